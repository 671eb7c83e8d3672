"""The network model's world."""

import math

import numpy as np

from epi_engine import tally
from epi_engine.arrays import Array, Bytes, Floats, Ints
from epi_engine.compiled.direct import DirectCall
from epi_engine.compiled.draws import uniforms_at
from epi_engine.compiled.random import new_stream
from epi_engine.limits import require_memory
from epi_engine.models import network as model
from epi_engine.models.network import events, groups, regrouping, reproduction
from epi_engine.models.network.proposals import GroupRates
from epi_engine.models.network.rates import Rates
from epi_engine.models.network.theories import link_rate
from epi_engine.models.setup import Setup
from epi_engine.models.space import Contacts, Space
from epi_engine.models.tracing import Trace
from epi_engine.models.world import World, controls
from epi_engine.scenario import keys
from epi_engine.scenario.scenario import Scenario

_BYTES_PER_PERSON = 64
_LOG_ENTRIES = 2**14
_LEAST_REJECTION_LIMIT = 2**16

_run = DirectCall(events.run)
_convert = DirectCall(regrouping.convert)
_make_everyone_susceptible = DirectCall(regrouping.make_everyone_susceptible)


def new_world(scenario: Scenario, space: Space, setup: Setup) -> World:
    """The world that suits the `space` of a `scenario`, for a run with a `setup`."""
    if space.timetable is None:
        return Individuals(scenario, space, setup)
    from epi_engine.models.network.timed_world import TimedIndividuals

    return TimedIndividuals(scenario, space, setup)


def _new_group_rates(group_count: int) -> GroupRates:
    return GroupRates(
        bound=np.zeros(group_count),
        inverse_bound=np.zeros(group_count),
        cumulative=np.zeros(group_count + 1),
    )


