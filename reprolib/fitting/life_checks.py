"""Checks of a fit to lifetimes or repairs."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from reprolib.checks import Array
from reprolib.fitting.bends import LEAST_FAILURES, Bend, bend
from reprolib.fitting.checks import Finding, percent
from reprolib.fitting.estimation import MOST_CLASSES, Choice, Estimated
from reprolib.records import Lives, owners
from reprolib.results import brief, digits

_MATERIAL_SCATTER = 0.2  # the standard deviation of the units' rates of repair, over their mean


def life_findings(lives: Lives, choice: Choice, found: Estimated) -> Iterator[Finding]:
    ends = np.where(lives.failed, lives.upper, lives.lower)
    hazards = found.model.cumulative_hazard(np.array([lives.entry, lives.lower, ends]))
    if lives.repairs:
        yield from _scatter(lives, hazards[1] - hazards[0])
    slope_is_known = choice.classes == 1 and found.free == 1
    if rival := bend(hazards, lives.failed, lives.count, fitted=1 if slope_is_known else 2):
        age = brief(ends[rival.records[rival.place]])
        yield (_curvature if lives.repairs else _tail)(rival, age, choice)


def _free_shape_remedy(choice: Choice) -> str | None:
    """What to try, if the fit was not allowed to choose its shape."""
    if choice.shape:
        return "try the fit without --shape"
    return "try --model weibull" if choice.model == "exponential" else None


def _tail(rival: Bend, age: str, choice: Choice) -> Finding:
    fitted, bent = (-np.expm1(-hazard[rival.place]) for hazard in (rival.fitted, rival.bent))
    other = "lognormal" if choice.model == "weibull" else "weibull"
    can_add_class = choice.classes < MOST_CLASSES and choice.initial is None
    more = f", or --classes {choice.classes + 1}" if can_add_class else ""
    return Finding(
        "tail",
        rival.p_value,
        rival.is_material,
        f"The share that fails by age {age} is {percent(fitted)} in the fit, and {percent(bent)} "
        "on a curve that is free to follow the records",
        "The lifetime's tail is off, so a plan will misjudge the risk of failure",
        _free_shape_remedy(choice) or f"try --model {other}{more}",
    )


def _curvature(rival: Bend, age: str, choice: Choice) -> Finding:
    fitted, bent = (digits(hazard[rival.place], 3) for hazard in (rival.fitted, rival.bent))
    return Finding(
        "curvature",
        rival.p_value,
        rival.is_material,
        f"The mean number of repairs by age {age} is {fitted} in the fit, and {bent} on a curve "
        "that is free to follow the records",
        "The rate of repairs does not change with age as the model says",
        _free_shape_remedy(choice)
        or "look at --plot, and use --by if the units are of several kinds",
        ("scatter",),
    )


def _scatter(lives: Lives, exposure: Array) -> Iterator[Finding]:
    """The score test of Poisson counts against rates that vary from unit to unit."""
    owner = owners(lives)
    repairs, expected = (np.bincount(owner, lives.count * x) for x in (lives.failed, exposure))
    if np.count_nonzero(expected) < 2 or lives.failures < LEAST_FAILURES:
        return
    squares, cubes = (expected**2).sum(), (expected**3).sum()
    excess = ((repairs - expected) ** 2 - repairs).sum() + squares / expected.sum()
    # The excess is skewed, so it is referred to the chi-squared law with its first three moments.
    variance, third = 2 * squares, 8 * cubes + 4 * squares
    freedom = 8 * variance**3 / third**2
    p_value = special.chdtrc(freedom, max(freedom + excess * np.sqrt(2 * freedom / variance), 0))
    spread = np.sqrt(max(excess, 0) / squares)
    yield Finding(
        "scatter",
        float(p_value),
        bool(spread > _MATERIAL_SCATTER),
        f"Beyond the luck of the counts, the units' rates of repair vary by about {spread:.0%}",
        "Units differ more than the model allows, so one plan will not suit them all",
        "if a column tells the kinds of unit apart, give it to --by",
    )
