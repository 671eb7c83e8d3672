"""The series of small runs, without the work that each would repeat or that nobody reads.

Reference: tests/experiments/test_plain_series.py compares these outcomes with those of `Runs`.
"""

import operator
from typing import Any

import numpy as np

from epi_engine import tally
from epi_engine.arrays import Floats
from epi_engine.estimates.reproduction import fitted_r0_alone
from epi_engine.estimates.transient import is_major
from epi_engine.models.building import has_network, space_of
from epi_engine.models.setup import Setup
from epi_engine.models.space import Space
from epi_engine.models.world import World
from epi_engine.networks.graph import Network
from epi_engine.runs.placing import carry_out
from epi_engine.runs.run import checked_first_moves
from epi_engine.runs.stops import multiples
from epi_engine.runs.tallies import TallyRuns, run_through
from epi_engine.scenario import keys
from epi_engine.scenario.scenario import Scenario

_MOST_ROWS = 2048  # in a longer run, the rest costs little


class PlainSeries:
    """What the replicates of one scenario share.

    Args:
        scenario: A checked scenario with its seed.
        space: Where its people live.
    """

    def __init__(self, scenario: Scenario, space: Space) -> None:
        self._scenario = scenario
        self._space = space
        self._seed = scenario[keys.SEED] or 0
        self._first_moves = checked_first_moves(scenario, space)
        before_the_end = multiples(scenario[keys.RECORD_EVERY], 0, scenario.duration)
        self._times = [*before_the_end.tolist(), scenario.duration]
        self._later_times = np.array(self._times[1:], np.float64)
        self._names = scenario.compartments.names
        self._runs = TallyRuns()
        self._weights: Floats | None = None

    @classmethod
    def of(cls, scenario: Scenario, network: Network | None) -> "PlainSeries | None":
        """For a `scenario` and the `network` that it shares, or None if its runs need a history.

        Steps and events both narrow the window of `r0_fitted`, which the history keeps.
        """
        is_drawn_anew = network is None and has_network(scenario)
        is_long = scenario.duration > _MOST_ROWS * scenario[keys.RECORD_EVERY]
        if scenario.schema.stepped or scenario.all_events or is_drawn_anew or is_long:
            return None
        return cls(scenario, space_of(scenario, 0, 0, network))

    def outcome(self, replicate: int) -> dict[str, Any]:
        """The series of one `replicate`, and only the part of its summary that notes read."""
        world = self._runs.new_world(self._scenario, self._space, Setup(self._seed, replicate))
        for move in self._first_moves:
            carry_out(world, move)
        rows = np.empty((len(self._times), len(world.tally)))
        rows[0] = world.tally
        run_through(world, self._later_times, rows[1:])
        if self._weights is None:
            self._weights = _weights_of_columns(world)
        *counts, so_far = rows.dot(self._weights).astype(np.int64).T.tolist()
        series = {"replicate": [replicate] * len(rows), "t": self._times.copy()}
        series.update(zip(self._names, counts, strict=True))
        series["infections"] = list(map(operator.sub, so_far, [0, *so_far]))
        end = rows[-1]
        summary = {
            "replicate": replicate,
            "infections": so_far[-1],
            "extinction_time": None if tally.is_alive(end) else end.item(tally.LAST_CASE_TIME),
            "major": is_major(rows[0], end),
            "r0_fitted": fitted_r0_alone(end, world.population),
            **world.summary(end),
        }
        self._runs.take_back(world)
        return {"summary": summary, "series": series}


def _weights_of_columns(world: World) -> Floats:
    """[column, count] The sums over a tally that give each compartment, and then the infections."""
    columns = np.eye(len(world.tally))
    infections = columns[tally.INFECTIONS] + columns[tally.IMPORTS]
    return np.column_stack([world.counts(columns), infections])
