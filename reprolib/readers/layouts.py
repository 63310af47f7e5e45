"""Which layout a table of degradation readings has, and how each layout becomes `Readings`.

The long form has a row for each reading, with its unit, time and level. A wide form has a row or a
column for each unit. `_read_layout` chooses among them.
"""

import re
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reprolib.checks import Array, InputError
from reprolib.readers import measures
from reprolib.readers.cells import Cells, Named, is_numeric, numbers_the_rows, repeated
from reprolib.readers.grid import Grid, refuse_rows, rows_in_words
from reprolib.readers.labels import name_across, name_levels, name_times
from reprolib.readers.measures import are_a_series, is_measured
from reprolib.readers.names import HARMLESS, READINGS, role_of
from reprolib.readers.questions import (
    refuse_stray_times,
    renewal_rows,
    unused_in_readings,
    warn_of_unused,
)
from reprolib.readers.roles import MOST_GROUPS, Columns, Readings, is_index, quoted
from reprolib.readers.summaries import (
    are_summaries,
    drop_summaries,
    without_extremes,
    without_summary_columns,
    without_sums,
)
from reprolib.readers.values import numbers, read_time_column, read_times, were_read

FIT_LIFETIMES = "For lifetimes, fit weibull, lognormal or exponential"
_NAME_ALL = "Name the columns with --unit, --time and --value"
_NO_NAME = "has no unit's name: add it, or name another column with --unit"
_DIGIT = re.compile(r"\d")
_TIME_PREFIX = r"(?i)^(t|time|age|hours?|days?|weeks?|months?|years?|cycles?)[\s_=:]*(?=\d)"
_LENGTH = re.compile(r"\d\s*(mm|[µμu]m|microns?|in|inch|inches|%)$", re.I)


class _Across(NamedTuple):
    """The columns that the header gives numbers or dates for, and those as times."""

    columns: list[int]
    times: Array
    dated: bool


class _Melted(NamedTuple):
    """Each cell of a table, with its unit, its group, and its time or level along the `axis`."""

    cells: Cells
    unit: Named
    group: Named
    axis: Array


def read_readings(grid: Grid, given: dict[str, Any], ignore: list[Any]) -> Readings:
    """`given` has what the user named for each role."""
    names = [name for name in grid.header if pd.notna(name)]
    if grid.separator != "frame" and given["time"] is not None and all(map(is_numeric, names)):
        all_placed = given["unit"] is not None and given["value"] is not None
        if all_placed or len(names) == len(grid.header):
            grid.with_header_as_data()
    drop_summaries(grid, only_once=True)
    return without_extremes(grid, _read_layout(Columns(grid, READINGS, given, ignore)))


def _read_layout(columns: Columns) -> Readings:
    """Try each layout in turn: times at levels, a row for each unit, long, a column for each."""
    if (level := _level_beside_times(columns)) is not None:
        columns.skip_indexes()
        return _times_at_levels(columns, level)
    if (across := _numbers_across(columns)) is not None:
        return _units_in_rows(columns, across)
    time = _find_time(columns)
    columns.use(time)
    columns.skip_indexes()
    if {"unit", "value"} & set(columns.given) or _has_unit(columns) or _rows_repeat(columns, time):
        return _read_long(columns, time)
    _refuse_a_hidden_unit(columns, time)
    return _units_in_columns(columns, time)


def _refuse_a_hidden_unit(columns: Columns, time: int) -> None:
    """Refuse if the times start again just where some column changes, as it would between units."""
    grid = columns.grid
    if not measures.is_measured(grid, time):
        return
    back = np.diff(measures.rough_table(grid, [time]).ravel()) < 0
    if not 0 < back.sum() < len(back) / 2 or "by" in columns.given:
        return
    for column in columns.free:
        changes = np.diff(grid.cells[column].codes[: len(back) + 1]) != 0
        if (changes == back).all():
            raise InputError(
                f"the times start again wherever {grid.name(column)!r} changes. If it names the "
                f"units, give --unit {quoted(grid, column)}{_value_hint(columns, [column])}"
            )


