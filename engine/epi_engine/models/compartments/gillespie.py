"""The exact simulation of a population's counts: Gillespie's direct method, with delays.

Transition t of group g has the propensity

    rate[t, g] × force[t, g] × (the people of g in t's source),

where a seasonal rate counts at its peak and is then thinned. Only people in a compartment with a
stay are told apart: each such cell keeps a queue of the times at which their stays end. Someone who
leaves it by a rate is any of them with equal chance.

The time of the next candidate is kept between calls, so where a run stops never changes it.
tests/models/test_compartments.py compares it with the master equation.
"""

import math
from typing import NamedTuple

import numpy as np

from epi_engine.arrays import Floats, Words
from epi_engine.compiled.jit import as_int, helper, kernel
from epi_engine.compiled.random import below, exponential, uniform
from epi_engine.compiled.switches import Switch
from epi_engine.compiled.tally_updates import note_peak, pass_time, write_row_at
from epi_engine.models.compartments.forces import causes_in_group, set_force
from epi_engine.models.compartments.stay_queues import Stays, add_stay, remove_stay
from epi_engine.models.process.tables import NO_STAY, Process
from epi_engine.models.process.transitions import choose_branch, count_transitions, rate_at
from epi_engine.models.process.variates import length_of_stay
from epi_engine.tally import CLOCK, IMPORTS, INFECTIONS

_EVENTS_PER_CALL = 2**20


class Counts(NamedTuple):
    """The state of a population.

    Attributes:
        people: [group, compartment] The people.
        infections: [group] The infections so far.
        forces: [transition, group] See `set_force`.
        running_totals: [group, transition] The propensities, summed in that order.
        stream: The random stream.
        has_groups: Whether there is more than one group.
        has_stays: Whether any compartment has a stay.
    """

    people: Floats
    infections: Floats
    forces: Floats
    running_totals: Floats
    stream: Words
    has_groups: Switch
    has_stays: Switch


@helper
def _leave(
    process: Process, counts: Counts, stays: Stays, group: int, state: int, ends_stay: bool
) -> None:
    counts.people[group, state] -= 1
    if counts.has_stays and process.compartments[state].stay != NO_STAY:
        length = int(counts.people[group, state]) + 1
        leaver = 0 if ends_stay else below(counts.stream, length)
        remove_stay(stays, (as_int(group), as_int(state)), length, leaver)


@helper
def _arrive(
    process: Process, counts: Counts, stays: Stays, group: int, state: int, time: float
) -> bool:
    """Add a person to a cell, and return whether its queue is now full."""
    counts.people[group, state] += 1
    if not counts.has_stays or process.compartments[state].stay == NO_STAY:
        return False
    cell = process.cells[state, group]
    end = time + length_of_stay(counts.stream, cell.stay_code, cell.stay_shape, cell.stay_scale)
    length = int(counts.people[group, state])
    add_stay(stays, (as_int(group), as_int(state)), length - 1, time, end)
    return bool(length == stays.capacities[group, state])


@helper
def _earliest_stay(process: Process, counts: Counts, stays: Stays) -> tuple[float, int, int]:
    """The earliest end of a stay, with its group and the transition that it brings about."""
    earliest = (math.inf, 0, NO_STAY)
    for state in range(len(process.compartments) if counts.has_stays else 0):
        transition = process.compartments[state].stay
        for group in range(len(counts.people) if transition != NO_STAY else 0):
            end = stays.ends[stays.offsets[group, state]]
            if counts.people[group, state] > 0 and end < earliest[0]:
                earliest = (end, group, transition)
    return earliest


@helper
def _sum_propensities(process: Process, counts: Counts) -> float:
    """Fill in the running totals of the propensities, and return the last."""
    total = 0.0
    transitions = len(process.transitions)
    for group in range(len(counts.people) if counts.has_groups else 1):
        for transition in range(transitions):
            people = counts.people[group, np.uint64(process.transitions[transition].source)]
            rate = process.rates[transition, group].bound
            total += rate * counts.forces[transition, group] * people
            counts.running_totals[group, transition] = total
    return total


@helper
def _choose(counts: Counts, point: float) -> tuple[int, int]:
    """The group and the transition at a `point` below the total propensity.

    Among groups they are found by counting, as a branch could not be predicted. With one group a
    search is quicker, as the processor often guesses its end and begins the event early.
    """
    totals = counts.running_totals
    if not counts.has_groups:
        transition = 0
        while transition < totals.shape[1] - 1 and totals[0, transition] <= point:
            transition += 1
        return 0, transition
    group = 0
    for other_group in range(totals.shape[0] - 1):
        group += totals[other_group, totals.shape[1] - 1] <= point
    transition = 0
    for other_transition in range(totals.shape[1] - 1):
        transition += totals[np.uint64(group), other_transition] <= point
    return group, transition


