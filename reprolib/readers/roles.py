"""Giving each column of a grid a role, from the user's options or else from its name."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from reprolib.checks import Array, InputError, check_known
from reprolib.readers.cells import Named
from reprolib.readers.grid import Grid, rows_in_words
from reprolib.readers.names import HARMLESS, Vocabulary, is_foreign, role_of
from reprolib.records import label

MOST_GROUPS = 200

Test = Callable[[int], object]


class Columns:
    """The columns of a grid that have a role, and those that are still `free`.

    A column gets a role from the user's option of that name, or else from its own name and values.
    The user's word comes first: a column that an option names is never free.
    """

    def __init__(
        self, grid: Grid, vocabulary: Vocabulary, given: Mapping[str, Any], ignore: Iterable[Any]
    ) -> None:
        self.grid, self.vocabulary = grid, vocabulary
        self.given = {role: self._place(role, x) for role, x in given.items() if x is not None}
        self.ignored = [self._place("ignore", name) for name in ignore]
        options: dict[int, str] = dict.fromkeys(self.ignored, "ignore")
        for role, column in self.given.items():
            if options.setdefault(column, role) != role:
                raise InputError(
                    f"--{options[column]} and --{role} both name {grid.name(column)!r}: they must "
                    "name different columns"
                )
        self.free = [column for column in grid.columns if column not in options]

    def _place(self, option: str, name: Any) -> int:
        """The column that the user means, by its name or by its place from 1."""
        grid, text = self.grid, label(name).strip()
        for same in (str.__str__, str.casefold):
            found = [c for c in grid.columns if same(grid.name(c)) == same(text)]
            if len(found) == 1:
                return found[0]
        if found:
            raise InputError(f"several columns are named {text!r}: give --{option} a place from 1")
        if not (text.isdecimal() and 0 < int(text) <= len(grid.header)):
            names = [grid.name(column) for column in grid.columns]
            check_known(f"column for --{option}", [text], names[:30])
        return int(text) - 1

    def role(self, column: int) -> str | None:
        """The role that a column's name suggests."""
        name = self.grid.header[column]
        return role_of(name, self.vocabulary) if isinstance(name, str) else None

    def named(self, role: str) -> list[int]:
        """The free columns whose names suggest a role."""
        return [column for column in self.free if self.role(column) == role]

    @property
    def used(self) -> list[int]:
        """The columns that have a role."""
        unused = {*self.free, *self.ignored}
        return [column for column in self.grid.columns if column not in unused]

    def find(self, role: str, fits: Test = lambda column: True) -> int | None:
        """The column given for a role; else the free one that is named for it and `fits` it."""
        if role in self.given:
            return self.given[role]
        found = list(filter(fits, self.named(role)))
        if len(found) > 1:
            # Prefer a column that varies, since a constant one may hold a unit of measure.
            # Then prefer one with an English name.
            found = [column for column in found if self.grid.cells[column].variety() > 1] or found
            found = [column for column in found if not is_foreign(self.grid.name(column))] or found
        if len(found) > 1:
            raise InputError(
                f"the {role} could be in any of {self.grid.names(found)}: choose with --{role}"
            )
        return found[0] if found else None

    def take(self, role: str, fits: Test = lambda column: True) -> int | None:
        """As `find`, and the column is no longer free."""
        self.use(column := self.find(role, fits))
        return column

    def use(self, *columns: int | None) -> None:
        self.free = [column for column in self.free if column not in columns]

    def skip_indexes(self) -> None:
        self.use(*(column for column in self.free if is_index(self.grid, column)))

    def groups(self) -> Named:
        """Each row's group. Its name is empty unless the user has asked for groups."""
        if (column := self.given.get("by")) is None:
            return Named.of(np.zeros(len(self.grid.rows), int), [""])
        codes, values = self.grid.cells[column].codes, self.grid.cells[column].distinct
        if (codes < 0).any():
            rows = rows_in_words(self.grid.rows[codes < 0])
            self.grid.warnings.append(
                f"{self.grid.name(column)!r} is blank in {rows}, which make a group of their own."
            )
        if len(values) > MOST_GROUPS:
            raise InputError(
                f"--by {self.grid.name(column)!r} makes {len(values):,} groups, and the limit is "
                f"{MOST_GROUPS}"
            )
        return Named.of(codes, [*values, "(blank)"])


def quoted(grid: Grid, column: int) -> str:
    """A column as one would type it after an option: its name, or its place if need be."""
    name = label(grid.header[column])
    if not name or '"' in name or sum(label(other) == name for other in grid.header) > 1:
        # A name comes before a place, and the header may hold this very number.
        taken = str(column + 1) in map(label, grid.header)
        return f'"{grid.name(column)}"' if taken and not name else str(column + 1)
    return name if name.replace("_", "").isalnum() else f'"{name}"'


def is_remark(grid: Grid, column: int) -> bool:
    """Whether a column is text that is named as a remark or a name, or that seldom repeats."""
    cells = grid.cells[column]
    if cells.is_mostly_numeric and not cells.is_dated:
        return False
    filled = cells.present
    return bool(role_of(grid.header[column], HARMLESS)) or filled.variety() > 0.9 * len(filled)


def is_index(grid: Grid, column: int) -> bool:
    """Whether a column has no name of its own, and only tells the rows apart."""
    name, cells = label(grid.header[column]).casefold(), grid.cells[column]
    nameless = name in ("", "index", "row", "#") or name.startswith("unnamed: ")
    return nameless and (cells.counts_rows or (grid.separator == "frame" and cells.is_unique))


class Readings(NamedTuple):
    """The row in the file, the unit, the group, the time and the value of each reading."""

    row: Array
    unit: Named
    group: Named
    time: Array
    value: Array
    dated: bool

    def select(self, kept: Array) -> "Readings":
        unit, group = self.unit.select(kept), self.group.select(kept)
        return Readings(self.row[kept], unit, group, self.time[kept], self.value[kept], self.dated)
