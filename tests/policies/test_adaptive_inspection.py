from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from reprolib import (
    AdaptiveInspection,
    AgeReplacement,
    ControlLimit,
    GammaProcess,
    InputError,
    InspectionReplacement,
    Mixture,
    ScheduledInspection,
    WienerProcess,
    example,
    read_study,
)
from reprolib.models.degradation import population_of
from reprolib.papers.zhang.cases import population
from reprolib.solvers.adaptive_cost import accurate_totals
from reprolib.solvers.adaptive_search import best_rule
from reprolib.solvers.ladder import Ladder
from tests.populations import POPULATIONS

COSTS = {"failure_level": 10, "inspection_cost": 3, "replacement_cost": 50, "failure_cost": 400}
LASERS = AdaptiveInspection(degradation=population("wiener"), **COSTS)


@pytest.mark.parametrize("downtime", [None, 100])
@pytest.mark.parametrize("name", POPULATIONS)
@pytest.mark.slow
def test_no_other_policy_is_cheaper_and_simulation_agrees(name, downtime):
    shared = {"degradation": POPULATIONS[name], **COSTS}
    policy = AdaptiveInspection(**shared, downtime_cost_rate=downtime)
    best, rivals = policy.solve(), [ControlLimit(**shared, downtime_cost_rate=downtime)]
    if downtime:
        del shared["replacement_cost"]
        rivals.append(ScheduledInspection(**shared, downtime_cost_rate=downtime))
    else:
        by_age = AgeReplacement(
            lifetime=POPULATIONS[name].first_passage(10), replacement_cost=50, failure_cost=400
        )
        rivals += [InspectionReplacement(**shared), by_age]
    assert best.cost <= 1.002 * min(rival.solve().cost for rival in rivals)
    assert best.metrics["discretisation_error"] <= 0.002
    run = policy.simulate(**best.decision, cycles=100_000, rng=1)
    assert abs(run.cost - best.cost) < 3.5 * run.standard_error


@pytest.mark.parametrize("name", ["accelerating gamma", "inverse Gaussian"])
def test_a_much_finer_grid_saves_no_more_than_is_stated(name):
    policy = replace(LASERS, degradation=POPULATIONS[name])
    finer = accurate_totals(policy.problem(), best_rule(policy.problem(), target=1e-4)[0].rule)
    assert 1 <= policy.solve().cost / (finer.cost / finer.length) <= 1.002


def least_wiener_cost(policy):
    """With one class and a steady clock the age is no matter: policy iteration over the gap."""
    drift, sigma = policy.degradation.drift, policy.degradation.sigma
    gaps = policy.failure_level * np.linspace(0, 2.6, 261)[1:] ** 2
    widths, new = np.gradient(gaps), 99
    waits = np.geomspace(1e-4, 4, 130)[:, np.newaxis] * policy.failure_level / drift
    spread, mirror = sigma * np.sqrt(waits), np.exp(2 * drift * gaps / sigma**2)
    past = stats.norm.cdf(drift * waits - gaps, scale=spread)
    returned = mirror * stats.norm.cdf(-drift * waits - gaps, scale=spread)
    failed = past + returned
    served = gaps / drift * (past - returned) + waits * (1 - failed)
    start, spread = gaps[:, np.newaxis], spread[..., np.newaxis]
    moves = np.exp(-(((gaps - start + drift * waits[..., np.newaxis]) / spread) ** 2) / 2)
    moves *= -np.expm1(-2 * start * gaps / spread**2) * widths
    moves *= ((1 - failed) / np.maximum(moves.sum(axis=2), 1e-300))[..., np.newaxis]

    leave = (policy.failure_cost - policy.replacement_cost) * failed
    costs = np.vstack([0 * gaps, leave, leave + policy.inspection_cost * (1 - failed)])
    times, nodes = np.vstack([0 * gaps, served, served]), np.arange(len(gaps))
    rate, value = policy.replacement_cost / served[-1, new], 0 * gaps
    for _ in range(15):
        losses = costs - rate * times
        losses[-len(waits) :] += moves @ value
        best = losses.argmin(axis=0)
        onward = moves[(best - 1) % len(waits), nodes] * (best > len(waits))[:, np.newaxis]
        legs = np.transpose([costs[best, nodes], times[best, nodes]])
        cost, time = np.linalg.solve(np.eye(len(gaps)) - onward, legs).T
        rate = (policy.replacement_cost + cost[new]) / time[new]
        value = cost - rate * time
    return rate


