"""Fitting by simulation: rounds of runs, each nearer the posterior, then `regression`.

The weights that restore the prior are those of the adjusted scores. A run's own scores may lie far
out in a proposal's tail, and would give that one run nearly all the weight.
"""

from dataclasses import dataclass

import numpy as np

from epi_engine import limits
from epi_engine.arrays import Floats, Ints
from epi_engine.experiments.executors import Executor
from epi_engine.fitting import regression
from epi_engine.fitting.features import features_of
from epi_engine.fitting.importance import (
    Proposals,
    effective_size,
    mean_and_covariance,
    normalised,
    resampled,
)
from epi_engine.fitting.model_counts import Problem, SimulatedRuns
from epi_engine.fitting.noise import Noise
from epi_engine.fitting.posterior import BAND, DRAWS, Posterior, counts_of_round
from epi_engine.fitting.priors import places_of_scores, values_at
from epi_engine.fitting.regression import Summaries, nearest
from epi_engine.fitting.residuals import residuals_of

DEFAULT_RUNS = 12_000
LEAST_RUNS = 100
ROUNDS = 4

_WIDENING = 2.0  # of the posterior's covariance, to make the next proposal
_STAND_INS = 200
_STAND_INS_AT_ONCE = 10  # so that their distances fit in the processor's cache
_NEIGHBOURS = 5
_FAR_BEYOND = 1.5  # times the distance that 99% of the stand-ins stay within
_LEAST_EXPLAINED = 0.5
_LEAST_COVERAGE = 0.8  # of 90% intervals
_LEAST_EFFECTIVE_RUNS = 100
_SHARE_IN_BAND = 0.02
_LEAST_IN_BAND = 40


@dataclass
class _Runs:
    """The runs so far. Each array has a row for each run.

    Attributes:
        scores: [key] The scores of the fitted keys.
        expected: [row, series] The reported part of the true counts.
        noisy: [row, series] Those with noise, as data would be.
        features: [feature] The features of the noisy counts.
    """

    scores: Floats
    expected: Floats
    noisy: Floats
    features: Floats

    def extend(self, more: "_Runs") -> None:
        for name, rows in vars(more).items():
            setattr(self, name, np.concatenate([getattr(self, name), rows]))


