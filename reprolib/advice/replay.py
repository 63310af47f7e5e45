"""Apply a plan to recorded units, and set the failures beside those that it promised."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from reprolib.advice.intake import holds_lives
from reprolib.advice.replay_lives import follow_lives, follow_repairs
from reprolib.advice.replay_readings import Act, Plan, Records, follow_paths
from reprolib.advice.replay_verdict import Replay, Tally, judge
from reprolib.checks import Array, InputError
from reprolib.fitting.estimation import Choice
from reprolib.fitting.gauges import fitted_gauge
from reprolib.fitting.samples import COLUMNS, SETTINGS, Sample, read
from reprolib.models.combined import Mixture
from reprolib.models.degradation import population_of
from reprolib.models.gauge import Gauge
from reprolib.models.lifetime import Lifetime
from reprolib.models.passage import FirstPassage
from reprolib.models.population import Population
from reprolib.policies.adaptive_inspection import AdaptiveInspection
from reprolib.policies.age_replacement import AgeReplacement
from reprolib.policies.base import Policy
from reprolib.policies.block_replacement import BlockReplacement
from reprolib.policies.burn_in_replacement import BurnInReplacement
from reprolib.policies.control_limit import ControlLimit
from reprolib.policies.gauged import in_wear
from reprolib.policies.hybrid_inspection import HybridInspection
from reprolib.policies.inspection_replacement import InspectionReplacement
from reprolib.policies.minimal_repair import MinimalRepair
from reprolib.policies.scheduled_inspection import ScheduledInspection
from reprolib.progress import working
from reprolib.readers.grid import Source
from reprolib.records import Lives, Paths
from reprolib.results import Solution
from reprolib.solvers.adaptive_cost import look_up
from reprolib.solvers.schedule import Schedule

_NEEDS_READINGS = "this plan's model is of wear, so it is replayed on readings, not on lifetimes"
_FIRST_OF_A_BLOCK = (
    "Each recorded unit stands for the first unit of a block, so it is followed to the end of one "
    "interval, and the units that would have taken its place are not counted."
)


@working("replaying")
def replay(
    policy: Policy, solution: Solution, data: Paths | Lives, *, gauge: Gauge | None = None
) -> Replay:
    """What `solution` would have done to the units in `data`.

    With a `gauge`, units are judged by what it showed, and not by their wear since new. A policy
    with a `failure_reading` brings its own.
    """
    _check(policy, solution)
    if isinstance(policy, BlockReplacement):
        return _first_units(policy, solution.decision["interval"], data, gauge)
    if isinstance(data, Lives):
        return judge(_on_lives(policy, solution.decision, data))
    if getattr(policy, "failure_reading", None) is not None:
        gauge = policy.gauge  # type: ignore[attr-defined]
    plan = _plan(*in_wear(policy, solution.decision), solution.metrics)
    return judge(follow_paths(plan, _records(data, plan, gauge)))


def _first_units(
    policy: BlockReplacement, interval: float, data: Paths | Lives, gauge: Gauge | None
) -> Replay:
    """The first unit of a block fares as it would if it were replaced by age."""
    if isinstance(data, Lives) and data.repairs:
        raise InputError("block-replacement is replayed on lifetimes, not on histories of repairs")
    by_age = AgeReplacement(
        lifetime=policy.lifetime,
        replacement_cost=policy.replacement_cost,
        failure_cost=policy.failure_cost,
    )
    found = replay(by_age, by_age.solve(age=interval), data, gauge=gauge)
    if np.isinf(interval):
        return found
    return replace(found, words=f"{found.words} {_FIRST_OF_A_BLOCK}")


@working("replaying")
def replay_file(
    policy: Policy,
    solution: Solution,
    path: Any,
    options: Mapping[str, Any],
    *,
    group: str | None = None,
) -> Replay:
    """The same for a file. `options` and `group` say how the model's own data were read."""
    _check(policy, solution)
    sample = _read(policy, source := Source(path), options)
    if isinstance(sample.data, Paths) and "value" not in sample.options and holds_lives(source):
        raise InputError(_NEEDS_READINGS)
    if group is not None and "by" in sample.options:
        if group not in sample.data.group:
            raise InputError(f"the model is of the group {group!r}, which these records lack")
        sample = sample.within([group])
    found = replay(policy, solution, sample.data)
    return replace(found, warnings=sample.warnings + found.warnings)


