"""Reproduction numbers estimated from the counts of a run.

Reference: tests/estimates/test_reproduction.py counts how often the interval covers a known R0,
and compares Wilson's interval with SciPy's.
"""

import math
from typing import NamedTuple

from epi_engine import tally
from epi_engine.arrays import Floats

Z95 = 1.959963984540054  # the 97.5th percentile of the standard normal distribution
_NEWTON_STEPS = 8


class Estimate(NamedTuple):
    """A value and the bounds of its 95% confidence interval. Each is None if it is undefined."""

    value: float | None
    low: float | None
    high: float | None


NO_ESTIMATE = Estimate(None, None, None)


def fitted_r0(window: Floats, population: int, stepped: bool) -> Estimate:
    """Estimate R0 as the transmission rate divided by the rate of leaving I.

        R0 = (infections / ∫ S·I/N dt) ÷ (exits from I / ∫ I dt) × the share who survive E

    Given their sum, two Poisson counts are binomial. So the interval is Wilson's, for the odds
    that an event is an infection and not an exit.

    Args:
        window: The difference of two tallies, which is what happened between their times.
        population: N.
        stepped: Whether the model moves in whole steps.

    Returns:
        The estimate, or `NO_ESTIMATE` if nobody left I or no case met a susceptible.
    """
    counts = window.tolist()
    infections = counts[tally.INFECTIONS]
    exits = _exits(counts)
    r0_per_odds = _r0_per_odds(counts, population)
    if r0_per_odds is None:
        return NO_ESTIMATE
    z = Z95 * math.sqrt(_dispersion(counts, exits, stepped))
    low_share, high_share = wilson(infections, infections + exits, z)
    return Estimate(
        value=r0_per_odds * infections / exits,
        low=r0_per_odds * low_share / (1 - low_share),
        high=r0_per_odds * high_share / (1 - high_share) if high_share < 1 else None,
    )


def fitted_r0_alone(window: Floats, population: int) -> float | None:
    """The value of `fitted_r0` for a `window` and a `population`, without its interval."""
    counts = window.tolist()
    r0_per_odds = _r0_per_odds(counts, population)
    return None if r0_per_odds is None else r0_per_odds * counts[tally.INFECTIONS] / _exits(counts)


def _exits(counts: list[float]) -> float:
    return counts[tally.CURES] + counts[tally.DISEASE_DEATHS] + counts[tally.CASE_DEATHS]


def _r0_per_odds(counts: list[float], population: int) -> float | None:
    if _exits(counts) == 0 or counts[tally.SI_TIME] <= 0:
        return None
    onsets = counts[tally.ONSETS]
    latent_deaths = counts[tally.LATENT_DEATHS]
    survives_latency = onsets / (onsets + latent_deaths) if latent_deaths > 0 else 1.0
    return survives_latency * population * counts[tally.I_TIME] / counts[tally.SI_TIME]


def _dispersion(counts: list[float], exits: float, stepped: bool) -> float:
    """The variance of ln R0, as a multiple of what two Poisson counts alone would give.

    Estimating survival through E adds variance. Whole steps remove some, because they make each
    count binomial.
    """
    infections = counts[tally.INFECTIONS]
    if infections == 0:
        return 1.0
    poisson_variance = 1 / infections + 1 / exits
    onsets = counts[tally.ONSETS]
    latent_deaths = counts[tally.LATENT_DEATHS]
    extra_variance = latent_deaths / (onsets * (onsets + latent_deaths)) if onsets > 0 else 0
    if stepped:
        extra_variance -= 1 / counts[tally.S_TIME] + 1 / counts[tally.I_TIME]
    return max(1 + extra_variance / poisson_variance, 0)


def wilson(successes: float, trials: float, z: float = Z95) -> tuple[float, float]:
    """Wilson's score interval for a proportion.

    Args:
        successes: The number of trials that succeeded.
        trials: The number of trials, which must be above 0.
        z: The normal quantile. The default gives a 95% interval.

    Returns:
        The lower bound and the upper bound.
    """
    half_width = z * math.sqrt(successes * (trials - successes) / trials + z * z / 4)
    centre = successes + z * z / 2
    divisor = trials + z * z
    low = (centre - half_width) / divisor if successes > 0 else 0.0
    high = (centre + half_width) / divisor if successes < trials else 1.0
    return low, high


def peak_r0(peak_share: float) -> float | None:
    """The R0 at which the SIR model of Kermack and McKendrick has this peak prevalence.

    It is the root above 1 of `peak_share` = 1 − (1 + ln R0)/R0. It is None unless the share lies
    strictly between 0 and 1.
    """
    if not 0 < peak_share < 1:
        return None
    # The equation is ln R0 − ln(1 + ln R0) = target. Its left side is convex in ln R0, so Newton's
    # method descends to the root from a first guess above it.
    target = -math.log1p(-peak_share)
    log_r0 = target + math.sqrt(2 * target)
    for _ in range(_NEWTON_STEPS):
        excess = log_r0 - math.log1p(log_r0) - target
        log_r0 -= excess * (1 + log_r0) / log_r0
    return math.exp(log_r0)
