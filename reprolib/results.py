"""What `solve` and `simulate` return."""

import pickle
import reprlib
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reprolib.checks import Array, InputError, number, scalar

USUAL_DIGITS, PRINTED_DIGITS, ALL_DIGITS = 4, 6, 17  # in advice, in a table, and in a float
CLEAR = 0.25  # rounding may change a number's distance from a landmark by this share


def digits(value: Any, count: int = PRINTED_DIGITS) -> str:
    """A number, a word or an array of either, to `count` significant digits."""
    if np.ndim(value) > 1 and np.size(value) > 8:
        return f"a table of {len(value):,} rows"
    if np.ndim(value):
        each = {"all": lambda item: digits(item, count)}
        return np.array2string(np.asarray(value), 10**6, threshold=8, edgeitems=2, formatter=each)  # type: ignore[arg-type]
    # Rounding first lets an age such as 34690 be written out in full.
    return str(value) if isinstance(value, str) else f"{rounded(value, count):.{max(count, 9)}g}"


def brief(value: Any) -> str:
    """A number to the digits that usually suffice."""
    return digits(value, USUAL_DIGITS)


def rounded(value: Any, count: int) -> Any:
    """The number, or the array, that someone who reads `digits(value, count)` would use."""
    if np.ndim(value):
        return np.array([rounded(item, count) for item in value])
    return float(f"{value:.{count}g}")


def digits_needed(
    value: Any, *landmarks: float, will_do: Callable[[int], bool] = lambda count: True
) -> int:
    """The fewest digits, from the usual four, that give a number or an array exactly or `will_do`.

    Rounding must also keep its distance from each of the `landmarks`, as a probability's from 1.
    """
    values = np.ravel(value).tolist()
    for count in range(USUAL_DIGITS, ALL_DIGITS):
        errors = {x: abs(near - x) for x in values if (near := rounded(x, count)) != x}
        clear = all(errors[x] <= CLEAR * abs(x - mark) for x in errors for mark in landmarks)
        if not errors or (clear and will_do(count)):
            return count
    return ALL_DIGITS


def wrapped(text: str) -> str:
    return textwrap.fill(text, 76, break_on_hyphens=False)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Rows of words as indented lines, in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


class Printable:
    """A result that prints well in a terminal and in a notebook."""

    def _text(self, count: int) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._text(PRINTED_DIGITS)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        # A notebook shows fewer digits, so that its stored output is the same on every machine.
        printer.text(self._text(4))


