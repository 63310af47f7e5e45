"""One look for every figure, with no global matplotlib state."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.figure import Figure, FigureBase
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import uniform_filter

from reprolib.checks import check_known
from reprolib.files import replacing
from reprolib.progress import working

# Okabe and Ito's colour-blind-safe palette. The first two belong to the classes of units.
WEAK, STRONG = "#D55E00", "#0072B2"
GREEN, AMBER, PINK, SKY = "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY = "#222222", "#808080"

_COLOURS = (INK, GREEN, AMBER, PINK, SKY, GREY)
_DASHES = ("-", "--", "-.", ":", (0, (6, 2, 1, 2, 1, 2)), (0, (8, 3)))
FORMATS = (".png", ".pdf", ".svg")


class Picture(Figure):
    """A figure that a notebook can show without pyplot."""

    @working("drawing")
    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=150)
        return buffer.getvalue()


def page(rows: int = 1, height: float = 3.8) -> Picture:
    """An empty figure as wide as the book's column."""
    return Picture(figsize=(7.2, height * rows), layout="constrained")


def panel(figure: FigureBase, xlabel: str, ylabel: str, *position: int, **options: Any) -> Axes:
    """Labelled axes at a subplot `position`, in which lines differ by dash as well as colour."""
    axes = figure.add_subplot(*(position or (1, 1, 1)), xlabel=xlabel, ylabel=ylabel, **options)
    axes.set_prop_cycle(color=_COLOURS, linestyle=_DASHES)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#E6E6E6", linewidth=0.6)
    axes.set_axisbelow(True)
    return axes


def canvas(xlabel: str, ylabel: str, **options: Any) -> tuple[Picture, Axes]:
    """A figure with one panel."""
    figure = page()
    return figure, panel(figure, xlabel, ylabel, **options)


def contours(axes: Axes, x: Any, y: Any, z: Any, levels: Sequence[float], label: str) -> None:
    """A map of `z`, which has a row for each `y`. Low values are dark, and the highest are pale."""
    colours = colormaps["Blues_r"](np.linspace(0.15, 1, len(levels)))
    filled = axes.contourf(x, y, z, levels, colors=colours, extend="max")
    axes.contour(x, y, z, levels, colors="white", linewidths=0.4, linestyles="-")
    axes.figure.colorbar(filled, ax=axes, label=label, ticks=levels, format="%g")
    axes.grid(False)


def draw_shares(
    axes: Axes, title: str, counts: Mapping[str, Sequence[int]], colours: Mapping[str, str]
) -> None:
    """A bar for each name in `counts`, divided among the kinds in `colours`."""
    for place, row in enumerate(counts.values()):
        if not any(row):
            axes.text(0.5, place, "none", color=GREY, ha="center", va="center")
            continue
        shares = np.divide(row, sum(row))
        bars = axes.barh(
            place, shares, 0.72, shares.cumsum() - shares, color=list(colours.values()), ec="white"
        )
        # A count is written only where it fits.
        labels = [str(n) * bool(x > 0.05 * len(str(n))) for n, x in zip(row, shares, strict=True)]
        texts = axes.bar_label(bars, labels, label_type="center", fontsize=9)
        for text, colour in zip(texts, colours.values(), strict=True):
            text.set_color("black" if max(to_rgb(colour)) > 0.5 else "white")
    axes.set(xlim=(0, 1), ylim=(len(counts) - 0.5, -0.5), xticks=[], frame_on=False)
    axes.set_yticks(range(len(counts)), list(counts))
    axes.tick_params(length=0)
    axes.set_title(title, fontsize=10)
    axes.legend(
        handles=[Patch(color=colour, label=kind) for kind, colour in colours.items()],
        loc="upper right",
        bbox_to_anchor=(1, 0),
        ncols=(len(colours) + 3) // 4,
        frameon=False,
        handlelength=0.8,
        handletextpad=0.4,
        columnspacing=0.8,
        borderpad=0,
        fontsize=9,
    )


def draw_map(axes: Axes, solution: Any, end: float | None = None, low: float | None = None) -> None:
    """An adaptive solution's action at each age and reading, shaded by the wait before it.

    The ages run to `end`, and the readings to failure from `low`, or from that of a new unit.
    """
    policy, gauge = solution.policy, solution.policy.gauge
    new, failed = (gauge.start, policy.failure_reading) if gauge else (0, policy.failure_level)
    ages = np.linspace(0, end or float(policy.lifetime.ppf(0.99)), 301)[1:]
    levels = np.linspace(new if low is None else low, failed, 241)[:-1]
    age, level = np.meshgrid(ages, levels)
    wait, inspects = (x.reshape(age.shape) for x in solution.waits(age.ravel(), level.ravel()))
    names = (
        "inspect again later",
        "replace later, unseen",
        "replace now",
        "run to failure",
        "hardly any unit is here",
    )
    rare = solution.is_rare(age, level)
    kinds = np.select([rare, inspects, np.isinf(wait), wait > 0], [4, 0, 3, 1], 2)
    colours = ("#BFE0F5", "#F7D98B", "#CC79A7", "#BBBBBB", "#F2F2F2")
    axes.pcolormesh(
        ages, levels, kinds, cmap=ListedColormap(colours), vmin=-0.5, vmax=4.5, rasterized=True
    )
    if np.ptp(shown := np.where(np.isfinite(wait), wait, 0)):
        smooth = np.ma.masked_array(uniform_filter(shown, 7), rare | np.isinf(wait))
        lines = axes.contour(
            ages,
            levels,
            smooth,
            MaxNLocator(6).tick_values(0, shown.max())[1:],
            colors=INK,
            linewidths=0.5,
            linestyles="-",
        )
        axes.clabel(lines, fmt="wait %g", fontsize=8)
    axes.legend(
        handles=[Patch(color=colours[i], label=names[i]) for i in np.unique(kinds)],
        loc="upper right" if failed < new else "lower right",
        framealpha=1,
    )
    axes.grid(False)


def check_format(path: Path) -> None:
    check_known(f"picture format for {path}", [path.suffix.lower()], FORMATS)


@working("drawing")
def save(figure: Figure, path: Path) -> None:
    check_format(path)
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=150)
