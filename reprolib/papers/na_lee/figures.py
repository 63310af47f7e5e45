"""Pictures for a paper that has none."""

from dataclasses import replace

import numpy as np

from reprolib.papers.na_lee.cases import HAZARDS, counter_example, example
from reprolib.plotting import AMBER, GREEN, GREY, INK, Picture, canvas, contours, page, panel

COST = "cost per year"


def timeline() -> Picture:
    policy = example()
    (time, length), ages = policy.solve().decision.values(), np.linspace(0, 9, 361)
    figure, axes = canvas("age (years)", "hazard (per year)", xlim=(0, 9), ylim=(0, 1.15))
    axes.plot(ages, policy.lifetime.hazard(ages))
    for start, end, colour in ((0, time, AMBER), (time, time + length, GREEN)):
        span = np.linspace(start, end, 200)
        axes.fill_between(span, policy.lifetime.hazard(span), color=colour, alpha=0.35, lw=0)
    arrow = {"arrowstyle": "-", "color": GREY}
    axes.annotate(
        "failures on the bench:\nmend cheaply, and start again",
        (0.3, 0.55),
        (1.4, 0.8),
        arrowprops=arrow,
    )
    axes.annotate(
        "failures in service:\na minimal repair each", (3, 0.06), (2.6, 0.35), arrowprops=arrow
    )
    axes.annotate("replace", (time + length, 0.22), (6.8, 0.5), arrowprops=arrow)
    axes.set_xticks([0, time, 1, 4, time + length], ["0", "$b$", "$t_1$", "$t_2$", "$b + T$"])
    return figure


def hazards() -> Picture:
    figure, axes = canvas("age (years)", "hazard (per year)", ylim=(0, 1.15))
    ages = np.geomspace(1e-3, 9, 600)
    for name, (life, _) in HAZARDS.items():
        axes.plot(ages, life.hazard(ages), label=name)
    axes.legend()
    return figure


def surface() -> Picture:
    policy, times, lengths = example(), np.linspace(0, 2.5, 101), np.linspace(2, 14, 97)
    figure, axes = canvas("burn-in $b$ (years)", "interval $T$ (years)")
    costs = policy.cost(burn_in=times, interval=lengths[:, np.newaxis])
    contours(axes, times, lengths, costs, [1.27, 1.28, 1.3, 1.35, 1.4, 1.5, 1.6, 1.8, 2], COST)
    axes.axvline(1, color=INK, ls=":", label="$t_1$")
    axes.plot(*policy.solve().decision.values(), "o", color=AMBER, mec=INK, ms=9, label="optimum")
    axes.legend(loc="upper right", framealpha=1)
    return figure


def payoff() -> Picture:
    """The best burn-in, and what it saves, as a repair on the bench costs more."""
    figure, prices = page(height=3.3), np.linspace(0, 6, 25)
    left = panel(figure, "shop repair cost $c_s$", "best burn-in (years)", 1, 2, 1)
    right = panel(figure, "shop repair cost $c_s$", "saving from burn-in (%)", 1, 2, 2)
    for name in HAZARDS:
        unburnt = example(name).solve(burn_in=0).cost
        best = [replace(example(name), shop_repair_cost=price).solve() for price in prices]
        left.plot(prices, [each.decision["burn_in"] for each in best], label=name)
        right.plot(prices, [100 * (1 - each.cost / unburnt) for each in best])
    left.legend()
    return figure


def endless() -> Picture:
    figure, axes = canvas("interval $T$", "cost per unit time", ylim=(1.8, 2.8))
    lengths = np.linspace(0.3, 25, 300)
    for price in (2, 0.5):
        axes.plot(
            lengths,
            counter_example(price).cost(burn_in=0, interval=lengths),
            label=f"$c_r$ = {price}",
        )
    axes.axhline(2, color=GREY, ls=":", label="never replace")
    axes.legend()
    return figure
