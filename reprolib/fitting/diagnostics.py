"""Pictures of a fit beside its data."""

import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ticker import LogLocator, NullLocator
from scipy import special
from scipy.optimize import elementwise

from reprolib.checks import Array
from reprolib.fitting.empirical import Curve, model_free
from reprolib.fitting.estimation import COVERAGE
from reprolib.models.ages import hazard_over
from reprolib.models.degradation import population_of
from reprolib.models.gauge import Gauge
from reprolib.plotting import GREEN, GREY, INK, PINK, STRONG, WEAK, Picture, page, panel
from reprolib.readers.labels import level_unit, time_unit
from reprolib.records import Lives, Paths

Labels = Mapping[str, str]  # as `Grid` has them

BAND = (0.05, 0.95)
OVERSHOOT = 0.3  # how far the fit is shown beyond the readings, as a proportion of their range
LONGEST_LABEL, LONGEST_NAME = 30, 16  # characters of an axis label, and of a unit's name
MOST_DRAWN = 2000  # points, or a tenth as many paths
MOST_NAMED = 6
# The ticks of a probability plot, in the order in which they get room.
PERCENTS = (
    *(10.0**-power for power in range(-1, 13)),
    *(50, 90, 99.9, 99),
    *(digit * 10.0**-power for digit in (5, 2, 3) for power in range(-1, 13)),
    70,
)


def draw(
    data: Paths | Lives,
    model: Any,
    membership: Array,
    *,
    gauge: Gauge | None = None,
    labels: Labels | None = None,
    scores: Array | None = None,
) -> Picture:
    """The data beside the fit, and a check that is straight if the model is right.

    Readings need the normal `scores` of their increments.
    """
    figure = page(height=3.6)
    left = panel(figure, "", "", 1, 2, 1)
    if isinstance(data, Paths):
        draw_data(left, data, model, membership, gauge, labels)
        right = panel(figure, "expected normal score", "score of each increment", 1, 2, 2)
        _scores(right, np.asarray(scores))
    else:
        curve = model_free(data)
        _lives(left, data, model, curve, labels or {})
        right = panel(figure, "", left.get_ylabel(), 1, 2, 2, xscale="log", yscale="log")
        right.set_xlabel(left.get_xlabel(), parse_math=False)
        _probability_plot(right, data, model, curve)
    return figure


def draw_data(
    axes: Axes,
    data: Paths | Lives,
    model: Any,
    membership: Array,
    gauge: Gauge | None = None,
    labels: Labels | None = None,
) -> None:
    """The data beside the fit, with axis labels and a legend. With no `gauge`, wear starts at 0."""
    if isinstance(data, Lives):
        _lives(axes, data, model, model_free(data), labels or {})
    else:
        _paths(axes, data, model, membership.argmax(axis=0), gauge, labels or {})


def _thinned(values: Array) -> Array:
    return values[np.unique(np.linspace(0, len(values) - 1, MOST_DRAWN).astype(int))]


def _legible(text: str, longest: int) -> str:
    """A user's words on one short line, or "" if the font cannot show them."""
    line = " ".join(unicodedata.normalize("NFC", text).split())
    line = line if len(line) <= longest else line[: longest - 1].rstrip() + "…"
    font = get_font(findfont(FontProperties()))
    # Text that runs from the right would be drawn backwards.
    backwards = any(unicodedata.bidirectional(letter) in ("R", "AL", "RLO") for letter in line)
    return line if not backwards and all(map(font.get_char_index, map(ord, line))) else ""


def _axis_label(labels: Labels, role: str, otherwise: str) -> str:
    """The file's name for the times or the readings, with their unit unless the name has it."""
    name = _legible(labels.get(role, "").replace("_", " "), LONGEST_LABEL) or otherwise
    unit = _legible(labels.get(f"{role}_unit", ""), LONGEST_LABEL)
    said = (time_unit if role == "time" else level_unit)(name) == unit
    return name if said or not unit else f"{name} ({unit})"


