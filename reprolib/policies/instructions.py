"""What a policy needs to put a plan into words, in the units of the engineer's file."""

from collections.abc import Callable
from typing import NamedTuple

from reprolib.checks import Array

COLUMNS = 10  # at most, of a table with one row


class Units(NamedTuple):
    """Words to follow a time and a reading. They are empty if the file does not give them.

    `round_values(low, high, steps)` gives round numbers that span a range in at most so many steps.
    """

    time: str
    value: str
    round_values: Callable[[float, float, int], Array]

    def age(self, number: str) -> str:
        return f"{number} {self.time}".strip()

    def reading(self, number: str) -> str:
        return f"{number} {self.value}".replace(" %", "%").strip()

    def heading(self, name: str, of: str) -> str:
        return f"{name} ({unit})" if (unit := getattr(self, of)) else name


class Instructions(NamedTuple):
    """What to do. The first cell of each row of the `table` is its heading."""

    words: str
    table: tuple[list[str], ...] = ()
