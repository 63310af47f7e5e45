"""How the units of one class move between the nodes of a lattice, during one wait.

Each rise is divided between the two nearest nodes so as to keep its mean. That needs only the
integral of its distribution function, so a density with a pole does no harm, and the error falls
as the square of the spacing. A step is then a convolution, which is a product of Fourier
transforms (spectra).
"""

from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import LinearOperator, gmres

from reprolib.checks import Array
from reprolib.models.wear.base import Wear
from reprolib.progress import tick
from reprolib.solvers.lattice import DEVIATIONS, Lattice

FEWEST_ALIVE = 1e-9  # a step needs less accuracy as fewer units are alive, down to this proportion
ROUGH_SLACK = 1e4  # how many times less accurate the idle time may be, for searching
BATCH, BATCH_CELLS = 32, 2**16  # the most steps, and steps times nodes, computed at a time
RESIDUAL = 1e-10  # the error allowed in `sum_of_repeats`, relative to its first term
LEAK = 1e-3  # the proportion lost at each step, which keeps that sum finite on a ring of nodes


class Step(NamedTuple):
    """What a wait does to a working unit at each node. Leading axes hold several waits."""

    kernel: Array  # the spectrum of the probability of moving by each number of nodes
    failed: Array  # the probability of failing within the wait
    idle: Array  # the expected part of the wait that comes after a failure


