"""Questions about the result as a whole, and the account of the columns that were not used.

Nothing here changes the records. A question adds a warning that names the option which settles it,
or refuses the file if no fit could be right.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprolib.checks import Array, InputError
from reprolib.readers.ages import Clock
from reprolib.readers.cells import Cells, are_whole, numbers_the_rows, plain_numbers
from reprolib.readers.grid import Grid, rows_in_words
from reprolib.readers.histories import goes_back, holds_names, look_like_histories
from reprolib.readers.measures import are_a_series, are_in_step, is_measured
from reprolib.readers.names import is_plain, words_of
from reprolib.readers.outcomes import FAILED, WORKING, Rows, suggests_survival, words_in
from reprolib.readers.roles import MOST_GROUPS, Columns, Readings, is_remark, quoted
from reprolib.readers.values import days
from reprolib.records import Lives, Paths, owners

_BY_CHANCE = 5  # so few further rows could be separate lives that happen to look like histories
_UNUSED = "The fit takes no account of it."
_RENEWED = re.compile(
    r"replac|renew|repair|overhaul|rebuil|swap|changed|refurb|reset|new part|tausch|ersetzt|"
    r"erneuert|remplac|reemplaz",
    re.I,
)
_FEW_UNITS = 4  # among so few, a word for each may as well be a material as a name


def question_status_codes(grid: Grid, status: int, rows: Rows) -> None:
    """Warn if 0 and 1 seem the wrong way round. It is survivors who share a test's last age."""
    time, failed = rows.ages.time, rows.outcome == FAILED
    if words_in(grid.cells[status]) != {"0", "1"} or np.isnan(time).all():
        return
    last = time == np.nanmax(time)
    tied = np.nansum(rows.count[last])
    if failed[last].all() and tied >= 3 and tied > np.nansum(rows.count[failed]) / 2:
        grid.warnings.append(
            f"Going by {grid.name(status)!r}, most failures are at the greatest age, as if the "
            "codes were the other way round. Say which means failure with --failed 0 or --failed 1."
        )


def question_spans(grid: Grid, rows: Rows, status: int | None) -> None:
    """Warn if survivors have spans too. Then "from" and "to" may be the ends of the watching."""
    spans = (rows.ages.lower < rows.ages.upper)[rows.outcome == WORKING]
    if status is not None and spans.sum() > len(spans) / 2:
        grid.warnings.append(
            f"The units that {grid.name(status)!r} calls working have a span of ages too, and are "
            "taken to have reached its end. Confirm that with --lower and --upper. If the span is "
            "that of the watching, name its ends with --entry and --time."
        )


def question_unused_dates(clock: Clock, time: Array) -> None:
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


def question_separate_lives(columns: Columns, unit: int, lives: Lives, rows: Rows) -> None:
    """Say so if a unit has several rows, since they may be its repairs, or readings of its wear."""
    grid, owner = columns.grid, owners(lives)
    named = owner >= 0
    lives, owner, place = lives.select(named), owner[named], rows.place[named]
    size, units = len(np.unique(place)), len(np.unique(owner))
    if size == units:
        return
    name = quoted(grid, unit)
    choice = (
        f"If a unit's rows are its repairs, give --repairs. If they are separate lives, give "
        f"--ignore {name}"
    )
    if "unit" not in columns.given:
        if size - units > _BY_CHANCE and look_like_histories(lives, lives.names):
            raise InputError(f"each unit in {grid.name(unit)!r} seems to have a history. {choice}")
        measured = any(len(plain_numbers(grid.cells[column])) for column in columns.free)
        in_order = not goes_back(lives.lower, owner)
        if size > 2 * units and measured and in_order and lives.failed.all():
            raise InputError(
                f"each unit in {grid.name(unit)!r} has many rows, like degradation readings: for "
                f"those, fit a process. {choice}"
            )
    grid.warnings.append(
        f"Some units in {grid.name(unit)!r} have several rows, and each row is fitted as a "
        f"separate life. {choice}."
    )


def question_moves_between_groups(paths: Paths, grid: Grid) -> None:
    """Warn of a name that leaves one group before it appears in another."""
    if paths.group[0] == paths.group[-1]:
        return
    firsts = paths.firsts()
    spans = pd.DataFrame(
        {"first": paths.time[firsts], "last": np.maximum.reduceat(paths.time, firsts)}
    ).groupby(paths.units)
    if (moved := spans["first"].max() > spans["last"].min()).any():
        grid.warnings.append(
            f"Unit {moved.idxmax()!r} is in one group and later in another, and is fitted as a "
            "separate unit in each. If it was not new when it moved, give --start unknown."
        )


