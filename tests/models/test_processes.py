import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

from reprolib import (
    AgeReplacement,
    GammaProcess,
    InputError,
    InverseGaussianProcess,
    Mixture,
    Weibull,
    WienerProcess,
)
from reprolib.models.degradation import population_of

GAMMA = GammaProcess(shape=1.5, rate=2, power=1.4)
WIENER = WienerProcess(drift=0.5, sigma=1.2, power=0.8)
INVERSE = InverseGaussianProcess(drift=0.6, shape=0.7, power=2)
MIXED = Mixture(weights=[0.5, 0.3, 0.2], components=[GAMMA, WIENER, INVERSE])
ALL = [GAMMA, WIENER, INVERSE, MIXED, WienerProcess(drift=1, sigma=0.01)]


def twin(process, time):
    s = time**process.power
    if process is GAMMA:
        return stats.gamma(1.5 * s, scale=1 / 2)
    if process is WIENER:
        return stats.norm(0.5 * s, 1.2 * np.sqrt(s))
    return stats.invgauss(0.6 * s / (0.7 * s**2), scale=0.7 * s**2)


@pytest.mark.parametrize("time", [0.05, 3, 40])
@pytest.mark.parametrize("process", [GAMMA, WIENER, INVERSE], ids=repr)
def test_the_level_agrees_with_scipy(process, time):
    law, shares = twin(process, time), np.array([1e-4, 0.3, 0.999])
    levels = law.ppf(shares)
    assert process.level_cdf(levels, time) == approx(shares, rel=1e-8)
    assert process.level_pdf(levels, time) == approx(law.pdf(levels), rel=1e-8)
    assert process.rise_ppf(shares, time**process.power) == approx(levels, rel=1e-7)
    span = time**process.power
    assert process.rise_cdf(levels, span) == approx(shares, rel=1e-8)
    assert process.rise_sf(levels, span) == approx(1 - shares, rel=1e-7)
    assert process.rise_pdf(levels, span) == approx(law.pdf(levels), rel=1e-8)
    assert process.mean_level(time) == approx(law.mean())


@pytest.mark.parametrize("sigma", [0.01, 0.1727, 3])
def test_wiener_passage_is_inverse_gaussian_even_where_its_formula_overflows(sigma):
    life = WienerProcess(drift=0.7, sigma=sigma).first_passage(10)
    law = stats.invgauss(sigma**2 / 7, scale=(10 / sigma) ** 2)
    ages = 10 / 0.7 * np.exp(np.array([-2, 0, 1.5]) * min(sigma / 2.6, 1))
    assert life.cdf(ages) == approx(law.cdf(ages), rel=1e-8)
    assert life.pdf(ages) == approx(law.pdf(ages), rel=1e-6)
    assert life.mean_life == approx(10 / 0.7, rel=1e-9)


@pytest.mark.parametrize("process", ALL, ids=repr)
def test_sampled_lives_follow_the_formula(process):
    life = process.first_passage(4)
    assert stats.kstest(life.rvs(20_000, rng=1), life.cdf).pvalue > 0.002
    age = float(life.ppf(0.7))
    plain = quad(life.sf, 0, age, points=life.ppf([1e-9, 0.01]), epsrel=1e-10)[0]
    assert life.restricted_mean(age) == approx(plain, rel=1e-7)


@pytest.mark.parametrize("process", ALL, ids=repr)
def test_sampled_crossings_within_a_step_follow_the_formula(process):
    rng, life = np.random.default_rng(2), process.first_passage(4)
    wait = float(life.ppf(0.5))
    units = population_of(process)
    rise, times = units.advance(units.draw_classes(40_000, rng), 0.0, 4.0, wait, rng)
    failed = np.isfinite(times)
    assert failed.mean() == approx(0.5, abs=0.008) and failed[rise >= 4].all()
    assert stats.kstest(times[failed], lambda t: 2 * life.cdf(t)).pvalue > 0.002


def test_wiener_failures_include_paths_that_return():
    # A fine walk sees nearly every crossing, and uses no formula for them.
    paths = WIENER.paths(np.linspace(0, 6, 3001), 3000, rng=3)
    crossed, above = (paths.max(axis=1) >= 3).mean(), (paths[:, -1] >= 3).mean()
    assert WIENER.first_passage(3).cdf(6) == approx(crossed, abs=0.03)
    assert crossed > above + 0.1


def test_a_reading_updates_the_class_and_the_life_as_sampled_units_do():
    rng, units = np.random.default_rng(4), population_of(MIXED)
    kinds = units.draw_classes(400_000, rng)
    rise, life = units.advance(kinds, 0.0, 3.0, 2.0, rng)
    near = np.isinf(life) & (abs(rise - 2.3) < 0.05)
    given = {"time": 2, "reading": 2.3, "failure_level": 3}
    assert np.bincount(kinds[near]) / near.sum() == approx(
        MIXED.class_probabilities(**given), abs=0.015
    )
    left = units.advance(kinds[near], 2.0, 0.7, np.inf, rng)[1]
    assert stats.kstest(left, MIXED.remaining_life(**given).cdf).pvalue > 0.002


def test_paths_keep_their_class_and_start_at_zero():
    slow, fast = (GammaProcess(shape=shape, rate=100) for shape in (100, 900))
    paths = Mixture(weights=[0.7, 0.3], components=[slow, fast]).paths([0, 1, 3], 2000, rng=5)
    assert not paths[:, 0].any() and ((paths[:, 1] > 5) == (paths[:, 2] > 15)).all()
    assert (paths[:, 1] > 5).mean() == approx(0.3, abs=0.03)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: GammaProcess(shape=[1, 2], rate=1), "shape must be one number"),
        (lambda: WienerProcess(drift=-1, sigma=1), "drift must be greater than 0"),
        (
            lambda: Mixture(weights=[0.5, 0.5], components=[GAMMA, Weibull(shape=1, scale=1)]),
            "all lifetimes or all",
        ),
        (lambda: MIXED.rise_cdf(1, 1), "ask each of its components"),
        (lambda: GAMMA.rise_cdf(1, 0), "span must be greater than 0"),
        (lambda: MIXED.sf(1), "call first_passage"),
        (
            lambda: AgeReplacement(lifetime=MIXED, replacement_cost=1, failure_cost=2),
            "first_passage",
        ),
        (lambda: GAMMA.remaining_life(time=1, reading=5, failure_level=4), "that unit has failed"),
        (lambda: GAMMA.class_probabilities(time=1, reading=-1), "reading must be 0 or more"),
        (lambda: GAMMA.paths([2, 1]), "increasing"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_rounding_error_at_impossible_readings_makes_no_turn():
    classes = [InverseGaussianProcess(drift=x, shape=51.6, power=0.23) for x in (1.8, 4.2, 7.1)]
    wear = Mixture(weights=[0.33, 0.32, 0.35], components=classes)
    times = np.geomspace(5, 50, 7)
    slowest, fastest = population_of(wear).turning_levels(times, 0.06, np.array(26), 26)
    for time, one, other in zip(times, slowest, fastest, strict=True):
        shares = wear.class_probabilities(time=time, reading=[one, other])
        assert [1 - shares[0, 0], shares[1, 2]] == approx([0.06, 0.06], rel=1e-3)
