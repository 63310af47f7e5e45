"""The boundary between what a gauge shows and the wear in which the formulas are written."""

import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from reprolib.checks import Array, InputError, number, plain
from reprolib.models.degradation import Process, population_of
from reprolib.models.gauge import Gauge

LEVELS = ("threshold", "limit")  # the decision variables that are readings
SCATTER = 0.25  # of the wear to failure: how much better than new a gauge may make a unit seem
IMPOSSIBLE = 1e-9  # a reading that is less likely than this is taken for the user's mistake
RESOLVED = 1e-6  # the relative error allowed in converting wear to a reading and back


@dataclass(frozen=True)
class Dial:
    """The scale in which a policy speaks. With no `gauge`, that is wear itself."""

    gauge: Gauge | None
    failure: float  # what the dial shows at failure

    @classmethod
    def checked(cls, gauge: Any, failure_reading: float) -> "Dial":
        if gauge is None:
            raise InputError(
                "failure_reading needs gauge, which says what a new unit reads. In a study, name "
                "a model file from reprolib fit as degradation, or give gauge = { start = 12, "
                "falls = true } with your own values. In Python, give a Gauge, such as Fit.gauge"
            )
        if not isinstance(gauge, Gauge):
            raise InputError(
                "gauge must be a Gauge, or in a study a table such as { start = 12, falls = "
                f"true }}, not {reprlib.repr(gauge)}"
            )
        if gauge.level(failure_reading) <= 0:
            side, moves = ("below", "falls") if gauge.falls else ("above", "rises")
            raise InputError(
                f"failure_reading must be {side} {gauge.start:.12g}, from which the reading "
                f"{moves} as a unit wears, not {failure_reading:.12g}"
            )
        return cls(gauge, failure_reading)

    @property
    def start(self) -> float:
        return self.gauge.start if self.gauge else 0.0

    @property
    def falls(self) -> bool:
        return bool(self.gauge and self.gauge.falls)

    @property
    def or_worse(self) -> str:
        return "or less" if self.falls else "or more"

    def level(self, reading: Any) -> Any:
        """The wear that a reading stands for."""
        return np.asarray(self.gauge.level(reading))[()] if self.gauge else reading

    def reading(self, level: Any) -> Any:
        """What the dial shows at some wear. A reading that was given comes back as it was."""
        if not self.gauge:
            return level
        shown = np.asarray(self.gauge.reading(level))
        # In floating point 12 - (12 - 0.1) is not 0.1, so prefer a short number of the same wear.
        size = np.max(abs(shown), where=np.isfinite(shown), initial=abs(self.start)) or 1.0
        short = np.round(shown, 13 - int(np.log10(size)))
        shown = np.where(self.level(short) == level, short, shown)
        return plain(np.where(level == self.level(self.failure), self.failure, shown))

    def levels(self, decision: Mapping[str, Any]) -> dict[str, Any]:
        """A decision in wear."""
        return self._converted(decision, self.level)

    def readings(self, decision: Mapping[str, Any]) -> dict[str, Any]:
        """A decision that is in wear, as the dial shows it."""
        return self._converted(decision, self.reading)

    def _converted(self, decision: Mapping[str, Any], convert: Callable[..., Any]) -> Any:
        converted = dict(decision)
        for key, value in decision.items() if self.gauge else ():
            if key == "rule" and value is not None:
                converted[key] = table = np.array(value, float)
                table[:, 1] = convert(table[:, 1])
            elif key in LEVELS and not isinstance(value, str | None):
                converted[key] = convert(value)
        return converted

    def resolves(self, level: float) -> bool:
        """Whether a reading can hold this wear, which beside a large start may be lost."""
        return bool(np.isclose(self.level(self.reading(level)), level, rtol=RESOLVED, atol=0))

    def quoted(self, reading: float) -> str:
        """A user's reading. A gauge's leading digits may all belong to its start."""
        return f"{reading:.12g}" if self.gauge else f"{reading:g}"

    def measured(self, reading: Any, age: Any, process: Process) -> Array:
        """The wear of a unit that was read. One that seems a little better than new is unworn."""
        population = population_of(process)
        if not self.gauge:
            return population.check_reading(reading, np.inf)
        shown = number("reading", reading, signed=True)
        level = np.asarray(self.level(shown))
        at_most = level + SCATTER * self.level(self.failure)
        if (wild := at_most < 0).any():
            wild = wild & (process.level_cdf(at_most, age) < IMPOSSIBLE)
        if wild.any():
            raise InputError(
                f"the reading {self.quoted(shown[wild].flat[0])} is far better than new: a unit "
                f"starts at {self.quoted(self.start)} and fails at {self.quoted(self.failure)}. "
                "Give what the gauge shows, in the same units"
            )
        return level if population.can_fall else np.maximum(level, 0)
