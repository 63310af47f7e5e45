"""Adaptive quadrature of many integrals at once.

SciPy's `quad` takes one integral at a time, and its `tanhsinh` never splits a range, so it
stalls on a kink or a steep step. A cost surface needs thousands of integrals that have both.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from reprolib.checks import Array, Values
from reprolib.numerics.sizes import TINY
from reprolib.progress import tick

MOST_SPLITS = 200
STRICT, LOOSE = 2e-7, 1e-6  # values of `Rule.tolerance`, which leave about 12 correct digits


class Rule(NamedTuple):
    """Nodes on (0, 1), with a row of weights for the integral and any others for its error.

    The tolerance bounds that error, which is the error of a rule half as fine. The value returned
    has about twice as many correct digits on a smooth integrand.
    """

    nodes: Array
    weights: Array
    tolerance: float


def _tanh_sinh(step: float = 1 / 8, reach: int = 24) -> Rule:
    index = np.arange(-reach, reach + 1)
    stretched = np.pi / 2 * np.sinh(step * index)
    weights = np.cosh(step * index) / np.cosh(stretched) ** 2
    coarse = np.where(index % 2 == 0, weights, 0)
    weights, coarse = weights / weights.sum(), coarse / coarse.sum()
    return Rule(1 / (1 + np.exp(-2 * stretched)), np.array([weights, weights - coarse]), STRICT)


def _legendre(count: int, degrees: Sequence[int]) -> Rule:
    nodes, weights = special.roots_legendre(count)
    rows = [weights / 2 * special.eval_legendre(degree, nodes) for degree in degrees]
    return Rule((nodes + 1) / 2, np.array(rows), LOOSE)


def _hermite(count: int) -> Rule:
    scores, weights = special.roots_hermitenorm(count)
    return Rule(special.ndtr(scores), weights[np.newaxis] / weights.sum(), np.inf)


TANH_SINH = _tanh_sinh()  # copes with any behaviour at the ends of the range
LOOSE_TANH_SINH = TANH_SINH._replace(tolerance=LOOSE)  # where the doubling of digits is reliable
LEGENDRE = _legendre(18, (0, 16, 17))  # cheaper, for an integrand that is smooth at the ends too

# Rough rules, for finding basins: over probability, and over anything else. They never split.
ROUGH_HERMITE, ROUGH_LEGENDRE = _hermite(7), _legendre(6, (0,))


def _sums(integrand: Callable[[Array], Array], left: Values, width: Array, rule: Rule) -> Array:
    tick()
    heights = integrand(left + rule.nodes.reshape(-1, *[1] * width.ndim) * width)
    sums = rule.weights @ heights.reshape(len(heights), heights[0].size)
    return sums.reshape(len(sums), *heights.shape[1:]) * width


def _panels(integrand: Callable[[Array], Array], left: Array, right: Array, rule: Rule) -> Array:
    """The ends, the integral and the error of each panel, stacked along a new first axis."""
    sums = _sums(integrand, left, right - left, rule)
    return np.array([left, right, sums[0], np.abs(sums[1:]).sum(axis=0)])


def integrate(
    integrand: Callable[[Array], Array],
    upper: Array,
    *,
    breaks: Sequence[Values] = (),
    noise: Values = 0.0,
    beside: Values = 0.0,
    rule: Rule = TANH_SINH,
) -> Array:
    """Integrate from 0 to each finite element of `upper`.

    The integrand receives points whose trailing axes are those of `upper`, so arrays that it
    closes over broadcast. It should be bounded and free of narrow spikes: a step cannot hide
    between nodes, but a spike can, so integrate over probability rather than against a density.
    `breaks` are known kinks, which only saves time. `noise` is the integrand's own absolute
    rounding error, below which no accuracy is sought. `beside` is an amount to which the integral
    will be added: the accuracy is relative to their sum.
    """
    useful = [np.clip(x, 0, upper) for x in breaks if np.any((x > 0) & (x < upper))]
    ends = (
        np.broadcast_arrays(0.0, *np.sort(useful, axis=0), upper) if useful else (0 * upper, upper)
    )
    edges = np.array(ends)
    if len(rule.weights) == 1:
        return _sums(integrand, edges[:-1], edges[1:] - edges[:-1], rule)[0].sum(axis=0)
    panels = _panels(integrand, edges[:-1], edges[1:], rule)
    floor = noise * upper + rule.tolerance * beside + TINY
    for _ in range(MOST_SPLITS):
        value, error = panels[2:].sum(axis=1)
        if np.count_nonzero(error <= rule.tolerance * np.abs(value) + floor) == value.size:
            return value
        # Every integral halves its own worst panel, which keeps the arrays rectangular.
        worst = panels[3].argmax(axis=0)[np.newaxis, np.newaxis]
        left, right = np.take_along_axis(panels[:2], worst, axis=1)[:, 0]
        middle = (left + right) / 2
        halves = _panels(integrand, np.array([left, middle]), np.array([middle, right]), rule)
        np.put_along_axis(panels, worst, halves[:, :1], axis=1)
        panels = np.concatenate([panels, halves[:, 1:]], axis=1)
    raise ArithmeticError(
        f"an integral did not converge in {MOST_SPLITS} splits: "
        "its integrand is not finite, or is too rough"
    )
