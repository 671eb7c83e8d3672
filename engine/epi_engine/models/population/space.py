"""The space of a population that keeps counts and no people."""

import numpy as np

from epi_engine.arrays import Floats, Ints, Mask
from epi_engine.errors import InputError
from epi_engine.models.population import keys
from epi_engine.models.population.mixing import largest_eigenvalue, mixing_of
from epi_engine.models.space import Space
from epi_engine.networks.groups import Groups
from epi_engine.scenario.amounts import Names
from epi_engine.scenario.scenario import Scenario
from epi_engine.scenario.targets import Patch

_NO_PEOPLE = (
    "a [population] keeps only counts, so it has no places, names or links to aim at. Use "
    '"random", or { group = "old" }.'
)


class Population(Space):
    """The groups of the [population] of a `scenario`. One without groups has a single one."""

    groups: Groups

    def __init__(self, scenario: Scenario) -> None:
        self.groups, contacts = mixing_of(scenario)
        self.population = int(self.groups.sizes.sum())
        # A later matrix is divided by the same number, or a school closure would cancel itself.
        self._divisor = 1.0
        if scenario[keys.NORMALISE]:
            self._divisor = largest_eigenvalue(contacts) or 1.0

    def contacts(self, scenario: Scenario) -> Floats:
        """[i, j]: the contacts of one person of group i with group j, by a `scenario`'s values."""
        is_open = ~self.groups.closed_by(scenario.closures)
        contacts: Floats = mixing_of(scenario).contacts / self._divisor * np.outer(is_open, is_open)
        return contacts

    def check_strategy(self, strategy: str) -> str:
        if strategy != "random":
            raise InputError(_NO_PEOPLE)
        return ""

    def centre(self, count: int) -> Ints:
        raise InputError(_NO_PEOPLE)

    def contacts_of(self, cases: Mask, scenario: Scenario) -> Mask:
        raise InputError(_NO_PEOPLE)

    def find(self, target: Patch | Names, scenario: Scenario) -> Ints:
        raise InputError(_NO_PEOPLE)


def per_member(contacts: Floats, sizes: Ints) -> Floats:
    """[i, j]: the `contacts` of a person of group i with each one of group j, given `sizes`."""
    return np.ascontiguousarray(contacts / np.maximum(sizes, 1), np.float64)
