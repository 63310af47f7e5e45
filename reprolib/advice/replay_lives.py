"""A plan applied to recorded lifetimes, or to histories of repairs."""

import numpy as np
from scipy import special

from reprolib.advice.replay_verdict import Tally
from reprolib.checks import Array
from reprolib.models.lifetime import Lifetime
from reprolib.records import Lives, owners

MOST_HAZARD = 700.0  # stands in for that of an age which the model says no unit reaches


@np.errstate(invalid="ignore")
def _hazard(life: Lifetime, start: Array, end: Array | float) -> Array:
    """The cumulative hazard from `start` to `end`, and 0 if that is no later."""
    rise = life.cumulative_hazard(end) - life.cumulative_hazard(start)
    return np.where(end > start, np.nan_to_num(rise, nan=MOST_HAZARD, posinf=MOST_HAZARD), 0.0)


def _names(lives: Lives) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(str, lives.units)))


def follow_lives(life: Lifetime, age: float, lives: Lives) -> Tally:
    """Replace each unit at `age`. One that was first watched later says nothing of the plan."""
    lives = lives.select(lives.entry < age)
    count, lower, upper = lives.count, lives.lower, lives.upper
    failed = lives.failed & (upper <= age)
    known = failed | (lower >= age)

    # A failure that is known only to lie in a span is spread over it as the model would have it.
    # `span` is the hazard in all of it, and `part` that before the planned replacement.
    span = np.maximum(_hazard(life, lower, upper), np.finfo(float).tiny)
    part = _hazard(life, lower, np.minimum(upper, age)) * lives.failed
    early = np.expm1(-part) / np.expm1(-span)
    within = (
        special.gammainc(2, part) + part * np.exp(-part) * -np.expm1(part - span)
    ) / -np.expm1(-span)
    undated = lives.failed & ~known
    warnings = []
    if unsure := int(count @ undated):
        warnings.append(
            f"Failures that may have come before or after the planned replacement: {unsure:,}. "
            f"The model puts about {count @ (early * undated):.1f} of them before it. Those are "
            "left out of both counts, and allowed for in the verdict."
        )
    return Tally(
        units=int(count @ known),
        unfinished=int(count @ ~known),
        failures=int(count @ failed),
        failed_units=_names(lives.select(failed)),
        risk=float(life.cdf(age)),
        hazard=float(count @ (_hazard(life, lives.entry, np.minimum(lower, age)) + within)),
        promised=float(count @ -np.expm1(-_hazard(life, lives.entry, age))),
        undated=float(count @ (early * undated)),
        warnings=tuple(warnings),
    )


def follow_repairs(life: Lifetime, start: float, end: float, lives: Lives) -> Tally:
    """Count the repairs in service, which lasts from age `start` to age `end`."""
    repaired = lives.select(lives.failed & (lives.lower > start) & (lives.lower <= end))
    watches = lives.select(~lives.failed & (lives.lower > start) & (lives.entry < end))
    hazard = _hazard(life, np.maximum(watches.entry, start), np.minimum(watches.lower, end))
    owner = owners(watches) if watches.size else np.zeros(0, int)
    watched, units = len(set(owner)), len(set(owner[watches.lower >= end]))
    each = float(_hazard(life, np.array(start), end)) if end < np.inf else np.inf
    return Tally(
        units=units,
        unfinished=watched - units,
        failures=repaired.failures,
        failed_units=_names(repaired),
        risk=float(-np.expm1(-each)),
        hazard=float(hazard.sum()),
        promised=watched * each,
        repairs=True,
    )
