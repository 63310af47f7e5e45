"""Failures and survivors in columns of their own: a life table's tallies, or two lists of ages."""

import numpy as np
import pandas as pd

from reprolib.checks import Array, InputError
from reprolib.readers.ages import find_entry, read_ages
from reprolib.readers.bounds import Rows
from reprolib.readers.cells import Cells
from reprolib.readers.clock import Ages, Clock
from reprolib.readers.counts import (
    are_whole,
    find_count,
    look_like_counts,
    numbers_the_rows,
    plain_numbers,
    read_counts,
)
from reprolib.readers.labels import name_times
from reprolib.readers.names import OUTCOMES, is_plain, role_of, words_of
from reprolib.readers.outcomes import FAILED, WORKING, word_of, words_in
from reprolib.readers.roles import Columns, quoted

Split = dict[int, int]  # for each column, the outcome of its units

_OF_MANY = {"failures", "fails", "deaths", "ausfälle", "number", "no", "num", "n", "count", "qty"}
_WHO = {FAILED: "failed", WORKING: "were still working"}


def read_split(clock: Clock, failed: list[str] | None) -> Rows | None:
    """The rows, if each outcome has its columns. `failed` may name those of the failures."""
    columns = clock.columns
    if "status" in columns.given:
        return None
    split, tallied = _as_named(clock) if failed is None else _as_told(clock, failed)
    if not split:
        return None
    columns.use(*split)
    return _life_table(clock, split) if tallied else _lists(clock, split, failed is not None)


def _outcome_named(columns: Columns, column: int) -> int | None:
    """The outcome that a column of numbers is named for. A "running cost" is named for none."""
    name = columns.grid.name(column)
    says = role_of(name, OUTCOMES)
    if not says or not is_plain(name) or columns.role(column) in ("lower", "upper", "entry"):
        return None
    return FAILED if says == "failed" else WORKING


def _is_numeric(clock: Clock, column: int) -> bool:
    return clock.is_number(column) or len(plain_numbers(clock.grid.cells[column])) > 0


def _has_ages(clock: Clock, others: list[int]) -> bool:
    """Whether a column of ages is given, or is named so among the `others`."""
    columns = clock.columns
    named = (columns.role(column) for column in others if clock.is_number(column))
    return bool({"time", "upper"} & {*columns.given, *named})


def _as_named(clock: Clock) -> tuple[Split, bool]:
    """The columns whose names give their outcome, and whether they hold tallies or else ages."""
    columns, grid = clock.columns, clock.grid
    named = {
        column: outcome
        for column in columns.free
        if (outcome := _outcome_named(columns, column)) and _is_numeric(clock, column)
    }
    others = [column for column in columns.free if column not in named]
    if not named or any(_is_status(columns, column) for column in others):
        return {}, False  # beside a status, "failures" is only a unit's past

    tallies = {column: kind for column, kind in named.items() if columns.role(column) != "time"}
    failures = [column for column in named if named[column] == FAILED]
    if len(failures) > 1 and any(_is_flag(clock, column) for column in failures):
        return {}, False
    many = any(words_of(grid.name(c)) & _OF_MANY for c in failures if c in tallies)
    both = set(tallies.values()) == {FAILED, WORKING}
    flags = not any(map(clock.is_number, tallies))
    timed = _has_ages(clock, others + [column for column in failures if column not in tallies])
    if both and not timed and any(map(clock.is_number, others)):  # the ages may have any name
        timed = all(_start_small(grid.cells[column]) for column in failures)
    if timed and ((many and both) or ((many or both) and not flags)):
        return tallies, True
    lists = {column: kind for column, kind in named.items() if clock.is_number(column)}
    if set(lists.values()) == {FAILED, WORKING} and not _has_ages(clock, others):
        return lists, False
    return {}, False


def _is_status(columns: Columns, column: int) -> bool:
    return columns.role(column) == "status" and is_plain(columns.grid.name(column))


