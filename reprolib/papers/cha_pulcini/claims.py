"""The paper's theorems and its claims in words, each put to a numerical test."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats
from scipy.integrate import quad

from reprolib.checks import Array
from reprolib.ledger import Row, claim, rounds_to
from reprolib.models.combined import Competing, Mixture
from reprolib.models.families import Bathtub, LinearHazard
from reprolib.models.process_families import GammaProcess
from reprolib.once import once
from reprolib.papers.cha_pulcini.bounds import algorithm1, upper_bound
from reprolib.papers.cha_pulcini.cases import GOMPERTZ, cases, example

CASES = 12
_claim = partial(claim, "cha-pulcini")


@once
def rows() -> tuple[Row, ...]:
    return (*_about_theorem_1(), *_about_the_bounds(), *_about_gamma_wear(), *_about_the_example())


def random_case(seed: int) -> Any:
    """A population that meets the conditions of Corollary 2, with ordered shock hazards."""
    rng = np.random.default_rng(seed)
    shape, rate, intercept, slope = 10 ** rng.uniform([-0.5, -0.3, -2, -2], [0.3, 0.3, -1, -1])
    power, share, factors = rng.uniform(1, 1.5), rng.uniform(0.1, 0.6), rng.uniform(1, 3, 3)
    wears = [(shape, rate), (shape * factors[0], rate / factors[1])]
    return replace(
        example(),
        degradation=Mixture(
            weights=[1 - share, share],
            components=[GammaProcess(shape=a, rate=b, power=power) for a, b in wears],
        ),
        shocks=[LinearHazard(intercept=k * intercept, slope=k * slope) for k in (1, factors[2])],
    )


def least_gain(policy: Any) -> float:
    """The smallest ratio, over a grid, of survival after screening to that after burn-in alone."""
    times, levels, waits = np.ix_([0.3, 1.5], [0.1, 1, 3], [1, 4])
    screened = policy.survival(waits, burn_in=times, threshold=levels)
    return (screened / policy.survival(waits, burn_in=times, threshold=np.inf)).min()


def _hazard_ratio(policy: Any) -> float:
    """The smallest ratio, over a grid, of the weak class's whole hazard to the strong class's."""
    strong, weak = (
        Competing(components=[shock, wear.first_passage(policy.failure_level)])
        for shock, wear in zip(policy.shocks, policy.degradation.components, strict=True)
    )
    ages = np.linspace(0.1, 6, 30)
    return (weak.hazard(ages) / strong.hazard(ages)).min()


def _populations() -> list[Any]:
    return [example(), replace(example(), shocks=GOMPERTZ), *map(random_case, range(CASES))]


def _ratio_falls(strong: Any, weak: Any) -> bool:
    """Whether two SciPy distributions are in the likelihood-ratio order, on a grid."""
    levels: Array = weak.support()[0] + np.geomspace(0.01, 10, 50)
    return bool((np.diff(strong.logpdf(levels) - weak.logpdf(levels)) < 0).all())


def drifting_rises(start: float, end: float) -> tuple[Any, Any]:
    """The rises of a gamma process, and of the same with a steady 1 a day added from day 1."""
    drift = max(end, 1) - max(start, 1)
    return stats.gamma(end - start), stats.gamma(end - start, loc=drift)


def _about_theorem_1() -> Iterator[Row]:
    policies = _populations()
    among = f"in {len(policies)} populations"
    ratio = min(map(_hazard_ratio, policies))
    words = "Under its conditions, the weak class's whole hazard is never the lower"
    yield _claim("Theorem 1(i)", words, f"least ratio of hazards {among}", ratio, holds=ratio >= 1)

    gain, quantity = min(map(least_gain, policies)), f"least ratio of survival {among}"
    words = "Under its conditions, rejecting high readings never lowers survival"
    yield _claim("Theorem 1(ii)", words, quantity, gain, holds=gain >= 1)
    words = "With continuous rises and a threshold below κ, it strictly raises survival"
    yield _claim("Remark 1", words, quantity, gain, holds=gain > 1)

    ages = (1.5, 2, 4)
    count = sum(
        _ratio_falls(*drifting_rises(0, age)) and not _ratio_falls(*drifting_rises(age, age + 0.5))
        for age in ages
    )
    yield _claim(
        "Remark 2",
        "Theorem 1 covers more processes than those whose rises are in likelihood-ratio order",
        f"ages of {len(ages)} at which our example's levels are so ordered and its rises are not",
        count,
        holds=count == len(ages),
    )

    gain = min(least_gain(replace(policy, failure_level=np.inf)) for policy in policies)
    words = "Theorem 1 still holds if the covariate never causes failure"
    yield _claim("Remark 3", words, quantity, gain, holds=gain >= 1)


@once
def bounds() -> dict[str, list[tuple[float, float, float]]]:
    """For each result that gives a bound: some thresholds, each with b*(w) and b_U(w)."""
    strong = Bathtub(floor=0.01, down=0.1, up=0.05, t1=1, t2=2)
    problems = {
        "Theorem 2, Corollary 3": (example(), 0),
        "Corollary 1": (replace(example(), shocks=[strong, example().shocks[1]]), 2),
        "Theorem 3, Corollary 4": (example(objective="mean-life"), 0),
    }
    return {
        name: [
            (w, policy.solve(threshold=w).decision["burn_in"], upper_bound(policy, w, start))
            for w in (0.47, 5.0)
        ]
        for name, (policy, start) in problems.items()
    }


def _about_the_bounds() -> Iterator[Row]:
    for name, results in bounds().items():
        location = name.partition(",")[0]  # a corollary that restates a theorem gets no row
        ratio = max(best / bound for _, best, bound in results)
        words = "For a fixed threshold, the best burn-in is at most b_U(w)"
        yield _claim(location, words, "largest ratio of the two", ratio, holds=ratio <= 1)

    ratio = algorithm1(example())[2] / cases()[0].best.cost
    words, quantity = (
        "Its two stages give the joint optimum",
        "its cost over that of a global search",
    )
    yield _claim("Algorithm 1", words, quantity, ratio, holds=rounds_to(ratio, "1.000000"))


def printed_hazard(wear: GammaProcess, level: float, age: float) -> float:
    """Section 4's hazard of wearing out, with its integrals over v as Γ and its derivative."""
    shape = wear.shape * age**wear.power
    growth, top = wear.power * shape / age, wear.rate * level

    # The density has a pole at 0 when shape < 1, so integrate over z = ln(rate u).
    def term(z: float) -> float:
        return (special.digamma(shape) - z) * stats.loggamma.pdf(z, shape)

    return growth * quad(term, -np.inf, np.log(top))[0] / special.gammainc(shape, top)


