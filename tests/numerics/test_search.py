import numpy as np
import pytest

from reprolib.numerics.search import Axis, minimise
from reprolib.solvers.count_search import best_counts

GRID = np.geomspace(0.1, 100, 16)


def two_basins(x):
    """A broad basin at 1, and a deeper one at 20 that looks shallower on the grid."""
    return [np.minimum(1 + np.log(x) ** 2 / 50, 0.99 + np.log(x / 20) ** 2)]


@pytest.mark.parametrize("grid", [GRID, GRID[:, np.newaxis]], ids=["single", "fleet"])
def test_finds_the_deeper_basin(grid):
    assert grid.flat[two_basins(grid)[0].argmin()] < 2
    (x,), cost = minimise(two_basins, [Axis(grid)])
    assert (x, cost) == (pytest.approx(20, rel=1e-6), pytest.approx(0.99))


def test_the_grid_is_not_a_box():
    (x,), _ = minimise(lambda x: [x / 1e5 + 1e5 / x], [Axis(GRID)])
    assert x == pytest.approx(1e5, rel=1e-5)


def test_a_limit_wins_a_tie():
    assert minimise(lambda x: [1 + np.exp(-x)], [Axis(np.append(GRID, np.inf))]) == ((np.inf,), 1)


def test_whole_numbers_between_and_beyond_the_grid():
    def problem(k, x):
        return [1 + np.log(k / 77.2) ** 2 + np.log(x * k / 100) ** 2]

    def descend(start):
        return minimise(problem, [Axis(start[:1]), Axis(GRID)], start=start)

    ((k, x),) = best_counts(descend, [np.array([4.0, 1]), np.array([16.0, 1])], 1000, np.inf)
    assert (k, x) == (77, pytest.approx(100 / 77, rel=1e-5))


def test_a_constraint_binds():
    point, _ = minimise(lambda x, y: [x + 4 * y, np.log(x * y)], [Axis(GRID), Axis(GRID)])
    assert point == pytest.approx((2, 0.5), rel=1e-5)


def test_nothing_feasible_costs_infinity():
    assert minimise(lambda x: [x, -1 - np.log(x) ** 2], [Axis(GRID)]).cost == np.inf
