"""Any column of a table of lifetimes as ages, whether it holds numbers or dates."""

import datetime
import re
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from reprolib.checks import Array, InputError, scalar
from reprolib.readers.cells import Cells, objects
from reprolib.readers.grid import Grid
from reprolib.readers.names import is_usual, words_of
from reprolib.readers.roles import Columns
from reprolib.readers.values import days, numbers

_OPEN = re.compile(r"[-+]?(inf|infinity|∞)|\*", re.I)  # the end of a span that has none
_FLAGS = {"0", "1", "0.0", "1.0", "True", "False"}
_DAY_NUMBERS = (18_000, 55_000)  # from 1949 to 2050
_AS_OF = -1  # stands for a row, where --as-of is read along with the dates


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


class Clock:
    """Reads the columns of a grid, and the option --as-of, as numbers or as days."""

    def __init__(self, columns: Columns, as_of: Any) -> None:
        self.columns, self.grid, self.as_of = columns, columns.grid, as_of
        kept = [column for column in self.grid.columns if column not in columns.ignored]
        for column in kept:
            _restore_dates(self.grid, column)
        self.dates = [column for column in kept if self.grid.cells[column].is_dated]
        self._read: dict[tuple[int, bool], tuple[Array, Array]] = {}
        self._is_number: dict[int, bool] = {}

    def is_number(self, column: int) -> bool:
        """Whether a column holds numbers, and not just the 0 and 1 of a flag."""
        if column not in self._is_number:
            self._is_number[column] = _is_number(self.grid.cells[column])
        return self._is_number[column] and column not in self.dates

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
    """Turn a spreadsheet's day numbers back into dates. "Hours to date" are no such thing."""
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
