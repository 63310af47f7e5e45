"""Lifetimes and processes that a user writes, and SciPy's newer distributions."""

import pickle
from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats
from scipy.integrate import quad

from reprolib import (
    AdaptiveInspection,
    AgeReplacement,
    BurnInReplacement,
    Competing,
    ControlLimit,
    CovariateBurnIn,
    Exponential,
    GammaProcess,
    HybridInspection,
    InputError,
    InspectionReplacement,
    Lifetime,
    Lognormal,
    MinimalRepair,
    Mixture,
    Process,
    ScheduledInspection,
    Uniform,
    Weibull,
)

model = dataclass(frozen=True, kw_only=True)


@model
class ByHazard(Lifetime):
    shape: float
    scale: float

    def cumulative_hazard(self, t):
        return (t / self.scale) ** self.shape

    def hazard(self, t):
        return self.shape / self.scale * (t / self.scale) ** (self.shape - 1)


@model
class BySurvival(Lifetime):
    shape: float
    scale: float

    def sf(self, t):
        return np.exp(-((t / self.scale) ** self.shape))

    def pdf(self, t):
        return self.shape / self.scale * (t / self.scale) ** (self.shape - 1) * self.sf(t)


@model
class WithShortcuts(BySurvival):
    def cdf(self, t):
        return -np.expm1(-((t / self.scale) ** self.shape))

    def age_at(self, cumulative_hazard):
        return self.scale * cumulative_hazard ** (1 / self.shape)


@model
class LogLogistic(Lifetime):
    def cumulative_hazard(self, t):
        return np.log1p((t / 10) ** 4)

    def hazard(self, t):
        return 0.4 * (t / 10) ** 3 / (1 + (t / 10) ** 4)


@model
class OwnGamma(Process):
    shape: float
    rate: float
    power: float = 1.0

    def rise_cdf(self, rise, span):
        return special.gammainc(self.shape * span, self.rate * rise)

    def rise_pdf(self, rise, span):
        shape, x = self.shape * span, self.rate * rise
        return self.rate * np.exp(special.xlogy(shape - 1, x) - x - special.gammaln(shape))


@model
class QuickGamma(OwnGamma):
    def rise_sf(self, rise, span):
        return special.gammaincc(self.shape * span, self.rate * rise)

    def rise_ppf(self, q, span):
        return special.gammaincinv(self.shape * span, q) / self.rate


@model
class Knocks(Process):
    """Two knocks come at random in a unit of time. Each adds an exponential amount, of mean 1/2."""

    def rise_cdf(self, rise, span):
        return 1 - special.chndtr(np.minimum(4 * span, 1e6), 2, np.minimum(4 * rise, 1e5))

    def rise_pdf(self, rise, span):
        scaled = special.ive(1, 4 * np.sqrt(span * rise)) * 2 * np.sqrt(span / rise)
        return scaled * np.exp(-2 * (np.sqrt(span) - np.sqrt(rise)) ** 2)


def scipy_weibull(shape, scale):
    return scale * stats.make_distribution(stats.weibull_min)(c=shape)


def ageing(life, **more):
    return AgeReplacement(lifetime=life, replacement_cost=1, failure_cost=6, **more)


def two_classes(kind):
    parts = [kind(shape=2.5, scale=3), kind(shape=5, scale=18)]
    return Mixture(weights=[0.1, 0.9], components=parts)


def bathtub(kind):
    return Competing(components=[kind(shape=0.5, scale=20), kind(shape=3, scale=5)])


COSTS = {"inspection_cost": 0.1, "replacement_cost": 1, "failure_cost": 8}
LIFETIME_POLICIES = {
    "age": lambda kind: ageing(kind(shape=2.5, scale=10)),
    "discounted": lambda kind: ageing(two_classes(kind), discount_rate=0.05),
    "run to failure": lambda kind: ageing(kind(shape=0.7, scale=10)),
    "repair": lambda kind: MinimalRepair(
        lifetime=bathtub(kind), replacement_cost=3, repair_cost=1, shop_repair_cost=0.1
    ),
    "hybrid": lambda kind: HybridInspection(
        defect=two_classes(kind), delay=kind(shape=1.2, scale=1), **COSTS
    ),
}


def assert_same_solution(policy, twin, expected, fixed):
    found = policy.solve(**fixed)
    assert found.status == expected.status
    assert found.cost == approx(expected.cost, rel=1e-6)
    assert twin.cost(**found.decision) == approx(expected.cost, rel=1e-5)
    assert found.metrics == approx(expected.metrics, rel=5e-3, abs=1e-6)
    run = policy.simulate(**found.decision, cycles=10_000, rng=1)
    assert abs(run.cost - expected.cost) < 4 * run.standard_error


