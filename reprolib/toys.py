"""Simulations that a reader plays with, on a page or in a notebook.

The exact curves are computed here. The script toys.js only draws random units and counts them, so
its agreement with those curves is a real check.
"""

import base64
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from typing import Any

import numpy as np

from reprolib.models.process_families import GammaProcess
from reprolib.plotting import AMBER, GREY, INK, PINK, SKY, page, panel
from reprolib.policies.age_replacement import AgeReplacement

QUANTILES = 2000  # equally likely lives, from which the script draws
STEPS = 200  # of a wear path, across its picture
SHOWN = 20  # units that are drawn one by one


def _short(values: Any) -> list[float]:
    return [float(f"{value:.5g}") for value in values]


def _middle(values: Sequence[float]) -> float:
    """Where a slider starts."""
    return values[len(values) // 2]


def _html(
    kind: str, sliders: Mapping[str, Sequence[float]], model: Any, still: bytes, alt: str
) -> str:
    """A toy with its styles and script. Where no script runs, and in print, `still` is shown."""
    style, script = (
        files("reprolib").joinpath(name).read_text("utf-8") for name in ("toys.css", "toys.js")
    )
    stops = {name: _short(values) for name, values in sliders.items()}
    data = json.dumps({"kind": kind, "sliders": stops, "shown": SHOWN, **model}, allow_nan=False)
    return (
        f'<style>{style}</style><div class="toy" data-model="{escape(data)}">'
        f'<img src="data:image/png;base64,{base64.b64encode(still).decode()}" alt="{alt}">'
        f"</div><script>{script}</script>"
    )


@dataclass(frozen=True)
class ReplacementToy:
    """Cycles of an undiscounted `policy`, with a slider over the replacement `ages`, in hours."""

    policy: AgeReplacement
    ages: Sequence[float]

    def _repr_html_(self) -> str:
        model = {
            "lives": _short(self.policy.lifetime.ppf((np.arange(QUANTILES) + 0.5) / QUANTILES)),
            "failureCost": float(self.policy.failure_cost),
            "replacementCost": float(self.policy.replacement_cost),
            "rates": _short(1000 * self.policy.cost(age=self.ages)),
        }
        alt = (
            f"Simulated cycles end in a failure or at the age of {_middle(self.ages):g} hours. "
            "Their running cost rate wanders, and then settles on the value of the formula."
        )
        sliders = {"replacement age (hours)": self.ages}
        return _html("replacement", sliders, model, self._repr_png_(), alt)

    def _repr_png_(self) -> bytes:
        policy, age, figure = self.policy, _middle(self.ages), page(height=3.2)
        lives = policy.lifetime.rvs(10_000, rng=1)
        cycles, failed, lengths = np.arange(len(lives)) + 1, lives < age, np.minimum(lives, age)
        costs = np.where(failed, policy.failure_cost, policy.replacement_cost)

        left = panel(figure, "age (hours)", "cycle", 1, 2, 1, yticks=[1, SHOWN // 2, SHOWN])
        for ended, colour, marker, name in (
            (failed, PINK, "x", "failure"),
            (~failed, SKY, "o", "planned"),
        ):
            these = ended & (cycles <= SHOWN)
            left.hlines(cycles[these], 0, lengths[these], color=colour)
            left.plot(lengths[these], cycles[these], marker, color=colour, label=name)
        left.axvline(age, color=GREY, ls="--")
        left.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)

        right = panel(figure, "cycles so far", "cost per 1000 hours", 1, 2, 2, xscale="log")
        right.plot(cycles, 1000 * costs.cumsum() / lengths.cumsum(), color=AMBER, label="simulated")
        right.axhline(1000 * policy.cost(age=age), color=INK, ls="--", label="formula")
        right.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
        return figure._repr_png_()

    def __repr__(self) -> str:
        return "<age replacement to play with: run this cell to see it>"


@dataclass(frozen=True)
class WearToy:
    """Gamma wear paths and their lifetimes, drawn up to the age `horizon`.

    In a unit of time the level rises by `drift` on average. One slider is over `scatters`, the
    standard deviation of that rise, and the other over the failure `levels`.
    """

    drift: float
    scatters: Sequence[float]
    levels: Sequence[float]
    horizon: float

    def _process(self, scatter: float) -> GammaProcess:
        return GammaProcess(shape=(self.drift / scatter) ** 2, rate=self.drift / scatter**2)

    def _repr_html_(self) -> str:
        step, processes = self.horizon / STEPS, list(map(self._process, self.scatters))
        ages = np.linspace(0, self.horizon, STEPS + 1)[1:]
        lives = [[each.first_passage(level) for each in processes] for level in self.levels]
        model = {
            "step": step,
            "ages": _short(ages),
            "rises": [{"shape": each.shape * step, "rate": each.rate} for each in processes],
            "densities": [[life.pdf(ages).round(4).tolist() for life in row] for row in lives],
            "means": [_short(life.mean_life for life in row) for row in lives],
        }
        alt = (
            f"Simulated wear paths reach the failure level {_middle(self.levels):g} at many ages. "
            "A histogram of those ages follows the exact density of the lifetime."
        )
        sliders = {"failure level": self.levels, "scatter": self.scatters}
        return _html("wear", sliders, model, self._repr_png_(), alt)

    def _repr_png_(self) -> bytes:
        process, level = self._process(_middle(self.scatters)), _middle(self.levels)
        ages, figure = np.linspace(0, self.horizon, STEPS + 1), page(height=4.2)
        paths = process.paths(ages, 2000, rng=1)
        paths = paths[paths[:, -1] >= level]
        ends = (paths >= level).argmax(axis=1)

        upper = panel(figure, "age", "level", 2, 1, 1, xlim=(0, self.horizon))
        for path, end in zip(paths[:SHOWN], ends, strict=False):
            upper.plot(ages[: end + 1], np.minimum(path[: end + 1], level), "-", color=SKY, lw=1)
            upper.plot(ages[end], level, "x", color=PINK)
        upper.axhline(level, color=GREY, ls="--")

        lower = panel(figure, "age at failure", "density", 2, 1, 2, sharex=upper)
        lives = (ages[ends - 1] + ages[ends]) / 2
        lower.hist(lives, list(ages[::4]), density=True, color=AMBER, label="simulated")
        lower.plot(ages[1:], process.first_passage(level).pdf(ages[1:]), color=INK, label="exact")
        lower.legend()
        return figure._repr_png_()

    def __repr__(self) -> str:
        return "<wear paths to play with: run this cell to see them>"
