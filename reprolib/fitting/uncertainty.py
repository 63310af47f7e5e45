"""How far a decision and its cost would move with other data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from reprolib.checks import InputError
from reprolib.fitting.estimation import COVERAGE
from reprolib.parallel import Runner
from reprolib.policies.base import Policy
from reprolib.results import USUAL_DIGITS, Printable, Solution, aligned, digits, digits_needed

if TYPE_CHECKING:
    from pandas import DataFrame

NOISE = 1e-8  # the ends of an interval are the same if they differ by a smaller proportion


@dataclass(frozen=True, kw_only=True, repr=False)
class Uncertainty(Printable):
    """A solution, and what became of it under models refitted to resampled units.

    `intervals` maps each free decision variable, and the cost, to its central 95% range.
    `expected_loss` is the mean extra cost of keeping to `solution` when a refitted model is true.
    """

    solution: Solution
    intervals: Mapping[str, tuple[float, float]]
    expected_loss: float
    _rows: Sequence[Mapping[str, Any]]

    @property
    def samples(self) -> "DataFrame":
        """For each resample: its best decision and cost, and the loss; or else its error."""
        from pandas import DataFrame

        return DataFrame(self._rows)

    def _text(self, count: int) -> str:
        estimates, losses = _scalars(self.solution), [r["loss"] for r in self._rows if "loss" in r]
        rows = [["", "estimate", f"{COVERAGE:.0%} interval"]]
        for name, (low, high) in self.intervals.items():
            needed = self.solution._digits.get(name.removeprefix("first "), 0)
            if not np.isclose(low, high, rtol=NOISE, atol=0):
                needed = max(needed, digits_needed(low, high), digits_needed(high, low))
            estimate, *ends = (
                digits(x, max(needed, USUAL_DIGITS)) for x in (estimates[name], low, high)
            )
            rows.append([name, estimate, " to ".join(ends)])
        proportion = (
            f", or {self.expected_loss / abs(self.solution.cost):.1%} of the cost"
            if self.solution.cost
            else ""
        )
        worst = np.quantile(losses, COVERAGE, method="inverted_cdf")
        lines = [
            f"From {len(losses)} resamples of the units:",
            *aligned(rows),
            f"Acting on the estimate loses {digits(self.expected_loss, 2)} on average{proportion}.",
            f"In 1 case in 20 it loses {digits(worst, 2)} or more.",
        ]
        if errors := [row["error"] for row in self._rows if "error" in row]:
            lines.append(
                f"{len(errors)} more failed, so this understates the doubt. The first: {errors[0]}"
            )
        return "\n".join(lines)


def _scalars(solution: Solution) -> dict[str, float]:
    """The decision and the cost. A list of limits is represented by its first, a rule by none."""
    values = {
        f"first {name}" if np.ndim(value) else name: float(np.ravel(value)[0])
        for name, value in solution.decision.items()
        if np.ndim(value) < 2
    }
    return values | {"cost": solution.cost}


def _under(
    policy: Any, fixed: Mapping[str, Any], planned: Mapping[str, Any], models: Any
) -> dict[str, Any]:
    truth = replace(policy, **(models() if callable(models) else models))
    best = truth.solve(**fixed)
    loss = policy.cost_if(truth, **planned) - best.cost
    return _scalars(best) | {"status": best.status, "loss": loss}


def propagate(
    policy: Policy, fixed: Mapping[str, Any], draws: Sequence[Any], runner: Runner
) -> Uncertainty:
    """Solve under each draw: the policy's keys with other models, or a function that gives them."""
    solution = policy.solve(**fixed)
    if np.ndim(solution.cost) or solution.status == "unattained":
        raise InputError(f"a bootstrap needs one usable decision. {solution.advice}")
    outcomes = runner.map(
        partial(_under, policy, fixed, dict(solution.decision)), draws, "Resampling"
    )
    solved = [outcome.value for outcome in outcomes if outcome.value]
    if len(solved) < len(draws) / 2:
        raise InputError(
            f"most resamples could not be solved. The first: {next(e for _, e in outcomes if e)}"
        )
    tails = [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2]
    intervals: Any = {
        name: tuple(
            np.quantile([row[name] for row in solved], tails, method="inverted_cdf").tolist()
        )
        for name in _scalars(solution)
        if isinstance(fixed.get(name.removeprefix("first "), ""), str)
    }
    return Uncertainty(
        solution=solution,
        intervals=intervals,
        expected_loss=float(np.mean([row["loss"] for row in solved])),
        _rows=[outcome.value or {"error": outcome.error} for outcome in outcomes],
    )
