"""Burn-in that ends with a reading: a unit passes if it works and reads below a threshold."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reprolib.checks import Array, InputError
from reprolib.numerics.sizes import NO_CHANCE
from reprolib.policies.built_in import DegradationPolicy
from reprolib.policies.rules import Rule, inspect_once
from reprolib.results import digits
from reprolib.solvers.screens import Bench


@dataclass(frozen=True, kw_only=True)
class ScreeningPolicy(DegradationPolicy):
    """What the policies that screen share: the checks, words and simulation of a screen."""

    def _complete(self, burn_in: Any, threshold: Any, **others: Any) -> tuple[Array, ...]:
        level = self._dial.failure if threshold is None else threshold
        given = self._checked(burn_in=burn_in, threshold=level, **others)
        if threshold is None and given["burn_in"].any():
            raise InputError("threshold is missing: it can be left out only when burn_in is 0")
        return np.broadcast_arrays(*given.values())

    @cached_property
    def _bench(self) -> Bench:
        return Bench(self._population, self._failure_level)

    def _describe(
        self,
        chosen: Mapping[str, float],
        free: set[str],
        cost: float,
        passed: float,
        is_limit: bool,
    ) -> tuple[str, str, dict[str, int]]:
        """The status and the advice, as far as the screen decides them; and the `_digits`."""
        dial, time, threshold = self._dial, chosen["burn_in"], chosen["threshold"]
        if passed <= NO_CHANCE:
            ease = "lower" if dial.falls else "raise"
            raise InputError(
                f"no unit would pass this burn-in: {ease} threshold or shorten burn_in"
            )
        if is_limit or (time and not dial.resolves(threshold)):
            vanish = "burn_in and threshold go to 0 together"
            if dial.start:
                vanish = f"burn_in goes to 0 and threshold to {dial.quoted(dial.start)}"
            advice = (
                f"The cost keeps falling as {'the screen gets stricter' if time else vanish}, and "
                "the limit is shown. For a usable policy, fix threshold at a level that can be "
                "measured."
            )
            return "unattained", advice, {}
        counts = self._digits(dial.readings(chosen), cost)
        shown = digits(dial.reading(threshold), counts["threshold"])
        reads = f" or read {shown} {dial.or_worse}" if threshold < self._failure_level else ""
        if time:
            length = digits(time, counts["burn_in"])
            advice = f"Burn in for {length}, and scrap units that fail{reads}."
            extreme = "threshold" in free and not reads
        else:
            advice, extreme = "No burn-in.", "burn_in" in free
        return "fixed" if not free else "boundary" if extreme else "optimal", advice, counts

    def _screen_rule(self, burn_in: float, threshold: float | None, service: float) -> Rule:
        """Read a unit after its burn-in. Scrap it, or keep it for the time `service`."""
        limit = np.minimum(self._complete(burn_in, threshold)[1], self._failure_level)

        def replacement_age(ages: Array, levels: Array) -> Array:
            return ages + np.where((levels < limit) | (burn_in == 0), service, 0)

        return inspect_once(burn_in, replacement_age)

    def _screens_to_draw(self, time: float, threshold: float, life: float) -> dict[str, Array]:
        ranges = {"burn_in": np.linspace(0, 1.5 * time or life / 5, 40)}
        if time and np.isfinite(threshold):
            ranges["threshold"] = threshold + abs(threshold) * np.linspace(-0.3, 1, 40)
        return ranges

    def _draw_burn_in(
        self, time: Array, threshold: Array, rng: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        """The class and level of a new unit for each `time`, and whether its level passes."""
        kinds = self._population.draw_classes(len(time), rng)
        rise, life = self._population.advance(kinds, 0.0, self._failure_level, time, rng)
        return kinds, rise, np.isinf(life) & ((rise < threshold) | (time == 0))
