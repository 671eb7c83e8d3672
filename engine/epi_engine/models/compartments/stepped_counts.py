"""The world of a [population] that moves in binomial steps."""

import math

import numpy as np

from epi_engine import limits
from epi_engine.arrays import Floats
from epi_engine.models.compartments import binomial_steps
from epi_engine.models.compartments.counts import CountsWorld, starts_of
from epi_engine.models.population import keys as population
from epi_engine.models.process.stays import FIXED_CODE, Law
from epi_engine.models.setup import Setup
from epi_engine.models.space import Space
from epi_engine.scenario.scenario import Scenario

_IGNORED_TAIL = 1e-9  # the share of stays that a table of steps cuts short
_POINTS_IN_A_STEP = 16


def end_chances(law: Law, step: float) -> Floats:
    """For each `step` of a stay with a `law`, the chance that it ends there if it has not before.

    A stay is rounded at random to the whole number of steps below or above it, which keeps its
    mean. But nobody stays for less than one step.
    """
    longest = float(law.quantile(1 - _IGNORED_TAIL))
    steps = np.arange(1, min(math.ceil(longest / step) + 1, limits.STEPS_IN_A_STAY) + 1)
    if law.code == FIXED_CODE:
        over = np.clip(steps + 1 - round(law.scale / step, 9), 0, 1)
    else:
        within_a_step = (np.arange(_POINTS_IN_A_STEP) + 0.5) / _POINTS_IN_A_STEP
        over = law.distribution(np.add.outer(steps, within_a_step) * step).mean(axis=1)
    not_over_before = 1 - np.append(0, over[:-1])
    chances: Floats = np.diff(over, prepend=0) / np.maximum(not_over_before, 1e-300)
    chances[-1] = 1
    return np.clip(chances, 0, 1)


class SteppedCounts(CountsWorld):
    """A population that moves in binomial steps. It takes the arguments of `World`."""

    def __init__(self, scenario: Scenario, space: Space, setup: Setup) -> None:
        super().__init__(scenario, space, setup)
        self._step = float(scenario[population.STEP] or 1)
        self._steps_done = np.zeros(1, np.int64)
        shape = self._counts.people.shape
        self._arrivals = np.zeros(shape, np.int64)
        self._tables: dict[Law, slice] = {}  # where each law's chances stand
        self._room = 0  # for the cohorts of one cell
        nothing = np.zeros(0, np.int64)
        offsets, lengths, first_positions = np.zeros((3, *shape), np.int64)
        self._cohorts = binomial_steps.Cohorts(
            offsets, lengths, nothing, nothing, first_positions, np.zeros(0)
        )
        self._take_laws()
        for group, size in enumerate(self.groups.sizes.tolist()):
            self._add_cohort((group, 0), size)

    def _take_laws(self) -> None:
        """New cohorts follow the laws in force. Older ones keep their tables."""
        chances = self._cohorts.end_chances
        for group, state in self._cells_with_a_stay():
            record = self.process.cells[state, group]
            law = Law(int(record["stay_code"]), record["stay_shape"], record["stay_scale"])
            if law not in self._tables:
                table = end_chances(law, self._step)
                self._tables[law] = slice(len(chances), len(chances) + len(table))
                chances = np.append(chances, table)
            self._cohorts.first_positions[group, state] = self._tables[law].start
        self._cohorts = self._cohorts._replace(end_chances=chances)
        self._make_room()

    def _make_room(self) -> None:
        """A cell gains at most one cohort in a step, and none outlasts the longest table."""
        old = self._cohorts
        longest = max((table.stop - table.start for table in self._tables.values()), default=0)
        needed = int(old.lengths.max()) + longest + 2
        if not self._tables or needed <= self._room:
            return
        self._room = 2 * needed
        capacities = np.broadcast_to(self._room * self._has_stay, old.lengths.shape)
        entries = int(capacities.sum())
        limits.require_memory(16 * entries, f"{self.scenario.source}: stays of so many steps")
        people, positions = np.zeros((2, entries), np.int64)
        new = old._replace(offsets=starts_of(capacities), people=people, positions=positions)
        for cell in self._cells_with_a_stay():
            was = slice(old.offsets[cell], old.offsets[cell] + old.lengths[cell])
            now = slice(new.offsets[cell], new.offsets[cell] + old.lengths[cell])
            new.people[now] = old.people[was]
            new.positions[now] = old.positions[was]
        self._cohorts = new

    def _add_cohort(self, cell: tuple[int, int], people: int) -> None:
        if self._has_stay[cell[1]] and people:
            self._make_room()
            cohorts = self._cohorts
            cohort = cohorts.offsets[cell] + cohorts.lengths[cell]
            cohorts.people[cohort] = people
            cohorts.positions[cohort] = cohorts.first_positions[cell]
            cohorts.lengths[cell] += 1

    def _move_in_group(self, group: int, source: int, destination: int, people: int) -> None:
        self._counts.people[group, source] -= people
        self._counts.people[group, destination] += people
        if self._has_stay[source]:
            cohorts = self._cohorts
            first = cohorts.offsets[group, source]
            sizes = cohorts.people[first : first + cohorts.lengths[group, source]]
            sizes -= self._sample(sizes, people, self._stream)
        self._add_cohort((group, destination), people)

    def configure(self, scenario: Scenario) -> None:
        super().configure(scenario)
        self._take_laws()

    def reseed(self) -> None:
        self._stream[0] = self.setup.key("events")

    def run(self, times: Floats, out: Floats) -> int:
        return binomial_steps.run(
            self.process,
            self._per_member,
            self._counts,
            self._cohorts,
            self._arrivals,
            self._steps_done,
            self._step,
            self.tally,
            times,
            out,
        )
