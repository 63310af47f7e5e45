"""Inspections for a hidden failure: the sums over a schedule, and the best schedule."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

from reprolib.checks import Array
from reprolib.models.lifetime import column
from reprolib.numerics.quadrature import integrate
from reprolib.numerics.search import Axis, Minimum, basins, beats, minimise
from reprolib.solvers.grids import WearLife, thin
from reprolib.solvers.schedule import Schedule

TERMS = 384  # summed one by one; any later ones change so slowly that an integral serves
LAST_TERM = 1e30  # stands in for an infinite index
NONE_LEFT = 1e-13  # a share of units too small to add to the sums
RATIOS = np.array([0, 0.06, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 1, 1.05, 1.3])
MOST_RATIO = 1e6  # at which no unit lives to see a third gap
LEAST_CHANGE = 0.05  # of a gap from one to the next, as a scale for a descent
LEAST_GAP = 1e-6  # of the mean life: the scale of the scan if inspection is all but free
NOISE = 1e-8  # the error of a cost, within which a periodic schedule is preferred


def inspection_sums(life: WearLife, schedule: Schedule, rough: bool = False) -> tuple[Array, Array]:
    """The expected number of inspections in a cycle, and its expected length: equation (10.3).

    The first `TERMS` terms are added one by one, and integrals stand for any others. `rough` sums
    read S from a table.
    """
    sf = life.tabulated_sf if rough else life.lifetime.sf

    def terms(age: Array, gap: Array) -> Array:
        """S(t_i) and (t_{i+1} - t_i) S(t_i), where `age` is t_i."""
        alive, early = np.zeros(age.shape), age < life.horizon
        alive[early] = sf(age[early])
        return np.array([alive, np.where(early, alive * gap, 0)])

    parts = np.array(np.broadcast_arrays(*schedule), float)
    sums, going = np.zeros((2, *parts.shape[1:])), np.ones(parts.shape[1:], bool)
    for start, stop in pairwise((0, TERMS // 6, TERMS)):
        index = np.arange(start, stop, 1.0)[:, np.newaxis]
        block = terms(*Schedule(*parts[:, going]).at(index))
        sums[:, going] += block.sum(axis=1)
        going[going] = block[0, -1] >= NONE_LEFT
        if not going.any():
            break
    else:
        sums[:, going] += _later_sums(
            terms, Schedule(*parts[:, going]), life.horizon, sums[:, going]
        )
    return sums[0], sums[1]


@np.errstate(all="ignore")
def _later_sums(
    terms: Callable[[Array, Array], Array], schedule: Schedule, horizon: float, beside: Array
) -> Array:
    """The sums from term `TERMS` on, by the Euler-Maclaurin formula.

    That needs smooth terms, so it takes the gaps before and after the floor's turn as two runs.
    """
    turn = np.clip(schedule.turn, TERMS, LAST_TERM)
    first_age, first_gap = schedule.at(np.array([np.full(turn.shape, TERMS), turn]))
    growth = np.array([np.minimum(schedule.growth, 0), np.maximum(schedule.growth, 0)])
    # A run ends at the turn, or at the horizon, which lies this many of its `unit` ahead.
    unit = first_gap / special.exprel(growth)
    units = (horizon - first_age) / unit
    left = np.where(growth == 0, units, np.log1p(np.maximum(growth * units, -1)) / growth)
    count = np.where(
        units > 0, np.minimum(left + 1, [turn - TERMS, np.full_like(turn, LAST_TERM)]), 0
    )

    def at(index: Array) -> Array:
        index = np.where(count > 0, index, 0)  # a step back from an empty run may pass age 0
        age = first_age + unit * index * special.exprel(index * growth)
        return terms(age, first_gap * np.exp(index * growth))

    def integrand(y: Array) -> Array:
        # Over the logarithm of the index. The two sums are along the axis before the runs.
        both = at(TERMS * np.expm1(y) - 0.5) * TERMS * np.exp(y)
        return np.where(column([True, False], count.shape), both[0], both[1])

    upper = np.log1p(np.array([count, count]) / TERMS)
    start, end = (at(index) - at(index - 1) for index in (0 * count, count))  # the slopes
    runs = integrate(integrand, upper, beside=beside[:, np.newaxis]) + (start - end) / 24
    return runs.sum(axis=1)


def best_schedule(
    rate: Callable[..., Array], life: WearLife, usual: float, fixed: dict[str, float]
) -> list[float]:
    """The interval, ratio and floor at which `rate` is least. `usual` is about a good gap."""
    point, cost = _search(rate, life, usual, fixed)
    if "ratio" in fixed:
        return point
    periodic, rival = _search(rate, life, usual, fixed | {"ratio": 1.0})
    return point if beats(cost * (1 + NOISE), rival) else periodic


def _search(
    rate: Callable[..., Array], life: WearLife, usual: float, fixed: dict[str, float]
) -> tuple[list[float], float]:
    mean = float(life.lifetime.mean_life)
    usual = np.clip(usual, LEAST_GAP * mean, mean)
    marks = life.landmarks(-3, -2, -1, 0, 1, 2, 3)
    fine = len(fixed) > 1 or fixed.get("ratio") == 1
    gaps = np.geomspace(
        usual / 4, max(8 * usual, float(life.lifetime.ppf(0.99))), 120 if fine else 12
    )
    grids = {
        "interval": np.array([*thin(np.union1d(gaps, marks), 1.01), np.inf]),
        "ratio": RATIOS[RATIOS >= 1] if fixed.get("min_interval") == 0 else RATIOS,
        "min_interval": np.geomspace(usual / 12, 1.5 * usual, 7),
    } | {name: np.array([value]) for name, value in fixed.items()}
    if "min_interval" not in fixed and fixed.get("ratio") == 1:
        grids["min_interval"] = np.zeros(1)

    def usable(first: Any, ratio: Any, floor: Any) -> tuple[Any, Any, Any]:
        if "interval" in fixed and "min_interval" not in fixed:
            floor = np.minimum(floor, first)  # or the floor would override the given interval
        return first, np.where(floor > 0, ratio, np.maximum(ratio, 1)), floor

    def problem(*point: Any) -> list[Array]:
        return [rate(*usable(*point))]

    axes = [Axis(grid, flat=name == "min_interval") for name, grid in grids.items()]

    def descend(start: Array) -> Minimum:
        # A shorter first gap needs a ratio nearer 1, which bends the valley of the cost. It is
        # straight in `pace`, the factor by which the gaps change over a set `stretch` of age.
        first, ratio, floor = start
        if "ratio" in fixed or np.isinf(first) or ratio == 0:
            return minimise(problem, axes, start=start.tolist())
        stretch = first / max(abs(np.log(ratio)), LEAST_CHANGE)

        @np.errstate(over="ignore")
        def unbent(first: Any, pace: Any, floor: Any) -> tuple[Any, Any, Any]:
            power = np.minimum(first, life.horizon) / stretch
            return first, np.minimum(pace**power, MOST_RATIO), floor

        begin = first, ratio ** (stretch / first), floor
        point, cost = minimise(lambda *point: problem(*unbent(*point)), axes, start=begin)
        return Minimum(unbent(*point), cost)

    best = Minimum(tuple(grid[0] for grid in grids.values()), np.inf)
    for found in map(descend, basins(problem, axes)):
        best = found if beats(found.cost, best.cost) else best

    # The cost has a dip for each count of gaps above the floor, too close for the scan to part.
    for more in () if fixed.keys() & {"interval", "ratio"} else (-1, 1):
        while (start := _next_dip(Schedule(*best.point), more)) is not None:
            if not beats((found := descend(start)).cost * (1 + NOISE), best.cost):
                break
            best = found
    return list(map(float, usable(*best.point))), best.cost


def _next_dip(schedule: Schedule, more: int) -> Array | None:
    """A schedule whose gaps shrink to the floor by about the same age, in `more` steps."""
    first, ratio, floor = schedule
    if not (0 < ratio < 1 and 0 < floor < first < np.inf and schedule.turn + more > 0):
        return None
    other = ratio ** (schedule.turn / (schedule.turn + more))
    return np.array([first * (1 - other) / (1 - ratio), other, floor])
