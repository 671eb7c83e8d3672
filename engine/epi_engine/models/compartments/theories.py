"""The ODE that the transitions imply, by group, with each stay as a chain of Erlang stages.

For the people x in one stage of one group's compartment, each transition with a rate takes away

    rate(t) × force × x,

and each of the n stages of a stay passes on (n / mean) × x. What leaves enters the first stage of
each branch's target, by that branch's share.
"""

import itertools
from typing import NamedTuple

import numpy as np

from epi_engine.arrays import Floats, Ints
from epi_engine.compiled.jit import helper, kernel
from epi_engine.models.compartments.checks import stages_of
from epi_engine.models.compartments.contact_structure import groups_of_rules, mixing_between
from epi_engine.models.compartments.forces import set_force
from epi_engine.models.compartments.next_generation import next_generation_r0
from epi_engine.models.compartments.reporting import role_columns_of
from epi_engine.models.compartments.schema import definition_of
from epi_engine.models.compartments.values import groups_in_parameters, rules_of
from epi_engine.models.process.rules import GAMMA, Rule, Stay
from epi_engine.models.process.tables import NO_STAY, Process, layout_of, pack
from epi_engine.models.process.transitions import rate_at
from epi_engine.models.setup import Setup
from epi_engine.models.space import Space
from epi_engine.models.theory import WELL_MIXED, Analysis, Move
from epi_engine.networks.groups import Groups
from epi_engine.scenario.scenario import Scenario
from epi_engine.scenario.targets import InGroups
from epi_engine.theory.integration import Checkpoint
from epi_engine.theory.lsoda import solve

_MOST_OPTIONAL_GROUPS = 64  # of a network, when no parameter tells them apart
_SHORTEST_STAY = 1e-6
_EVALUATIONS_PER_CHECKPOINT = 500


class _Chains(NamedTuple):
    """How the ODE's variables are laid out. Each array is [group, compartment].

    Attributes:
        first: The variable of each cell's first stage.
        stages: The number of its stages.
        stage_rates: The rate at which each passes people on, or 0 without a stay.
    """

    first: Ints
    stages: Ints
    stage_rates: Floats


@helper
def _send(
    process: Process, chains: _Chains, change: Floats, transition: int, group: int, flow: float
) -> None:
    taken = process.transitions[transition]
    for branch in range(taken.first_branch, taken.last_branch + 1):
        entry = chains.first[group, process.branches[branch].target]
        change[entry] += flow * process.shares[branch, group]
        change[len(change) - len(process.branches) + branch] += flow * process.shares[branch, group]


@kernel
def _derivative(
    process: Process,
    per_member: Floats,
    chains: _Chains,
    counts: Floats,
    forces: Floats,
    x: Floats,
    time: float,
    change: Floats,
) -> None:
    """The right-hand side of the ODE. tests/models/test_compartments_theory.py has a plain one.

    Args:
        process: The transitions.
        per_member: [i, j] The contacts of one person of group i with each one of group j.
        chains: The layout of the variables.
        counts: [group, compartment] Room for the people in each cell.
        forces: [transition, group] Room for the forces.
        x: [variable] The people in each stage, and then those who have taken each branch.
        time: The time, for the seasons.
        change: [variable] Zeros, to which x′ is added.
    """
    for group in range(counts.shape[0]):
        for state in range(counts.shape[1]):
            counts[group, state] = 0
            for stage in range(chains.stages[group, state]):
                counts[group, state] += x[chains.first[group, state] + stage]
    for transition in range(len(process.transitions)):
        set_force(process, per_member, counts, transition, forces)
    for group in range(counts.shape[0]):
        for state in range(counts.shape[1]):
            exits = process.compartments[state]
            exit_rate = 0.0
            for transition in range(exits.first_spontaneous, exits.end_of_rates):
                rate = rate_at(process, transition, group, time) * forces[transition, group]
                _send(process, chains, change, transition, group, rate * counts[group, state])
                exit_rate += rate
            passed_on = 0.0
            first = chains.first[group, state]
            for variable in range(first, first + chains.stages[group, state]):
                change[variable] += passed_on
                passed_on = chains.stage_rates[group, state] * x[variable]
                change[variable] -= passed_on + exit_rate * x[variable]
            if exits.stay != NO_STAY:
                _send(process, chains, change, exits.stay, group, passed_on)


