"""Read an engineer's file as the kind of record that her options imply, if it is that kind."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from reprolib.advice.candidates import choices
from reprolib.advice.ranking import Terms
from reprolib.checks import InputError, check_known
from reprolib.fitting.estimation import PROCESSES, Choice
from reprolib.fitting.samples import COLUMNS, SETTINGS, Sample, read
from reprolib.readers.grid import Source
from reprolib.records import Lives, Paths

TRENDING = 0.5  # the least correlation of wear with age in what is plainly a file of readings

_OPTIONS = {kind: {*COLUMNS[kind], *SETTINGS[kind], "sheet", "ignore"} for kind in (Lives, Paths)}
_ASK = "give what the gauge shows at failure with --failure-reading"


def read_records(
    data: Any, terms: Terms, held: Mapping[str, Any], options: Mapping[str, Any]
) -> Sample:
    check_known("option", options, sorted(_OPTIONS[Lives] | _OPTIONS[Paths]))
    data = Source(data)
    if terms.failure_reading is not None:
        return _readings(data, terms, held, options)
    of_wear = {*held, *options} - {"model", "classes", "shape"} - _OPTIONS[Lives]
    if of_wear or held.get("model") in PROCESSES or terms.inspection_cost is not None:
        raise InputError(
            f"these options are for readings of wear: {_ASK}. For lifetimes or repairs, leave out "
            "--inspection-cost and the options of a process"
        )
    first = choices(terms.kind, held)[0]
    may_be_wear = not (held.keys() & {"model", "shape"}) and options.keys() <= _OPTIONS[Paths]
    try:
        sample = read(data, first, **options)
    except InputError:
        if may_be_wear and _shows_wear(data, options):
            raise InputError(f"holds readings of wear: {_ASK}") from None
        raise
    if may_be_wear and sample.warnings and _shows_wear(data, options):
        raise InputError(f"seems to hold readings of wear: {_ASK}. If not, give --model weibull")
    return sample


def _readings(data: Any, terms: Terms, held: Mapping[str, Any], options: Any) -> Sample:
    first = choices(terms.kind, held)[0]
    if first.model not in PROCESSES or terms.repairs:
        raise InputError("--failure-reading is for readings of wear, not for lifetimes or repairs")
    if not ("value" in options or "model" in held) and holds_lives(data):
        raise InputError("holds lifetimes, and no readings of wear: leave out --failure-reading")
    return read(data, first, **options)


def _shows_wear(data: Any, options: Mapping[str, Any]) -> bool:
    try:
        paths = read(data, Choice("wiener-process", 1, 1.0), **options).data
    except InputError:
        return False
    assert isinstance(paths, Paths)
    if len(paths.steps()) < 2 * len(paths.units) or not np.ptp(paths.level):
        return False
    return bool(np.corrcoef(paths.time, paths.level)[0, 1] > TRENDING)


def holds_lives(data: Any) -> bool:
    """Whether a file is plainly of lifetimes, whose statuses or counts can pass for readings."""
    try:
        sample = read(data, Choice("weibull", 1, 1.0))
    except InputError:
        return False
    return isinstance(sample.data, Lives) and not (sample.warnings or sample.data.failed.all())