def refuse_stray_times(readings: Readings, times: Array) -> None:
    """With no names at all, a row of times that has strayed from the top would pass for a unit."""
    steps = pd.Series(readings.value, readings.row).groupby(readings.unit.codes).diff().dropna()
    even = steps.groupby(level=0).agg(lambda x: len(x) > 3 and np.ptp(x) == 0 < x.iloc[0])
    if even.sum() == 1 and np.ptp(np.diff(times)) > 1e-9 * times.max():
        raise InputError(
            f"row {even.idxmax()} looks more like the times than the first row: move it to the top"
        )


@dataclass(frozen=True)
class Doubts:
    """For `Columns.account`. There is one of `rows` for each record of `lives`."""

    columns: Columns
    rows: Rows
    lives: Lives
    settled: bool  # whether the table has said which units failed
    repairs: bool

    @property
    def grid(self) -> Grid:
        return self.columns.grid

    def __call__(self, column: int) -> str | None:
        """What a column may be and the options that would use it; None if plainly harmless."""
        cells = self.grid.cells[column]
        if cells.is_dated:
            doubts = self._of_dates(column)
        elif cells.is_mostly_numeric and cells.kind != "b":
            doubts = self._of_numbers(column)
        elif is_remark(self.grid, column):
            doubts = self._of_remarks(column)
        else:
            doubts = self._of_words(column)
        return " ".join(doubts) or None

    def _of_dates(self, column: int) -> list[str]:
        cells, name = self.grid.cells[column], quoted(self.grid, column)
        if self.settled or cells.is_present.all():
            return []
        return [f"If only the units with a date there have failed, give --status {name}."]

    def _of_remarks(self, column: int) -> list[str]:
        cells = self.grid.cells[column]
        if self._names_histories(column):
            return [self._repairs(column)]
        if words_of(self.grid.name(column)) == {"name"} and not cells.present.is_unique:
            return [self._repairs(column)]
        # One remark on some of the rows, in whatever language, may mark the survivors.
        words = words_in(cells)
        marks = len(words) == 1 and cells.is_blank.any()
        if not self.settled and (marks or any(map(suggests_survival, words))):
            return [self._status(column)]
        return []

    def _of_words(self, column: int) -> list[str]:
        cells, name = self.grid.cells[column], quoted(self.grid, column)
        if cells.variety(with_blank=True) == 1:
            return []
        role = self.columns.role(column)
        if self.settled and role in ("mode", "status"):
            return [f"If only some of its values are failures, give --status {name} and --failed."]
        doubts = [] if self.settled else [self._status(column)]
        if not self.repairs and (role != "group" or self._names_histories(column)):
            doubts.append(self._repairs(column))
        return doubts + self._groups(column) or [_UNUSED]

    def _of_numbers(self, column: int) -> list[str]:
        cells, name = self.grid.cells[column], quoted(self.grid, column)
        values = plain_numbers(cells, keep_blanks=True)
        if self._is_harmless(column, values):
            return []
        if words_in(cells) == {"0", "1"}:
            return [self._status(column), *self._groups(column)]
        varies, whole = cells.variety() > 1, are_whole(values[~np.isnan(values)])
        doubts = []
        if whole and np.nanmin(values) >= 0 and "count" not in self.columns.given:
            doubts.append(f"It may count the units in each row: give --count {name}.")
        if not self.settled:
            doubts.append(
                "If failures and survivors have a column each, name the failures' with --failed."
            )
        doubts += self._as_ages(column, values[self.rows.place])
        if varies and not self._is_time_sure():
            doubts.append(f"If it holds the lifetimes, give --time {name}.")
        if self._names_histories(column):
            doubts.append(self._repairs(column))
        doubts += self._groups(column)
        return doubts or ([_UNUSED] if varies else [])

    def _is_time_sure(self) -> bool:
        """Whether the user, or a plain name, has said which column holds the ages."""
        columns = self.columns
        used = set(self.grid.columns) - {*columns.free, *columns.ignored}
        plain = [columns.role(column) for column in used if is_plain(self.grid.name(column))]
        return bool({"time", "upper"} & {*columns.given, *plain})

    def _is_harmless(self, column: int, values: Array) -> bool:
        """Whether the numbers are all 0, or only tell the rows apart."""
        if (values == 0).all():
            return True
        if self.grid.separator == "frame" and self.grid.header[column] is None:
            return are_whole(values)  # an index, which repeats where frames have been joined
        if self.columns.role(column) == "unit":
            return holds_names(self.grid, column) and self.grid.cells[column].is_unique
        # Under "n", a few rows of 1, 2, 3 may well be counts.
        return numbers_the_rows(values) and (len(values) > 7 or not self.columns.role(column))

    def _as_ages(self, column: int, values: Array) -> list[str]:
        name, latest = quoted(self.grid, column), self.rows.ages.latest
        above, below = (values > latest).any(), (values < latest).any()
        if (values < 0).any() or above == below:
            return []
        if below:
            return [
                "It is never above the life, so it may be the age when watching began (--entry "
                f"{name}) or at the last look before failure (--lower {name})."
            ]
        return [
            f"It is never below the life, so it may be the age by which each unit had failed "
            f"(--upper {name}), or the life itself, watched from the other age (--time {name} "
            "with --entry)."
        ]

    def _names_histories(self, column: int) -> bool:
        cells = self.grid.cells[column]
        if self.repairs or not cells.repeats:
            return False
        return look_like_histories(self.lives, np.asarray(cells.values)[self.rows.place])

    def _status(self, column: int) -> str:
        name = quoted(self.grid, column)
        return f"If it says which units failed, give --status {name} and --failed."

    def _repairs(self, column: int) -> str:
        name = quoted(self.grid, column)
        return f"If it names units that were repaired, give --unit {name} --repairs."

    def _groups(self, column: int) -> list[str]:
        cells, name = self.grid.cells[column], quoted(self.grid, column)
        if not 1 < cells.variety(with_blank=True) <= min(len(cells) / 2, MOST_GROUPS):
            return []
        return [f"If it sets some units apart from others, give --by {name}."]


