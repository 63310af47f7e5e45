"""Which columns of a table of lifetimes hold ages, and in which roles.

A name is only a hint, since "L" may be a length. Unless the user has given the role, the values
must agree. A column that gets no role here is warned of later.
"""

from itertools import permutations

import numpy as np

from reprolib.checks import Array, InputError
from reprolib.readers.clock import Ages, Clock, mostly_below
from reprolib.readers.counts import numbers_the_rows, plain_numbers
from reprolib.readers.dates import from_dates
from reprolib.readers.labels import name_times
from reprolib.readers.names import is_plain, is_usual, role_of, words_of
from reprolib.readers.roles import quoted

Roles = dict[str, int]

_BOUNDS = ("lower", "upper")
_MEANINGS = {
    "lower": "the last age at which each unit was seen working",
    "upper": "the age by which each unit had failed",
    "entry": "the age from which each unit was watched",
}


def read_ages(clock: Clock) -> Ages:
    """Give the columns of ages their roles, and read them."""
    grid = clock.grid
    roles, ages = from_dates(clock) if _is_dated(clock) else _from_numbers(clock)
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


def _is_dated(clock: Clock) -> bool:
    """Whether the lives run between dates. Ages in numbers are preferred."""
    columns = clock.columns
    if given := [columns.given[role] for role in ("time", *_BOUNDS) if role in columns.given]:
        return any(column in clock.dates for column in given)
    named = {columns.role(column) for column in columns.free if clock.is_number(column)}
    return len(clock.dates) > 1 and "time" not in named and not named >= set(_BOUNDS)


def _from_numbers(clock: Clock) -> tuple[Roles, Ages]:
    columns, size = clock.columns, len(clock.grid.rows)
    roles = _span_roles(clock)
    columns.use(*roles.values())
    ages = {role: clock.ages(column, bound=role in _BOUNDS) for role, column in roles.items()}
    marks = [clock.marks(column, bound=role in _BOUNDS) for role, column in roles.items()]
    if "entry" not in roles:
        entry = find_entry(clock, np.fmax.reduce(list(ages.values())))
        if entry is not None:
            roles["entry"], ages["entry"] = entry, clock.ages(entry)
    as_of = np.full(size, clock.last_age())
    return roles, Ages.of(size, **ages, as_of=as_of, marked=np.any(marks, axis=0))


def find_entry(clock: Clock, latest: Array) -> int | None:
    """The column of entry ages. Under "entry" there may be only the number of each row."""

    def holds_entries(column: int) -> bool:
        values = plain_numbers(clock.grid.cells[column])
        rising = len(values) > 7 and (np.diff(values) > 0).all() and not (values % 1).any()
        if not _may_hold_ages(clock, column) or rising or numbers_the_rows(values):
            return False
        return mostly_below(clock.ages(column), latest)

    entry = clock.columns.take("entry", holds_entries)
    if entry in clock.dates:
        raise InputError(
            f"{clock.grid.names([entry])} holds dates, but the lives are numbers: give the column "
            "of end dates with --time, or a column of ages with --entry"
        )
    return entry


def _may_hold_ages(clock: Clock, column: int) -> bool:
    """Whether a column that is named for a role may have it: "upper temp" is no bound."""
    if not (is_plain(clock.grid.name(column)) and clock.is_number(column)):
        return False
    values = plain_numbers(clock.grid.cells[column])
    return not (values[np.isfinite(values)] < 0).any()


def _span_roles(clock: Clock) -> Roles:
    """The time and the two bounds, or as many of them as there are."""
    columns, grid = clock.columns, clock.grid
    found = {role: columns.find(role, lambda c: _may_hold_ages(clock, c)) for role in _BOUNDS}
    bounds = {role: column for role, column in found.items() if column is not None}
    time = _named_time(clock)
    if time is None and (len(bounds) == 2 or "upper" in columns.given):
        return bounds
    if time is None:
        time = _unnamed_time(clock)
    if len(bounds) == 2:
        return _three_ages(clock, time, bounds["lower"], bounds["upper"])
    roles = {"time": time}
    for role, column in bounds.items():
        if role in columns.given or (column != time and _is_lone_bound(clock, role, column, time)):
            roles[role] = column
    doubtful = "lower" in roles or columns.role(time) in _BOUNDS
    if doubtful and columns.role(time) != "time" and "time" not in columns.given:
        name = quoted(grid, time)
        grid.warnings.append(
            f"{grid.name(time)!r} is taken for the age at which each unit failed or was last seen. "
            f"Confirm that with --time {name}. If it is only a bound, give --lower and --upper."
        )
    return roles


def _named_time(clock: Clock) -> int | None:
    """The column that is named for a time. A "day" of the week is no rival to one of numbers."""
    columns, grid = clock.columns, clock.grid
    undated = [column for column in columns.free if column not in clock.dates]
    numeric = [column for column in undated if grid.cells[column].is_mostly_numeric]
    candidates = numeric if any(map(clock.is_number, numeric)) else undated
    return columns.find("time", lambda column: column in candidates)


def _is_lone_bound(clock: Clock, role: str, column: int, time: int) -> bool:
    """Whether a column that is named as one bound makes a span with the time."""
    words = words_of(clock.grid.name(column))
    if len(words) == 1 and role not in words:  # "L" or "to" says too little without its partner
        return False
    bound, age = clock.ages(column, bound=True), clock.ages(time)
    # Inspections end some spans and begin others, and a survivor has only one age. Without such
    # signs, a "last inspection" is a part of the unit's past, and an "upper limit" a tolerance.
    signs = (bound == age).any() or np.isin(bound, age).sum() > (bound > 0).sum() / 2
    if role == "upper":
        return mostly_below(age, bound) and bool(signs or np.isnan(bound).any())
    return mostly_below(bound, age) and bool(signs)


def _three_ages(clock: Clock, time: int, lower: int, upper: int) -> Roles:
    """The roles, where there is a time as well as two bounds."""
    columns, grid = clock.columns, clock.grid
    age, low, high = clock.ages(time), clock.ages(lower, bound=True), clock.ages(upper, bound=True)
    roles = {"time": time, "lower": lower, "upper": upper}
    outside = (age < low) | (age > high)
    if not outside.any():  # the time fills in for the bounds, or lies between them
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


def _unnamed_time(clock: Clock) -> int:
    """The only column that could hold the lifetimes, where none is named for them alone."""
    columns, grid = clock.columns, clock.grid
    free = [column for column in columns.free if column not in clock.dates]
    numeric = [c for c in free if clock.is_number(c) and grid.cells[c].variety() > 2]
    candidates = (
        [c for c in numeric if is_usual(grid.name(c), "time") and columns.role(c) != "entry"]
        or [column for column in numeric if not columns.role(column)]
        or [column for column in numeric if not role_of(grid.name(column))]  # such as "N"
    )
    if len(candidates) == 1 or len(free) == 1:
        return (candidates or free)[0]
    if clock.dates and not numeric:
        raise InputError(
            f"{grid.names(clock.dates)} holds dates, and no other column says when each unit began "
            "or how old it was. If one does, name it with --time"
        )
    raise InputError(
        f"no column of {grid.names(free)} is named like a time: choose with --time. "
        + _other_layouts(clock, numeric)
    )


def _other_layouts(clock: Clock, numeric: list[int]) -> str:
    """What to give if the ages take two columns, by their names if only one pair will do."""
    grid = clock.grid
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
