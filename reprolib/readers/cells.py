"""A column of cells, and the facts about it that the readers need."""

import datetime
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reprolib.checks import Array
from reprolib.records import label

MISSING = set("na n/a n.a. nan nat null none missing #n/a - – — . ?".split())  # noqa: SIM905
GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:\{0}\d{{3}})+"  # a number with this sign between its thousands
SAMPLE = 5000  # rows from which a file's habits are learnt
FEW_ROWS = 7  # so few values may by chance be all different, or even consecutive
_NUMERIC = re.compile(r"[-+−]?[.,]?\d")
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b|.*\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b.*\d",
    re.I,
)


def is_numeric(cell: Any) -> bool:
    """Whether a cell holds, or begins like, a number or a date."""
    return bool(_NUMERIC.match(cell)) if isinstance(cell, str) else not pd.isna(cell)


def _says_missing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in MISSING


def _is_date(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_DATE.match(cell)) and not re.fullmatch(GROUPED.format("."), cell)
    return isinstance(cell, datetime.date)


def objects(cells: Iterable[Any]) -> Array:
    """The cells as they are, in an array."""
    return np.fromiter(cells, object)


def trimmed(cells: Iterable[Any]) -> Array:
    """The cells in an array, with spaces stripped from text. Empty text becomes a blank."""
    return objects(
        (cell.strip().strip("\u200b\ufeff") or None) if isinstance(cell, str) else cell
        for cell in cells
    )


class Named(NamedTuple):
    """A name for each row, as its place among the different `names`."""

    codes: Array
    names: Array

    @classmethod
    def of(cls, codes: Array, cells: Iterable[Any]) -> "Named":
        """From places among some cells, of which several may be spelt alike, as 1 and "1" are."""
        places: dict[str, int] = {}
        merged = [places.setdefault(label(cell), len(places)) for cell in cells]
        return cls(np.array(merged, int)[codes], objects(places))

    def select(self, kept: Array) -> "Named":
        """The same for some of the rows, less the names that none of them has."""
        codes, used = pd.factorize(self.codes[kept])
        return Named(codes, self.names[used])


