"""What the paper claims in words, each put to a numerical test.

A remark about a table is tested on that table as printed. A conclusion about the policies
themselves is tested at the true optima.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import stats
from scipy.integrate import quad

from reprolib.checks import Array
from reprolib.ledger import Row, claim, rounds_to
from reprolib.once import once
from reprolib.papers.zhang import formulas, lasers, slips
from reprolib.papers.zhang.cases import (
    FAILURE_LEVEL,
    TABLES,
    Case,
    example,
    inspection,
    population,
    table,
)

_claim = partial(claim, "zhang")
_remark = partial(_claim, as_printed=True)

MISPRINTED = 0.25  # a printed cost that is further than this share from ours


@once
def rows() -> tuple[Row, ...]:
    groups = (_about_the_formulas, _about_the_lengths, _about_the_lasers, _about_the_tables)
    return tuple(row for group in (*groups, _conclusions) for row in group())


@once
def age_only(case: Case) -> float:
    """The cost of the best age replacement, with no inspection at all."""
    free = replace(case.policy, inspection_cost=0)
    return free.solve(threshold=-np.inf, **case.held).cost


@once
def without_set_up(case: Case) -> float:
    """The best cost of the joint policy, if a unit pays no set-up cost for its burn-in."""
    return replace(case.policy, burn_in_setup_cost=0).solve().cost


def _about_the_formulas() -> Iterator[Row]:
    strong = population().components[0]
    total = quad(lambda t: strong.level_pdf(FAILURE_LEVEL, t), 1, 60, points=[22])[0]
    words = "The level's density at l, as a function of time, is the lifetime's density"
    quantity = "its integral over time, for the strong class"
    yield _claim(
        "Section 3.1, on the first hitting time",
        words,
        quantity,
        total,
        holds=rounds_to(total, "1.000"),
        weight="gap",
        note="the density given just before is right, and so are equations (1) and (2)",
    )

    noisy, time = replace(population("wiener").components[1], sigma=1.5), 12.0
    life = stats.invgauss(
        noisy.sigma**2 / noisy.drift / FAILURE_LEVEL, scale=(FAILURE_LEVEL / noisy.sigma) ** 2
    )

    def alive(level: float) -> float:
        kept = 1 - np.exp(-2 * FAILURE_LEVEL * (FAILURE_LEVEL - level) / noisy.sigma**2 / time)
        return kept * noisy.level_pdf(level, time)

    ratio = quad(alive, -50, FAILURE_LEVEL)[0] / life.sf(time)
    words = "It is the density of the level among working units"
    quantity = "its integral over the survival probability, with σ = 1.5"
    yield _claim("Equation (3)", words, quantity, ratio, holds=rounds_to(ratio, "1.000000"))

    ours = noisy.first_passage(FAILURE_LEVEL)
    ratio = (ours.restricted_mean(time) - time * ours.sf(time)) / life.expect(ub=time)
    words = "It is the mean lifetime counted over early failures"
    quantity = "the formula over numerical integration, with σ = 1.5"
    yield _claim("Equation (4)", words, quantity, ratio, holds=rounds_to(ratio, "1.000000"))

    case = table(5)[1]
    error = float(slips.appendix_b(case.policy, **case.best.decision)) / case.best.cost - 1
    yield _claim(
        "Appendix B",
        "These formulas give the joint policy's cost",
        "their relative error at our optimum for free burn-in and w2 = 0.04",
        error,
        holds=abs(error) < 1e-6,
        weight="gap",
        note="each class's density needs normalising; that is negligible at the printed optima",
    )


def _about_the_lengths() -> Iterator[Row]:
    decision = example().printed_decision
    time, threshold, _ = decision.values()
    for process, length, location, words in (
        ("gamma", formulas.gamma_length, "Equation (2)", "With (1), it gives"),
        ("wiener", formulas.wiener_length, "Equation (5)", "With (4), it gives"),
    ):
        policy = inspection(process)
        plan, model = policy.solve(**decision), population(process)
        parts = [length(wear, time, threshold, plan.replacement_time) for wear in model.components]
        ratio = np.dot(model.weights, parts) / plan.metrics["cycle_length"]
        yield _claim(
            location,
            f"{words} the mean length of a cycle",
            "their sum over our length, at the decision of Section 4.1",
            ratio,
            holds=rounds_to(ratio, "1.000000"),
        )


def _about_the_lasers() -> Iterator[Row]:
    gamma, wiener = (lasers.fitted(f"{name}-process") for name in ("gamma", "wiener"))
    lead = gamma.log_likelihood - wiener.log_likelihood
    words, quantity = "The gamma process fits better than the Wiener", "its lead in log-likelihood"
    yield _claim("Section 4.1, on Table 1", words, quantity, lead, holds=lead > 0)

    count = (gamma.class_probabilities[2] > 0.5).sum()
    words, quantity = "Four lasers are weak", "lasers more likely weak than strong"
    yield _claim("Section 4.1, on Figure 3", words, quantity, count, holds=count == 4)

    case = example()
    cost = case.policy.cost(**case.printed_decision)
    yield _claim(
        "Section 4.1, on the inspection policy",
        "The printed b* and ϑ* cost c*",
        "the cost of that decision",
        cost,
        holds=rounds_to(cost, case.printed["c*"]),
        weight="conclusion",
        note="b* and c* are right, but need a threshold that keeps almost no laser, as in Tables 3 "
        "and 6; so at δ = 0.9 the reading, which Section 4.2.1 credits, adds next to nothing",
    )

    time, threshold, _ = case.printed_decision.values()
    caught = 1 - float(population().components[1].level_cdf(threshold, time))
    words = "The printed threshold picks out the weak lasers"
    quantity = "share of them that reach it (enough: 95%)"
    yield _claim("Section 4.1, on Table 2", words, quantity, caught, holds=caught > 0.95)

    saving = 1 - case.best.cost / example("joint").best.cost
    words, quantity = "Inspection is cheaper than the joint policy", "its saving, as a share"
    note = (
        "the best joint policy does no burn-in and still pays its set-up cost; without that cost "
        f"the two cost {case.best.cost:.4f} and {without_set_up(example('joint')):.4f}, and plain "
        f"age replacement costs {age_only(case):.4f}"
    )
    place = "Section 4.1, on the joint policy"
    yield _claim(place, words, quantity, saving, holds=saving > 0, note=note)


def _printed(number: int, quantity: str) -> Array:
    return np.array([float(case.printed[quantity]) for case in table(number)])


def _place(number: int) -> str:
    return f"Section 4.2.{1 if TABLES[number][0] == 'gamma' else 2}, on Table {number}"


def _about_the_tables() -> Iterator[Row]:
    for number in (3, 4, 5, 6, 7):  # the paper remarks on no trend in Table 8
        against = 0
        for quantity in table(number)[0].printed:
            column = _printed(number, quantity)
            ours = np.array([case.computed(quantity) for case in table(number)])
            if quantity == "c*":  # a misprinted cost has its own row, and breaks no trend
                column = column[abs(column / ours - 1) < MISPRINTED]
            sign = 1 if quantity in ("ϑ*", "c*") else -1
            against += int((sign * np.diff(column) <= 0).sum())
        falling = "b* falls" if TABLES[number][1] == "inspection" else "b* and R* fall"
        words = f"As w2 grows, {falling}, while ϑ* and c* rise"
        quantity = "steps in the printed table that go the other way"
        note = "leaving out the misprint 7.75" if number == 4 else ""
        yield _remark(_place(number), words, quantity, against, holds=against == 0, note=note)

    gap = abs(_printed(4, "R*") / _printed(3, "b*") - 1).max()
    words = "Table 3's inspection time is close to the replacement age"
    quantity = "largest relative gap, as printed (close: 10%)"
    yield _remark(_place(4), words, quantity, gap, holds=gap < 0.1)
    ratio = (_printed(4, "b*") / _printed(3, "b*")).max()
    words = "The burn-in is much shorter than Table 3's inspection time"
    quantity = "their largest ratio, as printed (much: under 0.1)"
    yield _remark(_place(4), words, quantity, ratio, holds=ratio < 0.1)

    for inspected, free in ((3, 5), (6, 8)):
        lead = (_printed(free, "c*") - _printed(inspected, "c*")).min()
        words = f"Each cost is above that of Table {inspected}"
        yield _remark(_place(free), words, "least difference, as printed", lead, holds=lead > 0)


def _least_saving(inspected: int, joint: int) -> float:
    pairs = zip(table(inspected), table(joint), strict=True)
    return min(1 - one.best.cost / other.best.cost for one, other in pairs)


def _conclusions() -> Iterator[Row]:
    quantity = "its least saving at the true optima, as a share"
    for inspected, joint in ((3, 4), (6, 7)):
        saving = _least_saving(inspected, joint)
        words = "Inspection is cheaper than the joint policy"
        note = "as in Section 4.1, the joint policy pays a set-up cost for a burn-in of length 0"
        yield _claim(_place(joint), words, quantity, saving, holds=saving > 0, note=note)

    saving = _least_saving(3, 5)
    yield _claim(
        _place(5),
        "So inspection is the better policy even if burn-in is free",
        quantity,
        saving,
        holds=saving > 0,
        weight="conclusion",
        note="a longer burn-in wins at w2 = 0.04; at the other shares neither policy separates "
        "weak units from strong, and both are age replacement in effect; Table 8 is alike",
    )
