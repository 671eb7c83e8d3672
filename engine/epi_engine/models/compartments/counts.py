"""The worlds of a [population], which keep counts and no people."""

import math
from abc import abstractmethod

import numpy as np

from epi_engine import limits, tally
from epi_engine.arrays import Array, Bytes, Floats, Ints
from epi_engine.compiled.direct import DirectCall
from epi_engine.compiled.draws import uniforms_at
from epi_engine.compiled.random import new_stream
from epi_engine.compiled.switches import switch
from epi_engine.errors import warn
from epi_engine.models.compartments import binomial_steps, gillespie
from epi_engine.models.compartments.contact_structure import mixing_between
from epi_engine.models.compartments.reporting import CompartmentsWorld
from epi_engine.models.compartments.stay_queues import Stays
from epi_engine.models.population import keys as population
from epi_engine.models.process.rules import Rule
from epi_engine.models.process.stays import FIXED_CODE, Law, LawHistory
from epi_engine.models.process.tables import NO_STAY, Layout, Process, with_rates
from epi_engine.models.setup import Setup
from epi_engine.models.space import Space
from epi_engine.models.theory import Move
from epi_engine.models.world import World
from epi_engine.scenario.scenario import Scenario
from epi_engine.scenario.targets import InGroups

_LEAST_QUEUE = 256
_IGNORED_TAIL = 1e-9  # the share of stays that a table of steps cuts short
_POINTS_IN_A_STEP = 16

_run_exactly = DirectCall(gillespie.run)


class CountsWorld(CompartmentsWorld):
    """What the exact and the stepped world share. It takes the arguments of `World`."""

    def __init__(self, scenario: Scenario, space: Space, setup: Setup) -> None:
        super().__init__(scenario, space, setup)
        if "cases" in setup.reports:
            warn(
                f"{scenario.source}: the cases report is empty, as a [population] keeps counts and "
                "no people. Use the flows report, or a complete [network]."
            )
        people = np.zeros((len(self.groups), len(self.state_columns)))
        people[:, 0] = self.groups.sizes
        forces = np.zeros(self.process.rates.shape)
        self._has_stay = self.process.compartments["stay"] != NO_STAY
        self._counts = gillespie.Counts(
            people=people,
            infections=np.zeros(len(self.groups)),
            forces=forces,
            running_totals=forces.T.copy(),
            stream=self._stream,
            has_groups=switch(len(self.groups) > 1),
            has_stays=switch(self._has_stay.any()),
        )
        self._per_member = mixing_between(self.groups, scenario, space).per_member

    def _packed_rules(self, scenario: Scenario, earlier: list[Rule]) -> tuple[Layout, Process]:
        if earlier and all(map(Rule.differs_only_in_rate, self.rules, earlier)):
            return self._layout, with_rates(self.process, self.rules)
        return super()._packed_rules(scenario, earlier)

    @abstractmethod
    def _move_in_group(self, group: int, source: int, destination: int, people: int) -> None:
        """Move people from outside, and leave the tally as it is."""

    def configure(self, scenario: Scenario) -> None:
        self._take_rules(scenario)
        self._per_member = mixing_between(self.groups, scenario, self.space).per_member

    def move_counts(self, move: Move) -> int:
        if len(self.groups) == 1 and not isinstance(move.target, InGroups):
            chosen = [min(move.asked, self.count_in(move.source))]
        else:
            chosen = self._choose_among_groups(move).tolist()
        moved = sum(chosen)
        for group, people in enumerate(chosen):
            if people:
                self._move_in_group(group, move.source, move.state, people)
        if self._count_move(move.source, move.state, moved):
            self._counts.infections[:] += chosen
        return moved

    def _choose_among_groups(self, move: Move) -> Ints:
        available = self._counts.people[:, move.source].astype(np.int64)
        if isinstance(move.target, InGroups):
            available *= self.groups.among(move.target.names)
        return self._sample(available, move.asked, new_stream(self.setup.key(move.purpose)))

    def _sample(self, sizes: Ints, wanted: int, stream: Array) -> Ints:
        if len(sizes) == 1 or wanted >= sizes.sum():
            return np.minimum(sizes, wanted)
        chosen = np.zeros(len(sizes), np.int64)
        binomial_steps.sample_without_replacement(stream, sizes, wanted, chosen)
        return chosen

    def convert(self, people: Ints, state: int) -> None:
        raise NotImplementedError("a population has no people to convert")

    def states_of(self, people: Ints) -> Bytes:
        """People have no identity here, so they are listed by group and then by compartment."""
        cells = np.searchsorted(self._counts.people.cumsum(), people, "right")
        return (cells % len(self.state_columns)).astype(np.uint8)

    def counts_by_group(self) -> Ints:
        return self._counts.people.astype(np.int64)

    def infections_by_group(self) -> Ints:
        return self._counts.infections.astype(np.int64)

    def infections_per_exit(self) -> float | None:
        exits = self._exit_rate(self._counts.people)
        if exits <= 0:
            return None
        return self._mixed_infection_rate(self._counts.people, self._per_member) / exits

    def r0_by_links(self) -> float | None:
        """Nobody meets anyone twice, so no contact is ever used up."""
        return self.r0_theory()

    def report(self, name: str) -> dict[str, Array]:
        nobody = np.zeros(0, np.int64)
        return {"t": np.zeros(0), "person": nobody, "infector": nobody, "generation": nobody}

    def _cells_with_a_stay(self) -> list[tuple[int, int]]:
        """Each as (group, compartment)."""
        states = np.flatnonzero(self._has_stay).tolist()
        return [(group, state) for group in range(len(self.groups)) for state in states]


def _starts_of(capacities: Ints) -> Ints:
    """Where each cell begins, when cells of these capacities lie end to end."""
    starts: Ints = capacities.cumsum().reshape(capacities.shape) - capacities
    return starts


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
            offsets=_starts_of(capacities), capacities=capacities, ends=ends, starts=starts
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
        new = old._replace(offsets=_starts_of(capacities), people=people, positions=positions)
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
