"""Solve a study over a grid of values for any of its keys."""

import copy
import itertools
import math
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reprolib.checks import InputError, check_known, located, scalar
from reprolib.parallel import MOST_CASES, Runner, check_count
from reprolib.policies.base import Policy
from reprolib.study import Study, as_document, build_study, keys_of, kind_of, read_document

if TYPE_CHECKING:
    from pandas import DataFrame


class Row(dict[str, Any]):
    """One case's values, and the `digits` that it takes to follow each decision variable."""

    def __init__(self, values: Mapping[str, Any], digits: Mapping[str, int]) -> None:
        super().__init__(values)
        self.digits = digits


def sweep(
    study: str | os.PathLike[str] | Study | Policy,
    vary: Mapping[str, Iterable[Any]],
    *,
    workers: int = 1,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> "DataFrame":
    """Solve a study for every combination of some keys' values.

    Parameters
    ----------
    study : str, path, Study or Policy
        A study file, a study, or a policy whose decision variables are all free.
    vary : mapping
        A list of values for each key. A key is a path into the study, such as ``"failure_cost"``,
        ``"decision.age"`` or ``"defect.components[2].scale"``, whose places count from 1. Varying
        one of a mixture's weights rescales the others.
    workers : int
        How many processes share the cases. The results do not depend on it.
    scheduler : str, optional
        The address of a Dask cluster to use instead.
    progress : bool, optional
        A terminal or a notebook shows the progress after two seconds. True shows it at once, and
        False never.

    Returns
    -------
    pandas.DataFrame
        A row for each case, with its decision, cost, status and metrics. A case that fails has its
        message in the column ``error``, and stops no other.

    Examples
    --------
    >>> from reprolib import AgeReplacement, Weibull, sweep
    >>> life = Weibull(shape=2.5, scale=1000)
    >>> policy = AgeReplacement(lifetime=life, replacement_cost=1, failure_cost=5)
    >>> sweep(policy, {"lifetime.scale": [1000, 2000]})["age"].round().tolist()
    [493.0, 986.0]
    """
    from pandas import DataFrame

    return DataFrame(run_sweep(study, vary, Runner(workers, scheduler, progress)))


def _document(study: Any) -> dict[str, Any]:
    if isinstance(study, str | os.PathLike):
        return {"decision": {}} | read_document(Path(study))
    if isinstance(study, Policy):
        return as_document(Study(policy=study, decision={}))
    if isinstance(study, Study):
        return as_document(study)
    raise InputError(f"study must be a path, a Study or a policy, not a {type(study).__name__}")


def run_sweep(study: Any, vary: Mapping[str, Iterable[Any]], runner: Runner) -> list[Row]:
    with located(study) if isinstance(study, str | os.PathLike) else nullcontext():
        document = _document(study)
        decisions = build_study(document).policy.decisions
        paths = [_path(document, key, decisions) for key in vary]
    if not vary or any(
        isinstance(values, str) or not isinstance(values, Iterable) for values in vary.values()
    ):
        raise InputError("vary must give a list of values for one or more keys")
    columns = [list(itertools.islice(values, MOST_CASES + 1)) for values in vary.values()]
    check_count("the number of cases", float(math.prod(map(len, columns))))
    cases = list(itertools.product(*columns))
    outcomes = runner.map(partial(_solved, document, paths), cases, "Sweeping")
    blank = dict.fromkeys(key for outcome in outcomes for key in outcome.value or ())
    return [
        Row(
            dict(zip(vary, case, strict=True))
            | {
                key: value
                for key, value in (blank | (result or {"status": "error"})).items()
                if key not in vary
            }
            | {"error": error},
            result.digits if result else {},
        )
        for case, (result, error) in zip(cases, outcomes, strict=True)
    ]


def _path(document: Mapping[str, Any], key: str, decisions: Iterable[str]) -> list[Any]:
    """The keys and indexes that lead to a value, which need not be in the file yet."""
    steps: list[Any] = [
        int(s) - 1 if s.isdigit() else s for s in re.findall(r"[^.\[\]\s]+", key)
    ] or [""]
    if steps[0] not in document:
        steps.insert(0, "decision" if steps[0] in decisions else "policy")
    place: Any = document
    with located(key):
        for step in steps:
            if isinstance(place, list):
                if step not in range(len(place)):
                    raise InputError(f"this list has the places 1 to {len(place)}")
                place = place[step]
            elif isinstance(place, dict):
                known = [key.name for key in keys_of(kind)] if (kind := kind_of(place)) else place
                check_known(
                    "key", [step], list(decisions) if place is document["decision"] else known
                )
                place = place.get(step)
            else:
                raise InputError("leads into a single value")
    return steps


def _solved(document: dict[str, Any], paths: list[list[Any]], values: tuple[Any, ...]) -> Row:
    document = copy.deepcopy(document)
    given: dict[int, tuple[list[float], set[int]]] = {}  # each list of weights that is varied
    for (*route, last), value in zip(paths, values, strict=True):
        place: Any = document
        for step in route:
            place = place[step]
        if route[-1] == "weights":
            value = scalar("a weight", value, share=True)
            given.setdefault(id(place), (place, set()))[1].add(last)
        place[last] = value
    for weights, held in given.values():
        rest = [i for i in range(len(weights)) if i not in held]
        room, total = 1 - sum(weights[i] for i in held), sum(weights[i] for i in rest)
        for i in rest:
            weights[i] = room * (weights[i] / total if total else 1 / len(rest))
    solution = build_study(document).solve()
    results = {
        **solution.decision,
        "cost": solution.cost,
        "status": solution.status,
        **solution.metrics,
    }
    listed = {key: np.asarray(x).tolist() for key, x in results.items() if np.ndim(x) < 2}
    return Row(listed, solution._digits)
