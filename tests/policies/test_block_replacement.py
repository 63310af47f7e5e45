"""Block replacement against closed forms, series and simulation. A warning is an error here."""

import math
import pickle
from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

import reprolib as r

pytestmark = pytest.mark.filterwarnings("error")

RIGHT = {"rel": 1e-7, "abs": 1e-250}
PUMP = r.Weibull(shape=2.5, scale=1000)


def block(life, replacement_cost=1, failure_cost=5):
    return r.BlockReplacement(
        lifetime=life, replacement_cost=replacement_cost, failure_cost=failure_cost
    )


def renewals(life, times):
    """M, from the cost when only failures are paid for."""
    return block(life, 0, 1).cost(interval=times) * times


def gamma_renewals(shape, times):
    """The sum over n of the chance that n lives have ended."""
    most = (times.max() + 10 * times.max() ** 0.5 + 40) / shape  # more have no chance
    return special.gammainc(shape * np.arange(1, most)[:, None], times).sum(axis=0)


def weibull_renewals(shape, times, terms=120):
    """Smith and Leadbetter's series for a scale of 1. Its terms alternate, so keep many digits."""
    with localcontext(prec=60):
        gammas = [Decimal(special.gammaln(k * shape + 1)).exp() for k in range(terms)]
        moments = [gamma / math.factorial(k) for k, gamma in enumerate(gammas)]
        a = [Decimal(0)]
        for k in range(1, terms):
            a.append(moments[k] - sum(moments[j] * a[k - j] for j in range(1, k)))
        powers = [Decimal(-(t**shape)) for t in times]
        return [-float(sum(a[k] * x**k / gammas[k] for k in range(1, terms))) for x in powers]


@pytest.mark.parametrize("mean", [1e-9, 3, 1e12])
def test_an_exponential_life_fails_at_a_steady_rate(mean):
    lives = np.geomspace(1e-30, 1e30, 200)
    assert renewals(r.Exponential(mean=mean), mean * lives) == approx(lives, **RIGHT)


@pytest.mark.parametrize("shape", [0.1, 0.3, 0.7, 2, 3, 10, 1500])
def test_sums_of_gamma_lives(shape):
    times = shape * np.geomspace(1e-12, 60, 300)
    assert renewals(stats.gamma(shape), times) == approx(gamma_renewals(shape, times), **RIGHT)


def test_an_erlang_life_of_two_stages():
    times = np.geomspace(1e-3, 1e9, 100)
    exact = times / 2 + np.expm1(-2 * times) / 4
    assert renewals(stats.erlang(2), times) == approx(exact, **RIGHT)


@pytest.mark.parametrize("life", [r.Uniform(low=0, high=1), stats.uniform()], ids=["own", "scipy"])
def test_a_uniform_life(life):
    times = np.linspace(0.02, 8, 400)
    terms = [
        (-np.maximum(times - k, 0)) ** k * np.exp(times - k) / math.factorial(k) for k in range(9)
    ]
    assert renewals(life, times) == approx(sum(terms) - 1, **RIGHT)


@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_a_life_that_cannot_end_early(shape):
    times, n = np.linspace(0.51, 14.01, 350), np.arange(1, 16)[:, None]
    exact = special.gammainc(n * shape, np.maximum(times - n, 0) / 0.2).sum(axis=0)
    assert renewals(stats.gamma(shape, loc=1, scale=0.2), times) == approx(exact, **RIGHT)


@pytest.mark.parametrize(
    ("share", "early"), [(0.3, 0.2), (0.01, 1e-3), (1e-5, 1e-6), (0.999, 1e-4)]
)
def test_a_mixture_of_exponentials(share, early):
    parts = [r.Exponential(mean=early), r.Exponential(mean=1)]
    mean, times = share * early + 1 - share, np.geomspace(1e-14, 1e8, 300)
    fade = (1 - share) / early + share
    excess = share * (1 - share) * (1 - early) ** 2 / mean**2
    life = r.Mixture(weights=[share, 1 - share], components=parts)
    assert renewals(life, times) == approx(times / mean - excess * np.expm1(-fade * times), **RIGHT)


