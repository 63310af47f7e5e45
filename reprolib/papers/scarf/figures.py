"""The paper's Figures 1 to 10, redrawn from their captions, and four pictures of our own."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from scipy.optimize import brentq

from reprolib.checks import Array
from reprolib.models.combined import simple_parts
from reprolib.papers.scarf.cases import (
    CAPTION,
    CAPTION_CYCLES,
    FAILURES,
    MOTORS,
    OVERHAUL,
    SHORT_INTERVAL,
    bearings,
    cases,
    failed_by,
    mtbf,
)
from reprolib.plotting import GREEN, GREY, INK, SKY, STRONG, WEAK, Picture, canvas, page, panel

_COST = "cost per year ($C_R = 1$)"
_AGE = "replacement age $T$ (years)"
_INTERVAL = r"inspection interval $\Delta$ (years)"
_MTBOF = "mean time between failures (years)"


def figure1() -> Picture:
    policy, ages = bearings(), np.linspace(0, 28, 400)
    weak, strong = simple_parts(policy.defect)
    figure, axes = canvas("age at defect arrival (years)", "density (per year)")
    axes.plot(ages, weak.pdf(ages), "--", color=WEAK, label="weak class")
    axes.plot(ages, strong.pdf(ages), "-.", color=STRONG, label="strong class")
    axes.plot(ages, policy.defect.pdf(ages), "-", color=INK, lw=2, label="mixture")
    axes.legend()
    return figure


@cache
def simulated_fleet() -> tuple[float, Array]:
    """A share of weak bearings, and the failure ages of one simulated, uninspected fleet.

    The paper's failure times are not printed. The share is the one at which the paper's count of
    failures is expected before the railway's replacement age.
    """
    share = brentq(lambda p: MOTORS * failed_by(bearings(p=p), OVERHAUL) - FAILURES, 0, 1)
    policy, rng = bearings(p=share), np.random.default_rng(2009)
    lives = policy.defect.rvs(MOTORS, rng=rng) + policy.delay.rvs(MOTORS, rng=rng)
    return share, np.sort(lives[lives < OVERHAUL])


def _fleet_title(ages: Array) -> str:
    return f"Simulated data: {len(ages)} failures among {MOTORS} bearings"


def figure2() -> Picture:
    share, ages = simulated_fleet()
    rank = (np.arange(1, len(ages) + 1) - 0.3) / (MOTORS + 0.4)  # Benard's median ranks
    figure, axes = canvas(
        "age at failure (years, log scale)",
        r"$\ln(-\ln(1 - F))$",
        xscale="log",
        title=_fleet_title(ages),
    )
    line = np.geomspace(0.8 * ages[0], OVERHAUL, 100)
    axes.plot(line, np.log(-np.log1p(-failed_by(bearings(p=share), line))), label="model")
    axes.plot(ages, np.log(-np.log1p(-rank)), "o", color=GREEN, ms=4, label="simulated failures")
    axes.set_xticks(range(1, 8), [str(year) for year in range(1, 8)])
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.legend()
    return figure


def figure3() -> Picture:
    _, ages = simulated_fleet()
    figure, axes = canvas("age at failure (years)", "failures", title=_fleet_title(ages))
    axes.hist(ages, bins=range(int(OVERHAUL) + 1), color=SKY, edgecolor="white")
    axes.locator_params(axis="y", integer=True)
    return figure


def figure4() -> Picture:
    ages = np.linspace(8, 13, 101)
    figure, axes = canvas(_AGE, _COST)
    for count in range(1, 7):
        costs = bearings().cost(inspections=count, interval=SHORT_INTERVAL, age=ages)
        axes.plot(ages, costs, label=f"$K = {count}$")
    figure.legend(loc="outside right upper")
    return figure


def figure5() -> Picture:
    figure, axes = canvas(_INTERVAL, _COST)
    for count in range(1, 7):
        age = cases()[0].solve(inspections=count).decision["age"]
        intervals = np.linspace(0.2, min(4, age / count), 120)
        costs = bearings().cost(inspections=count, interval=intervals, age=age)
        axes.plot(intervals, costs, label=f"$K = {count}$")
    figure.legend(loc="outside right upper")
    return figure


def _simulated_mtbf(seed: int, **decision: Any) -> tuple[float, float]:
    """The mean time between failures in a run as long as the paper's, and its standard error."""
    gaps = bearings().simulate(**decision, cycles=CAPTION_CYCLES, rng=seed).times_between_failures
    return gaps.mean(), gaps.std() / np.sqrt(len(gaps))


def _mtbf_curve(axes: Axes, count: int, name: str, low: float, high: float) -> None:
    """The exact curve against one decision variable, with simulated points."""
    decision, values = CAPTION | {"inspections": count}, np.linspace(low, high, 111)
    exact = mtbf(bearings(), **decision | {name: values})
    (line,) = axes.plot(values, exact, label=f"$K = {count}$")
    marks = values[5::10]
    means = [
        _simulated_mtbf(100 * count + i, **decision | {name: x})[0] for i, x in enumerate(marks)
    ]
    axes.plot(marks, means, "o", color=line.get_color(), ms=3)


def figure6() -> Picture:
    figure, axes = canvas(_INTERVAL, _MTBOF)
    for count in (3, 4, 5):
        _mtbf_curve(axes, count, "interval", 0.1, 2.0)
    axes.legend(title="dots: simulated")
    return figure


