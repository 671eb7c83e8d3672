"""What the worlds of a process share, and the world that keeps each person."""

import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from epi_engine import tally
from epi_engine.arrays import Array, Bytes, Floats, Ints
from epi_engine.compiled.draws import uniforms_at
from epi_engine.compiled.jit import kernel
from epi_engine.compiled.random import new_stream
from epi_engine.limits import require_memory
from epi_engine.models.process import next_reaction
from epi_engine.models.process.contacts import COMPLETE, neighbourhoods_of
from epi_engine.models.process.next_reaction import KEEP_STATE, Persons
from epi_engine.models.process.queue import new_queue
from epi_engine.models.process.rules import Rule
from epi_engine.models.process.stays import LawHistory
from epi_engine.models.process.tables import NO_STAY, Layout, Process, layout_of, pack
from epi_engine.models.process.timing import ALWAYS_ON, Timing, timing_of
from epi_engine.models.setup import Setup
from epi_engine.models.space import Contacts, Lattice, Space
from epi_engine.models.tracing import Trace
from epi_engine.models.world import View, World
from epi_engine.scenario.scenario import Scenario

_LOG_ENTRIES = 2**14
_BYTES_PER_PERSON = 50


class ProcessWorld(World):
    """A world whose rule is a process. Everyone starts in its compartment 0.

    Args:
        scenario: The starting values.
        space: Where its people live.
        setup: Its seed and what it records.
        role_columns: For each compartment, the classical column of the tally that counts it.
        group_count: The number of groups that its rules have values for.

    Attributes:
        rules: The transitions under the values in force.
        process: The same, packed for kernels.
    """

    def __init__(
        self,
        scenario: Scenario,
        space: Space,
        setup: Setup,
        role_columns: Sequence[int],
        group_count: int,
    ) -> None:
        super().__init__(scenario, space, setup)
        self._role_columns = role_columns
        self._group_count = group_count
        self._stream = new_stream(setup.key("events"))
        self._laws = LawHistory()
        self.rules: list[Rule] = []
        self._take_rules(scenario)
        self._start_tally()

    def _start_tally(self) -> None:
        self.tally = np.zeros(self._layout.columns)
        self.tally[self._role_columns[0]] = self.population
        self.tally[tally.COLUMNS] = self.population
        tally.note_peak(self.tally)

    @abstractmethod
    def rules_of(self, scenario: Scenario) -> list[Rule]:
        """The transitions under the values of a `scenario`. Only their numbers may change."""

    def _take_rules(self, scenario: Scenario) -> None:
        earlier = self.rules
        self.rules = self.rules_of(scenario)
        self._layout, self.process = self._packed_rules(scenario, earlier)
        self._laws.note(float(self.tally[tally.CLOCK]), self.process.cells)
        self.scenario = scenario

    def _packed_rules(self, scenario: Scenario, earlier: list[Rule]) -> tuple[Layout, Process]:
        """The layout and the arrays of `rules`, which replace any `earlier` ones."""
        layout = self._layout if earlier else layout_of(self.rules, self._role_columns)
        return layout, pack(self.rules, layout, self._group_count)

    def _count_move(self, source: int, destination: int, people: int) -> bool:
        """Count people who were moved from outside, and return whether they are imported cases."""
        source_role = self._role_columns[source]
        destination_role = self._role_columns[destination]
        self.tally[source_role] -= people
        self.tally[destination_role] += people
        self.tally[tally.COLUMNS + source] -= people
        self.tally[tally.COLUMNS + destination] += people
        carriers = (tally.E, tally.I, tally.ISOLATED)
        are_imported = destination_role in carriers and source_role not in carriers
        if are_imported:
            self.tally[tally.IMPORTS] += people
        self.note_peak()
        return are_imported

    def _rate_now(self, rule: Rule) -> Floats:
        """A rule's rate for each group at present, with its season."""
        rate = np.array(rule.rate, np.float64)
        if rule.season is not None:
            phase = (self.tally[tally.CLOCK] - np.array(rule.season.peak)) / rule.season.period
            rate *= 1 + rule.season.amplitude * np.cos(2 * math.pi * phase)
        return rate

    def _mixed_infection_rate(self, counts: Array, mixing: Floats) -> float:
        """The rate of infections among `counts` [group, compartment] who mix by a matrix."""
        total = 0.0
        for rule in self.rules:
            if rule.is_infection and rule.by:
                causes = sum(counts[:, cause] * weights for cause, weights in rule.by.items())
                total += float(self._rate_now(rule) * counts[:, rule.source] @ (mixing @ causes))
        return total

    def _exit_rate(self, counts: Array) -> float:
        """The rate at which cases spontaneously cease to be cases, among `counts` as above."""
        is_case = [role in (tally.I, tally.ISOLATED) for role in self._role_columns]
        total = 0.0
        for rule in self.rules:
            if is_case[rule.source] and not (rule.by or rule.stay):
                leaving = self._rate_now(rule) * counts[:, rule.source]
                shares = (share for target, share in rule.shares.items() if not is_case[target])
                total += sum(float(leaving @ share) for share in shares)
        return total


