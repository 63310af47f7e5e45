"""What holds for every policy with every model. A warning is an error here."""

from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

import reprolib as r
from tests.properties import problems as kinds
from tests.properties.problems import Units, problems

pytestmark = pytest.mark.filterwarnings("error")

TIMES = np.geomspace(0.02, 4, 36)
LEVELS = np.linspace(0.02, 1, 15)
ORDINARY = {"burn_in": 0.1, "threshold": 0.5, "interval": 0.3, "ratio": 1, "min_interval": 0}
ORDINARY |= {"limit": 0.6, "inspections": 1, "age": 1}
SLACK = {kinds.limit: 2e-5, kinds.adaptive: 4e-3}  # twice the stated accuracy


def recast(policy, kind):
    return kind(**{field.name: getattr(policy, field.name) for field in fields(kind)})


def grid_costs(problem, policy):
    """Costs at many decisions, chosen without a look at the solution."""
    match problem.build.__name__:
        case "age":
            return policy.cost(age=np.append(np.geomspace(1e-3, 30, 2000), np.inf))
        case "block":
            return policy.cost(interval=np.append(np.geomspace(1e-3, 30, 2000), np.inf))
        case "hybrid":
            count, share, age = np.ix_([0, 1, 2, 3, 5, 9], [0.3, 0.6, 0.8, 0.9, 0.999], TIMES[8::2])
            return policy.cost(inspections=count, interval=share * age / count.clip(1), age=age)
        case "repair":
            return policy.cost(burn_in=np.append(0, TIMES / 10)[:, None], interval=TIMES)
        case "inspection":
            time, level, kept = np.ix_(TIMES[10:], LEVELS, [0.7, 0.9, 0.97, 0.995])
            return policy.cost(inspection_time=time, threshold=level, reliability=kept)
        case "burn_in":
            time, level, age = np.ix_(np.append(0, TIMES[:20:2]), LEVELS[2::2], TIMES[12::2])
            return policy.cost(burn_in=time, threshold=level, age=age)
        case "covariate":
            return policy.cost(burn_in=TIMES[:22, None], threshold=LEVELS[1:])
        case "scheduled":
            gap, ratio, least = np.ix_(TIMES[6:], [0.3, 0.6, 0.8, 0.9, 1, 1.1], TIMES[:22:3])
            return policy.cost(interval=gap, ratio=ratio, min_interval=least)
        case "limit":
            return policy.cost(interval=TIMES[14:30:3, None], limit=LEVELS[2::3, None])
    limits = recast(policy, r.ControlLimit)
    return limits.cost(interval=TIMES[14:30:5, None], limit=LEVELS[2::4, None])


@cache
def own_costs(problem):
    return grid_costs(problem, problem.policy())


@pytest.mark.parametrize("problem", problems(), ids=str)
def test_the_solution_is_sound_unbeaten_and_free_of_units(problem):
    policy, slack = problem.policy(), SLACK.get(problem.build, 2e-6)
    best = policy.solve()
    assert np.isfinite(best.cost) and not np.isnan(list(best.metrics.values())).any()
    assert best.cost - slack * abs(best.cost) <= own_costs(problem).min()

    decision = dict(best.decision)
    if best.status == "unattained" or decision.get("interval") == np.inf:
        # A limit, or a cycle with no end, cannot be simulated.
        decision = {key: ORDINARY[key] for key in decision}
    else:
        assert policy.cost(**decision) == approx(best.cost, rel=slack)
    cost, sample = policy.cost(**decision), policy.simulate(**decision, cycles=40_000, rng=1)
    # The second term allows for failures so rare that the sample has none.
    assert abs(sample.cost - cost) < 4.5 * sample.standard_error + 1e-3 * abs(cost)

    powers = np.random.default_rng([problem.seed, len(str(problem))]).permutation([-6, 6, 5.5])
    units = Units(*10.0 ** (powers * (-1) ** len(problem.kind)))
    per = 1 if problem.build is kinds.covariate else units.time
    scaled = problem.policy(units).solve()
    assert scaled.cost * per / units.money == approx(best.cost, rel=slack)
    assert scaled.status == best.status
    if best.status == "optimal" and "cycle_length" in best.metrics:
        length = scaled.metrics["cycle_length"] / units.time
        assert length == approx(best.metrics["cycle_length"], rel=10 * slack**0.5)


def by_age(policy, lifetime=None):
    return r.AgeReplacement(
        lifetime=lifetime or policy.degradation.first_passage(policy.failure_level),
        replacement_cost=policy.replacement_cost,
        failure_cost=policy.failure_cost,
    )


