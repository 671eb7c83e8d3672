"""The state of one run, and the loop that carries it through its events."""

import bisect
import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from epi_engine import limits, tally
from epi_engine.arrays import Floats
from epi_engine.errors import InputError, RunError
from epi_engine.models.registry import MODELS
from epi_engine.models.setup import Reseeding, Setup
from epi_engine.models.space import Space
from epi_engine.models.suitability import chosen_theory
from epi_engine.models.theory import Analysis, Move, Theory
from epi_engine.models.world import World
from epi_engine.runs import placing
from epi_engine.runs.breakdowns import EventFlow, GroupCensus
from epi_engine.runs.history import TIME, History
from epi_engine.runs.prediction import Timeline
from epi_engine.runs.stops import next_multiple, stops_between
from epi_engine.runs.summary import Start
from epi_engine.runs.triggers import Triggers
from epi_engine.scenario import keys
from epi_engine.scenario.events import CAMPAIGNS, Event
from epi_engine.scenario.scenario import Scenario
from epi_engine.scenario.targets import InGroups

LIVE = "event"  # the origin of events that were applied to a running simulation


def checked_first_moves(scenario: Scenario, space: Space) -> tuple[Move, ...]:
    """Refuse a `scenario` that does not fit its `space`, or give the moves that start its runs."""
    placing.check_people(scenario, space)
    MODELS[scenario.model].theories.check(scenario, space)
    return placing.initial_moves(scenario, space.population)


