"""The paper's formulas, lemmas and claims in words, each put to a numerical test.

A symbol or a value that our copy may have garbled gets no row. The chapter lists those.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from reprolib.ledger import Row, claim, rounds_to
from reprolib.models.degradation import wear_of
from reprolib.once import once
from reprolib.papers.peng.cases import (
    FAILURE_LEVEL,
    Case,
    by_first_gap,
    by_schedule,
    by_shape,
    cases,
    counted_geometric,
    limited,
    process,
    scheduled,
)
from reprolib.papers.peng.formulas import cost_by_readings, sums
from reprolib.solvers.limit_choice import LimitsByAge
from reprolib.solvers.limit_cost import Chain
from reprolib.solvers.schedule import Schedule

VISIBLE = 1e-3  # the least difference that a plot of probabilities from 0 to 1 could show

_claim = partial(claim, "peng")


@once
def rows() -> tuple[Row, ...]:
    return (
        _about_the_process(),
        *_about_the_lifetime(),
        *_about_the_costs(),
        *_about_the_theorems(),
        *_about_unequal_gaps(),
        *_about_the_optima(),
    )


def _equals_one(location: str, words: str, quantity: str, ratio: Any, **remarks: Any) -> Row:
    return _claim(location, words, quantity, ratio, holds=rounds_to(ratio, "1.0000"), **remarks)


def _about_the_process() -> Row:
    wear = wear_of(process())
    ratio = float(wear.span(10, 10) / wear.span(0, 10))
    return _claim(
        "Section II, after equation (2)",
        "Unlike those of an ordinary Wiener process, the increments depend on the time",
        "variance of the rise over ages 10 to 20, over that for ages 0 to 10",
        ratio,
        holds=not rounds_to(ratio, "1.0000"),
        note='the paper says "not independent", and goes on to explain and use it as "not '
        'stationary"; the increments are independent of each other',
    )


def _about_the_lifetime() -> Iterator[Row]:
    life, age = process().first_passage(FAILURE_LEVEL), 10.0
    mean, spread = age**1.2 / 12, np.sqrt(5 * age**1.2 / 12)
    near, far = (mean - 5) / spread, (-mean - 5) / spread
    quantity = "it over the true value, at age 10"
    cdf = special.ndtr(near) + np.exp(2) * special.ndtr(far)
    yield _equals_one("Equation (19)", "The example's distribution", quantity, cdf / life.cdf(age))
    pdf = 5 * 1.2**1.5 / np.sqrt(np.pi) / age**1.6 * np.exp(-(near**2) / 2)
    yield _equals_one("Equation (20)", "The example's density", quantity, pdf / life.pdf(age))

    ages, steady = np.geomspace(0.5, 200, 1000), process(beta=0).first_passage(FAILURE_LEVEL)
    shortfall = (steady.cdf(ages) - life.cdf(ages)).max()
    yield _claim(
        "Section V, on Figure 1",
        "In the plot, the accelerated unit appears always the likelier to have failed",
        f"largest shortfall in that probability (visible: {VISIBLE})",
        shortfall,
        holds=shortfall < VISIBLE,
    )

    slow, fast = (process(beta).first_passage(FAILURE_LEVEL).ppf(0.995) for beta in (0.1, 1))
    words = "Failure is near certain by about 200 at β = 0.1, and 20 at β = 1"
    worst = max(slow / 200, 200 / slow, fast / 20, 20 / fast)
    quantity = "largest factor between those and the 99.5% ages (about: 1.5)"
    yield _claim("Section V, on Figure 3", words, quantity, worst, holds=worst < 1.5)


def _about_the_costs() -> Iterator[Row]:
    life, periodic = process().first_passage(FAILURE_LEVEL), cases()["periodic"].solve(interval=1.2)
    yield _equals_one(
        "Equation (8)",
        "The mean number of inspections is the sum of R(iδ) from i = 1",
        "it over the true value, at δ = 1.2, with R the survival function",
        life.sf(1.2 * np.arange(1, 1000)).sum() / periodic.metrics["inspections"],
        weight="gap",
        note="its first two forms are right, but the last sum should start at 0; "
        "equations (10) and (11) take it over",
    )

    # Few units fail before the printed schedule ends, so the test is made near the optimum.
    first, ratio = 2.0, 0.99
    means = sums(life.cdf, first, ratio)
    rise = counted_geometric()[1] / cases()["geometric"].computed("κ*") - 1
    yield _equals_one(
        "Equation (14)",
        "Inspections on a geometric schedule cost c_i/δ per unit time",
        f"it over c_i E[N]/E[τ] from Appendix A, at δ = {first:g} and α = {ratio}",
        means.length / means.inspections / first,
        weight="gap",
        note=f"charging for every inspection raises the best cost by {rise:.1%}",
    )

    wear, gap = wear_of(process()), FAILURE_LEVEL - 3
    span = wear.span(10.0, 2.0)
    fall = 1 - cost_by_readings(limited(), 2.0) / cases()["limit by age"].solve(interval=2.0).cost
    yield _equals_one(
        "Appendix D",
        "The chance of having failed by t equals the chance that the level at t is above l",
        "the second over the first, from a reading of 3 at age 10 to age 12",
        (1 - wear.rise_cdf(gap, span)) / wear.passage_cdf(gap, span),
        weight="gap",
        note="a path can reach l and come back; equation (17) also goes by the level, "
        f"which lowers its cost at δ = 2 by {fall:.1%}",
    )

    yield _equals_one(
        "Section IV, after equation (18)",
        "As δ grows, κ tends to c_d",
        "κ over c_d, at δ = 1e9",
        scheduled().cost(interval=1e9) / scheduled().downtime_cost_rate,
    )


def _about_the_theorems() -> Iterator[Row]:
    model, starts = wear_of(process()), 2.0 * np.arange(30)[:, np.newaxis]
    spans, rises = model.span(starts, 2.0), np.linspace(-3, 3, 61)
    # The chance that the next level is below 1, from each of several levels now.
    rise = np.diff(model.rise_cdf(1 - rises, spans), axis=1).max()
    words = "The next level is stochastically larger from a higher level"
    quantity = "largest rise in its distribution function"
    yield _claim("Lemma 1", words, quantity, rise, holds=rise <= 0)
    rise = np.diff(model.rise_cdf(rises, spans), axis=0).max()
    words = "Under accelerating wear, the next level is stochastically larger at a later inspection"
    note = "the proofs of Lemma 3 and Theorems 1 and 2 use it, but only for what they say of age"
    yield _claim("Lemma 2", words, quantity, rise, holds=rise <= 0, weight="gap", note=note)

    idle = 2 - model.service(starts, np.linspace(2.5, 0.1, 25), 2.0)
    fall = -min(np.diff(idle, axis=axis).min() for axis in (0, 1))
    words = "Expected downtime does not fall with the level or with age"
    yield _claim("Lemma 3", words, "largest fall in either", fall, holds=fall <= 0)

    search = LimitsByAge(Chain(limited().problem(), Schedule(2.0)))
    search.best(0.37, tolerance=1e-4)
    values = np.minimum([search.losses[k] for k in range(1, 60)], 0)[:, search.lattice.levels > -10]
    fall = -min(np.diff(values, axis=axis).min() for axis in (0, 1))
    words = "The value function does not fall with the level or with age"
    yield _claim("Theorem 1", words, "largest fall in either, at δ = 2", fall, holds=fall < 1e-9)

    falling = [
        cases()["limit by age"].solve(**x).decision["limit"] for x in ({}, {"interval": 2.0})
    ]
    rise = max(np.diff(limits).max() for limits in (*falling, by_shape()["accelerating"]))
    words = "Under accelerating wear, the best limit does not rise with age"
    yield _claim("Theorem 2", words, "largest rise, in three cases", rise, holds=rise <= 0)
    fall = -np.diff(by_shape()["slowing"]).min()
    words = "Under slowing wear, the best limit does not fall with age"
    quantity = "largest fall, with a power of 0.7"
    yield _claim("Section IV, after Theorem 2", words, quantity, fall, holds=fall <= 0)


def _about_unequal_gaps() -> Iterator[Row]:
    steps = {case: np.diff(limits) for case, limits in by_schedule().items()}
    note = "with the cost of inspections left out, as in equation (17)"

    mixed = steps["accelerating", "shrinking"], steps["slowing", "growing"]
    both = min(min(step.max(), -step.min()) for step in mixed)
    words = "With geometric intervals, the best limits are not monotone in general"
    quantity = "the lesser of the largest rise and the largest fall, in the two other cases"
    yield _claim("Remark 1", words, quantity, both, holds=both > 0, note=note)

    rise = steps["accelerating", "growing"].max()
    words = "The limits can be monotone if wear accelerates and the intervals grow"
    quantity = "largest rise, with a power of 1.5 and α = 1.1"
    yield _claim("Remark 1, case (1)", words, quantity, rise, holds=rise <= 0, note=note)

    fall = -steps["slowing", "shrinking"].min()
    words = "The limits can be monotone if wear slows and the intervals shrink"
    quantity = "largest fall, with a power of 0.7 and α = 0.9, down to a gap of 1"
    yield _claim("Remark 1, case (2)", words, quantity, fall, holds=fall <= 0, note=note)


def _about_the_optima() -> Iterator[Row]:
    periodic, geometric, constant, by_age = cases().values()

    def saving(better: Case, worse: Case) -> float:
        return 1 - better.computed("κ*") / worse.computed("κ*")

    counted = 1 - counted_geometric()[1] / periodic.computed("κ*")
    yield _claim(
        "Section V.A, on Table 1",
        "The best geometric schedule costs less than the best periodic one",
        "its saving, when every inspection is charged",
        counted,
        holds=counted > 0,
        note=f"that is only {counted:.2%}; equation (14), which charges too little, gives "
        f"{saving(geometric, periodic):.1%}; the paper prints one cost for both",
    )
    yield _claim(
        "Section V.B, last paragraph",
        "Preventive replacement lowers the cost significantly",
        "saving of a constant limit on the geometric schedule (significant: over 0.1)",
        saving(constant, geometric),
        holds=saving(constant, geometric) > 0.1,
    )
    least = min(saving(by_age, other) for other in (periodic, geometric, constant))
    yield _claim(
        "Section V.B",
        "Limits by age are the cheapest of the policies",
        "saving of limits by age",
        least,
        holds=least > 0,
        note=f"that is only {least:.1%}, on the next cheapest, which is a constant limit",
    )

    # These two are remarks about the printed decisions, so they are tested on those.
    ratio = geometric.printed_decision["interval"] / periodic.printed_decision["interval"]
    ours = geometric.computed("δ*") / periodic.computed("δ*")
    yield _claim(
        "Section V.A, on Table 1",
        "The first geometric interval is much longer than the periodic one",
        "their ratio, as printed (much: over 2)",
        ratio,
        holds=ratio > 2,
        note=f"it is not true of the optima for the stated parameters, whose ratio is {ours:.2f}",
        as_printed=True,
    )
    share = constant.printed_decision["limit"] / FAILURE_LEVEL
    yield _claim(
        "Section V.B, on Table 2",
        "The constant limit is far below the failure level",
        "their ratio, as printed (far: under a half)",
        share,
        holds=share < 0.5,
        note=f"for our optimum it is {constant.computed('ζ*') / FAILURE_LEVEL:.2f}",
        as_printed=True,
    )

    _, ratios, costs = by_first_gap()
    turns = np.count_nonzero(np.diff(np.sign(np.diff(costs))))
    words = "The best cost has one dip as δ varies"
    quantity = "changes of direction in equation (14), δ from 1 to 8"
    yield _claim("Section V.A, on Figure 6", words, quantity, turns, holds=turns == 1)
    rise = np.diff(ratios).max()
    words, quantity = "The best α falls as δ grows", "largest rise, δ from 1 to 8"
    yield _claim("Section V.A, on Figure 7", words, quantity, rise, holds=rise < 0)
