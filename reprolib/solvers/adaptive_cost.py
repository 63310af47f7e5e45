"""What an adaptive rule does to one unit, and what it costs over a cycle."""

from collections import defaultdict
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reprolib.checks import Array
from reprolib.solvers.ladder import Ladder
from reprolib.solvers.lattice import Lattice, natural_spacing
from reprolib.solvers.monitored import Monitored
from reprolib.solvers.transitions import Transitions

DEPTH = 6  # of the lattice, as `Lattice` takes it: ignoring what is below errs by about 1e-5
EMPTY_NODE, EMPTY_ROW = 1e-13, 1e-11  # shares of units that are only the FFT's rounding error
DAMPED = 1e-11  # a frequency that a step damps to this is left out
# A term of the idle time is left out, or integrated roughly, if it is below these multiples of the
# mean term.
NEGLECTED, ROUGH = 1e-5, 0.1
BLOCK = 2**12  # integrals at a time: few enough to stay in the cache


class Totals(NamedTuple):
    """A cycle's expectations."""

    cost: float
    length: float
    failed: float
    looks: float
    idle: float

    @property
    def rate(self) -> float:
        return self.cost / self.length


def look_up(rule: Array, ages: Array, levels: Array) -> tuple[Array, Array]:
    """For units read at these ages and levels: the age of the next action, and if it inspects."""

    def paired(first: Array, second: Array) -> Array:
        return np.column_stack([first, second]).view(complex)[:, 0]  # which sorts by both

    readings = paired(ages, np.where(ages > 0, levels, -np.inf))
    places = np.searchsorted(paired(rule[:, 0], rule[:, 1]), readings, side="right")
    age, _, until, inspects = np.vstack([rule, np.full(4, np.nan)])[places].T
    return np.where(age == ages, until, ages), (age == ages) & (inspects > 0)


def lattice_for(problem: Monitored, finer: int = 1, depth: float = DEPTH) -> Lattice:
    """The levels on which rules are chosen and priced."""
    population, level = problem.life.population, problem.life.failure_level
    # A whole number of cells and a half: then an odd `finer` keeps every edge.
    spacing = level / (round(level / natural_spacing(population, level, 0.07)) + 0.5) / finer
    return Lattice(population, level, spacing, depth=depth)


