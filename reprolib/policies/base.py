"""What every policy offers, and what one that gives only its cost and its ranges inherits."""

import inspect
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial, wraps
from typing import Any, ClassVar

import numpy as np

from reprolib.checks import Array, InputError, check_known, number, scalar
from reprolib.policies.rules import Procedure, Rule, replace_at, unit_by_unit
from reprolib.progress import working
from reprolib.results import Estimate, Solution, brief
from reprolib.solvers.box import Bounds, minimise_in_box

CURVE_POINTS = 100
MOST_WHOLE_VALUES = 10_000  # in a `range`, since `solve` tries every one


def _refusing_extremes(verb: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(verb)
    def guarded(*args: Any, **keys: Any) -> Any:
        try:
            return verb(*args, **keys)
        except ArithmeticError as error:
            raise InputError(
                f"these numbers are too extreme to compute with ({error}): check their sizes, and "
                "that they share their units"
            ) from error

    return guarded


def _naming_policy(solve: Callable[..., Any]) -> Callable[..., Any]:
    """Give a solution its policy, so that no `solve` has to."""

    @wraps(solve)
    def named(policy: "Policy", /, *args: Any, **keys: Any) -> Any:
        found = solve(policy, *args, **keys)
        unnamed = isinstance(found, Solution) and found.policy is None
        return replace(found, policy=policy) if unnamed else found

    return named


class Policy(ABC):
    r"""A rule for maintaining a unit, with its costs. Its decision variables are left open.

    Every policy has three verbs: ``cost`` prices a decision, ``solve`` finds the best one, and
    ``simulate`` checks a cost by sampling. The cost is usually the long-run rate of equation (1.5),

    .. math:: C = \frac{\text{expected cost of a cycle}}{\text{expected length of a cycle}}.

    To write your own, subclass this as a frozen dataclass whose fields are the models and the
    prices, and give it two methods:

    ``cost(self, *, ...)``
        The number to minimise. Its keywords are the decision variables.
    ``ranges(self)``
        Where to search for each of them.

    It then has ``solve`` and ``curves``, and works with ``Fit.bootstrap``. You may also give it
    ``simulate``, a ``solve`` of its own, or ``cost_if``. Use any units, but the same ones
    throughout.

    Give it ``next_action`` too, and its solution can say what to do with a unit, and can be
    replayed on records. A replay takes the model from a field ``lifetime``, or from the fields
    ``degradation`` and ``failure_level`` (or ``failure_reading`` and ``gauge``). The risk that it
    tests is the solution's metric ``failure_probability``. If there is none, it finds the risk by
    following ``next_action`` on that model.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> from reprolib import Policy
    >>> @dataclass(frozen=True, kw_only=True)
    ... class Overhaul(Policy):
    ...     price: float
    ...     wear: float
    ...
    ...     def cost(self, *, interval):
    ...         return self.price / interval + self.wear * interval
    ...
    ...     def ranges(self):
    ...         return {"interval": (0.1, 100)}
    >>> best = Overhaul(price=18, wear=0.5).solve()
    >>> best.advice, round(best.cost, 4), best.status
    ('Choose interval = 6.', 6.0, 'optimal')
    >>> Overhaul(price=18, wear=0.001).solve().status
    'boundary'
    """

    #: The names of the decision variables, which are the keywords of ``cost``.
    decisions: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        cls.decisions = _keywords(cls) or cls.decisions
        kind = cls.__name__
        if "solve" in vars(cls):
            cls.solve = _naming_policy(vars(cls)["solve"])  # type: ignore[method-assign]
        doing = {"cost": f"pricing {kind}", "solve": f"solving {kind}", "simulate": "simulating"}
        for name in doing.keys() & vars(cls):
            setattr(cls, name, working(doing[name])(_refusing_extremes(vars(cls)[name])))

    @abstractmethod
    def cost(self, *args: Any, **decision: Any) -> Any:
        """The number to minimise, at one decision. A subclass must give this.

        The inherited methods pass one number for each variable, so it need not take arrays. Return
        ``inf`` for a decision that is not allowed. NaN, an overflow and a division by zero count as
        that too.

        Parameters
        ----------
        **decision
            A value for each decision variable.
        """

    def ranges(self) -> Mapping[str, Bounds | range]:
        """Where ``solve`` looks. A subclass must give this, unless it has its own ``solve``.

        The package's policies have searches of their own, and do not use it.

        Returns
        -------
        dict
            For each decision variable, finite bounds ``(low, high)``. If ``low`` is positive, the
            search is spread evenly in the logarithm. For a whole number give a Python ``range``,
            each of whose values is tried.
        """
        raise InputError(
            f"{type(self).__name__} has no ranges to search: give it a method ranges(self) that "
            "returns (low, high) for each decision variable, by name"
        )

    @_naming_policy
    def solve(self, *args: Any, **fixed: Any) -> Solution:
        """The best decision within ``ranges``, over the variables that are not given.

        It scans about 2,000 points, and no more than 200 for a variable, and descends into the
        deepest basins. So it suits up to three or four variables, and can miss a dip that is
        narrower than the scan's steps.

        Parameters
        ----------
        **fixed
            Variables to hold at given values, which may lie outside their ranges.

        Returns
        -------
        Solution
            Its status is "boundary" if a variable ends at an edge of its range, and "unattained" if
            the cost has no value on that edge. It has no metrics.
        """
        if args:
            raise InputError("give each decision variable to solve by its name")
        ranges = self._checked_ranges()
        check_known("decision variable", fixed, self.decisions)
        held = {key: _held(key, x, ranges[key]) for key, x in fixed.items() if x is not None}
        free = {key: span for key, span in ranges.items() if key not in held}

        with working(f"solving {type(self).__name__}"):
            found, edges = minimise_in_box(partial(self._one_cost, **held), free)
        decision = {key: (held | found)[key] for key in self.decisions}
        if np.isinf(cost := self._one_cost(**decision)):
            where = "everywhere that was searched" if free else "at this decision"
            raise InputError(f"the cost of {type(self).__name__} is infinite or undefined {where}")

        status = "boundary" if edges else "optimal" if free else "fixed"
        advice = f"Choose {_in_words(decision)}."
        for key, end in edges.items():
            if np.isinf(self._one_cost(**decision | {key: end})):
                status = "unattained"
                advice += f" The cost falls as {key} nears {brief(end)}, and has no value there."
            else:
                side = "lower" if end == min(ranges[key]) else "upper"
                advice += f" That {key} is the {side} end of its range: a wider one may cost less."
        return Solution(decision=decision, cost=cost, status=status, metrics={}, advice=advice)

    def simulate(self, *args: Any, **decision: Any) -> Estimate:
        """Estimate the cost from sampled events. A subclass may give this.

        It should use none of the formulas of ``cost``, so that it checks them.

        Parameters
        ----------
        **decision
            A value for each decision variable; with ``cycles``, how many to sample, and ``rng``, a
            seed or a NumPy generator.

        Returns
        -------
        Estimate
            The cost and its standard error.

        Raises
        ------
        InputError
            If the subclass gives no simulation.
        """
        raise InputError(f"{type(self).__name__} cannot be simulated: it has no simulate method")

    @working("pricing the curves")
    def curves(self, **decision: Any) -> dict[str, tuple[Array, Array]]:
        """The cost along each variable's range, with the others held. ``--plot`` draws these.

        Parameters
        ----------
        **decision
            A value for each decision variable.

        Returns
        -------
        dict
            For each variable, an array of its values and an array of the costs at them.
        """
        curves = {}
        for key, span in self._checked_ranges().items():
            if isinstance(span, range):
                values = np.array(span)
            elif span[0] > 0:
                values = np.geomspace(*span, CURVE_POINTS)
            else:
                values = np.linspace(*span, CURVE_POINTS)
            costs = [self._one_cost(**decision | {key: value}) for value in values.tolist()]
            curves[key] = values, np.array(costs)
        return curves

    def cost_if(self, truth: "Policy", **decision: Any) -> Any:
        """The cost of acting on this policy's models, when those of ``truth`` are right.

        The bootstrap finds its losses by this. It is ``truth.cost(**decision)``, so override it
        only if carrying out a decision consults the models again.

        Parameters
        ----------
        truth : Policy
            The same policy with other models.
        **decision
            A value for each decision variable.
        """
        return truth.cost(**decision)

    def next_action(self, ages: Array, readings: Array, **decision: Any) -> tuple[str, float]:
        """What to do next with one unit. A subclass may give this.

        Users call it through ``Solution.next_action``, which supplies the decision.

        Parameters
        ----------
        ages, readings : ndarray
            The unit's age and its reading at each inspection so far. Both are empty for a new unit.
        **decision
            A value for each decision variable.

        Returns
        -------
        kind : str
            ``"inspect"``, ``"replace"``, or ``"run"`` to leave the unit until it fails.
        age : float
            The unit's age at which to act. To replace it now, give ``ages[-1]``.
        """
        made = len(ages)
        age = ages[-1:] if made else np.zeros(1)
        level = self._levels(readings[-1:], age) if made else np.zeros(1)
        until, inspects = self._rule(**decision)(np.ones(1, bool), made, age, level)
        if until[0] == np.inf:
            return "run", np.inf
        replace_now = made and until[0] == age[0]
        return "inspect" if np.all(inspects) and not replace_now else "replace", float(until[0])

    def _rule(self, *args: Any, **decision: Any) -> Rule:
        """`next_action` for many units at once, in wear. A built-in policy gives this instead."""
        raise InputError(f"{type(self).__name__} cannot be followed: it has no next_action method")

    def _levels(self, readings: Array, ages: Array) -> Array:
        """Readings in the terms of `_rule`."""
        return readings

    @property
    def _has_own_action(self) -> bool:
        return type(self).next_action is not Policy.next_action

    def check_replayable(self) -> None:
        """Refuse a replay, unless records can test this policy.

        :meta private:
        """
        # A subclass may act otherwise than its parent, so an inherited `_rule` does not count.
        if not (self._has_own_action or "_rule" in vars(type(self))):
            raise self._refusal_to_replay()

    def _refusal_to_replay(self) -> InputError:
        return InputError(
            f"{type(self).__name__} cannot be replayed: it has no rule that needs only a unit's "
            "recorded ages and readings. To give a policy of your own a rule, define next_action"
        )

    def replay_procedure(self, decision: Mapping[str, Any]) -> Procedure:
        """How to follow a decision on recorded units.

        :meta private:
        """
        if not self._has_own_action:
            return Procedure.of(self, self._rule(**decision))
        model = Procedure.of(self, replace_at(np.inf))
        return model._replace(rule=unit_by_unit(partial(self.next_action, **decision), model.dial))

    def _checked_ranges(self) -> dict[str, Bounds | range]:
        name = type(self).__name__
        if not self.decisions:
            raise InputError(f"{name}.cost must name its variables, as in cost(self, *, age)")
        ranges = self.ranges() if callable(self.ranges) else None
        if not isinstance(ranges, Mapping):
            raise InputError(f"{name}.ranges must be a method that returns a dictionary")
        check_known(f"variable in {name}.ranges", ranges, self.decisions)
        if missing := [key for key in self.decisions if key not in ranges]:
            raise InputError(f"{name}.ranges gives no range for {', '.join(missing)}")
        return {key: _checked_range(key, ranges[key]) for key in self.decisions}

    @np.errstate(all="ignore")
    def _one_cost(self, /, **decision: float) -> float:
        """The cost at one decision, as a number to compare: infinite where it is undefined."""
        try:
            value = self.cost(**decision)
        except InputError as error:
            if isinstance(error.__cause__, ZeroDivisionError | OverflowError):
                return np.inf
            raise
        cost = np.asarray(value)
        if cost.size != 1 or cost.dtype.kind not in "iuf" or cost.item() == -np.inf:
            raise InputError(
                f"{type(self).__name__}.cost must return one number, but at "
                f"{_in_words(decision)} it returns {reprlib.repr(value)}"
            )
        return np.inf if np.isnan(cost.item()) else float(cost.item())


def _keywords(policy: type[Policy]) -> tuple[str, ...]:
    """The named parameters of a policy's `cost`."""
    if not inspect.isfunction(policy.cost):
        raise InputError(f"{policy.__name__}.cost must be a method, as in cost(self, *, age)")
    _, *parameters = inspect.signature(policy.cost).parameters.values()
    return tuple(p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY))


def _checked_range(name: str, span: Any) -> Bounds | range:
    if isinstance(span, range):
        if not span or span[MOST_WHOLE_VALUES:]:
            raise InputError(f"the range of {name} must hold 1 to {MOST_WHOLE_VALUES:,} numbers")
        return span
    ends = number(f"each end of the range of {name}", span, signed=True)
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise InputError(f"the range of {name} must be (low, high), not {reprlib.repr(span)}")
    return float(ends[0]), float(ends[1])


def _held(name: str, value: Any, span: Bounds | range) -> float:
    """A fixed variable. It may lie outside its range, but is negative only if that can be."""
    if isinstance(span, range):
        return int(scalar(name, value, signed=min(span) < 0, whole=True))
    return scalar(name, value, signed=min(span) < 0, infinite=True)


def _in_words(decision: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {brief(value)}" for name, value in decision.items())
