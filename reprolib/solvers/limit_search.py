"""The numerical work behind control limits: pricing given limits, and choosing the best."""

from collections.abc import Iterator
from functools import cache, cached_property, partial
from itertools import islice
from typing import Any

import numpy as np

from reprolib.checks import Array, InputError
from reprolib.numerics.search import minimise_slowly
from reprolib.solvers.dinkelbach import MOST_ROUNDS, least_rate
from reprolib.solvers.lattice import DEPTH, NEGLIGIBLE, Lattice, Step, natural_spacing
from reprolib.solvers.monitored import Monitored
from reprolib.solvers.schedule import Schedule
from reprolib.solvers.steps import steps_along

MOST_STEPS = 20_000  # inspections within the longest life
MOST_RATIO = 100  # beyond it, a negligible share of units could wait long enough to matter
MOST_CELLS = 6e6  # steps times nodes, in a backward pass, which holds them all
FINEST = 2**15  # nodes, past which a lattice is refined no further
ACCURACY = 3e-6  # of the cost, between successive refinements
LISTED = 1e-6  # limits are given for the inspections that at least this share of units reach
UNFELT = 1e-6  # a search for the interval ends a life once no gap holds this share of its failures
SEARCH_DEPTH = 4  # the few units that fall further change the cost alike at every interval
SCAN_TOLERANCE, TOLERANCE = 0.1, 2e-3  # of a guess at the rate. A pass about squares its error.
EXACT = 256  # steps not interpolated for a list of limits, whose neighbours differ very little
MANY = 20  # inspections in a life, past which the cost of the best limits has only one dip
REPEATS = 300  # like steps, past which it is quicker to solve for their sum than to take them
EXTINCT = 1e-10  # a class with no more than this share of the survivors moves no limit
SETTLED = 1e-4  # a limit that moves by less than this share of a cell has stopped
CHEAP_NODES = 640  # up to which a step takes hardly longer than on the coarsest lattice
FLAT = 1e-9  # costs this close, relatively, are equal, and the higher limit wins
MOST_SCANS = 8  # for a constant limit: a safeguard, since a cost with a kink never looks smooth
MOST_DECADES = 100  # by which a first interval may lie below `min_interval`


