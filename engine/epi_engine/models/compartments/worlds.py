"""Choosing the world of a scenario, and the one that keeps each person."""

from epi_engine.arrays import Ints
from epi_engine.models.compartments.contact_structure import network_r0
from epi_engine.models.compartments.reporting import CompartmentsWorld
from epi_engine.models.population import keys as population
from epi_engine.models.population.space import Population
from epi_engine.models.process.world import PersonsWorld
from epi_engine.models.setup import Setup
from epi_engine.models.space import Space
from epi_engine.models.theory import Move
from epi_engine.models.world import World
from epi_engine.scenario.scenario import Scenario


def new_world(scenario: Scenario, space: Space, setup: Setup) -> World:
    """The world that suits the `space` of a `scenario`, for a run with a `setup`."""
    if not isinstance(space, Population):
        return PersonsInCompartments(scenario, space, setup)
    from epi_engine.models.compartments.exact_counts import ExactCounts
    from epi_engine.models.compartments.stepped_counts import SteppedCounts

    world_class = ExactCounts if scenario[population.STEP] is None else SteppedCounts
    return world_class(scenario, space, setup)


class PersonsInCompartments(CompartmentsWorld, PersonsWorld):
    """The compartments model on a lattice or a network."""

    def move(self, people: Ints, move: Move) -> None:
        self.move_between(people, move.source, move.state)

    def infections_per_exit(self) -> float | None:
        return PersonsWorld.infections_per_exit(self)

    def r0_by_links(self) -> float | None:
        return network_r0(self.scenario, self.space, self.rules, self.groups)
