"""The network model's event loop: Gillespie's direct method with thinning.

`groups.py` holds the people, `proposals.py` picks the next event, and `transitions.py` says what
it does. An index is cast with `np.uint64` where that spares numba its test for a negative one.
"""

import math
from typing import NamedTuple

import numpy as np

from epi_engine.arrays import Floats, Ints, Nodes, Words
from epi_engine.compiled.jit import as_int, helper, kernel
from epi_engine.compiled.random import exponential, uniform
from epi_engine.compiled.tally_updates import note_peak, pass_time, write_row_at
from epi_engine.models.network.groups import (
    EVERYONE,
    FIRST_INFECTORS,
    LATENT,
    NON_TRANSMITTING,
    GroupedNetwork,
    GroupedPeople,
)
from epi_engine.models.network.proposals import (
    GroupRates,
    accepts_transmission,
    contact_at,
    locate,
    prefetch_proposals,
    set_constant_bounds,
    update_total_rate,
)
from epi_engine.models.network.rates import Rates
from epi_engine.models.network.transitions import (
    UNCHANGED,
    advance_case,
    advance_latent,
    enter_state,
    infect,
    replace_by_newborn,
    wane,
)
from epi_engine.tally import I, S

_PROPOSALS_PER_CALL = 2**20
_ENTRIES_WORTH_PREFETCHING = 2**19  # a smaller network fits in the processor's cache
_ENTRIES_OF_A_HUGE_NETWORK = 2**22  # a larger one does not fit even in its last cache


class LoopState(NamedTuple):
    """What the event loop keeps between calls. Each is an array, so that it can be changed.

    Attributes:
        stream: [1] The random stream.
        next_time: [1] The time of the next proposal, or NaN if it has yet to be drawn.
        restart_time: [1] The time from which that wait is then counted.
        rejections: [1] The transmissions rejected since exhausted infectors were last pruned.
    """

    stream: Words
    next_time: Floats
    restart_time: Floats
    rejections: Ints


class EventLog(NamedTuple):
    """Infections and births, for tracing. An array that is not wanted is empty.

    Attributes:
        length: [1] The number of infections in the log.
        times: [capacity] The time of each infection.
        infected: [capacity] Who was infected.
        infectors: [capacity] Who infected them.
        birth_times: [people] Each person's time of birth, or NaN if it was before the run.
    """

    length: Ints
    times: Floats
    infected: Nodes
    infectors: Nodes
    birth_times: Floats


@helper
def _log_infection(log: EventLog, time: float, person: int, infector: int) -> None:
    entry = log.length[0]
    log.times[entry] = time
    log.infected[entry] = person
    log.infectors[entry] = infector
    log.length[0] = entry + 1


@helper
def _state_before(people: GroupedPeople, person: int, group: int, is_transmission: bool) -> int:
    """Return the state that an event ends. The commonest events tell it without a slow read."""
    if group >= FIRST_INFECTORS:
        return S if is_transmission else I
    return as_int(people.states[np.uint64(person)])


