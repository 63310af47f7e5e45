"""Studies as an engineer would write them, over every policy. All their numbers are invented.

Each is a policy, a kind of unit and a kind of prices. A seed draws the numbers within those kinds.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import reprolib
from reprolib import (
    Competing,
    Exponential,
    GammaProcess,
    InverseGaussianProcess,
    LinearHazard,
    Lognormal,
    Mixture,
    Policy,
    Weibull,
    WienerProcess,
)

SEED = 2026
LIVES = ((4e3, 6e4), (1e5, 9e5), (4, 30))  # typical lives in hours, kilometres and years

# The ranges of a failure's cost and an inspection's, as multiples of a planned replacement's.
PRICES = {
    "usual prices": ((4, 20), (0.01, 0.05)),
    "dear failures": ((1e3, 1e4), (0.01, 0.05)),
    "cheap inspections": ((20, 100), (5e-4, 2e-3)),
}
USUAL, DEAR, CHEAP = PRICES


class Draw:
    """One study's numbers: its unit of time, its prices, and models to suit them."""

    def __init__(self, rng: np.random.Generator, prices: str) -> None:
        self.rng = rng
        self.life = self.within(*LIVES[rng.integers(len(LIVES))])
        self.level, self.price = self.within(0.3, 50), self.within(50, 2e4)
        self.failure, self.look = (self.price * self.within(*span) for span in PRICES[prices])

    def within(self, low: float, high: float) -> float:
        return float(f"{np.exp(self.rng.uniform(np.log(low), np.log(high))):.3g}")

    def lifetime(self, kind: str, share: float = 1) -> Any:
        """A life that is about `share` of the study's."""
        within, life = self.within, share * self.life
        usual = Weibull(shape=within(1.8, 4), scale=life)
        return {
            "Weibull": usual,
            "steep Weibull": Weibull(shape=within(8, 20), scale=life),
            "exponential": Exponential(mean=life),
            "lognormal": Lognormal(mu=np.log(life), sigma=within(0.3, 0.7)),
            "scipy.stats gamma": stats.gamma(shape := within(2, 6), scale=life / shape),
            "scipy.stats log-logistic": stats.fisk(within(3, 6), scale=life),
            "rare weak class": Mixture(
                weights=[1 - (weak := within(0.005, 0.03)), weak],
                components=[usual, Weibull(shape=within(1.5, 3), scale=life * within(0.04, 0.15))],
            ),
            "bathtub": Competing(components=[usual, Weibull(shape=0.5, scale=20 * life)]),
        }[kind]

    def process(self, family: str, scatter: float, share: float = 1, power: float = 1) -> Any:
        """Wear that reaches the failure level at `share` of the life, give or take `scatter`."""
        span, level = (share * self.life) ** power, self.level
        if family == "gamma":
            return GammaProcess(shape=scatter**-2 / span, rate=scatter**-2 / level, power=power)
        if family == "Wiener":
            return WienerProcess(drift=level / span, sigma=scatter * level / span**0.5, power=power)
        shape = level / (scatter * span) ** 2
        return InverseGaussianProcess(drift=level / span, shape=shape, power=power)

    def wear(self, kind: str) -> Any:
        within, process = self.within, self.process
        usual, noisy, weak = within(0.15, 0.35), within(0.6, 1), within(0.005, 0.03)

        def mixed(share: float, *classes: Any) -> Any:
            return Mixture(weights=[1 - share, share], components=classes)

        return {
            "gamma wear": process("gamma", usual),
            "inverse Gaussian wear": process("inverse Gaussian", usual),
            "nearly deterministic wear": process("gamma", within(0.02, 0.05)),
            "very noisy gamma wear": process("gamma", noisy),
            "very noisy Wiener wear": process("Wiener", noisy),
            "accelerating wear": process("gamma", usual, power=within(1.3, 2)),
            "accelerating Wiener wear": process("Wiener", 2 * usual, power=within(1.1, 1.5)),
            "rare weak class": mixed(
                weak, process("gamma", usual), process("gamma", 1.5 * usual, within(0.1, 0.3))
            ),
            "noisy mixture": mixed(
                0.2, process("Wiener", 2 * usual), process("Wiener", usual, within(0.3, 0.5))
            ),
            "unlike processes": mixed(
                0.25, process("gamma", usual), process("Wiener", usual, within(0.3, 0.6))
            ),
        }[kind]

    def replaced(self) -> dict[str, float]:
        return {"replacement_cost": self.price, "failure_cost": self.failure}

    def inspected(self, kind: str) -> dict[str, Any]:
        wear = {"degradation": self.wear(kind), "failure_level": self.level}
        return wear | self.replaced() | {"inspection_cost": self.look}

    def downtime(self) -> dict[str, float]:
        return {"downtime_cost_rate": self.failure * self.within(5, 50) / self.life}


