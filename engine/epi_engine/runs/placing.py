"""Choosing whom the initial state, a campaign or an import reaches."""

from collections.abc import Iterator

import numpy as np

from epi_engine.arrays import Bytes, Ints
from epi_engine.compartments import Role
from epi_engine.compiled.draws import select, uniforms_at
from epi_engine.compiled.random import new_stream
from epi_engine.errors import InputError, warn
from epi_engine.limits import require_memory
from epi_engine.models.space import Space
from epi_engine.models.theory import Move
from epi_engine.models.world import World
from epi_engine.scenario import keys
from epi_engine.scenario.amounts import Amount, People, Share, head_count
from epi_engine.scenario.events import CAMPAIGNS, CLOSURES, Event
from epi_engine.scenario.scenario import Scenario
from epi_engine.scenario.targets import InGroups, Target

_BLOCK = 2**18  # people at a time, which bounds the memory on a huge lattice
_FEW_PEOPLE = 2**11  # so few that looking at all of them is quickest


def check_people(scenario: Scenario, space: Space) -> None:
    """Refuse the amounts and targets of a `scenario` that the people of a `space` cannot meet."""
    _check_those_left_in_s(scenario, space.population)
    for parameter, _ in scenario.schema.initial:
        amount = scenario[parameter]
        place = _place_of(scenario, parameter.key)
        _warn_of_tiny_share(place, amount, space.population)
        if isinstance(amount, tuple):
            _check_target(place, amount, scenario, space)
    placement = scenario[keys.PLACEMENT]
    if placement != "random":
        _check_placement(_place_of(scenario, keys.PLACEMENT.key), placement, scenario, space)
    for event in scenario.all_events:
        check_event(event, scenario, space)


def _check_those_left_in_s(scenario: Scenario, population: int) -> None:
    """The first compartment gets the rest. A scenario may state that number too, as a check."""
    counts = initial_counts(scenario, population)
    rest = population - sum(counts.values())
    key = f"initial.compartments.{scenario.compartments.names[0]}"
    stated = scenario.values.get(key)
    rounding = len(counts) if isinstance(stated, Share) else 0
    if stated is not None and abs(head_count(stated, population) - rest) > rounding:
        raise scenario.error(
            key,
            f"the other initial amounts leave {rest:,} of the {population:,} people, and not "
            f"{head_count(stated, population):,}. Remove it, or change them.",
        )


def _check_placement(place: str, placement: Target, scenario: Scenario, space: Space) -> None:
    first_cases = scenario[keys.INFECTED]
    _check_target(place, placement, scenario, space)
    if isinstance(first_cases, tuple):
        warn(f"{place}: it has no effect, as the first cases are named. Remove it.")
    elif isinstance(placement, InGroups):
        wanted = head_count(first_cases, space.population)
        members = space.size_of(placement, scenario)
        if wanted > members:
            raise InputError(
                f"{place}: the group has {members:,} people, which is fewer than the {wanted:,} "
                "first cases. Lower initial.infected."
            )


def _place_of(scenario: Scenario, key: str) -> str:
    return f"{scenario.origins.get(key, scenario.source)}: {key}"


def check_event(event: Event, scenario: Scenario, space: Space) -> None:
    """Refuse an `event` of a `scenario` whose amount or target does not fit a `space`."""
    if event.action in CLOSURES:
        _check_target(f"{event.origin}: {event.action}", event.target, scenario, space)
    if event.action not in CAMPAIGNS:
        return
    if head_count(event.amount, space.population) > space.population:
        raise InputError(
            f"{event.origin}: {event.amount} is more than the {space.population:,} people. "
            'Use fewer, or "all".'
        )
    _warn_of_tiny_share(event.origin, event.amount, space.population)
    _check_target(event.origin, event.target, scenario, space)


def _warn_of_tiny_share(place: str, amount: Amount, population: int) -> None:
    if isinstance(amount, Share) and 0 < amount * population < 1 - 1e-9:
        rounded = "one person" if head_count(amount, population) else "nobody"
        warn(
            f"{place}: {People().show(amount)} of {population:,} people is less than one, "
            f"and becomes {rounded}. Use a count, or a larger share."
        )


def _check_target(place: str, target: Target, scenario: Scenario, space: Space) -> None:
    try:
        if not isinstance(target, str):
            space.size_of(target, scenario)
        elif warning := space.check_strategy(target):
            warn(f"{place}: {warning}")
    except InputError as error:
        raise error.at(place) from None


def initial_counts(scenario: Scenario, population: int) -> dict[str, int]:
    """How many of a `population` each key of [initial] in a `scenario` takes out of S."""
    amounts = {parameter.key: scenario[parameter] or 0 for parameter, _ in scenario.schema.initial}
    counts = {key: head_count(amount, population) for key, amount in amounts.items()}
    excess = sum(counts.values()) - population
    if excess <= 0:
        return counts
    shares = {key: amount for key, amount in amounts.items() if isinstance(amount, Share)}
    added_by_rounding = sum(counts[key] - share * population for key, share in shares.items())
    if excess > added_by_rounding + 1e-6:
        parts = [f"{count:,} {key.rpartition('.')[2]}" for key, count in counts.items() if count]
        raise scenario.error(
            max(counts, key=lambda key: counts[key]),
            f"{' + '.join(parts)} are more than the {population:,} people. Use fewer.",
        )
    counts[max(shares, key=lambda key: counts[key])] -= excess
    return counts