def _is_flag(clock: Clock, column: int) -> bool:
    """Whether a column of 0 and 1 speaks of one unit, as "failed" does and "failures" does not."""
    return not clock.is_number(column) and not words_of(clock.grid.name(column)) & _OF_MANY


def _start_small(cells: Cells) -> bool:
    values = plain_numbers(cells)
    return are_whole(values) and values.min() <= 5


def _as_told(clock: Clock, failed: list[str]) -> tuple[Split, bool]:
    """As `_as_named`, where the statuses that mean failure are the names of columns."""
    columns, grid = clock.columns, clock.grid
    numeric = [column for column in columns.free if _is_numeric(clock, column)]
    split = {column: FAILED for column in numeric if word_of(grid.name(column)) in failed}
    wordy = (column for column in columns.free if column not in numeric)
    if len(split) < len(failed) or any(words_in(grid.cells[c]) & set(failed) for c in wordy):
        return {}, False
    others = [column for column in numeric if column not in split]
    survivors = [column for column in others if _outcome_named(columns, column) == WORKING]
    tallied = _has_ages(clock, [column for column in others if column not in survivors])
    totalled = tallied and {"count", "risk"} & {*columns.given, *map(columns.role, others)}
    if not survivors and not totalled:
        survivors = [
            column
            for column in others
            if columns.role(column) in (None, "status")
            and not numbers_the_rows(plain_numbers(grid.cells[column]))
        ]
        if len(survivors) > 1:
            raise InputError(
                f"the survivors could be in any of {grid.names(survivors)}: name a column of ages "
                "with --time, and leave out the others with --ignore"
            )
    return split | dict.fromkeys(survivors, WORKING), tallied


def _life_table(clock: Clock, split: Split) -> Rows:
    """Each row as its failures and as its survivors."""
    columns, grid, size = clock.columns, clock.grid, len(clock.grid.rows)
    ages = read_ages(clock)
    tallies = {column: read_counts(grid, column, blank=0) for column in split}
    gone = np.sum(list(tallies.values()), axis=0)
    counts = {FAILED: np.zeros(size), WORKING: np.zeros(size)}
    for column, outcome in split.items():
        tally, meaning = tallies[column], f"that {_WHO[outcome]} at each age"
        if outcome == WORKING:
            before = _neighbour(columns, tally, ages, 1)
            follows = ~np.isnan(before)
            if follows.sum() > 1 and (before == gone)[follows].all():  # each row shares them out
                tally = np.where(np.isnan(_neighbour(columns, tally, ages, -1)), tally, 0)
                meaning = "that were left after each age, so each is counted once"
        counts[outcome] += tally
        grid.notes.append(f"{grid.name(column)!r} counts the units {meaning}.")
    if WORKING not in split.values():
        counts[WORKING] = _unlisted_survivors(columns, split, counts[FAILED], ages)
    elif "count" in columns.given:
        raise InputError(f"{grid.names(split)} count the units, so --count does not apply")
    place = np.tile(np.arange(size), 2)
    outcomes = np.repeat([FAILED, WORKING], size)
    return Rows(place, ages.select(place), outcomes, np.r_[counts[FAILED], counts[WORKING]])


def _neighbour(columns: Columns, values: Array, ages: Ages, step: int) -> Array:
    """For each row, the value `step` rows earlier in order of age within its group, or NaN."""
    order = np.argsort(ages.latest, kind="stable")
    by = columns.given.get("by")
    groups = np.zeros(len(order)) if by is None else columns.grid.cells[by].codes
    shifted = pd.Series(values[order], order).groupby(groups[order]).shift(step)
    return shifted.sort_index().to_numpy()


