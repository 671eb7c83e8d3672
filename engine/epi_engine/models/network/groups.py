"""People sorted into groups, whose members share an upper bound on their rate of events.

An infector (an unisolated case) transmits at a rate proportional to their strength, which is the
sum of their links' weights. Infectors are grouped by strength, and each group's limit is twice
that of the one before. So a hub does not loosen the bound of ordinary people.

Everyone is in the group EVERYONE, and in at most one other. The recovered and the vaccinated are in
no other, and nor are the susceptibles unless the network is complete.
"""

import weakref
from typing import NamedTuple

import numpy as np

from epi_engine import limits
from epi_engine.arrays import Array, Bytes, Floats, Ints, Nodes
from epi_engine.compiled.jit import as_int, helper, kernel
from epi_engine.compiled.switches import Switch, switch
from epi_engine.errors import InputError
from epi_engine.networks.graph import Network
from epi_engine.tally import S

# The groups. Transitions that need no contact come first.
EVERYONE = 0  # for deaths and waning; it needs no list, because member n is person n
LATENT = 1
NON_TRANSMITTING = 2  # cases who are isolated, or who have no susceptible contact left
FIRST_INFECTORS = 3  # the infectors of least strength; stronger ones are in the later groups

# A complete network has one group of infectors. After it come the susceptibles, who are listed
# so that one of them can be drawn directly. Their groups have a rate of 0. On any other network,
# these two numbers belong to groups of infectors.
WITHOUT_PREVENTION = 4
WITH_PREVENTION = 5

NO_GROUP = 0  # in `GroupedPeople.group_of`, for someone who is in EVERYONE alone

_FIRST_LIMIT = 1.25  # the greatest strength in FIRST_INFECTORS, as a multiple of the mean
_MOST_GROUPS = FIRST_INFECTORS + 64


class GroupedNetwork(NamedTuple):
    """A network, and the group that each person joins as an infector. It never changes.

    Each link is stored as two entries, one at either end.

    Attributes:
        offsets: [people + 1] Person p's links are the entries offsets[p] … offsets[p + 1] − 1.
        neighbours: [entries] The person at the other end of each link.
        cumulative_weights: [entries] The running sum of the weights of each person's links. It
            is empty if all weights are 1.
        infector_group: [people] The group that each person joins as an infector.
        greatest_strength: [groups] The greatest strength of anyone who can join each group.
        capacities: [groups] How many people can join each group.
        complete: Whether everyone is linked to everyone. No links are stored then.
    """

    offsets: Ints
    neighbours: Nodes
    cumulative_weights: Floats
    infector_group: Bytes
    greatest_strength: Floats
    capacities: Ints
    complete: Switch

    def __deepcopy__(self, _: object) -> "GroupedNetwork":
        return self  # checkpoints can share it


class GroupedPeople(NamedTuple):
    """Everyone's state, and the lists of the groups' members.

    Group g holds members[starts[g] : starts[g] + sizes[g]], in no particular order. For every
    listed person p, members[slot_of[p]] is p.

    Attributes:
        states: [people] Each person's state.
        left_susceptible: [people / 8] A bit for each person, set unless their state is S. Most
            proposals need no more, and it stays in the processor's cache when `states` cannot.
            A complete network proposes only susceptibles, and does not keep it.
        stages: [people] How many Erlang stages of E or of I each person has finished.
        group_of: [people] The group that lists each person, or NO_GROUP.
        slot_of: [people] Each listed person's index in `members`.
        members: [sum of the capacities] The groups' lists, end to end.
        starts: [groups] Where each group's list begins.
        sizes: [groups] How many members each group has.
        link_ranges: [infector's slot, 2] The first entry of that infector's links, and the one
            after their last. Row 0 is the first slot of FIRST_INFECTORS. These copies of `offsets`
            save a slow read in each proposal, and are empty on a complete network.
    """

    states: Bytes
    left_susceptible: Bytes
    stages: Bytes
    group_of: Bytes
    slot_of: Nodes
    members: Nodes
    starts: Ints
    sizes: Ints
    link_ranges: Array


_already_grouped: "weakref.WeakKeyDictionary[Network, GroupedNetwork]" = weakref.WeakKeyDictionary()


def grouped(network: Network) -> GroupedNetwork:
    """Return a `network` with its people grouped by strength. Runs on it share the result."""
    if network not in _already_grouped:
        _already_grouped[network] = _group(network)
    return _already_grouped[network]


def _group(network: Network) -> GroupedNetwork:
    if len(network.neighbours) > 2 * limits.LINKS:  # `link_ranges` has 32 bits for an entry
        raise InputError(f"the network is over the limit of {limits.LINKS:,} links. Use fewer.")
    cumulative_weights = np.empty(len(network.weights))
    infector_group = np.full(network.size, FIRST_INFECTORS, np.uint8)
    greatest_strength = np.zeros(_MOST_GROUPS)
    capacities = np.zeros(_MOST_GROUPS, np.int64)
    capacities[[LATENT, NON_TRANSMITTING]] = network.size
    if network.complete:
        capacities[[FIRST_INFECTORS, WITHOUT_PREVENTION, WITH_PREVENTION]] = network.size
    else:
        _group_by_strength(
            offsets=network.offsets,
            weights=network.weights,
            first_limit=_FIRST_LIMIT * network.mean_strength,
            cumulative_weights=cumulative_weights,
            infector_group=infector_group,
            greatest_strength=greatest_strength,
            capacities=capacities,
        )
    groups_in_use = int(np.flatnonzero(capacities)[-1]) + 1
    return GroupedNetwork(
        offsets=np.ascontiguousarray(network.offsets, np.int64),
        neighbours=np.ascontiguousarray(network.neighbours, np.int32),
        cumulative_weights=cumulative_weights,
        infector_group=infector_group,
        greatest_strength=greatest_strength[:groups_in_use],
        capacities=capacities[:groups_in_use],
        complete=switch(network.complete),
    )


