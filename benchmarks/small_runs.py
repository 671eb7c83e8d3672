"""Many small runs through `sweep` and `fit`, beside the loop that version 1.0.0 needed."""

import statistics
from collections.abc import Iterator

from benchmarks.measuring import Row
from benchmarks.released import both_versions
from epi_engine.fitting.by_simulation import DEFAULT_RUNS

_TURNS = 9
_PROGRAM = """
import json, sys, time, warnings
import epi_engine
from epi_engine import load_scenario, simulate
warnings.simplefilter("ignore")  # the short fit that loads the kernels has too few runs
school = load_scenario({
    "model": "network", "duration": 14, "record_every": 1, "initial.infected": 1,
    "network": {"family": "complete", "size": 763}, "disease.recovery_rate": 0.48,
})
KEY = "disease.contact_rate"
RATES = [1.5 + 0.1 * number for number in range(10)]
IN_BED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]

def results_by_hand(runs):
    for rate in RATES:
        point = school.with_values({KEY: rate})
        for replicate in range(runs // len(RATES)):
            yield simulate(point, 1, replicate=replicate)

def sweep_by_hand(runs):
    return [int(result.series["I"][7]) for result in results_by_hand(runs)]

def sweep(runs):
    replicates = runs // len(RATES)
    table = epi_engine.sweep(school, {KEY: RATES}, replicates=replicates, seed=1, report="series")
    return table["I"][7::15].tolist()

def summaries_by_hand(runs):
    return [int(result.summary["infections"]) for result in results_by_hand(runs)]

def summaries(runs):
    replicates = runs // len(RATES)
    table = epi_engine.sweep(school, {KEY: RATES}, replicates=replicates, seed=1, report="runs")
    return table["infections"].tolist()

def fit_by_hand(runs):
    for run in range(runs):
        values = {KEY: 1.5 + 0.9 * run / runs, "disease.recovery_rate": 0.48}
        simulate(school.with_values(values), 1, replicate=run).series

def fit(runs):
    ranges = {KEY: (1, 4), "disease.recovery_rate": (0.2, 1)}
    epi_engine.fit(school.with_values({"data.observe": "I"}), IN_BED, ranges, runs=runs, seed=1)

for line in sys.stdin:
    work, runs = json.loads(line)
    began = time.process_time()
    cases = globals()[work](runs)
    print(json.dumps([(time.process_time() - began) / runs, cases]), flush=True)
"""


# Each piece of work has its name, its runs in a turn and its target. A fit's time includes its
# analysis, so it is made with its default number of runs.
_WORKS = {
    "sweep": ("`sweep` with its series", 4000, 4),
    "summaries": ("`sweep` with its whole summary", 2000, None),
    "fit": ("`fit`", DEFAULT_RUNS, 4),
}


def rows() -> Iterator[Row]:
    with both_versions(_PROGRAM) as (ours, released):
        for work, (name, runs, target) in _WORKS.items():
            by_hand = f"{work}_by_hand"
            counts, released_counts = ours(work, 400)[1], released(by_hand, 400)[1]
            # A fit draws its own values, so it has no runs in common with the loop.
            if work != "fit" and counts != released_counts:
                raise SystemExit(f"{work}: the runs no longer give the counts of version 1.0.0.")
            # With a quarter of the runs, a turn of 1.0.0 lasts about as long as ours.
            turns = [(ours(work, runs)[0], released(by_hand, runs // 4)[0]) for _ in range(_TURNS)]
            mine, theirs = (1e6 * statistics.median(side) for side in zip(*turns, strict=True))
            title = f"SIR among 763 for 14 days, a run of {name}"
            beside = f"1.0.0: {theirs:.0f} µs"
            yield Row(title, f"{mine:.0f} µs", beside, theirs / mine, at_least=target)