def _age(draw: Draw, kind: str) -> dict[str, Any]:
    return {"lifetime": draw.lifetime(kind)} | draw.replaced()


def _repair(draw: Draw, kind: str) -> dict[str, Any]:
    return {
        "lifetime": draw.lifetime(kind),
        "replacement_cost": draw.price,
        "repair_cost": draw.failure / 20,
        "shop_repair_cost": draw.failure / 200,
        "burn_in_cost_rate": draw.price / draw.life,
    }


def _hybrid(draw: Draw, kind: str) -> dict[str, Any]:
    defect, delay = kind.removesuffix(" delay").split(", ")
    times = {"defect": draw.lifetime(defect), "delay": draw.lifetime(delay, draw.within(0.02, 0.1))}
    return times | draw.replaced() | {"inspection_cost": draw.look}


def _burn_in(draw: Draw, kind: str) -> dict[str, Any]:
    return draw.inspected(kind) | {
        "burn_in_cost_rate": draw.price * draw.within(0.3, 2) / draw.life,
        "unit_cost": draw.price / 2,
        "burn_in_setup_cost": draw.look,
    }


def _covariate(draw: Draw, kind: str) -> dict[str, Any]:
    rates = np.array([1, draw.within(10, 50)]) * draw.within(0.02, 0.1) / draw.life
    return {
        "degradation": draw.wear(kind),
        "failure_level": draw.level,
        "shocks": [LinearHazard(intercept=rate, slope=rate / draw.life) for rate in rates.tolist()],
        "unit_cost": draw.price,
        "burn_in_setup_cost": draw.look,
        "reward": 3 * draw.price,
        "penalty": draw.failure,
        "mission": draw.life * draw.within(0.2, 0.5),
    }


def _schedule(draw: Draw, kind: str) -> dict[str, Any]:
    keys = draw.inspected(kind) | draw.downtime()
    del keys["replacement_cost"]
    return keys


def _monitored(draw: Draw, kind: str) -> dict[str, Any]:
    wear = kind.removesuffix(", hidden failures")
    return draw.inspected(wear) | (draw.downtime() if wear != kind else {})


