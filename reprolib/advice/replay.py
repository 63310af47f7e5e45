"""Apply a plan to recorded units, and set the failures beside those that it promised."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from reprolib.advice.intake import holds_lives
from reprolib.advice.replay_lives import follow_lives, follow_repairs
from reprolib.advice.replay_readings import Records, follow_paths
from reprolib.advice.replay_verdict import Replay, Tally, judge
from reprolib.checks import Array, InputError
from reprolib.fitting.estimation import Choice
from reprolib.fitting.gauges import fitted_gauge
from reprolib.fitting.samples import COLUMNS, SETTINGS, Sample, read
from reprolib.models.gauge import Gauge
from reprolib.models.population import Population
from reprolib.models.tables import type_name
from reprolib.policies.base import Policy
from reprolib.policies.rules import Procedure, simulate_rule
from reprolib.progress import working
from reprolib.readers.grid import Source
from reprolib.records import Lives, Paths
from reprolib.results import Solution

_NEEDS_READINGS = "this plan's model is of wear, so it is replayed on readings, not on lifetimes"
SIMULATED_UNITS = 10_000  # to find the risk of a plan whose solution does not give it


@working("replaying")
def replay(
    policy: Policy, solution: Solution, data: Paths | Lives, *, gauge: Gauge | None = None
) -> Replay:
    """What `solution` would have done to the units in `data`.

    With a `gauge`, units are judged by what it showed, and not by their wear since new. A policy
    with a `failure_reading` brings its own.
    """
    plan = _procedure(policy, solution)
    if isinstance(data, Lives):
        tally = _on_lives(type_name(type(policy)), plan, data)
    elif plan.population is None:
        raise InputError(
            "this plan's model has no level of wear, so it cannot be replayed on readings: give "
            "the ages at which units failed"
        )
    else:
        records = _records(data, plan, plan.dial.gauge or gauge)
        tally = follow_paths(plan, records, _promised_risk(plan, solution))
    found = judge(tally)
    return replace(found, words=f"{found.words} {plan.note}".rstrip())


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
    sample = _read(_procedure(policy, solution), source := Source(path), options)
    if isinstance(sample.data, Paths) and "value" not in sample.options and holds_lives(source):
        raise InputError(_NEEDS_READINGS)
    if group is not None and "by" in sample.options:
        if group not in sample.data.group:
            raise InputError(f"the model is of the group {group!r}, which these records lack")
        sample = sample.within([group])
    found = replay(policy, solution, sample.data)
    return replace(found, warnings=sample.warnings + found.warnings)


def _procedure(policy: Policy, solution: Solution) -> Procedure:
    policy.check_replayable()
    if np.ndim(solution.cost):
        raise InputError("a fleet has many plans, and a replay tests one: give one number for each")
    if solution.status == "unattained":
        raise InputError(
            f"there is no plan to replay, since the cost only nears a limit. {solution.advice}"
        )
    return policy.replay_procedure(solution.decision)


def _planned_age(plan: Procedure) -> float | None:
    """The age at which a plan that makes no inspection replaces a unit. None for any other plan."""
    until, inspects = plan.rule(np.ones(1, bool), 0, np.zeros(1), np.zeros(1))
    return None if np.all(inspects) else float(until[0])


def _promised_risk(plan: Procedure, solution: Solution) -> float:
    """The probability that a unit in service fails, if the model is right."""
    if "failure_probability" in solution.metrics:
        return float(solution.metrics["failure_probability"])
    if plan.lifetime is not None and (age := _planned_age(plan)) is not None:
        return float(plan.lifetime.cdf(age))
    size, rng = (SIMULATED_UNITS,), np.random.default_rng(0)
    _, failed, _, _ = simulate_rule(plan.rule, plan.population, plan.failure_level, size, rng)
    return float(failed.mean())


def _read(plan: Procedure, path: Any, options: Mapping[str, Any]) -> Sample:
    """The file, read with as many of the model's options as suit it."""
    on_lives = plan.population is None
    kind = Lives if on_lives else Paths
    # Only a Wiener process keeps the readings that dip.
    choice = Choice("weibull" if on_lives else "wiener-process", 1, 1.0)
    needed = {} if plan.repairs_from is None else {"repairs": True}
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
    fault = faults[0]
    if fault != faults[-1]:
        fault += f". And without the model's options: {faults[-1]}"
    raise InputError(f"to replay this plan, the file is read as {what}: {fault}")


def _on_lives(name: str, plan: Procedure, lives: Lives) -> Tally:
    if plan.lifetime is None or (age := _planned_age(plan)) is None:
        raise InputError(_NEEDS_READINGS)
    if plan.repairs_from is not None:
        if not lives.repairs:
            raise InputError(f"{name} is replayed on histories of repairs, not on lifetimes")
        return follow_repairs(plan.lifetime, plan.repairs_from, age, lives)
    if lives.repairs:
        raise InputError(f"{name} is replayed on lifetimes, not on histories of repairs")
    return follow_lives(plan.lifetime, age, lives)


class _AsProcess(NamedTuple):
    """The one method of a process that `fitted_gauge` calls, made from a population alone."""

    population: Population

    def mean_level(self, time: Array) -> Array:
        return self.population.average(lambda wear: wear.mean_level(time))


def _records(paths: Paths, plan: Procedure, gauge: Gauge | None) -> Records:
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
