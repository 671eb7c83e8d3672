"""Approximate Bayesian computation with a regression adjustment, on runs that are already made.

1. Among the runs whose features are near the data's, each score is regressed on the features. The
   fitted values are the summaries (Fearnhead and Prangle 2012). This is repeated among fewer runs.
2. The runs that are nearest the data are kept, and their scores are moved along a regression on
   the summaries to the data (Beaumont, Zhang and Balding 2002).

Reference: tests/fitting/test_regression.py has problems whose exact posterior is known.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epi_engine.arrays import Floats, Ints

_SHARES_NEAR = (0.6, 0.4, 0.3)  # of all runs, in each pass of step 1
_SHARE_KEPT = 0.1
_LEAST_KEPT = 100
_RIDGE = 1e-4  # for each run, on features with a standard deviation of 1
_RUNS_FOR_A_SLOPE = 3  # with fewer, the ridge grows, or the regression would only fit noise
_SHRINKAGE = 5  # runs
_TINY = 1e-9


@dataclass(frozen=True)
class Summaries:
    """The runs that are near the data, described by the values that they suggest for the targets.

    Attributes:
        runs: Their positions among all runs.
        offsets: [run, feature] Their features less the data's, in standard deviations.
        of_runs: [run, target] Each one's summaries, from a regression that left it out.
        of_data: [target] The data's summaries.
        scale: [target] The standard deviation of each target around its summary.
    """

    runs: Ints
    offsets: Floats
    of_runs: Floats
    of_data: Floats
    scale: Floats

    @cached_property
    def squared_offsets(self) -> Floats:
        """[run] The squared distance of each run's features from the data's."""
        return _squared_lengths(self.offsets)


def _squared_lengths(vectors: Floats) -> Floats:
    squares: Floats = np.einsum("ij,ij->i", vectors, vectors)
    return squares


def nearest(distances: Floats, count: int) -> Ints:
    """The positions of the `count` least `distances`, with the least first."""
    near = np.arange(len(distances))
    if 0 < count < len(distances):  # only those up to the farthest need to be sorted
        farthest = np.partition(distances, count - 1)[count - 1]
        near = near[~(distances > farthest)]
    return near[np.argsort(distances[near], kind="stable")[:count]]


def standardised(features: Floats, of_data: Floats, among: Ints) -> Floats:
    """The `features` less those `of_data`, in standard deviations `among` some of the runs."""
    spread = features.take(among, axis=0).std(axis=0)
    varies = spread > _TINY
    offsets: Floats = features.compress(varies, axis=1) - of_data[varies]
    offsets /= spread[varies]
    return offsets


def regress(offsets: Floats, targets: Floats, runs: Ints) -> Summaries:
    """Regress `targets` on `offsets` from the data, both [run, column], among some `runs`."""
    predictors = offsets[runs]
    centre = predictors.mean(axis=0)
    centred = predictors - centre
    mean = targets[runs].mean(axis=0)
    runs_lacking = max(_RUNS_FOR_A_SLOPE * len(centre) - len(runs), 0)
    ridge = _RIDGE * len(runs) + runs_lacking / _RUNS_FOR_A_SLOPE
    inverse = np.linalg.inv(centred.T @ centred + ridge * np.eye(len(centre)))
    slopes = inverse @ (centred.T @ (targets[runs] - mean))
    # A run's own target must not flatter its summary, so its residual is the leave-one-out one.
    leverage = ((centred @ inverse) * centred).sum(axis=1) + 1 / len(runs)
    residuals = (targets[runs] - mean - centred @ slopes) / np.maximum(1 - leverage, 0.05)[:, None]
    scale = np.maximum(residuals.std(axis=0), _TINY)
    return Summaries(runs, predictors, targets[runs] - residuals, mean - centre @ slopes, scale)


def learn_summaries(features: Floats, of_data: Floats, targets: Floats) -> Summaries:
    """Step 1, for the `features` and `targets` of all runs and the features `of_data`."""
    total = len(features)
    runs = np.arange(total)
    distances = (standardised(features, of_data, runs) ** 2).sum(axis=1)
    for share in _SHARES_NEAR:
        runs = runs[nearest(distances, int(share * total))]
        summaries = regress(standardised(features, of_data, runs), targets, runs)
        distances = _distances(summaries, None)
    return summaries


def _in_medians(distances: Floats) -> Floats:
    middle = len(distances) // 2  # `np.median` takes several times as long, as it looks for NaN
    ordered = np.partition(distances, middle)
    lower = ordered[middle] if len(distances) % 2 else ordered[:middle].max()
    relative: Floats = distances / ((lower + ordered[middle]) / 2 + _TINY)
    return relative


def _point(summaries: Summaries, stand_in: int | None) -> Floats:
    return summaries.of_data if stand_in is None else summaries.of_runs[stand_in]


def _distances(summaries: Summaries, stand_in: int | None) -> Floats:
    """Both kinds of nearness count, as equal summaries can come from series that look unlike."""
    by_summaries = (summaries.of_runs - _point(summaries, stand_in)) / summaries.scale
    by_features = summaries.squared_offsets
    if stand_in is not None:  # |a − b|² = |a|² + |b|² − 2a·b
        products = summaries.offsets @ summaries.offsets[stand_in]
        by_features = np.maximum(by_features + by_features[stand_in] - 2 * products, 0)
    return _in_medians(_squared_lengths(by_summaries)) + _in_medians(by_features)


def number_kept(total: int) -> int:
    """How many of a `total` of runs step 2 keeps."""
    return min(max(int(_SHARE_KEPT * total), _LEAST_KEPT), int(_SHARES_NEAR[-1] * total) - 1)


def adjusted(
    summaries: Summaries, targets: Floats, stand_in: int | None = None
) -> tuple[Ints, Floats]:
    """Step 2. It gives the posterior under the law that the runs' targets were drawn from.

    Args:
        summaries: From `learn_summaries`.
        targets: [run, target] Those of all runs.
        stand_in: If given, the position in `summaries.runs` of a run that stands in for the data.

    Returns:
        The positions of the kept runs in `summaries.runs`, and their adjusted targets.
    """
    point = _point(summaries, stand_in)
    distances = _distances(summaries, stand_in)
    count = number_kept(len(targets))
    if stand_in is None:
        kept = nearest(distances, count)
    else:  # only ranks are read from this posterior, so its order does not matter
        distances[stand_in] = np.inf
        kept = np.argpartition(distances, count)[:count]
    of_kept = summaries.of_runs.take(kept, axis=0)
    offsets = (of_kept - point) / summaries.scale
    centred = offsets - offsets.mean(axis=0)
    # A summary already estimates its target, so the slopes are drawn towards that.
    errors = targets.take(summaries.runs[kept], axis=0) - of_kept
    shrinkage = _SHRINKAGE * np.eye(len(point))
    slopes = np.linalg.solve(centred.T @ centred + shrinkage, centred.T @ errors)
    return kept, point + errors - offsets @ slopes
