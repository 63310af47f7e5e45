"""Questions about the result as a whole, and the account of the columns that were not used.

Nothing here changes the records. A question adds a warning that names the option which settles it,
or refuses the file if no fit could be right.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprolib.checks import Array, InputError
from reprolib.readers.ages import LifeColumns
from reprolib.readers.cells import FEW_ROWS, Cells, are_whole, numbers_the_rows, plain_numbers
from reprolib.readers.grid import Grid, rows_in_words
from reprolib.readers.histories import goes_back, holds_names, look_like_histories
from reprolib.readers.measures import are_a_series, are_in_step, is_measured
from reprolib.readers.names import is_plain, words_of
from reprolib.readers.outcomes import FAILED, WORKING, Rows, suggests_survival, words_in
from reprolib.readers.roles import MOST_GROUPS, Columns, Readings, is_index, is_remark, quoted
from reprolib.readers.values import days
from reprolib.records import Lives, Paths, owners

_BY_CHANCE = 5  # with so few extra rows, separate lives may look like histories by chance
# What an unused column may hold. `warn_of_unused` fills in its {name}.
_NO_EFFECT = "The fit takes no account of it."
_STATUS = "If it says which units failed, give --status {name} and --failed."
_REPAIRS = "If it names units that were repaired, give --unit {name} --repairs."
_RENEWED = re.compile(
    r"replac|renew|repair|overhaul|rebuil|swap|changed|refurb|reset|new part|tausch|ersetzt|"
    r"erneuert|remplac|reemplaz",
    re.I,
)
_FEW_UNITS = 4  # among so few units, a different word for each may be a material and not a name


def question_status_codes(grid: Grid, status: int, rows: Rows) -> None:
    """Warn if 0 and 1 seem the wrong way round. Units tied at the last age usually survive."""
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


def question_unused_dates(columns: LifeColumns, time: Array) -> None:
    """Warn if `time` does not follow the unused dates. It may then be hours of labour."""
    grid = columns.grid
    dates = [column for column in columns.dates if column in columns.free]
    if len(dates) < 2 or "time" in columns.given:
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
    """In a table with no names, refuse if a lower row looks more like the times than the top."""
    steps = pd.Series(readings.value, readings.row).groupby(readings.unit.codes).diff().dropna()
    even = steps.groupby(level=0).agg(lambda x: len(x) > 3 and np.ptp(x) == 0 < x.iloc[0])
    if even.sum() == 1 and np.ptp(np.diff(times)) > 1e-9 * times.max():
        raise InputError(
            f"row {even.idxmax()} looks more like the times than the first row: move it to the top"
        )


def warn_of_unused(columns: Columns, explain: Callable[[int], list[str]]) -> None:
    """Note the columns that have no role, and warn of each that is not plainly harmless.

    `explain` gives sentences on what a column may hold and which option would use it, with {name}
    where the option names the column. It gives none for a harmless column.
    """
    grid = columns.grid
    if unused := [column for column in columns.free if not is_index(grid, column)]:
        who = "Each group is" if "by" in columns.given else "All units are"
        grid.notes.append(f"Not used: {grid.names(unused)}. {who} fitted as one population.")
    for column in unused:
        if sentences := explain(column):
            advice = " ".join([*sentences, "If it does not matter, give --ignore {name}."])
            advice = advice.format(name=quoted(grid, column))
            grid.warnings.append(f"{grid.name(column)!r} is not used. {advice}")


@dataclass(frozen=True)
class UnusedInLives:
    """Explains an unused column of a table of lifetimes. `rows` has one row for each record."""

    columns: Columns
    rows: Rows
    lives: Lives
    status_known: bool  # whether the table has said which units failed
    repairs: bool

    def explain(self, column: int) -> list[str]:
        """What a column may be and the options that would use it; nothing if plainly harmless."""
        cells = self.columns.grid.cells[column]
        if cells.is_dated:
            if self.status_known or cells.is_present.all():
                return []
            return ["If only the units with a date there have failed, give --status {name}."]
        if cells.is_mostly_numeric and cells.kind != "b":
            return self._of_numbers(column, cells)
        if is_remark(self.columns.grid, column):
            return self._of_remarks(column, cells)
        return self._of_words(column, cells)

    def _of_remarks(self, column: int, cells: Cells) -> list[str]:
        holds_a_name = words_of(self.columns.grid.name(column)) == {"name"}
        if self._names_histories(cells) or (holds_a_name and not cells.present.is_unique):
            return [_REPAIRS]
        # One remark on some of the rows, in whatever language, may mark the survivors.
        words = words_in(cells)
        marks = len(words) == 1 and cells.is_blank.any()
        if not self.status_known and (marks or any(map(suggests_survival, words))):
            return [_STATUS]
        return []

    def _of_words(self, column: int, cells: Cells) -> list[str]:
        if cells.variety(with_blank=True) == 1:
            return []
        role = self.columns.role(column)
        if self.status_known and role in ("mode", "status"):
            return ["If only some of its values are failures, give --status {name} and --failed."]
        sentences = [] if self.status_known else [_STATUS]
        if not self.repairs and (role != "group" or self._names_histories(cells)):
            sentences.append(_REPAIRS)
        return sentences + _as_groups(cells) or [_NO_EFFECT]

    def _of_numbers(self, column: int, cells: Cells) -> list[str]:
        values = plain_numbers(cells, keep_blanks=True)
        if _are_harmless(self.columns, column, values):
            return []
        if words_in(cells) == {"0", "1"}:
            return [_STATUS, *_as_groups(cells)]
        varies, whole = cells.variety() > 1, are_whole(values[~np.isnan(values)])
        sentences = []
        if whole and np.nanmin(values) >= 0 and "count" not in self.columns.given:
            sentences.append("It may count the units in each row: give --count {name}.")
        if not self.status_known:
            sentences.append(
                "If failures and survivors have a column each, name the failures' with --failed."
            )
        sentences += _as_ages(values[self.rows.place], self.rows.ages.latest)
        if varies and not _is_time_certain(self.columns):
            sentences.append("If it holds the lifetimes, give --time {name}.")
        if self._names_histories(cells):
            sentences.append(_REPAIRS)
        return sentences + _as_groups(cells) or ([_NO_EFFECT] if varies else [])

    def _names_histories(self, cells: Cells) -> bool:
        if self.repairs or not cells.repeats:
            return False
        return look_like_histories(self.lives, np.asarray(cells.values)[self.rows.place])


def _is_time_certain(columns: Columns) -> bool:
    """Whether the user, or a plain name, has said which column holds the ages."""
    plain = [columns.role(column) for column in columns.used if is_plain(columns.grid.name(column))]
    return bool({"time", "upper"} & {*columns.given, *plain})


def _are_harmless(columns: Columns, column: int, values: Array) -> bool:
    """Whether the numbers are all 0, or only tell the rows apart."""
    grid, role = columns.grid, columns.role(column)
    if (values == 0).all():
        return True
    if grid.separator == "frame" and grid.header[column] is None:
        return are_whole(values)  # an index, which repeats where frames have been joined
    if role == "unit":
        return holds_names(grid, column) and grid.cells[column].is_unique
    # Under "n", a few rows of 1, 2, 3 may well be counts.
    return numbers_the_rows(values) and (len(values) > FEW_ROWS or not role)


def _as_ages(values: Array, latest: Array) -> list[str]:
    """What the values may be, if they lie on only one side of each row's `latest` age."""
    above, below = (values > latest).any(), (values < latest).any()
    if (values < 0).any() or above == below:
        return []
    if below:
        return [
            "It is never above the life, so it may be the age when watching began (--entry "
            "{name}) or at the last look before failure (--lower {name})."
        ]
    return [
        "It is never below the life, so it may be the age by which each unit had failed (--upper "
        "{name}), or the life itself, watched from the other age (--time {name} with --entry)."
    ]


