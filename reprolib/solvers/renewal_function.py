"""The renewal function M: the expected failures by a time, if each brings a new unit.

Integrated by parts, equation (3.1) says that the integral of S(t - u) dM(u) from 0 to t is F(t).
That form needs no density, which may have a pole, and subtracts no large numbers. It is solved
forwards, one panel of time after another, with M a polynomial on each. A panel is as wide as its
polynomial allows, so one table spans early failures, sharp steps and the straight line at the end.
"""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from reprolib.checks import Array
from reprolib.models.lifetime import Lifetime
from reprolib.numerics.panels import DEGREE, FIT, MOST_PANELS, evaluate, nodes, place, roughness
from reprolib.numerics.sizes import TINY
from reprolib.solvers.pieces import NARROWEST, TOLERANCE, WIDEST, smooth_pieces

RARE = 1e-8  # M lies between F and F / (1 - F), so it needs no solving while F is below this
STRAIGHT = 1e-9  # M has met its asymptote when their slopes differ by this share
FAR = 1e9  # times the horizon: from there M is t / mean, to one part in as many
BRIEF = 1e-9  # of a panel's width: what happens within so short a time needs no detail
MOST_KINKS = 8  # whose sums are worth listing

_SLOPE = chebyshev.chebder(FIT)  # from a panel's values to the coefficients of their derivative
_POINTS, _WEIGHTS = legendre.leggauss(DEGREE - 2)


class _Table(NamedTuple):
    """The panels that have been solved. `slopes` and `repeats` have coefficients for each."""

    edges: Array
    slopes: Array  # of M
    repeats: Array  # M - F, the failures after the first: adding F keeps a tiny risk's digits
    totals: Array  # M at each edge
    width: float  # that would have suited the last panel
    growth: float = 1.0  # by which the next may be wider still
    straight: bool = False


