"""Pictures for a paper that has none."""

from typing import Any

import numpy as np

from reprolib.models.degradation import population_of
from reprolib.papers.cha_pulcini.cases import cases, example
from reprolib.plotting import AMBER, GREY, INK, STRONG, WEAK, Picture, canvas, contours, page, panel

_CLASSES = (("strong", STRONG, "-", "o"), ("weak", WEAK, "--", "^"))


def screen() -> Picture:
    policy, (time, threshold) = example(), cases()[0].best.decision.values()
    figure, axes = canvas("time on the bench (days)", "wear (mm)", title="Simulated data")
    mixture: Any = policy.degradation
    rng, times = np.random.default_rng(3), np.linspace(0, time, 120)
    for (name, colour, dash, _), wear, shock in zip(
        _CLASSES, mixture.components, policy.shocks, strict=True
    ):
        for i, (path, struck) in enumerate(
            zip(wear.paths(times, 6, rng=rng), shock.rvs(6, rng=rng), strict=True)
        ):
            alive = times <= struck
            axes.plot(
                times[alive], path[alive], dash, color=colour, lw=1.2, label=None if i else name
            )
            axes.plot(times[alive][-1], path[alive][-1], "o" if alive[-1] else "x", color=colour)
    axes.axhline(threshold, color=GREY, ls=":", label="threshold $w$")
    axes.legend()
    return figure


def quadrants() -> Picture:
    """Reading against further life, for simulated units that survive a burn-in."""
    policy, (time, threshold), rng = (
        example(),
        cases()[0].best.decision.values(),
        np.random.default_rng(1),
    )
    figure, axes = canvas("reading $W(b)$ (mm)", "further life (days)", title="Simulated data")
    points, units = [], population_of(policy.degradation)
    for kind, (name, colour, _, marker) in enumerate(_CLASSES):
        share, shock = units.classes[kind][0], policy.shocks[kind]
        kinds = np.full(round(500 * share), kind)
        level, worn = units.advance(kinds, 0.0, policy.failure_level, time, rng)
        struck = shock.rvs(len(kinds), rng=rng) - time
        alive = np.isinf(worn) & (struck > 0)
        gaps = policy.failure_level - level[alive]
        left = units.advance(kinds[alive], time, gaps, np.inf, rng)[1]
        points.append([level[alive], np.minimum(left, struck[alive])])
        axes.plot(*points[-1], marker, color=colour, ms=3.5, alpha=0.7, label=name)
    levels, lives = np.hstack(points)
    axes.axvline(threshold, color=INK, lw=1)
    axes.axhline(policy.mission or 0, color=INK, lw=1)
    for side, x, words in (
        (levels <= threshold, -0.95, "below $w$"),
        (levels > threshold, 1.5, "above $w$"),
    ):
        axes.text(x, 22, f"{words}:\n{(lives[side] > policy.mission).mean():.0%} last", va="top")
    axes.set(xlim=(-1, 6), ylim=(0, 22.5))
    axes.legend()
    return figure


def surface() -> Picture:
    figure = page()
    times, levels = np.geomspace(0.03, 2.5, 45), np.geomspace(1e-4, 6, 41)
    shades: dict[str, list[float]] = {
        "mission": [-16.3, -16.25, -16.1, -15.8, -15.5, -15, -14, -12],
        "mean-life": [-165, -163, -162, -160, -157, -153, -148, -140, -120],
    }
    for i, (objective, steps) in enumerate(shades.items(), start=1):
        policy = example(objective=objective)
        axes = panel(
            figure,
            "burn-in $b$ (days)",
            "threshold $w$ (mm)" if i == 1 else "",
            1,
            2,
            i,
            xscale="log",
            yscale="log",
            title=("Example 1: a mission", "our choice: 20 a day")[i - 1],
        )
        costs = np.array([policy.cost(burn_in=times, threshold=level) for level in levels])
        contours(axes, times, levels, costs, steps, "cost" if i == 2 else "")
        if i == 1:
            for case, marker in zip(cases(), "os", strict=False):
                axes.plot(
                    *case.best.decision.values(),
                    marker,
                    color=AMBER,
                    mec=INK,
                    ms=8,
                    clip_on=False,
                    zorder=3,
                    label=case.kind,
                )
            axes.legend(loc="lower right", framealpha=1)
    return figure


def survival() -> Picture:
    figure, axes = canvas("time in service (days)", "survival", ylim=(0, 1.02))
    policy, times = example(), np.linspace(0, 16, 81)
    for case in cases()[:2]:
        axes.plot(
            times, policy.survival(times, **case.best.decision), label=f"best {case.kind} burn-in"
        )
    axes.plot(times, policy.survival(times, burn_in=0), label="no burn-in")
    axes.axvline(policy.mission or 0, color=GREY, ls=":", label="mission")
    axes.legend()
    return figure
