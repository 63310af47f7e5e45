"""Maximum likelihood for any `Lifetime` dataclass, from its hazard and its cumulative hazard.

The likelihood may end abruptly, as when a guaranteed life passes the first failure, and nothing
is known of the fields' sizes or signs. So the search is Nelder and Mead's, which needs no gradient.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from scipy.optimize import minimize

from reprolib.checks import LARGEST_INPUT, Array, InputError
from reprolib.models.accept import as_lifetime
from reprolib.models.lifetime import ROUNDING, Lifetime
from reprolib.progress import tick
from reprolib.records import Lives
from reprolib.results import brief

_SEARCHES = 6  # the most times that the search is restarted from its own result
_CONVERGED = 1e-6  # a gain in log-likelihood too small to search for
_STEP = 0.01  # of a finite difference, in the units of `standard_errors`
_FLAT = 1e-5  # in the same units, a curvature that cannot be told from 0


def numeric_fields(life: Any) -> list[str]:
    """The fields to estimate: those that hold one number, unless they are declared as integers."""
    return [
        field.name
        for field in (fields(life) if is_dataclass(life) else ())
        if field.init and field.type not in (int, "int")
        if isinstance(value := getattr(life, field.name), Real) and not isinstance(value, bool)
    ]


class FieldLikelihood:
    """Equation (2.4), as a function of the values of the numeric fields of `start`."""

    def __init__(self, lives: Lives, start: Any) -> None:
        self.lives, self.start, self.names = lives, start, numeric_fields(start)
        self.exact = lives.lower == lives.upper
        self.between = lives.failed & ~self.exact
        bounds = [lives.entry, lives.lower, np.where(lives.failed, lives.upper, lives.lower)]
        self.ages = np.unique(np.append(bounds, [0, 1 / LARGEST_INPUT]))
        self.places = np.searchsorted(self.ages, bounds)

    def model(self, values: Any) -> Lifetime:
        return replace(self.start, **dict(zip(self.names, values, strict=True)))

    def hazards(self, values: Array) -> tuple[Array, Array] | None:
        """H at the `ages`, and h at the exact failures; or None if `values` give no lifetime."""
        try:
            life = self.model(values)
            total = life.cumulative_hazard(self.ages)
            rates = life.hazard(self.lives.lower[self.exact])
        except (ValueError, ArithmeticError):  # the class refuses these values
            return None
        starts_at_zero = abs(total[0]) <= ROUNDING and total[1] < np.inf
        falls = total[1:] < total[:-1] * (1 - 1e-9) - ROUNDING
        return (total, rates) if starts_at_zero and not falls.any() else None

    def __call__(self, values: Array) -> float:
        """The log-likelihood, which is −∞ if the values or the records are impossible."""
        tick()
        if (hazards := self.hazards(values)) is None:
            return -np.inf
        entry, lower, upper = hazards[0][self.places]
        terms = entry - lower
        terms[self.exact] += np.log(hazards[1])
        terms[self.between] += np.log(-np.expm1((lower - upper)[self.between]))
        total = float(self.lives.count @ terms)
        return total if np.isfinite(total) else -np.inf

    def must_be_positive(self, values: Array, index: int) -> bool:
        """Whether a field is positive, and its negative would give no lifetime."""
        negated = np.where(np.arange(len(values)) == index, -values, values)
        with suppress(ValueError, ArithmeticError):
            if self.hazards(negated) is not None and as_lifetime("model", self.model(negated)):
                return False
        return bool(values[index] > 0)

    def standard_errors(self, values: Array) -> Array:
        """For each field alone, about how far it must move to change the log-likelihood by 1/2."""
        here, errors = self(values), []
        for axis in np.eye(len(values)):
            low, high = 1 / LARGEST_INPUT, LARGEST_INPUT
            while high > 1.2 * low:
                middle = np.sqrt(low * high)
                change = min(abs(self(values + move * axis) - here) for move in (middle, -middle))
                low, high = (middle, high) if change < 0.5 else (low, middle)
            errors.append(low)
        return np.array(errors)

    def maximise(self) -> tuple[Array, Array]:
        """The fields' values at the maximum that is reached from `start`, and their covariance."""
        first = np.array([getattr(self.start, name) for name in self.names], float)
        if self(first) == -np.inf:
            raise InputError(
                f"some records are impossible under {self.start!r}, so the search cannot start "
                "there. Start from a lifetime that allows every age in the data"
            )
        # The first search multiplies the values, since they may be wrong by orders of magnitude.
        values = first * np.exp(_best_shift(lambda x: self(first * np.exp(x / 4)), len(first)) / 4)
        # Later ones add to the values, which can then leave 0 or change sign.
        for _ in range(_SEARCHES):
            before, errors = values, self.standard_errors(values)
            values = before + errors * _best_shift(self._around(before, errors), len(first))
            if self(values) - self(before) < _CONVERGED:
                break
        return values, self._covariance(values)

    def _around(self, values: Array, errors: Array) -> Callable[[Array], float]:
        return lambda shift: self(values + errors * shift)

    def _covariance(self, values: Array) -> Array:
        """The inverse of the observed information, or an error if this is no maximum."""
        errors = np.maximum(self.standard_errors(values), 1e-9 * np.abs(values))
        at, steps = self._around(values, errors), _STEP * np.eye(len(values))
        slopes = np.array([at(step) - at(-step) for step in steps]) / (2 * _STEP)
        refusal = f"the likelihood of {type(self.start).__name__} has no maximum from this start"
        at_limit = ~np.isfinite(slopes) & (errors < np.sqrt(LARGEST_INPUT))
        if at_limit.any():
            # Several fields may meet one limit together. The cause is usually the one nearest 0.
            i = np.where(at_limit, np.abs(values) / errors, np.inf).argmin()
            name, limit = self.names[i], brief(values[i] if abs(values[i]) > errors[i] / 10 else 0)
            raise InputError(
                f"{refusal}: it keeps rising as {name} nears {limit}, the limit of what the model "
                f"and the records allow. Make {name} a constant, or try another start"
            )
        differences = [
            [at(a - b) + at(b - a) - at(a + b) - at(-a - b) for b in steps] for a in steps
        ]
        information = np.array(differences) / (2 * _STEP) ** 2
        if np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > _FLAT:
            covariance = np.linalg.inv(information)
            if slopes @ covariance @ slopes < _STEP:  # Newton's method would gain next to nothing
                return covariance * np.outer(errors, errors)
        raise InputError(
            f"{refusal}: very different values of its fields fit about equally well. More data, "
            "fewer fields or another start is needed"
        )


def _best_shift(function: Callable[[Array], float], size: int) -> Array:
    """Where `function` has a maximum, searching from 0 with first steps of 1."""
    options = {"initial_simplex": np.eye(size + 1, size, -1), "xatol": 1e-5, "fatol": _CONVERGED}
    return minimize(lambda x: -function(x), np.zeros(size), method="Nelder-Mead", options=options).x