def _as_groups(cells: Cells) -> list[str]:
    if not 1 < cells.variety(with_blank=True) <= min(len(cells) / 2, MOST_GROUPS):
        return []
    return ["If it sets some units apart from others, give --by {name}."]


def unused_in_readings(columns: Columns, owner: Array, used: list[Array], column: int) -> list[str]:
    """Explains an unused column of a table of readings.

    `owner` is a code for each row's unit, and `used` are the rows' times and levels.
    """
    grid, role = columns.grid, columns.role(column)
    cells, measured = grid.cells[column], is_measured(grid, column)
    if len(rows := renewal_rows(cells)):
        return [
            f"It speaks of a renewal or a repair in {rows_in_words(rows)}, but a part is taken to "
            "be new only where its level goes back to the start. If a column tells the parts "
            "apart, name it with --unit."
        ]
    is_timestamp = cells.is_mostly_numeric and not measured
    is_constant = cells.variety() < 2 and (measured or not cells.is_blank.any())
    if is_timestamp or is_constant or (is_remark(grid, column) and role != "status"):
        return []
    if role == "count":
        return ["It may count units or readings, but each path is fitted as one unit."]

    units = len(np.unique(owner))
    if units > 1 and cells.variety() > 1 and not cells.varies_within(owner):
        is_name = role == "unit" or (not measured and units > _FEW_UNITS)
        if is_name and cells.variety() == units:
            return []
        return ["It differs between units. If that affects their wear, give --by {name}."]
    if not measured:
        return [
            "If it names the units, give --unit {name}.",
            "If it sets some readings apart from others, give --by {name}.",
        ]
    # To choose one of "Pump A" and "Pump B" is plainly to leave out the other.
    if "value" in columns.given and are_a_series(grid, [column, columns.given["value"]]):
        return []
    if role == "time" or _says_nothing_new(cells, owner, used):
        return []
    return [
        "If it is the level to fit, give --value {name}.",
        "If it is a condition that affects the wear, give --by {name}.",
    ]


def renewal_rows(cells: Cells) -> Array:
    """The rows whose cell speaks of a renewal, unless all do."""
    if cells.is_mostly_numeric:
        return cells.rows[:0]
    said = cells.satisfy(lambda cell: isinstance(cell, str) and bool(_RENEWED.search(cell)))
    return cells.rows[said & ~said.all()]


def _says_nothing_new(cells: Cells, owner: Array, used: list[Array]) -> bool:
    """Whether a column numbers the readings, or is the time or the level on another scale."""
    place = pd.Series(owner).groupby(owner).cumcount().to_numpy(float)
    in_step = (are_in_step(cells.floats, other) for other in (place, *used))
    return cells.counts_rows or any(in_step)