def _chains_of(rules: list[Rule], groups: int, compartments: int) -> _Chains:
    stages = np.ones((groups, compartments), np.int64)
    stage_rates = np.zeros((groups, compartments))
    for rule in rules:
        for group in range(groups if rule.stay else 0):
            assert rule.stay is not None
            count = stages_of(rule.stay, group)
            stages[group, rule.source] = count
            stage_rates[group, rule.source] = count / max(rule.stay.mean[group], _SHORTEST_STAY)
    return _Chains(stages.cumsum().reshape(stages.shape) - stages, stages, stage_rates)


def _groups_of_ode(scenario: Scenario, space: Space) -> Groups:
    groups = space.groups
    if groups is None or groups_in_parameters(scenario) or groups.of_person is None:
        return groups_of_rules(scenario, space)
    return groups if len(groups) <= _MOST_OPTIONAL_GROUPS else groups_of_rules(scenario, space)


class OdeSolution:
    """A `Solution` for a `scenario` in a `space`. Its rows also hold each group's compartments."""

    def __init__(self, scenario: Scenario, space: Space) -> None:
        self._space = space
        self._groups = _groups_of_ode(scenario, space)
        self._shape = len(self._groups), len(scenario.compartments)
        self._time = 0.0
        self._chains = _chains_of([], *self._shape)
        self._x = np.zeros(self._shape).ravel()
        self._x[self._chains.first[:, 0]] = self._groups.sizes

    def configure(self, scenario: Scenario, transitions: Floats) -> None:
        self._scenario = scenario
        rules = rules_of(scenario, self._groups.names)
        layout = layout_of(rules, role_columns_of(scenario))
        self._process = pack(rules, layout, len(self._groups))
        self._per_member = mixing_between(self._groups, scenario, self._space).per_member
        self._carriers = sorted(definition_of(scenario.schema).structure.carriers)
        self._restage(_chains_of(rules, *self._shape))

    def _restage(self, new: _Chains) -> None:
        """When the number of stages changes, people keep the share of their stay that is done."""
        old = self._chains
        self._chains = new
        if np.array_equal(old.stages, new.stages):
            return
        x = np.zeros(int(new.stages.sum()))
        for cell in np.ndindex(self._shape):
            stages = np.arange(int(old.stages[cell]))
            new_stages = stages * new.stages[cell] // old.stages[cell]
            np.add.at(x, new.first[cell] + new_stages, self._x[old.first[cell] + stages])
        self._x = x

    def _counts(self, x: Floats) -> Floats:
        """[..., group, compartment], from variables along the last axis."""
        counts = np.add.reduceat(x, self._chains.first.ravel(), axis=-1)
        return counts.reshape(*x.shape[:-1], *self._shape)

    def move(self, move: Move) -> None:
        is_aimed_at = np.ones(len(self._groups), np.bool_)
        count = move.count
        if isinstance(move.target, InGroups) and self._groups is self._space.groups:
            is_aimed_at = self._groups.among(move.target.names)
        elif isinstance(move.target, InGroups):
            count = min(count, self._space.size_of(move.target, self._scenario))
        available = self._counts(self._x)[is_aimed_at, move.source].sum()
        share = min(count / available, 1) if available > 0 else 0.0
        for group in np.flatnonzero(is_aimed_at):
            first = self._chains.first[group, move.source]
            stages = self._x[first : first + self._chains.stages[group, move.source]]
            self._x[self._chains.first[group, move.state]] += share * stages.sum()
            stages *= 1 - share

    def follow(self, elapsed: Floats, checkpoint: Checkpoint) -> Floats:
        return self.follow_and_count(elapsed, checkpoint)[0]

    def follow_and_count(
        self, elapsed: Floats, checkpoint: Checkpoint
    ) -> tuple[Floats, dict[int, Floats]]:
        branches = self._process.branches
        start = np.append(self._x, np.zeros(len(branches)))
        path = self._integrate(start, elapsed, checkpoint) if elapsed[-1] > 0 else start[None]
        path = np.broadcast_to(np.where(path > 1e-250, path, 0), (len(elapsed), len(start)))
        stages, taken = np.split(path, [len(self._x)], axis=1)
        self._x = stages[-1].copy()
        self._time += elapsed[-1]
        counts = self._counts(stages)
        gained: dict[int, Floats] = {}
        for (_, *columns), people in zip(branches.tolist(), taken.T, strict=True):
            for column in columns:
                gained[column] = gained.get(column, 0) + people
        return np.hstack([counts.sum(axis=1), counts.reshape(len(elapsed), -1)]), gained

    def _integrate(self, start: Floats, elapsed: Floats, checkpoint: Checkpoint) -> Floats:
        counts = np.zeros(self._shape)
        forces = np.zeros(self._process.rates.shape)
        evaluations = itertools.count()

        def derivative(x: Floats, time: float) -> Floats:
            if next(evaluations) % _EVALUATIONS_PER_CHECKPOINT == 0:
                checkpoint()
            change = np.zeros(len(x))
            process = self._process
            now = self._time + time
            _derivative(process, self._per_member, self._chains, counts, forces, x, now, change)
            return change

        # Cases need a relative error even when they are rare: they can return from a deep trough.
        holds_carriers = np.zeros(self._shape, np.bool_)
        holds_carriers[:, self._carriers] = True
        is_carrier = np.zeros(len(start), np.bool_)
        is_carrier[: len(self._x)] = np.repeat(holds_carriers.ravel(), self._chains.stages.ravel())
        rates = self._process.rates
        periods = rates["period"][rates["amplitude"] > 0]
        return solve(
            derivative,
            start,
            elapsed,
            (np.where(is_carrier, error, 1e-9) for error in (1e-30, 1e-15, 1e-9)),
            h0=1e-9 / (1 + rates["bound"].max() + self._chains.stage_rates.max()),
            hmax=periods.min() / 8 if len(periods) else 0,
        )


