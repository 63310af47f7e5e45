"""The command `solve`."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from reprolib.checks import InputError, located
from reprolib.cli.output import (
    check_outputs,
    print_json,
    print_table,
    print_warnings,
    solution_record,
)
from reprolib.fitting.uncertainty import Uncertainty, propagate
from reprolib.model_file import remarks
from reprolib.models.gauge import Gauge
from reprolib.models.tables import type_name
from reprolib.parallel import Runner
from reprolib.policies.adaptive_inspection import AdaptiveSolution
from reprolib.policies.base import Policy
from reprolib.progress import working
from reprolib.results import Estimate, Solution, digits, wrapped
from reprolib.study import model_files, read_study, resampled_policies

FEW_FAILURES = 30


class Answer(NamedTuple):
    name: str
    policy: Policy
    solution: Solution
    uncertainty: Uncertainty | None
    files: list[dict[str, Any]]  # the tables of the model files that the study names
    estimate: Estimate | None = None
    action: str | None = None
    replay: Any = None

    @property
    def fit_warnings(self) -> list[str]:
        return list(dict.fromkeys(w for file in self.files for w in remarks(file, "warnings")))

    @property
    def replay_warnings(self) -> list[str]:
        if self.replay is None:
            return []
        said = [words for words in self.replay.warnings if words not in self.fit_warnings]
        refuted = f"The records contradict the plan. {self.replay.words}"
        return [refuted, *said] if self.replay.agrees is False else said

    @property
    def usable(self) -> bool:
        """Whether the decision can be carried out, rather than being a limit."""
        return not np.any(self.solution.status == "unattained")


def solve(
    names: list[str],
    *,
    cycles: int | None,
    seed: int,
    plot: Path | None,
    reading: float | None,
    age: float | None,
    records: Path | None,
    samples: int | None,
    runner: Runner,
    as_json: bool,
) -> None:
    studies = [read_study(name) for name in names]
    check_outputs([*map(Path, names), *filter(None, [records])], plot=plot)
    answers = []
    for name, study in zip(names, studies, strict=True):
        with located(name):
            uncertainty, files = None, model_files(Path(name))
            if samples:
                draws = resampled_policies(Path(name), samples)
                uncertainty = propagate(study.policy, study.decision, draws, runner)
            solution = uncertainty.solution if uncertainty else study.solve()
            answer = Answer(name, study.policy, solution, uncertainty, files)
            if reading is not None:
                words = _action(solution, reading, age) + _reading_caution(reading, answer)
                answer = answer._replace(action=words)
            if records:
                answer = answer._replace(replay=_replayed(answer, records))
            answers.append(_simulated(answer, cycles, seed) if cycles else answer)

    for answer in answers:
        print_warnings(answer.fit_warnings, f"{answer.name}: from its fit: ")
        print_warnings(answer.replay_warnings, f"{answer.name}: from its replay: ")
    if as_json:
        for answer in answers:
            print_json(_record(answer))
    elif len(answers) > 1:
        _compare(answers)
    else:
        print(answers[0].solution)
        if answers[0].estimate:
            print(_simulation_in_words(answers[0].estimate))
    for answer in () if as_json else answers:
        replay = answer.replay and wrapped(answer.replay.words)
        for remark in filter(None, (answer.action, _in_wear(answer), replay, answer.uncertainty)):
            print(f"{answer.name}: {remark}" if len(answers) > 1 else remark)
    if plot:
        _draw(answers, plot)


def _other_gauge(answer: Answer) -> Gauge | None:
    """The gauge of the study's model, if the study speaks of wear and that shows something else."""
    if getattr(answer.policy, "failure_level", None) is None:
        return None
    for table in (file.get("gauge") for file in answer.files):
        with suppress(InputError, TypeError):  # the study does not use it, so it may be anything
            if (gauge := Gauge(**table)) != Gauge(start=0):  # type: ignore[arg-type]
                return gauge
    return None


def _in_wear(answer: Answer) -> str | None:
    if (gauge := _other_gauge(answer)) is None:
        return None
    return wrapped(
        f"The level {'falls' if gauge.falls else 'rises'} from about {digits(gauge.start)}. Here a "
        "level, and --reading, is the change from that, not what the gauge shows. To speak in "
        "readings, give failure_reading in place of failure_level."
    )