def list_steps(problem: Monitored, schedule: Schedule) -> tuple[Array, Array]:
    """The starting age and the length of each gap, until all but a negligible share have failed."""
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
    """Inspections on one schedule, on a lattice `finer` than suits the first interval `near`.

    With `limits` it prices those. Without, it is a rough chain on which to choose some. A `short`
    one has only the gaps that are `felt`.
    """

    def __init__(
        self,
        problem: Monitored,
        interval: float,
        ratio: float = 1.0,
        min_interval: float = 0.0,
        *,
        near: float | None = None,
        finer: float = 1,
        limits: Array | None = None,
        short: bool = False,
        depth: float = DEPTH,
    ) -> None:
        self.ages, self.gaps = list_steps(problem, Schedule(interval, ratio, min_interval))
        self.problem, self._exact = problem, EXACT if limits is None and not short else 0
        self.losses: dict[int, Array] = {}  # from keeping a unit, by inspection, in the last pass
        population, level = problem.life.population, problem.life.failure_level
        gaps = list_steps(problem, Schedule(near, ratio, min_interval))[1] if near else self.gaps
        shortest = max(gaps.min(), problem.life.longest / MOST_STEPS)
        spacing = natural_spacing(population, level, min(shortest / problem.life.typical, 0.2))
        top = np.inf if limits is None else limits.max()
        if top > 0 and not population.can_fall:
            spacing = min(spacing, top / 160)
        self.lattice = Lattice(
            population,
            level,
            spacing / finer,
            wait=self.gaps.max(),
            horizon=self.ages[-1] + self.gaps[-1],
            top=top,
            rough=limits is None,
            depth=depth,
        )
        # The gap from which every step is the same, if that is worth knowing.
        self._steady = np.inf
        if (
            all(wear.power == 1 for wear in population.wears)
            and len(gaps) - _settles(gaps) > REPEATS
        ):
            self._steady = _settles(self.gaps)
        if short:
            self.ages, self.gaps = self.ages[: self.felt], self.gaps[: self.felt]

    def _alive(self) -> Array:
        """For each class, the share that would reach each gap if none were replaced."""
        level, wears = self.lattice.failure_level, self.lattice.wears
        return np.array([wear.passage_sf(level, wear.span(0.0, self.ages)) for wear in wears])

    @cached_property
    def felt(self) -> int:
        """How many gaps matter to the cost. Later ones matter only to their own limits."""
        last = np.flatnonzero((np.diff(self._alive(), append=0) < -UNFELT).any(axis=0))[-1]
        return min(int(last) + 2, len(self.gaps))

    @cached_property
    def _timeless(self) -> tuple[int, int]:
        """The gap from which steps are alike and one class is left, and which that is."""
        if self._steady >= len(self.gaps):
            return len(self.gaps), 0
        alive = self._alive() * [[weight] for weight, _ in self.lattice.population.classes]
        kind = int(alive[:, -1].argmax())
        mixed = np.delete(alive, kind, axis=0).sum(axis=0) > EXTINCT * alive[kind]
        return max(int(self._steady), int(np.flatnonzero(mixed).max(initial=-1)) + 1), kind

    @cached_property
    def _steps(self) -> list[tuple[Step, ...]]:
        return list(self._stream())

    def _stream(self) -> Iterator[tuple[Step, ...]]:
        """For each inspection, the step of each class that leads to it."""
        lattice = self.lattice
        each = (steps_along(lattice, w, self.ages, self.gaps, self._exact) for w in lattice.wears)
        return zip(*each, strict=True)

    def history(self, limits: Array, most: int | None = None, lump: bool = True) -> Array:
        """For each gap: the shares that start it and that fail, its idle time and its whole time.

        `limits` has one for each inspection, the last holding ever after, or is a single row of
        constant limits to compare. The history ends when too few units are left, or after the
        `most` gaps. With `lump`, one row holds all that follow the last change of step or limit.
        """
        lattice, rows = self.lattice, []
        masses = np.zeros((len(lattice.wears), *limits.shape[1:], len(lattice.levels)))
        for mass, (weight, _) in zip(masses, lattice.population.classes, strict=True):
            mass[..., lattice.origin] = weight
        lasting = [lattice.below(wear, limits[-1]) for wear in lattice.wears]
        rest = max(self._steady, _settles(limits) + 1) if lump else np.inf
        for k, steps in enumerate(islice(self._steps if lattice.rough else self._stream(), most)):
            if k == rest:
                for wear, step, mass, share in zip(
                    lattice.wears, steps, masses, lasting, strict=True
                ):
                    mass[:] = lattice.endless(wear, step.kernel, share, mass, back=False)
            units, failed, idle = masses.sum(axis=(0, -1)), 0.0, 0.0
            for wear, step, mass, share in zip(lattice.wears, steps, masses, lasting, strict=True):
                failed, idle = failed + mass @ step.failed, idle + mass @ step.idle
                mass[:] = lattice.forward(wear, step.kernel, mass)
                if k < len(limits) - 1:
                    lattice.cut(wear, mass, limits[k])
                else:
                    mass *= share
            rows.append((units, failed, idle, units * self.gaps[k]))
            if k == rest or units.max() < (LISTED if lattice.rough else NEGLIGIBLE):
                break
        return np.array(rows)

    def rate(self, limits: Array) -> Any:
        return self.problem.cycle(self.history(limits).sum(axis=0)).rate

    def by_age(self, rate: float, tolerance: float, most: int | None = None) -> tuple[Array, float]:
        """The best limit for each inspection, and its cost on this lattice, from a guess at it.

        Every unit is replaced after the `most` gaps.
        """
        return least_rate(partial(self._backward_pass, most or len(self.gaps)), rate, tolerance)

    @cached_property
    def _weights(self) -> Array:
        """For each inspection, the probability of each class at each node."""
        ages = self.ages[: self._timeless[0] + 1]
        weights = self.lattice.weights(ages[:, np.newaxis])
        shape = len(self.lattice.wears), len(ages), len(self.lattice.levels)
        return np.broadcast_to(weights, shape).swapaxes(0, 1)

    def _backward_pass(self, count: int, rate: float) -> tuple[Array, float]:
        """The limits that minimise a cycle's cost less `rate` times its length, and their rate.

        This is equation (10.5), or with unequal gaps equation (10.6), from the last inspection to
        the first: `rate` is κ, `step.failed` is F_k, `step.idle` is D_k, `lattice.backward`
        integrates against q_k, and `limits[k - 1]` is ζ_k. There v_k is c_p + min(0, loss), and as
        q_k integrates to 1 - F_k, a failure adds only c_c - c_p to the loss. The cost and the
        length that make up the loss are carried apart, so that the same pass also prices the limits
        that it chooses.
        """
        problem, lattice = self.problem, self.lattice
        limits = np.full(count, -np.inf)
        # For each class and node: the further cost and length of a cycle, if the unit is kept now.
        values = np.empty((len(lattice.wears), 2, len(lattice.levels)))
        legs = np.empty_like(values)  # the part of them that comes within the next gap
        later: list[Array] = []  # the values at the next inspection, and 0 where it is replaced
        if self._timeless[0] < count:
            count = self._timeless[0] + 1
            limits[count - 1 :], later = self._lasting(rate)
        for k in reversed(range(count)):
            for i, (wear, step) in enumerate(zip(lattice.wears, self._steps[k], strict=True)):
                if k == count - 1 or step is not self._steps[k + 1][i]:
                    legs[i, 0], legs[i, 1] = problem.leg(self.gaps[k], 1, step.failed, step.idle)
                ahead = lattice.backward(wear, step.kernel, later[i]) if later else 0
                np.add(legs[i], ahead, out=values[i])
            if k:  # a new unit is always kept
                cost, length = values[:, 0], values[:, 1]
                self.losses[k] = (self._weights[k] * (cost - rate * length)).sum(axis=0)
                limits[k - 1] = self._crossing(self.losses[k])
                later = []
                for i, wear in enumerate(lattice.wears):
                    lattice.cut(wear, values[i], limits[k - 1])
                    later.append(lattice.spectrum(wear, values[i]))
        spent, length = lattice.population.weigh(values[:, :, lattice.origin])
        return limits, (problem.replacement_cost + spent) / length

    def _lasting(self, rate: float) -> tuple[float, list[Array]]:
        """The limit and the `later` values at which the backward pass settles, once timeless.

        This is policy iteration: value a limit that holds for ever, and choose again.
        """
        lattice, kind = self.lattice, self._timeless[1]
        wear, step = lattice.wears[kind], self._steps[-1][kind]
        legs = np.empty((2, len(lattice.levels)))
        legs[0], legs[1] = self.problem.leg(self.gaps[-1], 1, step.failed, step.idle)
        limit, later = -np.inf, lattice.spectrum(wear, np.zeros_like(legs))
        for _ in range(MOST_ROUNDS):
            cost, length = legs + lattice.backward(wear, step.kernel, later)
            better = self._crossing(cost - rate * length)
            if better == limit or abs(better - limit) <= SETTLED * lattice.spacing:
                break
            limit, kept = better, lattice.below(wear, better)
            values = lattice.endless(wear, step.kernel, kept, kept * legs, back=True)
            later = lattice.spectrum(wear, values)
        spectra = [lattice.spectrum(other, np.zeros_like(legs)) for other in lattice.wears]
        spectra[kind] = later
        return limit, spectra

    def _crossing(self, loss: Array) -> float:
        """The level above which keeping a unit is a loss."""
        (kept,) = (loss < 0).nonzero()
        if not len(kept):
            return -np.inf
        if (last := kept[-1]) == len(loss) - 1:
            return self.lattice.failure_level
        share = loss[last] / (loss[last] - loss[last + 1])
        return self.lattice.levels[last] + self.lattice.spacing * share

    def constant(self, tolerance: float, start: float | None = None) -> tuple[Array, float]:
        """The best constant limit, and its cost on this lattice, from ever closer scans.

        They end when the costs around the cheapest differ by so little, beside `tolerance`, that a
        parabola fits them. The first is around `start`, if that is given and proves to be close.
        """
        level = self.lattice.failure_level
        if start is None:
            trials = np.linspace(level, -level * self.lattice.population.can_fall, 13)
            if self.gaps[-1] > self.gaps[0] and (bottom := self.lattice.levels[0]) < -level:
                # Before a long gap it can pay to replace even a unit that reads far below 0.
                trials = np.append(trials, np.geomspace(-level, bottom, 7)[1:])
        else:
            trials = start + (level - start) * np.sqrt(tolerance) * np.linspace(1, -1, 7)
        for scan in range(MOST_SCANS):
            costs = self.rate(trials[np.newaxis])
            cheapest = int(np.argmin(costs * (1 + FLAT * np.arange(len(costs)))))
            at = min(max(cheapest, 1), len(costs) - 2)
            if start is not None and not scan and at != cheapest:
                return self.constant(tolerance)
            (high, low), (left, middle, right) = trials[[at - 1, at + 1]], costs[at - 1 : at + 2]
            bend = left + right - 2 * middle
            if (start is not None or scan >= 2) and bend <= tolerance / 2 * middle:
                break
            trials = np.linspace(high, low, 5 if scan == 1 else 7)
        if bend > FLAT * middle:  # the bottom of the parabola through the three
            shift = np.clip((left - right) / (2 * bend), -1, 1)
        else:
            shift = 1.0 if right < left * (1 - FLAT) else -1.0
        limit = (high + low + shift * (low - high)) / 2
        return np.array([limit]), middle + shift * (right - left) / 2 + shift**2 * bend / 2