def _check(policy: Policy, solution: Solution) -> None:
    if type(policy) is HybridInspection:
        raise InputError(
            "hybrid-inspection cannot be replayed: that needs the age at which each unit became "
            "defective, which records of lives and readings do not hold"
        )
    # A subclass may act otherwise than its parent.
    if type(policy) not in (*_ACTS, BlockReplacement, MinimalRepair):
        raise InputError(
            f"{type(policy).__name__} cannot be replayed. These can: age-replacement, "
            "block-replacement, minimal-repair, inspection-replacement, burn-in-replacement, "
            "control-limit, scheduled-inspection and adaptive-inspection"
        )
    if np.ndim(solution.cost):
        raise InputError("a fleet has many plans, and a replay tests one: give one number for each")
    if solution.status == "unattained":
        raise InputError(
            f"there is no plan to replay, since the cost only nears a limit. {solution.advice}"
        )


def _read(policy: Any, path: Any, options: Mapping[str, Any]) -> Sample:
    """The file, read with as many of the model's options as suit it."""
    on_lives = type(policy) is MinimalRepair or (
        type(policy) in (AgeReplacement, BlockReplacement) and not _passages(policy.lifetime)
    )
    kind = Lives if on_lives else Paths
    # Only a Wiener process keeps the readings that dip.
    choice = Choice("weibull" if on_lives else "wiener-process", 1, 1.0)
    needed = {"repairs": True} if type(policy) is MinimalRepair else {}
    settings = {key: options[key] for key in SETTINGS[kind] if key in options}
    settings.pop("skip_dips", None)
    layout = {key: options[key] for key in (*COLUMNS[kind], "sheet", "ignore") if key in options}
    faults = []
    for given in (settings | layout, settings, {}):
        try:
            sample = read(path, choice, **given | needed)
        except InputError as error:
            faults.append(str(error))
            continue
        if not faults:
            return sample
        dropped = ", ".join(
            f"--{key}".replace("_", "-") for key in settings | layout if key not in given
        )
        warning = (
            f"The records are read without the model's {dropped}, which does not suit them: "
            f"{faults[0]}."
        )
        return replace(sample, warnings=(warning, *sample.warnings))
    what = "repairs" if needed else "lifetimes" if on_lives else "readings"
    fault = faults[0] + f". And without the model's options: {faults[-1]}" * (
        faults[0] != faults[-1]
    )
    raise InputError(f"to replay this plan, the file is read as {what}: {fault}")


def _on_lives(policy: Policy, decision: Mapping[str, Any], lives: Lives) -> Tally:
    if isinstance(policy, MinimalRepair):
        if not lives.repairs:
            raise InputError("minimal-repair is replayed on histories of repairs, not on lifetimes")
        start = decision["burn_in"]
        return follow_repairs(policy.lifetime, start, start + decision["interval"], lives)
    if not isinstance(policy, AgeReplacement):
        raise InputError(_NEEDS_READINGS)
    if lives.repairs:
        raise InputError("age-replacement is replayed on lifetimes, not on histories of repairs")
    return follow_lives(policy.lifetime, decision["age"], lives)


def _passages(life: Lifetime) -> list[tuple[float, FirstPassage]]:
    """The share and the life of each class, if `life` is a new unit's first passage to a level."""
    parts = zip(life.weights, life.components, strict=True) if isinstance(life, Mixture) else None
    classes: list[Any] = list(parts or [(1.0, life)])
    from_new = all(isinstance(part, FirstPassage) and part.time == 0 for _, part in classes)
    return classes if from_new and len({part.gap for _, part in classes}) == 1 else []


