"""What each kind of event does to one person.

`infect`, `advance_latent`, `advance_case`, `replace_by_newborn` and `wane` each return the
person's new state, or UNCHANGED. They count the transition in the tally, and take a person whose
state changes out of their group. The event loop then calls `enter_state`.

Their arguments are those of `events.run`, and `person` is the one to whom the event happens.
"""

import numpy as np

from epi_engine import tally as columns
from epi_engine.arrays import Floats, Words
from epi_engine.compiled.jit import helper
from epi_engine.compiled.random import uniform
from epi_engine.models.network.groups import (
    LATENT,
    NO_GROUP,
    NON_TRANSMITTING,
    WITH_PREVENTION,
    WITHOUT_PREVENTION,
    GroupedNetwork,
    GroupedPeople,
    join_group,
    join_infectors,
    leave_group,
    set_state,
    vacate_slot,
)
from epi_engine.models.network.rates import Rates, uses_prevention
from epi_engine.tally import ISOLATED, E, I, R, S, V

UNCHANGED = -1  # in place of a new state


@helper
def enter_state(
    people: GroupedPeople, network: GroupedNetwork, rates: Rates, person: int, state: int
) -> None:
    """Give a `state` to a `person` who is in no group, and add them to that state's group."""
    set_state(people, network, person, state)
    if state == I:
        join_infectors(people, network, person)
    elif state in (E, ISOLATED):
        join_group(people, person, LATENT if state == E else NON_TRANSMITTING)
    elif state == S and network.complete:
        join_susceptibles(people, rates, person)


@helper
def join_susceptibles(people: GroupedPeople, rates: Rates, person: int) -> None:
    """Add a `person` to the susceptibles of a complete network, with or without prevention."""
    group = WITH_PREVENTION if uses_prevention(rates, person) else WITHOUT_PREVENTION
    join_group(people, person, group)


@helper
def new_case_state(rates: Rates, stream: Words) -> int:
    """Draw the state of someone who becomes infectious: ISOLATED or I."""
    is_isolated = rates.isolation > 0 and uniform(stream) < rates.isolation
    return ISOLATED if is_isolated else I


@helper
def infect(
    people: GroupedPeople,
    network: GroupedNetwork,
    rates: Rates,
    stream: Words,
    tally: Floats,
    person: int,
) -> int:
    """Infect a susceptible person, who becomes latent if there is a latent period."""
    tally[columns.INFECTIONS] += 1
    if network.complete:  # no other network lists its susceptibles
        slot = people.slot_of[np.uint64(person)]
        if uses_prevention(rates, person):
            vacate_slot(people, WITH_PREVENTION, slot)
        else:
            vacate_slot(people, WITHOUT_PREVENTION, slot)
    return E if rates.onset > 0 else new_case_state(rates, stream)


@helper
def _finish_stage(people: GroupedPeople, person: int, stages: int) -> bool:
    """Move a person on by one of so many Erlang `stages`, and return whether it was the last."""
    if stages == 1:
        return True
    people.stages[person] = (people.stages[person] + 1) % stages
    return bool(people.stages[person] == 0)


@helper
def advance_latent(
    people: GroupedPeople, rates: Rates, stream: Words, tally: Floats, person: int
) -> int:
    """End one stage of E. After the last one the person becomes infectious."""
    if not _finish_stage(people, person, rates.latent_stages):
        return UNCHANGED
    tally[columns.ONSETS] += 1
    leave_group(people, person)
    return new_case_state(rates, stream)


@helper
def advance_case(
    people: GroupedPeople, rates: Rates, tally: Floats, person: int, group: int, slot: int
) -> int:
    """End one stage of I. After the last one the person recovers.

    The caller passes the person's `group` and `slot`, which saves two reads from memory.
    """
    if not _finish_stage(people, person, rates.infectious_stages):
        return UNCHANGED
    tally[columns.CURES] += 1
    vacate_slot(people, group, slot)
    people.group_of[np.uint64(person)] = NO_GROUP
    return R if rates.immunity else S


@helper
def replace_by_newborn(
    people: GroupedPeople, rates: Rates, stream: Words, tally: Floats, person: int
) -> int:
    """Let a person die. A susceptible or vaccinated newborn takes over their links."""
    state = people.states[person]
    tally[columns.LATENT_DEATHS] += state == E
    tally[columns.CASE_DEATHS] += (state == I) | (state == ISOLATED)
    tally[columns.IMMUNE_DEATHS] += (state == R) | (state == V)
    people.stages[person] = 0
    is_vaccinated = rates.newborn_vaccination > 0 and uniform(stream) < rates.newborn_vaccination
    newborn_state = V if is_vaccinated else S
    if newborn_state == state:
        return UNCHANGED
    leave_group(people, person)
    return newborn_state


@helper
def wane(people: GroupedPeople, tally: Floats, person: int) -> int:
    """End a person's immunity if they are recovered. For anyone else nothing happens."""
    if people.states[person] != R:
        return UNCHANGED
    tally[columns.WANINGS] += 1
    return S