class Run:
    """A world with its history and its events. `Simulation` adds the public methods.

    Args:
        scenario: A checked scenario.
        space: Where its people live.
        setup: Its seed and what it records.
        keep: If given, only about so many of the latest rows are held.
        first_moves: What `checked_first_moves` gives, if many runs share that.
        world: A world as new for the first three arguments, if one is at hand.

    Attributes:
        time: The present time.
        world: Everyone's state.
        first_scenario: The scenario as it was given.
        applied: The events that have happened, in order.
        pending: The events that lie ahead and have a time, in order.
        triggers: The events that wait for a condition.
    """

    def __init__(
        self,
        scenario: Scenario,
        space: Space,
        setup: Setup,
        keep: int | None,
        first_moves: tuple[Move, ...] | None = None,
        world: World | None = None,
    ) -> None:
        self.model = MODELS[scenario.model]
        self.first_scenario = scenario
        if first_moves is None:
            first_moves = checked_first_moves(scenario, space)
        self.world = world or self.model.world_class()(scenario, space, setup)
        self._keep = keep
        self.time = 0.0
        self.applied: list[Event] = []
        self.pending = list(scenario.events)
        self.triggers = Triggers(scenario.conditional_events)
        self._was_interrupted = False
        self._start: Start | None = None  # it is fixed once t = 0 is past
        for move in first_moves:
            placing.carry_out(self.world, move)
        self._first_setup = setup
        self._first_moves = first_moves
        self._apply_due_events()

    @cached_property
    def history(self) -> History:
        """The past. It is made when first needed, as a `TallyRun` keeps none."""
        return History(self.world, self._keep)

    @cached_property
    def _timeline(self) -> Timeline:
        return Timeline(self.world.space, self._first_setup, self._first_moves)

    @property
    def scenario(self) -> Scenario:
        """The values in force now."""
        return self.world.scenario

    @property
    def scenario_with_events(self) -> Scenario:
        """The starting values, with the events that have happened and those that have a time."""
        events = (*self.applied, *self.pending)
        return replace(self.first_scenario, events=events, conditional_events=())

    @property
    def scenario_for_replicates(self) -> Scenario:
        """As `scenario_with_events`, but each other replicate tests the conditions for itself."""
        timed = (event for event in (*self.applied, *self.pending) if not event.fired_by)
        return replace(self.first_scenario, events=tuple(timed))

    @property
    def tally(self) -> Floats:
        """The running totals up to the present. See `epi_engine.tally`."""
        self._require_uninterrupted()
        return tally.brought_to(self.world.tally, self.time)

    @property
    def first_tally(self) -> Floats:
        """The tally at t = 0, after the events of that time."""
        return self.tally if self._start is None else self._start.tally

    @property
    def is_over(self) -> bool:
        """Whether no case is left, and no event will bring one."""
        if self.world.has_cases_or_can_have():
            return False
        schema = self.scenario.schema
        return not any(event.brings_cases(schema) for event in (*self.pending, *self.triggers))

    def records(self) -> Floats:
        """The rows kept so far and the present one: time, the states, and infections so far."""
        present = self.history.as_records(self.tally[None])
        return np.concatenate([self.history.records.rows, present])

    def theory(self, times: Floats) -> Floats:
        """Each compartment by the theory, at any of the `times` of `records`."""
        return self._theory_rows(times)[:, : len(self.scenario.compartments)]

    def _theory_rows(self, times: Floats) -> Floats:
        kept_times = np.append(self.history.records.rows[:, TIME], self.time)
        transitions = self.history.window_since_event()
        theory = self._chosen_theory()
        curves = self._timeline.curves(theory, self.scenario, transitions, kept_times)
        return curves[np.searchsorted(kept_times, times)]

    def analytic_results(self) -> Analysis:
        """The theory's equilibria, thresholds and the like, for the values in force."""
        transitions = self.history.window(self.tally)
        return self._chosen_theory().analyse(
            self.scenario, self.world.space, transitions, self.first_tally, self.world.tally
        )

    facts = analytic_results  # its name in version 1.0.0

    def _chosen_theory(self) -> Theory:
        return chosen_theory(self.scenario_with_events, self.world.space)

    def _at_start(self) -> Start:
        return self._start or Start(self.tally, self.world.reproduction_now())

    def _run_until(self, end: float) -> None:
        self._apply_due_events()
        while self.time < end:
            self._start = self._at_start()
            self._run_a_stretch(min(end, self._next_halt()))
            self._apply_due_events()

    def _next_halt(self) -> float:
        """The next time at which something has to be done that the kernels cannot do."""
        halt = self.pending[0].at if self.pending else math.inf
        if self.triggers:
            halt = min(halt, math.floor(self.time) + 1.0)
        if "groups" in self.world.setup.reports:
            halt = min(halt, next_multiple(self.scenario[keys.RECORD_EVERY], self.time, 1))
        return halt

    def _run_a_stretch(self, end: float) -> None:
        """Run towards `end`, before which there is no event."""
        stops = stops_between(self.time, end, self.scenario[keys.RECORD_EVERY])
        rows = np.empty((len(stops.times), len(self.world.tally)))
        rows[0] = self.tally
        if "groups" in self.world.setup.reports and len(stops.recorded):
            self.history.group_censuses.append(GroupCensus.of(self.world))
        reached = 1
        try:
            while reached < len(rows):
                reached += self.world.run(stops.times[reached:], rows[reached:])
            self.history.add(stops, rows)
        except BaseException:  # such as Ctrl-C, which leaves the world ahead of its history
            self._was_interrupted = True
            raise
        self.time = float(stops.times[-1])

    def _schedule(self, event: Event) -> None:
        """Add an event to those that lie ahead, unless it is refused, and apply it if it is due."""
        if event.at < self.time and not event.when:
            raise InputError(
                f"at = {event.at:g} is past: the run is at {self.time:g}. Leave out `at`."
            )
        if len(self.applied) + len(self.pending) >= limits.EVENTS:
            raise InputError(f"a run holds at most {limits.EVENTS:,} events. Start a new one.")
        ahead = [*self.pending, *self.triggers, event]
        if event.action == "set":
            self.model.check_live_changes(self.scenario.with_events(ahead))
        placing.check_event(event, self.scenario, self.world.space)
        self.model.theories.check(self.first_scenario.with_events([*self.applied, *ahead]))
        if event.when:
            self.triggers.add(event)
        else:
            bisect.insort(self.pending, event, key=lambda each: each.at)
        self._apply_due_events()

    def _apply_due_events(self) -> None:
        """At one time the scenario's own events come first, then the conditions, then live events.

        A run that is rewound has its live events pending, and must meet them in the same order.
        """
        while self._has_due_event() and self.pending[0].origin != LIVE:
            self._apply(self.pending.pop(0))
        if self.triggers.are_due(self.time):
            counts = self.world.counts(self.world.tally).tolist()
            for event in self.triggers.test(self.time, counts, self.world.population):
                self._apply(event)
        while self._has_due_event():
            self._apply(self.pending.pop(0))

    def _has_due_event(self) -> bool:
        return bool(self.pending) and self.pending[0].at <= self.time

    def _apply(self, event: Event) -> None:
        self._require_uninterrupted()
        self.world.stand_at(self.time)
        if event.action == "reseed":
            self._reseed(event.seed)
        else:
            self._intervene(event)
        self.applied.append(event)

    def _reseed(self, seed: int) -> None:
        self.world.setup = replace(self.world.setup, reseeding=Reseeding(seed, self.time))
        self.world.reseed()

    def _intervene(self, event: Event) -> None:
        before = self.scenario
        transitions = self.history.window_since_event()
        moves: tuple[Move, ...] = ()
        if event.action in CAMPAIGNS:
            moves = (self._run_campaign(event),)
        else:
            self.world.configure(before.after(event))
        self._timeline.add_event(self.time, before, transitions, moves)
        self.history.note_event(self.world.tally, changes_parameters=not moves)

    def _run_campaign(self, event: Event) -> Move:
        move = placing.event_move(event, len(self.applied), self.world.population)
        reached = placing.carry_out(self.world, move)
        if reached and event.brings_cases(self.scenario.schema):
            self.history.note_import(self.world.tally)
        if "flows" in self.world.setup.reports and self.time > 0:
            self.history.event_flows.append(EventFlow(self.time, move.source, move.state, reached))
        if event.target in ("random", "hubs") or self._theory_knows_group_of(event):
            return move
        # A theory that knows no places or rings moves as many people as the run did.
        return replace(move, count=reached)

    def _theory_knows_group_of(self, event: Event) -> bool:
        return isinstance(event.target, InGroups) and self.scenario.schema.can_move

    def _require_uninterrupted(self) -> None:
        if self._was_interrupted:
            raise RunError(
                f"the run was interrupted after t = {self.time:g} and cannot go on. "
                "Start a new one from its recording()."
            )
