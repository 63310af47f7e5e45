"""A linear model for the normal scores of the rises between readings.

If a process is true, the scores are independent and standard normal. Each unit's own speed, and a
bend that all the paths share, are terms that should then explain nothing. Each is measured after
allowing for the other, so that one misfit is not taken for another.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reprolib.checks import Array

_LEAST_FREEDOM = 4  # scores beyond the terms
_TINY = 1e-9


def _basis(columns: Array) -> Array:
    """Orthonormal columns with the same span, less what is only rounding beside 1."""
    directions, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return directions[:, lengths > 1e-7]


@dataclass(frozen=True)
class Scores:
    """A faster unit gains in each score as the root of its span, and so does a bend in time."""

    owner: Array
    score: Array
    span: Array
    time: Array

    @property
    def units(self) -> int:
        return int(self.owner[-1]) + 1

    @cached_property
    def speeds(self) -> Array:
        """The direction, of length 1 in each unit, in which that unit's speed moves its scores."""
        return np.sqrt(self.span / np.bincount(self.owner, self.span)[self.owner])

    def within(self, values: Array) -> Array:
        """What is left when each unit has a speed of its own."""
        return values - self.speeds * np.bincount(self.owner, self.speeds * values)[self.owner]

    @cached_property
    def _terms(self) -> Array:
        """Rows for a change of speed that is steady, that goes with log time, and with time."""
        time = self.time / self.time.max()
        return np.sqrt(self.span / self.span.sum()) * np.array([time**0, np.log(time), time])

    @cached_property
    def bends_within(self) -> Array:
        return _basis(np.transpose([self.within(row) for row in self._terms[1:]]))

    @cached_property
    def bends_across(self) -> Array:
        """The same bends, if all the units have one speed."""
        steady, bends = self._terms[0], self._terms[1:].T
        return _basis(bends - np.outer(steady, steady @ bends))

    @cached_property
    def residual(self) -> Array:
        return self.within(self.score) - self.bends_within @ (self.score @ self.bends_within)

    @property
    def freedom(self) -> int:
        return len(self.score) - self.units - self.bends_within.shape[1]

    @property
    def noise(self) -> float:
        return float(self.residual @ self.residual) / self.freedom

    @property
    def can_be_tested(self) -> bool:
        """Whether enough is left, after all the terms, to judge any of them by."""
        return self.freedom >= _LEAST_FREEDOM and self.noise > _TINY

    def between(self, classes: int) -> tuple[float, float]:
        """The variance of the units' own speeds, which is 1 under the model, and its freedom.

        Each unit counts by its span. Else those that failed early would count for too much.
        """
        shared = np.column_stack([self._terms[0], self.bends_across])
        left = self.score - shared @ (self.score @ shared)
        own = np.bincount(self.owner, self.speeds * left)
        weight = np.bincount(self.owner, self.span) / self.span.sum()
        freedom = 1 / (weight @ weight) - classes
        return float(weight @ own**2 * (1 + classes / max(freedom, _TINY))), float(freedom)

    def select(self, kept: Array) -> "Scores":
        owner = np.unique(self.owner[kept], return_inverse=True)[1]
        return Scores(owner, self.score[kept], self.span[kept], self.time[kept])

    def correlation(self) -> tuple[float, float] | None:
        """That of successive residuals, and its normal score. There is none in very short paths.

        Residuals are correlated downwards merely by summing to 0, so the mean and the variance are
        Durbin and Watson's exact ones. With A for `beside` and M for the step from scores to
        residuals, they need the traces of MA and of MAMA.
        """
        joined = np.diff(self.owner) == 0
        if not self.can_be_tested:
            return None
        freedom = self.freedom

        def beside(values: Array) -> Array:
            return (np.append(values[1:] * joined, 0) + np.append(0, values[:-1] * joined)) / 2

        own = np.bincount(self.owner, self.speeds * beside(self.speeds))
        first, second = (
            -own.sum(),
            joined.sum() / 2 - 2 * (beside(self.speeds) ** 2).sum() + own @ own,
        )
        for column in self.bends_within.T:
            moved = self.within(beside(column))
            first -= column @ moved
            second += ((moved @ self.bends_within) ** 2).sum() - 2 * moved @ moved
        variance = 2 * (second - first**2 / freedom) / (freedom * (freedom + 2))
        if variance * freedom**2 < 1:
            return None
        excess = (self.residual @ beside(self.residual) / self.noise - first) / freedom
        size = np.clip(excess / (variance * (freedom + 2)), -0.99, 0.99)
        return float(size), float(excess / np.sqrt(variance))

    def thinned(self, every: int) -> "Scores":
        """About what the scores would be, had only every so many readings been taken."""
        place = np.arange(len(self.owner)) - np.searchsorted(self.owner, self.owner)
        firsts = np.flatnonzero(place % every == 0)
        span, score, time = np.add.reduceat(
            [self.span, np.sqrt(self.span) * self.score, self.span * self.time], firsts, axis=1
        )
        return Scores(self.owner[firsts], score / np.sqrt(span), span, time / span)