class Transitions:
    """The steps of one class of `wear` on a lattice.

    No step is longer than the `wait` that ends at the age `horizon`, or the one that starts at 0.
    """

    def __init__(self, lattice: Lattice, wear: Wear, wait: float, horizon: float) -> None:
        self.lattice, self.wear, self._nodes = lattice, wear, len(lattice.levels)
        span = max(wear.span(0.0, wait), wear.span(max(horizon - wait, 0.0), wait))
        # The furthest moves up and down, in nodes.
        up = int(float(_largest_rise(wear, span)) // lattice.spacing + 3)
        self._up, self._down, mirrored = min(up, self._nodes), 0, 0
        if wear.can_fall:
            down = int(DEVIATIONS * np.sqrt(wear.variance * span) / lattice.spacing)
            self._up, self._down = min(up, 2 * self._nodes), min(down, lattice.origin) + 2
            mirrored = min(up, self._nodes)
            # By the reflection principle, the paths that cross the failure level and return to a
            # node are this multiple of the paths that end equally far above that level.
            gaps = lattice.failure_level - lattice.levels[::-1]
            self._mirror = np.exp(-2 * wear.speed / wear.variance * gaps[:mirrored])
        # An FFT wraps moves around its ends. It must be so long that none then reaches a node, or
        # a node's reflection in the failure level.
        size = self._nodes + max(self._up, self._down + mirrored)
        self._size = fft.next_fast_len(size, real=True)

    def kernel(self, span: Array) -> Array:
        """`Step.kernel` for each of a column of spans."""
        wear, spacing = self.wear, self.lattice.spacing
        least = wear.speed * span - DEVIATIONS * np.sqrt(wear.variance * span)
        most = _largest_rise(wear, span)
        first = int(min(max(least.min() // spacing - 1, -self._down), self._up - 1))
        moves = np.arange(first, int(min(most.max() // spacing + 3, self._up)))
        rises = spacing * np.arange(first - 1, moves[-1] + 2)
        # The integral of the distribution function. Far from the mean rise it is a straight line.
        integral = np.maximum(rises - wear.speed * span, 0)
        row, column = np.nonzero((rises > least) & (rises < most))
        integral[row, column] = wear.rise_shortfall(rises[column], span[row, 0])
        probabilities = np.zeros((len(span), self._size))
        probabilities[:, moves] = np.diff(integral, 2) / spacing
        return np.fft.rfft(probabilities)

    def kernels(self, spans: Array) -> Array:
        """`Step.kernel` for many increasing spans, in groups that cover similar moves."""
        groups = np.array_split(spans[:, np.newaxis], len(spans) // 16 + 1)
        return np.concatenate([self.kernel(group) for group in groups])

    def step(self, time: Array, wait: Array, rough: bool = False) -> Step:
        """The step for each pair of a starting `time` and a `wait`. `rough` is for a search."""
        wear, lattice = self.wear, self.lattice
        time, wait = time[:, np.newaxis], wait[:, np.newaxis]
        span, gaps = wear.span(time, wait), lattice.failure_level - lattice.levels
        failed, idle = np.zeros((2, len(span), len(gaps)))
        if (near := (gaps < _largest_rise(wear, span).max()) & lattice.occupied).any():
            failed[:, near] = wear.passage_cdf(gaps[near], span)
            # The idle time is an integral, so compute it at a few gaps and interpolate. It changes
            # fastest near a gap of 0, so those gaps are evenly spaced in their square roots.
            roots = np.sqrt(gaps[near])
            count = min(len(roots), 16 + len(roots) // (32 if rough else 16))
            knots, slack = np.linspace(roots[-1], roots[0], count), ROUGH_SLACK if rough else 1
            alive = wear.passage_sf(lattice.failure_level, wear.span(0.0, time))
            scale = slack * wait / np.maximum(alive, FEWEST_ALIVE)
            values = wait - wear.service(time, knots**2, wait, beside=scale)
            idle[:, near] = CubicSpline(knots, values, axis=1)(roots) if count > 1 else values
        return Step(self.kernel(span), failed, np.maximum(idle, 0))

    def steps(self, ages: Array, gaps: Array, rough: bool = False) -> Iterator[Step]:
        """The step for each starting age and its gap, computed in batches as they are needed."""
        # With linear wear, equal gaps have the same step at every age.
        firsts = np.flatnonzero((np.diff(gaps, prepend=np.inf) != 0) | (self.wear.power != 1))
        counts = np.diff(firsts, append=len(gaps))
        size = max(1, min(BATCH, BATCH_CELLS // self._nodes))
        for done in range(0, len(firsts), size):
            batch = firsts[done : done + size]
            steps = map(Step, *self.step(ages[batch], gaps[batch], rough))
            for step, count in zip(steps, counts[done : done + size], strict=True):
                yield from repeat(step, count)

    def forward(self, kernel: Array, mass: Array) -> Array:
        """Where the units that survive a step are, given where they began."""
        return self.survivors(self.mass_spectrum(mass) * kernel)

    def mass_spectrum(self, mass: Array) -> Array:
        """The spectrum of the proportions at the nodes. A step multiplies it by its kernel."""
        return np.fft.rfft(mass, self._size)

    def survivors(self, spectrum: Array) -> Array:
        """The proportion of working units at each node, from their spectrum after a step."""
        tick()
        count, moved = self._nodes, np.fft.irfft(spectrum, self._size)
        if self.wear.can_fall:
            returned = self._mirror * moved[..., count : count + len(self._mirror)]
            moved[..., count - len(self._mirror) : count] -= returned[..., ::-1]
        return moved[..., :count]

    def value_spectrum(self, value: Array) -> Array:
        """The spectrum of a value at each node, in the form that `backward` takes."""
        if self.wear.can_fall:
            reflected = -self._mirror * value[..., ::-1][..., : len(self._mirror)]
            value = np.concatenate([value, reflected], axis=-1)
        return np.fft.rfft(value, self._size)

    def backward(self, kernel: Array, spectrum: Array) -> Array:
        """The expected value after a step, from each node. A failed unit counts as 0."""
        tick()
        return np.fft.irfft(spectrum * kernel.conj(), self._size)[..., : self._nodes]

    def sum_of_repeats(self, kernel: Array, kept: Array, first: Array, back: bool) -> Array:
        """The sum of `first` and all that follows from it, when one step is repeated for ever.

        The steps are `backward` if `back`, or else `forward`. After each, the proportion `kept` of
        each node stays. This geometric series solves a linear system. If the nodes formed a ring
        and all were kept, the solution would be a division of spectra. The lattice differs from a
        ring only at its ends, so that division is a good preconditioner for an iterative solver.
        """
        ring = 1 / (1 + LEAK - (kernel.conj() if back else kernel))
        scale = np.abs(first).max(axis=-1, keepdims=True) + np.finfo(float).tiny

        def sum_on_ring(terms: Array) -> Array:
            spectrum = self.mass_spectrum(terms.reshape(first.shape))
            return np.fft.irfft(spectrum * ring, self._size)[..., : self._nodes] * (kept != 0)

        def first_term(terms: Array) -> Array:
            total = sum_on_ring(terms)
            if back:
                return total - kept * self.backward(kernel, self.value_spectrum(total))
            return total - kept * self.forward(kernel, total)

        system = LinearOperator((first.size, first.size), first_term, dtype=float)
        terms, unsolved = gmres(
            system, (first / scale).ravel(), rtol=RESIDUAL, restart=100, maxiter=20
        )
        if unsolved:
            raise ArithmeticError("the sum over the inspections of a life did not converge")
        return scale * sum_on_ring(terms)


def _largest_rise(wear: Wear, span: Array) -> Array:
    """A rise that is almost never exceeded within `span`."""
    return wear.speed * span + DEVIATIONS * np.sqrt(wear.variance * span) + wear.longest_jump