@dataclass(frozen=True, eq=False)
class Cells:
    """Some cells, and the number of each one's row as the user sees it.

    `values` is a NumPy array, or pandas' own for dates, durations and its nullable types. A Series
    is not used, because one operation on a Series takes as long as all of a small fit's arithmetic.
    """

    values: Any
    rows: Array

    @classmethod
    def of(cls, column: pd.Series | pd.Index, rows: Array) -> "Cells":
        if column.dtype.kind in "mM":
            return cls(column.array, rows)
        return cls(column.values if column.dtype.kind in "fiub" else trimmed(column.tolist()), rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.values.tolist())

    def __getitem__(self, chosen: slice | Array) -> "Cells":
        """A slice, or the cells that a mask keeps. If all are kept, so are the cached facts."""
        rows = self.rows[chosen]
        return self if len(rows) == len(self.rows) else Cells(self.values[chosen], rows)

    def series(self) -> pd.Series:
        return pd.Series(self.values, self.rows, self.values.dtype)

    @property
    def kind(self) -> str:
        """NumPy's letter for the type. Text, and any mixture, is "O"."""
        return self.values.dtype.kind

    @property
    def holds_numbers(self) -> bool:
        """Whether the type itself is one of numbers, so that no cell need be read."""
        return self.kind in "fiu"

    @cached_property
    def is_blank(self) -> Array:
        return np.asarray(pd.isna(self.values))

    @cached_property
    def is_present(self) -> Array:
        """Whether each cell is not blank, and does not say that a value is missing."""
        if self.kind != "O":
            return ~self.is_blank
        return ~self.is_blank & ~self.satisfy(_says_missing)

    @property
    def present(self) -> "Cells":
        return self[self.is_present]

    def spread(self, numbers: Array) -> Array:
        """The numbers for the cells that are present, with NaN for the others."""
        found = np.full(len(self), np.nan)
        found[self.is_present] = numbers
        return found

    @cached_property
    def _factors(self) -> tuple[Array, list[Any]]:
        codes, distinct = pd.factorize(self.values)
        return codes, distinct.tolist()

    @property
    def codes(self) -> Array:
        """Each cell's place in `distinct`, or -1 if it is blank."""
        return self._factors[0]

    @property
    def distinct(self) -> list[Any]:
        """The different cells but for blanks, in the order in which they first appear."""
        return self._factors[1]

    def variety(self, *, with_blank: bool = False) -> int:
        """The number of different cells."""
        return len(self.distinct) + (with_blank and bool(self.is_blank.any()))

    @property
    def is_unique(self) -> bool:
        return self.variety(with_blank=True) == len(self)

    @property
    def repeats(self) -> bool:
        """Whether any two cells are the same, blanks aside."""
        return self.variety() < int(np.count_nonzero(~self.is_blank))

    def varies_within(self, owner: Array) -> bool:
        """Whether two rows with the same `owner` differ here, blanks aside."""
        owner, codes = owner[~self.is_blank], self.codes[~self.is_blank]
        return bool((repeated(owner) & ~repeated(owner, codes)).any())

    def satisfy(self, test: Callable[[Any], object]) -> Array:
        """Whether each cell passes a test. A blank does not."""
        return np.array([*map(test, self.distinct), False], bool)[self.codes]

    @cached_property
    def floats(self) -> Array:
        """The cells that are numbers as they stand, and NaN for the others."""
        if self.holds_numbers and isinstance(self.values, np.ndarray):
            return self.values.astype(float)
        return pd.to_numeric(self.series(), errors="coerce").to_numpy(float, na_value=np.nan)

    def rough_floats(self) -> Array:
        """As `floats`, but any comma is taken for a decimal sign."""
        if self.holds_numbers:
            return self.floats
        return Cells(objects(label(cell).replace(",", ".") for cell in self), self.rows).floats

    def _mostly(self, test: Callable[[Any], bool], rows: int) -> bool:
        sample = self[:rows].present
        return bool(sample.satisfy(test).sum() > len(sample) / 2)

    @cached_property
    def counts_rows(self) -> bool:
        """Whether the cells are the whole numbers from 0 or from 1, each once."""
        return numbers_the_rows(self.floats, any_start=False)

    @cached_property
    def is_mostly_numeric(self) -> bool:
        return self.holds_numbers or self._mostly(is_numeric, SAMPLE)

    @cached_property
    def is_dated(self) -> bool:
        return not self.holds_numbers and self._mostly(_is_date, 50)


def repeated(*keys: Array) -> Array:
    """Whether each row agrees with an earlier one in all of these numbers."""
    order, again = np.lexsort(keys), np.zeros(len(keys[0]), bool)
    again[order[1:]] = np.all([key[order[1:]] == key[order[:-1]] for key in keys], axis=0)
    return again


def plain_numbers(cells: Cells, *, keep_blanks: bool = False) -> Array:
    """The cells that are numbers as they stand, if most are: enough to judge a column by."""
    values = np.full(len(cells), np.nan)
    if cells.kind not in "mMb" and cells.is_mostly_numeric and not cells.is_dated:
        values = cells.floats
    return values if keep_blanks else values[~np.isnan(values)]


def are_whole(values: Array) -> bool:
    return bool(len(values) and np.isfinite(values).all() and not (values % 1).any())


def numbers_the_rows(values: Array, *, any_start: bool = True) -> bool:
    """Whether the values are consecutive whole numbers, each once, as row numbers are.

    Without `any_start` they must start at 0 or 1, in any order. With it they may be serial numbers,
    such as 101 to 150. A few values could be those by chance, so a few must run 1, 2, 3 in order.
    """
    if not are_whole(values):
        return False
    if any_start and len(values) <= FEW_ROWS:
        return bool(values[0] <= 1 and (np.diff(values) == 1).all())
    return bool((any_start or values.min() in (0, 1)) and (np.diff(np.sort(values)) == 1).all())