class Individuals(World):
    """People on a contact network in continuous time. `events.run` moves them on."""

    space: Contacts

    def __init__(self, scenario: Scenario, space: Space, setup: Setup) -> None:
        super().__init__(scenario, space, setup)
        size = self.population
        require_memory(_BYTES_PER_PERSON * size, f"{scenario.source}: a run on {size:,} people")
        self._network = groups.grouped(self.space.network)
        self._people = groups.new_population(size, self._network)
        self._trace = Trace(size, setup, space.groups)
        self._group_rates = _new_group_rates(len(self._people.sizes))
        self._loop = events.LoopState(
            stream=new_stream(setup.key("events")),
            next_time=np.zeros(1),
            restart_time=np.zeros(1),
            rejections=np.zeros(1, np.int64),
        )
        log_capacity = _LOG_ENTRIES if self._trace.wanted else 0
        self._log = events.EventLog(
            length=np.zeros(1, np.int64),
            times=np.empty(log_capacity),
            infected=np.empty(log_capacity, np.int32),
            infectors=np.empty(log_capacity, np.int32),
            birth_times=np.full(size if setup.trace else 0, math.nan),
        )
        self._first_renewal_rate = scenario[model.RENEWAL_RATE]
        self._take_values(scenario)
        if self._network.complete:  # no other network lists its susceptibles
            self._make_everyone_susceptible()
        self._reset_event_loop()

    def restarted(self, scenario: Scenario, setup: Setup) -> World:
        self.setup = setup
        self._loop.stream[0] = setup.key("events")
        # Of the rates, only the users of prevention differ between replicates.
        if scenario is not self.scenario or self._rates.prevention:
            self._take_values(scenario)
        self._make_everyone_susceptible()
        self._reset_event_loop()
        return self

    def _make_everyone_susceptible(self) -> None:
        network = self._network
        _make_everyone_susceptible(network.complete, self._people, network, self._rates, self.tally)

    def configure(self, scenario: Scenario) -> None:
        if scenario.closures != self.scenario.closures:
            self._use_network(groups.grouped(self.space.left_open(scenario).network))
        self._take_values(scenario)
        regrouping.regroup(self._people, self._network, self._rates, self._loop.stream, self.tally)
        self._reset_event_loop()
        self.note_peak()

    def _use_network(self, network: groups.GroupedNetwork) -> None:
        """Other links give other strengths, so the lists are emptied, to be regrouped next."""
        self._network = network
        self._people = groups.new_population(self.population, network)._replace(
            states=self._people.states, stages=self._people.stages
        )
        self._group_rates = _new_group_rates(len(self._people.sizes))

    def _reset_event_loop(self) -> None:
        self._loop.rejections[0] = 0
        self._discard_pending_proposal()

    def _take_values(self, scenario: Scenario) -> None:
        self.scenario = scenario
        latent_stages = scenario[model.LATENT_STAGES]
        infectious_stages = scenario[model.INFECTIOUS_STAGES]
        # Each of n Erlang stages ends n times as fast, which keeps the mean duration.
        self._rates = Rates(
            link=link_rate(scenario, self.population),
            onset=latent_stages * (scenario[keys.ONSET_RATE] or 0.0),
            recovery=infectious_stages * scenario[keys.RECOVERY_RATE],
            renewal=scenario[model.RENEWAL_RATE],
            waning=scenario[keys.WANING_RATE],
            latent_stages=latent_stages,
            infectious_stages=infectious_stages,
            immunity=scenario[keys.IMMUNITY],
            newborn_vaccination=scenario[keys.NEWBORN_VACCINATION],
            prevention_key=self.prevention_key,
            **controls(scenario),
        )
        self._rejection_limit = self._rejections_before_pruning()

    def _rejections_before_pruning(self) -> float:
        """Return how many transmissions are rejected before exhausted infectors are pruned.

        Pruning reads every link at worst, so it waits until as much work has been wasted.
        """
        # A complete network proposes only susceptibles. If people return to S, an exhausted
        # infector may transmit again.
        if self._network.complete or model.MODEL.replenishes(self.scenario):
            return math.inf
        return float(len(self._network.neighbours) + self.population + _LEAST_REJECTION_LIMIT)

    def _discard_pending_proposal(self) -> None:
        """Have the next wait drawn afresh. Exponential waits have no memory, so that is exact."""
        self._loop.next_time[0] = math.nan
        self._loop.restart_time[0] = self.tally[tally.CLOCK]

    def run(self, times: Floats, out: Floats) -> int:
        reached = _run(
            self._network.complete,
            self._people,
            self._network,
            self._rates,
            self._group_rates,
            self._loop,
            self._log,
            self.tally,
            np.ascontiguousarray(times, np.float64),
            out,
            self._rejection_limit,
        )
        self._move_log_to_trace()
        if self._loop.rejections.item() >= self._rejection_limit:
            regrouping.prune_exhausted_infectors(self._people, self._network, self._rates)
            self._loop.rejections[0] = 0
        return reached

    def _move_log_to_trace(self) -> None:
        log = self._log
        length = log.length.item()
        if length:
            self._trace.add(log.times[:length], log.infected[:length], log.infectors[:length])
            log.length[0] = 0

    def reseed(self) -> None:
        self._loop.stream[0] = self.setup.key("events")
        self._discard_pending_proposal()

    def convert(self, people: Ints, state: int) -> None:
        network = self._network
        chosen = np.ascontiguousarray(people, np.int64)
        _convert(network.complete, self._people, network, self._rates, chosen, state)
        self.tally[tally.S] -= len(people)
        self.tally[state] += len(people)
        self._discard_pending_proposal()

    def infect(self, people: Ints, key: np.uint64) -> None:
        self._trace.add(self.tally.item(tally.CLOCK), people)
        super().infect(people, key)

    def states_of(self, people: Ints) -> Bytes:
        return self._people.states[people]

    def reproduction_now(self) -> float | None:
        rates = self._rates
        if rates.infectious_stages > 1:  # then cases share no single rate of leaving I
            return None
        weight_at_risk = regrouping.total_weight_at_risk(self._people, self._network, rates)
        return self.per_exit(rates.link * weight_at_risk, rates.recovery + rates.renewal)

    def r0_theory(self) -> float | None:
        return reproduction.r0_theory(self.scenario, self.space)

    def r0_network(self) -> float | None:
        return reproduction.r0_network(self.scenario, self.space)

    def infections_by_group(self) -> Ints:
        return self._trace.infections_by_group

    def report(self, name: str) -> dict[str, Array]:
        return self._trace.report(self.space)

    def infectors(self) -> Ints:
        return self._trace.infectors()

    def describe(self, person: int, now: float) -> dict[str, str | float]:
        born = float(self._log.birth_times[person]) if self.setup.trace else math.nan
        if math.isnan(born):  # alive at the start, when ages have their steady distribution
            quantile = float(uniforms_at(self.setup.key("ages"), np.array([person]))[0])
            rate = self._first_renewal_rate
            # The age at t = 0 is exponential, and the time of birth is minus that age.
            born = math.log1p(-quantile) / rate if rate else 0.0
        return self._trace.describe(person, now, self.space, born)