@cache
def built_in_life(name):
    twin, fixed = LIFETIME_POLICIES[name](Weibull), {"inspections": 3} if name == "hybrid" else {}
    return twin, twin.solve(**fixed), fixed


@pytest.mark.parametrize("name", LIFETIME_POLICIES)
@pytest.mark.parametrize("kind", [ByHazard, BySurvival, WithShortcuts, scipy_weibull])
@pytest.mark.slow
def test_a_home_made_weibull_serves_as_the_built_in_one(kind, name):
    assert_same_solution(LIFETIME_POLICIES[name](kind), *built_in_life(name))


@pytest.mark.parametrize("kind", [ByHazard, BySurvival, WithShortcuts])
def test_a_subclass_takes_any_age(kind):
    own, twin = kind(shape=2.5, scale=3), Weibull(shape=2.5, scale=3)
    ages = [-1, 0, 2, 1e300, np.inf]
    for name in ("sf", "cdf", "pdf", "hazard", "cumulative_hazard", "restricted_mean"):
        assert getattr(own, name)(ages) == approx(getattr(twin, name)(ages))


def test_risks_that_round_away_in_a_survival_function_do_no_harm():
    def costs(kind):
        life = kind(shape=8, scale=10)
        hybrid = HybridInspection(defect=life, delay=kind(shape=8, scale=1), **COSTS)
        discounted = ageing(life, discount_rate=0.1).solve().cost
        return [discounted, *hybrid.cost(inspections=3, interval=[0.05, 3], age=11)]

    assert costs(BySurvival) == approx(costs(Weibull))


def test_a_subclass_may_be_a_fleet():
    scales = np.array([5.0, 10.0])
    own, twin = (ageing(kind(shape=3, scale=scales)).solve() for kind in (ByHazard, Weibull))
    assert own.cost == approx(twin.cost)


def test_a_new_lifetime_agrees_with_quad_and_simulation():
    law, policy = stats.fisk(4, scale=10), ageing(LogLogistic())
    plain = (1 + 5 * law.cdf(6)) / quad(law.sf, 0, 6)[0]
    assert policy.cost(age=6) == approx(plain)
    assert LogLogistic().mean_life == approx(law.mean())
    run = policy.simulate(age=6, cycles=20_000, rng=2)
    assert abs(run.cost - plain) < 4 * run.standard_error


def test_a_hazard_that_overflows_is_not_taken_as_infinite():
    # This hazard falls to 0, so it is best never to replace.
    best = MinimalRepair(lifetime=LogLogistic(), replacement_cost=3, repair_cost=1).solve(burn_in=0)
    assert best.decision["interval"] == np.inf and best.cost == approx(0, abs=1e-5)


def wearing(kind):
    parts = [kind(shape=shape, rate=4, power=1.2) for shape in (1.5, 3)]
    return {"degradation": Mixture(weights=[0.8, 0.2], components=parts), "failure_level": 10}


BENCH = {"unit_cost": 0.2, "burn_in_setup_cost": 0.01}
PROCESS_POLICIES = {
    InspectionReplacement: (COSTS, {}),
    BurnInReplacement: (COSTS | BENCH | {"burn_in_cost_rate": 0.01}, {}),
    CovariateBurnIn: (
        BENCH | {"shocks": [Exponential(mean=90), Exponential(mean=9)], "reward": 9, "mission": 6},
        {},
    ),
    ScheduledInspection: (
        {"inspection_cost": 0.1, "failure_cost": 8, "downtime_cost_rate": 3},
        {"ratio": 1},
    ),
    ControlLimit: (COSTS, {"interval": 3}),
}


@cache
def built_in_process(policy):
    costs, fixed = PROCESS_POLICIES[policy]
    twin = policy(**wearing(GammaProcess), **costs)
    return twin, twin.solve(**fixed), fixed


@pytest.mark.parametrize("policy", PROCESS_POLICIES)
@pytest.mark.parametrize("kind", [OwnGamma, QuickGamma])
@pytest.mark.slow
def test_a_home_made_gamma_process_serves_as_the_built_in_one(kind, policy):
    own = policy(**wearing(kind), **PROCESS_POLICIES[policy][0])
    assert_same_solution(own, *built_in_process(policy))


