"""A double integral by adaptive tiles, which gives up after a fixed number of evaluations.

MATLAB has two routines that use this method, `integral2` and `quad2d`. It is written here from a
description, to re-enact a slip. The package's own integrals use `numerics.quadrature`.
"""

import bisect
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from reprolib.checks import Array

EVALUATIONS = 10_000
QUAD2D: dict[str, Any] = {"evaluations": 2000, "absolute": 1e-5, "relative": 0.0}  # its defaults
# Each cut beside a pole adds one tile there, so 2,000 cuts fill `integral2`'s queue, and the rest
# of its budget adds almost nothing. These settings stop at that point, in a quarter of the time.
QUICK = QUAD2D | {"long_queue": math.inf}

ROUNDING = 100 * float(np.finfo(float).eps)  # no relative error below this is asked for
AHEAD = 64  # tiles from one end of the queue that are evaluated together, before their turn

# The 7-point Kronrod rule on (−1, 1), and the 3-point Gauss rule on every other one of its nodes.
_OUTER_NODES = np.array([0.9604912687080202, 0.7745966692414834, 0.4342437493468026])
_OUTER_WEIGHTS = np.array([0.1046562260264672, 0.2684880898683334, 0.4013974147759622])
_NODES = np.r_[-_OUTER_NODES, 0, _OUTER_NODES[::-1]]
_KRONROD = np.r_[_OUTER_WEIGHTS, 0.4509165386584744, _OUTER_WEIGHTS[::-1]]
_GAUSS = np.array([0, 5, 0, 8, 0, 5, 0]) / 9

# The nodes of both halves of (0, 1), and for each rule a row of weights for each half.
PLACES = np.r_[_NODES + 1, _NODES + 3] / 4
_FINE, _COARSE = (np.kron(np.eye(2), weights / 4) for weights in (_KRONROD, _GAUSS))
_QUARTERS = (0, 0), (0, 1), (1, 0), (1, 1)


class Tile(NamedTuple):
    """A square of angles in (0, π)². Tiles sort with the largest error first."""

    rank: float  # minus the scaled error
    x_angle: float
    y_angle: float
    side: float
    value: float
    error: float


class Integral(NamedTuple):
    value: float
    converged: bool
    quartered: list[Tile]  # in the order in which they were taken


def position(angle: Array, end: float) -> Array:
    """The point of (0, `end`) for an angle. Even angles crowd towards both ends; π gives 0."""
    return end / 2 + end / 2 * np.cos(angle)


def integrate(
    function: Callable[[Array, Array], Array],
    width: float,
    height: float,
    evaluations: int = EVALUATIONS,
    *,
    absolute: float = 1e-10,
    relative: float = 1e-6,
    long_queue: float = 2000,
) -> Integral:
    """The integral of `function(x, y)` over (0, `width`) × (0, `height`), as far as it gets.

    The budget and the two tolerances default to those of `integral2`. The next tile is the one with
    the largest error, or with the smallest while more than `long_queue` tiles are waiting.
    """

    def quarters(tiles: list[Tile]) -> list[tuple[list[float], list[float]] | None]:
        """The values and errors of each one's quarters, unless a node rounds onto the boundary."""
        _, x_corners, y_corners, sides, _, _ = np.transpose(tiles)[..., None, None]
        x_angles, y_angles = x_corners + sides * PLACES[:, None], y_corners + sides * PLACES
        x, y = position(x_angles, width), position(y_angles, height)
        inside = ((x > 0) & (x < width)).all((1, 2)) & ((y > 0) & (y < height)).all((1, 2))
        heights = np.sin(x_angles) * np.sin(y_angles) * (width * height * sides**2 / 4)
        heights[inside] *= function(x[inside], y[inside])
        fine, coarse = ((rule @ heights @ rule.T).reshape(-1, 4) for rule in (_FINE, _COARSE))
        found = zip(fine.tolist(), abs(fine - coarse).tolist(), strict=True)
        return [each if kept else None for each, kept in zip(found, np.ravel(inside), strict=True)]

    total, waiting = 0.0, [Tile(0.0, 0.0, 0.0, np.pi, 0.0, 0.0)]
    quartered: list[Tile] = []
    ready: dict[Tile, tuple[list[float], list[float]] | None] = {}
    while waiting and len(quartered) < evaluations:
        end = -1 if len(waiting) > long_queue else 0
        if waiting[end] not in ready:
            nearby = waiting[-AHEAD:] if end else waiting[:AHEAD]
            soon = [tile for tile in nearby if tile not in ready]
            ready.update(zip(soon, quarters(soon), strict=True))
        quartered.append(tile := waiting.pop(end))
        if (found := ready.pop(tile)) is None:
            continue
        values, errors = found
        change = sum(values) - tile.value
        total += change
        if len(quartered) == 1:
            scale, allowed = 1.0, ROUNDING * abs(total)
        else:
            # If quartering changed the value by less than its supposed error, trust errors less.
            scale = min(1.0, abs(change) / tile.error)
            allowed = max(absolute, max(relative, ROUNDING) * abs(total)) / 8
        side = tile.side / 2
        for (i, j), value, error in zip(_QUARTERS, values, errors, strict=True):
            if scale * error > allowed * (side / np.pi) ** 2:
                corner = tile.x_angle + i * side, tile.y_angle + j * side
                bisect.insort(waiting, Tile(-scale * error, *corner, side, value, error))
    return Integral(total, not waiting, quartered)
