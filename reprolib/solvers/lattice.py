"""The level on a grid: what policies that inspect again and again step through.

Each rise is shared between the two nearest nodes so as to keep its mean. That needs only the
integral of its distribution function, so a density with a pole does no harm, and the error falls
as the square of the spacing. A step is then a convolution, done by FFT.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import LinearOperator, gmres

from reprolib.checks import Array, InputError, Values
from reprolib.models.population import Population
from reprolib.models.wear.base import Wear
from reprolib.progress import tick

NEGLIGIBLE = 1e-8  # a share of units that is not followed further
MOST_NODES = 2**17
DEVIATIONS = 8  # a normal variable all but never strays further than this from its mean
DEPTH = 8  # a share exp(-16) of paths falls further
FEWEST_ALIVE = 1e-9  # the accuracy asked of a step falls with the share of units alive, to this
RESIDUAL = 1e-10  # of an endless sum of steps, beside its first term
LEAK = 1e-3  # the share lost at each step, which keeps such a sum finite on a ring
ROUGH_SLACK = 1e4  # how many times less accurate the idle time may be, for searching


class Step(NamedTuple):
    """What a wait does to a working unit at each node. Leading axes hold several waits."""

    kernel: Array  # the Fourier transform of the chance of moving by each number of nodes
    failed: Array  # the probability of failing within the wait
    idle: Array  # the expected part of the wait that comes after a failure


class Lattice:
    """Evenly spaced levels, each the centre of a cell, of which one is 0.

    No unit is kept above `top`, and no step is longer than the `wait` that ends at `horizon`, or
    the one that starts at 0. A `rough` lattice is for searching, and takes less care over time.
    If levels can fall, it reaches `depth` times sigma² / drift below 0.
    """

    def __init__(
        self,
        population: Population,
        failure_level: float,
        spacing: float,
        *,
        wait: float,
        horizon: float,
        top: float = np.inf,
        rough: bool = False,
        depth: float = DEPTH,
    ) -> None:
        self.population, self.failure_level, self.rough = population, failure_level, rough
        self.wears = population.wears
        falling = [wear for wear in self.wears if wear.can_fall]
        # The last cell ends at the top, unless paths must be reflected in the failure level.
        edge = top if 0 < top < failure_level and not falling else failure_level
        above = max(round(edge / spacing - 0.5), 2)
        self.spacing = edge / (above + 0.5)
        # The chance that a Wiener path ever falls to -x is exp(-2 drift x / sigma²).
        bottom = max((depth * wear.variance / wear.speed for wear in falling), default=0.0)
        self.origin = int(np.ceil(bottom / self.spacing)) + 4 * bool(falling)
        if (count := self.origin + above + 1) > MOST_NODES:
            raise InputError(
                "the noise of this degradation is too large or too small, beside its failure "
                f"level, for a grid of {MOST_NODES:,} levels"
            )
        self.levels = self.spacing * np.arange(-self.origin, above + 1)
        self._kept = self.levels <= max(top, 0) + self.spacing

        # For each class: the furthest moves down and up, and a length of FFT that holds them.
        self._room: dict[Wear, tuple[int, int, int]] = {}
        for wear in self.wears:
            span = max(wear.span(0.0, wait), wear.span(max(horizon - wait, 0.0), wait))
            up = int(
                min(float(_reach(wear, span)) // self.spacing + 3, count * (1 + wear.can_fall))
            )
            down = (
                min(int(DEVIATIONS * np.sqrt(wear.variance * span) / self.spacing), self.origin) + 2
            )
            down *= wear.can_fall
            # Moves that wrap around may meet, but must miss the nodes and their mirror images.
            size = count + max(up, down + min(up, count) * wear.can_fall)
            self._room[wear] = down, up, fft.next_fast_len(size, real=True)
        # By reflection, the paths that cross the failure level and return to a node are this
        # multiple of the paths that end as far above it.
        gaps = failure_level - self.levels[::-1]
        self._mirror = {
            w: np.exp(-2 * w.speed / w.variance * gaps[: self._room[w][1]]) for w in falling
        }

    def kernel(self, wear: Wear, span: Array) -> Array:
        """`Step.kernel` for each of a column of spans."""
        down, up, size = self._room[wear]
        least, most = (
            wear.speed * span - DEVIATIONS * np.sqrt(wear.variance * span),
            _reach(wear, span),
        )
        first = int(min(max(least.min() // self.spacing - 1, -down), up - 1))
        moves = np.arange(first, int(min(most.max() // self.spacing + 3, up)))
        rises = self.spacing * np.arange(first - 1, moves[-1] + 2)
        ramp = np.maximum(rises - wear.speed * span, 0)  # what it comes to outside the scatter
        row, column = np.nonzero((rises > least) & (rises < most))
        ramp[row, column] = wear.rise_shortfall(rises[column], span[row, 0])
        chances = np.zeros((len(span), size))
        chances[:, moves] = np.diff(ramp, 2) / self.spacing
        return np.fft.rfft(chances)

    def kernels(self, wear: Wear, spans: Array) -> Array:
        """`Step.kernel` for each of many rising spans, of which neighbours cover like moves."""
        groups = np.array_split(spans[:, np.newaxis], len(spans) // 16 + 1)
        return np.concatenate([self.kernel(wear, group) for group in groups])

    def longest_span(self, wear: Wear) -> float:
        """A span within which a unit is sure to fail, from any node."""
        return float(wear.passage_span(self.failure_level - self.levels[0], DEVIATIONS))

    def step(self, wear: Wear, time: Array, wait: Array) -> Step:
        """The steps of one class, for each pair of a starting `time` and a `wait`."""
        time, wait = time[:, np.newaxis], wait[:, np.newaxis]
        span, gaps = wear.span(time, wait), self.failure_level - self.levels
        failed, idle = np.zeros((2, len(span), len(gaps)))
        if (near := (gaps < _reach(wear, span).max()) & self._kept).any():
            failed[:, near] = wear.passage_cdf(gaps[near], span)
            # The idle time is an integral, so find it at a few gaps, crowded towards 0.
            roots = np.sqrt(gaps[near])
            count = min(len(roots), 16 + len(roots) // (32 if self.rough else 16))
            knots, slack = np.linspace(roots[-1], roots[0], count), ROUGH_SLACK if self.rough else 1
            alive = np.maximum(
                wear.passage_sf(self.failure_level, wear.span(0.0, time)), FEWEST_ALIVE
            )
            values = wait - wear.service(time, knots**2, wait, beside=slack * wait / alive)
            idle[:, near] = CubicSpline(knots, values, axis=1)(roots) if count > 1 else values
        return Step(self.kernel(wear, span), failed, np.maximum(idle, 0))

    def forward(self, wear: Wear, kernel: Array, mass: Array) -> Array:
        """Where the units that survive a step are, given where they began."""
        return self.landed(wear, self.lifted(wear, mass) * kernel)

    def lifted(self, wear: Wear, mass: Array) -> Array:
        """The spectrum of units about to take a step, which multiplies it by its kernel."""
        return np.fft.rfft(mass, self._room[wear][2])

    def landed(self, wear: Wear, spectrum: Array) -> Array:
        """Where the survivors are, given the spectrum of units that have taken a step."""
        tick()
        count, moved = len(self.levels), np.fft.irfft(spectrum, self._room[wear][2])
        if wear.can_fall:
            mirror = self._mirror[wear]
            returned = mirror * moved[..., count : count + len(mirror)]
            moved[..., count - len(mirror) : count] -= returned[..., ::-1]
        return moved[..., :count]

    def spectrum(self, wear: Wear, value: Array) -> Array:
        """A value at each node, made ready for `backward`."""
        if wear.can_fall:
            mirror = self._mirror[wear]
            value = np.concatenate([value, -mirror * value[..., ::-1][..., : len(mirror)]], axis=-1)
        return np.fft.rfft(value, self._room[wear][2])

    def backward(self, wear: Wear, kernel: Array, spectrum: Array) -> Array:
        """The expected value after a step, from each node. A failed unit counts as 0."""
        tick()
        return np.fft.irfft(spectrum * kernel.conj(), self._room[wear][2])[..., : len(self.levels)]

    def endless(self, wear: Wear, kernel: Array, kept: Array, first: Array, back: bool) -> Array:
        """The sum of `first` and all that follows from it, by one step repeated for ever.

        The steps are `backward` if `back`, or else `forward`. After each, the share `kept` stays.
        The sum solves a linear system. On a ring of nodes, all kept, that is a division of spectra,
        and the lattice differs from a ring only at its ends, which a few iterations put right.
        """
        size, count = self._room[wear][2], len(self.levels)
        ring = 1 / (1 + LEAK - (kernel.conj() if back else kernel))
        scale = np.abs(first).max(axis=-1, keepdims=True) + np.finfo(float).tiny

        def on_ring(terms: Array) -> Array:
            spectrum = self.lifted(wear, terms.reshape(first.shape))
            return np.fft.irfft(spectrum * ring, size)[..., :count] * (kept != 0)

        def first_of(terms: Array) -> Array:
            total = on_ring(terms)
            if back:
                return total - kept * self.backward(wear, kernel, self.spectrum(wear, total))
            return total - kept * self.forward(wear, kernel, total)

        system = LinearOperator((first.size, first.size), first_of, dtype=float)
        terms, unsolved = gmres(
            system, (first / scale).ravel(), rtol=RESIDUAL, restart=100, maxiter=20
        )
        if unsolved:
            raise ArithmeticError("the sum over the inspections of a life did not converge")
        return scale * on_ring(terms)

    def below(self, wear: Wear, limit: Any, nodes: Any = slice(None)) -> Array:
        """The share of each cell, or of those that `nodes` picks, that lies below `limit`."""
        limit = np.minimum(limit, self.levels[-1] + self.spacing / 2)[..., np.newaxis]
        inside = (limit - self.levels[nodes]) / self.spacing + 0.5
        share = np.minimum(np.maximum(inside, 0), 1)
        if not wear.can_fall:
            return share
        # A cut cell's part is off its centre. The density is smooth, so lean on the node below.
        above = np.minimum(np.maximum(inside - 1, 0), 1)
        return share - share * (1 - share) / 2 + above * (1 - above) / 2

    def cut(self, wear: Wear, values: Array, limit: float) -> None:
        """Multiply `values` by `below`, in place. For one limit only two cells need arithmetic."""
        place = (float(limit) - float(self.levels[0])) / float(self.spacing) + 0.5
        whole, share = divmod(min(max(place, 0.0), len(self.levels)), 1)
        cell, lean = int(whole), share * (1 - share) / 2 if wear.can_fall else 0.0
        values[..., cell + 1 :] = 0
        values[..., cell : cell + 1] *= share - lean
        if lean and cell:
            values[..., cell - 1] *= 1 + lean

    def weights(self, time: Values) -> Array:
        """The probability of each class (a row) at each node, for a unit of this age."""
        if len(self.wears) == 1:
            return np.ones((1, 1))
        levels = (
            self.levels if self.population.can_fall else np.maximum(self.levels, self.spacing / 4)
        )
        return np.array(self.population.posterior(time, levels, self.failure_level))


def _reach(wear: Wear, span: Array) -> Array:
    """A rise that is all but never exceeded within `span`."""
    return wear.speed * span + DEVIATIONS * np.sqrt(wear.variance * span) + wear.longest_jump


def natural_spacing(population: Population, failure_level: float, share: float) -> float:
    """A spacing that resolves the scatter of a step that takes `share` of a unit's life."""
    wears = population.wears
    scatter = min(np.sqrt(wear.variance / wear.speed * failure_level * share) for wear in wears)
    return min(scatter / 5, failure_level / (40 if population.can_fall else 160))
