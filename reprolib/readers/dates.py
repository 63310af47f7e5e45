"""Lives that run from one date to another."""

import numpy as np
import pandas as pd

from reprolib.checks import Array, InputError
from reprolib.readers.clock import Ages, Clock, mostly_below
from reprolib.readers.grid import rows_in_words
from reprolib.readers.roles import quoted
from reprolib.readers.values import days

_NEVER = 365_250  # days. A date so long after the first, such as 9999-12-31, stands for a blank.


def from_dates(clock: Clock) -> tuple[dict[str, int], Ages]:
    """The role of each column, and its dates as days since each row's first."""
    grid = clock.grid
    roles, ends = _roles(clock)
    dates, as_of = clock.days([*ends, *(c for c in roles.values() if c in clock.dates)])
    if len(ends) == 2:
        if not mostly_below(dates[ends[0]], dates[ends[1]]):
            ends.reverse()
        roles["time"] = ends[1]
    start, began = ends[0], dates[ends[0]]
    if (blank := np.isnan(began)).any():
        raise InputError(f"row {grid.rows[blank][0]} has no date in {grid.name(start)!r}")
    clock.columns.use(start, *roles.values())
    end = roles.get("time", roles.get("upper"))
    grid.notes.append(f"Lifetimes are the days between {grid.names([start, end])}.")

    ages = {}
    for role, column in roles.items():
        age = dates[column] - began if column in dates else clock.ages(column)
        if role == "entry":  # a unit that began after the watching did was watched from new
            age = np.maximum(age, 0)
        if (bad := age < 0).any():
            raise InputError(
                f"row {grid.rows[bad][0]}: the date in {grid.name(column)!r} is before "
                f"that in {grid.name(start)!r}"
            )
        if (never := age > _NEVER).any():
            rows = rows_in_words(grid.rows[never])
            grid.notes.append(f"In {rows}, the far date in {grid.name(column)!r} is read as blank.")
        ages[role] = np.where(never, np.nan, age)
    _doubt_the_last_look(clock, roles, ages)
    return roles, Ages.of(len(began), **ages, as_of=as_of - began, began=began)


def _roles(clock: Clock) -> tuple[dict[str, int], list[int]]:
    """The columns that have a role; and the start, with the end if that has none yet."""
    columns, grid = clock.columns, clock.grid
    roles = {"time": columns.given["time"]} if "time" in columns.given else {}
    for role in ("lower", "upper", "entry"):
        if (column := columns.find(role, clock.dates.__contains__)) is not None:
            roles[role] = column
    ends = [c for c in clock.dates if c in columns.free and c not in roles.values()]

    def wanted() -> int:
        return 1 if "time" in roles or "upper" in roles else 2

    # With no other dates, the "entry" is the start, and "last seen" the end.
    for role in ("entry", "lower", "upper"):
        spare = roles.get(role) in clock.dates and (role == "entry" or role not in columns.given)
        if len(ends) < wanted() and spare:
            ends.append(roles.pop(role))
    if len(ends) < wanted():
        raise InputError(
            f"no column of dates beside {grid.names(clock.dates)} says when each unit began. If "
            "one holds ages, name it with --time"
        )
    if len(ends) > wanted():
        end = "name its end with --time, " if wanted() == 2 else ""
        raise InputError(
            f"a life may start on any of the dates in {grid.names(ends)}: {end}leave out all but "
            "its start with --ignore, or name the start of watching with --entry"
        )
    return roles, ends


def _doubt_the_last_look(clock: Clock, roles: dict[str, int], ages: dict[str, Array]) -> None:
    """Beside a date of removal, that of the last inspection need not bound the life."""
    if "lower" in clock.columns.given or not {"lower", "time"} <= set(roles):
        return
    if (ages["lower"] < ages["time"]).any():
        grid, name = clock.grid, quoted(clock.grid, roles["lower"])
        grid.warnings.append(
            f"Each failure is taken to lie somewhere after {grid.name(roles['lower'])!r}. Confirm "
            f"that with --lower {name}. If {grid.name(roles['time'])!r} is the day of the failure, "
            f"give --ignore {name}."
        )


def doubt_the_time(clock: Clock, time: Array) -> None:
    """Warn if unused dates tell of other lives than the `time`, which may be hours of labour."""
    grid = clock.grid
    dates = [column for column in clock.dates if column in clock.columns.free]
    if len(dates) < 2 or "time" in clock.columns.given:
        return
    sample = [grid.cells[column][:200] for column in dates[:6]]
    try:
        counted = pd.DataFrame(np.transpose(days("", *sample)))
    except InputError:
        counted = pd.DataFrame()
    ranks = pd.Series(time[:200]).rank()
    for first in counted:
        for second in counted:
            span = (counted[second] - counted[first]).rank()
            if span.nunique() > 1 and ranks[span.notna()].nunique() > 1 and ranks.corr(span) > 0.7:
                return
    grid.warnings.append(
        f"The dates in {grid.names(dates)} are not used, and the lifetimes are not seen to follow "
        "the days between them. Name the column of lifetimes, or else of end dates, with --time."
    )
