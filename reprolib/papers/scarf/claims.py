"""What the paper claims in words, each put to a numerical test.

Where the wording is loose ("well separated", "moderate"), the quantity says how we read it. A
remark on Table I is tested on its rows, and a remark on a figure at the settings of its caption.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from reprolib.ledger import EQUIVALENT, Row, claim, rounds_to
from reprolib.models.families import Exponential
from reprolib.once import once
from reprolib.papers.scarf.cases import (
    CAPTION,
    OVERHAUL,
    Case,
    bearings,
    cases,
    failed_by,
    failure_hazard,
    mtbf,
    varied,
)

_claim = partial(claim, "scarf")

MODERATE, LARGER = 5.0, 10.0  # Section V's remarks on Figure 7 call these ages roughly so
ROUGHLY_MODERATE = np.linspace(4, 6, 21)  # such a remark holds if it does at any of these ages
PROSE = {"eta1": 2.5, "beta1": 3.0}  # the weak class as the prose of Section V gives it


@once
def rows() -> tuple[Row, ...]:
    return (*_about_the_example(), *_about_the_table(), *_about_savings(), *_about_reliability())


def _rising(values: list[float]) -> bool:
    return bool((np.diff(values) > 0).all())


def _about_the_example() -> Iterator[Row]:
    base = cases()[0]
    hazard = base.policy.defect.hazard(np.linspace(0.1, 15, 150))
    fall = (1 - hazard / np.maximum.accumulate(hazard)).max()
    words = "A mixture's hazard need not increase"
    yield _claim("Section I", words, "largest fall in hazard, as a share", fall, holds=fall > 0)

    instant = bearings(**{"lambda": 1e-9}).solve().decision["inspections"]
    words = "With no delay, inspection is futile"
    yield _claim("Section III", words, "K* at a mean delay of 1e-9", instant, holds=instant == 0)

    cost = bearings(**PROSE).solve().cost
    ages = np.linspace(1, 6, 501)
    life = np.interp(1 - np.exp(-1), failed_by(bearings(p=1), ages), ages)
    yield _claim(
        "Section V, on the example",
        "The weak class has η1 = 2.5 and β1 = 3",
        "C* of row 1 with those values",
        cost,
        holds=rounds_to(cost, base.printed["C_star"]),
        weight="slip",
        note="Table I and the captions have the two exchanged, and the results follow them. The "
        "characteristic life at failure of about 3 years goes with the prose's values; the "
        f"table's give {life:.1f}",
    )

    share = float(failed_by(bearings(p=0), OVERHAUL))
    words = "Very few strong bearings would be expected to fail within 7 years"
    quantity = "share that fails (few: under 1%)"
    yield _claim("Section V, on the example", words, quantity, share, holds=share < 0.01)

    for place, words, name in (
        ("Figure 5, caption", "With K = 5, the best T is 10.248", "age"),
        ("Figure 8, caption", "K = 5 and Δ = 0.861 are optimal", "interval"),
    ):
        held = base.policy.solve(**{key: CAPTION[key] for key in ("inspections", name)})
        excess = held.cost / base.hybrid.cost - 1
        quantity = f"excess cost with that {name} (allowed: {EQUIVALENT:.2%})"
        yield _claim(place, words, quantity, excess, holds=excess <= EQUIVALENT)


def _idle_intervals(case: Case) -> float:
    """The time from the last inspection to the replacement, in inspection intervals."""
    count, interval, age = case.hybrid.decision.values()
    return age / interval - count


def _about_the_table() -> Iterator[Row]:
    place = "Section V, on Table I"
    *blurred, sharp = varied("beta2")
    least = min(map(_idle_intervals, [sharp, varied("eta1")[0]]))
    words = "With well-separated classes (large β2 or small η1), inspection stops before T*"
    quantity = "least T*/Δ* − K* in rows 1 and 4 (over 1: a phase without inspection)"
    yield _claim(place, words, quantity, least, holds=least > 1)

    most = max(map(_idle_intervals, blurred))
    words = "With a smaller β2, inspection lasts the whole life"
    yield _claim(place, words, "greatest T*/Δ* − K* in rows 6 to 8", most, holds=most <= 1)

    for name, sign, words in (
        ("C_I", -1, "Cheaper inspections bring more inspections"),
        ("lambda", 1, "A longer mean delay brings more inspections"),
    ):
        counts = [case.hybrid.decision["inspections"] for case in varied(name)]
        quantity = f"change in K* from the least {name} to the greatest"
        rises = _rising([sign * count for count in counts])
        yield _claim(place, words, quantity, counts[-1] - counts[0], holds=rises)

    for name, words in (
        ("C_F", "Where failures are dear, the young should be inspected regularly"),
        ("p", "Where weak units are many, the young should be inspected regularly"),
    ):
        case = varied(name)[-1]
        count = case.hybrid.decision["inspections"]
        quantity = f"K* at the greatest {name} of Table I (regularly: more than once)"
        yield _claim("Section VII", words, quantity, count, holds=count > 1)


def _about_savings() -> Iterator[Row]:
    savings = [case.saving for case in cases()]
    typical = np.median(savings)
    yield _claim(
        "Section V, on Table I",
        "The saving over age replacement is between 5% and 10%",
        "median saving in Table I (we read the range as that of a typical row)",
        typical,
        holds=0.05 <= typical <= 0.10,
        note=f"the base case saves {savings[0]:.0%}, but the table runs from {min(savings):z.0%} "
        f"to {max(savings):.0%}",
    )

    larger = sum(case.inspection_only.cost > case.age_only.cost for case in cases())
    words = "The saving over inspection only is larger"
    quantity = "rows of Table I in which it is larger"
    yield _claim("Section V, on Table I", words, quantity, larger, holds=larger == len(cases()))

    case = varied("p")[-1]
    saving = 1 - case.hybrid.cost / min(case.age_only.cost, case.inspection_only.cost)
    words = (
        "In some circumstances, above all with many weak units and well-separated classes, the "
        "hybrid saves significantly on both simpler policies"
    )
    quantity = "the lesser saving in row 14, which has the greatest p (significant: over 5%)"
    yield _claim("Abstract", words, quantity, saving, holds=saving > 0.05)


def _peak(name: str, low: float, high: float, inspections: int) -> tuple[float, bool]:
    """Where the MTBOF is longest along one variable, and whether that is inside the range."""
    values = np.linspace(low, high, 200)
    best = int(mtbf(bearings(), **CAPTION | {"inspections": inspections, name: values}).argmax())
    return values[best], 0 < best < len(values) - 1


def _about_reliability() -> Iterator[Row]:
    base = cases()[0]
    policy, count, interval, age = base.policy, *CAPTION.values()

    peaks, inside = zip(*(_peak("interval", 0.1, age / k, k) for k in (3, 4, 5)), strict=True)
    words = "Moderate intervals give the longest MTBOF"
    quantity = "Δ with the longest MTBOF for K = 5 (moderate: inside its range, for each K drawn)"
    yield _claim("Section V, on Figure 6", words, quantity, peaks[-1], holds=all(inside))

    def higher_when_moderate(inspections: int) -> bool:
        ages = [*ROUGHLY_MODERATE[inspections * interval <= ROUGHLY_MODERATE], LARGER]
        *early, late = mtbf(policy, inspections=inspections, interval=interval, age=ages)
        return max(early) > late

    peak, _ = _peak("age", count * interval, 15, count)
    curves = sum(map(higher_when_moderate, range(1, count + 1)))
    yield _claim(
        "Section V, on Figure 7",
        "The MTBOF is higher at a moderate T (about 5) than at a larger one (about 10)",
        f"curves, of {count}, on which it is higher at some T from 4 to 6 than at 10",
        curves,
        holds=curves == count,
        weight="slip",
        note='the next sentences argue the opposite, which is right, so "lower" may be meant; '
        f"the MTBOF does fall later, after a peak at T = {peak:.2f} for K = {count}",
    )

    def gain(inspections: int, p: float = base.parameters["p"]) -> float:
        early, late = mtbf(
            bearings(p=p), inspections=inspections, interval=interval, age=[MODERATE, LARGER]
        )
        return late / early

    words = "Keeping a unit of moderate age is cheaper and safer than replacing it"
    early, late = policy.cost(**CAPTION | {"age": [MODERATE, LARGER]})
    better = late < early and gain(count) > 1
    quantity = "cost at T = 10 over that at T = 5"
    yield _claim("Section V, on Figure 7", words, quantity, late / early, holds=better)

    ratio = failure_hazard(policy, ROUGHLY_MODERATE).max() / failure_hazard(policy, LARGER)
    yield _claim(
        "Section V, on Figure 7",
        "The failure hazard is higher at an age of about 5 than at about 10",
        "greatest hazard at ages from 4 to 6, over the hazard at 10",
        ratio,
        holds=ratio > 1,
        note="true at age 4, but not at exactly 5",
    )

    gains = [gain(count, p) for p in (0, 0.05, 0.1)]
    words = "The gain from keeping a unit grows with the share of weak units"
    quantity = "MTBOF at T = 10 over that at T = 5, for p = 0.1"
    yield _claim("Section V, on Figure 8", words, quantity, gains[-1], holds=_rising(gains))

    words = "Plain age replacement shows the same gain"
    quantity = "MTBOF at T = 10 over that at T = 5, for K = 0"
    yield _claim("Section V, on Figure 8", words, quantity, gain(0), holds=gain(0) > 1)

    gaps = policy.simulate(**CAPTION, cycles=1_000_000, rng=10).times_between_failures
    score = (gaps.mean() - mtbf(policy, **CAPTION)) / (gaps.std() / np.sqrt(len(gaps)))
    words = "Simulation appears to confirm that equation (6) is a good approximation"
    quantity = "simulated less computed MTBOF, in standard errors (allowed: 3)"
    yield _claim(
        "Section V, on Figure 10", words, quantity, score, holds=abs(score) < 3, note="it is exact"
    )

    fitted = Exponential(mean=gaps.mean()).cdf(np.sort(gaps))
    distance = np.abs(fitted - np.arange(1, len(gaps) + 1) / len(gaps)).max()
    words = "Where failures are rare, the times between them are approximately exponential"
    quantity = "largest gap between the two distribution functions (approximately: under 0.1)"
    yield _claim("Section IV", words, quantity, distance, holds=distance < 0.1)

    better = base.hybrid.metrics["mtbf"] / base.age_only.metrics["mtbf"] - 1
    words = "Reliability can gain significantly, though the saving may be modest"
    quantity = "gain in MTBOF over age replacement, row 1 (significant: twice the saving)"
    yield _claim("Section VII", words, quantity, better, holds=better > 2 * base.saving)

    share = base.hybrid.metrics["mtbf"] / mtbf(policy, **CAPTION | {"age": peak})
    words = "Broadly speaking, one decision can be both the cheapest and the most reliable"
    quantity = "MTBOF at the optimum over the peak of Figure 7 (broadly: over 0.8)"
    yield _claim("Section VII", words, quantity, share, holds=share > 0.8)
