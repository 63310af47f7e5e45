"""The one form that readings take in any layout, and the steps that all layouts share."""

from typing import NamedTuple

import numpy as np

from reprolib.checks import Array, InputError
from reprolib.readers.cells import Cells, Named
from reprolib.readers.grid import Grid, rows_in_words
from reprolib.readers.values import days, numbers


class Readings(NamedTuple):
    """The row in the file, the unit, the group, the time and the value of each reading."""

    row: Array
    unit: Named
    group: Named
    time: Array
    value: Array
    dated: bool

    def select(self, kept: Array) -> "Readings":
        if kept.all():
            return self
        unit, group = self.unit.select(kept), self.group.select(kept)
        return Readings(self.row[kept], unit, group, self.time[kept], self.value[kept], self.dated)


def read_times(grid: Grid, cells: Cells, name: str) -> tuple[Array, bool]:
    """The cells as times, or NaN if not present; and whether they were dates."""
    return (days(name, cells)[0] if cells.is_dated else numbers(grid, cells, name)), cells.is_dated


def read_clock(grid: Grid, column: int) -> tuple[Array, bool]:
    """As `read_times`, for a column that must give every row a time."""
    times, dated = read_times(grid, grid.cells[column], repr(grid.name(column)))
    if (blank := np.isnan(times)).any():
        raise InputError(
            f"row {grid.rows[blank][0]} has no time in {grid.name(column)!r}: add it, or name "
            "another column with --time"
        )
    return times, dated


def were_read(grid: Grid, cells: Cells) -> Array:
    """Whether each reading is present. Notes those that are not."""
    if len(rows := cells.rows[~cells.is_present]):
        grid.notes.append(f"Blank readings are skipped: {len(rows):,}, in {rows_in_words(rows)}.")
    return cells.is_present
