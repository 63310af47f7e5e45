"""The best first interval for control limits. `limit_choice.py` chooses the limits for each."""

from functools import cache
from typing import Any

import numpy as np

from reprolib.checks import Array, InputError
from reprolib.numerics.search import minimise_slowly
from reprolib.solvers.lattice import DEPTH
from reprolib.solvers.limit_choice import TOLERANCE, LimitsByAge, best_constant
from reprolib.solvers.limit_cost import MOST_STEPS, Chain
from reprolib.solvers.monitored import Monitored
from reprolib.solvers.schedule import Schedule

SEARCH_DEPTH = (
    4  # of the lattice. The few units that fall further add the same cost at any interval
)
SCAN_TOLERANCE = 0.1  # in place of `TOLERANCE`, while the intervals are first scanned
MANY = 20  # with more inspections than this in a life, the best cost has only one local minimum
CHEAP_NODES = 640  # up to this many, a step takes hardly longer than on the coarsest lattice
MOST_DECADES = 100  # powers of ten by which a first interval may lie below `min_interval`


def best_intervals(
    problem: Monitored, rule: Any, ratio: float, min_interval: float
) -> dict[float, float]:
    """The first intervals at the deepest minima of the cost, each with a rough cost."""
    life, rates = problem.life.lifetime, dict[float, float]()
    cheapest = min(problem.replacement_cost, problem.failure_cost)
    growth = max(ratio - 1, 0)  # the gap that starts at age t is at most interval + growth t

    dense = problem.life.typical / MANY
    # Below this interval the cost has one local minimum. A given limit may add a second one, since
    # it may be of no use until the gaps are short.
    unimodal = 0.0 if growth or isinstance(rule, np.ndarray) else dense
    constants = {0.0: problem.life.failure_level}  # the best constant limit, by interval

    def guess(interval: float) -> float:
        return _interpolated(rates, interval) if rates else problem.rate_guess

    @cache
    def refinement(near: float) -> float:
        """How much finer a lattice is needed to place a minimum of the cost.

        The lattice's error oscillates as a limit moves from cell to cell. That matters if a level
        can jump, or if a gap is so short that the scatter of its wear covers only a few cells.
        """
        if near >= dense and all(wear.can_fall for wear in problem.life.population.wears):
            return 1
        nodes = len(
            Chain(problem, Schedule(near, ratio, min_interval), depth=SEARCH_DEPTH).lattice.levels
        )
        return min(max(CHEAP_NODES / nodes, 1), 4)

    def cost(interval: float, near: float) -> float:
        finer, tolerance = (
            (1, SCAN_TOLERANCE) if interval == near else (refinement(near), TOLERANCE)
        )
        schedule = Schedule(interval, ratio, min_interval)
        depth = SEARCH_DEPTH if near < unimodal else DEPTH
        chain = Chain(problem, schedule, near=near, finer=finer, depth=depth).shortened()
        if rule is None:
            rates[interval] = LimitsByAge(chain).best(guess(interval), tolerance)[1]
        elif isinstance(rule, str):
            start = _interpolated(constants, interval) if near < unimodal else None
            (constants[interval],), rates[interval] = best_constant(chain, tolerance, start)
        else:
            rates[interval] = chain.rate(rule)
        return rates[interval]

    def lower_bound(interval: float) -> float:
        """A lower bound on the cost: that of the inspections, and of one replacement in a life."""
        widest = interval + growth * problem.life.longest
        inspections = 1 / widest - (0 if problem.hidden else 1 / life.mean_life)
        return float(problem.inspection_cost * inspections + cheapest / (life.mean_life + widest))

    # With few inspections in a life, the cost has a local minimum for each number of them. So
    # the long intervals are scanned more closely than the short ones.
    longest, shortest = 1.1 * float(life.ppf(0.999)), 1.001 * problem.life.longest / MOST_STEPS
    middle = max(problem.life.typical / 6 - growth * problem.life.typical, shortest)
    grid = np.append(_decreasing(longest, middle, 1.07), _decreasing(middle, shortest, 1.25))
    grid = np.append(grid[grid >= unimodal], grid[grid < unimodal][::-2][::-1])
    if min_interval < shortest:
        found = minimise_slowly(cost, grid, lower_bound, unimodal)
        if found[0] < 1.01 * grid[-1]:
            raise InputError(
                f"the best interval is below {grid[-1]:.3g}, too short to compute: fix interval"
            )
        return {interval: guess(interval) for interval in found}

    found = minimise_slowly(
        cost, np.append(grid[grid > min_interval], min_interval), lower_bound, unimodal
    )
    found = [min_interval if interval < 1.001 * min_interval else interval for interval in found]
    if ratio <= 1:
        return {interval: guess(interval) for interval in found}

    # An interval below `min_interval` delays the growth of the gaps. Search for the age at which
    # they start to grow.
    def delayed(age: float) -> float:
        return min_interval / ratio ** min(age / min_interval, MOST_DECADES / np.log10(ratio))

    ages = _decreasing(max(longest, min_interval), min_interval / 8, 1.15)
    starts = minimise_slowly(lambda age, _: cost(delayed(age), min_interval), ages, lambda _: 0)
    return {interval: guess(interval) for interval in [*found, *map(delayed, starts)]}


def _interpolated(known: dict[float, float], interval: float) -> float:
    """A guess from the values at other intervals. Scatter grows as the interval's square root."""
    intervals, values = np.transpose(sorted(known.items()))
    return float(np.interp(np.sqrt(interval), np.sqrt(intervals), values))


def _decreasing(start: float, stop: float, factor: float) -> Array:
    """Values from `start` down towards `stop`, each `factor` times the next."""
    return start / factor ** np.arange(max(np.log(start / stop) / np.log(factor) - 0.3, 0))
