"""The checks that a fit makes unasked, and thinning. The data are simulated, but for Virkler's."""

import re
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from benchmarks import alarms
from reprolib import GammaProcess, InputError, example, fit
from reprolib.files import DATA
from reprolib.fitting.scores import Scores
from tests.outside import outside

CASES = Path(__file__).parents[1] / "cases"
MEASURED = pd.read_csv(DATA / "alarms.csv", index_col="case")


def failed(found):
    return [check.name for check in found.checks if not check.passed]


def long_form(times, levels):
    times, levels = np.broadcast_arrays(times, levels)
    return pd.DataFrame(
        {"unit": np.indices(times.shape)[0].ravel(), "time": times.ravel(), "wear": levels.ravel()}
    )


def test_the_books_table_has_every_case_and_keeps_its_promise():
    assert list(MEASURED.index) == [*alarms.SOUND, *alarms.MISFITS]
    assert MEASURED.loc[list(alarms.SOUND), "warned"].max() <= 0.1


def test_data_from_the_fitted_family_seldom_warn():
    found = [
        each
        for seed, draw in enumerate(alarms.SOUND.values(), start=2)
        for each in islice(alarms.fits(draw, seed), 20)
    ]
    assert all(each.checks for each in found)
    assert 0 < np.mean([bool(each.warnings) for each in found]) < 0.1


@pytest.mark.parametrize("name", alarms.MISFITS)
def test_a_misfit_of_the_books_size_is_caught_and_a_small_one_often_is_not(name):
    misfit, size = alarms.MISFITS[name], MEASURED.loc[name, "size"]
    assert sum(islice(alarms.catches(misfit, size, seed=2), 30)) >= 23
    assert sum(islice(alarms.catches(misfit, misfit.sizes[0], seed=2), 15)) < 11


def test_times_at_levels_from_a_wiener_process_seldom_warn():
    rng = np.random.default_rng(1)
    times = np.insert(rng.wald(1, 1, (30, 60, 8)).cumsum(axis=2), 0, 0, axis=2)
    found = [fit(long_form(each, np.arange(9)), model="wiener-process") for each in times]
    assert sum(bool(failed(each)) for each in found) <= 4


@pytest.mark.parametrize(
    ("misfit", "name", "option"),
    [
        ({"speeds": np.linspace(0.5, 1.5, 30)}, "scatter", "--classes 2"),
        ({"true_power": 1.4}, "curvature", "--power free"),
        ({"error": 2, "model": "wiener-process"}, "gauge error", "--gauge-error"),
        ({"correlation": 0.6}, "persistence", "--every 2"),
    ],
)
def test_one_cause_gets_one_first_remedy(misfit, name, option):
    rng, right = np.random.default_rng(1), 0
    for _ in range(10):
        found = alarms.readings(rng, **misfit)
        first = [check for check in found.checks if ". Try " in check.words]
        right += [(check.name, option in check.words) for check in first] == [(name, True)]
    assert right >= 8


def test_the_correlations_score_has_durbin_and_watsons_exact_moments():
    rng = np.random.default_rng(1)
    owner = np.repeat(range(5), [1, 2, 4, 6, 7])
    score, (span, time) = rng.normal(size=20), rng.uniform(1, 3, (2, 20))
    terms = np.sqrt(span)[:, None] * np.c_[np.eye(5)[owner], np.log(time), time]
    left = np.eye(20) - terms @ np.linalg.pinv(terms)
    beside = (np.eye(20, k=1) + np.eye(20, k=-1)) * (owner[:, None] == owner) / 2
    both, freedom, residual = left @ beside, 13, left @ score
    mean = np.trace(both) / freedom
    variance = 2 * (np.trace(both @ both) - freedom * mean**2) / (freedom * (freedom + 2))
    expected = (residual @ beside @ residual / (residual @ residual) - mean) / np.sqrt(variance)
    assert Scores(owner, score, span, time).correlation()[1] == approx(expected)


def test_with_even_readings_scatter_is_the_analysis_of_variance():
    rises = np.random.default_rng(1).normal(1, 0.2, (12, 8)) + np.linspace(0, 0.2, 12)[:, None]
    table = long_form(np.arange(9), np.insert(rises.cumsum(axis=1), 0, 0, axis=1))
    time = np.arange(8) + 0.5
    bends = np.c_[np.ones(8), np.log(time), time]
    shared = bends @ np.linalg.lstsq(bends, rises.mean(axis=0))[0]
    noise = ((rises - rises.mean(axis=1)[:, None] - shared + shared.mean()) ** 2).sum() / 82
    ratio = 8 * rises.mean(axis=1).var(ddof=1) / noise
    check = fit(table, model="wiener-process").checks[0]
    assert (check.name, check.p_value) == ("scatter", approx(stats.f(11, 82).sf(ratio)))