def _replayed(answer: Answer, records: Path) -> Any:
    """The plan applied to a file, which is read as that of the study's model was."""
    from reprolib.advice.replay import replay_file  # which loads pandas

    tables = [file["fit"] for file in answer.files if isinstance(file.get("fit"), dict)]
    about = tables[0] if tables else {}
    options = about["options"] if isinstance(about.get("options"), dict) else {}
    with located(f"--replay {records}"):
        return replay_file(
            answer.policy, answer.solution, records, options, group=about.get("group")
        )


def _reading_caution(reading: float, answer: Answer) -> str:
    """Words to add if a reading that fails as wear would be a working unit's on the gauge."""
    gauge, limit = _other_gauge(answer), getattr(answer.policy, "failure_level", np.inf)
    if not (gauge and reading >= limit and 0 <= gauge.level(reading) < limit):
        return ""
    return (
        f" But that takes {reading:g} for the wear. If it is what the gauge shows, the unit has "
        f"not failed: give failure_reading = {digits(gauge.reading(limit))} in place of "
        "failure_level."
    )


def _action(solution: Any, reading: float, age: float | None) -> str:
    if isinstance(solution, AdaptiveSolution):
        return solution.advise(reading, age)
    if not hasattr(solution, "advise"):
        raise InputError("--reading needs inspection-replacement or adaptive-inspection")
    if age is not None:
        raise InputError("--age is only for adaptive-inspection: this policy has one inspection")
    return solution.advise(reading)


def _simulated(answer: Answer, cycles: int, seed: int) -> Answer:
    """The answer with its simulation. A decision that cannot be simulated is still an answer."""
    reason = "the decision is a limit that no policy attains"
    if answer.usable:
        try:
            run = answer.policy.simulate(**answer.solution.decision, cycles=cycles, rng=seed)
            return answer._replace(estimate=run)
        except InputError as error:
            reason = str(error)
    print(f"{answer.name}: not simulated: {reason}", file=sys.stderr)
    return answer


def _record(answer: Answer) -> dict[str, Any]:
    record = solution_record(answer.name, answer.policy, answer.solution)
    if uncertainty := answer.uncertainty:
        record["bootstrap"] = {
            "intervals": uncertainty.intervals,
            "expected_loss": uncertainty.expected_loss,
            "samples": uncertainty._rows,
        }
    if answer.action:
        record["action"] = answer.action
    if answer.estimate:
        keys = ("cost", "standard_error", "cycles", "failures")
        record["simulation"] = {key: getattr(answer.estimate, key) for key in keys}
    if answer.replay:
        record["replay"] = answer.replay.record()
    if warnings := answer.fit_warnings + answer.replay_warnings:
        record["warnings"] = warnings
    return record


def _simulation_in_words(estimate: Estimate) -> str:
    few = np.any(estimate.failures < FEW_FAILURES)
    warning = "\nSo few failures make the standard error unreliable: simulate more cycles."
    return f"Simulation: {estimate}{warning if few else ''}"


def _compare(answers: list[Answer]) -> None:
    simulated = any(answer.estimate for answer in answers)
    rows = []
    for name, policy, solution, _, _, estimate, *_ in answers:
        decision = ", ".join(
            f"{key}={solution._written(key, x)}" for key, x in solution.decision.items()
        )
        row = [name, type_name(type(policy)), decision, digits(solution.cost), solution.status]
        if estimate:
            row.append(f"{digits(estimate.cost)} ± {digits(estimate.standard_error, 2)}")
        rows.append(row)
    header = ["study", "policy", "decision", "cost", "status"]
    print_table([*header, "simulated ± standard error"] if simulated else header, rows)


@working("drawing")
def _draw(answers: list[Answer], path: Path) -> None:
    """A row for each study: the cost against each decision variable, the others held."""
    from reprolib.plotting import AMBER, draw_map, page, panel, save

    figure = page(len(answers), height=3.0)
    for answer, strip in zip(
        answers, figure.subfigures(len(answers), squeeze=False).flat, strict=True
    ):
        name, policy, solution, *_ = answer
        if not answer.usable:
            raise InputError(f"{name}: there is no optimum to draw. {solution.advice}")
        strip.suptitle(name, parse_math=False)
        if isinstance(solution, AdaptiveSolution):
            draw_map(panel(strip, "age at the reading", "reading"), solution)
        curves = policy.curves(**solution.decision)
        for i, (variable, (values, costs)) in enumerate(curves.items(), start=1):
            axes = panel(strip, variable, "cost" if i == 1 else "", 1, len(curves), i)
            axes.plot(values.reshape(len(values), -1), costs.reshape(len(values), -1))
            axes.plot(np.ravel(solution.decision[variable]), np.ravel(solution.cost), "o", c=AMBER)
    save(figure, path)
