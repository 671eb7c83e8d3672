"""The network model's world on timed contacts."""

import numpy as np

from epi_engine import tally
from epi_engine.arrays import Bytes, Ints
from epi_engine.compiled.draws import uniforms_at
from epi_engine.models import network as model
from epi_engine.models.network import reproduction
from epi_engine.models.network.as_process import Disease, packed
from epi_engine.models.process.rules import Rule
from epi_engine.models.process.tables import Layout, Process
from epi_engine.models.process.world import PersonsWorld
from epi_engine.models.setup import Setup
from epi_engine.models.space import Contacts, Space
from epi_engine.scenario import keys
from epi_engine.scenario.scenario import Scenario


class TimedIndividuals(PersonsWorld):
    """People whose links come and go. It takes the arguments of `World`.

    tests/models/test_timed.py checks that, with links that are always on, it is `Individuals`.
    """

    space: Contacts

    def __init__(self, scenario: Scenario, space: Space, setup: Setup) -> None:
        states = Disease.of(scenario, space.population).states()
        self._state_of_compartment = np.array(states, np.uint8)
        super().__init__(scenario, space, setup, role_columns=states, group_count=1)
        self._take_risks()

    def rules_of(self, scenario: Scenario) -> list[Rule]:
        return packed(Disease.of(scenario, self.population)).rules

    def _packed_rules(self, scenario: Scenario, earlier: list[Rule]) -> tuple[Layout, Process]:
        disease = packed(Disease.of(scenario, self.population))
        return disease.layout, disease.process

    def _take_risks(self) -> None:
        with_risks = self.population if self.scenario[keys.PREVENTION] else 0
        self._persons = self._persons._replace(risks=self.risks(np.arange(with_risks)))

    def configure(self, scenario: Scenario) -> None:
        super().configure(scenario)
        self._take_risks()
        if scenario[keys.ONSET_RATE] is None and self.tally[tally.E]:
            self._end_latent_periods()

    def _end_latent_periods(self) -> None:
        """When the latent period is removed, the latent become infectious at once."""
        self.tally[tally.ONSETS] += self.tally[tally.E]
        key = self.setup.key(f"onsets at {float(self.tally[tally.CLOCK])!r}")
        for stage in np.flatnonzero(self._state_of_compartment == tally.E).tolist():
            self._make_cases(np.flatnonzero(self._persons.states == stage), stage, key)

    def infect(self, people: Ints, key: np.uint64) -> None:
        self._make_cases(people, tally.S, key)

    def _make_cases(self, people: Ints, source: int, key: np.uint64) -> None:
        """Make `people` of the `source` infectious. The stream `key` decides isolation."""
        if isolation := self.scenario[keys.ISOLATION]:
            are_isolated = uniforms_at(key, people) < isolation
            self.move_between(people[are_isolated], source, tally.ISOLATED)
            people = people[~are_isolated]
        self.move_between(people, source, tally.I)

    def states_of(self, people: Ints) -> Bytes:
        return self._state_of_compartment[self._persons.states[people]]

    def reproduction_now(self) -> float | None:
        if self.scenario[model.INFECTIOUS_STAGES] > 1:  # cases share no single rate of leaving I
            return None
        return self.infections_per_exit()

    def r0_theory(self) -> float | None:
        return reproduction.r0_theory(self.scenario, self.space)

    def r0_network(self) -> float | None:
        return reproduction.r0_network(self.scenario, self.space)

    def describe(self, person: int, now: float) -> dict[str, str | float]:
        # Births are not recorded, so the latest infection in this place may be a predecessor's.
        has_no_sign_of_it = self._persons.states[person] in (tally.S, tally.V)
        if has_no_sign_of_it and self.scenario[model.RENEWAL_RATE]:
            return {}
        return super().describe(person, now)
