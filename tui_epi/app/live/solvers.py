"""SciPy takes longer to import than the first frame may, so other threads import it."""

import importlib
import sys

from epi_engine.compiled.cache import IMPORTING_SCIPY

_MODULES = ("scipy.integrate", "scipy.optimize")


def are_loaded() -> bool:
    """Whether the solvers can be used without a wait."""
    return all(name in sys.modules for name in _MODULES)


def load() -> None:
    """Every thread imports them in this order, so that none meets a half-imported SciPy."""
    with IMPORTING_SCIPY:
        for name in _MODULES:
            importlib.import_module(name)
