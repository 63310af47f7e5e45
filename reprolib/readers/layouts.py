"""Which layout a table of degradation readings has."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reprolib.checks import InputError
from reprolib.readers import measures, wide
from reprolib.readers.arrays import repeated
from reprolib.readers.cells import Cells, is_numeric
from reprolib.readers.grid import Grid
from reprolib.readers.long import level_advice, read_long, repeat
from reprolib.readers.names import READINGS
from reprolib.readers.readings import Readings, read_times
from reprolib.readers.roles import Columns, is_index, quoted
from reprolib.readers.totals import drop_summaries, without_extremes, without_summary_columns

_DIGIT = re.compile(r"\d")
_TIME_PREFIX = r"(?i)^(t|time|age|hours?|days?|weeks?|months?|years?|cycles?)[\s_=:]*(?=\d)"


def read_readings(grid: Grid, given: dict[str, Any], ignore: list[Any]) -> Readings:
    """`given` has what the user named for each role."""
    names = [name for name in grid.header if pd.notna(name)]
    if grid.separator != "frame" and given["time"] is not None and all(map(is_numeric, names)):
        all_placed = given["unit"] is not None and given["value"] is not None
        if all_placed or len(names) == len(grid.header):
            grid.with_header_as_data()
    drop_summaries(grid, only_once=True)
    return without_extremes(grid, _in_its_layout(Columns(grid, READINGS, given, ignore)))


def _in_its_layout(columns: Columns) -> Readings:
    if (level := _level_beside_times(columns)) is not None:
        _drop_indexes(columns)
        return wide.times_at_levels(columns, level)
    if (across := _numbers_across(columns)) is not None:
        return wide.units_in_rows(columns, across)
    clock = _find_clock(columns)
    columns.use(clock)
    _drop_indexes(columns)
    if {"unit", "value"} & set(columns.given) or _has_unit(columns) or repeat(columns, clock):
        return read_long(columns, clock)
    _refuse_a_hidden_unit(columns, clock)
    return wide.units_in_columns(columns, clock)


def _refuse_a_hidden_unit(columns: Columns, clock: int) -> None:
    """Refuse if the times start again just where some column changes, as it would between units."""
    grid = columns.grid
    if not measures.is_measured(grid, clock):
        return
    back = np.diff(measures.rough_table(grid, [clock]).ravel()) < 0
    if not 0 < back.sum() < len(back) / 2 or "by" in columns.given:
        return
    for column in columns.free:
        changes = np.diff(grid.cells[column].codes[: len(back) + 1]) != 0
        if (changes == back).all():
            raise InputError(
                f"the times start again wherever {grid.name(column)!r} changes. If it names the "
                f"units, give --unit {quoted(grid, column)}{level_advice(columns, [column])}"
            )


def _drop_indexes(columns: Columns) -> None:
    columns.use(*(column for column in columns.free if is_index(columns.grid, column)))


def _has_unit(columns: Columns) -> bool:
    """Whether a column names the units. "Unit A" and "Unit B" hold their readings instead."""
    grid = columns.grid
    if "by" in columns.given and columns.role(columns.given["by"]) == "unit":
        return True
    named = [column for column in columns.free if columns.role(column) == "unit"]
    if not all(grid.cells[column].is_mostly_numeric for column in named):
        return True
    if len(named) != 1:
        return bool(named) and not measures.are_a_series(grid, named)
    values = measures.rough_table(grid, named).ravel()
    return not ((values % 1 > 0).any() and len(set(values)) > len(values) / 2)


def _find_clock(columns: Columns) -> int:
    grid, cells = columns.grid, columns.grid.cells
    try:
        clock = columns.find("time")
    except InputError as error:
        rivals = [column for column in columns.free if columns.role(column) == "time"]
        raise InputError(f"{error}{level_advice(columns, rivals)}") from None
    if clock is not None:
        return clock
    first_is_free = 0 in columns.free and cells[0].is_unique
    if first_is_free and grid.separator != "frame" and all(map(is_numeric, grid.header)):
        grid.with_header_as_data()
        grid.header = ["time", *(str(i) for i in range(1, len(grid.header)))]
        return 0
    if len(dated := [column for column in columns.free if cells[column].is_dated]) == 1:
        return dated[0]
    nameless = first_is_free and grid.header[0] is None and cells[0].is_mostly_numeric
    if nameless and not cells[0].counts_rows:
        return 0
    remedy = "Name the columns with --unit, --time and --value"
    axis, others = _level_and_times(columns)
    if not columns.given and axis is not None and _move_together(columns, axis, others):
        name = quoted(grid, axis)
        remedy = (
            f"If {grid.name(axis)!r} is the time, give --time {name}. If it is the level, and the "
            f"other columns hold the times that units reached it, give --value {name}"
        )
    elif "unit" in columns.given or _has_unit(columns):
        remedy = "Name it with --time, and the level with --value"
    raise InputError(f"no column of {grid.names()} is named like a time. {remedy}")


def _level_and_times(columns: Columns) -> tuple[int | None, list[int]]:
    """The columns that would hold the levels and the times, if times were recorded at levels."""
    grid = columns.grid
    found = [column for column in wide.time_columns(columns) if not is_index(grid, column)]
    found = without_summary_columns(grid, found)
    named = [column for column in found if measures.names_damage(grid, column)]
    level = columns.given.get("value", next(iter(named or found), None))
    return level, [column for column in found if column != level]


def _move_together(columns: Columns, level: int, others: list[int]) -> bool:
    """Whether each level is given once, and the other columns move steadily with it."""
    grid = columns.grid
    if not others or not measures.is_measured(grid, level):
        return False
    trial = replace(grid, notes=[])  # so as to leave no notes
    trial.keep(slice(200))
    if (by := columns.given.get("by")) is not None:
        trial.keep(trial.cells[by].codes == trial.cells[by].codes[0])
    try:
        levels = read_times(trial, trial.cells[level], "")[0]
        table = read_times(trial, trial.melted(others[:200]), "")[0].reshape(len(levels), -1)
    except InputError:  # the reader will name the cell
        return trial.cells[level].is_unique
    known = ~np.isnan(levels)
    steady = measures.steadiness(table[known][np.argsort(levels[known])], 0) > 0.9
    ends = np.fmax.reduce(table, axis=0)
    alike = measures.are_a_series(grid, others) or np.fmax.reduce(ends) < 10 * np.fmin.reduce(ends)
    return steady and alike and not trial.cells[level].repeats


def _level_beside_times(columns: Columns) -> int | None:
    """The column of levels, if each other column holds the times that one unit reached them."""
    grid = columns.grid
    if {"time", "unit"} & set(columns.given):
        return None
    level, others = _level_and_times(columns)
    if level is None or not others or not measures.name_one_quantity(grid, others):
        return None
    series = len(others) > 1 and measures.are_a_series(grid, others)
    spoken_for = any(columns.role(c) in ("time", "unit") or grid.cells[c].is_dated for c in others)
    words = [column for column in columns.free if column not in (level, *others)]
    if (spoken_for and not series) or any(columns.role(c) in ("time", "unit") for c in words):
        return None
    # A nameless column, or one before the level among names of no pattern, may be the time.
    if None in (grid.header[column] for column in others) or not (series or level < others[0]):
        return None
    if "value" in columns.given:
        is_meant = not is_numeric(grid.header[level])
    else:
        is_meant = len(others) > 1 and wide.seem_times_at_levels(grid, level, others)
    return level if is_meant and _move_together(columns, level, others) else None


def _numbers_across(columns: Columns) -> wide.Across | None:
    """The columns that the header gives times for, if it does."""
    grid = columns.grid
    if "time" in columns.given or sum(bool(_DIGIT.search(str(n))) for n in grid.header) < 2:
        return None
    names = pd.Series(grid.header, dtype=object)

    def as_cells(names: pd.Series) -> Cells:
        return Cells.of(names, np.full(len(names), grid.header_row))

    if not as_cells(names[names.notna()][1:]).is_dated:
        names = names.map(lambda n: re.sub(_TIME_PREFIX, "", n) if isinstance(n, str) else n)
    level = columns.given.get("value")
    usable = columns.free if level is None else sorted([*columns.free, level])
    timed = [c for c in usable if is_numeric(names[c]) or as_cells(names[[c]]).is_dated]
    labels = sorted(set(columns.free) - set(timed))
    if len(timed) < 2 or len(labels) > max(3, len(timed)) or level not in (None, *timed):
        return None
    try:
        across = wide.Across(timed, *read_times(grid, as_cells(names[timed]), "the header"))
    except InputError:
        if not (labels or "unit" in columns.given) or columns.find("time") is not None:
            return None
        raise
    if repeated(across.times).any():
        return None
    if level is not None:  # or else --value picks one unit from a column for each
        has_clock = any(columns.role(c) == "time" or grid.cells[c].is_dated for c in labels)
        return None if has_clock else across
    return across if "unit" in columns.given or _are_times(columns, across, labels) else None


def _are_times(columns: Columns, across: wide.Across, labels: list[int]) -> bool:
    """Whether the numbers across the top are times, and not the names of units."""
    grid, cells, times = columns.grid, columns.grid.cells, across.times
    numbered = Cells(times, np.arange(len(times))).counts_rows
    wordy = [c for c in labels if not cells[c].is_mostly_numeric and not cells[c].is_dated]
    clock = columns.find("time")
    # Beside a column of times, words that do not tell the rows apart are remarks.
    if wordy and (clock is None or any(cells[c].is_unique for c in wordy)):
        return True
    table = measures.rough_table(grid, across.columns if labels else across.columns[1:])
    along, down = measures.steadiness(table, 1), measures.steadiness(table, 0)
    if clock is not None:
        if wordy and along - down > 0.5:
            return True
        if along - down > 0.5 and not numbered:
            name = quoted(grid, clock)
            raise InputError(
                f"the header calls {grid.name(clock)!r} the time, but the levels run along the "
                f"rows. If that column names the units, give --unit {name}; if not, --time {name}"
            )
        return False
    if columns.find("unit") is not None:
        return True
    if any(cells[column].is_dated for column in labels):
        return False
    if labels and numbered:
        last = cells[labels[-1]]
        if last.is_unique and not last.counts_rows:
            return False
    if not labels and (np.diff(times) < 0).any():
        return False
    if not (labels or cells[0].is_unique):
        return True
    if abs(along - down) < 0.2:
        name = quoted(grid, labels[-1]) if labels else "1"
        units = f"give --unit {name}" if labels else "add a column of the units' names"
        raise InputError(
            "the times may run along the first row or down the first column. If down the column, "
            f"give --time {name}; if along the row, {units}"
        )
    return along > down
