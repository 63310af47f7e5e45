"""Which columns of a table of lifetimes hold ages, as numbers or as dates, and in which roles.

A name is only a hint, since "L" may be a length. Unless the user has given the role, the values
must agree. A column that gets no role here is warned of later.
"""

import datetime
import re
from dataclasses import dataclass, fields
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from reprolib.checks import Array, InputError, scalar
from reprolib.readers.cells import (
    FEW_ROWS,
    Cells,
    are_whole,
    numbers_the_rows,
    objects,
    plain_numbers,
)
from reprolib.readers.grid import Grid, refuse_rows, rows_in_words
from reprolib.readers.labels import name_times
from reprolib.readers.names import LIVES, is_plain, is_usual, role_of, words_of
from reprolib.readers.roles import Columns, quoted
from reprolib.readers.values import days, numbers

_OPEN = re.compile(r"[-+]?(inf|infinity|∞)|\*", re.I)  # the end of a span that has none
_FLAGS = {"0", "1", "0.0", "1.0", "True", "False"}
_DAY_NUMBERS = (18_000, 55_000)  # from 1949 to 2050
_AS_OF = -1  # the row number given to --as-of when it is read along with the dates
Roles = dict[str, int]  # the column that has each role

_BOUNDS = ("lower", "upper")
_MEANINGS = {
    "lower": "the last age at which each unit was seen working",
    "upper": "the age by which each unit had failed",
    "entry": "the age from which each unit was watched",
}
_NEVER = 365_250  # days. A date so long after the first, such as 9999-12-31, stands for a blank.


@dataclass(frozen=True, kw_only=True)
class Ages:
    """For each row, the age in each role, which is NaN where there is none."""

    time: Array
    lower: Array
    upper: Array
    entry: Array
    as_of: Array  # the age on the day, or at the age, that --as-of gives
    began: Array  # the day from which the ages count, if they come from dates
    marked: Array  # where a + after the age says that the unit is still working

    @classmethod
    def of(cls, size: int, **known: Array) -> "Ages":
        blank = {field.name: np.full(size, np.nan) for field in fields(cls)}
        return cls(**(blank | {"marked": np.zeros(size, bool)} | known))

    def select(self, places: Array) -> "Ages":
        return Ages(**{name: column[places] for name, column in vars(self).items()})

    @property
    def dated(self) -> bool:
        return not np.isnan(self.began).all()

    @property
    def latest(self) -> Array:
        return np.fmax.reduce([self.time, self.lower, self.upper])


class LifeColumns(Columns):
    """The columns of a table of lifetimes. Reads them, and --as-of, as numbers or as days."""

    def __init__(self, grid: Grid, given: dict[str, Any], ignore: list[Any], as_of: Any) -> None:
        super().__init__(grid, LIVES, given, ignore)
        kept = [column for column in grid.columns if column not in self.ignored]
        for column in kept:
            _restore_dates(grid, column)
        self.as_of = as_of
        self.dates = [column for column in kept if grid.cells[column].is_dated]
        self._numeric = {c for c in kept if c not in self.dates and _is_number(grid.cells[c])}
        self._read: dict[tuple[int, bool], tuple[Array, Array]] = {}

    def is_number(self, column: int) -> bool:
        """Whether a column holds numbers, and not just the 0 and 1 of a flag."""
        return column in self._numeric

    def ages(self, column: int, *, bound: bool = False) -> Array:
        """A column as numbers. In a `bound`, infinity is a blank."""
        return self._with_marks(column, bound)[0]

    def marks(self, column: int, *, bound: bool = False) -> Array:
        """Where a + follows the number."""
        return self._with_marks(column, bound)[1]

    def _with_marks(self, column: int, bound: bool) -> tuple[Array, Array]:
        if (column, bound) in self._read:
            return self._read[column, bound]
        grid, cells = self.grid, self.grid.cells[column]
        kept, marks = np.ones(len(cells), bool), np.zeros(len(cells), bool)
        if bound:
            kept = ~(np.isinf(cells.floats) if cells.holds_numbers else cells.satisfy(_is_open))
        if cells.kind == "O" and (marks := cells.satisfy(_is_marked)).any():
            bare = (cell[:-1].strip() if _is_marked(cell) else cell for cell in cells)
            cells = Cells(objects(bare), cells.rows)
        ages = np.full(len(cells), np.nan)
        ages[kept] = numbers(grid, cells[kept], repr(grid.name(column)))
        if (bad := ages < 0).any():
            raise InputError(
                f"row {grid.rows[bad][0]}: the time {ages[bad][0]:g} is negative, in "
                f"{grid.name(column)!r}"
            )
        self._read[column, bound] = ages, marks
        return ages, marks

    def last_age(self) -> float:
        """The option --as-of, where the ages are numbers. It is NaN if not given."""
        if self.as_of is None:
            return np.nan
        try:
            return scalar("--as-of", float(self.as_of), positive=True)
        except (TypeError, ValueError):
            raise InputError(
                "the ages are numbers, so --as-of must be an age above 0, not "
                f"{str(self.as_of)[:40]!r}"
            ) from None

    def days(self, chosen: list[int]) -> tuple[dict[int, Array], float]:
        """Columns of dates, and --as-of, read together so that day and month have one order."""
        parts = [self.grid.cells[column] for column in chosen]
        as_of = None if self.as_of is None else _date(self.as_of)
        *found, last = days(
            self.grid.names(chosen), *parts, Cells(objects([as_of]), np.array([_AS_OF]))
        )
        return dict(zip(chosen, found, strict=True)), last[0]