def _has_unit(columns: Columns) -> bool:
    """Whether a column names the units. "Unit A" and "Unit B" hold their readings instead."""
    grid = columns.grid
    if "by" in columns.given and columns.role(columns.given["by"]) == "unit":
        return True
    named = columns.named("unit")
    if not all(grid.cells[column].is_mostly_numeric for column in named):
        return True
    if len(named) != 1:
        return bool(named) and not measures.are_a_series(grid, named)
    values = measures.rough_table(grid, named).ravel()
    return not ((values % 1 > 0).any() and len(set(values)) > len(values) / 2)


def _find_time(columns: Columns) -> int:
    grid, cells = columns.grid, columns.grid.cells
    try:
        time = columns.find("time")
    except InputError as error:
        raise InputError(f"{error}{_value_hint(columns, columns.named('time'))}") from None
    if time is not None:
        return time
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
    remedy = _NAME_ALL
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
    found = [column for column in _time_columns(columns) if not is_index(grid, column)]
    found = without_summary_columns(grid, found)
    named = [column for column in found if measures.names_damage(grid, column)]
    level = columns.given.get("value", next(iter(named or found), None))
    return level, [column for column in found if column != level]


def _move_together(columns: Columns, level: int, others: list[int]) -> bool:
    """Whether each level is given once, and the other columns move steadily with it."""
    grid = columns.grid
    if not others or not measures.is_measured(grid, level):
        return False
    trial = replace(grid, notes=[])  # a copy, so that this trial adds no notes to the grid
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
        is_meant = len(others) > 1 and _seem_times_at_levels(grid, level, others)
    return level if is_meant and _move_together(columns, level, others) else None


def _numbers_across(columns: Columns) -> _Across | None:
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
        across = _Across(timed, *read_times(grid, as_cells(names[timed]), "the header"))
    except InputError:
        if not (labels or "unit" in columns.given) or columns.find("time") is not None:
            return None
        raise
    if repeated(across.times).any():
        return None
    if level is not None:  # beside a column of times, --value picks one unit's column
        has_time = any(columns.role(c) == "time" or grid.cells[c].is_dated for c in labels)
        return None if has_time else across
    return across if "unit" in columns.given or _are_times(columns, across, labels) else None


