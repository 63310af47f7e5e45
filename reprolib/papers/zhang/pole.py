"""Pictures of a double integral that runs out of evaluations beside a pole."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from reprolib.papers.zhang import slips, tiles
from reprolib.papers.zhang.cases import example, population, table
from reprolib.papers.zhang.figures import COST
from reprolib.plotting import AMBER, GREEN, INK, STRONG, Picture, page, panel

LOWEST = 1e-16  # where a logarithmic axis of levels is cut


def _draw_cuts(axes: Axes, quartered: list[tiles.Tile], width: float, height: float) -> None:
    """The cross that each evaluation cuts through its tile."""
    lines = []
    for tile in quartered:
        steps = tile.side * np.array([0, 0.5, 1])
        x = np.maximum(tiles.position(tile.x_angle + steps, width), LOWEST)
        y = tiles.position(tile.y_angle + steps, height)
        lines += [[(x[0], y[1]), (x[2], y[1])], [(x[1], y[0]), (x[1], y[2])]]
    axes.add_collection(LineCollection(lines, colors=STRONG, linewidths=0.4))
    axes.set(ylim=(0, height))
    axes.grid(False)


def crowding() -> Picture:
    """The tiles for the strong class at the printed decision: early on, and at the end."""
    time, threshold, age = example("joint").printed_decision.values()
    quartered, figure = slips.tiled_service(0, time, threshold, age).quartered, page(2, height=2.7)
    top, bottom = figure.subfigures(2, height_ratios=[1, 1.25], squeeze=False)[:, 0]
    for i, count in enumerate((1, 7, 63), start=1):
        title = f"after {count} evaluation{'s' if count > 1 else ''}"
        label = "time in service" if i == 1 else ""
        axes = panel(top, "level (%)", label, 1, 3, i, xlim=(0, threshold))
        axes.set_title(title, fontsize=10)
        _draw_cuts(axes, quartered[:count], threshold, age)

    label = "level (%), on a logarithmic scale"
    axes = panel(bottom, label, "time in service", xscale="log", xlim=(LOWEST, threshold))
    axes.set_title(f"a thin strip of time, after all {len(quartered):,} evaluations", fontsize=10)
    strip = [tile for tile in quartered if abs(tile.y_angle - np.pi / 2) < tile.side + 0.03]
    _draw_cuts(axes, strip, threshold, age)
    axes.set_ylim(0.49 * age, 0.51 * age)
    last = max(tile.x_angle + tile.side * tiles.PLACES[-1] for tile in strip)
    lowest_seen = float(tiles.position(last, threshold))
    axes.axvspan(LOWEST, lowest_seen, color="#E6E6E6", zorder=3)
    axes.text(0.02, 0.9, "never sampled", transform=axes.transAxes, zorder=4)
    levels, share = np.geomspace(LOWEST, threshold, 200), axes.twinx()
    share.plot(levels, population().components[0].level_cdf(levels, time), color=AMBER, lw=3)
    share.set(yscale="log", ylabel="share of lasers below\nthe level (amber)")
    share.spines["top"].set_visible(False)
    return figure


def false_minimum() -> Picture:
    """How the lost service makes a short burn-in look best."""
    case, figure = example("joint"), page()
    printed: dict[str, Any] = {"ls": "", "marker": "X", "color": AMBER, "mec": INK, "ms": 9}
    _, threshold, age = case.printed_decision.values()
    left = panel(figure, "burn-in time", COST, 1, 2, 1, ylim=(5.8, 5.95))
    times, short = np.linspace(0, slips.SHORT[1], 51), np.linspace(*slips.SHORT, 51)
    left.plot(times, case.policy.cost(burn_in=times, threshold=threshold, age=age), label="exact")
    left.plot(short, slips.leaky_cost(case.policy, short, threshold, age), label="by tiles")
    left.plot(float(case.printed["b*"]), float(case.printed["c*"]), label="printed", **printed)
    left.legend(loc="lower right")

    right = panel(figure, "weak share $w_2$", "best burn-in time", 1, 2, 2)
    for number in (4, 5):
        shares = [float(each.weak or 0) for each in table(number)]
        theirs = [float(each.printed["b*"]) for each in table(number)]
        ours = [slips.leaky_optimum(each)["b*"] for each in table(number)]
        right.plot(shares, theirs, label="printed" if number == 4 else None, **printed)
        right.plot(shares, ours, "--", color=GREEN, label="by tiles" if number == 4 else None)
        right.annotate(
            f"Table {number}",
            (shares[-1], ours[-1]),
            (0, 14),
            textcoords="offset points",
            ha="right",
        )
    right.legend(loc="center right")
    return figure