def mostly_below(first: Array, second: Array) -> bool:
    """Whether `first` is at most `second` in most rows that have both."""
    return bool((first <= second).sum() >= (first > second).sum())


def _restore_dates(grid: Grid, column: int) -> None:
    """Turn a spreadsheet's day numbers into dates, unless the name is like "hours to date"."""
    words = words_of(grid.name(column))
    if "date" not in words or is_usual(" ".join(words - {"date"}), "time"):
        return
    cells = grid.cells[column].present
    if cells.kind not in "Ofiu" or cells.is_dated:
        return
    values = pd.Series(cells.floats, cells.rows)
    if len(values) and values.between(*_DAY_NUMBERS).all():
        dates = pd.to_datetime(values, unit="D", origin="1899-12-30").reindex(grid.rows)
        grid.cells[column] = Cells.of(dates, grid.rows)
        grid.notes.append(f"The numbers in {grid.name(column)!r} are a spreadsheet's dates.")


def _is_number(cells: Cells) -> bool:
    if cells.holds_numbers:
        values = cells.floats
        return bool((np.isfinite(values) & (values != 0) & (values != 1)).any())
    distinct = objects(cell for cell in cells.distinct[:200] if not _is_open(cell))
    sample = Cells(distinct, np.arange(len(distinct))).present
    return not _FLAGS.issuperset(map(str, sample)) and sample.is_mostly_numeric


def _is_marked(cell: Any) -> bool:
    return isinstance(cell, str) and cell.endswith("+")


def _is_open(cell: Any) -> bool:
    return bool(_OPEN.fullmatch(cell)) if isinstance(cell, str) else cell in (np.inf, -np.inf)


def _date(given: Any) -> str:
    text = given.isoformat() if isinstance(given, datetime.date) else str(given).strip()
    if not re.match(r"\d{4}-\d\d-\d\d", text) or pd.isna(pd.to_datetime(text, errors="coerce")):
        raise InputError(f"--as-of must be a date such as 2024-12-31, not {text[:40]!r}")
    return text


def read_ages(columns: LifeColumns) -> Ages:
    """Give the columns of ages their roles, and read them."""
    grid = columns.grid
    roles, ages = _from_dates(columns) if _is_dated(columns) else _from_numbers(columns)
    last = next(roles[role] for role in ("time", "upper", "lower") if role in roles)
    name_times(grid, [last], dated=ages.dated, named="time" in roles)
    if "time" in roles and not ages.dated:
        grid.notes.append(f"Lifetimes are in {grid.name(roles['time'])!r}.")
    if ages.marked.any():
        grid.notes.append("A + marks a working unit.")
    for role, meaning in _MEANINGS.items():
        if role in roles:
            grid.notes.append(f"{grid.name(roles[role])!r} gives {meaning}.")
    return ages


def _is_dated(columns: LifeColumns) -> bool:
    """Whether the lives run between dates. Ages in numbers are preferred."""
    if given := [columns.given[role] for role in ("time", *_BOUNDS) if role in columns.given]:
        return any(column in columns.dates for column in given)
    named = {columns.role(column) for column in columns.free if columns.is_number(column)}
    return len(columns.dates) > 1 and "time" not in named and not named >= set(_BOUNDS)


def _from_numbers(columns: LifeColumns) -> tuple[Roles, Ages]:
    size = len(columns.grid.rows)
    roles = _span_roles(columns)
    columns.use(*roles.values())
    ages = {role: columns.ages(column, bound=role in _BOUNDS) for role, column in roles.items()}
    marks = [columns.marks(column, bound=role in _BOUNDS) for role, column in roles.items()]
    if "entry" not in roles:
        entry = find_entry(columns, np.fmax.reduce(list(ages.values())))
        if entry is not None:
            roles["entry"], ages["entry"] = entry, columns.ages(entry)
    as_of = np.full(size, columns.last_age())
    return roles, Ages.of(size, **ages, as_of=as_of, marked=np.any(marks, axis=0))


