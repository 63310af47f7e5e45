from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from reprolib import (
    ControlLimit,
    GammaProcess,
    InputError,
    InverseGaussianProcess,
    Mixture,
    WienerProcess,
)
from reprolib.papers.peng.cases import limited, scheduled
from reprolib.solvers.limit_cost import Chain
from reprolib.solvers.schedule import Schedule
from reprolib.solvers.transitions import Step
from tests.populations import POPULATIONS
from tests.transitions import limits_chapter, refined_rate

PAPER = limited()


def model(family, power, noise):
    """A process that reaches 5 at about age 20, with this standard deviation."""
    speed, variance = 5 / 20**power, noise**2 / 20**power
    return {
        "wiener": WienerProcess(drift=speed, sigma=variance**0.5, power=power),
        "gamma": GammaProcess(shape=speed**2 / variance, rate=speed / variance, power=power),
        "inverse": InverseGaussianProcess(drift=speed, shape=speed**3 / variance, power=power),
    }[family]


@pytest.mark.parametrize("limit", [[3.5], [4.5, 4, 3, 2.5]], ids=["constant", "falling"])
@pytest.mark.parametrize(("power", "noise"), [(0.7, 0.2), (1, 3), (3, 0.2), (3, 3)])
@pytest.mark.parametrize("family", ["wiener", "gamma", "inverse"])
@pytest.mark.slow
def test_cost_agrees_with_the_chapter_and_simulation(family, power, noise, limit):
    policy, decision = (
        replace(PAPER, degradation=model(family, power, noise)),
        {"interval": 5, "limit": limit},
    )
    cost, run = policy.cost(**decision), policy.simulate(**decision, cycles=20_000, rng=1)
    wear = policy.degradation
    # A Wiener path falls by d with a chance of exp(-2 d drift / sigma²). The others never fall.
    bottom = -0.2 - (10 * wear.sigma**2 / wear.drift if family == "wiener" else 0)
    ages = np.arange(0, 201 if power == 1 else 61, 5)
    plain = refined_rate(policy, ages, limit, bottom=bottom, n=150)
    assert cost == approx(plain, rel=1e-5)
    assert abs(run.cost - cost) < 3.7 * run.standard_error + 0.01 * cost * (run.failures < 30)


@pytest.mark.parametrize("downtime", [5, None])
@pytest.mark.parametrize("name", POPULATIONS)
def test_solved_limits_agree_with_simulation_and_beat_their_neighbours(name, downtime):
    policy = replace(
        PAPER, degradation=POPULATIONS[name], failure_level=10, downtime_cost_rate=downtime
    )
    best = policy.solve(interval=3)
    run, limits = policy.simulate(**best.decision, cycles=30_000, rng=2), best.decision["limit"]
    assert abs(run.cost - best.cost) < 3.5 * run.standard_error
    assert run.failures / 30_000 == approx(best.metrics["failure_probability"], abs=0.01)
    rivals = policy.cost(interval=3, limit=[limits - 0.2, limits + 0.2])
    assert best.cost <= min(*rivals, policy.solve(interval=3, limit="constant").cost) * (1 + 1e-5)


@pytest.mark.parametrize("family", ["wiener", "gamma", "inverse"])
def test_limits_fall_stay_and_rise_as_wear_speeds_up_keeps_pace_and_slows(family):
    falling, steady, rising = (
        np.diff(
            replace(PAPER, degradation=model(family, power, 1)).solve(interval=2).decision["limit"]
        )
        for power in (1.5, 1, 0.7)
    )
    assert falling.max() < 0 < rising.min() and abs(steady).max() < 1e-4


def test_optimal_limits_agree_with_value_iteration():
    policy = replace(PAPER, degradation=model("wiener", 1.5, 2))
    best, chapter = policy.solve(interval=4), limits_chapter(policy, bottom=-7, n=600)
    guesses, _, limits = chapter.best_limits(np.arange(0, 101, 4))
    assert best.cost == approx(guesses[-1], rel=3e-5)
    assert best.decision["limit"][:6] == approx(limits[:6], abs=12 / 600)


def test_the_papers_example():
    best = PAPER.solve(interval=2)
    assert best.decision["limit"][:3] == approx([2.9741, 2.8684, 2.7936], abs=2e-4)
    ages = 2 * np.arange(len(best.decision["limit"]) + 1)
    plain = refined_rate(PAPER, ages, best.decision["limit"], bottom=-45, n=200)
    assert best.cost == approx(plain, rel=1e-6)
    assert best.cost == approx(0.369905, abs=1e-6)


def test_the_best_interval_is_found_among_several_dips():
    policy = replace(PAPER, degradation=model("gamma", 2, 0.4))
    for limit in (None, "constant"):
        assert policy.solve(limit=limit).cost <= min(
            policy.solve(interval=x, limit=limit).cost for x in np.arange(2, 22.0)
        )


def test_a_limit_at_the_failure_level_is_periodic_inspection():
    assert PAPER.cost(interval=3, limit=np.inf) == approx(scheduled().cost(interval=3), rel=1e-5)


