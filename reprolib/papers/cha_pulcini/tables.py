"""Tables 1 and 2, regenerated and judged."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from reprolib.ledger import Row, judge
from reprolib.once import once
from reprolib.papers.cha_pulcini.cases import VARIABLES, Case, cases, outcomes

QUANTITIES = ("b*", "w*", "c", "F̄m", "M")


def _excess(case: Case, variable: str, value: float) -> float:
    return (case.solve(**{variable: value}).cost - case.best.cost) / abs(case.best.cost)


def _causes(case: Case, quantity: str) -> dict[str, Callable[[], float]]:
    if (decision := case.unrounded) is None:
        return {}
    return {"the printed decision, within its rounding,": lambda: outcomes(**decision)[quantity]}


@once
def judged(case: Case) -> dict[str, Row]:
    return {
        quantity: judge(
            "cha-pulcini",
            case.location,
            quantity,
            printed,
            case.computed[quantity],
            excess=partial(_excess, case, VARIABLES[quantity]) if quantity in VARIABLES else None,
            causes=None if quantity in VARIABLES else _causes(case, quantity),
            flat=True,
        )
        for quantity, printed in case.printed.items()
    }


def rows() -> list[Row]:
    return [row for case in cases() for row in judged(case).values()]


def _of(number: int) -> list[Case]:
    return [case for case in cases() if case.table == f"Table {number}"]


def side_by_side(number: int) -> list[list[object]]:
    return [
        [case.location.partition(", ")[2], *(judged(case).get(name, "") for name in QUANTITIES)]
        for case in _of(number)
    ]


def numbered(number: int) -> pd.DataFrame:
    """Every computed result beside the printed one."""
    names = dict(
        zip(QUANTITIES, ("burn_in", "threshold", "cost", "success", "mean_life"), strict=True)
    )
    lines = []
    for case in _of(number):
        line: dict[str, object] = {"misspecified": case.belief, "kind": case.kind}
        for key, name in names.items():
            line |= {name: case.computed[key], f"{name}_printed": case.printed.get(key, "")}
        lines.append(line)
    return pd.DataFrame(lines)