def find_entry(columns: LifeColumns, latest: Array) -> int | None:
    """The column of entry ages. Under "entry" there may be only the number of each row."""

    def holds_entries(column: int) -> bool:
        values = plain_numbers(columns.grid.cells[column])
        rising = len(values) > FEW_ROWS and (np.diff(values) > 0).all() and are_whole(values)
        if not _may_hold_ages(columns, column) or rising or numbers_the_rows(values):
            return False
        return mostly_below(columns.ages(column), latest)

    entry = columns.take("entry", holds_entries)
    if entry in columns.dates:
        raise InputError(
            f"{columns.grid.names([entry])} holds dates, but the lives are numbers: give the "
            "column of end dates with --time, or a column of ages with --entry"
        )
    return entry


def _may_hold_ages(columns: LifeColumns, column: int) -> bool:
    """Whether a column that is named for a role may have it: "upper temp" is no bound."""
    if not (is_plain(columns.grid.name(column)) and columns.is_number(column)):
        return False
    values = plain_numbers(columns.grid.cells[column])
    return not (values[np.isfinite(values)] < 0).any()


def _span_roles(columns: LifeColumns) -> Roles:
    """The time and the two bounds, or as many of them as there are."""
    grid = columns.grid
    found = {role: columns.find(role, lambda c: _may_hold_ages(columns, c)) for role in _BOUNDS}
    bounds = {role: column for role, column in found.items() if column is not None}
    time = _named_time(columns)
    if time is None and (len(bounds) == 2 or "upper" in columns.given):
        return bounds
    if time is None:
        time = _unnamed_time(columns)
    if len(bounds) == 2:
        return _time_and_two_bounds(columns, time, bounds["lower"], bounds["upper"])
    roles = {"time": time}
    for role, column in bounds.items():
        if role in columns.given or _is_lone_bound(columns, role, column, time):
            roles[role] = column
    ambiguous = "lower" in roles or columns.role(time) in _BOUNDS
    if ambiguous and columns.role(time) != "time" and "time" not in columns.given:
        name = quoted(grid, time)
        grid.warnings.append(
            f"{grid.name(time)!r} is taken for the age at which each unit failed or was last seen. "
            f"Confirm that with --time {name}. If it is only a bound, give --lower and --upper."
        )
    return roles


def _named_time(columns: LifeColumns) -> int | None:
    """The column that is named for a time. Numbers are preferred to a "day" of the week."""
    grid = columns.grid
    undated = [column for column in columns.free if column not in columns.dates]
    numeric = [column for column in undated if grid.cells[column].is_mostly_numeric]
    candidates = numeric if any(map(columns.is_number, numeric)) else undated
    return columns.find("time", lambda column: column in candidates)


def _is_lone_bound(columns: LifeColumns, role: str, column: int, time: int) -> bool:
    """Whether a column that is named as one bound makes a span with the time."""
    words = words_of(columns.grid.name(column))
    # A name such as "L" or "to" says too little without its partner.
    if column == time or (len(words) == 1 and role not in words):
        return False
    bound, age = columns.ages(column, bound=True), columns.ages(time)
    # A true bound shares values with the time: one inspection ends some spans and begins others,
    # and a survivor has the same age in both columns. Otherwise a "last inspection" may be only a
    # fact about the unit's past, and an "upper limit" may be a tolerance.
    signs = (bound == age).any() or np.isin(bound, age).sum() > (bound > 0).sum() / 2
    if role == "upper":
        return mostly_below(age, bound) and bool(signs or np.isnan(bound).any())
    return mostly_below(bound, age) and bool(signs)


def _time_and_two_bounds(columns: LifeColumns, time: int, lower: int, upper: int) -> Roles:
    """The roles, where there is a time as well as two bounds."""
    grid = columns.grid
    age = columns.ages(time)
    low, high = columns.ages(lower, bound=True), columns.ages(upper, bound=True)
    roles = {"time": time, "lower": lower, "upper": upper}
    outside = (age < low) | (age > high)
    if not outside.any():  # each time lies between its bounds, or they are blank
        return roles
    given = {role: column for role, column in roles.items() if role in columns.given}
    if given == roles:
        row = grid.rows[outside][0]
        raise InputError(f"row {row}: the time in {grid.name(time)!r} lies outside its bounds")
    if "time" in given:
        return given
    bounds = {"lower": lower, "upper": upper}
    has_entry = "entry" in {*columns.given, *map(columns.role, columns.free)}
    if mostly_below(low, high) and not (age > low).any() and not has_entry:
        name = quoted(grid, time)
        grid.warnings.append(
            f"{grid.name(time)!r} is never above {grid.name(lower)!r}, so it is taken for the age "
            f"from which each unit was watched. Confirm that with --entry {name}. Otherwise give "
            f"--time {name} or --ignore {name}."
        )
        return bounds | {"entry": time}
    return bounds if given else {"time": time}


