"""What a reader should be told about a batch of runs, beside its rows."""

from dataclasses import dataclass, field
from typing import Any

from epi_engine.estimates.replicates import ReplicateMean
from epi_engine.experiments.batch import Outcome
from epi_engine.experiments.plan import Plan
from epi_engine.runs.caveats import summary_caveats

_MOST_POINTS_TOLD_APART = 12
_MOST_THEORY_NOTES = 3
_MOST_CAVEATS = 6

_ONE_RUNS_INTERVAL = (
    "r0_low and r0_high cover only the sampling noise within one run. Runs also differ from each "
    "other, so use replicates for the whole uncertainty."
)


@dataclass
class _Replicates:
    """Running totals over the replicates of one point of a sweep."""

    runs: int = 0
    died_out_early: int = 0
    infections_in_the_rest: int = 0
    r0_fitted_in_the_rest: ReplicateMean = field(default_factory=ReplicateMean)

    def add(self, summary: dict[str, Any]) -> None:
        self.runs += 1
        if summary["extinction_time"] is not None and not summary["major"]:
            self.died_out_early += 1
            return
        self.infections_in_the_rest += summary["infections"]
        if summary["r0_fitted"] is not None:
            self.r0_fitted_in_the_rest.add(summary["r0_fitted"])

    def die_outs_in_words(self) -> str:
        early = self.died_out_early
        words = f"{early} of {self.runs} runs ({early / self.runs:.1%}) died out early"
        rest = self.runs - early
        if rest == 0:
            return words
        mean_size = self.infections_in_the_rest / rest
        return f"{words}; the other {rest} had {mean_size:.1f} infections on average"

    def r0_in_words(self) -> str:
        r0 = self.r0_fitted_in_the_rest
        interval = r0.interval()
        if interval is None:
            return ""
        low, high = interval
        return (
            f"r0_fitted averages {r0.mean:.4g} across the {r0.count} runs that did not die out "
            f"early (95% interval of that mean {max(low, 0):.4g} to {high:.4g}; "
            f"standard deviation between runs {r0.sd:.2g})"
        )


class BatchNotes:
    """Takes in the outcomes of a plan, and then says what they do not show by themselves.

    Args:
        plan: The plan that is run.
        shows_r0: Whether the reader sees the columns of the `runs` report.
    """

    def __init__(self, plan: Plan, *, shows_r0: bool) -> None:
        self._plan = plan
        self._shows_r0 = shows_r0
        self._tells_points_apart = plan.points <= _MOST_POINTS_TOLD_APART
        groups = plan.points if self._tells_points_apart else 1
        self._replicates = [_Replicates() for _ in range(groups)]
        self._theory_notes: list[str] = []
        self._caveats: dict[str, None] = {}  # a set that keeps its order
        self._has_interval = False

    def add(self, point: int, outcome: Outcome) -> None:
        """Take in the `outcome` of one run at a `point` of the sweep."""
        summary = outcome["summary"]
        self._replicates[point if self._tells_points_apart else 0].add(summary)
        self._has_interval |= self._shows_r0 and summary["r0_low"] is not None
        note = outcome.get("note")
        if note and note not in self._theory_notes:
            self._theory_notes = [*self._theory_notes, note][:_MOST_THEORY_NOTES]
        if self._shows_r0 and summary["replicate"] == 0:
            self._caveats |= dict.fromkeys(summary_caveats(self._plan.scenario_at(point)))

    def lines(self) -> list[str]:
        """The notes, each of one line."""
        lines = [*self._theory_notes, *list(self._caveats)[:_MOST_CAVEATS]]
        has_interval_across_runs = False
        if self._plan.replicates > 1:
            for point, replicates in enumerate(self._replicates):
                place = self._plan.point_in_words(point) if self._tells_points_apart else ""
                lines.append(place + replicates.die_outs_in_words())
                if self._tells_points_apart and replicates.r0_in_words():
                    lines.append(place + replicates.r0_in_words())
                    has_interval_across_runs = True
        if self._has_interval and not has_interval_across_runs:
            lines.append(_ONE_RUNS_INTERVAL)
        return lines
