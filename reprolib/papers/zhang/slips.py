"""Slips that would give the printed results, run as code. Nothing here is fitted to them."""

from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import gammainc, gammaln

from reprolib.checks import Array
from reprolib.models.degradation import population_of
from reprolib.numerics.search import Axis, minimise
from reprolib.once import once
from reprolib.papers.zhang import tiles
from reprolib.papers.zhang.cases import FAILURE_LEVEL, Case, joint, population

# Every search starts from this burn-in, threshold and age, and stays among the short burn-ins.
START = (0.035, 0.45, 13.0)
SHORT = (0.022, 0.05)


def _by_class(policy: Any, time: Array, level: Array, age: Array) -> tuple[Array, Array, Array]:
    """Appendix B's integrals, taken exactly: of passing, of passing and failing, and of service."""
    population = population_of(policy.degradation)
    wears = population.wears
    passing = np.array([wear.rise_cdf(level, time) for wear in wears])

    def over_passing(method: str, *arguments: Any) -> Array:
        def values(_: Any, gaps: Array) -> list[Array]:
            pairs = zip(wears, gaps, strict=True)
            return [getattr(wear, method)(*arguments, gap, age) for wear, gap in pairs]

        limit = policy.failure_level
        return np.array(population.over_levels(values, time, list(passing), limit, beside=1e-3))

    return passing, over_passing("passage_cdf"), over_passing("service", time)


def appendix_b(policy: Any, burn_in: Any, threshold: Any, age: Any, lost: Any = 0.0) -> Array:
    """The joint policy's cost as Appendix B prints it, with a share of each class's service `lost`.

    As printed, a class is weighted by its share of passing units but its density is not normalised.
    """
    time, level, age = np.broadcast_arrays(burn_in, threshold, age)
    passing, failing, service = _by_class(policy, time, level, age)
    weigh = population_of(policy.degradation).weigh
    passed = weigh(passing)
    failed = weigh(passing * failing) / passed
    length = weigh(passing * service * (1 - lost)) / passed
    supply = policy.cost_per_try(time) / passed - policy.unit_cost
    extra = policy.failure_cost - policy.replacement_cost
    return (supply + policy.replacement_cost + extra * failed) / length


def tiled_service(
    kind: int, burn_in: float, threshold: float, age: float, *budget: int, **settings: Any
) -> tiles.Integral:
    """One class's double integral in Appendix B's E[V]. The settings are `tiles.integrate`'s."""
    wear = population().components[kind]
    shape, rate = wear.shape * burn_in, wear.rate
    constant = shape * np.log(rate) - gammaln(shape)

    def integrand(level: Array, time: Array) -> Array:
        density = np.exp(constant + (shape - 1) * np.log(level) - rate * level)
        return gammainc(wear.shape * time, rate * (FAILURE_LEVEL - level)) * density

    return tiles.integrate(integrand, threshold, age, *budget, **settings)


def lost_shares(
    burn_in: float, threshold: float, age: float, *budget: int, **settings: Any
) -> Array:
    """For each class, the share of its service that the tiles miss."""
    exact = _by_class(joint(), *map(np.array, (burn_in, threshold, age)))[2]
    found = [tiled_service(kind, burn_in, threshold, age, *budget, **settings) for kind in (0, 1)]
    return 1 - np.array([integral.value for integral in found]) / exact


@once
def _lost_curves() -> list[Chebyshev]:
    """Each class's lost share against the burn-in, from nine quick runs of the tiles."""
    times = np.polynomial.polyutils.mapdomain(np.polynomial.chebyshev.chebpts1(9), (-1, 1), SHORT)
    shares = np.array([lost_shares(time, *START[1:], **tiles.QUICK) for time in times.tolist()])
    return [Chebyshev.fit(times, column, len(times) - 1, SHORT) for column in shares.T]


def leaky_cost(policy: Any, burn_in: Any, threshold: Any, age: Any) -> Array:
    """Appendix B with its double integrals taken by tiles, quickly enough for a search.

    The lost share is interpolated in the burn-in. It hardly depends on the age. The missed levels
    scale with the threshold, and the probability of levels so low goes as their power α b.
    """
    time, level, age = np.broadcast_arrays(burn_in, threshold, age)
    pairs = zip(_lost_curves(), population().components, strict=True)
    lost = [
        curve(np.clip(time, *SHORT)) * (level / START[1]) ** (wear.shape * time)
        for curve, wear in pairs
    ]
    return appendix_b(policy, time, level, age, np.array(lost))


@once
def leaky_optimum(case: Case) -> dict[str, float]:
    """Where a local search of `leaky_cost` ends."""
    axes = [Axis(value * np.array([0.8, 1.25])) for value in START]
    point, cost = minimise(lambda *point: [leaky_cost(case.policy, *point)], axes, start=START)
    return dict(zip(case.printed, (*point, cost), strict=True))


@once
def nearest_valley(case: Case) -> dict[str, float]:
    """The local minimum next to the printed age, when readings change nothing."""
    if case.kind == "inspection":
        key, fixed = "b*", {"threshold": -np.inf, **case.held}
    else:
        key, fixed = "R*", {"burn_in": 0}
    ages = Axis(float(case.printed[key]) * np.array([0.99, 1.01]))
    (age,), cost = minimise(
        lambda age: [case.policy.cost(**{case.variables[key]: age}, **fixed)], [ages]
    )
    return {key: age, "c*": cost}