class Action(NamedTuple):
    """What to do next with a unit, "inspect", "replace" or "run", and the age at which to do it."""

    kind: str
    age: float

    @classmethod
    def checked(cls, answer: Any, ages: Array) -> "Action":
        """A policy's answer for a unit that was inspected at `ages`."""
        match answer:
            case ("run", _):
                return cls("run", np.inf)
            case ("inspect" | "replace" as kind, age):
                age = scalar("the age from next_action", age, infinite=True)
            case _:
                raise InputError(
                    'next_action must return a kind, "inspect", "replace" or "run", and an age, '
                    f"not {reprlib.repr(answer)}"
                )
        if len(ages) and (age < ages[-1] or (age == ages[-1] and kind == "inspect")):
            raise InputError(
                f"next_action would {kind} at age {age:g}, but the unit has already been inspected "
                f"at age {ages[-1]:g}"
            )
        return cls(kind if age < np.inf else "run", age)


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution(Printable):
    """The best decision and its cost. For a fleet, each value is an array.

    Attributes
    ----------
    decision : mapping
        The value of each decision variable. An infinite one means never.
    cost : float
        The objective there: for most policies the long-run cost per unit time, equation (1.5).
    status : str
        ``"fixed"`` if nothing was left free; ``"optimal"`` if the best decision is an ordinary one;
        ``"boundary"`` if it is an extreme one, such as running to failure; and ``"unattained"`` if
        the cost only approaches the value shown, as when replacement is free.
    metrics : mapping
        Other quantities at that decision. Most policies give ``cycle_length``, the mean time from
        one replacement to the next; ``failure_probability``, the chance that a cycle ends in
        failure; and ``mtbf``, the mean time between failures, equation (6.6).
    advice : str
        The answer in words. If it is unattained, this says what to fix.
    policy : Policy
        The policy that was solved.

    Examples
    --------
    >>> from reprolib import AgeReplacement, Exponential
    >>> policy = AgeReplacement(lifetime=Exponential(mean=10), replacement_cost=1, failure_cost=5)
    >>> best = policy.solve()
    >>> best.status, best.decision["age"], round(best.cost, 6)
    ('boundary', inf, 0.5)
    """

    decision: Mapping[str, Any]
    cost: Any
    status: Any
    metrics: Mapping[str, Any]
    advice: str
    policy: Any = field(default=None, compare=False)
    # How many digits it takes to follow each decision variable.
    _digits: Mapping[str, int] = field(default_factory=dict, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        """A result can be stored even if its policy cannot, as when that holds a lambda."""
        try:
            pickle.dumps(self.policy if type(self) is Solution else None)
        except (pickle.PicklingError, AttributeError, TypeError):
            return vars(self) | {"policy": None}
        return vars(self)

    def next_action(self, ages: ArrayLike = (), readings: ArrayLike = ()) -> Action:
        """What to do next with one unit in service, and at what age.

        Parameters
        ----------
        ages : array_like
            The unit's age at each of the plan's inspections so far, in order. A new unit has none.
        readings : array_like
            The level at each of them: with ``failure_reading``, what the gauge shows. For
            ``HybridInspection``, 1 if a defect was found and 0 if not.

        Returns
        -------
        kind : str
            ``"inspect"``, ``"replace"``, or ``"run"``, which is to leave the unit until it fails.
        age : float
            The unit's age at which to act, unless it fails first. The age of the last inspection
            means now. It is infinite for ``"run"``.

        Examples
        --------
        >>> from reprolib import ControlLimit, GammaProcess
        >>> valve = ControlLimit(
        ...     degradation=GammaProcess(shape=2, rate=4),
        ...     failure_level=10,
        ...     inspection_cost=0.3,
        ...     replacement_cost=4,
        ...     failure_cost=10,
        ... )
        >>> plan = valve.solve(interval=4, limit=7)
        >>> plan.next_action(ages=[4], readings=[3.1])
        Action(kind='inspect', age=8.0)
        >>> plan.next_action(ages=[4, 8], readings=[3.1, 7.2])
        Action(kind='replace', age=8.0)
        """
        if self.policy is None:
            raise InputError("this solution has no policy to follow: get one from solve")
        if np.ndim(self.cost):
            raise InputError("a fleet has many plans: give one number for each, and solve again")
        if self.status == "unattained":
            raise InputError(f"there is no plan to follow. {self.advice}")
        ages, readings = _listed("ages", ages), _listed("readings", readings, signed=True)
        if len(ages) != len(readings) or (np.diff(ages) <= 0).any():
            raise InputError("give the ages in increasing order, and one reading for each")
        return Action.checked(self.policy.next_action(ages, readings, **self._followed()), ages)

    def _followed(self) -> Mapping[str, Any]:
        """The decision that `next_action` follows."""
        return self.decision

    def _written(self, name: str, value: Any = None, count: int = USUAL_DIGITS) -> str:
        """A decision variable, or another `value` of it, to `count` digits or more if need be."""
        value = self.decision.get(name) if value is None else value
        return digits(value, max(count, self._digits.get(name, 0)))

    def _text(self, count: int) -> str:
        rows = {"status": self.status, **self.decision, "cost": self.cost, **self.metrics}
        lines = aligned([(name, self._written(name, value, count)) for name, value in rows.items()])
        return "\n".join([wrapped(self.advice), *lines])


def _listed(name: str, values: Any, signed: bool = False) -> Array:
    """Checked numbers in a flat array, which may be empty."""
    if hasattr(values, "__iter__") and np.shape(np.array(values, object)) == (0,):
        return np.zeros(0)
    if (checked := np.atleast_1d(number(name, values, signed=signed))).ndim > 1:
        raise InputError(f"{name} must be a list for one unit, not a table")
    return checked


@dataclass(frozen=True, kw_only=True, repr=False)
class Estimate(Printable):
    """A simulated cost with its standard error. For a fleet, each value is an array.

    Attributes
    ----------
    cost : float
        The cycles' total cost over their total length, which estimates equation (1.5).
    standard_error : float
        Its standard error. Do not trust it if there were only a few failures.
    cycles, failures : int
        How many cycles were simulated, and how many failures they had.
    times_between_failures : array
        The gaps between failures in service when the cycles are laid end to end. It is empty for a
        fleet, for block replacement, for minimal repair and for covariate burn-in. Only the first
        10 million are kept.

    Examples
    --------
    >>> from reprolib import AgeReplacement, Exponential
    >>> policy = AgeReplacement(lifetime=Exponential(mean=10), replacement_cost=1, failure_cost=5)
    >>> run = policy.simulate(age=8, cycles=10_000, rng=1)
    >>> abs(run.cost - policy.cost(age=8)) < 3 * run.standard_error
    True
    """

    cost: Any
    standard_error: Any
    cycles: int
    failures: Any
    times_between_failures: Array

    def _text(self, count: int) -> str:
        return (
            f"cost {digits(self.cost, count)}, standard error {digits(self.standard_error, 2)} "
            f"({self.cycles:,} simulated cycles, {digits(self.failures, 12)} failures)"
        )
