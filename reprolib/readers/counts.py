"""How many units each row of a table of lifetimes stands for."""

import re

import numpy as np

from reprolib.checks import Array, InputError
from reprolib.readers.arrays import repeated
from reprolib.readers.cells import Cells
from reprolib.readers.grid import Grid
from reprolib.readers.names import is_plain, is_usual, words_of
from reprolib.readers.roles import Columns, is_index, quoted
from reprolib.readers.values import numbers

MOST_UNITS = 10**15  # a float holds every whole number up to here
_FEW_ROWS = 7  # so few counts may by chance be all different, or even consecutive
_MAY_COUNT = {"number", "no", "num", "of", "units", "items", "weight", "weights"}


def read_counts(grid: Grid, column: int, blank: float = np.nan) -> Array:
    """A column as whole numbers of units, in which a blank stands for `blank`."""
    name, rows = grid.name(column), grid.rows
    counts = numbers(grid, grid.cells[column], repr(name))
    counts[np.isnan(counts)] = blank
    if (bad := (counts < 0) | (counts % 1 > 0)).any():
        raise InputError(
            f"row {rows[bad][0]}: {name!r} must be a whole number of units. If it is no count, "
            f"give --ignore {quoted(grid, column)}"
        )
    if np.nansum(counts) > MOST_UNITS:
        raise InputError(f"{name!r} counts over {MOST_UNITS:.0e} units, which is the limit")
    return counts


def plain_numbers(cells: Cells, *, keep_blanks: bool = False) -> Array:
    """The cells that are numbers as they stand, if most are: enough to judge a column by."""
    values = np.full(len(cells), np.nan)
    if cells.kind not in "mMb" and cells.is_mostly_numeric and not cells.is_dated:
        values = cells.floats
    return values if keep_blanks else values[~np.isnan(values)]


def are_whole(values: Array) -> bool:
    return bool(len(values) and np.isfinite(values).all() and not (values % 1).any())


def numbers_the_rows(values: Array) -> bool:
    """Whether the values are consecutive whole numbers. A few must be 1, 2, 3 in that order."""
    if not are_whole(values):
        return False
    if len(values) > _FEW_ROWS:
        return bool((np.diff(np.sort(values)) == 1).all())
    return bool(values[0] <= 1 and (np.diff(values) == 1).all())


def look_like_counts(values: Array) -> bool:
    """Counts start small, and are not the all different numbers that name units."""
    if not are_whole(values) or not 0 <= values.min() <= 5 or numbers_the_rows(values):
        return False
    return len(values) <= _FEW_ROWS or len(np.unique(values)) < len(values)


def find_count(columns: Columns) -> int | None:
    """The column of counts. Where its name leaves room for doubt, the user is warned."""
    grid = columns.grid
    column = columns.take("count", lambda c: _is_surely_a_count(columns, c))
    if column is None:
        likely = [column for column in columns.free if _may_be_a_count(columns, column)]
        if len(likely) != 1:
            return None
        columns.use(column := likely[0])
        name = quoted(grid, column)
        grid.warnings.append(
            f"{grid.name(column)!r} is taken for the number of units in each row. Confirm that "
            f"with --count {name}. If it names units that were repaired, give --unit {name} "
            f"--repairs. If it does not matter, give --ignore {name}."
        )
    grid.notes.append(f"Each row stands for {grid.name(column)!r} units.")
    return column


def _is_surely_a_count(columns: Columns, column: int) -> bool:
    name, cells = columns.grid.name(column), columns.grid.cells[column]
    if len(name) > 1:
        return is_plain(name) and cells.is_mostly_numeric and not cells.is_dated
    values = plain_numbers(cells)  # "n" may number the rows, or be a speed or a force
    if look_like_counts(values):
        return True
    return are_whole(values) and not numbers_the_rows(values) and not _names_each_row(columns)


def _may_be_a_count(columns: Columns, column: int) -> bool:
    name, cells = columns.grid.name(column), columns.grid.cells[column]
    if is_usual(name, "count"):  # such as "pump qty", but not "frequency (Hz)"
        return are_whole(plain_numbers(cells)) and "freq" not in name.casefold()
    words = set(re.findall(r"\w+", name.casefold()))  # with any unit of measure
    if not words <= _MAY_COUNT or not look_like_counts(values := plain_numbers(cells)):
        return False
    light = values.min() <= 1 or not words & {"weight", "weights"}
    return light and not _names_each_row(columns) and not _has_like_rows(columns)


def _has_like_rows(columns: Columns) -> bool:
    """Whether some rows agree in every role, as they would not if like units had been counted."""
    grid, unused = columns.grid, {*columns.free, *columns.ignored}
    used = [c for c in grid.columns if c not in unused and not is_index(grid, c)]
    return bool(used) and bool(repeated(*(grid.cells[c].codes for c in used)).any())


def _names_each_row(columns: Columns) -> bool:
    """Whether each row has a name of its own, and so is most likely one unit."""
    grid = columns.grid
    named = [c for c in columns.free if columns.role(c) == "unit" or c == columns.given.get("unit")]
    return any(grid.cells[c].is_unique and not words_of(grid.name(c)) <= _MAY_COUNT for c in named)
