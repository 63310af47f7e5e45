"""Simulated records of every kind, for the fits that are timed."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from reprolib import Process
from reprolib.checks import Array

# Ages are in years, since with ages in the thousands ReLife's search can stop where it began.
TRUTH = {"weibull": stats.weibull_min(2.5, scale=50), "lognormal": stats.lognorm(0.5, scale=45)}


def readings(process: Process, units: int, times: Array) -> pd.DataFrame:
    """Each unit's level when new, and at these times."""
    levels = np.insert(process.paths(times, units=units, rng=1), 0, 0, axis=1)
    columns = {"unit": np.repeat(range(units), len(times) + 1), "time": np.tile([0, *times], units)}
    return pd.DataFrame(columns | {"value": levels.ravel()})


def lives(model: str, size: int) -> dict[str, pd.DataFrame]:
    """A table of `size` rows for each kind of record."""
    rng, truth = np.random.default_rng(1), TRUTH[model]
    life = truth.rvs(size, rng)
    watch, entry, period = (rng.uniform(5, most, size) for most in (90, 40, 15))
    late_life = truth.isf(truth.sf(entry) * rng.random(size))

    def followed(life: Array, end: Array) -> pd.DataFrame:
        return pd.DataFrame({"time": np.minimum(life, end), "event": (life <= end).astype(int)})

    def inspected(life: Array, start: Any) -> pd.DataFrame:
        looks = np.minimum((life - start) // period, 6)
        lower = start + period * looks
        return pd.DataFrame({"lower": lower, "upper": np.where(looks < 6, lower + period, np.inf)})

    once = {
        "lower": np.where(life < watch, 0, watch),
        "upper": np.where(life < watch, watch, np.inf),
    }
    return {
        "exact and right-censored": followed(life, watch),
        "counts": followed(life, watch).assign(count=rng.integers(1, 20, size)),
        "late entry": followed(late_life, entry + watch).assign(entry=entry),
        "intervals": inspected(life, 0),
        "left- and right-censored": pd.DataFrame(once),
        "intervals and late entry": inspected(late_life, entry).assign(entry=entry),
    }


def histories(units: int) -> pd.DataFrame:
    rng, rows = np.random.default_rng(1), []
    for unit, end in enumerate(rng.uniform(1000, 2000, units)):
        ages = end * np.sort(rng.random(rng.poisson((end / 400) ** 1.6))) ** (1 / 1.6)
        rows += [(unit, age, 1) for age in ages] + [(unit, end, 0)]
    return pd.DataFrame(rows, columns=["unit", "time", "event"])
