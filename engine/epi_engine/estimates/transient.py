"""When an epidemic settles, and whether it became a major outbreak.

Reference: tests/estimates/test_transient.py applies the definitions directly to a run's rows.
"""

import math

import numpy as np

from epi_engine import tally
from epi_engine.arrays import Floats

LEVEL_SPAN = 20  # the final level is the mean over this many time units
_HALF_WINDOW = 5  # time units
_SETTLED_WITHIN = 0.03  # of the final level


def final_level(area: Floats) -> float | None:
    """The mean of a count over the last `LEVEL_SPAN` time units, or None if the run is shorter.

    Args:
        area: The integral of the count up to each of some consecutive whole times.
    """
    if len(area) <= LEVEL_SPAN:
        return None
    return float(area[-1] - area[-1 - LEVEL_SPAN]) / LEVEL_SPAN


def settling_time(area: Floats, start: int, peak_time: float, stepped: bool) -> int | None:
    """The first time T at which the mean of I over T ± 5 is within 3% of its final level.

    T must be at least 5 after the peak, or it would be found on the way up.

    Args:
        area: Entry n is the integral of I up to time `start` + n.
        start: The time of the first entry.
        peak_time: The time at which I peaked.
        stepped: Whether the model moves in whole steps. Then T ± 5 holds eleven values.

    Returns:
        T, or None if the run is too short or has not settled.
    """
    level = final_level(area)
    if level is None:
        return None
    window = 2 * _HALF_WINDOW + 1 if stepped else 2 * _HALF_WINDOW
    first_entry = max(math.ceil(peak_time) - start, 0)
    moving_means = (area[first_entry + window :] - area[first_entry:-window]) / window
    settled = np.flatnonzero(np.abs(moving_means - level) <= _SETTLED_WITHIN * level)
    if len(settled) == 0:
        return None
    window_start = start + first_entry + int(settled[0])
    return window_start + _HALF_WINDOW


def is_major(start: Floats, now: Floats, further_imports: int = 0) -> bool:
    """Whether an outbreak is a major one.

    Infections by transmission must exceed a tenth of those not immune at t = 0. They must also
    exceed twice the index and imported cases, or else half of those susceptible at t = 0.

    Args:
        start: The tally at t = 0.
        now: The tally at present.
        further_imports: Cases that are yet to be imported.
    """
    people = start[: tally.STATES].tolist()
    transmissions = now.item(tally.INFECTIONS)
    not_immune = sum(people) - people[tally.R] - people[tally.V]
    is_large = 10 * transmissions > not_immune
    outgrew_imports = transmissions > 2 * (now.item(tally.IMPORTS) + further_imports)
    reached_most = 2 * transmissions > people[tally.S]
    return bool(is_large and (outgrew_imports or reached_most))
