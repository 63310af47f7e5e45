"""What a column says of itself is what pandas says, whatever its type."""

import numpy as np
import pandas as pd
import pytest

from reprolib import example, fit
from reprolib.fitting.estimation import Choice
from reprolib.fitting.samples import read
from reprolib.readers import grid
from reprolib.readers.cells import Cells, repeated

DATES = pd.to_datetime(["2024-01-05", None, "2024-03-01", "2024-01-05", "2023-12-31"])
COLUMNS = {
    "whole": pd.Series([3, 1, 3, 2, 5]),
    "floats": pd.Series([0.5, np.nan, 2, 1, 7]),
    "nullable": pd.Series([2**60, None, 2**60 + 1, None, 4], dtype="Int64"),
    "flags": pd.Series([True, None, False, True, True], dtype="boolean"),
    "text": pd.Series(["a", "b", None, "b", "7"]),
    "categories": pd.Series(["a", "a", "b", "b", None], dtype="category"),
    "dates": pd.Series(DATES.tz_localize("Europe/Paris")),
    "durations": pd.Series(DATES - DATES[-1]),
}
OWNER = np.array([0, 0, 1, 1, 2])


@pytest.mark.parametrize("name", COLUMNS)
def test_a_column_agrees_with_its_series(name):
    series = COLUMNS[name]
    cells = Cells.of(series, np.arange(5))
    assert list(cells.present) == series.dropna().tolist()
    assert cells.present.rows.tolist() == series.dropna().index.tolist()
    assert cells.distinct == series.dropna().unique().tolist()
    assert (cells.is_unique, cells.repeats) == (series.is_unique, not series.dropna().is_unique)
    assert cells.varies_within(OWNER) == (series.groupby(OWNER).nunique().max() > 1)
    assert cells.is_dated == (name == "dates")


def test_repeated_rows_are_those_that_pandas_finds():
    keys = np.random.default_rng(1).integers(4, size=(3, 60))
    assert repeated(*keys).tolist() == pd.DataFrame(keys.T).duplicated().tolist()


@pytest.mark.parametrize(
    ("name", "model"), [("seals.csv", "weibull"), ("liners.csv", "gamma-process")]
)
def test_a_source_is_opened_once_and_no_reading_spoils_the_next(name, model, monkeypatch):
    opened, read_bytes = [], grid.read_bytes
    expected = fit(example(name), model=model)
    monkeypatch.setattr(grid, "read_bytes", lambda *given: opened.append(1) or read_bytes(*given))
    source = grid.Source(example(name))
    for _ in range(2):
        sample = read(source, Choice(model, 1, 1.0))
        assert (*sample.notes, sample.data.summary()) == expected.notes[: len(sample.notes) + 1]
    assert opened == [1]
