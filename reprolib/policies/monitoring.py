"""What policies that read a unit again and again have in common: their costs and simulation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from reprolib.checks import Array, check_scalars
from reprolib.policies.built_in import NEVER_INSPECT, NEVER_INSPECTED, InspectingPolicy
from reprolib.policies.rules import Rule, simulate_rule
from reprolib.solvers.monitored import Monitored
from reprolib.solvers.renewal import Cycle


@dataclass(frozen=True, kw_only=True)
class MonitoringPolicy(InspectingPolicy):
    """With a `downtime_cost_rate`, a failure is hidden until an inspection or a replacement."""

    downtime_cost_rate: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._hidden:
            check_scalars(self, "downtime_cost_rate")

    @property
    def _hidden(self) -> bool:
        return self.downtime_cost_rate is not None

    def problem(self) -> Monitored:
        """The unit and its costs, in the form that the solvers take."""
        return Monitored(
            life=self._life,
            inspection_cost=self.inspection_cost,
            replacement_cost=self.replacement_cost,
            failure_cost=self.failure_cost,
            hidden=self._hidden,
            leg=self._leg,
            cycle=self._cycle,
        )

    def _leg(
        self, wait: Any, units: Any, failed: Any, idle: Any, inspects: Any = True
    ) -> tuple[Any, Any]:
        """The cost, beyond a planned replacement, and the time of keeping `units` for `wait`.

        Of them, `failed` fail within it, and `idle` is the time from their failures to its end.
        For one unit these are the terms c_i + c_c F + c_d D, less c_p F, and the time δ, of
        equation (10.5); and they make up a(u) and b(u) of equation (12.1).
        """
        spent = (self.failure_cost - self.replacement_cost) * failed
        if self.downtime_cost_rate is None:
            return spent + self.inspection_cost * inspects * (units - failed), wait * units - idle
        return (
            spent + self.inspection_cost * inspects * units + self.downtime_cost_rate * idle,
            wait * units,
        )

    def _cycle(self, totals: Array) -> Cycle:
        """From a cycle's expected gaps, failures, idle time, and the sum of its gaps."""
        gaps, failed, idle, time = totals
        spent, length = self._leg(time / gaps, gaps, failed, idle)
        return Cycle(self.replacement_cost + spent, length, np.clip(failed, 0, 1))

    def _metrics(self, cycle: Cycle, inspections: Any, idle: Any) -> dict[str, float]:
        down = max(float(idle), 0.0) if self._hidden else 0.0
        return cycle.metrics() | {"inspections": max(float(inspections), 0.0), "downtime": down}

    @property
    def _cost_of_neglect(self) -> float:
        """The cost rate with no inspection and no planned replacement."""
        if self.downtime_cost_rate is None:
            return self.failure_cost / float(self.lifetime.mean_life)
        return self.downtime_cost_rate

    def _neglected(self) -> tuple[dict[str, float], str]:
        """The metrics and the advice that go with `_cost_of_neglect`."""
        if self._hidden:
            return dict(NEVER_INSPECTED), NEVER_INSPECT
        cycle = Cycle(*np.array([self.failure_cost, self.lifetime.mean_life, 1]))
        advice = "Run to failure: no inspection and no planned replacement."
        return self._metrics(cycle, 0, 0), advice

    def _sample(
        self, rule: Rule, size: tuple[int, ...], rng: np.random.Generator
    ) -> tuple[Cycle, Array]:
        """The cycles of units that follow a rule."""
        ages, failed, inspections, downtime = simulate_rule(
            rule, self._population, self._failure_level, size, rng, self._hidden
        )
        paid = self.inspection_cost * inspections + (self.downtime_cost_rate or 0) * downtime
        paid += np.where(failed, self.failure_cost, self.replacement_cost)
        return Cycle(paid, ages, failed), ages