def accurate_totals(problem: Monitored, schedule: Schedule, limits: Array) -> Array:
    """The sums of `Chain.history` over a cycle: on ever finer lattices, extrapolated.

    A finer lattice follows only the gaps that the last refinement changed: few units go further.
    """
    chain = Chain(problem, *schedule, limits=limits)
    coarse = chain.history(limits)
    best, count, cost = coarse.copy(), len(coarse), np.inf
    for level in range(1, 20):
        spacing = chain.lattice.spacing
        chain = Chain(problem, *schedule, finer=2**level, limits=limits)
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


def best_limits(problem: Monitored, schedule: Schedule, rule: Any, rate: float = 0.0) -> Array:
    """The limits that `rule` asks for, on a fine lattice. `rate` is their rough cost, if known."""
    if isinstance(rule, np.ndarray):
        return rule
    coarse = Chain(problem, *schedule)
    room = MOST_CELLS / len(coarse.gaps) / len(coarse.lattice.levels) / len(coarse.lattice.wears)
    fine = Chain(problem, *schedule, finer=min(max(room, 1), 4), short=rule is not None)
    if rule is not None:
        limits = fine.constant(TOLERANCE)[0]
    else:
        rate = rate or coarse.by_age(problem.rate_guess, TOLERANCE, coarse.felt)[1]
        rate = fine.by_age(rate, TOLERANCE, fine.felt)[1]
        limits = fine.by_age(rate, TOLERANCE)[0]
        limits = limits[: max(len(coarse.history(limits, lump=False)) - 1, 1)]
    return limits if problem.life.population.can_fall else np.maximum(limits, 0)


