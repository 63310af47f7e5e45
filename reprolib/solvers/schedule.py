"""When to inspect: gaps that grow or shrink by a constant ratio, and never fall below a floor."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from reprolib.checks import Array, InputError
from reprolib.numerics.sizes import HUGE, TINY
from reprolib.results import USUAL_DIGITS, brief, digits


class Schedule(NamedTuple):
    """Gap i, from 0, is max(`interval` `ratio`^i, `min_interval`). Arrays hold several."""

    interval: Any
    ratio: Any = 1.0
    min_interval: Any = 0.0

    def checked(self) -> "Schedule":
        """The same as arrays of one shape, unless the inspections would pile up."""
        first, ratio, floor = np.broadcast_arrays(*self)
        if (stuck := (ratio < 1) & (floor == 0) & np.isfinite(first)).any():
            end = (first / np.where(stuck, 1 - ratio, 1))[stuck].flat[0]
            raise InputError(
                f"with a ratio below 1 the inspections pile up at age {brief(end)} and never pass "
                "it, so their cost is infinite: give min_interval a positive value"
            )
        return Schedule(first, ratio, floor)

    @property
    def growth(self) -> Array:
        return np.log(np.maximum(self.ratio, TINY))

    @property
    @np.errstate(all="ignore")
    def turn(self) -> Array:
        """The index from which the floor holds, or if the gaps grow, no longer holds."""
        growth, shortfall = self.growth, np.log(self.min_interval / np.maximum(self.interval, TINY))
        return np.maximum(np.ceil(shortfall / np.where(growth == 0, TINY, growth)), 0)

    @np.errstate(all="ignore")
    def at(self, index: Array) -> tuple[Array, Array]:
        """The age at inspection `index`, and the gap after it, counting from 0."""
        first, floor = np.maximum(self.interval, TINY), self.min_interval
        growth, turn = self.growth, self.turn
        # The geometric gaps are those from `start` to `stop`; the floor holds before and after.
        start, stop = np.where(growth >= 0, turn, 0), np.where(growth >= 0, np.inf, turn)
        count = np.clip(index, start, stop) - start
        series = count * special.exprel(count * growth) / special.exprel(growth)
        geometric = np.where(count > 0, first * np.exp(start * growth) * series, 0)
        gap = np.maximum(np.minimum(first * np.exp(index * growth), HUGE * first), floor)
        return geometric + floor * (index - count), gap

    def in_words(self, counts: Mapping[str, int]) -> str:
        """One finite schedule as an instruction, with `counts` digits for each of its parts."""
        first, ratio, floor = self
        needed = [counts.get(key, USUAL_DIGITS) for key in self._fields]
        start, factor, least = map(digits, self, needed)
        if ratio == 1 or (ratio < 1 and floor >= first):
            return f"Inspect every {start if first > floor else least}."
        if ratio < 1 and first * ratio <= floor:
            return f"Inspect at age {start}, then every {least}."
        if first >= floor:
            plan = f"Inspect at age {start}, then multiply each gap by {factor}"
            return f"{plan}, down to {least}." if ratio < 1 else f"{plan}."
        held = np.floor((np.log(floor) - np.log(first)) / np.log(ratio)) + 1  # gaps at the floor
        age, gap = (digits(x, max(needed)) for x in self.at(held))
        until = f"every {least} up to age" if held > 1 else "at age"
        return (
            f"Inspect {until} {age}, next after a gap of {gap}, and then multiply each gap by "
            f"{factor}."
        )