def test_the_extremes():
    policy = replace(PAPER, degradation=model("wiener", 1, 1))
    dear, idle, free = (
        replace(policy, **x).solve()
        for x in ({"replacement_cost": 40}, {"downtime_cost_rate": 0.1}, {"inspection_cost": 0})
    )
    assert dear.status == "boundary" and (dear.decision["limit"] == 5).all()
    assert (idle.status, idle.decision["interval"], idle.cost) == ("boundary", np.inf, 0.1)
    assert (free.status, free.cost) == ("unattained", approx(4 / 20))
    jumpy = replace(policy, degradation=model("gamma", 1, 1), inspection_cost=0)
    assert jumpy.solve().cost == approx(jumpy.solve(interval=0.05).cost, rel=0.01)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: PAPER.solve(limit="const"), "did you mean 'constant'"),
        (lambda: PAPER.solve(limit=[[1, 2], [3, 4]]), "one for each inspection"),
        (lambda: PAPER.cost(interval=1e-4, limit=2), "interval must be at least"),
        (lambda: replace(PAPER, downtime_cost_rate=-1), "downtime_cost_rate must be 0 or more"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize("family", ["wiener", "gamma", "inverse"])
@pytest.mark.parametrize(("power", "noise"), [(0.7, 3), (1, 3), (2, 0.2)])
def test_steps_in_batches_agree_with_steps_worked_out_one_by_one(family, power, noise):
    problem = replace(PAPER, degradation=model(family, power, noise)).problem()
    chain = Chain(problem, Schedule(0.2), np.array([5.0]))
    (moves,), ages, gaps = chain.moves, chain.ages[:100], chain.gaps[:100]
    steps = list(moves.steps(ages, gaps))
    for k in range(25, 100, 7):
        exact = Step(*(table[0] for table in moves.step(ages[[k]], gaps[[k]])))
        assert np.abs(steps[k].kernel - exact.kernel).max() < 1e-5
        assert np.abs(steps[k].failed - exact.failed).max() < 1e-5
        assert np.abs(steps[k].idle - exact.idle).max() < 1e-3 * exact.idle.max()  # a spline's


@pytest.mark.parametrize(("family", "power"), [("wiener", 1.3), ("gamma", 1)])
def test_the_best_of_many_inspections_beats_its_neighbours(family, power):
    policy = replace(PAPER, degradation=model(family, power, 1.5), inspection_cost=0.005)
    best = policy.solve()
    assert best.metrics["inspections"] > 20
    for factor in (0.5, 0.97, 1.03):
        assert best.cost < policy.solve(interval=factor * best.decision["interval"]).cost


@pytest.mark.parametrize("schedule", [(0.1,), (4, 0.5, 0.1)], ids=["periodic", "shrinking"])
@pytest.mark.parametrize(("family", "noise"), [("wiener", 4), ("gamma", 3), ("inverse", 3)])
def test_an_endless_sum_agrees_with_its_steps_taken_one_by_one(family, noise, schedule):
    problem = replace(PAPER, degradation=model(family, 1, noise)).problem()
    limits = np.array([2, 3, 4.2])
    chain = Chain(problem, Schedule(*schedule), limits)
    lumped, stepped = chain.history(limits), chain.history(limits, sum_rest=False)
    assert len(lumped) < 10 < 300 < len(stepped)
    assert lumped.sum(axis=0) == approx(stepped.sum(axis=0), rel=1e-6)


@pytest.mark.parametrize("family", ["wiener", "gamma"])
def test_cutting_at_a_limit_keeps_the_share_below_it(family):
    lattice = Chain(replace(PAPER, degradation=model(family, 1, 3)).problem(), Schedule(2)).lattice
    (wear,), (bottom, top) = lattice.wears, lattice.levels[[0, -1]]
    for limit in [-np.inf, bottom, top, np.inf, *np.linspace(bottom - 1, top + 1, 50)]:
        values = np.ones(len(lattice.levels))
        lattice.cut(wear, values, limit)
        assert values == approx(lattice.below(wear, limit), abs=1e-10)


NOISY = ControlLimit(
    degradation=WienerProcess(drift=1, sigma=0.8),
    failure_level=1,
    inspection_cost=0.002,
    replacement_cost=1,
    failure_cost=3000,
)


def test_for_steady_wear_a_constant_limit_is_as_good_as_any():
    by_age, constant = NOISY.solve(), NOISY.solve(limit="constant")
    assert by_age.metrics["inspections"] > 50
    assert constant.cost == approx(by_age.cost, rel=1e-5)


def test_the_interval_is_placed_well_when_failures_are_dear():
    policy = replace(NOISY, inspection_cost=0.03)
    best = policy.solve()
    for factor in (0.98, 0.99, 1.01, 1.02):
        other = policy.solve(interval=factor * best.decision["interval"])
        assert best.cost < other.cost * (1 + 1e-5)


def test_a_class_that_has_died_out_is_rightly_left_out(monkeypatch):
    classes = [NOISY.degradation, WienerProcess(drift=4, sigma=0.6)]
    policy = replace(NOISY, degradation=Mixture(weights=[0.7, 0.3], components=classes))
    quick = policy.solve(interval=0.02)
    monkeypatch.setattr("reprolib.solvers.limit_cost.REPEATS", np.inf)
    stepped = policy.solve(interval=0.02)
    assert np.ptp(quick.decision["limit"][100:]) == 0 < np.ptp(stepped.decision["limit"][100:])
    assert quick.decision["limit"][:150] == approx(stepped.decision["limit"][:150], abs=1e-4)
    assert quick.cost == approx(stepped.cost, rel=5e-6)