class SimulationFit:
    """Fits a `problem` with a budget of `runs`, which an `executor` does."""

    def __init__(self, problem: Problem, runs: int, executor: Executor) -> None:
        self._problem = problem
        self._observed = problem.observed
        self._budget = runs
        self._executor = executor
        self._noise = Noise.of(problem.scenario, problem.priors, problem.observed.counts)
        self._proposals = Proposals(len(problem.priors))
        self._of_data = features_of(self._observed.counts[None], self._observed)[0]
        needed = 48 * runs * (self._observed.counts.size + len(self._of_data))
        limits.require_memory(needed, f"runs: keeping {runs:,} runs of so many rows")

    def _random(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self._problem.seed, purpose])

    def _values(self, scores: Floats) -> Floats:
        return values_at(self._problem.priors, places_of_scores(scores))

    def posterior(self) -> Posterior:
        """Do the runs, and draw the conclusions."""
        ends = [self._budget * number // ROUNDS for number in range(ROUNDS + 1)]
        runs = self._round(0, 0, self._proposals.draw_from_prior(ends[1], self._random(0)))
        for number in range(1, ROUNDS + 1):
            summaries = regression.learn_summaries(runs.features, self._of_data, runs.scores)
            kept, scores = regression.adjusted(summaries, runs.scores)
            weights = self._weights(scores)
            if number < ROUNDS:
                size = ends[number + 1] - ends[number]
                proposed = self._propose(scores, weights, size, number)
                runs.extend(self._round(number, ends[number], proposed))
        random = self._random(2 * ROUNDS)
        draws = self._values(scores[resampled(weights, DRAWS, random)])
        stand_ins = random.permutation(kept)[:_STAND_INS]
        band = self._band(runs, draws, random)
        future = slice(self._observed.data_rows, None)
        if len(self._observed.times[future]):
            band[:, future] = self._forecast(runs, draws, random)
        warnings = [
            *self._on_resemblance(runs, summaries, stand_ins),
            *self._on_coverage(runs, summaries, stand_ins),
            *self._on_few_runs(weights),
        ]
        note = (
            f"The estimates are medians with 95% intervals, from {self._budget:,} runs by "
            "regression-adjusted ABC. They hold only if the model and the ranges are right."
        )
        estimates = np.quantile(draws, 0.5, axis=0, method="lower")
        return Posterior(estimates, draws, band, (note,), tuple(warnings))

    def _weights(self, scores: Floats) -> Floats:
        return normalised(self._proposals.log_weights(scores))

    def _propose(self, scores: Floats, weights: Floats, size: int, number: int) -> Floats:
        """A regression can point far outside the prior, where no runs are to be wasted."""
        centre, covariance = mean_and_covariance(np.clip(scores, -3, 3), weights)
        covariance = _WIDENING * covariance + 1e-5 * np.eye(len(centre))
        variances, axes = np.linalg.eigh(covariance)
        no_wider_than_prior = (axes * np.minimum(variances, 1.0)) @ axes.T
        return self._proposals.draw_around(centre, no_wider_than_prior, size, self._random(number))

    def _round(self, number: int, first: int, scores: Floats) -> _Runs:
        values = self._values(scores)
        true_counts = counts_of_round(
            self._executor,
            SimulatedRuns(self._problem, values.tolist(), first),
            range(first, first + len(scores)),
            f"round {number + 1} of {ROUNDS}",
            self._observed,
        )
        # The forecast's rows get no noise here, so that asking for one changes no estimate.
        expected = self._noise.expected(true_counts, values)
        data_rows = expected[:, : self._observed.data_rows]
        noisy = self._noise.draw(data_rows, values, self._random(ROUNDS + number))
        return _Runs(scores, expected, noisy, features_of(noisy, self._observed))

    def _curves(self, counts: Floats) -> Floats:
        """[run, known count] Square roots, on which Poisson noise has one size at every level."""
        is_known = self._observed.is_known[: self._observed.data_rows]
        return np.sqrt(counts[:, : len(is_known)][:, is_known])

    def _best_runs(self, runs: _Runs) -> Ints:
        count = max(int(_SHARE_IN_BAND * self._budget), _LEAST_IN_BAND)
        offsets = self._curves(runs.expected) - self._curves(self._observed.counts[None])
        return nearest((offsets**2).sum(axis=1), count)

    def _band(self, runs: _Runs, draws: Floats, random: np.random.Generator) -> Floats:
        """The spread of the runs that are nearest the data, each with the posterior's noise."""
        best = np.resize(self._best_runs(runs), len(draws))
        band: Floats = np.quantile(self._noise.draw(runs.expected[best], draws, random), BAND, 0)
        return band

    def _forecast(self, runs: _Runs, draws: Floats, random: np.random.Generator) -> Floats:
        """The future of the runs whose past is like the data, adjusted as the keys are.

        The features include the latest counts, so this goes on from the state that the data show
        (Frazier, Maneesoonthorn, Martin and McCabe 2019).
        """
        future = np.log1p(runs.expected[:, self._observed.data_rows :])
        rows, series = future.shape[1:]
        first_and_last = future[:, [0, -1]].reshape(len(future), -1)
        near = regression.learn_summaries(runs.features, self._of_data, first_and_last).runs
        targets = future.reshape(len(future), -1)
        offsets = regression.standardised(runs.features, self._of_data, near)
        fitted = regression.regress(offsets, targets, near)
        of_keys = regression.regress(offsets, runs.scores, near)
        weights = self._weights(of_keys.of_data + runs.scores[near] - of_keys.of_runs)
        adjusted = np.empty((len(draws), rows * series))
        for column, centre in enumerate(fitted.of_data):
            chosen = nearest(
                np.abs(fitted.of_runs[:, column] - centre), regression.number_kept(self._budget)
            )
            errors = targets[near[chosen], column] - fitted.of_runs[chosen, column]
            # No run is moved to a level that none of them reached.
            moved = np.clip(centre + errors, 0, targets[:, column].max())
            adjusted[:, column] = moved[resampled(weights[chosen], len(draws), random)]
        expected = np.expm1(adjusted).reshape(len(draws), rows, series)
        band: Floats = np.quantile(self._noise.draw(expected, draws, random), BAND, axis=0)
        return band

    def _on_resemblance(self, runs: _Runs, summaries: Summaries, stand_ins: Ints) -> list[str]:
        """Data from the model are as near to its runs as they are to each other."""
        among = summaries.runs[stand_ins]
        by_curves = self._curves(runs.noisy) - self._curves(self._observed.counts[None])
        by_features = regression.standardised(runs.features, self._of_data, summaries.runs)
        ratio = max(_relative_distance(offsets, among) for offsets in (by_curves, by_features))
        best = residuals_of(runs.expected[self._best_runs(runs)].mean(axis=0), self._observed)
        if ratio > _FAR_BEYOND:
            evidence = (
                f"The data are {ratio:.1f} times as far from the runs as the oddest runs are from "
                "the others."
            )
        elif best.is_systematic and best.explained < _LEAST_EXPLAINED:  # fitted noise hides this
            evidence = f"Their mean explains only {max(best.explained, 0):.0%} of the variation."
        else:
            return []
        return [
            "The best runs do not resemble the data, so do not believe these estimates. "
            f"{evidence} Widen the ranges, fit data.start or data.reporting too, or use another "
            "model."
        ]

    def _on_coverage(self, runs: _Runs, summaries: Summaries, stand_ins: Ints) -> list[str]:
        """Kept runs, whose keys are known, are fitted in place of the data.

        Their keys came from the proposals, so their posteriors need no weights.
        """
        covered = np.zeros(runs.scores.shape[1])
        for stand_in in stand_ins.tolist():
            _, scores = regression.adjusted(summaries, runs.scores, stand_in)
            rank = (scores < runs.scores[summaries.runs[stand_in]]).mean(axis=0)
            covered += np.abs(rank - 0.5) <= 0.45
        shares = covered / len(stand_ins)
        chance_alone = 0.9 - 3.5 * np.sqrt(0.09 / len(stand_ins))
        return [
            f"The fit's own coverage check is poor for {prior.key}. With runs in place of the "
            f"data, its 90% intervals held the truth {share:.0%} of the time. Use more runs."
            for prior, share in zip(self._problem.priors, shares, strict=True)
            if share < min(_LEAST_COVERAGE, chance_alone) and prior.is_asked_for
        ]

    def _on_few_runs(self, weights: Floats) -> list[str]:
        effective = effective_size(weights)
        if effective >= _LEAST_EFFECTIVE_RUNS:
            return []
        return [
            f"The intervals rest on only {effective:.0f} effective runs, so their ends will move "
            "with the seed. Use more runs."
        ]


def _relative_distance(offsets: Floats, stand_ins: Ints) -> float:
    """The data's distance from its neighbours, over that which 99% of the `stand_ins` keep.

    `offsets` [run, column] are taken from the data, which therefore lie at the origin.
    """
    squares = (offsets**2).sum(axis=1)
    of_data = np.partition(squares, _NEIGHBOURS - 1)[_NEIGHBOURS - 1]
    of_stand_ins = squares[stand_ins]
    for first in range(0, len(stand_ins), _STAND_INS_AT_ONCE):
        these = slice(first, first + _STAND_INS_AT_ONCE)
        # |a − b|² = |a|² + |b|² − 2a·b, and the first term does not change the order.
        between = -2 * offsets[stand_ins[these]] @ offsets.T
        between += squares
        between.partition(_NEIGHBOURS)
        of_stand_ins[these] += between[:, _NEIGHBOURS]  # the nearest is the run itself
    return float(np.sqrt(of_data / max(np.quantile(of_stand_ins, 0.99), 1.0)))
