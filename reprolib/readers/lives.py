"""A table of lifetimes, in any of the layouts that people keep, as `Lives`.

The columns get their roles in `ages`, `outcomes` and `histories`. This module turns what each row
then says into bounds on a life, and passes the result to `questions`.
"""

from typing import Any

import numpy as np

from reprolib.checks import Array, InputError
from reprolib.readers.ages import LifeColumns, read_ages
from reprolib.readers.cells import is_numeric
from reprolib.readers.grid import Grid, refuse_rows, rows_in_words
from reprolib.readers.histories import (
    as_repairs,
    as_whole_lives,
    find_machine,
    find_unit,
    from_first_date,
)
from reprolib.readers.outcomes import (
    FAILED,
    INTERVAL,
    LEFT,
    UNSAID,
    WORKING,
    Rows,
    as_words,
    find_count,
    find_status,
    read_counts,
    read_outcomes,
    read_split,
    refuse_a_hidden_status,
)
from reprolib.readers.questions import (
    UnusedInLives,
    question_separate_lives,
    question_spans,
    question_status_codes,
    question_unused_dates,
    warn_of_unused,
)
from reprolib.readers.roles import Columns
from reprolib.readers.summaries import drop_summaries, ends_in_a_total
from reprolib.records import Lives


def read_lives(
    grid: Grid, given: dict[str, Any], *, ignore: list[Any], failed: Any, as_of: Any, repairs: bool
) -> Lives:
    """`given` has what the user named for each role. Its status is "none" if all failed."""
    if grid.separator != "frame" and any(map(is_numeric, grid.header)):
        grid.with_header_as_data()
    drop_summaries(grid)
    failed, all_failed = as_words(failed), given.get("status") == "none"
    if all_failed and failed is not None:
        raise InputError("--status none says that every unit failed, so --failed does not apply")
    columns = LifeColumns(grid, given | {"status": None} if all_failed else given, ignore, as_of)
    if len(columns.free) + len(columns.given) > 1:
        columns.skip_indexes()

    rows = None if all_failed else read_split(columns, failed)
    if rows is None:
        rows = _from_statuses(columns, failed, all_failed)
    unit = find_machine(columns) if repairs else find_unit(columns)
    status_known = all_failed or _is_status_known(columns, rows)
    if repairs:
        rows = from_first_date(columns, rows, unit)
    lives, rows = as_lives(columns, rows, unit)
    unused = UnusedInLives(columns, rows, lives, status_known, repairs)
    if repairs:
        lives = as_repairs(grid, lives, rows, named=unit is not None)
    elif unit is not None and (whole := as_whole_lives(lives)):
        grid.notes.append(f"The rows of a unit in {grid.name(unit)!r} are stretches of one life.")
        lives = whole
    elif unit is not None:
        question_separate_lives(columns, unit, lives, rows)
    warn_of_unused(columns, unused.explain)
    return lives


def _from_statuses(columns: LifeColumns, failed: list[str] | None, all_failed: bool) -> Rows:
    """A row for each unit, or group of like units."""
    grid, size = columns.grid, len(columns.grid.rows)
    ages = read_ages(columns)
    status = None if all_failed else find_status(columns, failed)
    tally = find_count(columns)
    count = np.ones(size) if tally is None else read_counts(grid, tally)
    if ends_in_a_total(grid, ages.time):
        count = np.append(count[:-1], 0)
    outcome = np.full(size, UNSAID)
    if status is not None:
        needed = ~np.isnan(ages.time) & ~ages.marked & (count != 0)
        spans = np.fmin(ages.time, ages.lower) < np.fmax(ages.time, ages.upper)
        outcome = read_outcomes(grid, status, failed, needed, bool(spans.any()))
    outcome[ages.marked] = WORKING
    rows = Rows(np.arange(size), ages, outcome, count)
    if status is not None and failed is None:
        question_status_codes(grid, status, rows)
    if not {"lower", "upper"} & set(columns.given):
        question_spans(grid, rows, status)
    question_unused_dates(columns, ages.latest)
    return rows


def _is_status_known(columns: Columns, rows: Rows) -> bool:
    """Whether the table says which units failed. If not, refuses a column like a status."""
    ages = rows.ages
    if (rows.outcome != UNSAID).any() or not np.isnan(ages.upper).all():
        return True
    refuse_a_hidden_status(columns)
    which = "unit with an end date" if ages.dated and np.isnan(ages.time).any() else "unit"
    columns.grid.notes.append(f"There is no status, so every {which} is taken to have failed.")
    return False