def _paths(
    axes: Axes, paths: Paths, model: Any, kinds: Array, gauge: Gauge | None, labels: Labels
) -> None:
    wears = population_of(model).wears
    colours = [STRONG, *(GREEN, PINK)[: len(wears) - 2 if len(wears) > 2 else 0], WEAK]
    axes.set_xlabel(_axis_label(labels, "time", "time"), parse_math=False)
    if gauge is None:
        gauge, values = Gauge(start=0), paths.level
        axes.set_ylabel("wear since the first reading")
    else:
        values = paths.reading
        axes.set_ylabel(_axis_label(labels, "value", "reading"), parse_math=False)

    points = np.split(np.column_stack([paths.time, values]), paths.firsts()[1:])
    shown = np.arange(len(points))[:: 1 + 10 * len(points) // MOST_DRAWN]
    lines = LineCollection(
        [_thinned(points[i]) for i in shown],
        colors=[colours[kinds[i]] for i in shown],
        linewidths=0.7,
        alpha=0.7,
    )
    axes.add_collection(lines)
    times = np.linspace(0, paths.time.max(), 100)
    name = "fitted class means" if len(wears) > 1 else "fitted mean"
    for i, wear in enumerate(wears):
        means = gauge.reading(wear.mean_level(times))
        axes.plot(times, means, "--", color=INK, lw=1.2, label=None if i else name)
    low, high = gauge.reading(_band(model, times))
    axes.fill_between(
        times,
        low,
        high,
        color=GREY,
        alpha=0.25,
        lw=0,
        label="fitted {:.0%} to {:.0%}".format(*BAND),
    )
    axes.plot(times, low, "-", times, high, "-", color=INK, lw=0.5)  # to show over many paths
    # Records that stop at one level leave the fit to run far beyond them.
    ends = np.r_[values, gauge.start]
    if np.ptp(axes.get_ylim()) > (1 + 2 * OVERSHOOT) * np.ptp(ends):
        room = OVERSHOOT * np.ptp(ends)
        axes.set_ylim(*np.clip(axes.get_ylim(), ends.min() - room, ends.max() + room))
    axes.locator_params(axis="x", nbins=5)
    _name_the_most_worn(axes, paths.units[shown], np.array([points[i][-1] for i in shown]), gauge)
    axes.legend(loc="lower left" if gauge.falls else "upper left", fontsize=9)


def _band(model: Any, times: Array) -> Array:
    """The levels at the quantiles `BAND` of all units, at times that start from 0."""
    q, later = np.array(BAND)[:, np.newaxis], times[1:]
    own = [wear.rise_quantile(q, wear.span(0.0, later)) for wear in population_of(model).wears]
    # The population's quantile lies between those of its classes.
    low, high = np.min(own, axis=0), np.max(own, axis=0)
    found = elementwise.find_root(
        lambda level, time, proportion: model.level_cdf(level, time) - proportion,
        (low, high),
        args=(later, q),
    )
    return np.insert(np.where(found.success, found.x, low), 0, 0, axis=1)


def _name_the_most_worn(axes: Axes, names: Array, ends: Array, gauge: Gauge) -> None:
    worn, named = gauge.level(ends[:, 1]), np.inf
    for i in np.lexsort((-ends[:, 0], -worn))[:MOST_NAMED]:
        if worn[i] < named - 0.04 * np.ptp(axes.get_ylim()):  # else the names would overlap
            name = _legible(names[i], LONGEST_NAME)
            axes.annotate(f" {name}", ends[i], fontsize=8, va="center", parse_math=False)
            named = worn[i]


def _scores(axes: Axes, scores: Array) -> None:
    """Each increment's place in its fitted distribution, against the place that its rank gives."""
    scores = np.sort(scores)
    expected = special.ndtri((np.arange(len(scores)) + 0.5) / len(scores))
    axes.plot(_thinned(expected), _thinned(scores), "o", ms=2.5)
    axes.axline((0, 0), slope=1, color=GREY, lw=1)


def _total_hazard(curve: Curve, model: Any) -> Array:
    """The cumulative hazard at each of the curve's ages."""
    ages, thin = curve.ages, curve.is_thin
    # The records cannot say how many fail while next to none are watched, so the fit stands in.
    hazards = curve.hazards.copy()
    hazards[thin] = hazard_over(model, ages[:-1][thin], np.diff(ages)[thin])
    return np.r_[0, np.cumsum(hazards)]


def _lives(axes: Axes, lives: Lives, model: Any, curve: Curve, labels: Labels) -> None:
    """The curve that needs no model, beside the fit."""
    ages, thin, total = curve.ages, curve.is_thin, _total_hazard(curve, model)

    def height(hazard: Array) -> Array:
        return hazard if lives.repairs else -100 * np.expm1(-hazard)

    axes.set_xlabel(_axis_label(labels, "time", "age"), parse_math=False)
    axes.set_ylabel("mean number of repairs per unit" if lives.repairs else "per cent failed")
    rises = (curve.hazards > 0) & ~thin
    corners = np.r_[True, rises[:-1] | rises[1:] | (thin[:-1] != thin[1:]), True]
    shown = _thinned(np.flatnonzero(corners))
    seen = np.insert(height(total[shown]), gaps := np.flatnonzero(thin[shown[:-1]]) + 1, np.nan)
    axes.plot(np.insert(ages[shown], gaps, np.nan), seen, "-", color=INK, label=_curve_name(lives))
    times = np.linspace(0, lives.oldest, 300)
    name = "fit" if lives.failures else f"{COVERAGE:.0%} bound: none failed"
    axes.plot(times, height(model.cumulative_hazard(times)), "--", color=GREEN, label=name)
    _shade(axes, curve)
    axes.locator_params(axis="x", nbins=5)
    axes.legend(loc="best", fontsize=9)


def _probability_plot(axes: Axes, lives: Lives, model: Any, curve: Curve) -> None:
    """The same on logarithmic axes, where one Weibull is straight."""
    ages, thin, total = curve.ages, curve.is_thin, _total_hazard(curve, model)
    cells = np.searchsorted(ages, np.unique(lives.upper[lives.failed])) - 1
    before, after = total[cells], total[cells + 1]
    # A failure at a known age is drawn halfway up its step, since either end would be biased.
    halfway = (before + after) / 2 if lives.repairs else np.log(2) - np.logaddexp(-before, -after)
    points = np.where(np.nextafter(ages[cells + 1], 0) == ages[cells], halfway, after)
    drawn = ~thin[cells] & (points > 0) & (points < np.inf)
    _on_log_axes(axes, ages[cells + 1][drawn], points[drawn], model, lives.oldest)
    if not lives.repairs:
        _mark_percents(axes)
    axes.set_title("Log–log plot" if lives.repairs else "Weibull probability plot", fontsize=10)


def _curve_name(lives: Lives) -> str:
    if lives.repairs:
        return "Nelson's estimate"
    if (lives.lower < lives.upper)[lives.failed].any():
        return "Turnbull"
    return "product-limit" if lives.entry.any() else "Kaplan–Meier"


def _shade(axes: Axes, curve: Curve) -> None:
    """Mark the stretches of age over which the fit stands in for the records."""
    edges = curve.ages[np.diff(curve.is_thin, prepend=False, append=False)]
    if len(edges):
        axes.broken_barh(
            list(zip(edges[::2], edges[1::2] - edges[::2], strict=True)),
            (0, 1),
            transform=axes.get_xaxis_transform(),
            color=GREY,
            alpha=0.2,
            lw=0,
            label="few watched:\nfit assumed",
        )


def _on_log_axes(axes: Axes, ages: Array, hazards: Array, model: Any, oldest: float) -> None:
    """Cumulative hazards beside the model's, which is straight if it is one Weibull."""
    if len(ages):
        # The first and last failures lie far apart on these axes, so only the middle is thinned.
        ranks = np.geomspace(1, len(ages), MOST_DRAWN // 2).round().astype(int)
        kept = np.union1d(ranks - 1, len(ages) - ranks)
        axes.plot(ages[kept], hazards[kept], "o", color=INK, ms=3)
    first = ages[0] if len(ages) else oldest / 10
    times = np.geomspace(min(first, oldest / 1.5) / 1.2, oldest * 1.2, 300)
    fitted = model.cumulative_hazard(times)
    axes.plot(times, fitted, "--", color=GREEN)
    # A steep fit must not squeeze the points into a corner.
    levels = hazards if len(ages) else fitted[fitted > 0]
    low, high = np.clip(fitted[[0, -1]], levels.min() / 5, levels.max() * 5)
    axes.set_ylim(min(low, levels.min()) / 1.5, max(high, levels.max()) * 1.5)
    axes.set_xlim(times[0], times[-1])
    for axis in (axes.xaxis, axes.yaxis):
        decades = np.ptp(np.log10(axis.get_view_interval()))
        digits = (1, 1.5, 2, 3, 5, 7) if decades < 0.8 else (1, 2, 5) if decades < 2 else (1,)
        axis.set_major_locator(LogLocator(subs=digits, numticks=7))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_locator(NullLocator())


def _mark_percents(axes: Axes) -> None:
    """Label a logarithmic axis of cumulative hazard with round percentages that have failed."""
    low, high = axes.get_ylim()
    ticks: dict[float, str] = {}
    for percent in PERCENTS:
        hazard = -np.log1p(-percent / 100)
        room = np.abs(np.log(np.array(list(ticks)) / hazard)).min(initial=np.inf)
        if low <= hazard <= high and room > np.log(high / low) / 16:
            ticks[hazard] = f"{percent:.12f}".rstrip("0").rstrip(".")
    axes.set_yticks(sorted(ticks), [ticks[hazard] for hazard in sorted(ticks)])
