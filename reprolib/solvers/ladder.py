"""A ladder of spans, between whose rungs a step is interpolated.

An adaptive rule has a wait for each age and level: far too many to work out a step for each.
"""

import numpy as np
from scipy import sparse

from reprolib.checks import Array
from reprolib.models.wear.base import Wear

RUNG = 0.1  # between the marks of two rungs
LEAST_DRIFT = 1e-30  # a span with less than this moves no unit
AROUND = np.arange(-1, 3)  # the four rungs that are nearest to a span, from the one below it


def mark(wear: Wear, span: Array) -> Array:
    """A scale on which spans that are close do much the same.

    They are close if they differ by little, beside both their own length and the scatter in the
    time that their wear takes. The first matters while noise outweighs drift, and then the second.
    """
    drift = np.maximum(span / _turning_span(wear), LEAST_DRIFT)
    return np.where(drift < 1, np.log(drift), 2 * np.sqrt(drift) - 2)


def _span_at(wear: Wear, marks: Array) -> Array:
    """The inverse of `mark`."""
    drift = np.where(marks < 0, np.exp(np.minimum(marks, 0)), (marks / 2 + 1) ** 2)
    return drift * _turning_span(wear)


def _turning_span(wear: Wear) -> float:
    """The span over which a rise's mean equals its standard deviation."""
    return (np.sqrt(wear.variance) / wear.speed) ** 2


class Ladder:
    """Rungs around each of some spans, and how to read a table that has a row for each rung.

    With `most` it has no gaps, and about that many rungs at most.
    """

    def __init__(self, wear: Wear, spans: Array, most: int | None = None) -> None:
        marks = mark(wear, spans)
        rung = max(RUNG, np.ptp(marks) / most) if most else RUNG
        below = np.floor(marks / rung)
        needed = np.arange(below.min(), below.max() + 1) if most else np.unique(below)
        rungs = np.unique(needed[:, np.newaxis] + AROUND)
        self.spans = _span_at(wear, rung * rungs)
        self._rungs = (np.searchsorted(rungs, below)[:, np.newaxis] + AROUND).astype(np.int32)
        # Lagrange's cubic. It is in the span itself, and so keeps a rise's mean and variance.
        near = self.spans[self._rungs] / _span_at(wear, marks)[:, np.newaxis]
        self._weights = np.ones_like(near)
        for i, j in np.argwhere(1 - np.eye(len(AROUND))):
            self._weights[:, i] *= (1 - near[:, j]) / (near[:, i] - near[:, j])

    def row(self, table: Array, which: int, width: int) -> Array:
        """The start of `table`'s row at one of the spans."""
        lowest = self._rungs.item(which, 0)
        return self._weights[which].dot(table[lowest : lowest + len(AROUND), :width])

    def rows(self, table: Array, which: slice) -> Array:
        """The rows of `table` at a run of the spans."""
        weights, rungs = self._weights[which].astype(table.dtype), self._rungs[which]
        starts = np.arange(0, weights.size + 1, len(AROUND), dtype=np.int32)
        shape = len(weights), len(table)
        return sparse.csr_array((weights.ravel(), rungs.ravel(), starts), shape) @ table

    def greatest(self, values: Array) -> Array:
        """For each span, the greatest value on the rungs around it."""
        return values[self._rungs].max(axis=1)
