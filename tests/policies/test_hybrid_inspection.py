from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

from reprolib import (
    AgeReplacement,
    Competing,
    Exponential,
    InputError,
    Lognormal,
    Mixture,
    Uniform,
    Weibull,
)
from reprolib.beyond.bearings import schedule_cost, with_sudden_failures
from reprolib.papers.scarf.cases import bearings, mtbf
from tests import laws
from tools.cells import chapter_code

BASE = bearings()


def uniform(low, high):
    return Uniform(low=low, high=high), laws.uniform(low, high)


def weibull(shape, scale):
    return Weibull(shape=shape, scale=scale), laws.weibull(shape, scale)


def mixed(share, weak, strong):
    model = Mixture(weights=[share, 1 - share], components=[weak[0], strong[0]])
    return model, laws.mixture(share, weak[1], strong[1])


DEFECTS = {
    "paper": mixed(0.1, weibull(2.5, 3), weibull(5, 18)),
    "pole": mixed(0.3, weibull(0.3, 2), weibull(0.8, 9)),
    "peak": mixed(0.2, weibull(40, 2.3), weibull(25, 9)),
    "jumps": uniform(0.5, 11),
    "scipy": (stats.weibull_min(1.7, scale=8), laws.weibull(1.7, 8)),
}
DELAYS = {
    "paper": (Exponential(mean=0.5), laws.exponential(0.5)),
    "pole": weibull(0.5, 0.3),
    "peak": weibull(6, 0.4),
    "jumps": uniform(0.1, 0.6),
    "mixed": mixed(0.3, weibull(1, 0.02), weibull(2, 3)),
    "competing": (
        Competing(components=[stats.expon(), Exponential(mean=1)]),
        laws.exponential(0.5),
    ),
}


@cache
def base_solution():
    return BASE.solve()


def chapter_with(defect, delay):
    """The chapter's code for these laws, with a `quad` that is told where they have corners."""

    def careful_quad(f, start, end):
        corners = [*defect.jumps, *delay.jumps, *(end - jump for jump in delay.jumps)]
        points = [corner for corner in corners if start < corner < end] or None
        return quad(f, start, end, points=points, epsabs=1e-13, epsrel=1e-10, limit=200)

    return chapter_code("scarf", S_X=defect.sf, f_X=defect.pdf, S_H=delay.sf, quad=careful_quad)


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize("decision", [(0, 1, 7), (5, 0.85, 10.25), (45, 0.2, 9)], ids=str)
@pytest.mark.parametrize("delay", DELAYS)
@pytest.mark.parametrize("defect", DEFECTS)
@pytest.mark.slow
def test_cost_agrees_with_the_chapters_integrals_and_with_simulation(defect, delay, decision):
    policy = replace(BASE, defect=DEFECTS[defect][0], delay=DELAYS[delay][0])
    named = dict(zip(policy.decisions, decision, strict=True))
    reference = chapter_with(DEFECTS[defect][1], DELAYS[delay][1]).cost_rate(*decision)
    assert policy.cost(**named) == approx(reference, rel=1e-7)
    estimate = policy.simulate(**named, rng=1)
    assert abs(estimate.cost - reference) < 4 * estimate.standard_error


@pytest.mark.parametrize("decision", [(0, 1, 7), (3, 1.2, 8)], ids=str)
@pytest.mark.parametrize(("defect", "delay"), [("peak", "mixed"), ("jumps", "jumps")])
def test_the_metrics_agree_with_the_chapters_integrals(defect, delay, decision):
    policy = replace(BASE, defect=DEFECTS[defect][0], delay=DELAYS[delay][0])
    metrics = policy.solve(**dict(zip(policy.decisions, decision, strict=True))).metrics
    chapter = chapter_with(DEFECTS[defect][1], DELAYS[delay][1])
    _, length, failed = chapter.cycle_means(*decision)
    assert metrics["cycle_length"] == approx(length, rel=1e-7)
    assert metrics["failure_probability"] == approx(failed, rel=1e-7)
    assert metrics["mtbf"] == approx(chapter.mtbof(*decision), rel=1e-7)