def _gamma_rises(policy: Any, start: float, end: float) -> list[Any]:
    return [
        stats.gamma(wear.shape * (end**wear.power - start**wear.power), scale=1 / wear.rate)
        for wear in policy.degradation.components
    ]


def _about_gamma_wear() -> Iterator[Row]:
    policy: Any = example()
    level = policy.failure_level
    ratios = [
        printed_hazard(wear, level, age) / wear.first_passage(level).hazard(age)
        for wear in policy.degradation.components
        for age in (2, 4)
    ]
    yield _claim(
        "Section 4, after equation (13)",
        "The formula for the hazard of wearing out under a gamma process",
        "largest ratio to our own hazard, for Example 1's classes",
        max(ratios),
        holds=np.allclose(ratios, 1, rtol=1e-5),
    )

    policies = _populations()
    count = sum(
        all(_ratio_falls(*_gamma_rises(each, *ages)) for ages in ((0, 0.3), (0, 4), (1, 1.5)))
        for each in policies
    )
    yield _claim(
        "Corollary 2",
        "Gamma processes with ordered shapes and rates meet Theorem 1's conditions on the wear",
        f"populations of {len(policies)} whose rises are in likelihood-ratio order",
        count,
        holds=count == len(policies),
        note="read with Theorem 1's condition on the shocks, which the corollary does not repeat",
    )


def _about_the_example() -> Iterator[Row]:
    # Both remarks are about the paper's own tables, so they are tested on the printed values.
    leads = [
        min(
            sign * (float(joint.printed[key]) - float(ordinary.printed[key]))
            for key, sign in (("c", -1), ("F̄m", 1), ("M", 1))
        )
        for joint, ordinary in zip(cases()[::2], cases()[1::2], strict=True)
    ]
    words = "Joint burn-in beats ordinary burn-in"
    quantity = "least printed lead in cost, success or mean life"
    for place, scope, lead in (
        ("Example 1, on Table 1", "", leads[0]),
        ("Example 1, on Table 2", " under each of the table's wrong models", min(leads[1:])),
    ):
        yield _claim(place, words + scope, quantity, lead, holds=lead > 0, as_printed=True)

    ages = np.linspace(0, 50, 101)
    ratio = min(
        (weak.hazard(ages) / strong.hazard(ages)).min()
        for strong, weak in (example().shocks, GOMPERTZ)
    )
    words = "Both suggested pairs of shock hazards are ordered"
    quantity = "least ratio of hazards up to 50 days"
    yield _claim("Example 1, on the failure rates", words, quantity, ratio, holds=ratio >= 1)
