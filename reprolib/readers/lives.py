"""A table of lifetimes, in any of the layouts that people keep, as records.

The columns get their roles in `ages`, `outcomes`, `counts`, `tallies` and `histories`. Then
`bounds` turns the rows into records, and `doubts` warns of the columns that are left.
"""

from typing import Any

import numpy as np

from reprolib.checks import InputError
from reprolib.readers import histories, outcomes
from reprolib.readers.ages import read_ages
from reprolib.readers.bounds import Rows, as_lives
from reprolib.readers.cells import is_numeric
from reprolib.readers.clock import Clock
from reprolib.readers.counts import find_count, read_counts
from reprolib.readers.dates import doubt_the_time
from reprolib.readers.doubts import Doubts
from reprolib.readers.grid import Grid
from reprolib.readers.names import LIVES
from reprolib.readers.outcomes import FAILED, UNSAID, WORKING
from reprolib.readers.records import Lives
from reprolib.readers.roles import Columns, is_index
from reprolib.readers.tallies import read_split
from reprolib.readers.totals import drop_summaries, ends_in_a_total


def read_lives(
    grid: Grid, given: dict[str, Any], *, ignore: list[Any], failed: Any, as_of: Any, repairs: bool
) -> Lives:
    """`given` has what the user named for each role. Its status is "none" if all failed."""
    if grid.separator != "frame" and any(map(is_numeric, grid.header)):
        grid.with_header_as_data()
    drop_summaries(grid)
    failed, all_failed = outcomes.as_words(failed), given.get("status") == "none"
    if all_failed and failed is not None:
        raise InputError("--status none says that every unit failed, so --failed does not apply")
    columns = Columns(grid, LIVES, given | {"status": None} if all_failed else given, ignore)
    if len(columns.free) + len(columns.given) > 1:
        columns.use(*(column for column in columns.free if is_index(grid, column)))

    clock = Clock(columns, as_of)
    rows = None if all_failed else read_split(clock, failed)
    if rows is None:
        rows = _from_statuses(clock, failed, all_failed)
    unit = histories.find_machine(columns) if repairs else histories.find_unit(columns)
    settled = all_failed or _says_who_failed(columns, rows)
    if repairs:
        rows = histories.on_one_clock(columns, rows, unit)
    lives, rows = as_lives(columns, rows, unit)
    doubts = Doubts(columns, rows, lives, settled, repairs)
    if repairs:
        lives = histories.as_repairs(grid, lives, rows, named=unit is not None)
    elif unit is not None and (whole := histories.as_whole_lives(lives)):
        grid.notes.append(f"The rows of a unit in {grid.name(unit)!r} are stretches of one life.")
        lives = whole
    elif unit is not None:
        histories.check_separate_lives(columns, unit, lives, rows)
    columns.account(doubts)
    return lives


def _from_statuses(clock: Clock, failed: list[str] | None, all_failed: bool) -> Rows:
    """A row for each unit, or group of like units."""
    columns, grid, size = clock.columns, clock.grid, len(clock.grid.rows)
    ages = read_ages(clock)
    status = None if all_failed else outcomes.find_status(columns, failed)
    tally = find_count(columns)
    count = np.ones(size) if tally is None else read_counts(grid, tally)
    if ends_in_a_total(grid, ages.time):
        count = np.append(count[:-1], 0)
    outcome = np.full(size, UNSAID)
    if status is not None:
        needed = ~np.isnan(ages.time) & ~ages.marked & (count != 0)
        spans = np.fmin(ages.time, ages.lower) < np.fmax(ages.time, ages.upper)
        outcome = outcomes.read_outcomes(grid, status, failed, needed, bool(spans.any()))
    outcome[ages.marked] = WORKING
    rows = Rows(np.arange(size), ages, outcome, count)
    if status is not None and failed is None:
        _doubt_the_coding(grid, status, rows)
    if not {"lower", "upper"} & set(columns.given):
        _doubt_the_spans(grid, rows, status)
    doubt_the_time(clock, ages.latest)
    return rows


def _says_who_failed(columns: Columns, rows: Rows) -> bool:
    """Whether the table says which units failed. If not, no column may look as if it did."""
    ages = rows.ages
    if (rows.outcome != UNSAID).any() or not np.isnan(ages.upper).all():
        return True
    outcomes.refuse_a_hidden_status(columns)
    which = "unit with an end date" if ages.dated and np.isnan(ages.time).any() else "unit"
    columns.grid.notes.append(f"There is no status, so every {which} is taken to have failed.")
    return False


def _doubt_the_coding(grid: Grid, status: int, rows: Rows) -> None:
    """Warn if 0 and 1 seem the wrong way round. It is survivors who share a test's last age."""
    time, failed = rows.ages.time, rows.outcome == FAILED
    if outcomes.words_in(grid.cells[status]) != {"0", "1"} or np.isnan(time).all():
        return
    last = time == np.nanmax(time)
    tied = np.nansum(rows.count[last])
    if failed[last].all() and tied >= 3 and tied > np.nansum(rows.count[failed]) / 2:
        grid.warnings.append(
            f"Going by {grid.name(status)!r}, most failures are at the greatest age, as if the "
            "codes were the other way round. Say which means failure with --failed 0 or --failed 1."
        )


def _doubt_the_spans(grid: Grid, rows: Rows, status: int | None) -> None:
    """Warn if survivors have spans too. Then "from" and "to" may be the ends of the watching."""
    spans = (rows.ages.lower < rows.ages.upper)[rows.outcome == WORKING]
    if status is not None and spans.sum() > len(spans) / 2:
        grid.warnings.append(
            f"The units that {grid.name(status)!r} calls working have a span of ages too, and are "
            "taken to have reached its end. Confirm that with --lower and --upper. If the span is "
            "that of the watching, name its ends with --entry and --time."
        )
