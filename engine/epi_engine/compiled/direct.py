"""Calling a kernel without numba's search for the version that suits its arguments.

That search takes about 1 µs for each named tuple, which is a sixth of a small run.
tests/compiled/test_direct.py checks that every caller keeps to the same types.
"""

from collections.abc import Callable, Hashable
from typing import Any, Generic, ParamSpec, TypeVar

import numba

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class DirectCall(Generic[Arguments, Result]):
    """A `kernel` whose arguments have the same types in every call with the same switches.

    The types are read at the first such call. Later ones are not checked, so every array must be
    contiguous and of the same dtype as then.
    """

    def __init__(self, kernel: Callable[Arguments, Result]) -> None:
        self._kernel: Any = kernel
        self._versions: dict[Hashable, Callable[Arguments, Result]] = {}

    def __call__(
        self, switches: Hashable, /, *arguments: Arguments.args, **_: Arguments.kwargs
    ) -> Result:
        """Call the kernel with some `arguments`, among which are these `switches`."""
        version = self._versions.get(switches)
        if version is None:
            version = self._versions[switches] = self._version_for(arguments)
        return version(*arguments)  # type: ignore[call-arg]

    def _version_for(self, arguments: tuple[Any, ...]) -> Any:
        if numba.config.DISABLE_JIT:
            return self._kernel
        return self._kernel.compile(tuple(map(numba.typeof, arguments)))
