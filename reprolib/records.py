"""Records as plain data, which the readers produce and fitting and advice consume.

pandas is imported only where it is needed, so that a command that reads no file starts quickly.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from reprolib.checks import Array

_COLUMNS = ("names", "lower", "upper", "entry", "count", "group")


@dataclass(frozen=True, kw_only=True)
class Lives:
    """Records of `count` units whose life lies from `lower` to `upper`, watched from age `entry`.

    | Record                   | lower        | upper        |
    |--------------------------|--------------|--------------|
    | a failure at a known age | the age      | the age      |
    | still working            | the age      | infinity     |
    | found failed             | `entry`      | the age      |
    | failed between two looks | the earlier  | the later    |

    With `repairs`, a stretch of watching is a working record, and a repair is a failure that is
    watched from its own age. The likelihood of these is that of repairs at the rate of the hazard.
    """

    names: Array  # of each record's unit, as the file has it
    lower: Array
    upper: Array
    entry: Array
    count: Array
    group: Array  # as text, and empty if there are no groups
    repairs: bool = False

    @property
    def units(self) -> Array:
        return np.array(list(map(label, self.names)), object)

    @property
    def size(self) -> int:
        return len(self.count)

    @property
    def failed(self) -> Array:
        return self.upper < np.inf

    @property
    def failures(self) -> int:
        return int(self.count @ self.failed)

    @property
    def oldest(self) -> float:
        """The greatest age at which anything was seen."""
        return float(np.where(self.failed, self.upper, self.lower).max())

    def select(self, chosen: Array) -> "Lives":
        return replace(self, **{name: getattr(self, name)[chosen] for name in _COLUMNS})

    def followed_by(self, other: "Lives") -> "Lives":
        joined: Any = {
            name: np.concatenate([getattr(self, name), getattr(other, name)]) for name in _COLUMNS
        }
        return replace(self, **joined)

    def within(self, groups: list[str]) -> "Lives":
        return self.select(np.isin(self.group, groups))

    def summary(self) -> str:
        """How many records there are of each kind, in words."""
        if self.repairs:
            return f"Units: {len(set(self.names)):,}. Repairs: {self.failures:,}."
        inexact = self.failed & (self.lower < self.upper)
        words = f"Failures: {self.failures:,}"
        if inexact.any():
            words += (
                f", of which {int(self.count @ inexact):,} are known only to lie in a span of ages"
            )
        words += f". Units still working: {int(self.count @ ~self.failed):,}."
        if late := int(self.count @ (self.entry > 0)):
            words += f" Units that were not watched from new: {late:,}."
        return words


class Paths(NamedTuple):
    """A row for each reading, in order of unit and time.

    `reading` is what the gauge showed, and `level` is the wear since the unit's first reading.
    """

    units: Array
    owner: Array
    time: Array
    level: Array
    reading: Array
    row: Array
    group: Array  # of each unit, as text, and empty if there are no groups

    @property
    def size(self) -> int:
        return len(self.time)

    @property
    def falls(self) -> bool:
        """Whether wear lowers the reading."""
        change = self.reading - self.reading[self.firsts()][self.owner]
        return bool(change @ self.level < 0)

    def steps(self) -> Array:
        """The readings that follow another of the same unit."""
        return (~is_first(self.owner)).nonzero()[0]

    def firsts(self) -> Array:
        """Each unit's first reading."""
        return is_first(self.owner).nonzero()[0]

    def lasts(self) -> Array:
        return is_first(self.owner[::-1])[::-1].nonzero()[0]

    def select(self, chosen: Array) -> "Paths":
        units, *readings, group = self
        return Paths._make([units, *(each[chosen] for each in readings), group])

    def of_units(self, kept: Array) -> "Paths":
        paths = self.select(kept[self.owner])
        owner = np.cumsum(kept)[paths.owner] - 1
        return paths._replace(units=self.units[kept], group=self.group[kept], owner=owner)

    def within(self, groups: list[str]) -> "Paths":
        return self.of_units(np.isin(self.group, groups))

    def summary(self) -> str:
        return f"Units: {len(self.units):,}. Increments between readings: {len(self.steps()):,}."


def owners(lives: Lives) -> Array:
    """A number for each record's unit, or -1 if it has no name. Each group has its own names."""
    import pandas as pd

    names = pd.factorize(lives.names)[0]
    if not (lives.group != lives.group[:1]).any():
        return names
    groups = pd.factorize(lives.group)[0]
    return np.where(names < 0, -1, pd.factorize(names * (groups.max() + 1) + groups)[0])


def is_first(owner: Array) -> Array:
    """Whether each row is its unit's first, where the rows of a unit are together."""
    first = np.empty(len(owner), bool)
    first[:1], first[1:] = True, owner[1:] != owner[:-1]
    return first


def label(cell: Any) -> str:
    """A cell as text. A whole number has no decimals."""
    if isinstance(cell, (str, int)):
        return str(cell)
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        return str(int(cell))
    import pandas as pd

    return "" if pd.isna(cell) else str(cell)
