"""What follows a renewal is a new life, and noise is not a renewal. The data are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from reprolib import GammaProcess, fit
from reprolib.readers.paths import find_renewals

CASE = Path(__file__).parents[1] / "cases" / "part-renewed.csv"
TABLE = pd.read_csv(CASE)
RISES = TABLE.groupby("unit")["wear"].diff().loc[lambda rises: rises > 0]
RIGHT = approx((RISES.mean() / 2, RISES.std(ddof=0) / np.sqrt(2)), rel=1e-5)


def wiener(table, **options):
    found = fit(table, model="wiener-process", **options)
    return (found.model.drift, found.model.sigma), " ".join(found.warnings)


def test_renewed_parts_are_named_and_fitted_as_new_lives():
    found, warnings = wiener(CASE)
    assert found == RIGHT
    assert found == approx((0.24, 0.12), abs=0.015)
    assert "rows 10, 23, 36" in warnings
    gamma = fit(CASE, model="gamma-process")
    assert gamma.model.mean_level(2) == approx(RISES.mean(), rel=1e-5)
    assert "T0 (life 2)" in gamma.class_probabilities.index


def test_a_falling_level_is_renewed_upwards():
    found = fit(TABLE.assign(wear=12 - TABLE["wear"]), model="wiener-process")
    assert (found.model.drift, found.model.sigma) == RIGHT
    assert "The level falls from about 12." in " ".join(found.notes)


def test_readings_before_and_after_a_renewal_may_share_a_time():
    table = TABLE.copy()
    table.loc[(table["unit"] < "T3") & (table["months"] > 14), "months"] -= 2
    assert wiener(table)[0] == RIGHT


def test_a_clock_that_starts_again_begins_a_new_life():
    table = TABLE.copy()
    new = (table["unit"] < "T3") & (table["months"] > 14)
    table.loc[new, "months"] -= 16
    found, warnings = wiener(table)
    assert found == RIGHT
    assert "time goes back to 0 in rows 9, 22, 35" in warnings


def test_a_new_part_wears_by_its_own_age():
    truth, ages = GammaProcess(shape=2, rate=20, power=1.6), np.arange(11.0)
    old, new = truth.paths(ages, 40, rng=1), truth.paths(ages, 40, rng=2)
    sheet = pd.DataFrame(np.hstack([old, new[:, 1:]]), columns=np.arange(21.0))
    found = fit(sheet, model="gamma-process", power="free").model
    assert (found.power, found.mean_level(10)) == approx((1.6, truth.mean_level(10)), rel=0.04)


def test_a_partial_repair_is_pointed_out():
    table = TABLE[TABLE["unit"] > "T2"].reset_index(drop=True)
    table.loc[9:12, "wear"] -= 2
    found = fit(table, model="wiener-process")
    assert "row 10, as after a repair" in found.warnings[0]
    assert "Units: 3. Increments between readings: 36." in found.notes


@pytest.mark.parametrize("wrong", [0.0, 9.0])
def test_one_wrong_reading_is_no_renewal(wrong):
    table = TABLE[TABLE["unit"] > "T2"].reset_index(drop=True)
    table.loc[8, "wear"] = wrong
    assert "Units: 3. Increments between readings: 36." in fit(table, model="wiener-process").notes


@pytest.mark.parametrize(("units", "readings"), [(1, 8), (3, 6), (5, 12), (30, 40)])
@pytest.mark.parametrize("drift", [0.1, 0.5, 1, 3])
def test_noisy_paths_are_not_split(units, readings, drift):
    rng = np.random.default_rng(0)
    owner, time = np.repeat(np.arange(units), readings), np.tile(np.arange(readings), units)
    levels = rng.normal(drift, 1, (200, units, readings)).cumsum(axis=2)
    assert sum(len(find_renewals(owner, time, level.ravel())[0]) for level in levels) == 0


@pytest.mark.parametrize("drift", [0.3, 1, 3])
def test_noise_with_heavy_tails_is_seldom_split(drift):
    rng, (owner, time) = np.random.default_rng(0), np.indices((30, 40)).reshape(2, -1)
    levels = (drift + rng.standard_t(3, (200, 30, 40))).cumsum(axis=2)
    assert np.mean([len(find_renewals(owner, time, x.ravel())[0]) > 0 for x in levels]) < 0.1


def test_parts_that_were_renewed_at_many_ages_are_all_found():
    rng, ends = np.random.default_rng(0), [5, 7, 9, 12, 16]
    rises = rng.gamma(20, 0.05, (5, 24))
    paths = [
        np.r_[0, row[:end].cumsum(), row[end:].cumsum()]
        for row, end in zip(rises, ends, strict=True)
    ]
    owner, time = np.indices((5, 25)).reshape(2, -1)
    assert list(time[find_renewals(owner, time, np.concatenate(paths))[0]] - 1) == ends
