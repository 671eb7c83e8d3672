"""Changes to the groups between calls of the event loop, and sums over the groups.

The arguments `people`, `network`, `rates` and `tally` are those of `events.run`. Every kernel
here leaves each person in the group that their state calls for.
"""

import numpy as np

from epi_engine import tally as columns
from epi_engine.arrays import Floats, Ints, Words
from epi_engine.compiled.jit import as_int, helper, kernel
from epi_engine.models.network.groups import (
    FIRST_INFECTORS,
    LATENT,
    NO_GROUP,
    NON_TRANSMITTING,
    WITHOUT_PREVENTION,
    GroupedNetwork,
    GroupedPeople,
    join_group,
    leave_group,
)
from epi_engine.models.network.rates import Rates, effective_susceptibles, uses_prevention
from epi_engine.models.network.transitions import enter_state, join_susceptibles, new_case_state
from epi_engine.tally import E, S


@kernel
def convert(
    people: GroupedPeople, network: GroupedNetwork, rates: Rates, chosen: Ints, state: int
) -> None:
    """Give a `state` to the `chosen` people, [count]. The caller updates the tally.

    tests/models/test_controls.py checks it through vaccination and index cases.
    """
    for person in chosen:
        leave_group(people, person)
        enter_state(people, network, rates, person, state)


@kernel
def make_everyone_susceptible(
    people: GroupedPeople, network: GroupedNetwork, rates: Rates, tally: Floats
) -> None:
    """Return the people and the tally to the state of a new world.

    tests/runs/test_tallies.py compares the runs that follow with those of new worlds.
    """
    size = len(people.states)
    tally[:] = 0
    tally[S] = size
    people.sizes[LATENT:] = 0
    people.left_susceptible[:] = 0
    people.states[:] = S
    people.stages[:] = 0
    if not network.complete:
        people.group_of[:] = NO_GROUP
    elif rates.prevention > 0:
        for person in range(size):
            join_susceptibles(people, rates, person)
    else:  # the same lists, in a loop that the compiler can vectorise
        first_slot = people.starts[WITHOUT_PREVENTION]
        for person in range(size):
            people.members[np.uint64(first_slot + person)] = person
            people.slot_of[person] = first_slot + person
        people.group_of[:] = WITHOUT_PREVENTION
        people.sizes[WITHOUT_PREVENTION] = size


@kernel
def regroup(
    people: GroupedPeople, network: GroupedNetwork, rates: Rates, stream: Words, tally: Floats
) -> None:
    """Build all the groups again, after the parameters have changed.

    If the latent period has been removed, the latent become infectious, and the `stream` decides
    who of them is isolated. tests/models/test_network.py checks R(t) after such changes.
    """
    for group in range(LATENT, len(people.sizes)):
        people.sizes[group] = 0
    for person in range(len(people.states)):
        state = as_int(people.states[person])
        if state == E and rates.onset == 0:
            state = new_case_state(rates, stream)
            people.stages[person] = 0
            tally[E] -= 1
            tally[state] += 1
            tally[columns.ONSETS] += 1
        enter_state(people, network, rates, person, state)


@helper
def _weight_at_risk(
    people: GroupedPeople, network: GroupedNetwork, rates: Rates, infector: int
) -> float:
    """Return Σ weight × relative risk, over one `infector`'s links to susceptibles."""
    total = 0.0
    weight_so_far = 0.0
    for link in range(network.offsets[infector], network.offsets[infector + 1]):
        weight = 1.0
        if len(network.cumulative_weights):
            weight = network.cumulative_weights[link] - weight_so_far
            weight_so_far = network.cumulative_weights[link]
        contact = network.neighbours[link]
        if people.states[contact] == S:
            relative_risk = 1 - rates.prevention_efficacy * uses_prevention(rates, contact)
            total += weight * relative_risk
    return total


@kernel
def total_weight_at_risk(people: GroupedPeople, network: GroupedNetwork, rates: Rates) -> float:
    """Return Σ weight × relative risk, over all links from infectors to susceptibles.

    The rate of new infections is τ times this. tests/models/test_network.py compares the
    resulting R(t) with a plain sum over the links.
    """
    if network.complete:
        return float(people.sizes[FIRST_INFECTORS] * effective_susceptibles(people, rates))
    total = 0.0
    for group in range(FIRST_INFECTORS, len(people.sizes)):
        for slot in range(people.starts[group], people.starts[group] + people.sizes[group]):
            total += _weight_at_risk(people, network, rates, people.members[slot])
    return total


@kernel
def prune_exhausted_infectors(people: GroupedPeople, network: GroupedNetwork, rates: Rates) -> None:
    """Move the infectors who have no contact at risk to NON_TRANSMITTING.

    All their proposed transmissions would be rejected, so the process keeps its distribution.
    That holds only while nobody can return to S. tests/models/test_network.py checks pruned runs
    against exact enumeration.
    """
    for group in range(FIRST_INFECTORS, len(people.sizes)):
        first_slot = people.starts[group]
        last_slot = first_slot + people.sizes[group] - 1
        # Go backwards, because a vacated slot is filled from the end.
        for slot in range(last_slot, first_slot - 1, -1):
            infector = as_int(people.members[slot])
            if _weight_at_risk(people, network, rates, infector) == 0:
                leave_group(people, infector)
                join_group(people, infector, NON_TRANSMITTING)
