"""Totals, means and the like, which stand for several units and must not be fitted as one.

There are two kinds of evidence. `_kind_of` judges a label, wherever it stands: in a cell, in the
header or as a unit's name. `_adds_up` judges values. The public functions apply these at the stages
at which a summary can be seen: in the grid, among the units' names, and among the numbers.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from reprolib.checks import Array
from reprolib.readers.cells import Named
from reprolib.readers.grid import Grid, rows_in_words
from reprolib.readers.names import role_of
from reprolib.readers.roles import Readings, is_index

_TOTALS = {"total", "totals", "subtotal", "grand total", "sum", "summe", "gesamt"}
_KINDS = {
    **dict.fromkeys(_TOTALS, "total"),
    **dict.fromkeys(["mean", "average", "avg", "median", "std", "sd"], "statistic"),
    # Units are given these names too, so the values must confirm them.
    **dict.fromkeys(["min", "max"], "extreme"),
}
_TOTAL = "|".join(sorted(_TOTALS | {"sub-total", "sub total"}, key=len, reverse=True))
_SUBTOTAL = re.compile(rf"^(?:{_TOTAL})\b(?: for| of)?[\s:,(-]*|[\s:,(-]*\b(?:{_TOTAL})[:)]?$")
_FEW_ROWS = 5  # among so few, one age may be the sum of the others by chance


def _folded(name: str) -> str:
    return name.casefold().strip(": ")


def _kind_of(cell: Any) -> str | None:
    """The kind of summary that a label names, if any. No such label is long."""
    return _KINDS.get(_folded(cell)) if isinstance(cell, str) and len(cell) < 13 else None


def _note(grid: Grid, what: object) -> None:
    grid.notes.append(f"Skipped {what}: a summary, not a unit.")


@np.errstate(invalid="ignore")  # a cell may be infinite, which is refused later
def _adds_up(values: Array, marked: Array, tolerance: float) -> Array:
    """Whether each marked row is the sum of the others above it, or of those since the last."""
    above = np.where(marked | np.isnan(values), 0, values).cumsum()[marked]
    sums = np.array([above, above - np.append(0, above[:-1])])
    return (abs(values[marked] - sums) <= tolerance * abs(sums)).any(axis=0)


def drop_summaries(grid: Grid, *, only_once: bool = False) -> None:
    """Drop the rows that are labelled as totals, and a mean or the like at the foot of the table.

    With `only_once`, a word such as "Max" that is in several rows may be a unit's name, and stays.
    """
    total, summary = np.zeros((2, len(grid.rows)), bool)
    for column, cells in enumerate(grid.cells):
        for code, cell in enumerate(cells.distinct if cells.kind == "O" else ()):
            if not (kind := _kind_of(cell)):
                continue
            rows, is_total = cells.codes == code, kind == "total"
            # "Total" may be a kind of failure, and "Max" an operator.
            once, is_label = rows.sum() == 1, _may_hold_labels(grid, column)
            if is_total and ((once and is_label) or _are_sums(grid, rows)):
                total |= rows
            elif not is_total and rows.mean() < 0.5 and is_label and (once or not only_once):
                summary |= rows
    # A total is dropped wherever it is. Other summaries go only if no data lie below them.
    unwanted = total | np.logical_and.accumulate((summary | total)[::-1])[::-1]
    if unwanted.any() and not unwanted.all():
        _note(grid, rows_in_words(grid.rows[unwanted]))
        grid.keep(~unwanted)


def _may_hold_labels(grid: Grid, column: int) -> bool:
    """Whether a row's label could stand here: on the left, among names, or among numbers."""
    first = next((c for c in grid.columns if not is_index(grid, c)), column)
    names = role_of(grid.header[column]) == "unit"
    return column <= first or names or grid.cells[column].is_mostly_numeric


def _are_sums(grid: Grid, rows: Array) -> bool:
    """Whether in some column of numbers these rows are all blank, or add up the rows above."""
    for values in (cells.rough_floats() for cells in grid.cells if cells.is_mostly_numeric):
        blank = np.isnan(values[rows]).all() and np.nancumsum(values)[rows].all()
        if blank or (_adds_up(values, rows, 0.01) & (values[rows] != 0)).all():
            return True
    return False


def ends_in_a_total(grid: Grid, ages: Array) -> bool:
    """Whether the last age, though no label says so, is the sum of the others. Warns if it is."""
    last = grid.rows == grid.rows[-1]
    if len(ages) <= _FEW_ROWS or not _adds_up(ages, last, 1e-6)[0]:
        return False
    grid.warnings.append(
        f"Row {grid.rows[-1]} is skipped as a total, since its age is the sum of all the others."
    )
    return True


def without_summary_columns(grid: Grid, columns: list[int]) -> list[int]:
    return [column for column in columns if not _kind_of(grid.name(column))]


def are_summaries(grid: Grid, unit: Named) -> Array:
    """Whether each row's unit is named as a summary, like "Mean" or "Pump A total". Notes it."""
    folded = list(map(_folded, unit.names))
    known = {"", *folded}

    def is_summary(name: str) -> bool:
        rest = _SUBTOTAL.sub("", name)
        return _kind_of(name) in ("total", "statistic") or (
            rest != name and rest.strip(")") in known
        )

    found = np.array(list(map(is_summary, folded)), bool)
    if found.any():
        _note(grid, unit.names[found][:12].tolist())
    return found[unit.codes]


def without_sums(grid: Grid, readings: Readings) -> Readings:
    """Drop each row that has a name of its own and adds up the readings above it."""
    units, values, times = readings.unit, readings.value, readings.time
    lone = np.bincount(units.codes)[units.codes] == 1
    if not lone.any() or lone.mean() > 0.5:
        return readings
    # A unit that was read only once may match by chance, but would not lie beyond all the others.
    beyond, higher = times > times[~lone].max(), abs(values) > abs(values[~lone]).max()
    sums = lone & (beyond | higher)
    sums[lone] &= _adds_up(values, lone, 0.002)
    if (odd := lone & ~sums & higher & (times > 1.5 * times[~lone].max())).any():
        grid.warnings.append(
            f"{units.names[units.codes[odd][0]]!r} has one reading, far beyond all the others, in "
            f"{rows_in_words(readings.row[odd])}. It is taken for a unit, but may be a total."
        )
    if sums.any():
        _note(grid, rows_in_words(readings.row[sums]))
    return readings.select(~sums)


def without_extremes(grid: Grid, readings: Readings) -> Readings:
    """Drop any unit called Min or Max that only repeats the least or greatest of the others."""
    named = [name for name in readings.unit.names if _kind_of(name) == "extreme"]
    for name in named:
        codes, names = readings.unit
        own = (names == name)[codes]
        others = pd.Series(readings.value).mask(np.isin(names, named)[codes])
        expected = others.groupby([readings.group.codes, readings.time]).transform(_folded(name))
        if np.allclose(readings.value[own], expected.to_numpy()[own], rtol=0.01, atol=0):
            _note(grid, [name])
            readings = readings.select(~own)
    return readings
