"""Units that have several rows: the repairs of one machine, or separate lives under one name."""

from dataclasses import replace

import numpy as np
import pandas as pd

from reprolib.checks import Array, InputError
from reprolib.readers.cells import are_whole, numbers_the_rows, plain_numbers
from reprolib.readers.grid import Grid, refuse_rows
from reprolib.readers.names import is_plain, words_of
from reprolib.readers.outcomes import WORKING, Rows
from reprolib.readers.roles import Columns, quoted
from reprolib.records import Lives, is_first, label, owners

_NAME_WORDS = {"id", "serial", "sn", "tag", "no", "number"}


def holds_names(grid: Grid, column: int) -> bool:
    """Whether a column that is named for units holds their names, and no quantity of theirs."""
    name, values = grid.name(column), plain_numbers(grid.cells[column])
    if not grid.cells[column].is_mostly_numeric or not len(values) or numbers_the_rows(values):
        return True
    if "units" in words_of(name):  # which may be a count
        return False
    return are_whole(values) and (is_plain(name) or bool(words_of(name) & _NAME_WORDS))


def find_unit(columns: Columns) -> int | None:
    """The column of names. If there are several, it is the one with the most different names."""
    grid = columns.grid
    found = [column for column in columns.named("unit") if holds_names(grid, column)]
    finest = max(found, key=lambda column: grid.cells[column].variety(), default=None)
    return columns.take("unit", lambda column: column == finest)


def find_machine(columns: Columns) -> int | None:
    """The column that names the machines: by its name, or as the only one that repeats."""
    cells = columns.grid.cells
    # Prefer a name that repeats, since one that differs in every row may number the work orders.
    if (column := columns.take("unit", lambda c: not cells[c].is_unique)) is not None:
        return column
    repeating = [
        column
        for column in columns.free
        if 1 < cells[column].variety() < len(cells[column]) and not cells[column].is_dated
    ]
    if len(repeating) > 1:
        raise InputError(
            f"the unit could be in any of {columns.grid.names(repeating)}: choose with --unit"
        )
    if not repeating:
        return find_unit(columns)
    columns.use(repeating[0])
    name = quoted(columns.grid, repeating[0])
    columns.grid.warnings.append(
        f"{columns.grid.names(repeating)} is taken to name the units. Confirm that with --unit "
        f"{name}. If all the rows are of one unit, give --ignore {name}."
    )
    return repeating[0]


def look_like_histories(lives: Lives, names: Array) -> bool:
    """Whether some names repeat, and each has one record that is no failure, which is its last."""
    owner = owners(replace(lives, names=names))
    lives, owner = lives.select(owner >= 0), owner[owner >= 0]
    units, ends = len(np.unique(owner)), ~lives.failed
    if units == len(owner) or ends.sum() != units or len(np.unique(owner[ends])) != units:
        return False
    oldest = pd.Series(lives.lower).groupby(owner).transform("max").to_numpy()
    return bool((lives.lower == oldest)[ends].all())


def as_whole_lives(lives: Lives) -> Lives | None:
    """One record for each unit, if each of its rows starts at the age at which the last ended."""
    owner = owners(lives)
    order = np.lexsort((lives.lower, owner))
    lives, owner = lives.select(order), owner[order]
    same = (owner[1:] == owner[:-1]) & (owner[1:] >= 0)
    follows = ~lives.failed[:-1] & (lives.lower[:-1] == lives.entry[1:])
    if not same.any() or not (follows & (lives.count[1:] == lives.count[:-1]))[same].all():
        return None
    first, last = np.r_[True, ~same], np.r_[~same, True]
    return replace(lives.select(last), entry=lives.entry[first])


def from_first_date(columns: Columns, rows: Rows, unit: int | None) -> Rows:
    """The rows of histories, with each unit's ages counted from its first date."""
    grid, ages = columns.grid, rows.ages
    if len(rows.place) == len(grid.rows):  # a row that counts no repair shows the unit working
        none = rows.count == 0
        outcome, count = np.where(none, WORKING, rows.outcome), np.where(none, 1, rows.count)
        rows = replace(rows, outcome=outcome, count=count)
    if not ages.dated:
        return rows
    keys = [column for column in (unit, columns.given.get("by")) if column is not None]
    owner = [grid.cells[column].codes[rows.place] for column in keys]
    first = pd.Series(ages.began).groupby(owner or np.zeros(len(rows.place))).transform("min")
    if not (late := ages.began - first.to_numpy()).any():
        return rows
    grid.notes.append("Each unit's age counts from its first date, not from the start of each row.")
    moved = {role: getattr(ages, role) + late for role in ("time", "lower", "upper", "as_of")}
    return replace(rows, ages=replace(ages, entry=np.nan_to_num(ages.entry) + late, **moved))


def as_repairs(grid: Grid, lives: Lives, source: Rows, *, named: bool) -> Lives:
    """Each unit's rows as its repairs, and the stretches of age over which it was watched."""
    rows, as_of = source.numbers(grid), source.ages.as_of
    if not named:
        lives = replace(lives, names=np.full(len(rows), "1", object))
    owner = owners(lives)
    for bad, fault in (
        (owner < 0, "has no unit's name"),
        (lives.failed & (lives.lower < lives.upper), "has a span of ages, and a repair needs one"),
        (~lives.failed & (lives.count > 1), "ends the history of several units at once"),
    ):
        refuse_rows(rows, bad, f"{fault}, so --repairs does not apply")
    shuffled = goes_back(lives.lower, owner)
    order = np.lexsort((~lives.failed, lives.lower, owner))
    lives, owner, rows, as_of = lives.select(order), owner[order], rows[order], as_of[order]
    first = is_first(owner)
    last = np.roll(first, -1)
    before = np.where(first, 0, np.roll(lives.lower, 1))  # the age in the unit's previous row

    # After the end of a history, only a row with its own entry age can take it up again.
    if (bad := ~first & np.roll(~lives.failed, 1) & (lives.entry < before)).any():
        whose = f"unit {label(lives.names[bad][0])!r}" if named else "the one unit"
        raise InputError(
            f"row {rows[bad][0]} comes after the end of the history of {whose}. With --repairs, "
            "a time is the unit's whole age, not the time since its last repair. Name the units "
            "with --unit"
        )
    if (endless := last & lives.failed & np.isnan(as_of)).any():
        words = (
            f"The histories of {endless.sum():,} of {last.sum():,} units end with a repair, and "
            "are taken to have been watched no longer. If they were, the rate is too high: give "
            f"the end of the records with --as-of."
        )
        if shuffled:
            words += " Each time must be the unit's whole age, not the time since its last repair."
        grid.warnings.append(words)
    grid.notes.append(
        "Each unit's rows are its repairs. The model's hazard is their rate, for minimal-repair."
    )
    end = np.where(last & lives.failed, np.fmax(lives.lower, as_of), lives.lower)
    ones = np.ones(len(end))
    watched = replace(
        lives, lower=end, upper=np.inf * ones, entry=np.maximum(lives.entry, before), count=ones
    )
    repaired = replace(lives, entry=lives.lower).select(lives.failed)
    return replace(watched.followed_by(repaired), repairs=True)


def goes_back(ages: Array, owner: Array) -> bool:
    """Whether a row of some unit has a lower age than the one before."""
    order = np.argsort(owner, kind="stable")
    return bool(((np.diff(ages[order]) < 0) & ~is_first(owner[order])[1:]).any())
