"""The world of a [population] that moves event by event, by Gillespie's direct method."""

import math

import numpy as np

from epi_engine import limits, tally
from epi_engine.arrays import Floats, Ints
from epi_engine.compiled.direct import DirectCall
from epi_engine.compiled.draws import uniforms_at
from epi_engine.models.compartments import gillespie
from epi_engine.models.compartments.counts import CountsWorld, starts_of
from epi_engine.models.compartments.stay_queues import Stays
from epi_engine.models.process.stays import LawHistory
from epi_engine.models.setup import Setup
from epi_engine.models.space import Space
from epi_engine.models.world import World
from epi_engine.scenario.scenario import Scenario

_LEAST_QUEUE = 256

_run_exactly = DirectCall(gillespie.run)


class ExactCounts(CountsWorld):
    """A population that moves event by event. It takes the arguments of `World`."""

    def __init__(self, scenario: Scenario, space: Space, setup: Setup) -> None:
        super().__init__(scenario, space, setup)
        self._next_candidate = np.array([math.nan])
        no_room = np.zeros(self._counts.people.shape, np.int64)
        self._stays = Stays(
            offsets=no_room,
            capacities=no_room,
            heap_lengths=no_room.copy(),
            horizons=np.zeros(no_room.shape),
            ends=np.zeros(0),
            starts=np.zeros(0),
        )
        if self._has_stay[0]:
            self._begin_first_stays()

    def restarted(self, scenario: Scenario, setup: Setup) -> World:
        if self._counts.has_stays:
            return super().restarted(scenario, setup)
        self.setup = setup
        self._stream[0] = setup.key("events")
        self._start_tally()
        if scenario is not self.scenario:
            self._laws = LawHistory()
            self._take_rules(scenario)
        self._counts.people.fill(0)
        self._counts.people[:, 0] = self.groups.sizes
        self._counts.infections.fill(0)
        self._next_candidate[0] = math.nan
        return self

    def _begin_first_stays(self) -> None:
        self._make_room()
        for group, size in enumerate(self.groups.sizes.tolist()):
            offset = self._stays.offsets[group, 0]
            self._draw_ends_again((group, 0), slice(offset, offset + size))

    def _make_room(self, arriving: Ints | int = 0) -> None:
        """Let each queue of stays take those who are arriving, and one more."""
        if not self._counts.has_stays:
            return
        old = self._stays
        people = self._counts.people.astype(np.int64)
        needed = (people + arriving + 1) * self._has_stay
        if (needed <= old.capacities).all():
            return
        roomy = np.maximum(needed + needed // 2, _LEAST_QUEUE) * self._has_stay
        capacities = np.maximum(old.capacities, roomy)
        entries = int(capacities.sum())
        limits.require_memory(16 * entries, f"{self.scenario.source}: an exact run with stays")
        ends, starts = np.zeros((2, entries))
        new = old._replace(
            offsets=starts_of(capacities), capacities=capacities, ends=ends, starts=starts
        )
        for cell in self._cells_with_a_stay():
            length = min(people[cell], old.capacities[cell])
            was = slice(old.offsets[cell], old.offsets[cell] + length)
            now = slice(new.offsets[cell], new.offsets[cell] + length)
            new.ends[now] = old.ends[was]
            new.starts[now] = old.starts[was]
        self._stays = new

    def _draw_ends_again(self, cell: tuple[int, int], entries: slice) -> None:
        group, state = cell
        starts = self._stays.starts[entries]
        key = self.setup.key(f"stays {group} {state}")
        draws = uniforms_at(key, np.arange(len(starts)))
        ends = self._laws.new_ends((state, group), starts, self.tally[tally.CLOCK], draws)
        order = np.argsort(ends, kind="stable")
        self._stays.ends[entries] = ends[order]
        self._stays.starts[entries] = starts[order]
        if len(ends):  # the earliest stay alone is a heap
            self._stays.heap_lengths[cell] = 1
            self._stays.horizons[cell] = ends.min()

    def _move_in_group(self, group: int, source: int, destination: int, people: int) -> None:
        self._next_candidate[0] = math.nan
        if not (self._has_stay[source] or self._has_stay[destination]):
            self._counts.people[group, source] -= people
            self._counts.people[group, destination] += people
            return
        arriving = np.zeros(self._counts.people.shape, np.int64)
        arriving[group, destination] = people
        self._make_room(arriving)
        now = self.tally[tally.CLOCK]
        cell = (group, source)
        gillespie.move(self.process, self._counts, self._stays, cell, destination, people, now)

    def configure(self, scenario: Scenario) -> None:
        super().configure(scenario)
        self._next_candidate[0] = math.nan

    def reseed(self) -> None:
        self._stream[0] = self.setup.key("events")
        self._next_candidate[0] = math.nan
        for cell in self._cells_with_a_stay():
            offset = self._stays.offsets[cell]
            self._draw_ends_again(cell, slice(offset, offset + int(self._counts.people[cell])))

    def run(self, times: Floats, out: Floats) -> int:
        self._make_room()
        return _run_exactly(
            (self._counts.has_groups, self._counts.has_stays),
            self.process,
            self._per_member,
            self._counts,
            self._stays,
            self._next_candidate,
            self.tally,
            np.ascontiguousarray(times, np.float64),
            out,
        )
