"""The cost of given control limits: follow new units forwards, one inspection at a time."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any, Self

import numpy as np

from reprolib.checks import Array, InputError
from reprolib.solvers.lattice import DEPTH, Lattice, natural_spacing
from reprolib.solvers.monitored import Monitored
from reprolib.solvers.schedule import Schedule
from reprolib.solvers.transitions import Step, Transitions

MOST_STEPS = 20_000  # inspections within the longest life
MOST_RATIO = 100  # beyond it, a negligible proportion of units could wait long enough to matter
FINEST = 2**15  # nodes, beyond which a lattice is refined no further
ACCURACY = 3e-6  # the relative change in cost at which refinement stops
# Units are followed until only this proportion is left: to price limits, and to choose them.
NEGLIGIBLE, NEGLIGIBLE_IN_SEARCH = 1e-8, 1e-6
REPEATS = 300  # with more identical steps than this, a linear system gives their sum more quickly


def list_steps(problem: Monitored, schedule: Schedule) -> tuple[Array, Array]:
    """The starting age and the length of each gap, until almost all units have failed."""
    if schedule.ratio > MOST_RATIO:
        raise InputError(f"ratio must be at most {MOST_RATIO}, not {schedule.ratio:g}")
    for count in (256, MOST_STEPS + 1):
        ages, gaps = schedule.at(np.arange(count, dtype=float))
        if not (reached := ages <= problem.life.longest).all():
            return ages[reached], gaps[reached]
    name = "min_interval" if schedule.ratio < 1 else "interval"
    raise InputError(
        f"{name} must be at least {problem.life.longest / MOST_STEPS:.3g} for this degradation, "
        f"or a long life would hold over {MOST_STEPS:,} inspections"
    )


class Chain:
    """The Markov chain of a unit's level on a lattice, at the inspections of one schedule.

    With `limits` it prices those. Without, it is a `rough` chain on which to choose some. The
    lattice is `finer` times as fine as suits a first interval of `near`, which is by default the
    schedule's own. A search holds `near` fixed, so that the cost changes smoothly.
    """

    def __init__(
        self,
        problem: Monitored,
        schedule: Schedule,
        limits: Array | None = None,
        *,
        near: float | None = None,
        finer: float = 1,
        depth: float = DEPTH,
    ) -> None:
        self.ages, self.gaps = list_steps(problem, schedule)
        self.problem, self.rough = problem, limits is None
        population, level = problem.life.population, problem.life.failure_level
        gaps = list_steps(problem, schedule._replace(interval=near))[1] if near else self.gaps
        shortest = max(gaps.min(), problem.life.longest / MOST_STEPS)
        spacing = natural_spacing(population, level, min(shortest / problem.life.typical, 0.2))
        top = np.inf if limits is None else limits.max()
        if top > 0 and not population.can_fall:
            spacing = min(spacing, top / 160)
        self.lattice = Lattice(population, level, spacing / finer, top=top, depth=depth)
        wait, horizon = self.gaps.max(), self.ages[-1] + self.gaps[-1]
        self.moves = [Transitions(self.lattice, wear, wait, horizon) for wear in population.wears]
        # The gap from which all steps are identical, or `MOST_STEPS` if there are too few such.
        linear = all(wear.power == 1 for wear in population.wears)
        repeats = linear and len(gaps) - _constant_from(gaps) > REPEATS
        self.identical_from = _constant_from(self.gaps) if repeats else MOST_STEPS

    def survival(self) -> Array:
        """For each class, the proportion that would reach each gap if none were replaced."""
        level, wears = self.lattice.failure_level, self.lattice.wears
        return np.array([wear.passage_sf(level, wear.span(0.0, self.ages)) for wear in wears])

    @cached_property
    def costly_gaps(self) -> int:
        """How many gaps affect the cost: hardly any unit can fail in a later one."""
        failing = -np.diff(self.survival(), append=0) > NEGLIGIBLE_IN_SEARCH
        return min(int(np.flatnonzero(failing.any(axis=0))[-1]) + 2, len(self.gaps))

    def shortened(self) -> Self:
        """This chain, after it has dropped all but its `costly_gaps`."""
        self.ages, self.gaps = self.ages[: self.costly_gaps], self.gaps[: self.costly_gaps]
        return self

    @cached_property
    def steps(self) -> list[tuple[Step, ...]]:
        """For each inspection, the step of each class that leads to it."""
        return list(self._steps_on_demand())

    def _steps_on_demand(self) -> Iterator[tuple[Step, ...]]:
        each = (moves.steps(self.ages, self.gaps, self.rough) for moves in self.moves)
        return zip(*each, strict=True)

    def history(self, limits: Array, most: int | None = None, sum_rest: bool = True) -> Array:
        """For each gap: the proportions that start it and fail in it, its idle and its whole time.

        `limits` has one for each inspection, the last holding ever after, or is a single row of
        constant limits to compare. The history ends when too few units are left, or after the
        `most` gaps. With `sum_rest`, the last row is the sum of all gaps that have the same step
        and the same limit.
        """
        lattice, rows = self.lattice, []
        masses = np.zeros((len(lattice.wears), *limits.shape[1:], len(lattice.levels)))
        for mass, (weight, _) in zip(masses, lattice.population.classes, strict=True):
            mass[..., lattice.origin] = weight
        below_last = [lattice.below(wear, limits[-1]) for wear in lattice.wears]
        rest = max(self.identical_from, _constant_from(limits) + 1) if sum_rest else np.inf
        # A search uses its steps many times. A fine lattice has too many to keep in memory.
        all_steps = self.steps if self.rough else self._steps_on_demand()
        for k, steps in enumerate(islice(all_steps, most)):
            classes = list(zip(self.moves, steps, masses, below_last, strict=True))
            if k == rest:
                for moves, step, mass, kept in classes:
                    mass[:] = moves.sum_of_repeats(step.kernel, kept, mass, back=False)
            units, failed, idle = masses.sum(axis=(0, -1)), 0.0, 0.0
            for moves, step, mass, kept in classes:
                failed, idle = failed + mass @ step.failed, idle + mass @ step.idle
                mass[:] = moves.forward(step.kernel, mass)
                if k < len(limits) - 1:
                    lattice.cut(moves.wear, mass, limits[k])
                else:
                    mass *= kept
            rows.append((units, failed, idle, units * self.gaps[k]))
            if k == rest or units.max() < (NEGLIGIBLE_IN_SEARCH if self.rough else NEGLIGIBLE):
                break
        return np.array(rows)

    def rate(self, limits: Array) -> Any:
        """The cost rate of `limits`, as `history` takes them, on this lattice."""
        return self.problem.cycle(self.history(limits).sum(axis=0)).rate


def accurate_totals(problem: Monitored, schedule: Schedule, limits: Array) -> Array:
    """The sums of `Chain.history` over a cycle: on finer and finer lattices, extrapolated.

    The error falls as the square of the spacing, which Richardson extrapolation removes. A finer
    lattice follows only the gaps that the last refinement changed, since few units go further.
    """
    chain = Chain(problem, schedule, limits)
    coarse = chain.history(limits)
    best, count, cost = coarse.copy(), len(coarse), np.inf
    for level in range(1, 20):
        spacing = chain.lattice.spacing
        chain = Chain(problem, schedule, limits, finer=2**level)
        fine = chain.history(limits, count)
        fine = np.pad(fine, [(0, count - len(fine)), (0, 0)])
        better = fine + (fine - coarse[:count]) / ((spacing / chain.lattice.spacing) ** 2 - 1)
        change = np.abs(better - best[:count])[::-1].cumsum(axis=0)
        best[:count], coarse, last = better, fine, cost
        totals = best.sum(axis=0)
        cost = float(problem.cycle(totals).rate)
        if abs(cost - last) <= ACCURACY * cost or len(chain.lattice.levels) > FINEST:
            break
        count = max(int((change > ACCURACY / 3 * totals).any(axis=1).sum()), 1)
    return totals


def _constant_from(rows: Array) -> int:
    """The first of the rows from which all are the same."""
    return int(np.nonzero(rows != rows[-1])[0].max(initial=-1)) + 1
