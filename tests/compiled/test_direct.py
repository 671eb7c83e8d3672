"""Kernels that are called without a check of their types always get the same types."""

import numba
import numpy as np
import pytest

from epi_engine import Simulation, fit, load_scenario, sweep
from epi_engine.compiled.direct import DirectCall

EVENTS = [
    {"at": 1, "infect": 2, "target": "hubs"},
    {"at": 2, "vaccinate": 1, "target": "ring"},
    {"at": 3, "set": {"control.isolation": 1, "disease.waning_rate": 1, "disease.onset_rate": 1}},
]


def layout_of(kind):
    """A type, but for whether its arrays may be written, which changes no machine code."""
    if isinstance(kind, numba.types.BaseTuple):
        return tuple(map(layout_of, kind))
    return kind.copy(readonly=False) if isinstance(kind, numba.types.Array) else kind


@pytest.fixture
def layouts_seen(monkeypatch):
    seen = {}
    call = DirectCall.__call__

    def noting_types(self, switches, *arguments):
        layout = layout_of(numba.typeof(arguments))
        seen.setdefault((self, switches), set()).add(layout)
        return call(self, switches, *arguments)

    monkeypatch.setattr(DirectCall, "__call__", noting_types)
    return seen


@pytest.mark.filterwarnings("ignore::epi_engine.errors.InputWarning")
def test_every_caller_keeps_to_one_set_of_types(layouts_seen):
    whole_numbers = {"duration": 4, "disease.recovery_rate": 1, "disease.link_rate": 1}
    for family in ("complete", "random", "modular"):
        keys = {"network.family": family, "network.size": 200, "events": EVENTS}
        scenario = load_scenario({"model": "network"} | whole_numbers | keys)
        Simulation(scenario, 1, cases=True).advance_to(4)
        sweep(scenario.with_events(()), {"control.prevention": [0, 1]}, seed=1, report="series")
    own_network = np.ones((30, 30), np.int8) - np.eye(30, dtype=np.int8)
    Simulation(scenario, 1, network=3 * own_network).advance_to(4)
    fit(scenario.with_events(()), [1, 5, 9], {"initial.infected": (1, 5)}, runs=100, seed=1)
    for name in ("boarding-school", "hospital-capacity"):
        Simulation(load_scenario(name, {"population.size": 500}), 1).advance_to(3)
    fit(load_scenario("boarding-school"), None, {"data.start": (-1, 2)}, runs=100, seed=1)
    assert len(layouts_seen) >= 7
    assert all(len(layouts) == 1 for layouts in layouts_seen.values())