@pytest.mark.parametrize("share", [0, 0.4])
@pytest.mark.parametrize("ages", [[9], [2, 7], [0.5, 2.5, 3, 9, 12]], ids=str)
def test_any_schedule_with_sudden_failures_agrees_with_the_chapter(ages, share):
    policy = with_sudden_failures(bearings(p=0.25, C_I=0.2, C_F=6), share)
    chapter = chapter_code("loose-ends", p=0.25, C_I=0.2, C_F=6)
    assert schedule_cost(policy, np.array(ages, float)) == approx(chapter.cost_rate(ages, share))


def test_a_rare_failure_keeps_its_digits():
    policy = replace(BASE, defect=Exponential(mean=1), delay=Weibull(shape=3, scale=1))
    assert mtbf(policy, inspections=0, age=1e-4) == approx(4e12, rel=1e-4)


def test_no_inspection_is_age_replacement_of_the_sum():
    hybrid = replace(BASE, defect=stats.gamma(4), delay=Exponential(mean=1)).solve(inspections=0)
    simple = AgeReplacement(lifetime=stats.gamma(5), replacement_cost=1, failure_cost=10).solve()
    assert hybrid.cost == approx(simple.cost, rel=1e-9)
    assert hybrid.decision["age"] == approx(simple.decision["age"], rel=1e-5)


@pytest.mark.parametrize("interval", [1e-3, 0.02, 0.4, 30])
def test_inspection_only_has_a_closed_form_for_exponentials(interval):
    good, waiting = np.exp(-interval / 10), np.exp(-interval / 0.5)
    failed = 1 - (10 * good - 0.5 * waiting) / 9.5
    paid = 10 * failed + (1 - good - failed) + 0.05 * (1 - failed)
    cost = replace(BASE, defect=Exponential(mean=10)).cost(inspections=np.inf, interval=interval)
    assert cost == approx(paid / (10 * (1 - good) + 0.5 * failed), rel=1e-8)


@pytest.mark.parametrize(
    ("defect", "interval"),
    [
        (Weibull(shape=0.5, scale=3), 0.1),
        (Lognormal(mu=1, sigma=1), 0.05),
        (Uniform(low=7.777, high=9), 0.004),
        (Lognormal(mu=3, sigma=1e-4), 0.02),
    ],
    ids=repr,
)
def test_inspection_only_is_the_limit_of_long_schedules(defect, interval):
    policy = replace(BASE, defect=defect)
    long = policy.cost(inspections=100_000, interval=interval, age=np.inf)
    assert policy.cost(inspections=np.inf, interval=interval) == approx(long, rel=1e-7)


@pytest.mark.parametrize("count", [7, 300, 4000])
@pytest.mark.parametrize(
    "defect",
    [stats.weibull_min(4, scale=9), stats.lognorm(0.02, scale=5), stats.triang(0.37, scale=11)],
    ids=["smooth", "narrow", "unlisted kink"],
)
def test_the_windows_that_are_sampled_sum_to_them_all(defect, count):
    """The midpoint rule in every window, extrapolated from two steps."""
    gap, policy = 10 / count, replace(BASE, defect=defect, delay=Exponential(mean=0.5))

    def failed(steps):
        ages = np.linspace(0, 10, count * steps + 1)
        arrived = np.diff(defect.cdf(ages)).reshape(count, steps).sum(axis=0)
        return arrived @ -np.expm1(-gap * (1 - (np.arange(steps) + 0.5) / steps) / 0.5)

    steps = 24_000 // count
    metrics = policy.solve(inspections=count, interval=gap, age=10).metrics
    exact = (4 * failed(2 * steps) - failed(steps)) / 3
    assert metrics["failure_probability"] == approx(exact, rel=1e-7)


def test_a_delay_with_no_formula_for_its_quantiles():
    """A normal law that is folded at its mean is a half-normal one, which has the formula."""
    plans = {"inspections": [[0], [3], [500]], "interval": [1e-4, 0.002, 0.02], "age": 10}
    folded, half = (
        replace(BASE, delay=delay).cost(**plans)
        for delay in (stats.foldnorm(0, scale=0.4), stats.halfnorm(scale=0.4))
    )
    assert folded == approx(half, rel=1e-9)