def test_a_rare_early_class_that_wears_out():
    """With one scale, a sum of gamma lives from either class is a gamma life."""
    life = r.Mixture(weights=[0.02, 0.98], components=[stats.gamma(2), stats.gamma(2000)])
    times = np.geomspace(0.01, 12_000, 400)
    exact = sum(
        stats.binom.pmf(weak, n, 0.02) * special.gammainc(2 * weak + 2000 * (n - weak), times)
        for n in range(1, 16)
        for weak in range(n + 1)
    )
    assert renewals(life, times) == approx(exact, **RIGHT)


@pytest.mark.parametrize("shape", [0.3, 0.5, 0.8, 1.5, 2.5, 4, 50])
def test_the_weibull_series(shape):
    times = np.geomspace(1e-10, 4, 40) ** (1 / shape)
    exact = weibull_renewals(shape, times)
    assert renewals(r.Weibull(shape=shape, scale=1), times) == approx(exact, **RIGHT)


@pytest.mark.parametrize(
    ("law", "first"),
    [
        (stats.weibull_min(0.3), 1e4),
        (stats.weibull_min(2.5), 20),
        (stats.weibull_min(50), 1000),
        (stats.lognorm(1.5), 1e4),
    ],
    ids=["0.3", "2.5", "50", "lognormal"],
)
def test_the_asymptote(law, first):
    lives = first * np.geomspace(1, 1e40, 200)
    exact = lives + (law.var() / law.mean() ** 2 - 1) / 2
    assert renewals(law, lives * law.mean()) == approx(exact, **RIGHT)


def test_the_first_passage_of_a_wiener_process():
    """To rise by 3, n times over, is to rise by 3n."""
    life = r.WienerProcess(drift=0.5, sigma=0.4).first_passage(3)
    times, gaps = np.linspace(1, 80, 100), 3 * np.arange(1, 40)[:, None]
    exact = stats.invgauss(0.16 / (0.5 * gaps), scale=gaps**2 / 0.16).cdf(times).sum(axis=0)
    assert renewals(life, times) == approx(exact, **RIGHT)


def test_a_cost_does_not_depend_on_what_was_asked_before():
    used = block(PUMP)
    grid = used.cost(interval=[[300, 1e7], [np.inf, 1500]])
    assert grid.shape == (2, 2) and grid[1, 0] == approx(5 / PUMP.mean_life, rel=1e-12)
    assert block(PUMP).cost(interval=300) == approx(grid[0, 0], rel=1e-14)
    assert pickle.loads(pickle.dumps(used)) == block(PUMP)


def test_the_best_interval_for_an_erlang_life_is_the_root_of_its_condition():
    root = optimize.brentq(lambda t: 1 - (1 + 2 * t) * np.exp(-2 * t) - 4 / 10, 0.01, 10)
    best = block(stats.erlang(2), failure_cost=10).solve()
    assert (best.status, best.decision["interval"]) == ("optimal", approx(root, rel=1e-6))


@pytest.mark.parametrize(("failure_cost", "status"), [(3.99, "boundary"), (4.01, "optimal")])
def test_an_erlang_life_pays_only_if_a_failure_costs_four_replacements(failure_cost, status):
    assert block(stats.erlang(2), failure_cost=failure_cost).solve().status == status


@pytest.mark.parametrize("failure_cost", [1.3, 2, 5, 20, 60, 1000])
def test_the_deepest_of_several_dips_is_found(failure_cost):
    parts = [r.Weibull(shape=12, scale=0.3), r.Weibull(shape=30, scale=1)]
    policy = block(r.Mixture(weights=[0.1, 0.9], components=parts), failure_cost=failure_cost)
    costs = policy.cost(interval=np.geomspace(0.01, 20, 20_000))
    assert np.count_nonzero((costs[1:-1] < costs[:-2]) & (costs[1:-1] < costs[2:])) > 3
    assert costs.min() * (1 - 1e-5) < policy.solve().cost <= costs.min()


