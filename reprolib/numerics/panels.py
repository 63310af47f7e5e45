"""A function as a polynomial on each of many panels."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from reprolib.checks import Array

DEGREE = 14
MOST_PANELS = 20_000

# A panel is mapped to (-1, 1). `FIT` turns the values at its nodes into Chebyshev coefficients.
_NODES = -np.cos(np.linspace(0, np.pi, DEGREE + 1))
FIT = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE))


def nodes(start: Array | float, end: Array | float) -> Array:
    return start + (end - start) * (_NODES + 1) / 2


def place(x: Array, start: Array, end: Array) -> Array:
    return 2 * (x - start) / (end - start) - 1


def roughness(values: Array) -> Array:
    """The size of the last coefficients of the polynomial through `values`."""
    return np.abs(FIT[-2:] @ values).sum(axis=0)


def evaluate(edges: Array, coefficients: Array, x: Array) -> Array:
    """The function at `x`, from a row of coefficients for each panel between the `edges`."""
    panel = np.searchsorted(edges[1:-1], x)
    within = place(x, edges[panel], edges[panel + 1])
    return chebyshev.chebval(within, coefficients.T[:, panel], tensor=False)


def tabulate(
    function: Callable[[Array], Array],
    edges: Array,
    allowed: Callable[[Array, Array, Array], Array],
) -> tuple[Array, Array]:
    """Halve the panels between `edges` until all are smooth: their edges, and coefficients.

    `allowed(left, right, values)` is the most roughness that each may have.
    """
    left, right, starts, rows = edges[:-1], edges[1:], [], []
    while 0 < len(left) < MOST_PANELS:
        values = function(nodes(left[:, np.newaxis], right[:, np.newaxis]))
        rough = roughness(values.T) > allowed(left, right, values)
        starts.append(left[~rough])
        rows.append(values[~rough] @ FIT.T)
        middle = (left + right)[rough] / 2
        left, right = np.append(left[rough], middle), np.append(middle, right[rough])
    if len(left):
        raise ArithmeticError("the survival function is too rough to integrate")
    order = np.argsort(left := np.concatenate(starts))
    return np.append(left[order], edges[-1]), np.concatenate(rows)[order]
