"""Readings in wide form: a row or a column for each unit."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from reprolib.checks import Array, InputError
from reprolib.readers import measures
from reprolib.readers.arrays import repeated
from reprolib.readers.cells import Cells, Named
from reprolib.readers.grid import Grid
from reprolib.readers.labels import name_across, name_levels, name_times
from reprolib.readers.leftovers import account
from reprolib.readers.readings import (
    Readings,
    read_clock,
    read_times,
    were_read,
)
from reprolib.readers.roles import Columns, is_index, quoted
from reprolib.readers.totals import are_summaries, without_summary_columns
from reprolib.readers.values import numbers

_LENGTH = re.compile(r"\d\s*(mm|[µμu]m|microns?|in|inch|inches|%)$", re.I)


class Across(NamedTuple):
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


def units_in_rows(columns: Columns, across: Across) -> Readings:
    """The header holds the times, or the levels if --value names one of its numbers."""
    grid, width = columns.grid, len(across.columns)
    columns.use(*across.columns)
    labelled = bool(columns.free or columns.given)
    owner = columns.take("unit")
    if owner is None:
        unique = [c for c in columns.free if grid.cells[c].is_unique]
        # Of a name and a load that both tell the rows apart, the load must be accounted for.
        names = [c for c in unique if not grid.cells[c].is_mostly_numeric]
        owner = next(iter(names or [c for c in unique if not is_index(grid, c)] or unique), None)
        columns.use(owner)
    numbered = np.arange(1, len(grid.rows) + 1)
    units = Cells(numbered, grid.rows) if owner is None else grid.cells[owner]
    if (blank := units.is_blank).any():
        raise InputError(
            f"row {grid.rows[blank][0]} has no unit's name: add it, or name another column with "
            "--unit"
        )
    at_levels = "value" in columns.given
    name_across(grid, across.columns, at_levels=at_levels, dated=across.dated)
    grid.notes.append(
        "Wide form: each row is a unit, and the header holds the "
        + ("levels. The cells are the times that it reached them." if at_levels else "times.")
    )
    unit = Named.of(np.repeat(numbered - 1, width), units)
    table = _melted(columns, across.columns, unit, np.tile(across.times, len(units)))
    account(columns, numbered, [])
    if at_levels:
        return _times_in_cells(grid, table)
    if _LENGTH.search(first := grid.name(across.columns[-1])):
        grid.warnings.append(
            f"The header is taken for the times, but {first!r} looks like a level. If the cells "
            f"are the times at these levels, give --value {quoted(grid, across.columns[-1])}."
        )
    readings = _levels_in_cells(grid, table, across.dated)
    if not labelled and not across.dated:
        _refuse_stray_times(readings, across.times)
    return readings


def _refuse_stray_times(readings: Readings, times: Array) -> None:
    """With no names at all, a row of times that has strayed from the top would pass for a unit."""
    steps = pd.Series(readings.value, readings.row).groupby(readings.unit.codes).diff().dropna()
    even = steps.groupby(level=0).agg(lambda x: len(x) > 3 and np.ptp(x) == 0 < x.iloc[0])
    if even.sum() == 1 and np.ptp(np.diff(times)) > 1e-9 * times.max():
        raise InputError(
            f"row {even.idxmax()} looks more like the times than the first row: move it to the top"
        )


def units_in_columns(columns: Columns, clock: int) -> Readings:
    grid = columns.grid
    measured = [column for column in columns.free if measures.is_measured(grid, column)]
    if not measured:
        raise InputError(
            "has times but no readings. For lifetimes, fit weibull, lognormal or exponential"
        )
    settings = measures.conditions(grid, measured) + measures.counters(grid, measured)
    measured = [column for column in measured if column not in settings] or measured
    units = without_summary_columns(grid, measured)
    measures.check_units(grid, units)
    if "time" in columns.given and seem_times_at_levels(grid, clock, units):
        grid.warnings.append(
            f"{grid.name(clock)!r} is taken for the time, but the names suggest that it is the "
            "level, and that the other columns hold times. If so, give --value "
            f"{quoted(grid, clock)} in place of --time."
        )
    times, dated = read_clock(grid, clock)
    name_times(grid, [clock], dated=dated)
    name_levels(grid, units or measured, named=len(units) == 1)
    grid.notes.append(
        f"Wide form: {grid.name(clock)!r} holds the times, and each other column is a unit."
    )
    return _levels_in_cells(grid, _down(columns, measured, times), dated)


def seem_times_at_levels(grid: Grid, axis: int, others: list[int]) -> bool:
    """Whether the names say that `axis` holds levels, and the others hold times."""
    if measures.names_times(grid, axis) or any(measures.names_damage(grid, c) for c in others):
        return False
    timed = len(others) > 1 and all(measures.names_times(grid, column) for column in others)
    # "Hours 1" is a time. A unit called "Cycle 1", beside a column of distance, might not be.
    return measures.names_damage(grid, axis) or (timed and not measures.names_usage(grid, axis))


def times_at_levels(columns: Columns, level: int) -> Readings:
    """A column of levels, and for each unit a column of the times that it reached them."""
    grid, name = columns.grid, repr(columns.grid.name(level))
    columns.use(level)
    levels = numbers(grid, grid.cells[level], name)
    if (blank := np.isnan(levels)).any():
        raise InputError(f"row {grid.rows[blank][0]} has no level")
    grid.notes.append(
        f"Wide form: {name} holds the levels, and each other column the times that a unit reached "
        f"them. If {name} is the time, give --time {quoted(grid, level)}."
    )
    units = time_columns(columns)
    timed = without_summary_columns(grid, units)
    name_times(grid, timed, dated=False, named=measures.names_times(grid, timed[0]))
    name_levels(grid, [level])
    return _times_in_cells(grid, _down(columns, units, levels))


def time_columns(columns: Columns) -> list[int]:
    """The free columns that could hold times."""
    cells = columns.grid.cells
    return [c for c in columns.free if cells[c].is_mostly_numeric or cells[c].is_dated]


def _down(columns: Columns, units: list[int], axis: Array) -> _Melted:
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
    account(columns, np.zeros(len(axis), int), [axis])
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
