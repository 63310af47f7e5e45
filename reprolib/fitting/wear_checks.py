"""Checks of a process against the readings to which it was fitted."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from reprolib.checks import Array
from reprolib.fitting.bends import bend
from reprolib.fitting.checks import Finding, percent
from reprolib.fitting.estimation import MOST_CLASSES, PROCESSES, Choice, Estimated
from reprolib.fitting.increments import Increments, Steps
from reprolib.fitting.noisy import Noise
from reprolib.fitting.scores import Scores
from reprolib.models.degradation import population_of
from reprolib.models.lifetime import from_probabilities
from reprolib.models.population import Population
from reprolib.results import brief

# The least misfits that matter. Each changes the mean or the spread of the lives by about a tenth
# of their standard deviation.
_MATERIAL_SPREAD = 1.15  # of the units' wear, over the model's
_MATERIAL_CORRELATION = 0.1
_MATERIAL_BEND = 0.3  # the length of the shared bend in one unit's scores

_FEWEST_STEPS = 3  # that thinning must leave to a typical unit
_TINY = 1e-9  # a probability, or a relative difference, that counts as none


class Scored(NamedTuple):
    """Each rise's normal `score`, the `mean` rise, and the `span` of the clock, under its class.

    `wear` is the rise itself, or, with gauge error, one that has the same score and no error.
    """

    score: Array
    mean: Array
    span: Array
    wear: Array


def scored(steps: Steps, found: Estimated) -> Scored:
    wears = population_of(found.model).wears
    kind = found.membership.argmax(axis=0)[steps.owner]
    span = wears[0].span(steps.start, steps.end - steps.start)
    mean, variance = np.array([[wear.speed, wear.variance] for wear in wears])[kind].T * span
    if found.gauge_error or not found.is_exact:
        score = Noise(steps, variance, found.gauge_error**2).scores(steps.rise - mean)
        return Scored(score, mean, span, mean + np.sqrt(variance) * score)
    below = np.empty(len(span))
    for i, wear in enumerate(wears):
        below[kind == i] = wear.rise_cdf(steps.rise[kind == i], span[kind == i])
    return Scored(special.ndtri(np.clip(below, _TINY, 1 - _TINY)), mean, span, steps.rise)


def wear_findings(data: Increments, choice: Choice, found: Estimated) -> Iterator[Finding]:
    if (steps := data.steps) is None:
        return
    rises = scored(steps, found)
    scores = Scores(steps.owner, rises.score, *_design(steps, rises))
    inner = scores.select(~_ends_a_life(steps))
    if inner.can_be_tested:
        yield from _scatter(scores, inner, choice)
        yield from _correlation(inner, choice)
        yield from _curvature(scores, inner, steps.rise, rises.mean, choice)
    yield from _tail(steps, rises, population_of(found.model), choice)


def _design(steps: Steps, rises: Scored) -> tuple[Array, Array]:
    """The length and the middle of each step, in whichever was chosen before it was measured.

    That is time, unless the records are of the times at which set levels were reached.
    """
    level, most = steps.running(steps.rise), np.bincount(steps.owner).max()
    levels = np.unique(np.round(level / np.abs(level).max(), 8))
    if (steps.rise > 0).all() and len(levels) <= most < len(np.unique(steps.end)):
        return steps.rise, level - steps.rise / 2
    return rises.span, (steps.start + steps.end) / 2


def _ends_a_life(steps: Steps) -> Array:
    """The rises on which a path stops early, above any level from which a path went on.

    Such a rise is the last because it was large, so it cannot be compared with its unit's others.
    """
    level = steps.running(steps.rise)
    return (level > (level - steps.rise).max() * (1 + _TINY)) & (steps.end < steps.end.max())


def _more_classes(choice: Choice) -> str:
    return f"--classes {choice.classes + 1}, or " if choice.classes < MOST_CLASSES else ""


def _curvature_as_cause(choice: Choice) -> tuple[str, ...]:
    """Curvature is named as the cause of another misfit only while a free power might end it."""
    return ("curvature",) if choice.power else ()


def _scatter(scores: Scores, inner: Scores, choice: Choice) -> Iterator[Finding]:
    variance, freedom = scores.between(choice.classes)
    if freedom < 0.5:
        return
    spread = np.sqrt(variance / np.mean(scores.score**2))
    noise = max(inner.noise, scores.noise)
    yield Finding(
        "scatter",
        float(special.fdtrc(freedom, inner.freedom, variance / noise)),
        bool(spread > _MATERIAL_SPREAD),
        f"The units' rates of wear are spread {spread:.1f} times as widely as the fit expects",
        "Units differ more than the model allows, so the fastest will fail before a plan expects",
        f"try {_more_classes(choice)}--by if a column tells the kinds of unit apart",
        ("persistence",),
    )


def _correlation(scores: Scores, choice: Choice) -> Iterator[Finding]:
    if (found := scores.correlation()) is None:
        return
    size, score = found
    seen = f"Within a unit, successive increments have a correlation of about {size:z.2f}"
    every = _sparse_enough(scores) if size > _MATERIAL_CORRELATION else 2
    yield Finding(
        "persistence",
        float(special.ndtr(-score)),
        size > _MATERIAL_CORRELATION,
        seen,
        "Fast or slow wear persists from one reading to the next, so the readings are too dense "
        "for this model, and it understates the spread of lives",
        f"try --every {every * choice.every}",
        _curvature_as_cause(choice),
    )
    yield Finding(
        "gauge error",
        float(special.ndtr(score)),
        size < -_MATERIAL_CORRELATION,
        seen,
        "A large increment tends to be followed by a small one, as when the gauge errs, so the fit "
        "overstates the spread of lives",
        f"try --every {2 * choice.every}" if choice.gauge_error else "try --gauge-error",
    )


def _sparse_enough(scores: Scores) -> int:
    """The least thinning, by doubling, that ends the persistence or that the paths can bear."""
    every, steps = 2, np.median(np.bincount(scores.owner))
    while 2 * every * _FEWEST_STEPS <= steps:
        left = scores.thinned(every).correlation()
        if left is None or left[0] < _MATERIAL_CORRELATION or left[1] < 1:
            break
        every *= 2
    return every


def _curvature(
    scores: Scores, inner: Scores, rise: Array, mean: Array, choice: Choice
) -> Iterator[Finding]:
    """The bend must show within units too, since only slow ones may be left at the end."""
    if not (freedom := inner.bends_within.shape[1]):
        return
    bends = scores.score @ scores.bends_across, inner.score @ inner.bends_within
    squares = min(each @ each for each in bends)
    times, place = np.unique(scores.time, return_inverse=True)
    stage = place * min(len(times), 3) // len(times)
    early, *middle, late = (
        f"{x:z.0%}" for x in np.bincount(stage, rise) / np.bincount(stage, mean)
    )
    midway = "".join(f", {proportion} midway" for proportion in middle)
    yield Finding(
        "curvature",
        float(special.fdtrc(freedom, inner.freedom, squares / freedom / inner.noise)),
        bool(squares / scores.units > _MATERIAL_BEND**2),
        f"Units wear at {early} of the fitted rate early in the records{midway} and {late} late",
        "The paths curve away from the fit, so it misjudges when a level is reached",
        "try --power free"
        if choice.power
        else "trust the fit only for levels near the end of the records, since no power of time "
        "follows them, and test any plan with --replay",
    )


def _tail(steps: Steps, rises: Scored, units: Population, choice: Choice) -> Iterator[Finding]:
    """The units' times to a high level, as lives, against the model's first passage."""
    after, clock = steps.running(rises.wear), steps.running(rises.span)
    before, firsts = after - rises.wear, np.flatnonzero(steps.is_first)
    # A path may have been stopped for its last reading, so the level is chosen from the others.
    level = np.quantile(np.maximum.reduceat(before, firsts), 0.5, method="higher")
    if level <= 0:
        return
    # A level that can fall may have crossed unseen, so a unit is shared among its steps.
    gaps = np.maximum(level * (1 - _TINY) - np.array([before, after]), 0)
    spared = units.wears[0].uncrossed(gaps[0], gaps[1], rises.span) * gaps.all(axis=0)
    logs = np.log(np.maximum(spared, _TINY**2))
    reached = np.exp(steps.running(logs) - logs)
    lasts = np.append(firsts[1:], len(after)) - 1
    crossed = np.flatnonzero(reached * (1 - spared) > _TINY)
    records = np.r_[crossed, lasts]
    count = np.r_[(reached * (1 - spared))[crossed], (reached * spared)[lasts]]
    failed = np.arange(len(records)) < len(crossed)
    # A reading of the level itself gives the time exactly, as when a test records such times.
    between = failed & (np.abs(after[records] / level - 1) > _TINY)
    upper = clock[records]
    spans = np.array([np.where(between, upper - rises.span[records], upper), upper])
    hazards = np.vstack([0 * upper, _passage_hazard(units, level, spans)])
    if (rival := bend(hazards, failed, count, fitted=0)) is None:
        return
    fitted, bent = (-np.expm1(-hazard[rival.place]) for hazard in (rival.fitted, rival.bent))
    time = upper[rival.records[rival.place]] ** (1 / units.wears[0].power)
    others = " or ".join(name for name in PROCESSES if name != choice.model)
    yield Finding(
        "tail",
        rival.p_value,
        rival.is_material,
        f"The share of units that wear by {brief(level)} within a time of {brief(time)} is "
        f"{percent(fitted)} in the fit, and {percent(bent)} on a curve that is free to follow the "
        "readings",
        "The lifetime's tail is off, so a plan will misjudge the risk of failure",
        f"try {_more_classes(choice)}--model {others}",
        (*_curvature_as_cause(choice), "persistence", "gauge error", "scatter"),
    )


@np.errstate(divide="ignore")
def _passage_hazard(units: Population, level: float, spans: Array) -> Array:
    """The cumulative hazard of reaching `level`, from whichever tail keeps its digits."""
    distinct, place = np.unique(np.maximum(spans, _TINY * spans.max()), return_inverse=True)
    passed = np.minimum(units.average(lambda wear: wear.passage_cdf(level, distinct)), 1)
    left = units.average(lambda wear: wear.passage_sf(level, distinct))
    return from_probabilities(passed, np.maximum(left, 1e-300))[place].reshape(spans.shape)
