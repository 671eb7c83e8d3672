"""The work of a fit: a model's true counts at the data's times, for each set of values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from epi_engine.arrays import Floats, Ints
from epi_engine.errors import InputError
from epi_engine.fitting.noise import NOISE_SD
from epi_engine.fitting.observed import Observed
from epi_engine.fitting.priors import Prior
from epi_engine.models.building import has_network, space_of
from epi_engine.models.setup import Setup
from epi_engine.models.space import Space
from epi_engine.models.theory import Move
from epi_engine.networks.graph import Network
from epi_engine.runs.arguments import scenario_to_run
from epi_engine.runs.placing import initial_moves
from epi_engine.runs.tallies import TallyRuns
from epi_engine.scenario import data_keys, keys
from epi_engine.scenario.document import SPACES
from epi_engine.scenario.scenario import Scenario

ORIGIN = "fit"


@dataclass(frozen=True)
class Problem:
    """What is fitted to what.

    Attributes:
        scenario: A checked scenario with its seed, in which each fitted key has some value.
        priors: The fitted keys. Every array of values has a column for each, in this order.
        observed: The data.
        network: The network that all runs share, if they share one.
    """

    scenario: Scenario
    priors: Sequence[Prior]
    observed: Observed
    network: Network | None = None

    @cached_property
    def seed(self) -> int:
        return self.scenario[keys.SEED] or 0

    @cached_property
    def runs(self) -> TallyRuns:
        """What starts its runs."""
        return TallyRuns()

    @cached_property
    def columns_of_model(self) -> list[int]:
        """The columns of the fitted keys that change a run, and not only how it is observed."""
        return [
            column
            for column, prior in enumerate(self.priors)
            if prior.key != NOISE_SD and not prior.key.startswith("data.")
        ]

    @cached_property
    def column_of_start(self) -> int | None:
        """The column of `data.start`, if that is fitted."""
        fitted = [prior.key for prior in self.priors]
        return fitted.index(data_keys.START.key) if data_keys.START.key in fitted else None

    @cached_property
    def changes_space(self) -> bool:
        """Whether a fitted key describes the lattice, the network or the population."""
        return any(prior.key.partition(".")[0] in SPACES for prior in self.priors)

    @cached_property
    def _needs_checks(self) -> bool:
        """The corners of the ranges were checked, which vouches for the rates between them."""
        return self.changes_space or any(prior.value_type is not float for prior in self.priors)

    def scenario_at(self, values: Sequence[float]) -> Scenario:
        """The scenario with the `values` of the fitted keys that change a run."""
        changed = dict(self.scenario.values)
        for column in self.columns_of_model:
            prior = self.priors[column]
            changed[prior.key] = prior.value_type(values[column])
        scenario = replace(self.scenario, values=changed)
        return scenario_to_run(scenario) if self._needs_checks else scenario

    @cached_property
    def _first_space(self) -> Space:
        return space_of(self.scenario, self.seed, 0, self.network)

    def space_at(self, scenario: Scenario, replicate: int) -> Space:
        """Where the people of one `replicate` of a `scenario` from `scenario_at` live."""
        is_drawn_anew = self.network is None and has_network(scenario)
        if self.changes_space or (is_drawn_anew and replicate > 0):
            return space_of(scenario, self.seed, replicate, self.network)
        return self._first_space

    @cached_property
    def _shared_first_moves(self) -> tuple[Move, ...] | None:
        if self.changes_space or any(prior.key.startswith("initial.") for prior in self.priors):
            return None
        return initial_moves(self.scenario, self._first_space.population)

    def first_moves_at(self, scenario: Scenario, space: Space) -> tuple[Move, ...]:
        """The moves that start a run of a `scenario` from `scenario_at`, in its `space`."""
        return self._shared_first_moves or initial_moves(scenario, space.population)

    @cached_property
    def _stops(self) -> tuple[Floats, Ints, Ints]:
        """The stops, and which of them begins and ends each row."""
        observed = self.observed
        stops = observed.stops
        return stops, np.searchsorted(stops, observed.since), np.searchsorted(stops, observed.times)

    def stops_at(self, values: Sequence[float]) -> Floats:
        """The model's times of the data, for some `values`. A model in steps shows its latest."""
        stops = self._stops[0]
        if self.column_of_start is not None:
            stops = stops + (values[self.column_of_start] - self.observed.times[0])
        return np.floor(stops + 1e-9) if self.scenario.schema.stepped else stops

    def counts_from(self, at_stops: Floats) -> Floats:
        """[row, series] The true counts, from the people or the running totals `at_stops`."""
        if self.observed.is_present:
            return at_stops
        _, beginnings, ends = self._stops
        return at_stops[ends] - at_stops[beginnings]

    def people_before_start(self, compartments: Floats) -> Floats:
        """[series] The counts before t = 0, given the `compartments` then: nobody is ill yet."""
        if not self.observed.is_present:
            return np.zeros(len(self.observed.names))
        is_infected = np.array([each.role.is_infected for each in self.scenario.compartments])
        people = np.where(is_infected, 0, compartments)
        people[0] += compartments[is_infected].sum()
        return people[list(self.observed.compartments)]

    def with_values_named(self, error: InputError, values: Sequence[float]) -> InputError:
        """An `error` that some `values` caused, with those values and the way out."""
        columns = self.columns_of_model
        named = ", ".join(f"{self.priors[each].key} = {values[each]:.6g}" for each in columns)
        return InputError(f"with {named}: {error} Or narrow the range that is fitted.")


def simulated_counts(problem: Problem, values: Sequence[float], replicate: int) -> Floats:
    """[row, series] The true counts of one `replicate` of a `problem`, with some `values`."""
    try:
        scenario = problem.scenario_at(values)
        space = problem.space_at(scenario, replicate)
        first_moves = problem.first_moves_at(scenario, space)
        run = problem.runs.start(scenario, space, Setup(problem.seed, replicate), first_moves)
    except InputError as error:
        raise problem.with_values_named(error, values) from None
    stops = problem.stops_at(values)
    if stops[0] >= 0:
        at_stops = run.tallies_at(stops).dot(problem.observed.tally_weights)
    else:
        before_start = problem.people_before_start(run.world.counts(run.tally))
        at_stops = run.tallies_at(np.maximum(stops, 0)) @ problem.observed.tally_weights
        at_stops[stops < 0] = before_start
    problem.runs.finish(run)
    return problem.counts_from(at_stops)


@dataclass(frozen=True)
class SimulatedRuns:
    """Work for an executor: run n of a `problem` has row n − `first` of the `values`."""

    problem: Problem
    values: list[list[float]]
    first: int

    def __call__(self, index: int) -> list[float]:
        counts = simulated_counts(self.problem, self.values[index - self.first], index)
        flat: list[float] = counts.ravel().tolist()
        return flat


@dataclass(frozen=True)
class ReproductionNumbers:
    """Work for an executor: `r0_theory` and `r0_network` of a `problem`, for each of `values`."""

    problem: Problem
    values: list[list[float]]
    with_network: bool

    def __call__(self, index: int) -> list[Any]:
        problem = self.problem
        scenario = problem.scenario_at(self.values[index])
        space = problem.space_at(scenario, 0)
        world = problem.runs.new_world(scenario, space, Setup(problem.seed))
        numbers = [world.r0_theory(), world.r0_network() if self.with_network else None]
        problem.runs.take_back(world)
        return numbers
