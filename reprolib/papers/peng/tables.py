"""The ten printed results, judged; and Tables 1 and 2, whose bodies our copy lacks."""

from functools import cache, partial

import numpy as np
import pandas as pd

from reprolib.ledger import Row, judge
from reprolib.once import once
from reprolib.papers.peng.cases import VARIABLES, Case, cases, limited, scheduled
from reprolib.papers.peng.formulas import geometric_cost


def _excess(case: Case, variable: str, value: float) -> float:
    return case.optimum(**{variable: value})[1] / case.computed("κ*") - 1


@cache
def judged(case: Case) -> dict[str, Row]:
    return {
        key: judge(
            "peng",
            f"{case.section}, {case.name}",
            key,
            printed,
            case.computed(key),
            excess=partial(_excess, case, VARIABLES[key]) if key in VARIABLES else None,
        )
        for key, printed in case.printed.items()
    }


def rows() -> list[Row]:
    return [row for case in cases().values() for row in judged(case).values()]


def at_printed(case: Case) -> float:
    """The true cost of the printed decision. The geometric schedule, with no floor, never ends."""
    return np.inf if case.name == "geometric" else case.solve(**case.printed_decision).cost


def optima() -> pd.DataFrame:
    return pd.DataFrame(
        {
            "policy": name,
            "cost_printed": case.printed["κ*"],
            "cost_of_printed_decision": at_printed(case),
            "cost": case.computed("κ*"),
        }
        | {key: x for key, x in case.optimum()[0].items() if not np.ndim(x)}
        for name, case in cases().items()
    )


def table1() -> pd.DataFrame:
    """The cost of geometric schedules, by equation (14)."""
    firsts, ratios = np.arange(2.0, 11, 2), [0.75, 0.9, 0.95, 0.98, 0.99, 1]
    costs = [[geometric_cost(scheduled(), first, ratio) for ratio in ratios] for first in firsts]
    return pd.DataFrame(costs, firsts, [f"ratio {x:g}" for x in ratios]).reset_index(
        names="interval"
    )


@once
def table2() -> pd.DataFrame:
    """The cost of constant limits."""
    gaps, limits = np.array([1.7, 2.5, 3.5, 4.5]), np.array([1, 1.6, 2, 2.5, 3])
    costs = limited().cost(interval=gaps[:, np.newaxis], limit=limits[:, np.newaxis])
    return pd.DataFrame(costs, gaps, [f"limit {x:g}" for x in limits]).reset_index(names="interval")
