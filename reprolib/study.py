"""Study files: a policy and the decisions to hold fixed, in TOML."""

import dataclasses
import inspect
import os
import reprlib
import tomllib
from collections.abc import Mapping
from functools import lru_cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from reprolib.checks import InputError, check_known, located
from reprolib.files import decode, read_bytes
from reprolib.model_file import shared_gauge, up_to_date
from reprolib.models.degradation import Process
from reprolib.models.gauge import Gauge
from reprolib.models.lifetime import Lifetime
from reprolib.models.tables import MODELS, type_name
from reprolib.policies.base import Policy
from reprolib.policies.wear_out import WearOut
from reprolib.results import Solution

MOST_BYTES = 50_000_000
MOST_DEPTH = 24  # of tables and lists within each other


def _built_in(name: str) -> Any:
    """The policy of the type "age-replacement" is AgeReplacement, in age_replacement.py."""
    module = import_module(f"reprolib.policies.{name.replace('-', '_')}")
    return getattr(module, name.title().replace("-", ""))


POLICIES = {
    name: _built_in(name)
    for name in (
        "age-replacement",
        "block-replacement",
        "hybrid-inspection",
        "inspection-replacement",
        "burn-in-replacement",
        "minimal-repair",
        "covariate-burn-in",
        "scheduled-inspection",
        "control-limit",
        "adaptive-inspection",
    )
}
_MODELS = MODELS | {"first-passage": WearOut}  # which stands for its lifetime
_MODEL_LISTS = ("components", "shocks")


def _added(base: type) -> dict[str, type]:
    """The subclasses that users have defined, by type. Of two namesakes the later wins."""
    found: dict[str, type] = {}
    kinds: list[type] = base.__subclasses__()
    for kind in kinds:
        usable = dataclasses.is_dataclass(kind) and not inspect.isabstract(kind)
        if usable and kind.__module__.partition(".")[0] != __package__:
            found[type_name(kind)] = kind
        found |= _added(kind)
    return found


def _policies() -> dict[str, Any]:
    return POLICIES | {name: kind for name, kind in _added(Policy).items() if name not in POLICIES}


def _models() -> dict[str, Any]:
    added = _added(Lifetime) | _added(Process)
    return _MODELS | {name: kind for name, kind in added.items() if name not in _MODELS}


def kind_of(table: Mapping[str, Any]) -> Any:
    """The class that a table describes, if it is known. Its type is a name, or the class itself."""
    kind = table.get("type")
    if isinstance(kind, type):
        return kind
    # A model file has a table for each resample, so look for users' classes only when need be.
    return (POLICIES | _MODELS).get(str(kind)) or (_policies() | _models()).get(str(kind))


def keys_of(kind: Any) -> list[dataclasses.Field[Any]]:
    return [field for field in dataclasses.fields(kind) if field.init]


def missing_keys(kind: Any, given: Mapping[str, Any]) -> list[str]:
    """The keys that `kind` needs and that are not given."""
    needed = (
        x.name for x in keys_of(kind) if x.default is x.default_factory is dataclasses.MISSING
    )
    return [name for name in needed if name not in given]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Study:
    """A policy, and the decision variables that are held fixed. `read_study` makes one.

    Parameters
    ----------
    policy : Policy
        The policy, with its models and costs.
    decision : mapping
        The value of each decision variable that is not to be optimised.

    Examples
    --------
    >>> from reprolib import AgeReplacement, Exponential, Study
    >>> policy = AgeReplacement(lifetime=Exponential(mean=10), replacement_cost=1, failure_cost=5)
    >>> round(Study(policy=policy, decision={"age": float("inf")}).solve().cost, 6)
    0.5
    """

    policy: Policy
    decision: Mapping[str, Any]

    def solve(self) -> Solution:
        """Optimise the decision variables that the study leaves free."""
        return self.policy.solve(**self.decision)