@pytest.mark.parametrize("problem", problems(kinds.block), ids=str)
def test_no_interval_beats_the_best_age(problem):
    policy = problem.policy()
    assert policy.solve().cost >= by_age(policy, policy.lifetime).solve().cost * (1 - 1e-7)


@pytest.mark.parametrize(
    "problem", problems(kinds.age, kinds.block, kinds.hybrid, kinds.repair), ids=str
)
def test_a_mixture_of_one_lifetime_is_that_lifetime(problem):
    policy, key = problem.policy(), "defect" if problem.build is kinds.hybrid else "lifetime"
    mixed = replace(policy, **{key: r.Mixture(weights=[1], components=[getattr(policy, key)])})
    assert grid_costs(problem, mixed) == approx(own_costs(problem), rel=2e-6)


@pytest.mark.parametrize("build", [kinds.inspection, kinds.burn_in, kinds.scheduled, kinds.limit])
@pytest.mark.parametrize("kind", ["gamma", "wiener", "inverse"])
def test_two_equal_classes_are_one(build, kind):
    policy = (problem := kinds.Problem(build, kind, kinds.SEEDS[0])).policy()
    twins = r.Mixture(weights=[0.3, 0.7], components=[policy.degradation] * 2)
    mixed = grid_costs(problem, replace(policy, degradation=twins))
    assert mixed == approx(own_costs(problem), rel=SLACK.get(build, 2e-6))


@pytest.mark.parametrize("problem", problems(kinds.hybrid), ids=str)
def test_no_inspections_and_no_warning_is_age_replacement(problem):
    policy = replace(problem.policy(), delay=r.Exponential(mean=1e-10))
    expected = by_age(policy, policy.defect).cost(age=TIMES)
    assert policy.cost(inspections=0, age=TIMES) == approx(expected, rel=2e-6)


@pytest.mark.parametrize("problem", problems(kinds.burn_in), ids=str)
def test_no_burn_in_is_age_replacement(problem):
    policy = replace(problem.policy(), burn_in_setup_cost=0, inspection_cost=0)
    assert policy.cost(burn_in=0, age=TIMES) == approx(by_age(policy).cost(age=TIMES), rel=2e-6)


@pytest.mark.parametrize("problem", problems(kinds.inspection), ids=str)
def test_a_free_inspection_that_keeps_nothing_is_age_replacement(problem):
    policy = replace(problem.policy(), inspection_cost=0)
    cost = policy.cost(inspection_time=TIMES, threshold=-np.inf, reliability=0.9)
    assert cost == approx(by_age(policy).cost(age=TIMES), rel=2e-6)


@pytest.mark.parametrize("problem", problems(kinds.limit), ids=str)
def test_a_limit_that_is_never_reached_is_a_periodic_schedule(problem):
    policy = replace(problem.policy(), downtime_cost_rate=30)
    schedule = recast(policy, r.ScheduledInspection)
    assert policy.cost(interval=0.3, limit=np.inf) == approx(schedule.cost(interval=0.3), rel=2e-5)


@pytest.mark.parametrize("problem", problems(kinds.limit), ids=str)
def test_limits_on_a_geometric_schedule_agree_with_simulation_and_are_free_of_units(problem):
    draw, units = kinds.Draw(f"{problem}-gaps", problem.seed, Units()), Units(1e-5, 1e6, 1e4)
    first, ratio, least = draw(0.1, 0.6), draw(0.5, 1.8), draw(0.05, 0.2)
    best = problem.policy().solve(interval=first, ratio=ratio, min_interval=least)
    sample = problem.policy().simulate(**best.decision, cycles=40_000, rng=1)
    assert abs(sample.cost - best.cost) < 4.5 * sample.standard_error + 1e-3 * best.cost
    scaled = problem.policy(units).solve(
        interval=first * units.time, ratio=ratio, min_interval=least * units.time
    )
    assert scaled.cost * units.time / units.money == approx(best.cost, rel=SLACK[kinds.limit])


def test_the_weibull_shortcut_agrees_with_the_global_search():
    rng = np.random.default_rng(kinds.SEEDS[0])
    shape = np.append(np.exp(rng.uniform(-1, 4, 500)), [1, 1 + 1e-9, 1.001, 1.05])
    life = r.Weibull(shape=shape, scale=10 ** rng.uniform(-6, 6, shape.size))
    policy = r.AgeReplacement(
        lifetime=life, replacement_cost=1, failure_cost=np.exp(rng.uniform(-1, 14, shape.size))
    )
    quick = policy.solve()
    searched = replace(policy, lifetime=r.Competing(components=[life])).solve()
    assert quick.cost == approx(searched.cost, rel=1e-8)
    assert list(quick.status) == list(searched.status)