@pytest.mark.parametrize("inspections", [0, 4, np.inf])
def test_no_planned_replacement_agrees_with_simulation(inspections):
    decision = {"inspections": inspections, "interval": 0.7, "age": np.inf}
    estimate = BASE.simulate(**decision, cycles=400_000, rng=2)
    assert abs(estimate.cost - BASE.cost(**decision)) < 4 * estimate.standard_error


def test_the_mean_time_between_failures_agrees_with_simulation():
    solution = BASE.solve(inspections=5, interval=0.86, age=10.248)
    gaps = BASE.simulate(**solution.decision, cycles=1_000_000, rng=3).times_between_failures
    assert solution.status == "fixed"
    assert abs(gaps.mean() - solution.metrics["mtbf"]) < 4 * stats.sem(gaps)


def test_cost_broadcasts():
    counts, ages = np.array([[0], [2], [7]]), [8, 11, np.inf]
    each = [[BASE.cost(inspections=k, interval=0.9, age=a) for a in ages] for k in counts.flat]
    assert BASE.cost(inspections=counts, interval=0.9, age=ages) == approx(np.array(each))


def brute_force(policy, counts):
    """A pattern search from an early and a lifelong start, for every count at once."""
    count = np.repeat(counts, 2)[:, np.newaxis]
    logs, step = np.log([(4, 6), (10, 0.3)] * len(counts)), np.full(len(count), 0.25)
    moves = np.array(list(product([0, -1, 1], [0, -0.3, 0.3, -3, 3])))
    least = np.empty(len(count))
    while (busy := step > 1e-5).any():
        trials = logs[busy, np.newaxis] + step[busy, np.newaxis, np.newaxis] * moves
        last, rest = np.exp(np.moveaxis(trials, -1, 0))
        costs = policy.cost(inspections=count[busy], interval=last / count[busy], age=last + rest)
        best = costs.argmin(axis=1)
        logs[busy], least[busy] = trials[np.arange(len(best)), best], costs.min(axis=1)
        step[busy] /= np.where(least[busy] < costs[:, 0] * (1 - 1e-11), 1, 3)
    return least.min(), count.flat[least.argmin()]


@pytest.mark.parametrize(
    ("changes", "counts"),
    [
        ({}, range(1, 14)),
        ({"eta1": 4}, range(1, 12)),
        ({"beta1": 0.6, "p": 0.2, "C_I": 0.02}, [*range(1, 30, 4), *range(33, 42)]),
        ({"C_I": 0.005}, [*range(10, 70, 10), *range(73, 80), 100]),
    ],
    ids=str,
)
def test_solve_matches_brute_force(changes, counts):
    solution, (cost, count) = bearings(**changes).solve(), brute_force(bearings(**changes), counts)
    assert (solution.status, solution.decision["inspections"]) == ("optimal", count)
    assert solution.cost == approx(cost, rel=1e-8)


@pytest.mark.parametrize(
    ("changes", "counts"),
    [
        (
            {"defect": Uniform(low=0.5, high=11), "delay": Uniform(low=0.1, high=0.6)}
            | {"inspection_cost": 0.01, "failure_cost": 30},
            [90, 97, 99, 110, np.inf],
        ),
        (
            {"defect": Weibull(shape=3, scale=10), "delay": Exponential(mean=0.05)}
            | {"inspection_cost": 1e-4, "failure_cost": 100},
            [4000, 4700, 4750, 5000, np.inf],
        ),
    ],
    ids=["a dip beside inspection only", "nearly the most that are searched"],
)
def test_a_large_count_beats_those_around_it(changes, counts):
    policy = replace(BASE, **changes)
    assert policy.solve().cost < min(policy.solve(inspections=k).cost for k in counts)


@pytest.mark.parametrize("fixed", [{"interval": 1.44}, {"interval": 0.3}, {"age": 6}], ids=str)
def test_solve_optimises_what_is_left_free(fixed):
    policy = bearings(eta1=4)
    solution = policy.solve(**fixed)
    assert fixed.items() <= solution.decision.items()
    assert solution.cost == approx(
        min(policy.solve(inspections=k, **fixed).cost for k in range(40))
    )