# For each policy: what gives its keys, and each study's kind of unit and of prices.
PLAN: dict[str, tuple[Callable[[Draw, str], dict[str, Any]], list[tuple[str, str]]]] = {
    "AgeReplacement": (
        _age,
        [("Weibull", USUAL), ("rare weak class", DEAR), ("scipy.stats log-logistic", USUAL)],
    ),
    "BlockReplacement": (
        _age,
        [
            ("Weibull", USUAL),
            ("steep Weibull", DEAR),
            ("rare weak class", USUAL),
            ("bathtub", USUAL),
            ("scipy.stats log-logistic", USUAL),
        ],
    ),
    "MinimalRepair": (_repair, [("bathtub", USUAL), ("bathtub", DEAR), ("Weibull", USUAL)]),
    "HybridInspection": (
        _hybrid,
        [
            ("Weibull, exponential delay", USUAL),
            ("rare weak class, exponential delay", CHEAP),
            ("rare weak class, Weibull delay", USUAL),
            ("rare weak class, Weibull delay", DEAR),
            ("Weibull, Weibull delay", CHEAP),
            ("lognormal, lognormal delay", USUAL),
            ("rare weak class, lognormal delay", CHEAP),
            ("steep Weibull, lognormal delay", DEAR),
            ("Weibull, scipy.stats gamma delay", USUAL),
            ("rare weak class, scipy.stats gamma delay", CHEAP),
            ("bathtub, scipy.stats log-logistic delay", DEAR),
        ],
    ),
    "InspectionReplacement": (
        Draw.inspected,
        [
            ("gamma wear", USUAL),
            ("nearly deterministic wear", DEAR),
            ("very noisy Wiener wear", USUAL),
            ("rare weak class", DEAR),
            ("noisy mixture", CHEAP),
            ("unlike processes", USUAL),
        ],
    ),
    "BurnInReplacement": (
        _burn_in,
        [
            ("rare weak class", USUAL),
            ("rare weak class", DEAR),
            ("noisy mixture", USUAL),
            ("unlike processes", DEAR),
        ],
    ),
    "CovariateBurnIn": (_covariate, [("rare weak class", USUAL), ("rare weak class", DEAR)]),
    "ScheduledInspection": (
        _schedule,
        [
            ("gamma wear", USUAL),
            ("nearly deterministic wear", USUAL),
            ("very noisy Wiener wear", CHEAP),
            ("rare weak class", DEAR),
            ("unlike processes", CHEAP),
        ],
    ),
    "ControlLimit": (
        _monitored,
        [
            ("gamma wear", USUAL),
            ("gamma wear", CHEAP),
            ("inverse Gaussian wear", DEAR),
            ("nearly deterministic wear", USUAL),
            ("very noisy gamma wear", USUAL),
            ("very noisy Wiener wear", USUAL),
            ("accelerating wear", USUAL),
            ("accelerating Wiener wear, hidden failures", USUAL),
            ("rare weak class", DEAR),
            ("unlike processes", USUAL),
            ("very noisy Wiener wear", CHEAP),
            ("noisy mixture", CHEAP),
        ],
    ),
    "AdaptiveInspection": (
        _monitored,
        [
            ("gamma wear", USUAL),
            ("gamma wear", CHEAP),
            ("inverse Gaussian wear", DEAR),
            ("nearly deterministic wear", USUAL),
            ("very noisy gamma wear, hidden failures", USUAL),
            ("very noisy Wiener wear", USUAL),
            ("accelerating wear", USUAL),
            ("accelerating Wiener wear, hidden failures", USUAL),
            ("rare weak class", USUAL),
            ("noisy mixture", USUAL),
            ("unlike processes", USUAL),
        ],
    ),
}


class Case(NamedTuple):
    """A study, from which each `solve` starts afresh."""

    policy: str
    about: str
    keys: Callable[[], dict[str, Any]]

    def build(self) -> Policy:
        return getattr(reprolib, self.policy)(**self.keys())


def cases(seed: int = SEED) -> Iterator[Case]:
    for i, (policy, (keys, rows)) in enumerate(PLAN.items()):
        for j, (kind, prices) in enumerate(rows):

            def drawn(
                keys: Any = keys, kind: str = kind, prices: str = prices, at: Any = (i, j)
            ) -> Any:
                return keys(Draw(np.random.default_rng([seed, *at]), prices), kind)

            yield Case(policy, f"{kind}, {prices}", drawn)
    yield Case("AdaptiveInspection", "very noisy Wiener wear, a seal's prices", _seal)


def _seal() -> dict[str, Any]:
    return {
        "degradation": WienerProcess(drift=7.01e-6, sigma=0.00151),
        "failure_level": 0.4,
        "inspection_cost": 122,
        "replacement_cost": 7160,
        "failure_cost": 102_000,
    }