@pytest.mark.slow
def test_very_noisy_wear_comes_as_near_to_the_best_rule_as_it_says():
    seal = AdaptiveInspection(
        degradation=WienerProcess(drift=7.01e-6, sigma=0.00151),
        failure_level=0.4,
        inspection_cost=122,
        replacement_cost=7160,
        failure_cost=102_000,
    )
    best = seal.solve()
    error = best.metrics["discretisation_error"]
    assert error <= 0.002 and best.cost <= 0.20685
    assert error / 2 < best.cost / least_wiener_cost(seal) - 1 < 2 * error


@pytest.mark.parametrize("longer", [100, 10_000])
def test_a_class_with_a_far_shorter_life_gets_ages_of_its_own(longer):
    classes = [GammaProcess(shape=shape, rate=3) for shape in (3, 3 / longer)]
    policy = replace(LASERS, degradation=Mixture(weights=[0.5, 0.5], components=classes))
    card = [[0, 10, 6, 1], [6, 2, 6 * longer, 0], [6, 7, 7, 0]]
    best = policy.solve()
    assert best.cost < policy.cost(rule=card)
    assert best.cost == approx(policy.cost(**best.decision), rel=1e-9)


@pytest.mark.parametrize("name", POPULATIONS)
def test_a_ladder_gives_what_lies_between_its_rungs(name):
    wear = population_of(POPULATIONS[name]).wears[0]
    life = wear.passage_span(10, 0)
    spans = life * np.random.default_rng(1).uniform(0.001, 2, 50)
    for ladder in (Ladder(wear, spans), Ladder(wear, spans, most=10_000)):
        table = wear.rise_cdf(np.array([1, 5, 10]), ladder.spans[:, np.newaxis])
        exact = wear.rise_cdf(np.array([1, 5, 10]), spans[:, np.newaxis])
        assert ladder.rows(table, slice(None)) == approx(exact, abs=2e-5)
        assert ladder.row(table, 7, 2) == approx(exact[7, :2], abs=2e-5)


@pytest.mark.parametrize("downtime", [None, 100])
def test_a_control_limit_written_as_a_rule_costs_the_same(downtime):
    policy = replace(LASERS, downtime_cost_rate=downtime)
    limits = ControlLimit(degradation=policy.degradation, **COSTS, downtime_cost_rate=downtime)
    rule = [[3 * k, 7.3, 3 * k + 3, 1] for k in range(12)]
    assert policy.cost(rule=rule) == approx(limits.cost(interval=3, limit=7.3), rel=1e-4)


def test_the_extremes():
    by_age = AgeReplacement(
        lifetime=LASERS.degradation.first_passage(10), replacement_cost=50, failure_cost=400
    )
    blind, cheap = (
        replace(LASERS, **x).solve() for x in ({"inspection_cost": 100}, {"failure_cost": 50})
    )
    assert (blind.status, blind.cost) == ("boundary", approx(by_age.solve().cost, rel=0.002))
    assert blind.cost == approx(by_age.cost(age=blind.decision["rule"][0, 2]), rel=1e-6)
    assert (cheap.status, cheap.advice[:14]) == ("boundary", "Run to failure")
    assert replace(LASERS, downtime_cost_rate=1).solve().cost == 1


def test_a_rule_tells_an_operator_what_to_do():
    plan = LASERS.solve(rule=[[0, 10, 11, 1], [11, 6, 18, 1], [11, 8, 13, 0]])
    assert [plan.advise(x).partition(": ")[2] for x in (5, 7, 9)] == [
        "inspect again at age 18.",
        "replace, without another look, at age 13.",
        "replace now.",
    ]


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ([1, 2], "list of rows"),
        ([[1, 5, 2, 1]], "one row for age 0"),
        ([[0, 5, 2, 1], [2, 5, 1, 0]], "no earlier"),
        ([[0, 5, np.nan, 1]], "must be a number"),
    ],
)
def test_a_bad_rule_names_its_cause(rule, cause):
    with pytest.raises(InputError, match=cause):
        LASERS.cost(rule=rule)


@pytest.mark.parametrize(("reading", "age"), [(2, 20), (1, 24), (5, 60)])
def test_a_unit_that_may_outlive_the_search_is_not_left_to_fail(reading, age):
    best = read_study(example("lasers-adaptive.toml")).solve()
    assert "run to failure" not in best.advise(reading, age)
    assert "check the fit" in best.advise(reading, age)
    assert "check the fit" not in best.advise(5, 11.4)