def test_a_huge_file_does_not_warn_of_a_trifle():
    found = alarms.readings(np.random.default_rng(1), units=4000, correlation=0.05)
    assert found.checks[1].name == "persistence" and found.checks[1].p_value < 1e-6
    assert found.warnings == ()


def test_the_checks_do_not_depend_on_the_units_of_time_or_wear():
    table = pd.read_csv(CASES / "unit-scatter.csv")
    one, other = (
        fit(each, model="gamma-process", classes=3, power="free").checks
        for each in (table, table * [1, 730, 1e-3])
    )
    assert [check.p_value for check in one] == approx([check.p_value for check in other], rel=0.02)


def test_counts_are_checked_as_if_their_rows_were_repeated():
    table = pd.read_csv(CASES / "rare-weak.csv").round(-1).iloc[:, :1].add(5)
    counted = table.value_counts().reset_index(name="count")
    (one,), (other,) = (fit(each, model="weibull").checks for each in (table, counted))
    assert one.p_value == approx(other.p_value, rel=1e-3) and one.words == other.words


def test_scatter_between_units_reaches_the_user(run):
    (record,) = run("fit", CASES / "unit-scatter.csv", "--model", "gamma-process", "--json").records
    bad = [check for check in record["checks"] if not check["passed"]]
    assert [check["name"] for check in bad] == ["scatter", "tail"]
    assert record["warnings"] == [check["words"] for check in bad]
    assert fit(CASES / "unit-scatter.csv", model="gamma-process", classes=3).warnings == ()


def test_the_examples_pass_under_the_models_that_made_them_and_not_under_simpler_ones():
    liners, seals = example("liners.csv"), example("seals.csv")
    assert fit(liners, model="gamma-process", classes=2).warnings == ()
    assert fit(seals, model="weibull").warnings == ()
    assert "scatter" in failed(fit(liners, model="gamma-process"))
    assert "--model weibull" in fit(seals, model="exponential").warnings[0]


def test_the_thinning_that_is_advised_ends_the_persistence():
    noise = np.random.default_rng(1).normal(size=(30, 259))
    rises = 1 + 0.1 * sum(noise[:, i : i + 256] for i in range(4))
    table = long_form(np.arange(257), np.insert(rises.cumsum(axis=1), 0, 0, axis=1))
    every = int(re.search(r"--every (\d+)", fit(table, model="wiener-process").checks[1].words)[1])
    assert 4 <= every <= 32
    assert "persistence" not in failed(fit(table, model="wiener-process", every=every))


def test_every_keeps_each_units_first_and_last_reading():
    table = long_form(np.arange(12), GammaProcess(shape=2, rate=4).paths(range(12), 6, rng=1))
    table = table[(table["unit"] > 0) | (table["time"] < 3)]
    kept = table["time"].isin([0, 4, 8, 11]) | (table["unit"] == 0) & (table["time"] == 2)
    thin, right = (
        fit(table, model="gamma-process", every=4),
        fit(table[kept], model="gamma-process"),
    )
    assert thin.estimates.equals(right.estimates) and thin.checks == right.checks
    assert "leaves 16 increments" in " ".join(thin.notes)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "gamma-process", "every": 0}, "every must be"),
        ({"model": "gamma-process", "every": 2.5}, "every must be"),
        ({"model": "gamma-process", "gauge_error": 0.1}, "True or False"),
        ({"model": "weibull", "every": 2}, "does not apply to weibull"),
        ({"model": "weibull", "gauge_error": True}, "does not apply to weibull"),
    ],
)
def test_an_option_that_makes_no_sense_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        fit(example("liners.csv"), **options)


def test_virklers_cracks_warn_and_thinning_mends_their_lives():
    path = outside("virkler.csv")
    dense = fit(path, model="gamma-process", power="free")
    assert failed(dense) == ["scatter", "persistence", "curvature", "tail"]
    thin = fit(path, model="gamma-process", power="free", classes=3, every=16)
    lives = pd.read_csv(path).iloc[-1, 1:]
    ages = thin.model.first_passage(49.8 - 9).ppf([0.05, 0.5, 0.95])
    assert [(lives < age).sum() for age in ages] == [2, 35, 65]
    assert "tail" not in failed(thin)
