"""A run in a world that is used again has the course of a whole simulation in a new one."""

import pickle

import numpy as np
import pytest

from epi_engine import load_scenario
from epi_engine.models.building import space_of
from epi_engine.models.setup import Setup
from epi_engine.runs.placing import initial_moves
from epi_engine.runs.simulation import Simulation
from epi_engine.runs.tallies import TallyRuns

SEED = 5
TIMES = np.arange(7.0)
COMPLETE = {"model": "network", "network.size": 70, "initial.infected": 3}
RANDOM = COMPLETE | {"network.family": "random", "network.seed": 1, "disease.link_rate": 0.4}
EVERYTHING = {
    "disease.onset_rate": 2,
    "disease.latent_stages": 2,
    "disease.infectious_stages": 3,
    "disease.waning_rate": 0.3,
    "disease.renewal_rate": 0.1,
    "control.isolation": 0.2,
    "control.prevention": 0.5,
    "control.prevention_efficacy": 0.7,
    "initial.recovered": 5,
}
OWN_MODEL = {
    "model": "compartments",
    "compartments": ["S", "I", "H", "R"],
    "transitions": [
        {"from": "I", "to": {"H": "severe", "R": "1 - severe"}, "rate": "gamma"},
        {"from": "S", "to": "I", "by": "I", "rate": "r0 * gamma"},
        {"from": ["H", "R"], "to": "S", "rate": "gamma / 4"},
    ],
    "parameters": {"r0": 3, "gamma": 0.5, "severe": 0.2},
    "population": {"groups": [60, 40], "contacts": [[1, 0.2], [0.3, 1]]},
    "initial.infected": 4,
}
STAY = {"mean": 1, "sd": 0.5}
WITH_A_STAY = OWN_MODEL | {
    "transitions": [*OWN_MODEL["transitions"][:2], {"from": "H", "to": "R", "stay": STAY}]
}
CAMPAIGN = {"events": [{"at": 2, "set": {"disease.contact_rate": 9}}]}


@pytest.mark.parametrize(
    ("source", "key", "is_reused"),
    [
        (COMPLETE, "disease.recovery_rate", True),
        (COMPLETE | EVERYTHING, "control.prevention", True),
        (COMPLETE | CAMPAIGN, "disease.recovery_rate", False),
        (RANDOM, "disease.link_rate", True),
        (RANDOM | EVERYTHING, "control.isolation", True),
        ("boarding-school", "parameters.gamma", True),
        (OWN_MODEL, "parameters.gamma", True),
        (OWN_MODEL, "parameters.severe", True),
        (WITH_A_STAY, "parameters.gamma", False),
        ({"model": "kinetic", "lattice.size": 8}, "disease.recovery_rate", False),
    ],
)
def test_a_used_world_leaves_no_trace(source, key, is_reused):
    base = load_scenario(source, {"seed": SEED})
    space = space_of(base, SEED, 0, None)
    points = [base.with_values({key: value}) for value in (0.6, 0.3, 0)]
    runs = TallyRuns()
    worlds = []
    for replicate, scenario in enumerate(points[number] for number in (0, 0, 1, 2, 2, 0)):
        first_moves = initial_moves(scenario, space.population)
        run = runs.start(scenario, space, Setup(SEED, replicate), first_moves)
        tallies = run.tallies_at(TIMES)
        whole = Simulation(scenario, replicate=replicate)
        for time, row in zip(TIMES, tallies, strict=True):
            whole.advance_to(time)
            assert row.tolist() == whole.tally.tolist()
        assert run.world.reproduction_now() == whole.world.reproduction_now()
        assert run.world.r0_theory() == whole.world.r0_theory()
        worlds.append(run.world)
        runs.finish(run)
    assert (worlds[-1] is worlds[0]) == is_reused


def test_a_world_stays_in_its_space_and_its_process():
    scenario = load_scenario(COMPLETE)
    space, other_space = (space_of(scenario, SEED, 0, None) for _ in range(2))
    runs = TallyRuns()
    first = runs.start(scenario, space, Setup(SEED), ())
    runs.finish(first)
    assert len(pickle.dumps(runs)) == len(pickle.dumps(TallyRuns()))
    assert runs.start(scenario, other_space, Setup(SEED), ()).world is not first.world
