"""The general process's random variates and its queue, against SciPy and a sorted list."""

import math

import numba
import numpy as np
import pytest
from scipy import integrate, stats

from engine_checks import FALSE_ALARM, assert_distribution
from epi_engine.compiled.random import new_stream, stream_key
from epi_engine.models.compartments.binomial_steps import sample_without_replacement
from epi_engine.models.compartments.stepped_counts import end_chances
from epi_engine.models.process import queue, variates
from epi_engine.models.process.rules import Stay
from epi_engine.models.process.stays import Law

set_time, binomial, length_of_stay = queue.set_time, variates.binomial, variates.length_of_stay


@numba.njit
def binomials(stream, trials, chance, count):
    return [binomial(stream, trials, chance) for _ in range(count)]


@numba.njit
def stays(stream, code, shape, scale, count):
    return [length_of_stay(stream, code, shape, scale) for _ in range(count)]


@numba.njit
def reschedule(heap, person, time):
    set_time(heap, person, time)


def stream():
    return new_stream(stream_key(1, 0, "test"))


@pytest.mark.parametrize(
    ("trials", "chance"),
    [(5, 0.3), (23, 0.5), (25, 0.5), (1000, 0.97), (10**9, 2e-9), (10**9, 1e-6)],
)
def test_the_binomial(trials, chance):
    law = stats.binom(trials, chance)
    outcomes = range(int(law.ppf(1e-12)), int(law.isf(1e-12)) + 1)
    chances = dict(zip(outcomes, law.pmf(outcomes), strict=True))
    assert_distribution(binomials(stream(), trials, chance, 200_000), chances)


def scipys(name, law):
    family = {"gamma": stats.gamma, "lognormal": stats.lognorm, "weibull": stats.weibull_min}[name]
    return family(law.shape, scale=law.scale)


@pytest.mark.parametrize("name", ["gamma", "lognormal", "weibull"])
@pytest.mark.parametrize("sd", [0.3, 2, 7])
def test_each_law_has_its_mean_sd_and_shape(name, sd):
    law = Law.of(Stay(name, [4], [sd]), 0)
    reference = scipys(name, law)
    assert (reference.mean(), reference.std()) == pytest.approx((4, sd))
    assert stats.kstest(stays(stream(), *law, 100_000), reference.cdf).pvalue > FALSE_ALARM
    interrupted = integrate.quad(lambda u: -math.expm1(-0.7 * reference.ppf(u)), 0, 1)[0]
    assert law.chance_of_interruption(np.array([0.7]))[0] == pytest.approx(interrupted, rel=1e-6)


@pytest.mark.parametrize(("name", "sd"), [("gamma", 0), ("gamma", 1), ("lognormal", 2)])
def test_a_stay_in_steps_keeps_its_mean(name, sd):
    chances = end_chances(Law.of(Stay(name, [4.1], [sd]), 0), 0.5)
    assert 0.5 * (1 + np.cumprod(1 - chances).sum()) == pytest.approx(4.1, rel=1e-4)


def test_sampling_without_replacement():
    sizes, chosen, numbers = np.array([3, 0, 6, 2]), np.zeros(4, np.int64), stream()
    outcomes = []
    for _ in range(20_000):
        sample_without_replacement(numbers, sizes, 4, chosen)
        outcomes.append(tuple(chosen))
    law = stats.multivariate_hypergeom(sizes, 4)
    possible = [each for each in np.ndindex(4, 1, 5, 3) if sum(each) == 4]
    assert_distribution(outcomes, {each: law.pmf(each) for each in possible})


@pytest.mark.parametrize("people", [1, 2, 6, 40])
def test_the_queue_always_has_the_earliest_on_top(people):
    random, heap, times = np.random.default_rng(people), queue.new_queue(people), {}
    for _ in range(3000):
        person = int(random.integers(people))
        times[person] = math.inf if random.random() < 0.35 else random.random()
        reschedule(heap, person, times[person])
        assert heap.times[0] == min(times.values())
        assert heap.length[0] == sum(map(math.isfinite, times.values()))
        assert heap.length[0] == 0 or times[heap.people[0]] == heap.times[0]