def as_lives(columns: Columns, rows: Rows, unit: int | None) -> tuple[Lives, Rows]:
    """The records, checked; and the rows that they came from."""
    grid = columns.grid
    rows = rows.select(rows.count != 0)
    lower, upper = _life_bounds(grid, rows)
    lower, upper = _with_open_ends(grid, rows, lower, upper)
    numbers, entry = rows.numbers(grid), np.fmax(rows.ages.entry, 0)
    if (ageless := np.isnan(lower)).any():
        _report_rows_without_age(grid, rows.select(ageless))
    uncounted = ~ageless & np.isnan(rows.count)
    refuse_rows(numbers, uncounted, "has no count: it must be a whole number of units")
    if (bad := upper == 0).any():
        raise InputError(
            f"row {numbers[bad][0]}: no model here can fail at time 0. A unit that was dead on "
            "arrival has no life to fit"
        )
    # A unit that was working when the watching began failed after that.
    lower = np.where((lower < entry) & (entry < upper) & (upper < np.inf), entry, lower)
    if (bad := lower < entry).any():
        raise InputError(
            f"row {numbers[bad][0]}: the unit is watched from age {entry[bad][0]:g}, which is "
            "after its life ends. Name the right column with --entry, or use --ignore"
        )
    if (unused := (lower == 0) & (upper == np.inf)).any():
        grid.notes.append(f"Skipped {rows_in_words(numbers[unused])}: never used.")
    if not (kept := ~ageless & ~unused).any():
        raise InputError("holds no unit with an age above 0")

    rows, groups = rows.select(kept), columns.groups()
    names = grid.rows if unit is None else np.asarray(grid.cells[unit].values)
    lives = Lives(
        names=names[rows.place],
        lower=lower[kept],
        upper=upper[kept],
        entry=entry[kept],
        count=rows.count,
        group=groups.names[groups.codes[rows.place]],
    )
    return lives, rows


def _span(rows: Rows) -> tuple[Array, Array]:
    """Each row's first and last age. The time stands for whichever bound has no column."""
    time, lower, upper = rows.ages.time, rows.ages.lower, rows.ages.upper
    if np.isnan(upper).all():
        return np.where(np.isnan(lower), time, lower), time
    if np.isnan(lower).all():
        lower = time
        upper = np.where(np.isnan(upper) & (rows.outcome != UNSAID), time, upper)
    neither = np.isnan(lower) & np.isnan(upper)
    return np.where(neither, time, np.nan_to_num(lower)), np.where(neither, time, upper)


def _life_bounds(grid: Grid, rows: Rows) -> tuple[Array, Array]:
    """The least and the greatest life that each row allows. Both are NaN if it has no age."""
    outcome, numbers = rows.outcome, rows.numbers(grid)
    first, last = _span(rows)
    if (bad := first > last).any():
        raise InputError(
            f"row {numbers[bad][0]}: its span of ages runs backwards, from {first[bad][0]:g} to "
            f"{last[bad][0]:g}. Name the right columns with --lower and --upper"
        )
    latest, spans = np.fmax(first, last), first < last
    endless = np.isnan(last) & ~np.isnan(first)
    if (bad := (outcome == INTERVAL) & ~spans & (latest > 0)).any():
        raise InputError(
            f"row {numbers[bad][0]} failed in an interval, but has only one age: name the columns "
            "of the interval's ends with --lower and --upper"
        )
    if (bad := (outcome == FAILED) & endless).any():
        raise InputError(
            f"row {numbers[bad][0]} has failed, but has no age by which it had. If its one age is "
            "that of the failure, name that column with --time"
        )
    unseen = np.isnan(rows.ages.lower) & (first == last) & np.isin(outcome, (FAILED, UNSAID))
    if unseen.any() and not np.isnan(rows.ages.lower).all():
        grid.notes.append(
            f"With no last look, {rows_in_words(numbers[unseen])} failed at that age."
        )

    # A unit that was found failed may have its one age in either column.
    found = (outcome == LEFT) & ~spans & ~np.isnan(latest)
    working = ((outcome == WORKING) & ~np.isnan(latest)) | (endless & ~found)
    lower = np.where(working, latest, np.where(found, 0, first))
    upper = np.where(working, np.inf, np.where(found, latest, last))
    return lower, upper


def _with_open_ends(grid: Grid, rows: Rows, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The bounds, where --as-of gives an age to the working units that have none."""
    ages, numbers = rows.ages, rows.numbers(grid)
    in_service = (rows.outcome == WORKING) | ((rows.outcome == UNSAID) & ages.dated)
    waiting = in_service & np.isnan(lower)
    if np.isnan(ages.as_of).all():
        if waiting.any() and ages.dated:
            raise InputError(
                f"there is no end date in {rows_in_words(numbers[waiting])}. If such units are "
                "still in service, give the day on which the records end, as in --as-of 2024-12-31"
            )
        if waiting.sum() > (upper == np.inf).sum():
            raise InputError(
                f"the working units have no age, in {rows_in_words(numbers[waiting])}, and a fit "
                "without them would be far too short-lived. If they had all reached one age, give "
                "it with --as-of"
            )
        return lower, upper

    if not ages.dated:  # with no status, there is nothing else that --as-of could be for
        waiting |= (rows.outcome == UNSAID) & np.isnan(lower)
    refuse_rows(numbers, waiting & (ages.as_of < 0), "starts after the date that --as-of gives")
    if waiting.any():
        grid.notes.append(f"Still working at --as-of: {rows_in_words(numbers[waiting])}.")
    if (later := ages.latest > ages.as_of).any():
        grid.warnings.append(
            f"There are records later than --as-of, in {rows_in_words(numbers[later])}. It "
            f"should be the {'day' if ages.dated else 'age'} at which the records end."
        )
    return np.where(waiting, ages.as_of, lower), np.where(waiting, np.inf, upper)


def _report_rows_without_age(grid: Grid, rows: Rows) -> None:
    words = f"Skipped {rows_in_words(rows.numbers(grid))}: no time."
    if np.isin(rows.outcome, (WORKING, UNSAID)).any():
        words += " For units that were still working, --as-of gives one."
    said = grid.notes if len(grid.columns) == 1 else grid.warnings
    said.append(words)