@kernel
def run(
    people: GroupedPeople,
    network: GroupedNetwork,
    rates: Rates,
    group_rates: GroupRates,
    loop: LoopState,
    log: EventLog,
    tally: Floats,
    times: Floats,
    out: Floats,
    rejection_limit: float,
) -> int:
    """Simulate the Markov process exactly, by Gillespie's direct method with thinning.

    A susceptible is infected at rate τ·Σw, summed over their links to infectors, and prevention
    multiplies that by 1 − efficacy. Keeping those sums would cost a pass over a person's links
    at each event. Instead, events are proposed at the higher rate Σ size × bound, summed over the
    groups. A proposed transmission is rejected if it finds no link, if the contact is not
    susceptible, or if prevention blocks it. Waning is proposed for everyone, and rejected unless
    they are recovered. The accepted events have exactly the model's rates. `proposals.py` has a
    picture of how one uniform number picks the event.

    An infector with no contact at risk is exhausted: all their transmissions are rejected. When
    many have been, the caller prunes such infectors, so that they propose only their recovery.

    Invariants, between proposals:
        - Everyone is in the group that their state calls for, and the tally counts the states.
        - No member's true rate exceeds their group's bound.
        - The time of the next proposal is kept between calls, so stopping changes no result.

    The plain reference is tests/master_equation.py, as used by tests/models/test_network.py.

    Args:
        people: Everyone's state and group. It is updated.
        network: The links.
        rates: The parameters.
        group_rates: Working memory, which is filled in here.
        loop: The random stream and the pending proposal. It is updated.
        log: Receives infections and births, if the run is traced.
        tally: [COLUMNS] The running totals. It is updated.
        times: [rows] Rising times at which to record the tally.
        out: [rows, COLUMNS] Receives the tally at each of those times.
        rejection_limit: Return once so many transmissions have been rejected, so that the
            caller can prune exhausted infectors. It may be infinite.

    Returns:
        How many of the `times` were reached. That is fewer than all if the log is full, the
        rejection limit is met, or this call has made its share of proposals.
    """
    stream = loop.stream
    rejections = loop.rejections[0]
    weight_per_rate = 1 / rates.link  # a link of weight w has the rate τw
    logs_infections = len(log.times) > 0

    set_constant_bounds(people, network, rates, group_rates)
    total_rate = update_total_rate(people, network, rates, group_rates, tally)
    mean_wait = 1 / total_rate  # in a kernel, 1 / 0 is infinity and no error
    time = loop.next_time[0]
    if math.isnan(time):
        time = loop.restart_time[0] + exponential(stream) * mean_wait

    row = 0
    for _ in range(_PROPOSALS_PER_CALL):
        # 1. Record the tally at the times before this proposal. With a total rate of 0 its time
        # is infinite or NaN, and `not <=` holds for both.
        while row < len(times) and not time <= times[np.uint64(row)]:
            write_row_at(tally, times[row], out, row)
            row += 1
        log_is_full = logs_infections and log.length[0] == len(log.times)
        if row == len(times) or log_is_full:
            break

        # 2. Pick a member of a group, and a point between 0 and that group's bound.
        group, index, point = locate(people, network, group_rates, uniform(stream) * total_rate)
        slot = people.starts[group] + index
        person = index if group == EVERYONE else as_int(people.members[np.uint64(slot)])
        if len(network.neighbours) > _ENTRIES_OF_A_HUGE_NETWORK:
            prefetch_proposals(people, network, group_rates, stream, True)
        elif len(network.neighbours) > _ENTRIES_WORTH_PREFETCHING:
            prefetch_proposals(people, network, group_rates, stream, False)

        # 3. The group and the point say which event it is.
        is_transmission = group >= FIRST_INFECTORS and point >= rates.recovery
        if is_transmission:
            infector = person
            cumulative_weight = (point - rates.recovery) * weight_per_rate
            # From here on, `person` is the contact, because theirs is the state that may change.
            person = contact_at(people, network, rates, slot, cumulative_weight)
            if accepts_transmission(people, network, rates, stream, person):
                new_state = infect(people, network, rates, stream, tally, person)
                if logs_infections:
                    _log_infection(log, time, person, infector)
            else:
                new_state = UNCHANGED
                rejections += 1
                if rejections >= rejection_limit:
                    # Pruning changes the total rate, so the next wait is drawn after it.
                    loop.next_time[0] = math.nan
                    loop.restart_time[0] = time
                    loop.rejections[0] = rejections
                    return row
        elif group >= NON_TRANSMITTING:  # any case, whether an infector or not
            new_state = advance_case(people, rates, tally, person, group, slot)
        elif group == LATENT:
            new_state = advance_latent(people, rates, stream, tally, person)
        elif point < rates.renewal:  # the only group left is EVERYONE
            new_state = replace_by_newborn(people, rates, stream, tally, person)
            if len(log.birth_times):
                log.birth_times[person] = time
        else:
            new_state = wane(people, tally, person)

        # 4. If the person's state changes, so do the tally, the groups and the total rate.
        if new_state != UNCHANGED:
            pass_time(tally, time)
            tally[np.uint64(_state_before(people, person, group, is_transmission))] -= 1
            tally[np.uint64(new_state)] += 1
            note_peak(tally)
            enter_state(people, network, rates, person, new_state)
            total_rate = update_total_rate(people, network, rates, group_rates, tally)
            mean_wait = 1 / total_rate

        # 5. Time passes whether or not the proposal was accepted.
        time += exponential(stream) * mean_wait

    loop.next_time[0] = math.inf if math.isnan(time) else time
    loop.rejections[0] = rejections
    return row