def _unlisted_survivors(columns: Columns, split: Split, failures: Array, ages: Ages) -> Array:
    """The survivors, from each row's total or from the number at risk."""
    grid = columns.grid
    total = columns.given.get("count", columns.find("risk"))
    if total is None:
        grid.notes.append("No column counts survivors, so every unit is taken to have failed.")
        if (failures == 0).any():
            name = quoted(grid, next(iter(split)))
            grid.warnings.append(
                f"Rows with no failures in {grid.names(split)} are left out. If each is a working "
                f"unit, give --status {name} and --failed. If there were no survivors, give "
                f"--count {name} --status none."
            )
        return np.zeros(len(failures))
    columns.use(total)
    units = read_counts(grid, total, blank=0)
    survivors = units - failures
    if columns.role(total) == "risk":
        survivors -= np.nan_to_num(_neighbour(columns, units, ages, -1))
    if (bad := survivors < 0).any():
        raise InputError(
            f"row {grid.rows[bad][0]}: more units fail than {grid.name(total)!r} allows. "
            f"If it is not the number of units, give --ignore {quoted(grid, total)}"
        )
    grid.notes.append(f"The survivors are the rest of {grid.name(total)!r}.")
    return survivors


def _lists(clock: Clock, split: Split, told: bool) -> Rows:
    """Each age as a unit of its own, unless a row is one unit, which ends only once."""
    columns, grid, size = clock.columns, clock.grid, len(clock.grid.rows)
    times = np.array([clock.ages(column) for column in split])
    marks = np.array([clock.marks(column) for column in split])
    outcomes, filled = np.array(list(split.values())), ~np.isnan(times)
    for column, outcome in split.items():
        grid.notes.append(f"{grid.name(column)!r} holds the ages of units that {_WHO[outcome]}.")
    _doubt_the_lists(clock, split, told)
    name_times(grid, [c for c in split if split[c] == FAILED], dated=False, named=False)
    shared = filled[outcomes == FAILED].any(axis=0) & filled[outcomes == WORKING].any(axis=0)
    if shared.any() and _rows_are_units(clock, split, filled, told):
        filled[outcomes == WORKING] &= ~shared
        grid.notes.append("Each row is one unit, which has failed if it has an age at failure.")

    which, place = np.nonzero(filled)
    count, entry = np.ones(size), np.full(size, np.nan)
    if filled.sum(axis=0).max() == 1:  # each row is one record, so its other cells apply to it
        if (tally := find_count(columns)) is not None:
            count = read_counts(grid, tally)
        if (start := find_entry(clock, np.fmax.reduce(times))) is not None:
            entry = clock.ages(start)
            grid.notes.append(f"Each unit was watched from the age in {grid.name(start)!r}.")
    elif others := sorted({"count", "entry", "unit"} & set(columns.given)):
        raise InputError(f"a row holds the ages of two units, so --{others[0]} does not apply")
    ages = Ages.of(len(place), time=times[filled], entry=entry[place])
    return Rows(place, ages, np.where(marks[filled], WORKING, outcomes[which]), count[place])


def _rows_are_units(clock: Clock, split: Split, filled: Array, told: bool) -> bool:
    """Whether a row with two ages is one unit. Lists run down from the top with no gaps."""
    columns, grid = clock.columns, clock.grid
    if "unit" in columns.given:
        return True
    if told:
        return False
    units = [column for column in columns.free if columns.role(column) == "unit"]
    gaps = (filled[:, 1:] & ~filled[:, :-1]).any()
    if units or gaps:
        failures = next(column for column in split if split[column] == FAILED)
        grid.warnings.append(
            f"Some rows have an age in each of {grid.names(split)}, and each is taken for one unit "
            f"that failed. Confirm that by naming the units with --unit. If they are two units, "
            f"give --failed {quoted(grid, failures)}."
        )
    return bool(units or gaps)


def _doubt_the_lists(clock: Clock, split: Split, told: bool) -> None:
    """Warn if what is taken for ages looks like tallies."""
    grid = clock.grid
    for column in split:
        values = plain_numbers(grid.cells[column])
        if not told and look_like_counts(values) and values.min() <= 1 and values.max() < 20:
            failures = next(column for column in split if split[column] == FAILED)
            grid.warnings.append(
                f"{grid.name(column)!r} is taken for ages. Confirm that with --failed "
                f"{quoted(grid, failures)}. If it holds counts or codes, name the ages with --time."
            )
