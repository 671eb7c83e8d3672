"""Flags that are known when a kernel is compiled.

numba compiles a kernel once for each set of argument types, and a tuple's length is part of its
type. So a test of such a flag costs nothing, and the side that is not taken is left out.
"""

from typing import TypeAlias

Switch: TypeAlias = tuple[()] | tuple[bool]


def switch(is_on: bool) -> Switch:
    """A flag that is true in Python and in kernels if `is_on`."""
    return (True,) if is_on else ()