@kernel
def _group_by_strength(
    offsets: Ints,
    weights: Floats,
    first_limit: float,
    cumulative_weights: Floats,
    infector_group: Bytes,
    greatest_strength: Floats,
    capacities: Ints,
) -> None:
    """Put each person in group FIRST_INFECTORS + n, for the least n with strength ≤ 2ⁿ·limit.

    The last four arguments are filled in, and are described in `GroupedNetwork`.
    tests/models/test_network.py checks the outbreaks that result against exact enumeration.

    Args:
        offsets: [people + 1] Where each person's links begin.
        weights: [entries] Each link's weight. It is empty if all weights are 1.
        first_limit: The greatest strength that the first group takes.
    """
    last_group = len(greatest_strength) - 1
    for person in range(len(infector_group)):
        strength = float(offsets[person + 1] - offsets[person])
        if len(weights):
            strength = 0.0
            for link in range(offsets[person], offsets[person + 1]):
                strength += weights[link]
                cumulative_weights[link] = strength
        group = FIRST_INFECTORS
        limit = first_limit
        while strength > limit and group < last_group:
            group += 1
            limit *= 2
        infector_group[person] = group
        greatest_strength[group] = max(greatest_strength[group], strength)
        capacities[group] += 1


def new_population(size: int, network: GroupedNetwork) -> GroupedPeople:
    """Return `size` susceptible people, with an empty list for each group of the `network`."""
    ends = network.capacities.cumsum()
    sizes = np.zeros(len(ends), np.int64)
    sizes[EVERYONE] = size
    return GroupedPeople(
        states=np.zeros(size, np.uint8),
        left_susceptible=np.zeros(size // 8 + 1, np.uint8),
        stages=np.zeros(size, np.uint8),
        group_of=np.zeros(size, np.uint8),
        slot_of=np.empty(size, np.int32),
        members=np.empty(ends[-1], np.int32),
        starts=ends - network.capacities,
        sizes=sizes,
        link_ranges=np.empty((0 if network.complete else size, 2), np.uint32),
    )


@helper
def group_count(people: GroupedPeople, network: GroupedNetwork) -> int:
    """Return the number of groups that propose events. Listed susceptibles propose none."""
    return FIRST_INFECTORS + 1 if network.complete else len(people.sizes)


@helper
def is_susceptible(people: GroupedPeople, person: int) -> bool:
    """Return whether the state of a `person` is S."""
    return not as_int(people.left_susceptible[np.uint64(person >> 3)]) >> (person & 7) & 1


@helper
def set_state(people: GroupedPeople, network: GroupedNetwork, person: int, state: int) -> None:
    """Store the `state` of a `person`, and its bit in `left_susceptible` if that is needed."""
    people.states[np.uint64(person)] = state
    if network.complete:
        return
    byte = np.uint64(person >> 3)
    bit = 1 << (person & 7)
    others = as_int(people.left_susceptible[byte]) & ~bit
    people.left_susceptible[byte] = others | bit * (state != S)


@helper
def join_group(people: GroupedPeople, person: int, group: int) -> None:
    """Add a `person` who is in no list to the end of a `group`."""
    slot = people.starts[group] + people.sizes[group]
    people.members[np.uint64(slot)] = person
    people.slot_of[np.uint64(person)] = slot
    people.group_of[np.uint64(person)] = group
    people.sizes[group] += 1


@helper
def range_row(people: GroupedPeople, slot: int) -> np.uint64:
    """Return the row of `link_ranges` that belongs to an infector's `slot`."""
    return np.uint64(slot - people.starts[FIRST_INFECTORS])


@helper
def join_infectors(people: GroupedPeople, network: GroupedNetwork, person: int) -> None:
    """Add a `person` who is in no list to the infectors of their strength."""
    if network.complete:
        join_group(people, person, FIRST_INFECTORS)
        return
    group = as_int(network.infector_group[np.uint64(person)])
    row = range_row(people, people.starts[group] + people.sizes[group])
    people.link_ranges[row, 0] = network.offsets[np.uint64(person)]
    people.link_ranges[row, 1] = network.offsets[np.uint64(person + 1)]
    join_group(people, person, group)


@helper
def vacate_slot(people: GroupedPeople, group: int, slot: int) -> None:
    """Remove the member at a `slot` of a `group`, by moving the group's last member there."""
    people.sizes[group] -= 1
    last_slot = people.starts[group] + people.sizes[group]
    last_member = people.members[np.uint64(last_slot)]
    people.members[np.uint64(slot)] = last_member
    people.slot_of[np.uint64(last_member)] = slot
    if len(people.link_ranges) and group >= FIRST_INFECTORS:
        for end in range(2):
            moved = people.link_ranges[range_row(people, last_slot), end]
            people.link_ranges[range_row(people, slot), end] = moved


@helper
def leave_group(people: GroupedPeople, person: int) -> None:
    """Remove a `person` from the group that lists them, if there is one."""
    group = as_int(people.group_of[person])
    if group != NO_GROUP:
        vacate_slot(people, group, people.slot_of[person])
        people.group_of[person] = NO_GROUP