def _plan(policy: Any, decision: Mapping[str, Any], metrics: Mapping[str, Any]) -> Plan:
    if not isinstance(policy, AgeReplacement | MinimalRepair):
        population, level = population_of(policy.degradation), policy.failure_level
    elif isinstance(policy, AgeReplacement) and (classes := _passages(policy.lifetime)):
        population = Population([(share, life.wear) for share, life in classes])
        level = classes[0][1].gap
    else:
        raise InputError(
            "this plan's model has no level of wear, so it cannot be replayed on readings: give "
            "the ages at which units failed"
        )
    act = _ACTS[type(policy)](policy, **decision)
    screens = isinstance(policy, BurnInReplacement)
    return Plan(population, level, act, float(metrics["failure_probability"]), screens)


class _AsProcess(NamedTuple):
    """As much of a process as the start of a gauge needs. A first passage keeps no more."""

    population: Population

    def mean_level(self, time: Array) -> Array:
        return self.population.average(lambda wear: wear.mean_level(time))


def _records(paths: Paths, plan: Plan, gauge: Gauge | None) -> Records:
    """The paths from age 0, where a unit that was first read later is taken to be unworn."""
    firsts = paths.firsts()
    late = paths.time[firsts] > 0
    if gauge is None:
        process: Any = _AsProcess(plan.population)
        worn = fitted_gauge(paths, process).level(paths.reading[firsts])
        level = paths.level + np.where(late, worn, 0.0)[paths.owner]
    elif gauge.falls == paths.falls:
        level = gauge.level(paths.reading)
    else:
        ours, theirs = ("falls", "rise") if gauge.falls else ("rises", "fall")
        raise InputError(
            f"the model's gauge {ours} with wear, but these readings {theirs}: they must be of the "
            "same quantity"
        )
    places = firsts[late]
    return Records(
        units=paths.units,
        owner=np.insert(paths.owner, places, paths.owner[places]),
        time=np.insert(paths.time, places, 0.0),
        level=np.insert(level, places, 0.0),
        power=max(plan.population.classes, key=lambda pair: pair[0])[1].power,
    )


def _by_age(policy: Policy, age: float) -> Act:
    return lambda looks, ages, levels: (np.full(len(ages), age), False)


def _until_found_failed(policy: Policy, **schedule: float) -> Act:
    # These inspections only find a failure, and prevent none.
    return _by_age(policy, np.inf)


def _by_one_reading(
    policy: InspectionReplacement, inspection_time: float, threshold: float, reliability: float
) -> Act:
    population = population_of(policy.degradation)

    def act(looks: int, ages: Array, levels: Array) -> tuple[Array, bool]:
        if looks == 0:
            return np.full(len(ages), inspection_time), True
        worn = levels if population.can_fall else np.maximum(levels, 0)
        weights = population.posterior(ages, worn, policy.failure_level)
        wait = population.time_to_risk(weights, ages, policy.failure_level - worn, 1 - reliability)
        return ages + np.where(levels < threshold, wait, 0), False

    return act


def _by_screen(policy: Policy, burn_in: float, threshold: float, age: float) -> Act:
    def act(looks: int, ages: Array, levels: Array) -> tuple[Array, bool]:
        if looks == 0:
            return np.full(len(ages), burn_in), True
        return ages + np.where((levels < threshold) | (burn_in == 0), age, 0), False

    return act


def _by_limits(policy: Policy, limit: Any, **pace: float) -> Act:
    limits, schedule = np.atleast_1d(limit), Schedule(**pace)
    if np.isinf(schedule.interval):
        return _by_age(policy, np.inf)

    def act(looks: int, ages: Array, levels: Array) -> tuple[Array, bool]:
        kept = (levels < limits[min(looks, len(limits)) - 1]) | (looks == 0)
        return ages + np.where(kept, schedule.at(np.array(looks))[1], 0), True

    return act


def _by_rule(policy: Policy, rule: Any) -> Act:
    return lambda looks, ages, levels: look_up(np.asarray(rule), ages, levels)


_ACTS: dict[type, Any] = {
    AgeReplacement: _by_age,
    ScheduledInspection: _until_found_failed,
    InspectionReplacement: _by_one_reading,
    BurnInReplacement: _by_screen,
    ControlLimit: _by_limits,
    AdaptiveInspection: _by_rule,
}
