"""What a column of a table of lifetimes may mean, if it has been given no role."""

from dataclasses import dataclass

import numpy as np

from reprolib.checks import Array
from reprolib.readers import outcomes
from reprolib.readers.bounds import Rows
from reprolib.readers.counts import are_whole, numbers_the_rows, plain_numbers
from reprolib.readers.grid import Grid
from reprolib.readers.histories import holds_names, look_like_histories
from reprolib.readers.names import is_plain, words_of
from reprolib.readers.records import Lives
from reprolib.readers.roles import MOST_GROUPS, Columns, is_remark, quoted

_UNUSED = "The fit takes no account of it."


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
        words = outcomes.words_in(cells)
        marks = len(words) == 1 and cells.is_blank.any()
        if not self.settled and (marks or any(map(outcomes.suggests_survival, words))):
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
        if outcomes.words_in(cells) == {"0", "1"}:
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
