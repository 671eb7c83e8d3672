"""Keeping compiled kernels on disk, so that a fault there costs only a compilation.

numba's own cache numbers its files in an index, and writes both without a lock. Two writers can so
leave an index that leads to the code for other argument types, or for another processor. It also
raises on a damaged file and on a full disk.

Here there is no index. A file is named by a hash of all that its code depends on, and is replaced
whole. It starts with a checksum, because damaged machine code would crash the process.
"""

import hashlib
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from epi_engine.compiled.cache_folders import mark_as_used, remove_unused_folders
from epi_engine.saving import write_atomically

_CHECKSUM_BYTES = hashlib.sha256().digest_size

# numba's compiler imports SciPy. Two threads that did so at once could meet half of a module.
IMPORTING_SCIPY = threading.Lock()


class KernelCache(NullCache):  # type: ignore[misc]
    """The cache of one kernel, with the methods that numba's dispatcher calls.

    Args:
        function: The kernel's Python function.
        folder: The folder that is named by the digest of the kernel's source.
    """

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._function = function
        self._folder = folder

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The kernel for a `signature` and numba's target `context`, or None to compile it."""
        # Loading needs only numba's runtime. All that compiling needs takes 0.3 s more to import.
        rtsys.initialize(context)
        compiled = self._load(signature, context)
        if compiled is None:
            with IMPORTING_SCIPY:
                context.refresh()
        return compiled

    def _load(self, signature: Any, context: Any) -> Any:
        file = self._file(signature, context.codegen())
        try:
            content = file.read_bytes()
        except OSError:
            return None
        pickled = content[_CHECKSUM_BYTES:]
        if content[:_CHECKSUM_BYTES] != _checksum(file, pickled):
            return None
        try:
            stored_types, parts = pickle.loads(pickled)
        except (ImportError, AttributeError):  # it names a class that has moved since
            return None
        if stored_types != _argument_types(signature):  # two types may have one name
            return None
        mark_as_used(self._folder)
        return CompileResult._rebuild(context, *parts)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store the kernel that was `compiled` for a `signature`, if the disk takes it."""
        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        file = self._file(signature, compiled.codegen)
        pickled = dumps((_argument_types(signature), compiled._reduce()))
        mark_as_used(self._folder)
        remove_unused_folders(self._folder.parent)
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            write_atomically(file, _checksum(file, pickled) + pickled)

    def _file(self, signature: Any, code_generator: Any) -> Path:
        function = self._function
        enclosed_values = [cell.cell_contents for cell in function.__closure__ or ()]
        identity = (
            function.__qualname__,
            function.__code__.co_firstlineno,
            dumps(enclosed_values),
            [str(argument) for argument in _argument_types(signature)],
            code_generator.magic_tuple(),  # the system, the processor and its features
            sys.implementation.cache_tag,
            getattr(sys, "abiflags", ""),
        )
        key = hashlib.sha256(repr(identity).encode()).hexdigest()[:24]
        return self._folder / f"{function.__name__}-{key}.kernel"


def _argument_types(signature: Any) -> tuple[Any, ...]:
    arguments, _ = sigutils.normalize_signature(signature)
    return tuple(arguments)


def _checksum(file: Path, pickled: bytes) -> bytes:
    """It covers the name too, so that no file passes for another."""
    return hashlib.sha256(file.name.encode() + pickled).digest()