class _DerivedOde:
    name = WELL_MIXED
    label = "ODE"
    assumes = (
        "It assumes that everyone in a group has that group's mean contacts, and fresh ones at "
        "every moment. Each stay is a chain of equal stages."
    )
    follows = (
        "It follows every event, and knows groups but no places: those who are moved from outside "
        "are chosen at random."
    )

    def obstacle(self, scenario: Scenario, space: Space | None) -> str:
        return ""

    def start(self, scenario: Scenario, space: Space, setup: Setup) -> OdeSolution:
        return OdeSolution(scenario, space)

    def analyse(
        self, scenario: Scenario, space: Space, transitions: Floats, start: Floats, now: Floats
    ) -> Analysis:
        groups, per_member = mixing_between(_groups_of_ode(scenario, space), scenario, space)
        rules = [_with_erlang_stay(rule) for rule in rules_of(scenario, groups.names)]
        structure = definition_of(scenario.schema).structure
        r0 = next_generation_r0(rules, structure, groups.sizes.astype(np.float64), per_member)
        return {"r0_ode": r0}


def _with_erlang_stay(rule: Rule) -> Rule:
    stay = rule.stay
    if stay is None:
        return rule
    sds = [mean / stages_of(stay, group) ** 0.5 for group, mean in enumerate(stay.mean)]
    return rule._replace(stay=Stay(GAMMA, stay.mean, sds))


THEORIES = (_DerivedOde(),)
