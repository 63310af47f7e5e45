"""Readings in long form: a row for each, with its unit, time and level."""

import numpy as np

from reprolib.checks import Array, InputError
from reprolib.readers.arrays import repeated
from reprolib.readers.cells import Cells, Named
from reprolib.readers.grid import Grid, rows_in_words
from reprolib.readers.labels import name_levels, name_times
from reprolib.readers.leftovers import account, renewal_rows
from reprolib.readers.measures import are_a_series, is_measured
from reprolib.readers.names import HARMLESS, role_of
from reprolib.readers.readings import Readings, read_clock, were_read
from reprolib.readers.roles import MOST_GROUPS, Columns, quoted
from reprolib.readers.totals import are_summaries, without_sums
from reprolib.readers.values import numbers


def repeat(columns: Columns, *keys: int) -> bool:
    """Whether two rows of one group agree in all of these columns."""
    by = [columns.given["by"]] if "by" in columns.given else []
    codes = np.array([columns.grid.cells[column].codes for column in (*keys, *by)])
    return bool(repeated(*codes[:, (codes >= 0).all(axis=0)]).any())


def read_long(columns: Columns, clock: int) -> Readings:
    grid = columns.grid
    owner = _find_unit(columns, clock)
    unit = _units(grid, owner)
    if not (kept := ~are_summaries(grid, unit)).all():
        grid.keep(kept)
        unit = unit.select(kept)
    if not len(grid.rows):
        raise InputError("holds no readings")
    group = _groups(columns, unit.codes)
    units = unit.codes + len(unit.names) * group.codes  # the same name in another group is another
    level = _find_level(columns, units)
    times, dated = read_clock(grid, clock)
    name_times(grid, [clock], dated=dated)
    name_levels(grid, [level])
    who = "all one unit" if owner is None else f"unit {grid.name(owner)!r}"
    grid.notes.append(f"Long form: {who}, time {grid.name(clock)!r}, level {grid.name(level)!r}.")
    read = were_read(grid, grid.cells[level])
    values = numbers(grid, grid.cells[level], repr(grid.name(level)))
    _refuse_shared_names(columns, units, times)
    account(columns, units, [times, values])
    readings = Readings(grid.rows, unit, group, times, values, dated)
    return without_sums(grid, readings.select(read))


def level_advice(columns: Columns, besides: list[int]) -> str:
    """To end a refusal with, if --value will be needed too."""
    grid = columns.grid
    found = [c for c in columns.free if c not in besides and is_measured(grid, c)]
    found = [c for c in found if grid.cells[c].variety() > 1 and columns.role(c) != "unit"]
    named = [column for column in found if columns.role(column) == "value"]
    if "value" in columns.given or len(found) < 2 or len(named) == 1 or are_a_series(grid, found):
        return ""
    return f". The level could be in any of {grid.names(found)}: choose with --value"


def _find_unit(columns: Columns, clock: int) -> int | None:
    grid, cells = columns.grid, columns.grid.cells
    if (owner := columns.take("unit")) is not None or not repeat(columns, clock):
        return owner
    wordy = [
        c for c in columns.free if not cells[c].is_mostly_numeric and not cells[c].is_blank.any()
    ]
    wordy = [c for c in wordy if not role_of(grid.header[c], HARMLESS)] or wordy
    if len(wordy) == 1 and not repeat(columns, clock, *wordy):
        columns.use(*wordy)
        return wordy[0]
    few = [column for column in columns.free if cells[column].variety() <= len(grid.rows) / 2]
    able = [column for column in few if not repeat(columns, clock, column)]
    if not able:
        if repeated(cells[clock].codes[~cells[clock].is_blank]).mean() < 0.2:
            return None  # one unit, with a few readings taken twice
        remedy = "Name the columns with --unit, --time and --value"
    else:
        name = quoted(grid, able[0])
        remedy = f"Give --unit {name}, or --by {name} if it names groups"
        if len(able) > 1:
            remedy += f" (any of {grid.names(able)} would tell the rows apart)"
        remedy += level_advice(columns, able[:1])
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
            raise InputError(
                f"row {grid.rows[blank][0]} has no unit's name: add it, or name another column "
                "with --unit"
            )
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
    if level is None:
        raise InputError(
            f"the level could be in any of {grid.names(found)}: choose with --value"
            if found
            else f"no column of {grid.names()} holds readings. For lifetimes, fit weibull, "
            "lognormal or exponential"
        )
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
