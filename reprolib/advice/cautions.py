"""What could make a plan wrong, beyond what the fit and the replay say of themselves."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from reprolib.advice.candidates import Selection, in_words
from reprolib.advice.ranking import RankedPlan, Terms
from reprolib.advice.savings import Savings, costs_under
from reprolib.policies.instructions import Units
from reprolib.records import Lives, Paths
from reprolib.results import digits

MATERIAL = 0.03  # of the wear to failure: a smaller scatter of readings is left unmentioned
RIVAL_MATTERS = 0.25  # the share by which a rival model must change the plan's cost
MOST_RIVALS = 3


def cautions(
    data: Paths | Lives,
    models: Selection,
    plan: RankedPlan,
    terms: Terms,
    saved: Savings,
    units: Units,
) -> Iterator[str]:
    if not terms.repairs and terms.failure_cost <= terms.replacement_cost:
        yield (
            "A failure costs no more than a planned replacement, so none can pay. --failure-cost "
            "is the whole cost of a failure, the new unit included."
        )
    yield from _beyond_the_records(data, plan, units)
    if isinstance(data, Paths):
        yield from _about_the_gauge(data, models.chosen.fit, plan, terms, units)
    yield from _under_rivals(models, plan, terms)
    if saved.failed_resamples > saved.resamples / 10:
        yield (
            f"{saved.failed_resamples} of {saved.failed_resamples + saved.resamples} resamples of "
            "the units could not be used, so the doubt is greater than this report can show."
        )


def reach(data: Paths | Lives, plan: RankedPlan) -> tuple[float, float]:
    """How long the plan keeps a unit on average, or 0 if for ever; and the oldest age seen."""
    kept, _ = plan.per_unit
    oldest = data.oldest if isinstance(data, Lives) else data.time.max()
    return kept if kept < np.inf else 0.0, oldest


def _beyond_the_records(data: Paths | Lives, plan: RankedPlan, units: Units) -> Iterator[str]:
    kept, oldest = reach(data, plan)
    if oldest < kept:
        yield (
            f"The plan keeps a unit for {units.age(digits(kept, 3))} on average, and the records "
            f"end at {units.age(digits(oldest, 3))}. What happens after that is the model's "
            "extrapolation, which no check can test."
        )


def _about_the_gauge(
    paths: Paths, fit: Any, plan: RankedPlan, terms: Terms, units: Units
) -> Iterator[str]:
    margin, error = fit.gauge.level(terms.failure_reading), fit.gauge_error or 0.0
    if error > MATERIAL * margin and plan.first_action.kind == "inspect":
        yield (
            f"A reading errs by about {units.reading(digits(error, 2))}, and the policies that "
            "inspect are priced as if it were exact. So the plan's risk is understated, and its "
            "saving overstated. Take the mean of several readings at each inspection."
        )
    starts = paths.reading[paths.time == 0]
    if len(starts) > 1 and (scatter := starts.std(ddof=1)) > np.hypot(MATERIAL * margin, 2 * error):
        yield (
            f"New units read from {digits(starts.min(), 4)} to "
            f"{units.reading(digits(starts.max(), 4))}, which is a scatter of "
            f"{scatter / margin:.0%} of the wear to failure. The plan takes all to start at "
            f"{units.reading(digits(fit.gauge.start))}, so those that start worse are at more risk."
        )


def _under_rivals(models: Selection, plan: RankedPlan, terms: Terms) -> Iterator[str]:
    """The bootstrap keeps to one family, so try the plan under others that fit as well."""
    for rival in sorted(models.rivals, key=lambda each: each.score)[:MOST_RIVALS]:
        cost = costs_under(rival.fit.model, plan, terms, rival.fit.gauge)["plan"]
        if cost > plan.cost * (1 + RIVAL_MATTERS):
            more = f"{cost / plan.cost - 1:.0%} more" if 0 < plan.cost < cost < np.inf else "more"
            yield (
                f"Another model fits about as well ({in_words(rival.choice)}), and under it the "
                f"plan costs {more}. The records cannot say which is right."
            )
            return