def test_tiny_risks_keep_their_digits():
    own, twin = (kind(shape=2, rate=4).first_passage(10) for kind in (OwnGamma, GammaProcess))
    assert own.cdf([0.01, 1, 5]) == approx(twin.cdf([0.01, 1, 5]), rel=1e-7, abs=0)
    costs = [ageing(life, discount_rate=0.1).cost(age=[3, 14]) for life in (own, twin)]
    assert costs[0] == approx(costs[1])


def test_a_home_made_process_has_the_same_adaptive_optimum():
    own, twin = (
        AdaptiveInspection(degradation=kind(shape=1, rate=1), failure_level=10, **COSTS).solve()
        for kind in (OwnGamma, GammaProcess)
    )
    assert own.cost == approx(twin.cost, rel=1e-4)


@pytest.mark.parametrize(("shape", "rate"), [(2, 4), (1e-12, 1e-6), (1e9, 1e7), (0.01, 0.1)])
def test_a_home_made_process_works_in_any_units(shape, rate):
    own, twin = (kind(shape=shape, rate=rate, power=1.5) for kind in (OwnGamma, GammaProcess))
    assert own.mean_level(3) == approx(twin.mean_level(3), rel=1e-8)
    assert own.rise_ppf([0, 0.3, 1], 2 / shape) == approx(twin.rise_ppf([0, 0.3, 1], 2 / shape))
    copy = pickle.loads(pickle.dumps(own))
    for level in (0.1 / rate, 30 / rate):
        life, known = copy.first_passage(level), twin.first_passage(level)
        assert life.mean_life == approx(known.mean_life)
        assert stats.kstest(life.rvs(2000, rng=1), known.cdf).pvalue > 0.002


def test_a_new_process_agrees_with_quad_and_with_sampled_knocks():
    # A Poisson number of knocks fit below the level 8, and the next is fatal.
    life = Knocks().first_passage(8)
    assert life.mean_life == approx((1 + 2 * 8) / 2)
    plain = quad(lambda t: Knocks().rise_cdf(8, t), 0, 7)[0]
    assert life.restricted_mean(7) == approx(plain)
    assert (Knocks().paths([0.5], 5000, rng=1) == 0).mean() == approx(np.exp(-1), abs=0.03)

    rng, looks = np.random.default_rng(3), np.arange(1, 41)
    times, levels = rng.exponential(0.5, (2, 20_000, 60)).cumsum(axis=2)
    failure, warning = (times[np.arange(20_000), (levels < x).sum(axis=1)] for x in (8, 5))
    end = np.minimum(failure, np.ceil(warning))
    costs = np.where(end == failure, 8, 1) + 0.1 * np.searchsorted(looks, end, side="right")
    policy = ControlLimit(degradation=Knocks(), failure_level=8, **COSTS)
    assert policy.cost(interval=1, limit=5) == approx(costs.sum() / end.sum(), rel=0.02)


@pytest.mark.parametrize("kind", [InspectionReplacement, BurnInReplacement])
def test_a_new_process_is_solved_as_it_is_simulated(kind):
    policy = kind(degradation=Knocks(), failure_level=8, **PROCESS_POLICIES[kind][0])
    best = policy.solve()
    run = policy.simulate(**best.decision, cycles=10_000, rng=4)
    assert abs(run.cost - best.cost) < 4 * run.standard_error


def test_a_process_shows_only_its_documented_names():
    shown = {name for name in dir(GammaProcess(shape=1, rate=1)) if not name.startswith("_")}
    methods = shown - {"shape", "rate", "power"}
    assert len(methods) == 11 and all("Examples" in getattr(Process, x).__doc__ for x in methods)


SCIPY_GAMMA = stats.make_distribution(stats.gamma)
SCIPY_PARETO = stats.make_distribution(stats.pareto)
APART = [stats.Uniform(a=1, b=2), stats.Uniform(a=8, b=9)]


