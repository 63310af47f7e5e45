"""Maximum likelihood for units that each belong to one of several classes."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from scipy.optimize import minimize

from reprolib.checks import Array
from reprolib.progress import tick

_CUTS = (0.1, 0.3, 0.5, 0.7, 0.9)  # the quantiles at which ranked units are first cut into classes
IMPOSSIBLE = -1e300  # stands for the log-likelihood where it cannot be computed
_SIGNIFICANT = 2.0  # a lead in log-likelihood that is more than chance
_TIED = 1e-6  # a difference in log-likelihood that is only rounding
_RESTARTS = 4  # very few failures make a long, bent ridge, which one search may not finish
_LARGE = 50_000  # with more terms than this, only the most promising start is followed


class Likelihood(ABC):
    """A family of models, and the data to which it is fitted.

    Parameters are unbounded and of order 1. Each class has `own` of them; the rest are shared.
    """

    own: int
    size: int  # the number of terms in the likelihood
    # The likelihood has rows: one for each unit, or for each set of like records.
    weakness: Array  # a number for each row, larger if it looks weaker
    weights: Array  # how many times each row counts
    places: Any = slice(None)  # the row of each of the user's units or records

    def groupings(self, classes: int) -> Iterator[Sequence[Array]]:
        """Cut the ranked rows into classes: at their widest gaps, and at fixed quantiles."""
        order = np.argsort(self.weakness, kind="stable")
        widest = np.argsort(-np.diff(self.weakness[order]), kind="stable")[: classes - 1] + 1
        marks = quantile_cuts(self.weights[order])
        for cuts in dict.fromkeys([tuple(sorted(widest)), *combinations(marks, classes - 1)]):
            yield np.split(order, cuts)

    @abstractmethod
    def start(self, groups: Sequence[Array]) -> tuple[Array, Array]:
        """Guesses at the own and the shared parameters, given the rows of each class."""

    @abstractmethod
    def terms(self, own: Array, shared: Array) -> Array:
        """For one class, each row's log-likelihood, and below that each of its derivatives."""

    @abstractmethod
    def keys(self, own: Array, shared: Array) -> dict[str, Any]:
        """The model's parameters in the data's own units, for one point or for each column."""

    def is_degenerate(self, own: Array, membership: Array) -> bool:
        """Whether a class has closed in on a few units, where the likelihood has no bound."""
        return False

    def widened(self, own: Array) -> Array:
        """A degenerate class's parameters, widened to what a real class might have."""
        return own


def quantile_cuts(weights: Array) -> list[int]:
    """Where to cut ranked rows at several fixed quantiles of their weight."""
    ranks = np.round(np.array(_CUTS) * weights.sum())
    cuts = np.searchsorted(np.cumsum(weights), ranks) + 1
    return sorted(set(np.clip(cuts, 1, max(len(weights) - 1, 1)).tolist()))


@dataclass(frozen=True)
class Optimum:
    """A maximum. Its point holds own parameters, shared ones, then log ratios of weights."""

    point: Array
    log_likelihood: float
    membership: Array  # a row for each class, a column for each of the likelihood's rows
    information: Array
    gradient: Array

    @cached_property
    def principal(self) -> tuple[Array, Array]:
        """The principal curvatures, from the least, and their directions."""
        return np.linalg.eigh(self.information)

    @property
    def least_curvature(self) -> float:
        return self.principal[0][0]

    @cached_property
    def covariance(self) -> Array:
        sizes, directions = self.principal
        return directions / sizes @ directions.T

    @property
    def has_converged(self) -> bool:
        """Whether this is a true maximum, and not a point on a slope that flattens for ever."""
        if self.log_likelihood <= IMPOSSIBLE or self.least_curvature < 1e-8:
            return False
        return bool(np.abs(self.covariance @ self.gradient).max() < 1e-3)


def unpack(point: Array, own: int, classes: int) -> tuple[Array, Array, Array]:
    """The own parameters, with a row for each class; the shared ones; and the log weights.

    Several points may be given at once, as columns.
    """
    first, last = own * classes, len(point) - classes + 1
    logits = np.concatenate([np.zeros((1, *point.shape[1:])), point[last:]])
    weights = logits - np.logaddexp.reduce(logits)
    return point[:first].reshape(classes, own, *point.shape[1:]), point[first:last], weights


