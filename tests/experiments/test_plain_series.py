"""The short way to a run's series gives what the long way gives."""

import numpy as np
import pytest

from epi_engine import load_scenario
from epi_engine.experiments.batch import Runs
from epi_engine.experiments.collecting import Collector
from epi_engine.experiments.plan import Plan
from epi_engine.rows import as_array


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("village", {"network.seed": 1, "control.isolation": 0.3, "record_every": 0.7}),
        ("sis", {"lattice.size": 10, "duration": 5}),
        ("boarding-school", {}),
        ("boarding-school", {"population.step": 0.25, "record_every": 1}),
        ("rumour", {"network.seed": 1, "duration": 3}),
        ("school", {"events": [], "duration": 5}),
    ],
)
def test_outcomes_agree(name, keys):
    plan = Plan(load_scenario(name, keys | {"seed": 1}), (), 6).prepare()
    for replicate in range(plan.runs):
        short = Runs(plan, ("series",), whole_summary=False)(replicate)
        whole = Runs(plan, ("series",))(replicate)
        assert short["series"] == whole["series"]
        assert short["summary"].items() < whole["summary"].items()


def test_replicates_in_one_world_agree_with_new_ones():
    plan = Plan(load_scenario("village", {"network.seed": 1, "seed": 1}), (), 6).prepare()
    short = Runs(plan, ("series",), whole_summary=False)
    whole = Runs(plan, ("series",))
    for replicate in range(plan.runs):
        assert short(replicate)["series"] == whole(replicate)["series"]


@pytest.mark.parametrize(
    ("batches", "expected"),
    [
        ([[1, 2], [3]], np.array([1, 2, 3], np.int64)),
        ([[1, 2], [0.5]], np.array([1, 2, 0.5])),
        ([[0.5], (1, 2)], np.array([0.5, 1, 2])),
        ([[1], [2, None]], np.array([1, 2, np.nan])),
        ([[0.5], ["all"]], np.array([0.5, "all"], object)),
        ([[], [None], [1]], np.array([np.nan, 1])),
        ([[True], [False]], np.array([True, False])),
        ([[2**63], [2**63]], np.array([2**63, 2**63], np.uint64)),
    ],
)
def test_columns_that_come_in_batches_are_those_that_come_whole(batches, expected):
    collector = Collector()
    for batch in batches:
        collector.add({"column": batch})
    whole = as_array([value for batch in batches for value in batch])
    np.testing.assert_array_equal(collector.arrays()["column"], whole, strict=True)
    np.testing.assert_array_equal(whole, expected, strict=True)