def read_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file.

    Parameters
    ----------
    path : str or path
        A TOML file with a ``[policy]`` table and perhaps a ``[decision]`` table. A ``type`` is a
        class's name with hyphens, and may be that of any subclass which has been imported.

    Returns
    -------
    Study

    Raises
    ------
    InputError
        For any fault, naming the file and the key.

    Examples
    --------
    >>> from reprolib import example, read_study
    >>> round(read_study(example("pump.toml")).solve().decision["age"])
    493
    """
    with located(path):
        return build_study(read_document(Path(path)))


def read_document(path: Path) -> dict[str, Any]:
    """A study's tables, with each model file that it names put in place."""
    document, files = _read(path)
    return document | {"policy": _inlined(document["policy"], lambda name: files[name]["model"])}


def model_files(path: Path) -> list[dict[str, Any]]:
    """The tables of each model file that a study names, in the present format."""
    return list(_read(path)[1].values())


def _read(path: Path) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """A study's tables, with its gauge in place; and the model files that it names."""
    document = _read_toml(path)
    check_known("table", document, ("policy", "decision"))
    if "policy" not in document:
        raise InputError('there is no [policy] table, such as type = "age-replacement"')
    files = {}
    for name in _names(document["policy"]):
        with located(f"model file {name}"):
            files[name] = up_to_date(_read_toml(path.parent / name))
    return document | {"policy": _with_gauge(document["policy"], files)}, files


def _names(table: Any) -> list[str]:
    """The model files that a table names, once each."""
    names: dict[str, None] = {}
    _inlined(table, names.setdefault)
    return list(names)


def _with_gauge(table: Any, files: Mapping[str, Any]) -> Any:
    """A table in which each gauge is the one given, or else that of its degradation's files."""
    if isinstance(table, list):
        return [_with_gauge(item, files) for item in table]
    if not isinstance(table, dict):
        return table
    if not issubclass(kind_of(table) or object, WearOut):
        return {key: _with_gauge(value, files) for key, value in table.items()}
    names = _names({key: table.get(key) for key in ("type", "degradation")})
    gauge = table.get("gauge")
    if names and gauge is None and "failure_reading" in table and "failure_level" not in table:
        gauge = shared_gauge({name: files[name] for name in names})
    return table | {"gauge": gauge | {"type": Gauge}} if isinstance(gauge, dict) else table


def as_document(study: Study) -> dict[str, Any]:
    """The tables that describe a study. What a file could not hold, such as a function, is kept."""

    def described(value: Any) -> Any:
        if isinstance(value, Policy | Lifetime | Process | Gauge) and dataclasses.is_dataclass(
            value
        ):
            keys = {key.name: described(getattr(value, key.name)) for key in keys_of(value)}
            return {"type": type(value), **keys}
        if isinstance(value, np.ndarray):
            return value.tolist()
        return list(map(described, value)) if isinstance(value, list | tuple) else value

    if not dataclasses.is_dataclass(study.policy):
        raise InputError(f"{type(study.policy).__name__} must be a dataclass to have keys")
    decision = {key: described(value) for key, value in study.decision.items()}
    return {"policy": described(study.policy), "decision": decision}


def resampled_policies(path: Path, count: int) -> list[Any]:
    """Functions that each give the policy's keys under one resample of its model files."""
    document, models = _read(path)
    files = {name: model.get("resamples", []) for name, model in models.items()}
    for name, rows in files.items():
        if len(rows) < count:
            raise InputError(
                f"{name} holds {len(rows)} resamples, not {count}: write it with reprolib fit "
                f"--bootstrap {count}"
            )
    if not files:
        raise InputError("--bootstrap needs a study that names a model file from reprolib fit")
    return [
        partial(_policy_keys, document["policy"], {name: rows[i] for name, rows in files.items()})
        for i in range(count)
    ]


def _policy_keys(table: dict[str, Any], models: Mapping[str, Any]) -> dict[str, Any]:
    for model in models.values():
        if isinstance(model, dict) and "error" in model:
            raise InputError(str(model["error"]))
    policy = _build(_inlined(table, models.get), "policy", _policies())
    return {field.name: getattr(policy, field.name) for field in keys_of(policy)}