def figure7() -> Picture:
    figure, axes = canvas(_AGE, _MTBOF)
    for count in range(1, 6):
        _mtbf_curve(axes, count, "age", 4.5, 15.5)
    axes.legend(title="dots: simulated")
    return figure


def figure8() -> Picture:
    ages = np.linspace(4.5, 15.5, 111)
    figure, axes = canvas(_AGE, _MTBOF, ylim=(0, 400))
    for share in (0, 0.05, 0.1):
        axes.plot(ages, mtbf(bearings(p=share), **CAPTION | {"age": ages}), label=f"$p = {share}$")
    axes.legend()
    return figure


def figure9() -> Picture:
    policy, decision = bearings(), CAPTION | {"interval": SHORT_INTERVAL}
    gaps = policy.simulate(**decision, cycles=CAPTION_CYCLES, rng=9).times_between_failures
    mean, times = mtbf(policy, **decision), np.linspace(0, 600, 200)
    figure, axes = canvas("time between failures (years)", "density (per year)", xlim=(0, 600))
    bins = np.arange(0, gaps.max() + 20, 20).tolist()
    label = f"{len(gaps)} simulated times"
    axes.hist(gaps, bins=bins, density=True, color=SKY, edgecolor="white", label=label)
    axes.plot(times, np.exp(-times / mean) / mean, label=r"exponential with mean $E(V)/\rho$")
    axes.legend()
    return figure


def figure10() -> Picture:
    ages = np.linspace(4.5, 15.5, 111)
    marks = ages[::5]
    means, errors = np.transpose(
        [_simulated_mtbf(i, **CAPTION | {"age": age}) for i, age in enumerate(marks)]
    )
    figure, axes = canvas(_AGE, _MTBOF)
    axes.plot(ages, mtbf(bearings(), **CAPTION | {"age": ages}), label=r"$E(V)/\rho$")
    label = "simulated, ± 2 standard errors"
    axes.errorbar(marks, means, 2 * errors, fmt="o", color=GREEN, ms=4, lw=1, label=label)
    axes.legend()
    return figure


def timeline() -> Picture:
    """The four ways in which a cycle can end. The units are drawn by way of illustration."""
    count, interval, age = CAPTION.values()
    stories = {
        "found at an inspection": (WEAK, 1.95, 3 * interval, "o"),
        "fails between inspections": (WEAK, 2.75, 3.25, "X"),
        "fails after the last inspection": (STRONG, 8.2, 8.9, "X"),
        "reaches the planned replacement": (STRONG, age, age, "o"),
    }
    figure = page(height=3.0)
    axes = panel(figure, "age (years)", "", xlim=(0, 11.2), ylim=(3.5, -1.2), yticks=[])
    axes.grid(False)
    axes.spines["left"].set_visible(False)
    axes.vlines(interval * np.arange(1, count + 1), -0.65, 3.5, GREY, ":", lw=1)
    axes.vlines(age, -0.65, 3.5, INK, "-", lw=1)
    axes.text(3 * interval, -0.8, r"$K$ inspections, $\Delta$ apart", ha="center")
    axes.text(age, -0.8, "replace at $T$", ha="center")
    for row, (words, (colour, defect, end, marker)) in enumerate(stories.items()):
        axes.plot([0, defect], [row, row], "-", color=colour, lw=2)
        axes.plot([defect, end], [row, row], "-", color=colour, lw=9, alpha=0.4)
        axes.plot(end, row, marker, color=INK, ms=8)
        axes.text(4.6, row - (0.2 if end > 4.6 else -0.08), words)
    return figure


def early_failures(years: Array, ratio: Array) -> Picture:
    """The simulated chance of a failure within so many `years`, over the exponential law's."""
    figure, axes = canvas(
        "time since the last failure, $z$ (years)",
        r"$P(Z \leq z)$, simulated ÷ exponential",
        xlim=(0, years.max()),
        ylim=(0, 1.6),
    )
    axes.axhline(1, color=GREY, ls="--", lw=1)
    axes.plot(years, ratio, "-", color=GREEN)
    axes.text(years.max(), 1.25, "more failures than promised", ha="right")
    axes.text(years.max(), 0.7, "fewer failures than promised", ha="right")
    return figure


def basins() -> Picture:
    """The two basins of row 1: inspect the young only, or inspect all life long."""
    policy, lasts = bearings(), np.linspace(2.5, 12, 96)
    ages = lasts[:, np.newaxis] + np.linspace(0.05, 9, 180)
    figure, axes = canvas(r"age at the last inspection, $K\Delta$ (years)", _COST)
    for count in (3, 5, 7, 9):
        costs = policy.cost(inspections=count, interval=lasts[:, np.newaxis] / count, age=ages)
        axes.plot(lasts, costs.min(axis=1), label=f"$K = {count}$")
    figure.legend(loc="outside right upper")
    return figure


def savings() -> Picture:
    """The saving over age replacement in each row of Table I."""
    figure, axes = canvas("row of Table I", "saving over age replacement", xticks=range(1, 19))
    axes.axhspan(0.05, 0.10, color=GREY, alpha=0.2, lw=0, label="the range that the paper states")
    axes.bar([case.number for case in cases()], [case.saving for case in cases()], color=GREEN)
    axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    axes.set_yticks(np.arange(0, 0.21, 0.05))
    axes.legend(loc="upper left")
    return figure
