"""Proposing the next event, at rates that are upper bounds on the true ones.

Picture the total rate as a line. Each group takes a stretch of it, and each member an equal part
of that stretch, as long as the group's bound. A member's part is divided like this:

    EVERYONE           | death μ  | waning                                |
    LATENT             | onset    |
    NON_TRANSMITTING   | recovery |
    infectors          | recovery | τw of link 1 | τw of link 2 | … | gap |

The gap fills the part of an infector who is weaker than the strongest of the group. So one
uniform point on the line picks the group, the member, the kind of event and the link. With Erlang
stages, "onset" and "recovery" each stand for the end of one stage.
"""

from typing import NamedTuple

import numpy as np

from epi_engine.arrays import Floats, Words
from epi_engine.compiled.jit import as_int, helper
from epi_engine.compiled.prefetch import prefetch
from epi_engine.compiled.random import uniform, uniform_at
from epi_engine.models.network.groups import (
    EVERYONE,
    FIRST_INFECTORS,
    LATENT,
    NON_TRANSMITTING,
    WITH_PREVENTION,
    WITHOUT_PREVENTION,
    GroupedNetwork,
    GroupedPeople,
    group_count,
    is_susceptible,
    range_row,
)
from epi_engine.models.network.rates import Rates, effective_susceptibles, uses_prevention
from epi_engine.tally import R

NOBODY = -1  # in place of a contact


class GroupRates(NamedTuple):
    """The rates at which the groups propose events.

    Attributes:
        bound: [groups] The rate for each member.
        inverse_bound: [groups] 1 / bound, which saves a division at each event.
        cumulative: [groups + 1] The total rate of all the groups before each one.
    """

    bound: Floats
    inverse_bound: Floats
    cumulative: Floats


@helper
def _set_bound(group_rates: GroupRates, group: int, bound: float) -> None:
    group_rates.bound[group] = bound
    group_rates.inverse_bound[group] = 1 / bound


@helper
def set_constant_bounds(
    people: GroupedPeople, network: GroupedNetwork, rates: Rates, group_rates: GroupRates
) -> None:
    """Set the bounds in `group_rates` that depend only on the parameters and the network."""
    _set_bound(group_rates, EVERYONE, rates.renewal)
    _set_bound(group_rates, LATENT, rates.onset)
    # On a complete network the infectors' bound changes with S, so `update_total_rate` sets it.
    end = FIRST_INFECTORS if network.complete else len(people.sizes)
    for group in range(NON_TRANSMITTING, end):  # the first has a strength of 0
        transmission = rates.link * network.greatest_strength[group]
        _set_bound(group_rates, group, rates.recovery + transmission)


@helper
def update_total_rate(
    people: GroupedPeople,
    network: GroupedNetwork,
    rates: Rates,
    group_rates: GroupRates,
    tally: Floats,
) -> float:
    """Bring `group_rates` up to date with people's states, and return Σ size × bound."""
    if rates.waning > 0:
        waning = rates.waning if tally[R] else 0
        _set_bound(group_rates, EVERYONE, rates.renewal + waning)
    if network.complete:
        transmission = rates.link * effective_susceptibles(people, rates)
        _set_bound(group_rates, FIRST_INFECTORS, rates.recovery + transmission)
    total_rate = 0.0
    for group in range(group_count(people, network)):
        total_rate += people.sizes[group] * group_rates.bound[group]
        group_rates.cumulative[group + 1] = total_rate
    return total_rate


@helper
def locate(
    people: GroupedPeople, network: GroupedNetwork, group_rates: GroupRates, point: float
) -> tuple[int, int, float]:
    """Find the member at a `point` between 0 and the total rate.

    Returns:
        The group, the member's index in it, and how far the point lies into that member's part.
        The last is uniform between 0 and the group's bound.
    """
    if network.complete and point >= group_rates.cumulative[FIRST_INFECTORS]:
        return _member_at(people, group_rates, FIRST_INFECTORS, point)  # the usual case
    group = 0  # it counts the groups that end at or before the point
    for later_group in range(1, group_count(people, network)):
        group += point >= group_rates.cumulative[later_group]
    return _member_at(people, group_rates, group, point)


