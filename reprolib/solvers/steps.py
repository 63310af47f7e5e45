"""The steps of a lattice along a schedule, of which there can be thousands.

With a `power` other than 1 no two are alike. But they change smoothly over a run of equal gaps, so
a few are worked out, and a polynomial through those gives the rest.
"""

from collections.abc import Iterator
from itertools import islice, repeat
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from reprolib.checks import Array
from reprolib.models.wear.base import Wear
from reprolib.solvers.transitions import Step, Transitions

KNOTS = (1 + chebyshev.chebpts2(6)) / 2  # the places in a stretch at which a step is worked out
SHORTEST = 10  # steps in a stretch: any fewer would put two knots on one
DRIFT = 0.2  # the most that the mean rise may change over a stretch, in its standard deviations
BATCH, CELLS = 32, 2**16  # the most steps, and steps times nodes, that are worked out at a time


class Stretch(NamedTuple):
    """Successive steps that one polynomial serves. `knots` count from the first, at `start`."""

    start: int
    length: int
    knots: Array


def steps_along(
    moves: Transitions, ages: Array, gaps: Array, exact: int = 0, rough: bool = False
) -> Iterator[Step]:
    """The step for each starting age and its gap, as they are needed. The first are `exact`."""
    stretches = list(_stretches(moves.wear, ages, gaps, exact))
    chosen = np.concatenate([start + knots for start, _, knots in stretches])
    size = max(1, min(BATCH, CELLS // len(moves.lattice.levels)))
    batches = (chosen[done : done + size] for done in range(0, len(chosen), size))
    known = (
        Step(*rows)
        for batch in batches
        for rows in zip(*moves.step(ages[batch], gaps[batch], rough), strict=True)
    )
    for _, count, knots in stretches:
        if len(knots) == 1:
            yield from repeat(next(known), count)
            continue
        tables = [np.array(rows) for rows in zip(*islice(known, len(knots)), strict=True)]
        terms = chebyshev.chebvander(np.linspace(-1, 1, count), len(knots) - 1)
        for weights in terms @ np.linalg.inv(terms[knots]):
            yield Step(*(weights @ table for table in tables))


def _stretches(wear: Wear, ages: Array, gaps: Array, exact: int) -> Iterator[Stretch]:
    spans, start = wear.span(ages, gaps), 0
    leeway = DRIFT * np.minimum(spans, np.sqrt(wear.variance * spans) / wear.speed)
    for end in (np.flatnonzero(np.diff(gaps, append=np.inf)) + 1).tolist():
        while start < end:
            stretch = Stretch(start, end - start if wear.power == 1 else 1, np.zeros(1, int))
            if wear.power != 1 and exact <= start <= end - SHORTEST:
                # The clock is not smooth at age 0, so a stretch at most doubles the age.
                near = np.abs(spans[start:end] - spans[start]) <= leeway[start]
                if (count := int((near & (ages[start:end] <= 2 * ages[start])).sum())) >= SHORTEST:
                    stretch = Stretch(start, count, np.rint(KNOTS * (count - 1)).astype(int))
            yield stretch
            start += stretch.length
