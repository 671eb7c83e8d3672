"""Random numbers for array code, from the same streams as the kernels use."""

import numpy as np

from epi_engine.arrays import Array, Floats, Ints, Words
from epi_engine.compiled.jit import kernel
from epi_engine.compiled.random import Word, uniform, uniform_at


def uniforms_at(key: np.uint64, positions: Array) -> Floats:
    """Return the uniform numbers in [0, 1) at these `positions` of the stream with this `key`."""
    out = np.empty(len(positions))
    _fill_with_uniforms(key, np.ascontiguousarray(positions, np.int64), out)
    return out


@kernel
def _fill_with_uniforms(key: Word, positions: Ints, out: Floats) -> None:
    """Set out[n] to the number at positions[n] of the stream with this `key`.

    tests/compiled/test_random.py compares it with SplitMix64's known outputs.
    """
    for index in range(len(out)):
        out[index] = uniform_at(key, positions[index])


@kernel
def select(stream: Words, candidates: Ints, wanted: int, left: int) -> int:
    """Sample without replacement from one block of a longer list (Knuth's Algorithm S).

    Each candidate is chosen with probability (number still wanted) / (number still to be seen).
    That makes every subset of the whole list equally likely. tests/runs/test_placing.py checks
    that everyone is chosen equally often.

    Args:
        stream: [1] The random stream, which advances by one number for each candidate seen.
        candidates: [block] This block. The chosen move to its front, and keep their order.
        wanted: How many are still to be chosen from this block and the later ones.
        left: How many candidates this block and the later ones hold.

    Returns:
        How many were chosen from this block.
    """
    chosen = 0
    for index in range(len(candidates)):
        is_chosen = uniform(stream) * (left - index) < wanted - chosen
        # Always write, and advance only if chosen. That avoids an unpredictable branch.
        candidates[chosen] = candidates[index]
        chosen += is_chosen
        if chosen == wanted:
            break
    return chosen
