"""What every world of the compartments model tells about itself, whatever its space."""

import weakref
from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from epi_engine import tally
from epi_engine.arrays import Floats
from epi_engine.compartments import Role
from epi_engine.models.compartments import checks
from epi_engine.models.compartments.contact_structure import groups_of_rules, mixing_between
from epi_engine.models.compartments.next_generation import next_generation_r0
from epi_engine.models.compartments.schema import definition_of
from epi_engine.models.compartments.values import rules_of
from epi_engine.models.process.rules import Rule
from epi_engine.models.process.world import ProcessWorld
from epi_engine.models.setup import Setup
from epi_engine.models.space import Contacts, Space
from epi_engine.models.theory import Analysis
from epi_engine.networks.graph import Network
from epi_engine.scenario.scenario import Scenario

# Estimates count as cases only those who can infect, so the ill who cannot are with the removed.
_COLUMN_OF_ROLE = {
    Role.SUSCEPTIBLE: tally.S,
    Role.LATENT: tally.E,
    Role.INFECTIOUS: tally.I,
    Role.VACCINATED: tally.V,
}
_r0_by_network: "weakref.WeakKeyDictionary[Network, dict[str, tuple[object, float | None]]]"
_r0_by_network = weakref.WeakKeyDictionary()
_ESTIMATES = ("r0_fitted", "r0_low", "r0_high", "r0_stationary", "r0_peak")


def role_columns_of(scenario: Scenario) -> list[int]:
    """For each compartment of a `scenario`, the classical column of the tally that counts it."""
    return [_COLUMN_OF_ROLE.get(each.role, tally.R) for each in scenario.compartments]


class CompartmentsWorld(ProcessWorld):
    """A `ProcessWorld` whose rules come from the transitions of a `scenario`.

    It takes the arguments of `World`.
    """

    def __init__(self, scenario: Scenario, space: Space, setup: Setup) -> None:
        self.groups = groups_of_rules(scenario, space)
        self._structure = definition_of(scenario.schema).structure
        self._latest_r0: dict[str, tuple[list[Rule], float | None]] = {}
        super().__init__(scenario, space, setup, role_columns_of(scenario), len(self.groups))
        compartments = len(scenario.compartments)
        self.state_columns = tally.COLUMNS + np.arange(compartments)
        self.flow_pairs = self._layout.flow_pairs
        self.flow_columns = tally.COLUMNS + compartments + np.arange(len(self.flow_pairs))

    def rules_of(self, scenario: Scenario) -> list[Rule]:
        return rules_of(scenario, self.groups.names, self.rules)

    def has_cases_or_can_have(self) -> bool:
        counts = self.tally[self.state_columns]
        return any(counts[position] > 0 for position in self._structure.leads_to_a_case)

    @abstractmethod
    def infections_per_exit(self) -> float | None:
        """The present rate of infections over that of exits from the infectious compartments."""

    @abstractmethod
    def r0_by_links(self) -> float | None:
        """As `r0_network`, which remembers its answer."""

    def reproduction_now(self) -> float | None:
        return None if checks.why_no_present_r(self._structure) else self.infections_per_exit()

    def r0_theory(self) -> float | None:
        return self._remembered("theory", self._r0_by_groups)

    def r0_network(self) -> float | None:
        return self._remembered("network", self.r0_by_links)

    def _r0_by_groups(self) -> float | None:
        per_member = mixing_between(self.groups, self.scenario, self.space).per_member
        sizes = self.groups.sizes.astype(np.float64)
        return next_generation_r0(self.rules, self._structure, sizes, per_member)

    def _remembered(self, name: str, compute: Callable[[], float | None]) -> float | None:
        """The app asks at every frame, and the answer changes only with the rules."""
        if name not in self._latest_r0 or self._latest_r0[name][0] is not self.rules:
            self._latest_r0[name] = self.rules, self._shared(name, compute)
        return self._latest_r0[name][1]

    def _shared(self, name: str, compute: Callable[[], float | None]) -> float | None:
        """Replicates on one network have one answer, which can cost more than a small run."""
        if not isinstance(self.space, Contacts):
            return compute()
        question = self._structure, self.scenario.values, self.scenario.closures
        known = _r0_by_network.setdefault(self.space.network, {})
        answer = known.get(name)
        if answer is None or answer[0] != question:
            answer = question, compute()
            known[name] = answer
        return answer[1]

    def summary(self, window: Floats) -> Analysis:
        return dict.fromkeys(_ESTIMATES) if checks.why_no_estimate(self._structure) else {}
