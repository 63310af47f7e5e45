from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from reprolib import (
    AgeReplacement,
    GammaProcess,
    InputError,
    InspectionReplacement,
    Weibull,
    WienerProcess,
)
from reprolib.papers.zhang.cases import inspection
from tests.degradation_chapters import inspection_cost
from tests.populations import POPULATIONS, pair

LASERS = inspection()


@pytest.fixture(params=POPULATIONS)
def policy(request):
    return replace(LASERS, degradation=POPULATIONS[request.param], failure_cost=300)


@pytest.mark.parametrize("decision", [(8, 6, 0.95), (3, 9.99, 0.5)])
def test_cost_agrees_with_quad_and_simulation(policy, decision):
    named = dict(zip(policy.decisions, decision, strict=True))
    cost, run = policy.cost(**named), policy.simulate(**named, cycles=40_000, rng=1)
    assert cost == approx(inspection_cost(policy, *decision), rel=1e-6)
    assert abs(run.cost - cost) < 3.5 * run.standard_error


def test_no_grid_point_beats_solve(policy):
    best = policy.solve()
    times, levels, shares = np.ix_([2, 4, 7, 10, 13, 16], [2, 5, 7, 9], [0.9, 0.99, 0.999])
    assert (
        best.cost <= policy.cost(inspection_time=times, threshold=levels, reliability=shares).min()
    )
    for name, value in best.decision.items():
        near = (
            1 - (1 - value) * np.array([0.99, 1.01])
            if name == "reliability"
            else value * np.array([0.99, 1.01])
        )
        assert best.cost <= policy.cost(**{**best.decision, name: near}).min() * (1 + 1e-8)


UNLIKE = replace(
    LASERS,
    degradation=pair(0.25, WienerProcess(drift=0.5, sigma=0.4), GammaProcess(shape=0.5, rate=0.7)),
)


@pytest.mark.parametrize("time", [1e-5, 0.01, 6])
def test_unlike_processes_agree_with_simulation_when_readings_vanish_too(time):
    decision = {"inspection_time": time, "threshold": 6, "reliability": 0.99}
    run = UNLIKE.simulate(**decision, cycles=20_000, rng=1)
    assert abs(run.cost - UNLIKE.cost(**decision)) < 3.5 * run.standard_error


def test_a_class_that_shows_at_once_gives_no_best_time():
    best = UNLIKE.solve(threshold=6)
    assert best.status == "unattained" and "fix inspection_time" in best.advice
    assert best.cost < UNLIKE.solve(inspection_time=0.1, threshold=6).cost


def test_the_deeper_basin_is_found():
    best = inspection(weak=0.02).solve(reliability=0.9)
    assert (best.decision["inspection_time"], best.cost) == approx((18.099, 3.4736), abs=1e-4)


def test_a_free_reliability_is_optimised():
    costs = [
        LASERS.solve(**fixed).cost for fixed in ({}, {"reliability": 0.99}, {"reliability": 0.9})
    ]
    assert costs[0] < costs[1] == approx(3.0845, abs=1e-4)
    assert costs[2] == approx(4.2188, abs=5e-5)


def test_keeping_no_unit_is_age_replacement_with_a_reading(policy):
    life = policy.degradation.first_passage(10)
    plain = AgeReplacement(lifetime=life, replacement_cost=51, failure_cost=300)
    for threshold, reliability in ((-np.inf, 0.9), (8, 1)):
        cost = policy.cost(inspection_time=9, threshold=threshold, reliability=reliability)
        assert cost == approx(plain.cost(age=9))


def test_a_cheap_failure_means_running_to_failure(policy):
    best = replace(policy, failure_cost=50).solve()
    assert (best.status, best.decision["inspection_time"]) == ("boundary", np.inf)
    assert best.cost == approx(50 / policy.degradation.first_passage(10).mean_life)


def test_free_replacement_is_unattained(policy):
    best = replace(policy, replacement_cost=0, inspection_cost=0).solve()
    assert best.status == "unattained" and "replacement_cost" in best.advice


def test_the_answer_scales_with_the_units():
    strong, weak = (GammaProcess(shape=a / 250, rate=1917.64) for a in (8.6129, 12.9727))
    costs = {"inspection_cost": 1e3, "replacement_cost": 5e4, "failure_cost": 5.5e5}
    scaled = InspectionReplacement(
        degradation=pair(0.2646, strong, weak), failure_level=0.1, **costs
    ).solve()
    best = LASERS.solve()
    assert scaled.cost == approx(best.cost * 4, rel=1e-8)
    assert [*scaled.decision.values()] == approx(
        np.multiply([*best.decision.values()], [250, 0.01, 1]), rel=1e-4
    )


def test_the_solution_tells_an_operator_what_to_do():
    plan = LASERS.solve(inspection_time=12.4776, threshold=6.6727, reliability=0.9)
    assert plan.replacement_time([4.565, 8.6244, 11]) == approx(
        [23.1307, 12.4776, 12.4776], abs=2e-4
    )
    assert "until age 23.13" in plan.advise(4.565)
    assert "replace now" in plan.advise(8.6244)
    assert "has failed" in plan.advise(10)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: LASERS.solve(reliability=90), "must be at most 1, not 90"),
        (lambda: LASERS.solve(inspection_time=[1, 2]), "must be one number"),
        (lambda: LASERS.solve(inspection_time=0, threshold=0), "replaced at age 0"),
        (lambda: replace(LASERS, degradation=Weibull(shape=2, scale=1)), "degradation must be"),
        (lambda: replace(LASERS, failure_level=np.inf), "failure_level must be a finite"),
        (lambda: LASERS.solve(inspection_time=np.inf).advise(3), "makes no inspection"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_acting_on_a_wrong_model_is_priced_with_its_replacement_ages():
    costs = {"inspection_cost": 1, "replacement_cost": 50, "failure_cost": 300}
    *planners, truth = (
        InspectionReplacement(degradation=POPULATIONS[name], failure_level=10, **costs)
        for name in ("jumpy gamma", "accelerating gamma", "inverse Gaussian")
    )
    decision = {"inspection_time": 6, "threshold": 7, "reliability": 0.95}
    assert truth.cost_if(truth, **decision) == approx(truth.cost(**decision), rel=1e-6)

    # Paths on a fine grid, each replaced when the mistaken plan says.
    times = np.arange(1, 1601) / 40
    levels = truth.degradation.paths(times, units=20_000, rng=1)
    life = (levels < 10).sum(axis=1) / 40 + 1 / 80
    for planner in planners:
        end = planner.solve(**decision).replacement_time(levels[:, times == 6][:, 0])
        paid, length = np.where(life < end, 300, 50) + (life > 6), np.minimum(life, end)
        rate = paid.sum() / length.sum()
        error = (paid - rate * length).std() / length.mean() / np.sqrt(len(paid))
        assert abs(planner.cost_if(truth, **decision) - rate) < 3.5 * error