@pytest.mark.parametrize(
    ("newer", "twin"),
    [
        (stats.Uniform(a=1, b=4), Uniform(low=1, high=4)),
        (stats.Uniform(a=[1, 2], b=4), Uniform(low=[1, 2], high=4)),
        (2 * SCIPY_GAMMA(a=3) + 1, stats.gamma(3, loc=1, scale=2)),
        (stats.exp(stats.Normal(mu=1, sigma=0.3)), Lognormal(mu=1, sigma=0.3)),
        (stats.truncate(stats.Normal(mu=3), lb=0), stats.truncnorm(-3, np.inf, loc=3)),
        (
            stats.Mixture(APART, weights=[0.1, 0.9]),
            Mixture(weights=[0.1, 0.9], components=[stats.uniform(1, 1), stats.uniform(8, 1)]),
        ),
    ],
    ids=["uniform", "fleet", "shifted", "transformed", "truncated", "mixture"],
)
@pytest.mark.parametrize("rate", [0, 0.1])
def test_newer_scipy_distributions_are_lifetimes(newer, twin, rate):
    found, expected = (ageing(life, discount_rate=rate).solve() for life in (newer, twin))
    assert found.cost == approx(expected.cost)
    assert found.decision["age"] == approx(expected.decision["age"], rel=1e-4)


def test_a_narrow_peak_is_not_missed_from_far_away():
    life, ages = ageing(stats.truncate(stats.Normal(mu=900), lb=0)).lifetime, [9, 899, 902, 1e308]
    assert life.sf(ages) == approx(stats.norm(900).sf(ages))
    assert life.cdf(ages) == approx(stats.norm(900).cdf(ages))


def made(base, **formulas):
    methods = {name: lambda self, *x, f=f: f(*x) for name, f in formulas.items()}
    return type("Own", (base,), methods)()


def life_of(**formulas):
    return ageing(made(Lifetime, **formulas))


def process_of(law, **changes):
    formulas = {"rise_cdf": lambda x, s: law(s).cdf(x), "rise_pdf": lambda x, s: law(s).pdf(x)}
    return made(Process, **formulas | changes).first_passage(5).cdf(5)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (Lifetime, "must define the methods cumulative_hazard and hazard"),
        (lambda: life_of(hazard=np.sqrt), "Own must define"),
        (lambda: life_of(sf=stats.expon.sf), "or else sf and pdf"),
        (lambda: made(Weibull, hazard=np.sqrt), "cannot redefine hazard"),
        (lambda: life_of(cumulative_hazard=np.square, hazard=np.abs), "formulas that disagree"),
        (lambda: life_of(cumulative_hazard=np.exp, hazard=np.exp), "survival of 1"),
        (lambda: life_of(sf=stats.lomax(0.9).sf, pdf=stats.lomax(0.9).pdf), "no finite mean"),
        (lambda: life_of(cumulative_hazard=np.tanh, hazard=np.tanh), "no finite mean"),
        (
            lambda: life_of(sf=stats.expon.sf, pdf=stats.expon.pdf, age_at=np.sqrt),
            "age_at that does not fit",
        ),
        (Process, r"must define rise_cdf\(rise, span\) and rise_pdf"),
        (lambda: made(Process, rise_cdf=stats.gamma.cdf), "Own must define rise_pdf"),
        (lambda: made(GammaProcess, rise_cdf=stats.gamma.cdf), "cannot redefine rise_cdf"),
        (lambda: OwnGamma(shape=1, rate=1, power=0).mean_level(1), "power must be greater"),
        (lambda: process_of(lambda s: stats.norm(s, np.sqrt(s))), "can fall"),
        (lambda: process_of(lambda s: stats.gamma(4, scale=s)), "in proportion to the span"),
        (lambda: process_of(lambda s: stats.gamma(s**2)), "give it a power"),
        (lambda: process_of(lambda s: stats.levy(scale=s**2)), "finite mean"),
        (lambda: process_of(stats.gamma, rise_pdf=stats.chi2.pdf), "rise_pdf that disagrees"),
        (lambda: process_of(stats.gamma, rise_sf=stats.chi2.sf), "rise_sf that disagrees"),
        (lambda: process_of(stats.gamma, rise_ppf=stats.chi2.ppf), "rise_ppf that disagrees"),
        (lambda: ageing(OwnGamma(shape=1, rate=1)), "not a degradation process"),
        (lambda: ageing(stats.Normal(mu=3)), "can be negative"),
        (lambda: ageing(stats.Uniform(a=3, b=1)), "does not allow"),
        (lambda: ageing(stats.Uniform), "with its parameters"),
        (lambda: ageing(SCIPY_PARETO(b=0.9)), "no finite mean"),
        (lambda: ageing(stats.truncate(SCIPY_PARETO(b=0.9), lb=2)), "no finite mean"),
    ],
)
def test_a_faulty_model_is_refused_with_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="this SciPy has no newer discrete laws")
def test_a_newer_discrete_distribution_is_refused():
    with pytest.raises(InputError, match="continuous"):
        ageing(stats.Binomial(n=3, p=0.5))
