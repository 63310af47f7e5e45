"""The best whole number of inspections, when the other variables must be found anew for each."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from reprolib.checks import Array
from reprolib.numerics.search import NEAR, Minimum, beats

FEW = 16  # smaller counts are taken one by one, since neighbours can lie in different basins

Branch = dict[
    int, Minimum
]  # for each count that one search has tried, the best point with that count


def best_counts(
    descend: Callable[[Array], Minimum], starts: Sequence[Array], most: int, rival: float
) -> list[Array]:
    """The distinct points that are reached from `starts` by changing the count, from 1 to `most`.

    A point begins with its count, which `descend` holds fixed. `rival` is the cost of an answer
    known from elsewhere, on which the costs may level out.
    """
    branches: list[Branch] = []
    ends = []
    for start in starts:
        branch = {int(start[0]): descend(start)}
        if end := _search_counts(descend, branch, branches, most, rival):
            ends.append(np.array(end.point))
        branches.append(branch)
    return ends


def _search_counts(
    descend: Callable[[Array], Minimum],
    branch: Branch,
    earlier: list[Branch],
    most: int,
    rival: float,
) -> Minimum | None:
    """Extend `branch` to its cheapest count, or until it joins an earlier one and gives None."""
    (best,) = branch
    known = sorted((found.cost, count) for other in earlier for count, found in other.items())

    def ranked_cost(count: int) -> float:
        # With enough inspections the cost levels out at the rival's, and may have a minimum just
        # before that plateau. Treating the plateau as infinitely high makes the search look there.
        cost = branch[count].cost
        return cost if beats(cost, rival) or beats(rival, cost) else np.inf

    while not any(
        count == best and math.isclose(cost, branch[best].cost, rel_tol=NEAR / 10)
        for cost, count in known
    ):
        cheaper = [count for cost, count in known if cost < branch[best].cost]
        count = _next_count({count: ranked_cost(count) for count in branch}, best, cheaper, most)
        if count is None:
            return branch[best]
        branch[count] = descend(_guess(branch, best, count))
        leaving = count < best and ranked_cost(best) > branch[best].cost
        best = count if leaving or beats(ranked_cost(count), ranked_cost(best)) else best
    return None


def _next_count(costs: dict[int, float], best: int, cheaper: list[int], most: int) -> int | None:
    """The count to try next, or None once both neighbours of `best` have been tried."""
    below = max((count for count in costs if count < best), default=0)
    above = min((count for count in costs if count > best), default=most + 1)
    if above - below == 2:
        return None
    # Many starts lie along one valley. Trying an earlier search's best counts soon shows that.
    for count in cheaper:
        if below < count < above and 0 < abs(count - best) <= _safe_step(min(count, best)):
            return count
    if best < most < above:
        return min(best + _safe_step(best, 2 * (best - below) if below else best // 8), most)
    if best > 1 > below:
        return best - min(_safe_step(best, 2 * (above - best)), best // 2)
    at_plateau = np.inf in (costs.get(below), costs.get(above))
    aim = np.inf if at_plateau else _vertex(costs, best)
    if not below < aim < above:
        aim = (best + (below if best - below > above - best else above)) / 2
    untried = (count for count in range(below + 1, above) if count != best)
    return min(untried, key=lambda count: abs(count - aim))


def _vertex(costs: dict[int, float], best: int) -> float:
    """The lowest point of the parabola, in the logarithm of the count, through the 3 cheapest."""
    counts = sorted(costs, key=lambda count: costs[count])[:3]
    if len(counts) < 3 or np.isinf(costs[counts[-1]]):
        return np.inf
    rises = [costs[count] - costs[best] for count in counts]
    curvature, slope, _ = np.polyfit(np.log(counts) - np.log(best), rises, 2)
    return best * math.exp(-slope / (2 * curvature)) if abs(slope) < 2 * curvature else np.inf


def _safe_step(count: int, wanted: float = np.inf) -> int:
    """The step to take from `count`, as near to the `wanted` one as is safe."""
    return int(np.clip(wanted, 1, 1 if count < FEW else count * (1 if count >= 4 * FEW else 0.5)))


@np.errstate(invalid="ignore", divide="ignore")
def _guess(branch: Branch, best: int, count: int) -> Array:
    """Where to start at `count`. If it is large, each variable goes on as a power of it."""
    point = np.array(branch[best].point)
    others = [other for other in branch if other != best and np.isfinite(branch[other].cost)]
    if others and count >= FEW:
        near = min(others, key=lambda other: abs(other - count))
        power = np.log(np.array(branch[near].point) / point) / np.log(near / best)
        point *= (count / best) ** np.clip(np.nan_to_num(power), -1, 1)
    point[0] = count
    return point
