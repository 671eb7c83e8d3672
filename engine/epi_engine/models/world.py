"""The interface between a model's simulator and everything else."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from epi_engine import tally
from epi_engine.arrays import Array, Bytes, Floats, Ints
from epi_engine.compiled.draws import uniforms_at
from epi_engine.models.setup import Setup
from epi_engine.models.space import Space
from epi_engine.models.theory import Analysis, Move
from epi_engine.scenario import keys, timed_keys
from epi_engine.scenario.scenario import Scenario


@dataclass(frozen=True)
class View:
    """A rectangle of a lattice, divided into squares.

    Attributes:
        top: The row of its first cell.
        left: The column of its first cell.
        height: Its rows of squares.
        width: Its columns of squares.
        scale: The cells along one side of a square.
    """

    top: int
    left: int
    height: int
    width: int
    scale: int


class World(ABC):
    """Everyone's state, and the rule that moves it on. Everyone starts in state 0, susceptible.

    A world holds only arrays and plain values, so that a deep copy is a checkpoint.

    Attributes:
        scenario: The values in force.
        space: Where its people live.
        setup: Its seed and what it records.
        population: The number of people.
        tally: Its running totals. See `epi_engine.tally`.
        recording_start: With timed contacts, the time in the recording at which t = 0 lies.
        state_columns: For each state of `scenario.compartments`, the tally's column that counts it.
        flow_pairs: The pairs of compartments between which it counts transitions.
        flow_columns: The tally's column for each of those pairs.
        fits_recent_steps: Whether `r0_fitted` looks only at the last steps that had a case.
        fits_generations: Whether `r0_fitted` is the chain-binomial estimate.
    """

    state_columns: Ints = np.arange(tally.STATES)
    flow_pairs: tuple[tuple[int, int], ...] = ()
    flow_columns: Ints = np.arange(0)
    fits_recent_steps = False
    fits_generations = False

    def __init__(self, scenario: Scenario, space: Space, setup: Setup) -> None:
        self.scenario = scenario
        self.space = space
        self.setup = setup
        self.population = space.population
        self.tally: Floats = np.zeros(tally.COLUMNS)
        self.tally[tally.S] = self.population
        self.recording_start = recording_start(scenario, space, setup)

    def restarted(self, scenario: Scenario, setup: Setup) -> "World":
        """A world as new in the same space, for another run. This one must not be used again.

        Building a world can take longer than a small epidemic, so some worlds clear their arrays
        and return themselves. The course of the run is the same either way. No event may have
        happened in this one.

        Args:
            scenario: The starting values. The keys that describe the space must be as before.
            setup: The run's seed. Neither run may be traced or have reports.
        """
        return type(self)(scenario, self.space, setup)

    @property
    def prevention_key(self) -> np.uint64:
        """The key of the random stream that says who uses prevention."""
        return self.setup.key("prevention")

    @abstractmethod
    def configure(self, scenario: Scenario) -> None:
        """Take on the values of a `scenario`, which differs only in keys that can change live."""

    @abstractmethod
    def run(self, times: Floats, out: Floats) -> int:
        """Run on through some times, and write the tally at each.

        One call does a bounded amount of work. Where the calls stop never changes the run.

        Args:
            times: Rising times, none before the present.
            out: [time, column]: room for a tally at each time.

        Returns:
            How many of the times were reached.
        """

    @abstractmethod
    def convert(self, people: Ints, state: int) -> None:
        """Put distinct susceptible `people` in another `state`, and count that in the tally."""

    @abstractmethod
    def reseed(self) -> None:
        """Draw everything that has yet to happen from the streams that `setup` now gives."""

    @abstractmethod
    def states_of(self, people: Ints) -> Bytes:
        """The state of each of these `people`."""

    @abstractmethod
    def reproduction_now(self) -> float | None:
        """R(t): expected infections ÷ expected exits from I, exactly, as things stand."""

    @abstractmethod
    def r0_theory(self) -> float | None:
        """R0 by the model's classical formula, for the parameters in force."""

    @abstractmethod
    def r0_network(self) -> float | None:
        """The R0 that counts each link once. See `epi_engine.theory.network_r0`."""

    def summary(self, window: Floats) -> Analysis:
        """The model's own columns of the `runs` report, from the transitions in a `window`."""
        return {}

    def report(self, name: str) -> dict[str, Array]:
        """The columns of the report with this `name`, which is one of `setup.reports`."""
        raise KeyError(name)

    def describe(self, person: int, now: float) -> dict[str, str | float]:
        """What is known of one `person` beside their state, at the time `now`."""
        return {}

    def infectors(self) -> Ints:
        """In a traced run on a network, who last infected each person. Negative means nobody."""
        raise NotImplementedError(f"{self.scenario.model} traces no infections")

    def census(self, view: View) -> Array:
        """On a lattice, the people in each square of a `view`: [height, width, state]."""
        raise NotImplementedError(f"{self.scenario.model} has no lattice")

    def counts(self, rows: Floats) -> Floats:
        """The people in each compartment, for one tally or several `rows` of tallies."""
        return self.scenario.compartments.counts(rows[..., self.state_columns])

    def count_in(self, state: int) -> int:
        """The number of people in a `state`."""
        return int(self.tally.item(self.state_columns.item(state)))

    def counts_by_group(self) -> Ints:
        """The people in each group and state, [group, state]. The space must have groups."""
        groups = self.space.require_groups()
        assert groups.of_person is not None
        states = len(self.state_columns)
        cells = groups.of_person * np.int64(states) + self.states_of(np.arange(self.population))
        return np.bincount(cells, minlength=len(groups) * states).reshape(len(groups), states)

    def infections_by_group(self) -> Ints:
        """The infections so far in each group. Only a run with the `groups` report keeps them."""
        raise NotImplementedError(f"{self.scenario.model} has no groups")

    def has_cases_or_can_have(self) -> bool:
        """Whether there is a case, or one can still arise without an event."""
        return tally.is_alive(self.tally)

    def move(self, people: Ints, move: Move) -> None:
        """Carry out a `move` on distinct `people` of its source."""
        if move.state == tally.I:
            self.infect(people, self.setup.key(f"{move.purpose} isolation"))
        else:
            self.convert(people, move.state)

    def move_counts(self, move: Move) -> int | None:
        """Carry out a `move` in a world without people, and return its size; elsewhere, None."""
        return None

    def stand_at(self, time: float) -> None:
        """Bring the tally's integrals up to `time`, before something is changed from outside."""
        tally.pass_time(self.tally, time)

    def infect(self, people: Ints, key: np.uint64) -> None:
        """Make distinct susceptible `people` infectious. The stream `key` decides isolation."""
        self.tally[tally.IMPORTS] += len(people)
        isolation = self.scenario[keys.ISOLATION]
        if isolation:
            are_isolated = uniforms_at(key, people) < isolation
            self.convert(people[are_isolated], tally.ISOLATED)
            people = people[~are_isolated]
        self.convert(people, tally.I)
        self.note_peak()

    def note_peak(self) -> None:
        """Make the present the peak, if a change from outside has brought more cases than ever."""
        tally.note_peak(self.tally)

    def uses_prevention(self, people: Array) -> Array:
        """Which of these `people` use prevention. A rising share only ever adds people."""
        return uniforms_at(self.prevention_key, people) < self.scenario[keys.PREVENTION]

    def risks(self, people: Array) -> Floats:
        """The factor by which prevention multiplies the risk of each of these `people`."""
        if not self.scenario[keys.PREVENTION]:
            return np.ones(len(people))
        return 1 - self.scenario[keys.PREVENTION_EFFICACY] * self.uses_prevention(people)

    def per_exit(self, infections: float, exit_rate: float) -> float | None:
        """R(t), from the expected `infections` and the `exit_rate` of one case."""
        exits = exit_rate * float(tally.cases(self.tally))
        return abs(float(infections)) / exits if exits > 0 else None


def controls(scenario: Scenario) -> dict[str, Any]:
    """The shared controls of a `scenario`, under the names that kernels and `Flows` give them."""
    return {parameter.name: scenario[parameter] for parameter in keys.CONTROL}


def recording_start(scenario: Scenario, space: Space, setup: Setup) -> float:
    """Where in the timetable of a `space` t = 0 lies, for a `scenario` and a run's `setup`."""
    if space.timetable is None:
        return 0.0
    clock = space.timetable.clock
    start = scenario[timed_keys.START] or 0.0
    if isinstance(start, str):
        return clock.period * float(uniforms_at(setup.key("start"), np.arange(1))[0])
    if start >= clock.span and not clock.repeats:
        raise scenario.error(
            timed_keys.START.key,
            f"the recording ends at {clock.span:g} and does not repeat, so nobody would meet. "
            "Use an earlier start.",
        )
    return clock.in_recording(start)
