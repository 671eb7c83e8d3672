"""What the worlds of a [population] share. They keep counts and no people."""

from abc import abstractmethod

import numpy as np

from epi_engine.arrays import Array, Bytes, Ints
from epi_engine.compiled.random import new_stream
from epi_engine.compiled.switches import switch
from epi_engine.errors import warn
from epi_engine.models.compartments import binomial_steps, gillespie
from epi_engine.models.compartments.contact_structure import mixing_between
from epi_engine.models.compartments.reporting import CompartmentsWorld
from epi_engine.models.process.rules import Rule
from epi_engine.models.process.tables import NO_STAY, Layout, Process, with_rates
from epi_engine.models.setup import Setup
from epi_engine.models.space import Space
from epi_engine.models.theory import Move
from epi_engine.scenario.scenario import Scenario
from epi_engine.scenario.targets import InGroups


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


def starts_of(capacities: Ints) -> Ints:
    """Where each cell begins, when cells of these `capacities` lie end to end."""
    starts: Ints = capacities.cumsum().reshape(capacities.shape) - capacities
    return starts
