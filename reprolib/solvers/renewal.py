"""Renewal-reward: the long-run cost rate is a cycle's expected cost over its expected length."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from reprolib.checks import Array, InputError, generator, plain, scalar
from reprolib.models.lifetime import Seed
from reprolib.numerics.effort import Trial, spend
from reprolib.progress import working
from reprolib.results import Estimate

CYCLES = 100_000
BATCH = 2**14  # random draws at a time: few enough to stay in the cache
RAREST = 1e-4  # the smallest share of passing units that can be simulated in good time
MOST_DRAWS = 1e10  # in a simulation, as `effort` counts them
MOST_DECISIONS = 10**7  # that are simulated side by side, at a few hundred bytes each
MOST_TIMES = 10**7  # between failures, that an estimate keeps
TRIED = 32  # cycles, whose work stands for that of all


class Cycle(NamedTuple):
    """The time from one replacement to the next: its expectations, or a sample of outcomes."""

    cost: Array
    length: Array
    failure_probability: Array

    @property
    @np.errstate(divide="ignore", over="ignore")
    def rate(self) -> Array:
        """The long-run cost per unit time: equation (1.5)."""
        return self.cost / self.length

    @np.errstate(divide="ignore", over="ignore")
    def metrics(self) -> dict[str, Any]:
        """What a solution reports. The mean time between failures is equation (6.6)."""
        return {
            "cycle_length": plain(self.length),
            "failure_probability": plain(self.failure_probability),
            "mtbf": plain(self.length / self.failure_probability),  # exact, by Wald's identity
        }


Sample = Callable[[tuple[int, ...], np.random.Generator], tuple[Cycle, Array]]


def simulate_cycles(sample: Sample, shape: tuple[int, ...], cycles: int, rng: Seed) -> Estimate:
    """Estimate the cost rate. `sample(size, rng)` gives outcomes and their calendar durations."""
    cycles = int(scalar("cycles", cycles, whole=True))
    if cycles < 2:
        raise InputError(f"cycles must be 2 or more to give a standard error, not {cycles}")
    source, batch = generator(rng), max(1, BATCH // math.prod(shape))
    _check_size(sample, shape, cycles, batch)
    sums, clock, failure_times = np.zeros((6, *shape)), 0.0, [np.zeros(1)]
    with working("simulating", cycles) as work:
        for done in range(0, cycles, batch):
            count = min(batch, cycles - done)
            (cost, length, failed), durations = sample((count, *shape), source)
            # A count of failures says nothing of when they came.
            if not shape and failed.dtype == bool and (room := int(MOST_TIMES - sums[-1])) > 0:
                ends = clock + np.cumsum(durations)
                failure_times.append(ends[failed][:room])
                clock = ends[-1]
            terms = (cost, length, cost * cost, cost * length, length * length, failed)
            sums += [term.sum(axis=0) for term in terms]
            work.advance(count)

    cost, length, cost_squared, product, length_squared, failures = sums
    rate = cost / length
    # The delta method: the ratio errs as the mean of cost - rate * length does.
    scatter = np.maximum(cost_squared - 2 * rate * product + rate**2 * length_squared, 0)
    return Estimate(
        cost=plain(rate),
        standard_error=plain(np.sqrt(scatter * cycles / (cycles - 1)) / length),
        cycles=cycles,
        failures=plain(failures.astype(np.int64)),
        times_between_failures=np.diff(np.concatenate(failure_times)),
    )


def _check_size(sample: Sample, shape: tuple[int, ...], cycles: int, batch: int) -> None:
    """Refuse a simulation that is too large, by the work of a few cycles with their own seed."""
    if (decisions := math.prod(shape)) > MOST_DECISIONS:
        raise InputError(
            f"{decisions:,} decisions are too many to simulate at once: give {MOST_DECISIONS:,} "
            "or fewer"
        )
    trial = Trial(cycles=max(TRIED // decisions, 1), batch=batch, most=MOST_DRAWS / cycles)
    with trial.counting():
        spend(trial.cycles * decisions)
        sample((trial.cycles, *shape), generator(0))
    if (each := trial.each) <= trial.most:
        return
    # A trial that was cut short shows only the least that a cycle takes, so leave room.
    most = int(MOST_DRAWS / each / (1 if trial.is_whole else 100))
    most -= most % 10 ** (len(str(most)) - 1)
    remedies = [f"{most:,} cycles or fewer"] if most >= 2 else []
    if decisions > 1:
        remedies.append("fewer decisions")
    if each > 100 * decisions:
        remedies.append("a decision with fewer inspections, failures or burn-ins in a cycle")
    fleet = f" of {decisions:,} decisions" if decisions > 1 else ""
    raise InputError(
        f"{cycles:,.15g} cycles{fleet} are too many to simulate: they would take "
        f"{'about' if trial.is_whole else 'at least'} {each * cycles:.2g} random draws, "
        f"and the limit is {MOST_DRAWS:.0e}. Give {', or '.join(remedies)}"
    )


def draw_passing(
    attempt: Callable[[Array], tuple[Array, Array, Array]], size: tuple[int, ...]
) -> tuple[Array, Array, Array]:
    """Burn in units until one passes for each cycle: its class and level, and the units tried.

    `attempt(waiting)` tries a unit for each cycle that a mask selects, and gives its class, its
    level and whether it passed.
    """
    kinds, levels, tries = np.zeros(size, int), np.zeros(size), np.zeros(size)
    waiting = np.ones(size, bool)
    while waiting.any():
        if RAREST * tries.sum() > 10 + (~waiting).sum():
            raise InputError(
                f"fewer than 1 unit in {1 / RAREST:,.0f} passes this burn-in, too few to simulate"
            )
        spend(np.count_nonzero(waiting) + waiting.size / 10)
        tries += waiting
        kinds[waiting], levels[waiting], passed = attempt(waiting)
        waiting[waiting] = ~passed
    return kinds, levels, tries