@pytest.mark.parametrize(
    "policy",
    [
        block(r.Exponential(mean=4)),
        block(r.Exponential(mean=4), replacement_cost=0),
        block(r.Weibull(shape=0.6, scale=4), replacement_cost=0),
        block(stats.gamma(0.8), replacement_cost=0),
        block(r.Weibull(shape=0.02, scale=4)),
        block(PUMP, failure_cost=2),  # at which replacing by age still pays
        block(PUMP, failure_cost=0),
    ],
)
def test_run_to_failure_when_no_interval_pays(policy):
    best, mean = policy.solve(), policy.lifetime.mean_life
    assert (best.status, best.decision) == ("boundary", {"interval": np.inf})
    assert best.cost == approx(policy.failure_cost / mean) and "Run to failure" in best.advice
    assert best.metrics == approx({"cycle_length": np.inf, "failures": np.inf, "mtbf": mean})


@pytest.mark.parametrize(
    ("life", "limit"), [(PUMP, 0), (r.LinearHazard(intercept=0.2, slope=1), 5 * 0.2)]
)
def test_a_free_replacement_has_only_a_limit(life, limit):
    best = block(life, replacement_cost=0).solve()
    assert (best.status, best.decision["interval"], best.cost) == ("unattained", 0, approx(limit))
    assert "is free" in best.advice and best.metrics["failures"] == 0


def test_a_nearly_free_replacement_is_made_before_a_second_failure_matters():
    best = block(PUMP, replacement_cost=1e-12, failure_cost=1).solve()
    assert best.decision["interval"] == approx(1000 * (1e-12 / 1.5) ** (1 / 2.5), rel=1e-6)


def test_the_advice_has_the_digits_to_stay_short_of_a_cliff():
    policy = block(r.Uniform(low=1.23456, high=1.3), failure_cost=100)
    best = policy.solve()
    written = float(best.advice.split()[2].rstrip(","))
    assert best.cost == approx(1 / 1.23456) and policy.cost(interval=written) < 1.001 * best.cost


@pytest.mark.parametrize(
    "life",
    [PUMP, r.Weibull(shape=0.6, scale=500), r.GammaProcess(shape=0.01, rate=2).first_passage(4)],
    ids=["wearing", "early", "passage"],
)
def test_simulation_agrees(life):
    policy, intervals = block(life), [400, 1500, 9000, np.inf]
    run = policy.simulate(interval=intervals, cycles=4000, rng=1)
    assert np.all(np.abs(run.cost - policy.cost(interval=intervals)) < 4 * run.standard_error)


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda: block(r.Weibull(shape=[2, 3], scale=1)), "only age replacement takes a fleet"),
        (lambda: block(PUMP, failure_cost=[5, 6]), "failure_cost must be"),
        (lambda: block(PUMP, replacement_cost=-1), "replacement_cost must"),
        (lambda: block(r.GammaProcess(shape=1, rate=1)), "first_passage"),
        (lambda: block(PUMP).cost(interval=0), "interval must be greater than 0"),
        (lambda: block(PUMP).solve(interval=[1, 2]), "interval must be"),
        (lambda: block(PUMP).simulate(interval=1e12), "too many failures"),
        (lambda: block(r.Weibull(shape=0.02, scale=1)).simulate(interval=1e64), "too many"),
        (lambda: block(PUMP).simulate(interval=1, cycles=0), "cycles must"),
    ],
)
def test_bad_input_names_its_cause(act, cause):
    with pytest.raises(r.InputError, match=cause):
        act()


def test_a_curve_has_its_lowest_point_at_the_solution():
    best = block(PUMP).solve()
    intervals, costs = block(PUMP).curves(**best.decision)["interval"]
    assert intervals[costs.argmin()] == approx(best.decision["interval"], rel=0.01)


def test_another_model_gets_its_own_renewal_function():
    first = block(PUMP)
    cost = first.cost(interval=500)
    second = replace(first, lifetime=r.Weibull(shape=2.5, scale=2000))
    assert second.cost(interval=1000) == approx(cost / 2)