def initial_moves(scenario: Scenario, population: int) -> tuple[Move, ...]:
    """The moves that make the state at t = 0 of a `scenario`, among a `population`."""
    counts = initial_counts(scenario, population)
    moves = []
    for parameter, state in scenario.schema.initial:
        count = counts[parameter.key]
        target = scenario[parameter]
        if not isinstance(target, tuple):
            target = scenario[keys.PLACEMENT] if parameter.key == keys.INFECTED.key else "random"
        is_classical = parameter.name in ("infected", "recovered", "vaccinated")
        purpose = f"initial {state}" if is_classical else parameter.key
        if count and state:
            moves.append(Move(state, count, target, purpose, count))
    # Named people go first, or a random choice might take them.
    return tuple(sorted(moves, key=lambda move: not isinstance(move.target, tuple)))


def event_move(event: Event, number: int, population: int) -> Move:
    """The move of a campaign's `event` among a `population`, after `number` other events."""
    asked = head_count(event.amount, population)
    return Move(event.destination, asked, event.target, f"event {number}", asked, event.source)


def carry_out(world: World, move: Move) -> int:
    """Carry out a `move` in a `world`, and return how many people it found."""
    moved = world.move_counts(move)
    if moved is not None:
        return moved
    moved = 0
    for people in _choose(world, move):
        world.move(people, move)
        moved += len(people)
    return moved


def everyones_state(world: World) -> Bytes:
    """The state of each person in a `world`."""
    return np.concatenate([world.states_of(block) for block in _blocks(world.population)])


def _choose(world: World, move: Move) -> Iterator[Ints]:
    key = world.setup.key(move.purpose)
    available = world.count_in(move.source)
    count = min(move.asked, available)
    ranked = None if move.target == "random" else _ranking(world, move.target, count, key)
    if ranked is not None:
        return iter([_in_state(world, ranked, move.source)[:count]])
    few_are_wanted = 16 * count < available
    many_are_available = 8 * available > world.population
    if world.population > _FEW_PEOPLE and few_are_wanted and many_are_available:
        return _by_rejection(world, move.source, count, key)
    return _by_one_pass(world, move.source, count, available, key)


def _ranking(world: World, target: Target, count: int, key: np.uint64) -> Ints | None:
    """The people of a target in the order in which they are taken, or None if it is everyone."""
    if not isinstance(target, str):
        people = world.space.people_of(target, world.scenario)
    elif target == "ring":
        people = _ring(world)
    else:
        return world.space.ranking(target, count, key)
    if count < len(people):
        return people[np.argsort(uniforms_at(key, people), kind="stable")]
    return people


def _in_state(world: World, people: Ints, state: int) -> Ints:
    people = np.ascontiguousarray(people, np.int64)
    chosen: Ints = people[world.states_of(people) == state]
    return chosen


def _blocks(population: int) -> Iterator[Ints]:
    for first in range(0, population, _BLOCK):
        yield np.arange(first, min(first + _BLOCK, population))


def _ring(world: World) -> Ints:
    require_memory(12 * world.population, "finding the contacts of the cases")
    is_case = np.zeros(len(world.state_columns), np.bool_)
    is_case[world.scenario.compartments.states_with_role(Role.INFECTIOUS, Role.ISOLATED)] = True
    return np.flatnonzero(world.space.contacts_of(is_case[everyones_state(world)], world.scenario))


def _by_rejection(world: World, state: int, count: int, key: np.uint64) -> Iterator[Ints]:
    """Draw anyone, and keep those in the state. Each batch leaves it before the next is drawn."""
    draws_so_far = 0
    while count:
        draws = min(count + count // 4 + 8, _BLOCK)
        positions = np.arange(draws_so_far, draws_so_far + draws)
        draws_so_far += draws
        people = (uniforms_at(key, positions) * world.population).astype(np.int64)
        first_appearances = np.sort(np.unique(people, return_index=True)[1])
        batch = _in_state(world, people[first_appearances], state)[:count]
        count -= len(batch)
        yield batch


def _by_one_pass(
    world: World, state: int, count: int, candidates_left: int, key: np.uint64
) -> Iterator[Ints]:
    """Go through those in the state, and take each with the chance that makes the count exact."""
    if not count:
        return
    stream = new_stream(key)
    are_all_candidates = candidates_left == world.population
    for block in _blocks(world.population):
        candidates = block if are_all_candidates else _in_state(world, block, state)
        chosen = select(stream, candidates, count, candidates_left)
        count -= chosen
        candidates_left -= len(candidates)
        yield candidates[:chosen]
