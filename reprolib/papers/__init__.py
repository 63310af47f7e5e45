"""The replicated papers: a module or package for each, which defines `PAPER`."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from reprolib.checks import InputError, check_known
from reprolib.ledger import Row
from reprolib.parallel import Runner

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_ORDER = ("scarf", "zhang", "na-lee", "cha-pulcini", "peng")  # the book's; any others follow
_FOUND = (module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))
NAMES = tuple(dict.fromkeys([*_ORDER, *_FOUND]))


@dataclass(frozen=True, kw_only=True)
class Paper:
    """How to regenerate a paper. The keys of `tables` and `figures` become file names."""

    authors: str
    ledger: Callable[[], list[Row]]
    tables: Mapping[str, Callable[[], "DataFrame"]]
    figures: Mapping[str, Callable[[], "Figure"]]


def load(name: str) -> Paper:
    check_known("paper", [name], NAMES)
    return importlib.import_module(f"{__name__}.{name.replace('-', '_')}").PAPER


def ledgers(names: Sequence[str]) -> dict[str, list[Row]]:
    """The papers' ledgers, computed side by side on this machine's cores."""
    import joblib

    check_known("paper", names := list(dict.fromkeys(names)), NAMES)
    outcomes = Runner(joblib.cpu_count()).map(lambda name: load(name).ledger(), names, "Papers")
    if errors := [outcome.error for outcome in outcomes if outcome.error]:
        raise InputError(errors[0])
    return {name: outcome.value for name, outcome in zip(names, outcomes, strict=True)}