class RenewalFunction:
    """M for one lifetime, to about eight digits. It is solved as far as it is asked for.

    The panels do not depend on what is asked, and so neither do the values.
    """

    def __init__(self, life: Lifetime) -> None:
        self._life, self._mean, self._horizon = life, float(life.mean_life), float(life.horizon)
        rare, self._median = life.ppf([RARE, 0.5])
        first = max(float(rare), TINY ** (2 / 3) * self._mean)
        kinks = sorted({float(kink) for kink in life.kinks if 0 < kink < np.inf})
        # A kink of F comes back in M, more faintly, at each sum of kinks.
        terms = (1, 2, 3) if len(kinks) <= MOST_KINKS else (1,)
        sums = [sum(some) for n in terms for some in combinations_with_replacement(kinks, n)]
        self._kinks = np.unique([*sums, np.inf])
        self._breaks = smooth_pieces(life, first)
        failed = life.cdf(nodes(0, first))
        self._table = _Table(
            edges=np.array([0, first]),
            slopes=(_SLOPE @ failed * 2 / first)[np.newaxis],
            repeats=np.zeros((1, DEGREE + 1)),
            totals=failed[[0, -1]],
            width=first / 2,
        )

    @np.errstate(divide="ignore", over="ignore")
    def __call__(self, time: Array) -> Array:
        far = time > FAR * self._horizon
        table = self._reaching(np.max(time, initial=0, where=~far))
        within = np.minimum(time, table.edges[-1])
        repeats = evaluate(table.edges, table.repeats, within)
        failed = self._life.cdf(within)
        repeats = np.clip(repeats, 0, failed**2 / self._life.sf(within))
        return np.where(far, time / self._mean, failed + repeats + (time - within) / self._mean)

    def times(self, end: float) -> Array:
        """Increasing times that show every turn of M, up to `end` or until it is straight."""
        edges = self._reaching(end).edges
        edges = edges[: np.searchsorted(edges, end) + 1, np.newaxis]
        return np.linspace(edges[:-1], edges[1:], DEGREE + 1, axis=1)[:, 1:].ravel()

    def _reaching(self, end: float) -> _Table:
        table = self._table
        while table.edges[-1] < end and not table.straight:
            if len(table.edges) > MOST_PANELS:
                raise ArithmeticError("the lives are too alike to follow through so many failures")
            self._table = table = self._extended(table)
        return table

    def _extended(self, table: _Table) -> _Table:
        """The table with one more panel."""
        start, before = table.edges[-1], table.totals[-1]
        width = np.clip(table.width * table.growth, NARROWEST * start, WIDEST * start)
        kink = self._kinks[np.searchsorted(self._kinks, start * (1 + NARROWEST))]
        while True:
            end = min(start + width, kink)
            failed = self._life.cdf(nodes(start, end))
            rise = self._rise(table, end, failed)
            total = before + rise[-1]
            # The first panel leaves out second failures, and the rest need not make up for them.
            error = roughness(rise) / (TOLERANCE * total + RARE**2)
            if error <= 1 or width <= NARROWEST * start:
                break
            width = (end - start) * min(_stretch(error), 0.7)
        slopes = _SLOPE @ rise * 2 / (end - start)
        bend = abs(slopes[0] * self._mean - 1) + np.abs(slopes[1:]).sum() * self._mean
        return _Table(
            edges=np.append(table.edges, end),
            slopes=np.vstack([table.slopes, slopes]),
            repeats=np.vstack([table.repeats, FIT @ (before + rise - failed)]),
            totals=np.append(table.totals, total),
            width=(suited := width * _stretch(error)),
            # After a pole, and in a long tail, the widths keep pace with the age.
            growth=np.clip(suited / table.width, 1, end / start),
            straight=bend < STRAIGHT and end - start > 2 * self._mean,
        )

    def _rise(self, table: _Table, end: float, failed: Array) -> Array:
        """The rise of M over a new panel, at its nodes, at each of which the equation must hold."""
        edges, start = np.append(table.edges, end), table.edges[-1]
        times = nodes(start, end)[1:]
        # A pole spreads panels over many powers of ten, and seen from here the first are one
        # instant. So are those whose units are all gone.
        brief = BRIEF * (end - start)
        first = np.searchsorted(table.edges, max(brief, start - self._horizon), side="right") - 1
        breaks = self._breaks[self._breaks > min(brief, BRIEF * self._median)]
        node, born, age, weights = _quadrature(times, table.edges[first:], breaks)
        panel = np.searchsorted(edges[1:-1], born.mean(axis=1))
        within = place(born, edges[panel, np.newaxis], edges[panel + 1, np.newaxis])
        basis = chebyshev.chebvander(within, DEGREE - 1)
        moments = np.einsum("pq,pqk->pk", weights * self._life.sf(age), basis)
        old, new = (first <= panel) & (panel < len(table.slopes)), panel == len(table.slopes)
        known = np.bincount(node[old], (moments[old] * table.slopes[panel[old]]).sum(1), DEGREE)
        known = known + table.totals[first] * self._life.sf(times - table.edges[first] / 2)
        own = (node[new] == np.arange(DEGREE)[:, np.newaxis]) @ moments[new]
        matrix = own @ _SLOPE[:, 1:] * 2 / (end - start)
        return np.append(0, np.linalg.solve(matrix, failed[1:] - known))


def _quadrature(times: Array, edges: Array, breaks: Array) -> tuple[Array, Array, Array, Array]:
    """Gauss's rule for u from 0 to each t, in pieces between `edges` of u and `breaks` of t - u.

    For each piece it gives which t it serves, and a row each of u, t - u and the weights. The
    smaller of u and t - u is the variable, with a minus sign if it is the second, so that neither
    is lost in rounding beside t.
    """
    t = times[:, np.newaxis]
    u, age = np.minimum(edges, t), np.minimum(breaks[breaks < times[-1]], t)
    cuts = [np.where(u < t / 2, u, u - t), np.where(age < t / 2, -age, t - age), t * [-0.5, 0, 0.5]]
    ends = np.sort(np.hstack(cuts))
    node, piece = np.nonzero(np.diff(ends))
    left, right = ends[node, piece, np.newaxis], ends[node, piece + 1, np.newaxis]
    x, t = left + (right - left) * (_POINTS + 1) / 2, t[node]
    early = left >= 0
    return (
        node,
        np.where(early, x, t + x),
        np.where(early, t - x, -x),
        (right - left) * _WEIGHTS / 2,
    )


def _stretch(error: float) -> float:
    """The factor on a panel's width that should bring its `error` to a little under 1."""
    return float(np.clip(0.85 * max(error, TINY) ** (-1 / DEGREE), 0.25, 1 + WIDEST))
