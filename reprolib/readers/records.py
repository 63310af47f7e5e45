"""The one form that every record of a lifetime or a repair takes."""

from dataclasses import dataclass, replace
from typing import Any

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
        from reprolib.readers.cells import label  # which loads pandas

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
