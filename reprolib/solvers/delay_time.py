"""The delay-time model: what becomes of a hidden defect between one look and the next.

What happens in a window depends only on how long before its end the defect arrives. So windows of
one length can be laid on top of each other, and integrated once. Their sum needs only a few of
them, by Gauss's rule for sums, wherever the defect's law is smooth. A plan with a million
inspections therefore takes no longer than one with a hundred.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from reprolib.checks import Array
from reprolib.models.ages import landmarks
from reprolib.models.combined import simple_parts
from reprolib.models.families import Exponential
from reprolib.models.lifetime import ROUNDING, Lifetime, has_rounded_cdf
from reprolib.numerics.panels import DEGREE, FIT, nodes, roughness
from reprolib.numerics.quadrature import integrate
from reprolib.numerics.sizes import VANISHING
from reprolib.solvers.pieces import smooth_pieces

CHUNK = 128  # windows integrated together: one that is hard slows only its own chunk
SAMPLES = 8  # windows that stand for a run: their rule is exact to beyond `DEGREE`
CANCELLATION = 1e-12  # the error of a difference of two probabilities, as a share of the larger
EARLY = (1e-16, 1e-12, 1e-8, 1e-4, 0.5)  # pieces end at these shares, so a small risk has digits
LATE = 1e-3  # the share of good units below which 1 minus the cdf has too few digits
EARLIEST = 1e-30  # of the mean life: where the pieces begin at the soonest


class Exposure(NamedTuple):
    """Expectations for one cycle, summed over its windows."""

    failure_probability: Array
    time_defective: Array
    inspections: Array


class _Windows(NamedTuple):
    """Windows to integrate, each with the arrivals in others that have been laid on top of it.

    `others` has a row of Chebyshev coefficients for each: the chance of such an arrival, against
    the time since the window began.
    """

    start: Array
    end: Array
    others: Array


class DelayTime:
    """A defect that arrives at the age `defect`, and causes failure after the `delay`."""

    def __init__(self, defect: Lifetime, delay: Lifetime) -> None:
        self._defect, self._delay = defect, delay
        first = max(landmarks(defect, EARLY[:1]).min(), EARLIEST * float(defect.mean_life))
        self._edges = np.append(0, smooth_pieces(defect, first, EARLY))
        self._rounding = ROUNDING if any(map(has_rounded_cdf, simple_parts(defect))) else 0.0
        self._usual_delay = landmarks(delay, [0.5]).min()

    def exposure(self, count: Array, interval: Array, last: Array, age: Array) -> Exposure:
        """The exposure under `count` inspections, the last at `last`, and replacement at `age`.

        These are the sums over the windows: `time_defective` is that of D_i in equation (6.3), and
        `failure_probability` and `inspections` are ρ and the factor of C_I in equation (6.4).
        `count`, `interval` and `age` are K, Δ and T; `watched` covers the first K windows, and
        `unwatched` the final one.

        `last` is passed, not derived, so that a search can share the final window among counts.
        """
        interval = np.maximum(interval, VANISHING * self._defect.mean_life)
        head, (count, interval) = _flatten(count, interval)
        tail, (last, age) = _flatten(last, age)
        plan, windows, begun = self._stacked(count, interval)
        closed = (last < age) & (age < np.inf)
        final = last[closed], age[closed], np.zeros((np.count_nonzero(closed), DEGREE + 1))
        columns = [np.concatenate(both) for both in zip(windows, final, strict=True)]
        each = np.empty((2, len(columns[0])))
        for i in range(0, len(columns[0]), CHUNK):
            each[:, i : i + CHUNK] = self._outcome(_Windows(*(x[i : i + CHUNK] for x in columns)))
        watched = np.array([np.bincount(plan, row[: len(plan)], len(count)) for row in each])

        # With no planned replacement, every defect after the last inspection runs its whole delay.
        unwatched = np.zeros((2, len(last)))
        unwatched[:, closed] = each[:, len(plan) :]
        if np.count_nonzero(unending := np.isinf(age)):
            good = self._defect.sf(last[unending])
            unwatched[:, unending] = np.outer([1, self._delay.mean_life], good)

        failed, defective, begun = np.vstack([watched, begun]).reshape(3, *head)
        failed_later, defective_later = unwatched.reshape(2, *tail)
        # A window that begins with a good unit ends in an inspection, unless the unit fails first.
        return Exposure(failed + failed_later, defective + defective_later, begun - failed)

    def _stacked(self, count: Array, interval: Array) -> tuple[Array, _Windows, Array]:
        """The windows to integrate, after the plan that each serves.

        Last comes, for each plan, the expected number of windows that begin with a good unit.
        """
        plan, start, weight, alone = self._samples(count, interval)
        end = start + interval[plan]
        ages = nodes(start[:, np.newaxis], end[:, np.newaxis])
        # A long tail has so many windows that their small chances must keep their digits.
        failed = self._defect.cdf(ages)
        good = 1 - failed[:, 0]
        if np.count_nonzero(late := good < LATE):
            failed[late] = -self._defect.sf(ages[late])
            good[late] = -failed[late, 0]
        arrived = (failed - failed[:, :1]) * weight[:, np.newaxis]

        allowed = CANCELLATION * np.bincount(plan, arrived[:, -1])[plan] + self._rounding
        apart = (start == 0) | alone & (roughness(arrived.T) > allowed)
        arrived[apart] = 0
        firsts = np.flatnonzero(start == 0)
        others = np.zeros(arrived.shape)
        others[firsts] = np.add.reduceat(arrived, firsts) @ FIT.T
        begun = np.bincount(plan, weight * good, len(count))
        return plan[apart], _Windows(start[apart], end[apart], others[apart]), begun

    @np.errstate(divide="ignore", over="ignore", invalid="ignore")
    def _samples(self, count: Array, interval: Array) -> tuple[Array, Array, Array, Array]:
        """Windows that stand for all: the plan, start and weight of each, and if it is alone.

        A window that holds the edge of a piece stands alone. Those in between form a run.
        """
        holders = np.floor(self._edges / interval[:, np.newaxis])
        most = np.where(np.isinf(interval), 0, count)[:, np.newaxis]
        cuts = np.minimum(np.sort(np.hstack([holders, holders + 1])), most)
        lengths = np.diff(cuts)
        plan, run = np.nonzero(lengths)
        lengths = lengths[plan, run]
        distinct = tuple(sorted(set(lengths.tolist())))
        (places, weights), which = _gauss_for_sums(distinct), np.searchsorted(distinct, lengths)
        used, sample = np.nonzero(weights[which] > ROUNDING)
        plan, run, which = plan[used], run[used], which[used]
        start = (cuts[plan, run] + places[which, sample]) * interval[plan]
        return plan, start, weights[which, sample], lengths[used] == 1

    def _outcome(self, windows: _Windows) -> list[Array]:
        """The chance of failure and the expected time defective in each window.

        They are equation (6.1) and equation (6.2), integrated over the delay and not the arrival.
        `waiting(u)` is the chance that a defect arrives in the window at least u before its end.
        Such a defect fails if its delay is u, and is still in service u later if it is longer.
        """
        defect, delay, (start, end, others) = self._defect, self._delay, windows
        length, breaks = end - start, [end - kink for kink in defect.kinks]
        before, soon_after = defect.cdf(np.array([start, 1.01 * end]))
        # The subtraction cancels in a late or narrow window.
        noise = CANCELLATION * (soon_after + others.sum(axis=1)) + self._rounding
        stacked = np.flatnonzero(others.any(axis=1))

        def waiting(u: Array) -> Array:
            chance = defect.cdf(end - u) - before
            since = 1 - 2 * u[..., stacked] / length[stacked]
            chance[..., stacked] += chebyshev.chebval(since, others[stacked].T, tensor=False)
            return chance

        failure = delay.expect(waiting, length, breaks, noise=noise)
        if isinstance(delay, Exponential):  # defective units fail at a constant rate
            return [failure, failure * delay.mean]
        # Time is linear up to `knee` and logarithmic beyond it, which shortens a long tail.
        knee = self._usual_delay

        def in_service(y: Array) -> Array:
            u = knee * np.expm1(y)
            return (knee + u) * delay.sf(u) * waiting(u)

        defective = integrate(
            in_service,
            np.log1p(np.minimum(length, delay.horizon) / knee),
            breaks=[np.log1p(np.clip(u, 0, length) / knee) for u in (knee, *breaks, *delay.kinks)],
            noise=noise * np.minimum(knee + length, delay.mean_life),
        )
        return [failure, defective]


def _flatten(first: Array, second: Array) -> tuple[tuple[int, ...], Array]:
    both = np.empty((2, *np.broadcast(first, second).shape))
    both[0], both[1] = first, second
    return both.shape[1:], both.reshape(2, -1)


@lru_cache(maxsize=64)  # the steps of a search ask for the same runs again and again
def _gauss_for_sums(lengths: tuple[float, ...]) -> tuple[Array, Array]:
    """For each of the `lengths`, places and weights that sum a polynomial over 0, 1, 2 and on.

    They come from the recurrence of the discrete Chebyshev polynomials, as in Golub and Welsch's
    method. With fewer terms than `SAMPLES`, they are the terms themselves, and spares of weight 0.
    """
    k, terms = np.arange(1, SAMPLES), np.array(lengths)[:, np.newaxis]
    recurrence = np.zeros((len(terms), SAMPLES, SAMPLES))
    recurrence[:, k, k - 1] = k / 2 * np.sqrt(np.maximum(1 - (k / terms) ** 2, 0) / (4 * k**2 - 1))
    roots, vectors = np.linalg.eigh(recurrence)
    return terms * roots + (terms - 1) / 2, terms * vectors[:, 0] ** 2
