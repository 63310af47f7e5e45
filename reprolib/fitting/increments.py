"""Degradation readings reduced to the sums on which their likelihood depends."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from reprolib.checks import Array
from reprolib.records import is_first


@dataclass(frozen=True)
class Steps:
    """Each rise between readings, in order of unit and time. Every unit has at least one."""

    owner: Array
    start: Array
    end: Array
    rise: Array
    from_exact: Array  # whether the level at the start is known, and so has no gauge error

    @cached_property
    def is_first(self) -> Array:
        return is_first(self.owner)

    def running(self, values: Array) -> Array:
        """The sum over each step and those before it in its unit."""
        total = np.cumsum(values)
        return total - (total - values)[self.is_first][self.owner]

    def of_units(self, drawn: Array) -> "Steps":
        """The steps of these units, which may repeat."""
        sizes = np.bincount(self.owner)[drawn]
        owner = np.repeat(np.arange(len(drawn)), sizes)
        shift = np.flatnonzero(self.is_first)[drawn] - (np.cumsum(sizes) - sizes)
        rows = np.arange(len(owner)) + shift[owner]
        return Steps(owner, *(x[rows] for x in (self.start, self.end, self.rise, self.from_exact)))


@dataclass(frozen=True, kw_only=True)
class Increments:
    """Sums over the rises between readings, which are sufficient for all three processes.

    Each matrix has a row for each unit, and a column for each interval from `start` to `end`.
    """

    units: Array
    start: Array
    end: Array
    total: Array  # one number for each unit
    count: Any
    logs: Any
    squares: Any
    inverses: Any
    steps: Steps | None = None  # which the checks and gauge error need, as sums lose the order

    @classmethod
    def keeping(cls, units: Array, steps: Steps, *, steady: bool) -> "Increments":
        sums = cls.of(units, steps.owner, steps.start, steps.end, steps.rise, steady=steady)
        return replace(sums, steps=steps)

    @classmethod
    def of(
        cls, units: Array, owner: Array, start: Array, end: Array, rise: Array, *, steady: bool
    ) -> "Increments":
        """Sum the rises of `units[owner]`. On a `steady` clock, only lengths count."""
        if steady:
            start, end = 0 * start, end - start
        # Intervals that differ only by rounding error are the same.
        fractions, exponents = np.frexp([start, end])
        first, last = np.ldexp(fractions.round(11), exponents)
        keys = last if steady else first + 1j * last
        _, places, column = np.unique(keys, return_index=True, return_inverse=True)
        shape, cell = (len(units), len(places)), owner * len(places) + column

        def summed(values: Array) -> Any:
            if (size := shape[0] * shape[1]) <= 2 * len(rise):  # a full matrix is quicker
                return np.bincount(cell, values, size).reshape(shape)
            return sparse.csr_array((values, (owner, column)), shape=shape)

        positive = np.where(rise > 0, rise, np.nan)
        return cls(
            units=units,
            start=start[places],
            end=end[places],
            total=np.bincount(owner, rise, len(units)),
            count=summed(np.ones(len(rise))),
            logs=summed(np.log(positive)),
            squares=summed(rise**2),
            inverses=summed(1 / positive),
        )
