"""A fit's notes, warnings and checks are the same whenever they are first read."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import special, stats
from scipy.optimize import minimize

from reprolib import fit
from reprolib.fitting.bends import bend


def repairs():
    """Two units, whose histories end with a repair, which draws a warning."""
    ages = np.sort(np.random.default_rng(1).uniform(1, 100, (2, 10))).ravel()
    return pd.DataFrame({"unit": np.repeat([1, 2], 10), "age": ages})


def said(found):
    return found.notes, found.warnings, found.checks, found.trend


@pytest.mark.parametrize("copy", [replace, lambda found: pickle.loads(pickle.dumps(found))])
def test_a_copy_says_the_same_though_the_table_has_changed(copy):
    expected = said(fit(repairs(), model="weibull", repairs=True))
    found = fit(table := repairs(), model="weibull", repairs=True)
    table.loc[:, "age"] = 1.0
    assert all(expected) and said(copy(found)) == expected


def test_what_is_given_replaces_what_would_be_said():
    found = fit(repairs(), model="weibull", repairs=True)
    other = replace(found, warnings=(), trend=None)
    assert said(other) == (found.notes, (), found.checks, None)


def test_a_bend_is_as_likely_as_a_search_without_slopes_finds():
    rng = np.random.default_rng(1)
    logs = np.sort(rng.normal(-0.5, 0.9, 100)).round(3)
    exact, failed = np.arange(100) % 2 == 0, np.arange(100) % 5 != 1
    lower = np.where(exact | ~failed, logs, logs - 0.25)
    rival = bend(np.exp([logs - 1000, lower, logs]), failed, np.ones(100), fitted=2)
    start, knee, end = logs[rival.records]
    width = (end - start) / 8

    def loss(point):
        early, late = np.exp(point[1:])

        def hazard(x):
            beyond = width * np.log1p(np.exp((x - knee) / width))
            return np.exp(knee + point[0] + early * (x - knee) + (late - early) * beyond)

        slope = early + (late - early) * special.expit((logs - knee) / width)
        before, after = np.exp(-hazard(lower)), np.exp(-hazard(logs))
        failing = np.where(exact, hazard(logs) * slope * after, before - after)
        return -np.log(np.where(failed, failing, after)).sum()

    gain = loss(np.zeros(3)) - minimize(loss, np.zeros(3), method="Nelder-Mead").fun
    assert rival.p_value == approx(stats.chi2(1).sf(2 * gain / (1 + 3 / failed.sum())), rel=1e-3)
