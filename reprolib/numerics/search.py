"""Global search: scan a grid for basins, then descend into each with a SciPy solver.

Cost surfaces in maintenance are flat and have several basins, so a local solver alone finds
whichever basin it started in. All steps are relative, so the answer does not depend on units.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import elementwise, minimize, minimize_scalar

from reprolib.checks import Array

# A problem maps broadcastable arrays, one for each axis, to the cost followed by any number of
# slacks of order 1. A point is feasible where no slack is negative.
Problem = Callable[..., Sequence[Array]]

TIE = 1e-10  # costs closer than this, relatively, are equal, and the simpler answer wins
NEAR = 1e-6  # searches that end this close in cost have found the same answer
LEEWAY = 1e-8  # how far below 0 a slack may end
MOST_BASINS = 8
MARGIN = 0.25  # a basin whose grid cost exceeds the best by this share is not explored
ROUGH_MARGIN = 0.01  # nor is one whose roughly found minimum does by this share
REACH = 1.0  # one descent moves a variable by at most this much in its logarithm
SLOPE_STEP = 1e-5  # for a central difference: about the cube root of a float's precision
CURVATURE_STEP = 0.01  # a second difference needs a wider step, and only sets a scale
MOST_CURVATURE = 1e8  # and its reciprocal the least: rescaling further would magnify noise
ROUNDING = 1e-14  # the share by which rounding alone can raise a cost
SETTLED = 1e-12  # a descent ends when a step saves a smaller share of the cost
SLOW_TOLERANCE = 1e-6  # the share by which a slow function may end above its minimum
SLOW_STEPS = (2e-4, 3e-3)  # the least and the most of its variable to which that may come


@dataclass(frozen=True)
class Axis:
    """The increasing values at which to scan one variable. A single value holds it fixed.

    The grid is where the search starts, not a box: a descent may leave it. It may begin with 0
    and end with infinity, which are tried as exact limits and win ties. A `flat` axis has
    plateaus, which are not counted as basins.
    """

    grid: Array
    flat: bool = False


class Minimum(NamedTuple):
    """The best point found. Its cost is infinite if no point is feasible."""

    point: tuple[Any, ...]
    cost: Any


def beats(cost: Any, rival: Any) -> Any:
    """Whether `cost` is lower than `rival` by more than rounding error."""
    return cost + TIE * np.abs(cost) < rival


def minimise(
    problem: Problem,
    axes: Sequence[Axis],
    *,
    start: Sequence[Any] | None = None,
    rough: Problem | None = None,
    settle: Callable[[Minimum], Minimum] = lambda found: found,
) -> Minimum:
    """The global minimum of `problem` over the axes.

    With a `start` in the right basin, or a list that has one there, there is no scan.
    `rough` is a cheap, smooth approximation on which to find the basins. `settle` improves a
    point by other means, before and after each exact descent.
    A lone unconstrained axis may have further dimensions, for a fleet of separate problems.
    Its grid must enclose the minimum.
    """
    if axes[0].grid.ndim > 1:
        return _minimise_fleet(problem, axes[0].grid)
    starts = basins(rough or problem, axes) if start is None else [*np.array(start, float, ndmin=2)]
    if rough:
        starts = [np.array(settle(near).point) for near in _shortlist(problem, rough, axes, starts)]
    best = Minimum(tuple(axis.grid[0] for axis in axes), np.inf)
    for point in starts:
        found = _snap(problem, axes, _descend(problem, axes, point))
        if beats(found.cost, best.cost):
            best = found
    return settle(best)


def minimise_slowly(
    function: Callable[[float, float], float],
    grid: Array,
    floor: Callable[[float], float],
    smooth: float = 0.0,
) -> list[float]:
    """The deepest local minima of a function of one variable that is too slow to call in bulk.

    `function(x, near)` may suit its numerical method to `near`, which one descent holds still. The
    falling `grid` is scanned until `floor`, a bound on the cost from there on, rules out the rest.
    Below `smooth` there is at most one local minimum, so any rise in the cost there ends the scan.
    """
    costs: list[float] = []
    for x in grid:
        costs.append(function(x, x))
        if len(costs) > 2 and (
            floor(x) > min(costs) or _is_past(costs, grid) or (x < smooth and costs[-1] > costs[-2])
        ):
            break
    scan = np.array(costs)
    dips = np.flatnonzero(local_minima(scan, [0]) & (scan <= scan.min() * (1 + 4 * ROUGH_MARGIN)))
    found = []
    for i in dips[np.argsort(scan[dips])][: MOST_BASINS // 2]:
        sides = [min(i + 1, len(scan) - 1), max(i - 1, 0)]
        # The flatter the dip, the less exactly it need be placed.
        ends, rise = grid[sides], scan[sides].max() / scan[i] - 1
        step = (ends[1] - ends[0]) / 2 / grid[i] * np.sqrt(SLOW_TOLERANCE / max(rise, TIE))
        options = {"xatol": np.clip(step, *SLOW_STEPS) * grid[i]}
        found.append(minimize_scalar(function, bounds=ends, args=(grid[i],), options=options).x)
    return found


def _is_past(costs: list[float], grid: Array) -> bool:
    """Whether a falling scan has left its best point well behind, and the cost is rising."""
    best = int(np.argmin(costs))
    well_behind = grid[len(costs) - 1] < grid[best] / 2.5
    return well_behind and costs[-1] > max(costs[-2], 1.05 * costs[best])


def basins(problem: Problem, axes: Sequence[Axis]) -> list[Array]:
    """The grid points from which to descend, the most promising first."""
    costs, *slacks = np.broadcast_arrays(*problem(*np.ix_(*(axis.grid for axis in axes))))
    shortfall = -sum((np.minimum(slack + LEEWAY, 0) for slack in slacks), np.zeros(costs.shape))
    # With nothing feasible on the grid, start from the points that come nearest.
    scores = np.where(shortfall == 0, costs, np.inf) if (shortfall == 0).any() else shortfall
    flat = tuple(i for i, axis in enumerate(axes) if axis.flat)
    profile = scores.min(axis=flat, keepdims=True)
    dips = local_minima(profile, range(scores.ndim)) & (scores == profile)
    for dimension in flat:
        dips &= dips.cumsum(axis=dimension) == 1
    basins = np.argwhere(dips & (scores <= scores.min() + MARGIN * abs(scores.min())))
    basins = basins[np.argsort(scores[tuple(basins.T)], kind="stable")[:MOST_BASINS]]
    return [np.array([a.grid[i] for a, i in zip(axes, at, strict=True)], float) for at in basins]


def _shortlist(
    problem: Problem, rough: Problem, axes: Sequence[Axis], starts: list[Array]
) -> list[Minimum]:
    """The distinct minima of `rough` whose exact costs are near the best."""
    ends: list[Minimum] = []
    for start in starts:
        end = _snap(rough, axes, _descend(rough, axes, start, leap=True))
        if not any(math.isclose(end.cost, other.cost, rel_tol=NEAR) for other in ends):
            ends.append(end)
    exact = [_evaluate(problem, np.array(end.point)) for end in ends]
    least = min((end.cost for end in exact), default=np.inf)
    return [end for end in exact if end.cost <= least + ROUGH_MARGIN * abs(least)]


def local_minima(costs: Array, dimensions: Sequence[int]) -> Array:
    """Where the cost is a local minimum along each dimension. A plateau counts once."""
    dips = np.isfinite(costs)
    for dimension in dimensions:
        line, mask = np.moveaxis(costs, dimension, 0), np.moveaxis(dips, dimension, 0)
        falls = beats(line[1:], line[:-1])
        mask[1:] &= falls
        mask[:-1] &= ~falls
    return dips


def _minimise_fleet(problem: Problem, grid: Array) -> Minimum:
    """Bracket the deepest dips of every member, and refine them all together."""
    (costs,) = problem(grid)
    depth = np.where(local_minima(costs, [0]), costs, np.inf)
    count = min(np.isfinite(depth).sum(axis=0).max(), MOST_BASINS)
    dips = np.argsort(depth, axis=0)[:count]
    last = len(grid) - 1
    bracket = [np.take_along_axis(grid, np.clip(dips + i, 0, last), axis=0) for i in (-1, 0, 1)]
    points = bracket[1].copy()
    inside = np.flatnonzero((bracket[0] > 0) & np.isfinite(bracket[2]))

    def cost(factor: Array, which: Array) -> Array:
        points.flat[which] = factor * bracket[1].flat[which]
        return problem(points)[0].flat[which]

    if inside.size:
        factors = [end.flat[inside] / bracket[1].flat[inside] for end in bracket]
        result = elementwise.find_minimum(cost, factors, args=(inside,))
        cost(np.where(np.isfinite(result.x), result.x, 1), inside)
    points, refined = _sharpen(problem, points)
    winner = refined.argmin(axis=0)[np.newaxis]
    point, best = (np.take_along_axis(array, winner, axis=0)[0] for array in (points, refined))
    for end in (0, last):
        ties = ((grid[end] == 0) | np.isinf(grid[end])) & ~beats(best, costs[end])
        point, best = np.where(ties, grid[end], point), np.where(ties, costs[end], best)
    return Minimum((point,), best)


@np.errstate(divide="ignore", invalid="ignore")
def _sharpen(problem: Problem, points: Array) -> tuple[Array, Array]:
    """One Newton step. Comparing costs places a flat minimum to 8 digits, and slopes to 11."""
    step = SLOPE_STEP
    below, costs, above = (problem(points * (1 + shift))[0] for shift in (-step, 0, step))
    move = np.nan_to_num((below - above) / (2 * (below + above - 2 * costs)))
    moved = points * (1 + step * np.clip(move, -1, 1))
    (after,) = problem(moved)
    smooth = after <= costs + ROUNDING * np.abs(costs)  # on a kink the step makes things worse
    return np.where(smooth, moved, points), np.where(smooth, after, costs)


def _evaluate(problem: Problem, point: Array) -> Minimum:
    cost, *slacks = problem(*(np.asarray(value) for value in point))
    feasible = all(slack >= -LEEWAY for slack in slacks)
    return Minimum(tuple(point), float(cost) if feasible else np.inf)


def _snap(problem: Problem, axes: Sequence[Axis], found: Minimum) -> Minimum:
    """Move each variable to a limit of its axis, if that costs no more."""
    for i, axis in reversed(list(enumerate(axes))):
        for limit in axis.grid[(axis.grid == 0) | np.isinf(axis.grid)]:
            trial = _evaluate(problem, np.array([*found.point[:i], limit, *found.point[i + 1 :]]))
            if np.isfinite(trial.cost) and not beats(found.cost, trial.cost):
                found = trial
    return found


def _descend(problem: Problem, axes: Sequence[Axis], start: Array, leap: bool = False) -> Minimum:
    """The local minimum over the continuous variables that are neither fixed nor at a limit.

    With `leap`, a variable that is heading for a limit is tried far ahead.
    """
    free = [i for i, axis in enumerate(axes) if len(axis.grid) > 1 and 0 < start[i] < np.inf]
    best = _evaluate(problem, start)
    for _ in range(40 if free else 0):
        point = _slsqp(problem, start, free)
        found = _evaluate(problem, point)
        stalled = np.isfinite(best.cost) and not beats(found.cost, best.cost)
        best = found if found.cost <= best.cost else best
        moves = np.log(point[free] / start[free]) / REACH
        if stalled or np.abs(moves).max() < 0.99:
            break
        for i, move in zip(free, moves, strict=True):
            if leap and abs(move) > 0.99 and (np.inf if move > 0 else 0) in axes[i].grid:
                ahead = point[i] * np.exp(move * np.array([0, 1, 2, 4, 8, 16, 32]))
                line = np.broadcast_arrays(*point[:i], ahead, *point[i + 1 :])
                point[i] = ahead[problem(*line)[0].argmin()]
        start = point
    return best


def _slsqp(problem: Problem, start: Array, free: list[int]) -> Array:
    """One run of sequential quadratic programming in the logarithms of the free variables."""
    size = len(free)
    stencil = np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

    def around(shift: Array, step: float) -> Array:
        """The cost and slacks at a point and its neighbours, from one call."""
        points = np.tile(start, (len(stencil), 1))
        points[:, free] *= np.exp(shift + step * stencil)
        return np.array(np.broadcast_arrays(*problem(*points.T)))

    # Rescaling each variable to unit curvature lets the solver cross a flat valley in few steps.
    costs = around(np.zeros(size), CURVATURE_STEP)[0]
    money = abs(costs[0]) or 1.0
    curvature = (
        np.abs(costs[1 : size + 1] + costs[size + 1 :] - 2 * costs[0]) / money / CURVATURE_STEP**2
    )
    unit = 1 / np.sqrt(np.clip(curvature, 1 / MOST_CURVATURE, MOST_CURVATURE))
    known: dict[bytes, tuple[Array, Array]] = {}

    def at(z: Array) -> tuple[Array, Array]:
        if z.tobytes() not in known:
            rows = around(z * unit, SLOPE_STEP)
            rows[0] /= money
            rows[1:] *= 10 * SETTLED / LEEWAY  # SLSQP has one tolerance for the cost and the slacks
            slopes = (rows[:, 1 : size + 1] - rows[:, size + 1 :]) / (2 * SLOPE_STEP) * unit
            known[z.tobytes()] = rows[:, 0], slopes
        return known[z.tobytes()]

    result = slsqp(
        lambda z: at(z)[0][0],
        np.zeros(size),
        jac=lambda z: at(z)[1][0],
        bounds=[(-REACH / u, REACH / u) for u in unit],
        constraints={"type": "ineq", "fun": lambda z: at(z)[0][1:], "jac": lambda z: at(z)[1][1:]},
        options={"ftol": SETTLED, "maxiter": 25},
    )
    point = start.copy()
    point[free] *= np.exp(result.x * unit)
    return point


def slsqp(function: Callable[..., Any], start: Array, **options: Any) -> Any:
    """SciPy's SLSQP. Some versions warn that they have clipped a step, which does no harm."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds", RuntimeWarning)
        return minimize(function, start, method="SLSQP", **options)