def build_study(document: Mapping[str, Any]) -> Study:
    policy = _build(document["policy"], "policy", _policies())
    decision = document.get("decision", {})
    with located("decision"):
        if not isinstance(decision, dict):
            raise InputError("must be a table, headed [decision]")
        check_known("key", decision, policy.decisions)
    return Study(policy=policy, decision=decision)


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return _cleaned(_parsed(read_bytes(path, MOST_BYTES)), 0)
    except RecursionError:
        raise InputError(f"is nested too deeply: the limit is {MOST_DEPTH} levels") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"is not valid TOML: {error}") from None


@lru_cache(maxsize=8)
def _parsed(content: bytes) -> dict[str, Any]:
    """Kept, because one command asks several things of a file that may hold many resamples."""
    return tomllib.loads(decode(content)[0])


def _cleaned(value: Any, depth: int) -> Any:
    if depth > MOST_DEPTH:
        raise RecursionError
    if isinstance(value, dict):
        table = {key: _cleaned(item, depth + 1) for key, item in value.items()}
        # A user's class goes along in place of its name, which a worker process would not know.
        if str(table.get("type")) not in POLICIES | _MODELS and (kind := kind_of(table)):
            table["type"] = kind
        return table
    if isinstance(value, list):
        return [_cleaned(item, depth + 1) for item in value]
    # JSON output spells infinity "inf", so a value copied from it is accepted.
    return float(value) if value in ("inf", "-inf") else value


def _model_keys(table: Any) -> list[str]:
    """The keys of a table that hold one model."""
    fields = keys_of(kind) if (kind := kind_of(table)) else []
    return [
        field.name
        for field in fields
        if field.type in (Lifetime, Process, "Lifetime", "Process")
        or (isinstance(value := table.get(field.name), dict) and "type" in value)
    ]


def _inlined(table: Any, fetch: Any) -> Any:
    """A table in which each name, where a model belongs, has given way to `fetch(name)`."""
    if not isinstance(table, dict):
        return table

    def model(value: Any) -> Any:
        return fetch(value) if isinstance(value, str) else _inlined(value, fetch)

    lists = {
        key: list(map(model, table[key]))
        for key in _MODEL_LISTS
        if isinstance(table.get(key), list)
    }
    return table | lists | {key: model(table[key]) for key in _model_keys(table) if key in table}


def _model(value: Any, place: str) -> Any:
    """The model that a table describes. From Python, a model may be given as it is."""
    from_toml = isinstance(value, dict | list | str | int | float)
    return _build(value, place, _models()) if from_toml else value


def _build(table: Any, place: str, kinds: Mapping[str, Any]) -> Any:
    """The model or policy that a table describes."""
    with located(place):
        if not isinstance(table, dict):
            raise InputError(f"must be a table with a type, not {reprlib.repr(table)}")
        if "type" not in table:
            raise InputError(f"type is missing. The choices are {', '.join(kinds)}")
        kind = table["type"]
        if not (isinstance(kind, type) and issubclass(kind, Policy) == (place == "policy")):
            check_known("type", [type_name(kind) if isinstance(kind, type) else kind], kinds)
            kind = kinds[kind]
        given = {key: value for key, value in table.items() if key != "type"}
        check_known("key", given, [field.name for field in keys_of(kind)])
        if missing := missing_keys(kind, given):
            name = table["type"] if isinstance(table["type"], str) else type_name(kind)
            raise InputError(f"{name} also needs {', '.join(missing)}")
    for key in filter(given.__contains__, _model_keys(table)):
        given[key] = _model(given[key], f"{place}.{key}")
    for key in _MODEL_LISTS:
        if isinstance(items := given.get(key), list):
            given[key] = [_model(item, f"{place}.{key}[{i}]") for i, item in enumerate(items, 1)]
    with located(place):
        return kind(**given).lifetime if kind is WearOut else kind(**given)