def best_intervals(
    problem: Monitored, rule: Any, ratio: float, min_interval: float
) -> dict[float, float]:
    """The first intervals at the deepest minima of the cost, each with a rough cost."""
    life, rates = problem.life.lifetime, dict[float, float]()
    cheapest = min(problem.replacement_cost, problem.failure_cost)
    growth = max(ratio - 1, 0)  # the gap that starts at age t is at most interval + growth t

    dense = problem.life.typical / MANY
    # A given limit can be of no use until the gaps are short, and then bring a second dip.
    smooth = 0.0 if growth or isinstance(rule, np.ndarray) else dense
    constants = {0.0: problem.life.failure_level}  # the best constant limit, by interval

    def guess(interval: float) -> float:
        return _between(rates, interval) if rates else problem.rate_guess

    @cache
    def sharper(near: float) -> float:
        # The cost ripples as a limit crosses the cells, which shifts a dip. That is felt if a level
        # can jump, or if the gaps are so short that a few cells span the scatter of one.
        if near >= dense and all(wear.can_fall for wear in problem.life.population.wears):
            return 1
        nodes = len(Chain(problem, near, ratio, min_interval, depth=SEARCH_DEPTH).lattice.levels)
        return min(max(CHEAP_NODES / nodes, 1), 4)

    def cost(interval: float, near: float) -> float:
        finer, tolerance = (1, SCAN_TOLERANCE) if interval == near else (sharper(near), TOLERANCE)
        schedule, depth = (interval, ratio, min_interval), SEARCH_DEPTH if near < smooth else DEPTH
        chain = Chain(problem, *schedule, near=near, finer=finer, short=True, depth=depth)
        if rule is None:
            rates[interval] = chain.by_age(guess(interval), tolerance)[1]
        elif isinstance(rule, str):
            start = _between(constants, interval) if near < smooth else None
            (constants[interval],), rates[interval] = chain.constant(tolerance, start)
        else:
            rates[interval] = chain.rate(rule)
        return rates[interval]

    def floor(interval: float) -> float:
        widest = interval + growth * problem.life.longest
        looks = 1 / widest - (0 if problem.hidden else 1 / life.mean_life)
        return float(problem.inspection_cost * looks + cheapest / (life.mean_life + widest))

    # With few inspections in a life, the cost has a dip for each count of them.
    longest, shortest = 1.1 * float(life.ppf(0.999)), 1.001 * problem.life.longest / MOST_STEPS
    knee = max(problem.life.typical / 6 - growth * problem.life.typical, shortest)
    grid = np.append(_falling(longest, knee, 1.07), _falling(knee, shortest, 1.25))
    grid = np.append(grid[grid >= smooth], grid[grid < smooth][::-2][::-1])
    if min_interval < shortest:
        found = minimise_slowly(cost, grid, floor, smooth)
        if found[0] < 1.01 * grid[-1]:
            raise InputError(
                f"the best interval is below {grid[-1]:.3g}, too short to compute: fix interval"
            )
        return {interval: guess(interval) for interval in found}

    found = minimise_slowly(cost, np.append(grid[grid > min_interval], min_interval), floor, smooth)
    found = [min_interval if interval < 1.001 * min_interval else interval for interval in found]
    if ratio <= 1:
        return {interval: guess(interval) for interval in found}

    # An interval below `min_interval` puts off the growth of the gaps. Search the age of its start.
    def delayed(age: float) -> float:
        return min_interval / ratio ** min(age / min_interval, MOST_DECADES / np.log10(ratio))

    ages = _falling(max(longest, min_interval), min_interval / 8, 1.15)
    starts = minimise_slowly(lambda age, _: cost(delayed(age), min_interval), ages, lambda _: 0)
    return {interval: guess(interval) for interval in [*found, *map(delayed, starts)]}


def _settles(rows: Array) -> int:
    """The first of the rows from which all are the same."""
    return int(np.nonzero(rows != rows[-1])[0].max(initial=-1)) + 1


def _between(known: dict[float, float], interval: float) -> float:
    """A guess from the values at other intervals. A gap's scatter grows as its root."""
    intervals, values = np.transpose(sorted(known.items()))
    return float(np.interp(np.sqrt(interval), np.sqrt(intervals), values))


def _falling(start: float, stop: float, factor: float) -> Array:
    """Values from `start` down towards `stop`, each `factor` times the next."""
    return start / factor ** np.arange(max(np.log(start / stop) / np.log(factor) - 0.3, 0))
