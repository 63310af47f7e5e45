"""The options of `fit`, for Python, the commands `fit` and `advise`, and the browser's form.

This module imports no numerical library, so that the command line starts quickly.
"""

from collections.abc import Mapping
from inspect import Parameter, Signature, signature
from typing import Any, NamedTuple


class Option(NamedTuple):
    """One option. The docstring of `fit` describes it more fully than `help` does."""

    subject: str  # "model", "file", or the records that it describes: "lives", "readings" or "both"
    metavar: str  # what stands for its value in `--help`
    help: str
    kind: Any = str  # its type on the command line
    default: Any = None


OPTIONS = {
    "model": Option(
        "model",
        "TYPE",
        "gamma-process, wiener-process, inverse-gaussian-process, weibull, lognormal or "
        "exponential.",
        default=...,  # it must be given
    ),
    "classes": Option("model", "N", "How many classes of unit, from 1 to 4.", int, 1),
    "power": Option("model", "P", "The power of time in a process, or free.", default=1),
    "shape": Option("model", "B", "A known Weibull shape, for few failures.", float),
    "every": Option("model", "N", "Use every Nth reading of each unit, and its last.", int, 1),
    "gauge_error": Option(
        "model", "", "Estimate a reading's error apart from the wear.", bool, False
    ),
    "unit": Option("both", "COLUMN", "The column that names the units."),
    "time": Option("both", "COLUMN", "The column of times."),
    "value": Option("readings", "COLUMN", "The column of readings."),
    "status": Option("lives", "COLUMN", "The column that says who failed, or none."),
    "count": Option("lives", "COLUMN", "How many units each row stands for."),
    "entry": Option("lives", "COLUMN", "The age at which watching began."),
    "lower": Option("lives", "COLUMN", "The age when last seen working."),
    "upper": Option("lives", "COLUMN", "The age when first seen failed."),
    "by": Option("both", "COLUMN", "Take each group in this column by itself."),
    "ignore": Option("file", "COLUMN", "Leave a column out. May be repeated.", list[str]),
    "failed": Option("lives", "VALUE[,VALUE]", "The statuses that mean failure.", list[str]),
    "as_of": Option("lives", "DATE", "The end date of units that have none."),
    "repairs": Option("lives", "", "A unit's rows are its repairs.", bool, False),
    "start": Option("readings", "LEVEL", "The level at time 0 where unread, or unknown."),
    "skip_dips": Option("readings", "", "Pass over readings that show no new wear.", bool, False),
    "sheet": Option("file", "NAME", "The sheet of a workbook."),
}
OF_THE_MODEL = tuple(name for name, option in OPTIONS.items() if option.subject == "model")


def of_records(kind: str, *, columns: bool) -> tuple[str, ...]:
    """The options for "lives" or "readings": those that name a column, or else the others."""
    return tuple(
        name
        for subject in ("both", kind)
        for name, option in OPTIONS.items()
        if option.subject == subject and (option.metavar == "COLUMN") == columns
    )


def with_options(function: Any, options: Mapping[str, tuple[Any, Any]]) -> Signature:
    """The signature of `function`, with a keyword for each (type, default) in place of `**`."""
    own = signature(function)
    keywords = [
        Parameter(name, Parameter.KEYWORD_ONLY, annotation=kind, default=default)
        for name, (kind, default) in options.items()
    ]
    return own.replace(parameters=[*list(own.parameters.values())[:-1], *keywords])