class PersonsWorld(ProcessWorld):
    """A process among the people of a lattice or a network, simulated exactly.

    It takes the arguments of `ProcessWorld`.
    """

    def __init__(
        self,
        scenario: Scenario,
        space: Space,
        setup: Setup,
        role_columns: Sequence[int],
        group_count: int,
    ) -> None:
        size = space.population
        require_memory(_BYTES_PER_PERSON * size, f"{scenario.source}: a run on {size:,} people")
        super().__init__(scenario, space, setup, role_columns, group_count)
        self._links = neighbourhoods_of(space, scenario)
        self._timing = self._timing_under(scenario)
        groups = space.require_groups().of_person if group_count > 1 else None
        self._has_stays = any(rule.stay for rule in self.rules)
        self._persons = Persons(
            states=np.zeros(size, np.uint8),
            groups=np.zeros(0, np.int32) if groups is None else np.array(groups, np.int32),
            stay_starts=np.zeros(size if self._has_stays else 0),
            stay_ends=np.zeros(size if self._has_stays else 0),
            are_exhausted=np.zeros(size, np.bool_),
            next_links=np.zeros(0 if self._timing is ALWAYS_ON else size, np.int32),
            risks=np.zeros(0),
        )
        self._queue = new_queue(size)
        self._trace = Trace(size, setup, space.groups)
        self._counters = np.zeros(1, next_reaction.COUNTERS)
        self._log = np.zeros(_LOG_ENTRIES if self._trace.wanted else 0, next_reaction.INFECTION)
        if self._active_compartments()[0]:
            self._place(np.arange(size), 0)

    def _timing_under(self, scenario: Scenario) -> Timing:
        """When the links that a `scenario` leaves open are on."""
        if not isinstance(self.space, Contacts):
            return ALWAYS_ON
        return timing_of(self.space.left_open(scenario).timetable, self.recording_start)

    def _active_compartments(self) -> Array:
        """For each compartment, whether its members have any events."""
        cells = self.process.cells
        has_rates = (cells["spontaneous_bound"] + cells["contact_bound"]).any(axis=1)
        is_active: Array = has_rates | (self.process.compartments["stay"] != NO_STAY)
        return is_active

    def _place(self, people: Ints, state: int) -> None:
        next_reaction.place(
            self.process,
            self._links,
            self._timing,
            self._persons,
            self._queue,
            self._stream,
            people,
            state,
            self.tally[tally.CLOCK],
        )

    def _draw_candidates_again(self) -> None:
        """Waits have no memory, so this is exact. Stays that have begun keep their ends."""
        is_active = self._active_compartments()[self._persons.states]
        self._place(np.flatnonzero(is_active | (self._queue.places > 0)), KEEP_STATE)

    def configure(self, scenario: Scenario) -> None:
        self._take_rules(scenario)
        self._links = neighbourhoods_of(self.space, scenario)
        self._timing = self._timing_under(scenario)
        self._draw_candidates_again()

    def reseed(self) -> None:
        self._stream[0] = self.setup.key("events")
        self._draw_remaining_stays_again()
        self._draw_candidates_again()

    def _draw_remaining_stays_again(self) -> None:
        """The ends of stays belong to the future, so a fork must not share them."""
        persons = self._persons
        has_stay = self.process.compartments["stay"] != NO_STAY
        staying = np.flatnonzero(has_stay[persons.states])
        cells = persons.states[staying] * np.int64(self._group_count)
        if len(persons.groups):
            cells += persons.groups[staying]
        for cell in np.unique(cells).tolist():
            people = staying[cells == cell]
            persons.stay_ends[people] = self._laws.new_ends(
                divmod(cell, self._group_count),
                persons.stay_starts[people],
                self.tally[tally.CLOCK],
                uniforms_at(self.setup.key("stays"), people),
            )

    def run(self, times: Floats, out: Floats) -> int:
        reached = next_reaction.run(
            self.process,
            self._links,
            self._timing,
            self._persons,
            self._queue,
            self._stream,
            self._counters,
            self._log,
            self.tally,
            times,
            out,
        )
        if len(self._log):
            logged = self._log[: self._counters["logged"][0]]
            self._trace.add(logged["time"], logged["person"], logged["infector"])
            self._counters["logged"] = 0
        return reached

    def convert(self, people: Ints, state: int) -> None:
        self.move_between(people, 0, state)

    def move_between(self, people: Ints, source: int, destination: int) -> None:
        """Move distinct `people` from a compartment `source` to a `destination`, from outside."""
        if self._count_move(source, destination, len(people)):
            self._trace.add(self.tally[tally.CLOCK], people)
        self._place(people, destination)
        can_affect = self.process.can_affect
        gives_infectors_new_targets = (can_affect[:, destination] & ~can_affect[:, source]).any()
        if gives_infectors_new_targets:
            self._draw_candidates_again()

    def states_of(self, people: Ints) -> Bytes:
        return self._persons.states[people]

    def census(self, view: View) -> Array:
        assert isinstance(self.space, Lattice)
        counts = np.zeros((view.height, view.width, len(self.state_columns)), np.int32)
        states = self._persons.states.reshape(self.space.shape)
        _count_squares(states, view.top, view.left, view.scale, counts)
        return counts

    def infections_per_exit(self) -> float | None:
        """The present rate of infections over that of exits from the infectious compartments."""
        persons = self._persons
        compartments = len(self._role_columns)
        counts: Array = self.tally[None, tally.COLUMNS : tally.COLUMNS + compartments]
        if len(persons.groups):
            cells = persons.groups * np.int64(compartments) + persons.states
            counts = np.bincount(cells, None, self._group_count * compartments)
            counts = counts.reshape(self._group_count, compartments)
        exits = self._exit_rate(counts)
        if exits <= 0:
            return None
        if self._links.kind == COMPLETE:
            everyone_with_everyone = np.ones((self._group_count, self._group_count))
            return self._mixed_infection_rate(counts, everyone_with_everyone) / exits
        causes = self._queue.people[: self._queue.length[0]].astype(np.int64)
        if self._timing is not ALWAYS_ON:  # someone whose contacts are over has left the queue
            causes = np.arange(self.population)
        causes = causes[self.process.can_affect[persons.states[causes]].any(axis=1)]
        now = self.tally[tally.CLOCK]
        return next_reaction.infection_rate(self.process, self._links, persons, causes, now) / exits

    def infections_by_group(self) -> Ints:
        return self._trace.infections_by_group

    def report(self, name: str) -> dict[str, Array]:
        return self._trace.report(self.space)

    def infectors(self) -> Ints:
        return self._trace.infectors()

    def describe(self, person: int, now: float) -> dict[str, str | float]:
        known = self._trace.describe(person, now, self.space)
        del known["age"]  # a process knows no births
        return known


@kernel
def _count_squares(states: Bytes, top: int, left: int, scale: int, counts: Array) -> None:
    """Count the cells of a lattice by square and state.

    Args:
        states: [row, column] Each cell's state.
        top: The first row of the view.
        left: Its first column.
        scale: The cells along one side of a square.
        counts: [line, square, state] Zeros, to which the cells are added.
    """
    for row in range(top, min(top + scale * counts.shape[0], states.shape[0])):
        line = (row - top) // scale
        for square in range(counts.shape[1]):
            first = left + square * scale
            for column in range(first, min(first + scale, states.shape[1])):
                counts[line, square, states[row, column]] += 1