@helper
def _member_at(
    people: GroupedPeople, group_rates: GroupRates, group: int, point: float
) -> tuple[int, int, float]:
    members_passed = (point - group_rates.cumulative[group]) * group_rates.inverse_bound[group]
    index = min(int(members_passed), people.sizes[group] - 1)  # rounding can overshoot
    return group, index, (members_passed - index) * group_rates.bound[group]


@helper
def contact_at(
    people: GroupedPeople, network: GroupedNetwork, rates: Rates, slot: int, weight: float
) -> int:
    """Return the contact at a cumulative `weight` along the links of the infector at a `slot`.

    Past the last link it returns NOBODY. On a complete network the links are those to the
    susceptibles alone, and a link to someone with prevention has the weight 1 − efficacy.
    """
    if network.complete:
        group = WITHOUT_PREVENTION
        index = weight
        if weight >= people.sizes[WITHOUT_PREVENTION]:
            group = WITH_PREVENTION
            index = (weight - people.sizes[WITHOUT_PREVENTION]) / (1 - rates.prevention_efficacy)
        if index < people.sizes[group]:
            return int(people.members[np.uint64(people.starts[group] + int(index))])
        return NOBODY
    link = as_int(people.link_ranges[range_row(people, slot), 0])
    end = as_int(people.link_ranges[range_row(people, slot), 1])
    if len(network.cumulative_weights):
        # Binary search for the first link whose cumulative weight is greater.
        high = end
        while link < high:
            middle = (link + high) >> 1
            is_later = network.cumulative_weights[middle] <= weight
            link = middle + 1 if is_later else link
            high = high if is_later else middle
    else:
        link += int(weight)
    return int(network.neighbours[np.uint64(link)]) if link < end else NOBODY


@helper
def accepts_transmission(
    people: GroupedPeople, network: GroupedNetwork, rates: Rates, stream: Words, contact: int
) -> bool:
    """Return whether a proposed transmission infects the `contact`. This is the thinning."""
    if network.complete:  # `contact_at` has chosen a susceptible, and allowed for prevention
        return contact != NOBODY
    if contact < 0 or not is_susceptible(people, contact):  # NOBODY is negative
        return False
    if not uses_prevention(rates, contact):
        return True
    return uniform(stream) >= rates.prevention_efficacy


@helper
def _likely_slots(
    people: GroupedPeople,
    network: GroupedNetwork,
    group_rates: GroupRates,
    stream: Words,
    ahead: int,
) -> tuple[int, int, int]:
    """Return the group and slot of the proposal so far `ahead`, and the next likeliest slot."""
    total_rate = group_rates.cumulative[len(people.sizes)]
    point = uniform_at(stream[0], 2 * ahead) * total_rate
    group, index, into_part = locate(people, network, group_rates, point)
    nearest = index + (1 if 2 * into_part > group_rates.bound[group] else -1)
    nearest = min(max(nearest, 0), people.sizes[group] - 1)
    return group, people.starts[group] + index, people.starts[group] + nearest


@helper
def _prefetch_links(people: GroupedPeople, network: GroupedNetwork, slot: int) -> None:
    row = range_row(people, slot)
    prefetch(network.neighbours, as_int(people.link_ranges[row, 0]))
    prefetch(network.neighbours, as_int(people.link_ranges[row, 1]) - 1)


@helper
def prefetch_proposals(
    people: GroupedPeople,
    network: GroupedNetwork,
    group_rates: GroupRates,
    stream: Words,
    is_huge: bool,
) -> None:
    """Start to load the memory that the next few proposals will probably read.

    This only saves time. A proposal usually takes two random numbers, so the coming ones can be
    read from the stream in advance. Each proposal reads a slot, and then the links that the slot
    names. So the slot is fetched first, and its links when the proposal is nearer.

    If the network `is_huge`, it is in main memory, and its reads must start earlier. The events
    between then often move the proposal to the next slot, whose links are therefore fetched too.
    """
    lead = 2 if is_huge else 1
    _, slot, _ = _likely_slots(people, network, group_rates, stream, 2 * lead)
    prefetch(people.members, slot)
    prefetch(people.link_ranges, 2 * as_int(range_row(people, slot)))

    group, slot, other_slot = _likely_slots(people, network, group_rates, stream, lead)
    if group >= FIRST_INFECTORS:
        _prefetch_links(people, network, slot)
        if is_huge:
            _prefetch_links(people, network, other_slot)