def _are_times(columns: Columns, across: _Across, labels: list[int]) -> bool:
    """Whether the numbers across the top are times, and not the names of units."""
    grid, cells, times = columns.grid, columns.grid.cells, across.times
    numbered = numbers_the_rows(times, any_start=False)
    textual = [c for c in labels if not cells[c].is_mostly_numeric and not cells[c].is_dated]
    time = columns.find("time")
    # Beside a column of times, words that do not tell the rows apart are remarks.
    if textual and (time is None or any(cells[c].is_unique for c in textual)):
        return True
    table = measures.rough_table(grid, across.columns if labels else across.columns[1:])
    along, down = measures.steadiness(table, 1), measures.steadiness(table, 0)
    if time is not None:
        if textual and along - down > 0.5:
            return True
        if along - down > 0.5 and not numbered:
            name = quoted(grid, time)
            raise InputError(
                f"the header calls {grid.name(time)!r} the time, but the levels run along the "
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


def _rows_repeat(columns: Columns, *keys: int) -> bool:
    """Whether two rows of one group agree in all of these columns."""
    by = [columns.given["by"]] if "by" in columns.given else []
    codes = np.array([columns.grid.cells[column].codes for column in (*keys, *by)])
    return bool(repeated(*codes[:, (codes >= 0).all(axis=0)]).any())


def _read_long(columns: Columns, time: int) -> Readings:
    """A row for each reading. `time` is the column of times."""
    grid = columns.grid
    owner = _find_unit(columns, time)
    unit = _units(grid, owner)
    if not (kept := ~are_summaries(grid, unit)).all():
        grid.keep(kept)
        unit = unit.select(kept)
    if not len(grid.rows):
        raise InputError("holds no readings")
    group = _groups(columns, unit.codes)
    units = unit.codes + len(unit.names) * group.codes  # each group has its own names
    level = _find_level(columns, units)
    times, dated = read_time_column(grid, time)
    name_times(grid, [time], dated=dated)
    name_levels(grid, [level])
    who = "all one unit" if owner is None else f"unit {grid.name(owner)!r}"
    grid.notes.append(f"Long form: {who}, time {grid.name(time)!r}, level {grid.name(level)!r}.")
    read = were_read(grid, grid.cells[level])
    values = numbers(grid, grid.cells[level], repr(grid.name(level)))
    _refuse_shared_names(columns, units, times)
    warn_of_unused(columns, partial(unused_in_readings, columns, units, [times, values]))
    readings = Readings(grid.rows, unit, group, times, values, dated)
    return without_sums(grid, readings.select(read))


def _value_hint(columns: Columns, besides: list[int]) -> str:
    """Words to add to a refusal if --value will be needed too, or else empty text."""
    grid = columns.grid
    found = [c for c in columns.free if c not in besides and is_measured(grid, c)]
    found = [c for c in found if grid.cells[c].variety() > 1 and columns.role(c) != "unit"]
    named = [column for column in found if columns.role(column) == "value"]
    if "value" in columns.given or len(found) < 2 or len(named) == 1 or are_a_series(grid, found):
        return ""
    return f". The level could be in any of {grid.names(found)}: choose with --value"


def _find_unit(columns: Columns, time: int) -> int | None:
    grid, cells = columns.grid, columns.grid.cells
    if (owner := columns.take("unit")) is not None or not _rows_repeat(columns, time):
        return owner
    textual = [
        c for c in columns.free if not cells[c].is_mostly_numeric and not cells[c].is_blank.any()
    ]
    textual = [c for c in textual if not role_of(grid.header[c], HARMLESS)] or textual
    if len(textual) == 1 and not _rows_repeat(columns, time, *textual):
        columns.use(*textual)
        return textual[0]
    few = [column for column in columns.free if cells[column].variety() <= len(grid.rows) / 2]
    able = [column for column in few if not _rows_repeat(columns, time, column)]
    if not able:
        if repeated(cells[time].codes[~cells[time].is_blank]).mean() < 0.2:
            return None  # one unit, with a few readings taken twice
        remedy = _NAME_ALL
    else:
        name = quoted(grid, able[0])
        remedy = f"Give --unit {name}, or --by {name} if it names groups"
        if len(able) > 1:
            remedy += f" (any of {grid.names(able)} would tell the rows apart)"
        remedy += _value_hint(columns, able[:1])
    raise InputError(
        f"times repeat, but no column of {grid.names()} is named like a unit. {remedy}"
    )


def _units(grid: Grid, owner: int | None) -> Named:
    if owner is None:
        return Named.of(np.zeros(len(grid.rows), int), ["1"])
    units = grid.cells[owner]
    codes, blank = units.codes, units.is_blank
    if blank.any():
        if blank[0] or units.repeats:
            refuse_rows(grid.rows, blank, _NO_NAME)
        grid.notes.append(
            f"A blank unit means the one above, in {rows_in_words(grid.rows[blank])}."
        )
        codes = np.maximum.accumulate(codes)
    return Named.of(codes, units.distinct)


def _groups(columns: Columns, codes: Array) -> Named:
    """Each row's group. People often write it only on a unit's first row."""
    grid = columns.grid
    if (by := columns.given.get("by")) is not None and grid.cells[by].is_blank.any():
        grid.cells[by] = Cells.of(grid.cells[by].series().groupby(codes).ffill(), grid.rows)
    return columns.groups()


def _find_level(columns: Columns, units: Array) -> int:
    grid, cells = columns.grid, columns.grid.cells
    if "value" in columns.given:
        return columns.given["value"]
    found = [column for column in columns.free if is_measured(grid, column)]
    if len(found) > 1:  # a column that is constant within each unit, such as a load, is no level
        found = [
            column
            for column in found
            if cells[column].varies_within(units) and not cells[column].counts_rows
        ] or found
    level = found[0] if len(found) == 1 else columns.find("value", lambda column: column in found)
    if not found:
        raise InputError(f"no column of {grid.names()} holds readings. {FIT_LIFETIMES}")
    if level is None:
        raise InputError(f"the level could be in any of {grid.names(found)}: choose with --value")
    columns.use(level)
    return level


def _refuse_shared_names(columns: Columns, units: Array, times: Array) -> None:
    """Refuse if one name stands for several units, which an unused column tells apart."""
    if not columns.free:
        return
    grid = columns.grid
    if (again := repeated(units, times)).mean() < 0.1:
        return
    for column in columns.free:
        cells = grid.cells[column]
        few = cells.variety() <= min(MOST_GROUPS, len(cells) / 2) and not len(renewal_rows(cells))
        if few and not repeated(units, times, cells.codes).any():
            name = quoted(grid, column)
            raise InputError(
                f"row {grid.rows[again][0]} repeats a unit and a time, with another "
                f"{grid.name(column)!r}. If that names groups, give --by {name}; if it names the "
                f"units, --unit {name}"
            )


def _units_in_rows(columns: Columns, across: _Across) -> Readings:
    """The header holds the times, or the levels if --value names one of its numbers."""
    grid, width = columns.grid, len(across.columns)
    columns.use(*across.columns)
    labelled = bool(columns.free or columns.given)
    owner = columns.take("unit")
    if owner is None:
        unique = [c for c in columns.free if grid.cells[c].is_unique]
        # Prefer text for the names. A column of numbers may be a load, and then draws a warning.
        names = [c for c in unique if not grid.cells[c].is_mostly_numeric]
        owner = next(iter(names or [c for c in unique if not is_index(grid, c)] or unique), None)
        columns.use(owner)
    numbered = np.arange(1, len(grid.rows) + 1)
    units = Cells(numbered, grid.rows) if owner is None else grid.cells[owner]
    refuse_rows(grid.rows, units.is_blank, _NO_NAME)
    at_levels = "value" in columns.given
    name_across(grid, across.columns, at_levels=at_levels, dated=across.dated)
    grid.notes.append(
        "Wide form: each row is a unit, and the header holds the "
        + ("levels. The cells are the times that it reached them." if at_levels else "times.")
    )
    unit = Named.of(np.repeat(numbered - 1, width), units)
    table = _melted(columns, across.columns, unit, np.tile(across.times, len(units)))
    warn_of_unused(columns, partial(unused_in_readings, columns, numbered, []))
    if at_levels:
        return _times_in_cells(grid, table)
    if _LENGTH.search(first := grid.name(across.columns[-1])):
        grid.warnings.append(
            f"The header is taken for the times, but {first!r} looks like a level. If the cells "
            f"are the times at these levels, give --value {quoted(grid, across.columns[-1])}."
        )
    readings = _levels_in_cells(grid, table, across.dated)
    if not labelled and not across.dated:
        refuse_stray_times(readings, across.times)
    return readings


def _units_in_columns(columns: Columns, time: int) -> Readings:
    """A column of times, and for each unit a column of its levels."""
    grid = columns.grid
    measured = [column for column in columns.free if measures.is_measured(grid, column)]
    if not measured:
        raise InputError(f"has times but no readings. {FIT_LIFETIMES}")
    settings = measures.conditions(grid, measured) + measures.row_numbers(grid, measured)
    measured = [column for column in measured if column not in settings] or measured
    units = without_summary_columns(grid, measured)
    measures.check_units(grid, units)
    if "time" in columns.given and _seem_times_at_levels(grid, time, units):
        grid.warnings.append(
            f"{grid.name(time)!r} is taken for the time, but the names suggest that it is the "
            "level, and that the other columns hold times. If so, give --value "
            f"{quoted(grid, time)} in place of --time."
        )
    times, dated = read_time_column(grid, time)
    name_times(grid, [time], dated=dated)
    name_levels(grid, units or measured, named=len(units) == 1)
    grid.notes.append(
        f"Wide form: {grid.name(time)!r} holds the times, and each other column is a unit."
    )
    return _levels_in_cells(grid, _melt_unit_columns(columns, measured, times), dated)


def _seem_times_at_levels(grid: Grid, axis: int, others: list[int]) -> bool:
    """Whether the names say that `axis` holds levels, and the others hold times."""
    if measures.names_times(grid, axis) or any(measures.names_damage(grid, c) for c in others):
        return False
    timed = len(others) > 1 and all(measures.names_times(grid, column) for column in others)
    # "Hours 1" is a time. A unit called "Cycle 1", beside a column of distance, might not be.
    return measures.names_damage(grid, axis) or (timed and not measures.names_usage(grid, axis))


def _times_at_levels(columns: Columns, level: int) -> Readings:
    """A column of levels, and for each unit a column of the times that it reached them."""
    grid, name = columns.grid, repr(columns.grid.name(level))
    columns.use(level)
    levels = numbers(grid, grid.cells[level], name)
    refuse_rows(grid.rows, np.isnan(levels), "has no level")
    grid.notes.append(
        f"Wide form: {name} holds the levels, and each other column the times that a unit reached "
        f"them. If {name} is the time, give --time {quoted(grid, level)}."
    )
    units = _time_columns(columns)
    timed = without_summary_columns(grid, units)
    name_times(grid, timed, dated=False, named=measures.names_times(grid, timed[0]))
    name_levels(grid, [level])
    return _times_in_cells(grid, _melt_unit_columns(columns, units, levels))


def _time_columns(columns: Columns) -> list[int]:
    """The free columns that could hold times."""
    cells = columns.grid.cells
    return [c for c in columns.free if cells[c].is_mostly_numeric or cells[c].is_dated]


def _melt_unit_columns(columns: Columns, units: list[int], axis: Array) -> _Melted:
    """The cells of a column for each unit, beside `axis`. Accounts for the other columns."""
    grid = columns.grid
    codes, names = Named.of(np.arange(len(units)), map(grid.name, units))
    if (again := repeated(codes)).any():
        raise InputError(
            f"two columns are both named {names[codes[again][0]]!r}: rename one, or leave it out "
            f"with --ignore {quoted(grid, units[again.argmax()])}"
        )
    columns.use(*units)
    table = _melted(
        columns, units, Named(np.tile(codes, len(axis)), names), np.repeat(axis, len(units))
    )
    warn_of_unused(columns, partial(unused_in_readings, columns, np.zeros(len(axis), int), [axis]))
    return table


def _melted(columns: Columns, chosen: list[int], unit: Named, axis: Array) -> _Melted:
    """The cells of the chosen columns, less those of any `unit` that is a summary."""
    cells, (codes, names) = columns.grid.melted(chosen), columns.groups()
    group, kept = Named(np.repeat(codes, len(chosen)), names), ~are_summaries(columns.grid, unit)
    return _Melted(cells[kept], unit.select(kept), group.select(kept), axis[kept])


def _levels_in_cells(grid: Grid, table: _Melted, dated: bool) -> Readings:
    cells, unit, group, times = table
    read, values = were_read(grid, cells), numbers(grid, cells, "the readings")
    return Readings(cells.rows, unit, group, times, values, dated).select(read)


def _times_in_cells(grid: Grid, table: _Melted) -> Readings:
    cells, unit, group, values = table
    read = were_read(grid, cells)
    times, dated = read_times(grid, cells[read], "the times")
    if dated:
        name_times(grid, [], dated=True)
    unit, group = unit.select(read), group.select(read)
    return Readings(cells.rows[read], unit, group, times, values[read], dated)