def renewal_rows(cells: Cells) -> Array:
    """The rows whose cell speaks of a renewal, unless all do."""
    if cells.is_mostly_numeric:
        return cells.rows[:0]
    said = cells.satisfy(lambda cell: isinstance(cell, str) and bool(_RENEWED.search(cell)))
    return cells.rows[said & ~said.all()]


def account(columns: Columns, owner: Array, used: list[Array]) -> None:
    """`owner` is a code for each row's unit, and `used` are the rows' times and levels."""
    columns.account(lambda column: _doubt(columns, column, owner, used))


def _doubt(columns: Columns, column: int, owner: Array, used: list[Array]) -> str | None:
    grid, name, role = columns.grid, quoted(columns.grid, column), columns.role(column)
    cells, measured = grid.cells[column], is_measured(grid, column)
    if len(rows := renewal_rows(cells)):
        return (
            f"It speaks of a renewal or a repair in {rows_in_words(rows)}, but a part is taken to "
            "be new only where its level goes back to the start. If a column tells the parts "
            "apart, name it with --unit."
        )
    codes, values = cells.codes, cells.distinct
    is_stamp = cells.is_mostly_numeric and not measured
    if is_stamp or (len(values) < 2 and (measured or (codes >= 0).all())):
        return None
    if is_remark(grid, column) and role != "status":
        return None
    if role == "count":
        return "It may count units or readings, but each path is fitted as one unit."

    units = len(np.unique(owner))
    if units > 1 and len(values) > 1 and not cells.varies_within(owner):
        is_name = role == "unit" or (not measured and units > _FEW_UNITS)
        if is_name and len(values) == units:
            return None
        return f"It differs between units. If that affects their wear, give --by {name}."
    if not measured:
        return (
            f"If it names the units, give --unit {name}. If it sets some readings apart from "
            f"others, give --by {name}."
        )
    # To choose one of "Pump A" and "Pump B" is plainly to leave out the other.
    if "value" in columns.given and are_a_series(grid, [column, columns.given["value"]]):
        return None
    if role == "time" or _says_nothing_new(cells, owner, used):
        return None
    return (
        f"If it is the level to fit, give --value {name}. If it is a condition that affects the "
        f"wear, give --by {name}."
    )


def _says_nothing_new(cells: Cells, owner: Array, used: list[Array]) -> bool:
    """Whether a column numbers the readings, or is the time or the level on another scale."""
    place = pd.Series(owner).groupby(owner).cumcount().to_numpy(float)
    in_step = (are_in_step(cells.floats, other) for other in (place, *used))
    return cells.counts_rows or any(in_step)