class _Cohort:
    """The units of one class, as a rule takes them from age to age.

    A visit is a row of the rule with a node that it covers. `rows`, `nodes` and `shares` describe
    the visits, in order of age. Once its age has been read, a share is that of the class's units.
    """

    def __init__(self, moves: Transitions, rule: Array, waits: Array) -> None:
        lattice, wear = moves.lattice, moves.wear
        self.moves, self.lattice, self.wear, self.waits = moves, lattice, wear, waits
        self.ages, tops, self.until, inspects = rule.T
        self.rows, self.nodes, self.shares = self._visits(np.where(self.ages > 0, tops, np.inf))
        self.firsts = np.searchsorted(self.rows, np.arange(len(rule) + 1))
        self.goes_on = (inspects > 0) & (waits > 0)

        # A row that inspects no more needs no step, so it adds no rungs of its own.
        self.spans, longest = wear.span(self.ages, waits), lattice.longest_span(wear)
        self.ladder = Ladder(wear, np.where(self.goes_on, np.minimum(self.spans, longest), longest))
        kernels = moves.kernels(self.ladder.spans)
        widths = kernels.shape[1] - np.argmax(np.abs(kernels[:, ::-1]) > DAMPED, axis=1)
        self.kernels, self.widths = kernels.view(float), self.ladder.greatest(widths).tolist()

        # The units on their way to each age, as a spectrum: so they take one inverse transform.
        new = moves.mass_spectrum(1.0 * (lattice.levels == 0))
        self.arrivals = defaultdict(partial(np.zeros, len(new), complex), {0.0: new})

    def _visits(self, tops: Array) -> tuple[Array, Array, Array]:
        levels, half = self.lattice.levels, self.lattice.spacing / 2
        bottoms = np.where(np.diff(self.ages, prepend=-1) > 0, -np.inf, np.roll(tops, 1))
        # A cell that a limit cuts gives some of its weight to the node below: see `Lattice.below`.
        first = np.maximum(np.searchsorted(levels + half, bottoms) - 1, 0)
        counts = np.searchsorted(levels - half, tops) - first
        rows = np.repeat(np.arange(len(tops)), counts)
        nodes = np.arange(len(rows)) + (first + counts - counts.cumsum())[rows]
        shares = np.ones(len(rows))
        upper, lower = nodes >= (first + counts - 2)[rows], nodes < (first + 2)[rows]
        shares[upper] = self.lattice.below(self.wear, tops[rows[upper]], nodes[upper, None])[:, 0]
        shares[lower] -= self.lattice.below(self.wear, bottoms[rows[lower]], nodes[lower, None])[
            :, 0
        ]
        return rows, nodes, shares

    def read(self, start: int, end: int) -> Array:
        """Read the units that reach the age of these rows, and give the share in each row."""
        now = slice(self.firsts[start], self.firsts[end])
        if (spectrum := self.arrivals.pop(self.ages[start], None)) is None:
            self.shares[now] = 0
        else:
            self.shares[now] *= self.moves.survivors(spectrum)[self.nodes[now]]
        return np.bincount(self.rows[now] - start, self.shares[now], end - start)

    def reassign(self, start: int, end: int, targets: Array) -> None:
        """Move the units of these rows to the rows `targets`. A target of `end` replaces them."""
        now = slice(self.firsts[start], self.firsts[end])
        rows = targets[self.rows[now] - start]
        self.shares[now] *= rows < end
        self.rows[now] = np.minimum(rows, end - 1)

    def send(self, start: int, end: int) -> None:
        """Send the units of these rows on to their next inspections."""
        now, count = slice(self.firsts[start], self.firsts[end]), len(self.lattice.levels)
        rows, shares = self.rows[now] - start, self.shares[now]
        on = self.goes_on[start:end] & (np.bincount(rows, shares, end - start) > EMPTY_ROW)
        if not on.any():
            return
        masses = np.bincount(rows * count + self.nodes[now], shares, (end - start) * count)
        spectra = self.moves.mass_spectrum(masses.reshape(-1, count)[on])
        for row, spectrum in zip((start + np.flatnonzero(on)).tolist(), spectra, strict=True):
            width = self.widths[row]
            moved = self.ladder.row(self.kernels, row, 2 * width).view(complex)
            moved *= spectrum[:width]
            total = self.arrivals[self.until.item(row)][:width]
            total += moved

    def outcomes(self, typical_life: float) -> Array:
        """For each row: the share of units that it keeps, the share that fails, their idle time."""
        kept = (np.abs(self.shares) > EMPTY_NODE) & (self.waits > 0)[self.rows]
        rows, shares = self.rows[kept], self.shares[kept]
        gaps = (self.lattice.failure_level - self.lattice.levels)[self.nodes[kept]]
        failed, idle = np.zeros((2, len(rows)))
        for at in _blocks(np.arange(len(rows))):
            failed[at] = self.wear.passage_cdf(gaps[at], self.spans[rows[at]])

        # Each idle time is an integral. One that can add little to the sum needs less accuracy.
        most = np.abs(shares) * failed * self.waits[rows]
        mean = most.sum() / max(len(most), 1)
        heavy = most > ROUGH * mean
        for rough, chosen in ((True, ~heavy & (most > NEGLECTED * mean)), (False, heavy)):
            for at in _blocks(np.flatnonzero(chosen)):
                ages, waits = self.ages[rows[at]], self.waits[rows[at]]
                idle[at] = waits - self.wear.service(
                    ages, gaps[at], waits, beside=100 * typical_life, rough=rough
                )
        return np.array([np.bincount(rows, shares * x, len(self.ages)) for x in (1, failed, idle)])


def _blocks(places: Array) -> list[Array]:
    return [places[done : done + BLOCK] for done in range(0, len(places), BLOCK)]


def follow(
    problem: Monitored, rule: Array, finer: int = 1, rare: float = 0
) -> tuple[Totals, Array]:
    """A rule's totals on one lattice, and the share of units that each of its rows acts on.

    A row that would act on a `rare` share or less is left out, as if the rule did not have it.
    """
    ages, _, until, inspects = rule.T
    horizon = max(problem.life.longest, until.max(where=np.isfinite(until), initial=0))
    lattice, waits = lattice_for(problem, finer), np.minimum(until - ages, horizon)
    population, used = lattice.population, np.zeros(len(rule))
    cohorts = [
        _Cohort(Transitions(lattice, w, horizon, horizon), rule, waits) for w in lattice.wears
    ]
    for start, end in pairwise([*np.unique(ages, return_index=True)[1].tolist(), len(rule)]):
        used[start:end] = population.weigh(cohort.read(start, end) for cohort in cohorts)
        if rare and (used[start:end] <= rare).any():
            kept = start + np.flatnonzero(used[start:end] > rare)
            targets = np.append(kept, end)[np.searchsorted(kept, np.arange(start, end))]
            for cohort in cohorts:
                cohort.reassign(start, end, targets)
        for cohort in cohorts:
            cohort.send(start, end)

    units, failed, idle = population.weigh(c.outcomes(problem.life.typical) for c in cohorts)
    looks = inspects * (units if problem.hidden else units - failed)
    cost, length = problem.leg(waits, units, failed, idle, inspects)
    sums = np.sum([cost, length, failed, looks, idle], axis=1).tolist()
    return Totals(problem.replacement_cost + sums[0], *sums[1:]), used


def accurate_totals(problem: Monitored, rule: Array, coarse: Totals | None = None) -> Totals:
    """A rule's totals on two lattices, extrapolated to a spacing of 0. One may be known."""
    rough, fine = np.array([coarse or follow(problem, rule)[0], follow(problem, rule, 3)[0]])
    # The error falls as the square of the spacing, so a ninth of it is left on the finer.
    return Totals(*(fine + (fine - rough) / 8).tolist())
