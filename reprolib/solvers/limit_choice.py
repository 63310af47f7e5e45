"""The best control limits on a given schedule: one for each age, or one for all."""

from functools import partial
from typing import Any

import numpy as np

from reprolib.checks import Array
from reprolib.solvers.dinkelbach import MOST_ROUNDS, least_rate
from reprolib.solvers.limit_cost import Chain
from reprolib.solvers.monitored import Monitored
from reprolib.solvers.schedule import Schedule

TOLERANCE = 2e-3  # of a guess at the cost rate. One more backward pass about squares its error.
MOST_CELLS = 6e6  # steps times nodes in a backward pass, which holds them all in memory
EXTINCT = 1e-10  # a class with no more than this proportion of the survivors changes no limit
SETTLED = 1e-4  # a limit that moves by less than this proportion of a cell has converged
FLAT = 1e-9  # costs this close, relatively, are equal, and the higher limit is chosen
MOST_SCANS = 8  # for a constant limit: a safeguard, since a cost with a kink never looks smooth


class LimitsByAge:
    """Chooses a limit for each inspection of a chain, by dynamic programming."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.lattice = chain, chain.lattice
        self.losses: dict[int, Array] = {}  # from keeping a unit, by inspection, in the last pass
        # From this gap on, the steps are identical and one class is left, so age is irrelevant.
        self._stationary_from, self._last_class = len(chain.gaps), 0
        if chain.identical_from < len(chain.gaps):
            alive = chain.survival() * [[weight] for weight, _ in self.lattice.population.classes]
            self._last_class = last = int(alive[:, -1].argmax())
            mixed = np.delete(alive, last, axis=0).sum(axis=0) > EXTINCT * alive[last]
            one_class_from = int(np.flatnonzero(mixed).max(initial=-1)) + 1
            self._stationary_from = max(chain.identical_from, one_class_from)
        # For each inspection, the probability of each class at each node.
        ages = chain.ages[: self._stationary_from + 1]
        shape = len(chain.moves), len(ages), len(self.lattice.levels)
        weights = self.lattice.weights(ages[:, np.newaxis])
        self._weights = np.broadcast_to(weights, shape).swapaxes(0, 1)

    def best(self, rate: float, tolerance: float, most: int | None = None) -> tuple[Array, float]:
        """The best limits and their cost rate on this lattice, from a guess at that `rate`.

        Every unit is replaced after the `most` gaps.
        """
        count = most or len(self.chain.gaps)
        return least_rate(partial(self._backward_pass, count), rate, tolerance)

    def _backward_pass(self, count: int, rate: float) -> tuple[Array, float]:
        """The limits that minimise a cycle's cost less `rate` times its length, and their rate.

        This is equation (10.5), or with unequal gaps equation (10.6), from the last inspection to
        the first: `rate` is κ, `step.failed` is F_k, `step.idle` is D_k, `moves.backward`
        integrates against q_k, and `limits[k - 1]` is ζ_k. There v_k is c_p + min(0, loss), and as
        q_k integrates to 1 - F_k, a failure adds only c_c - c_p to the loss. The cost and the
        length that make up the loss are carried apart, so that the same pass also prices the limits
        that it chooses.
        """
        chain, problem, lattice = self.chain, self.chain.problem, self.lattice
        limits = np.full(count, -np.inf)
        # For each class and node: the further cost and length of a cycle, if the unit is kept now.
        values = np.empty((len(lattice.wears), 2, len(lattice.levels)))
        next_gap = np.empty_like(values)  # the part of them that comes within the next gap
        later: list[Array] = []  # the values at the next inspection, and 0 where it is replaced
        if self._stationary_from < count:
            count = self._stationary_from + 1
            limits[count - 1 :], later = self._stationary_limit(rate)
        for k in reversed(range(count)):
            for i, (moves, step) in enumerate(zip(chain.moves, chain.steps[k], strict=True)):
                if k == count - 1 or step is not chain.steps[k + 1][i]:
                    next_gap[i, 0], next_gap[i, 1] = problem.leg(
                        chain.gaps[k], 1, step.failed, step.idle
                    )
                ahead = moves.backward(step.kernel, later[i]) if later else 0
                np.add(next_gap[i], ahead, out=values[i])
            if k:  # a new unit is always kept
                cost, length = values[:, 0], values[:, 1]
                self.losses[k] = (self._weights[k] * (cost - rate * length)).sum(axis=0)
                limits[k - 1] = self._crossing(self.losses[k])
                later = []
                for i, moves in enumerate(chain.moves):
                    lattice.cut(moves.wear, values[i], limits[k - 1])
                    later.append(moves.value_spectrum(values[i]))
        spent, length = lattice.population.weigh(values[:, :, lattice.origin])
        return limits, (problem.replacement_cost + spent) / length

    def _stationary_limit(self, rate: float) -> tuple[float, list[Array]]:
        """The limit and the `later` values to which the backward pass converges at great ages.

        This is policy iteration: price a limit that holds for ever, and choose again.
        """
        chain, lattice = self.chain, self.lattice
        moves, step = chain.moves[self._last_class], chain.steps[-1][self._last_class]
        next_gap = np.empty((2, len(lattice.levels)))
        next_gap[0], next_gap[1] = chain.problem.leg(chain.gaps[-1], 1, step.failed, step.idle)
        limit, later = -np.inf, moves.value_spectrum(np.zeros_like(next_gap))
        for _ in range(MOST_ROUNDS):
            cost, length = next_gap + moves.backward(step.kernel, later)
            better = self._crossing(cost - rate * length)
            if better == limit or abs(better - limit) <= SETTLED * lattice.spacing:
                break
            limit, kept = better, lattice.below(moves.wear, better)
            values = moves.sum_of_repeats(step.kernel, kept, kept * next_gap, back=True)
            later = moves.value_spectrum(values)
        spectra = [other.value_spectrum(np.zeros_like(next_gap)) for other in chain.moves]
        spectra[self._last_class] = later
        return limit, spectra

    def _crossing(self, loss: Array) -> float:
        """The level above which keeping a unit is a loss."""
        (kept,) = (loss < 0).nonzero()
        if not len(kept):
            return -np.inf
        if (last := kept[-1]) == len(loss) - 1:
            return self.lattice.failure_level
        share = loss[last] / (loss[last] - loss[last + 1])
        return self.lattice.levels[last] + self.lattice.spacing * share


def best_constant(
    chain: Chain, tolerance: float, start: float | None = None
) -> tuple[Array, float]:
    """The best constant limit, and its cost on this lattice, from scans of narrower ranges.

    The scans end when a parabola fits the three costs around the cheapest, to within `tolerance`.
    The first scan is around `start`, if that is given and proves to be close.
    """
    level = chain.lattice.failure_level
    if start is None:
        trials = np.linspace(level, -level * chain.lattice.population.can_fall, 13)
        if chain.gaps[-1] > chain.gaps[0] and (bottom := chain.lattice.levels[0]) < -level:
            # Before a long gap it can pay to replace even a unit that reads far below 0.
            trials = np.append(trials, np.geomspace(-level, bottom, 7)[1:])
    else:
        trials = start + (level - start) * np.sqrt(tolerance) * np.linspace(1, -1, 7)
    for scan in range(MOST_SCANS):
        costs = chain.rate(trials[np.newaxis])
        cheapest = int(np.argmin(costs * (1 + FLAT * np.arange(len(costs)))))
        at = min(max(cheapest, 1), len(costs) - 2)
        if start is not None and not scan and at != cheapest:
            return best_constant(chain, tolerance)
        (high, low), (left, middle, right) = trials[[at - 1, at + 1]], costs[at - 1 : at + 2]
        curvature = left + right - 2 * middle
        if (start is not None or scan >= 2) and curvature <= tolerance / 2 * middle:
            break
        trials = np.linspace(high, low, 5 if scan == 1 else 7)
    if curvature > FLAT * middle:  # the bottom of the parabola through the three
        shift = np.clip((left - right) / (2 * curvature), -1, 1)
    else:
        shift = 1.0 if right < left * (1 - FLAT) else -1.0
    limit = (high + low + shift * (low - high)) / 2
    return np.array([limit]), middle + shift * (right - left) / 2 + shift**2 * curvature / 2


def best_limits(problem: Monitored, schedule: Schedule, rule: Any, rate: float = 0.0) -> Array:
    """The limits that `rule` asks for, on a fine lattice. `rate` is their rough cost, if known.

    `rule` is the limits themselves, "constant", or None for a limit at each age.
    """
    if isinstance(rule, np.ndarray):
        return rule
    coarse = Chain(problem, schedule)
    room = MOST_CELLS / len(coarse.gaps) / len(coarse.lattice.levels) / len(coarse.lattice.wears)
    fine = Chain(problem, schedule, finer=min(max(room, 1), 4))
    if rule is not None:
        limits = best_constant(fine.shortened(), TOLERANCE)[0]
    else:
        rate = (
            rate or LimitsByAge(coarse).best(problem.rate_guess, TOLERANCE, coarse.costly_gaps)[1]
        )
        by_age = LimitsByAge(fine)
        rate = by_age.best(rate, TOLERANCE, fine.costly_gaps)[1]
        limits = by_age.best(rate, TOLERANCE)[0]
        # List the limits only for the inspections that some units reach.
        limits = limits[: max(len(coarse.history(limits, sum_rest=False)) - 1, 1)]
    return limits if problem.life.population.can_fall else np.maximum(limits, 0)
