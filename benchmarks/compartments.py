"""The compartments model beside the network model, EoN and Epydemix, and as it grows."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import EoN
import networkx as nx
import numpy as np

from benchmarks.epidemics import as_graph
from benchmarks.measuring import Row, require_same, run_alone, side_by_side
from benchmarks.released import both_versions
from epi_engine import Scenario, build_network, load_scenario, simulate

_SIR = [
    {"from": "S", "to": "I", "by": "I", "rate": "beta"},
    {"from": "I", "to": "R", "rate": 1},
]
_SEIR = [
    {"from": "S", "to": "E", "by": "I", "rate": "beta"},
    {"from": "E", "to": "I", "stay": {"mean": 1, "sd": 0.5}},
    {"from": "I", "to": "R", "stay": {"mean": 1, "sd": 0.5}},
]


def own_model(transitions: list[Any], rate: float, cases: int, **tables: Any) -> Scenario:
    """SIR or SEIR by its `transitions`, with a `rate` of infection, first `cases` and `tables`."""
    compartments = ["S", "I", "R"] if transitions is _SIR else ["S", "E", "I", "R"]
    model = {"model": "compartments", "compartments": compartments, "transitions": transitions}
    return load_scenario(model | {"parameters.beta": rate, "initial.infected": cases} | tables)


def _infections(scenario: Scenario, seed: int, **options: Any) -> float:
    return float(simulate(scenario, seed, **options).summary["infections"])


def _beside_network_model(work: str, transitions: list[Any], at_most: float) -> Row:
    keys = {"family": "random", "size": 100_000, "mean_degree": 10}
    classical = {"model": "network", "disease.link_rate": 0.3, "initial.infected": 100}
    plain = load_scenario(classical | {"network": keys})
    general = own_model(transitions, 0.3, 100, network=keys)
    network = build_network(plain, 1)
    sides = [partial(_infections, each, network=network) for each in (general, plain)]
    for side in sides:
        side(0)
    ours, theirs = side_by_side(*sides, rounds=15)
    if transitions is _SIR:
        require_same(work, ours.answers, theirs.answers, 0.01)
    beside = f"`network`, SIR: {1000 * theirs.seconds:.0f} ms"
    ratio = ours.seconds / theirs.seconds
    return Row(work, f"{1000 * ours.seconds:.0f} ms", beside, ratio, at_most=at_most)


def _beside_eon() -> Row:
    keys = {"family": "random", "size": 5000, "mean_degree": 10}
    scenario = own_model(_SIR, 0.3, 25, network=keys)
    network = build_network(scenario, 1)
    graph = as_graph(network)
    spontaneous = nx.DiGraph([("I", "R", {"rate": 1})])
    by_contact = nx.DiGraph([(("I", "S"), ("I", "I"), {"rate": 0.3})])
    start = {person: "I" if person < 25 else "S" for person in graph}
    runs = 20

    def eon(_: int) -> float:
        course = EoN.Gillespie_simple_contagion(
            graph, spontaneous, by_contact, start, ("S", "I", "R"), tmax=100
        )
        return float(course[3][-1])

    def ours(turn: int) -> float:
        seeds = range(turn * runs, (turn + 1) * runs)
        return float(np.mean([_infections(scenario, seed, network=network) for seed in seeds]))

    ours(0)
    mine, other = side_by_side(ours, eon)
    require_same("beside EoN", mine.answers, other.answers, 0.02)
    seconds = mine.seconds / runs
    beside = f"EoN `Gillespie_simple_contagion`: {1000 * other.seconds:,.0f} ms"
    speed = other.seconds / seconds
    return Row("SIR, 5,000 people", f"{1000 * seconds:.1f} ms", beside, speed, at_least=300)


def _well_mixed() -> Iterator[Row]:
    size = 10**7
    counts = own_model(_SIR, 2, 1000, population={"size": size})
    complete = {"model": "network", "network.size": size, "initial.infected": 1000}
    with both_versions() as (ours, released):
        sides = ((ours, counts.as_dict()), (released, complete), (ours, complete))
        for version, tables in sides:
            version(tables | {"duration": 1}, 0)
        turns = [[version(tables, seed) for version, tables in sides] for seed in range(3)]
    seconds = np.median([[time for time, _ in turn] for turn in turns], axis=0)
    left_in_s = np.array([[series[0][-1] for _, series in turn] for turn in turns]).T
    for side, name, at_least in ((1, "of 1.0.0", 10), (2, "of this version", None)):
        require_same("well mixed", left_in_s[0], left_in_s[side], 0.01)
        beside = f"the `complete` family {name}: {seconds[side]:.1f} s"
        speed = seconds[side] / seconds[0]
        yield Row("10⁷ well mixed, exact", f"{seconds[0]:.2f} s", beside, speed, at_least=at_least)


def _beside_epydemix() -> Row:
    from epydemix import EpiModel
    from epydemix import simulate as run_epydemix
    from epydemix.population import Population

    ages = np.arange(16)
    sizes = (3e6 * np.exp(-ages / 10)).astype(np.int64)
    closeness = 0.3 + 4 * np.exp(-np.abs(np.subtract.outer(ages, ages)))
    contacts = closeness * sizes / sizes.mean()
    rate = 2 * 0.2 / np.abs(np.linalg.eigvals(contacts)).max()
    transitions = [_SIR[0], {"from": "I", "to": "R", "rate": 0.2}]
    population = {"groups": sizes, "contacts": contacts, "step": 1}
    scenario = load_scenario(
        {"model": "compartments", "compartments": list("SIR"), "transitions": transitions}
        | {"parameters.beta": rate, "population": population, "initial.infected": "0.01%"}
        | {"duration": 365}
    )
    people = Population()
    people.add_population(sizes)
    people.add_contact_matrix(contacts, layer_name="all")
    model = EpiModel(compartments=["S", "I", "R"])
    model.set_population(people)
    model.add_transition("S", "I", kind="mediated", params=(rate, "I"))
    model.add_transition("I", "R", kind="spontaneous", params=0.2)
    cases = sizes // 10_000
    start = {"S": sizes - cases, "I": cases, "R": 0 * sizes}

    def peer(_: int) -> float:
        course = run_epydemix(model, "2021-01-01", "2021-12-31", initial_conditions_dict=start)
        return float(course.compartments["R_total"][-1])

    _infections(scenario, 0)
    peer(0)
    ours, theirs = side_by_side(lambda seed: _infections(scenario, seed), peer, rounds=9)
    require_same("age groups", ours.answers, theirs.answers, 0.01)
    beside = f"Epydemix: {1000 * theirs.seconds:.0f} ms"
    speed = theirs.seconds / ours.seconds
    work = "16 age groups, 365 steps"
    return Row(work, f"{1000 * ours.seconds:.1f} ms", beside, speed, at_least=10)


_GROWTH = """
import sys, time
from benchmarks.compartments import _SEIR, own_model
from epi_engine import simulate
space, size = sys.argv[1], int(sys.argv[2])
keys = {"size": size} | ({"family": "random"} if space == "network" else {})
scenario = own_model(_SEIR, 0.3 if space == "network" else 2, size // 1000, **{space: keys})
simulate(scenario.with_values({f"{space}.size": 1000, "initial.infected": 1}), 1)
began = time.process_time()
simulate(scenario, 1)
print(time.process_time() - began)
"""


def _growth(space: str) -> Iterator[Row]:
    run_alone("-c", _GROWTH, space, "1000")  # compiling would add to the idle memory
    _, idle_memory, _ = run_alone("-c", _GROWTH, space, "1000")
    sizes = ("200000", "2000000")
    turns = [[run_alone("-c", _GROWTH, space, size) for size in sizes] for _ in range(3)]
    small, large = turns[0]
    work = f"SEIR with stays in a {space}, 2·10⁶ people"
    seconds = np.median([[float(output) for _, _, output in turn] for turn in turns], axis=0)
    beside = f"2·10⁵: {seconds[0]:.2f} s"
    yield Row(f"{work}, time", f"{seconds[1]:.2f} s", beside, seconds[1] / seconds[0], at_most=10)
    memory = [megabytes - idle_memory for _, megabytes, _ in (small, large)]
    per_person = memory[1] / 2
    beside = f"2·10⁵: {memory[0]:.0f} MB"
    yield Row(f"{work}, memory", f"{memory[1]:.0f} MB", beside, per_person, " bytes a person")


def rows() -> Iterator[Row]:
    yield _beside_network_model("SIR, random, 10⁵ people", _SIR, 3)
    yield _beside_network_model("SEIR with gamma stays, the same network", _SEIR, 4)
    yield _beside_eon()
    yield from _well_mixed()
    yield _beside_epydemix()
    yield from _growth("network")
    yield from _growth("population")