def _unnamed_time(columns: LifeColumns) -> int:
    """The only column that could hold the lifetimes, where none is named for them alone."""
    grid = columns.grid
    free = [column for column in columns.free if column not in columns.dates]
    numeric = [c for c in free if columns.is_number(c) and grid.cells[c].variety() > 2]
    candidates = (
        [c for c in numeric if is_usual(grid.name(c), "time") and columns.role(c) != "entry"]
        or [column for column in numeric if not columns.role(column)]
        or [column for column in numeric if not role_of(grid.name(column))]  # such as "N"
    )
    if len(candidates) == 1 or len(free) == 1:
        return (candidates or free)[0]
    if columns.dates and not numeric:
        raise InputError(
            f"{grid.names(columns.dates)} holds dates, and no other column says when each unit "
            "began or how old it was. If one does, name it with --time"
        )
    raise InputError(
        f"no column of {grid.names(free)} is named like a time: choose with --time. "
        + _two_column_advice(columns, numeric)
    )


def _two_column_advice(columns: LifeColumns, numeric: list[int]) -> str:
    """The options to give if the ages take two columns. They are named if only one pair fits."""
    grid = columns.grid
    sample = {c: plain_numbers(grid.cells[c][:200], keep_blanks=True) for c in numeric[:12]}
    pairs = [
        (quoted(grid, first), quoted(grid, second))
        for first, second in permutations(sample, 2)
        if not (sample[first] > sample[second]).any() and not (sample[first] < 0).any()
    ]
    first, second = pairs[0] if len(pairs) == 1 else ("A", "B")
    return (
        f"If each unit was watched from age {first} to age {second}, give --entry {first} --time "
        f"{second}. If it failed between them, give --lower {first} --upper {second}. If the ages "
        "of failures and of survivors have a column each, name the failures' with --failed"
    )


def _from_dates(columns: LifeColumns) -> tuple[Roles, Ages]:
    """The role of each column, and its dates as days since each row's first."""
    grid = columns.grid
    roles, ends = _date_roles(columns)
    dates, as_of = columns.days([*ends, *(c for c in roles.values() if c in columns.dates)])
    if len(ends) == 2:
        if not mostly_below(dates[ends[0]], dates[ends[1]]):
            ends.reverse()
        roles["time"] = ends[1]
    start, began = ends[0], dates[ends[0]]
    refuse_rows(grid.rows, np.isnan(began), f"has no date in {grid.name(start)!r}")
    columns.use(start, *roles.values())
    end = roles.get("time", roles.get("upper"))
    grid.notes.append(f"Lifetimes are the days between {grid.names([start, end])}.")

    ages = {}
    for role, column in roles.items():
        age = dates[column] - began if column in dates else columns.ages(column)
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
    _warn_of_last_look(columns, roles, ages)
    return roles, Ages.of(len(began), **ages, as_of=as_of - began, began=began)


def _date_roles(columns: LifeColumns) -> tuple[Roles, list[int]]:
    """The columns that have a role; and the start, with the end if that has none yet."""
    grid = columns.grid
    roles = {"time": columns.given["time"]} if "time" in columns.given else {}
    for role in ("lower", "upper", "entry"):
        if (column := columns.find(role, columns.dates.__contains__)) is not None:
            roles[role] = column
    ends = [c for c in columns.dates if c in columns.free and c not in roles.values()]

    def wanted() -> int:
        return 1 if "time" in roles or "upper" in roles else 2

    # With no other dates, the "entry" is the start, and "last seen" the end.
    for role in ("entry", "lower", "upper"):
        spare = roles.get(role) in columns.dates and (role == "entry" or role not in columns.given)
        if len(ends) < wanted() and spare:
            ends.append(roles.pop(role))
    if len(ends) < wanted():
        raise InputError(
            f"no column of dates beside {grid.names(columns.dates)} says when each unit began. If "
            "one holds ages, name it with --time"
        )
    if len(ends) > wanted():
        end = "name its end with --time, " if wanted() == 2 else ""
        raise InputError(
            f"a life may start on any of the dates in {grid.names(ends)}: {end}leave out all but "
            "its start with --ignore, or name the start of watching with --entry"
        )
    return roles, ends


def _warn_of_last_look(columns: LifeColumns, roles: Roles, ages: dict[str, Array]) -> None:
    """Warn if the last inspection is taken for a bound, though the failure has its own date."""
    if "lower" in columns.given or not {"lower", "time"} <= set(roles):
        return
    if (ages["lower"] < ages["time"]).any():
        grid, name = columns.grid, quoted(columns.grid, roles["lower"])
        grid.warnings.append(
            f"Each failure is taken to lie somewhere after {grid.name(roles['lower'])!r}. Confirm "
            f"that with --lower {name}. If {grid.name(roles['time'])!r} is the day of the failure, "
            f"give --ignore {name}."
        )