@pytest.mark.parametrize(("time", "money"), [(1e-6, 1e6), (1e6, 1e-6)])
def test_the_answer_scales_with_the_units(time, money):
    changes = {"eta1": 3 * time, "eta2": 18 * time, "lambda": 0.5 * time}
    scaled = bearings(**changes, C_I=0.05 * money, C_R=money, C_F=10 * money).solve()
    base = base_solution()
    assert scaled.cost * time / money == approx(base.cost, rel=1e-9)
    ratios = [scaled.decision[name] / base.decision[name] for name in BASE.decisions]
    assert ratios == approx([1, time, time], rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "fixed", "status", "words"),
    [
        ({"failure_cost": 2}, {}, "boundary", "No inspection"),
        ({"failure_cost": 1}, {}, "boundary", "Run to failure"),
        ({"failure_cost": 0}, {}, "boundary", "Run to failure"),
        ({"failure_cost": 1}, {"inspections": 3}, "boundary", "Run to failure"),
        ({"defect": Exponential(mean=10)}, {}, "boundary", "Inspection only"),
        ({}, {"age": np.inf, "inspections": 3}, "optimal", "never for age alone"),
        ({}, {"inspections": 5, "interval": 3, "age": 15}, "fixed", "wasted"),
        ({"inspection_cost": 0}, {}, "unattained", "fix interval"),
        ({"replacement_cost": 0}, {}, "unattained", "fix age"),
    ],
    ids=str,
)
def test_extreme_optima_are_said_in_words(changes, fixed, status, words):
    policy = replace(BASE, **changes)
    solution = policy.solve(**fixed)
    assert solution.status == status
    assert words in solution.advice
    if status != "unattained":
        assert policy.cost(**solution.decision) == approx(solution.cost)


def test_free_inspection_tends_to_one_replacement_for_each_defect():
    assert replace(BASE, inspection_cost=0).solve().cost == approx(1 / BASE.defect.mean_life)


@pytest.mark.parametrize("floor", [50, 105, 150, 400])
def test_no_feasible_point_beats_the_cheapest_policy_under_a_floor(floor):
    solution = replace(BASE, min_mtbf=floor).solve()
    assert solution.metrics["mtbf"] >= floor
    assert ("floor" in solution.advice) == (floor > base_solution().metrics["mtbf"])
    count, interval, age = solution.decision.values()
    for k in {1, 3, 5, 8, 12, 20, 40, count - 1, count, count + 1}:
        lasts = np.append(np.linspace(1, 12, 45), count * interval)[:, np.newaxis]
        ages = lasts + np.append(np.geomspace(0.05, 8, 40), age - count * interval)
        grid = {"inspections": k, "interval": lasts / k, "age": ages}
        feasible = BASE.cost(**grid)[mtbf(BASE, **grid) >= floor]
        assert feasible.min(initial=np.inf) >= solution.cost * (1 - 1e-7)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: BASE.cost(inspections=5, interval=3, age=10), "15, comes after the replacement"),
        (lambda: BASE.cost(inspections=2.5, interval=1, age=10), "whole number"),
        (lambda: BASE.cost(inspections=2, age=10), "interval is missing"),
        (lambda: BASE.cost(inspections=2, interval=1), "age is missing"),
        (lambda: BASE.cost(inspections=1e9, interval=1, age=np.inf), "at most 100,000"),
        (lambda: BASE.solve(inspections=np.inf, age=10), "leave age out"),
        (lambda: BASE.solve(interval=0), "greater than 0"),
        (lambda: BASE.solve(age=[9, 10]), "one number"),
        (lambda: replace(BASE, min_mtbf=1e4).solve(inspections=1, age=10), "no policy with"),
        (lambda: replace(BASE, delay=Exponential(mean=[1, 2])), "only age replacement"),
        (lambda: replace(BASE, inspection_cost=-1), "inspection_cost must be 0 or more"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