@helper
def _update_forces(
    process: Process, per_member: Floats, counts: Counts, group: int, source: int, target: int
) -> None:
    """One person of a `group` has moved. A force is summed afresh where it may have become 0."""
    for transition in range(len(process.transitions)):
        if not process.transitions[transition].is_by_contact:
            continue
        if not counts.has_groups:  # summing afresh is then quicker than deciding whether to
            causes = causes_in_group(process, counts.people, transition, 0)
            counts.forces[transition, 0] = per_member[0, 0] * causes
            continue
        weights = process.weights
        change = weights[transition, target, group] - weights[transition, source, group]
        if change == 0:
            continue
        if change < 0 and causes_in_group(process, counts.people, transition, group) == 0:
            set_force(process, per_member, counts.people, transition, counts.forces)
        else:
            for other_group in range(len(counts.people)):
                force = counts.forces[transition, other_group]
                force += per_member[other_group, group] * change
                counts.forces[transition, other_group] = max(force, 0.0)


@kernel
def run(
    process: Process,
    per_member: Floats,
    counts: Counts,
    stays: Stays,
    next_candidate: Floats,
    tally: Floats,
    times: Floats,
    out: Floats,
) -> int:
    """Run on through some times, as `World.run` does. It also returns when a queue is full.

    Args:
        process: The transitions.
        per_member: [i, j] The contacts of one person of group i with each one of group j.
        counts: The state. It is updated.
        stays: The stays in progress. Every queue must have room for one more.
        next_candidate: [1] The time of the next candidate, or NaN after a change from outside.
        tally: [column] The running totals. They are updated.
        times: [row] Rising times.
        out: [row, column] Gets the tally at each time that is reached.
    """
    stream = counts.stream
    candidate = next_candidate[0]
    if math.isnan(candidate):
        for transition in range(len(process.transitions)):
            set_force(process, per_member, counts.people, transition, counts.forces)
    total = _sum_propensities(process, counts)
    if math.isnan(candidate):
        candidate = tally[CLOCK] + exponential(stream) / total if total > 0 else math.inf
    row = 0
    for _ in range(_EVENTS_PER_CALL):
        stay_end, group, transition = _earliest_stay(process, counts, stays)
        time = min(candidate, stay_end)
        while row < len(times) and times[row] < time:
            write_row_at(tally, times[row], out, row)
            row += 1
        if row == len(times):
            break
        ends_stay = stay_end <= candidate
        is_accepted = True
        if not ends_stay:
            group, transition = _choose(counts, uniform(stream) * total)
            rate = process.rates[transition, group]
            if rate.amplitude > 0:
                is_accepted = uniform(stream) * rate.bound < rate_at(
                    process, transition, group, time
                )
        queue_is_full = False
        if is_accepted:
            source = process.transitions[transition].source
            branch = choose_branch(process, transition, group, stream)
            target = process.branches[branch].target
            pass_time(tally, time)
            count_transitions(process, tally, source, branch, 1)
            note_peak(tally)
            count_infections(process, counts, group, branch, 1)
            _leave(process, counts, stays, group, source, ends_stay)
            queue_is_full = _arrive(process, counts, stays, group, target, time)
            _update_forces(process, per_member, counts, group, source, target)
            total = _sum_propensities(process, counts)
        candidate = time + exponential(stream) / total if total > 0 else math.inf
        if queue_is_full:
            break
    next_candidate[0] = candidate
    return row


@helper
def count_infections(
    process: Process, counts: Counts, group: int, branch: int, people: int
) -> None:
    """Add `people` of a `group` to the infections in `counts`, if a `process`'s `branch` is one."""
    column = process.branches[branch].entry_column
    counts.infections[group] += people * ((column == INFECTIONS) | (column == IMPORTS))


@kernel
def move(
    process: Process,
    counts: Counts,
    stays: Stays,
    cell: tuple[int, int],
    destination: int,
    people: int,
    now: float,
) -> None:
    """Move people from outside, one by one. The tally is not changed.

    Args:
        process: The transitions.
        counts: The state. It is updated.
        stays: The stays in progress. The destination's queue must have room.
        cell: The group and the compartment that the people are taken from, at random.
        destination: The compartment that they enter.
        people: How many they are.
        now: The present time.
    """
    group, source = cell
    for _ in range(people):
        _leave(process, counts, stays, group, source, False)
        _arrive(process, counts, stays, group, destination, now)