@np.errstate(all="ignore")
def _evaluate(data: Likelihood, point: Array, classes: int) -> tuple[float, Array, Array]:
    """The log-likelihood, its gradient, and the probability of each unit's class.

    This is the sum over classes and units in equation (4.6), worked in logarithms. `weights` is
    ln w_i and `terms[:, 0]` the logarithm of the product over j, so `units` is each unit's term of
    the outer sum. `data.weights` is not w_i: it counts the units of each row, the n of
    equation (2.4).
    """
    tick()
    if classes == 1:  # the common case needs none of the work below
        sums = data.terms(point[: data.own], point[data.own :]) @ data.weights
        certain = np.ones((1, len(data.weights)))
        if np.isfinite(sums).all():
            return float(sums[0]), sums[1:], certain
        return IMPOSSIBLE, np.zeros(len(point)), certain
    own, shared, weights = unpack(point, data.own, classes)
    terms = np.array([data.terms(row, shared) for row in own])
    joint = terms[:, 0] + weights[:, np.newaxis]
    units = np.logaddexp.reduce(joint)
    membership = np.exp(joint - units)
    slopes = np.where(membership[:, np.newaxis] > 0, terms[:, 1:] * membership[:, np.newaxis], 0)
    slopes, total = slopes @ data.weights, units @ data.weights
    counts = membership @ data.weights - data.weights.sum() * np.exp(weights)
    gradient = np.array([*slopes[:, : data.own].flat, *slopes[:, data.own :].sum(0), *counts[1:]])
    if not (np.isfinite(total) and np.isfinite(gradient).all()):
        return IMPOSSIBLE, np.zeros(len(point)), np.nan_to_num(membership)
    return float(total), gradient, membership


def maximise(data: Likelihood, point: Array, classes: int) -> Optimum:
    """The maximum reached from `point`: a quasi-Newton search, finished by Newton's method."""

    def information(point: Array, gradient: Array) -> Array:
        steps = point + 1e-6 * np.eye(len(point))
        rows = np.array([gradient - _evaluate(data, step, classes)[1] for step in steps]) / 1e-6
        return (rows + rows.T) / 2

    # The search is rescaled by the curvature at the start, so that every direction is as steep.
    value, gradient, membership = _evaluate(data, point, classes)
    start = Optimum(point, value, membership, information(point, gradient), gradient)
    sizes, directions = start.principal
    axes = directions / np.sqrt(np.maximum(np.abs(sizes), 1))
    if np.abs(gradient @ axes).max() < 1e-10:  # the start was a closed form
        return start

    def loss(shift: Array) -> tuple[float, Array]:
        reached, slope, _ = _evaluate(data, point + axes @ shift, classes)
        return value - reached, -slope @ axes

    options = {"gtol": 1e-4, "ftol": 1e-13, "maxiter": 300, "maxcor": 20}
    point = point + axes @ minimize(loss, 0 * point, jac=True, method="L-BFGS-B", options=options).x
    value, gradient, membership = _evaluate(data, point, classes)
    curvature = information(point, gradient)
    for _ in range(2):
        trial = point + np.linalg.lstsq(curvature, gradient)[0]
        if (after := _evaluate(data, trial, classes))[0] >= value - 1e-12 * abs(value):
            point, (value, gradient, membership) = trial, after
    return Optimum(point, value, membership, curvature, gradient)


def _start(data: Likelihood, groups: Sequence[Array]) -> Array:
    own, shared = data.start(groups)
    sizes = np.array([data.weights[group].sum() for group in groups])
    return np.concatenate([own.ravel(), shared, np.log(sizes[1:] / sizes[0])])


def maximum_likelihood(data: Likelihood, classes: int) -> Optimum | None:
    """The highest proper maximum from several starts.

    A maximum is proper if no class is degenerate. The result is None if a degenerate class, even
    when widened, fits clearly better: the data then show a class too small to be fitted.
    """
    whole = [[np.arange(len(data.weights))]]
    starts = [
        _start(data, groups) for groups in (data.groupings(classes) if classes > 1 else whole)
    ]
    if data.size > _LARGE and len(starts) > 1:
        starts.sort(key=lambda point: -_evaluate(data, point, classes)[0])
    optima, degenerate_best = [], IMPOSSIBLE
    for start in starts:
        optimum = maximise(data, start, classes)
        for _ in range(_RESTARTS if classes == 1 else 0):
            if optimum.has_converged:
                break
            optimum = maximise(data, optimum.point, classes)
        point = optimum.point.copy()
        own = point[: data.own * classes].reshape(classes, -1)  # a view of the point
        degenerate = np.array(list(map(data.is_degenerate, own, optimum.membership)))
        if degenerate.any():
            own[degenerate] = list(map(data.widened, own[degenerate]))
            degenerate_best = max(degenerate_best, _evaluate(data, point, classes)[0])
        elif optimum.log_likelihood > IMPOSSIBLE:
            optima.append(optimum)
            if data.size > _LARGE:
                break
    # Several starts may reach one maximum with the classes in different orders. The order changes
    # the curvature, which decides whether a fit is refused, so rounding must not choose among them.
    top = max((optimum.log_likelihood for optimum in optima), default=IMPOSSIBLE)
    tied = [optimum for optimum in optima if optimum.log_likelihood >= top - _TIED]
    best = max(tied, key=lambda optimum: optimum.least_curvature, default=None)
    return best if best and best.log_likelihood > degenerate_best - _SIGNIFICANT else None
