"""The same fits, by other libraries. We are given the table, and they are handed its columns.

ReLife 3.0.0 has no counts and no lognormal, and raises an error for intervals and for a Weibull's
repairs.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import surpyval
from relife import lifetime_models
from surpyval import degradation
from surpyval.recurrent import CrowAMSAA

from benchmarks import records
from benchmarks.timing import RACE, Row, race
from reprolib import GammaProcess, fit

TITLE, HEADER = "Fits, beside other libraries", RACE
PLAIN, LATE = "exact and right-censored", "late entry"
PROCESSES = {"gamma-process": degradation.GammaProcess, "wiener-process": degradation.WienerProcess}
KEYS = {
    "weibull": ("scale", "shape"),
    "lognormal": ("mu", "sigma"),
    "gamma-process": ("shape", "rate"),
    "wiener-process": ("drift", "sigma"),
}


def _column(frame: pd.DataFrame, name: str) -> Any:
    return frame[name].to_numpy() if name in frame else None


def ours(frame: pd.DataFrame, model: str, checked: bool) -> list[float]:
    found = fit(frame, model=model, repairs={"unit", "event"} <= set(frame))
    if checked:
        assert found.checks is not None and found.warnings is not None
    return [getattr(found.model, key) for key in KEYS[model]]


def by_surpyval(frame: pd.DataFrame, model: str) -> Any:
    column = partial(_column, frame)
    if model in PROCESSES:
        return PROCESSES[model].fit(column("time"), column("value"), column("unit"), 10).params
    if "unit" in frame:
        return CrowAMSAA.fit(column("time"), column("unit"), 1 - column("event")).params
    family = surpyval.Weibull if model == "weibull" else surpyval.LogNormal
    if "time" in frame:
        ages = {"x": column("time"), "c": 1 - column("event")}
    else:
        ages = {"xl": column("lower"), "xr": column("upper")}
    return family.fit(**ages, n=column("count"), tl=column("entry")).params


def by_relife(frame: pd.DataFrame, model: str) -> list[float]:
    column = partial(_column, frame)
    found = lifetime_models.Weibull().fit(column("time"), column("event") == 1, column("entry"))
    shape, rate = found.get_params()
    return [1 / rate, shape]


PEERS: dict[str, Callable[[pd.DataFrame, str], Any]] = {
    "SurPyval": by_surpyval,
    "ReLife": by_relife,
}


def _race(what: str, peer: str, *cases: tuple[pd.DataFrame, str], checked: bool = False) -> Row:
    pairs = [(partial(ours, *case, checked), partial(PEERS[peer], *case)) for case in cases]
    return race(what, peer, *pairs)


def rows() -> Iterator[Row]:
    for units, count in ((15, 16), (2000, 50)):
        frame = records.readings(GammaProcess(shape=7, rate=14), units, np.arange(1.0, count + 1))
        for model in PROCESSES:
            what = f"{model.replace('-', ' ').capitalize()}, {units * count:,} increments"
            yield _race(what, "SurPyval", (frame, model))
            yield _race("The same, with our checks", "SurPyval", (frame, model), checked=True)

    for size in (50, 20_000):
        tables = {model: records.lives(model, size) for model in records.TRUTH}
        every = [(frame, model) for model, kinds in tables.items() for frame in kinds.values()]
        yield _race(
            f"Weibull and lognormal, {size:,} lives, each kind of record", "SurPyval", *every
        )
        yield _race("The same, with our checks", "SurPyval", *every, checked=True)
        some = [(tables["weibull"][kind], "weibull") for kind in (PLAIN, LATE)]
        yield _race(f"Weibull, {size:,} lives, with and without late entry", "ReLife", *some)

    for units in (15, 3000):
        frame = records.histories(units)
        yield _race(f"Power law, {len(frame):,} rows of repairs", "SurPyval", (frame, "weibull"))
