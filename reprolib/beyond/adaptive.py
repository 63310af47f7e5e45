"""Checks on the adaptive policy: what finer grids save, and a rule that is told the class."""

from collections.abc import Callable

import numpy as np

from reprolib.checks import Array
from reprolib.models.degradation import population_of
from reprolib.models.lifetime import Seed
from reprolib.policies.adaptive_inspection import AdaptiveInspection
from reprolib.results import Estimate
from reprolib.solvers.adaptive_search import FEWEST_AGES, best_on_grid
from reprolib.solvers.renewal import Cycle, simulate_cycles


def savings_by_halving(policy: AdaptiveInspection, rate: float, halvings: int = 2) -> Array:
    """The share of the best cost, `rate`, that each halving of the steps of age saves."""
    problem, found, costs = policy.problem(), None, []
    for done in range(halvings + 1):
        found = best_on_grid(problem, FEWEST_AGES * 2**done, rate, found)
        costs.append(found.rate)
    return -np.diff(costs) / rate


def simulate_told(
    policy: AdaptiveInspection,
    first: float,
    act: Callable[[Array, Array], tuple[Array, Array]],
    cycles: int,
    rng: Seed,
) -> Estimate:
    """Simulate a rule that learns a unit's class at its `first` reading. Failures are noticed.

    `act(classes, levels)` gives the wait after a reading, and whether another reading ends it.
    """
    population = population_of(policy.degradation)

    def sample(size: tuple[int, ...], rng: np.random.Generator) -> tuple[Cycle, Array]:
        kinds, (ages, levels, looks) = population.draw_classes(size, rng), np.zeros((3, *size))
        on, failed = np.ones(size, bool), np.zeros(size, bool)
        wait, inspects = np.full(size, first), np.ones(size, bool)
        while on.any():
            gaps = policy.failure_level - levels[on]
            rise, life = population.advance(kinds[on], ages[on], gaps, wait, rng)
            failed[on] = np.isfinite(life) & (wait > 0)
            ages[on] += np.minimum(wait, life)
            levels[on] += rise
            on[on] = inspects & ~failed[on]
            looks += on
            wait, inspects = act(kinds[on], levels[on])
        paid = np.where(failed, policy.failure_cost, policy.replacement_cost)
        return Cycle(paid + policy.inspection_cost * looks, ages, failed), ages

    return simulate_cycles(sample, (), cycles, rng)
