"""Tables 1 to 8 and Section 4.1, regenerated and judged."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import pandas as pd

from reprolib.ledger import Row, half_unit, judge, printed_values
from reprolib.once import once
from reprolib.papers.zhang import lasers, slips
from reprolib.papers.zhang.cases import (
    FAILURE_LEVEL,
    RELIABILITY,
    Case,
    cases,
    example,
    population,
    table,
)

STOPPING = 1e-4  # the paper's optimiser is MATLAB's fminsearch, and this its default tolerance


@cache
def estimates() -> tuple[Row, ...]:
    """Table 1."""
    rows = []
    for process in ("gamma", "wiener"):
        fit, printed = (
            lasers.fitted(f"{process}-process"),
            printed_values("zhang")["Table 1", process],
        )
        values = [*fit.estimates["estimate"][1:], fit.log_likelihood]
        for (quantity, text), value in zip(printed.items(), values, strict=True):
            rows.append(judge("zhang", f"Table 1, {process}", quantity, text, value))
    return tuple(rows)


def devices() -> dict[int, dict[str, str]]:
    """What Table 2 prints for each simulated laser: its reading and, if it is kept, its R."""
    printed = printed_values("zhang").items()
    return {int(device): values for (where, device), values in printed if where == "Table 2"}


def _planned(time: float, reading: float) -> float:
    life = population().remaining_life(time=time, reading=reading, failure_level=FAILURE_LEVEL)
    return time + float(life.ppf(1 - RELIABILITY))


def _schedule_leeway(time: str, reading: str) -> float:
    """How far R moves if the inspection time and the reading each move by their rounding."""
    b, x = float(time), float(reading)
    moved = (_planned(b + half_unit(time), x), _planned(b, x + half_unit(reading)))
    return sum(abs(value - _planned(b, x)) for value in moved)


@cache
def schedule() -> tuple[Row, ...]:
    """Table 2."""
    time = example().printed["b*"]
    return tuple(
        judge(
            "zhang",
            f"Table 2, device {device}",
            "R",
            printed["R"],
            _planned(float(time), float(printed["reading"])),
            leeway=partial(_schedule_leeway, time, printed["reading"]),
        )
        for device, printed in devices().items()
        if "R" in printed
    )


def _excess(case: Case, variable: str, value: float) -> float:
    return case.solve(**{variable: value}).cost / case.best.cost - 1


def _effect(case: Case, value: float) -> float:
    """The relative change in cost when the threshold alone is moved from the optimum."""
    costs = case.policy.cost(
        **{**case.best.decision, "threshold": [value, case.best.decision["threshold"]]}
    )
    return costs[0] / costs[1] - 1


def _cost_leeway(case: Case) -> float:
    """How far the best cost moves if each of Table 1's estimates moves by its rounding."""
    moves = []
    for key, text in printed_values("zhang")["Table 1", case.process].items():
        if key != "ℓ" and (key != "w2" or case.weak is None):
            model = population(case.process, case.weak, **{key: float(text) + half_unit(text)})
            moves.append(replace(case.policy, degradation=model).cost(**case.best.decision))
    return sum(abs(cost - case.best.cost) for cost in moves)


def _causes(case: Case, quantity: str) -> dict[str, Callable[[], float]]:
    """The suspected slips. Each is tried on every result that it could touch."""
    if case.process == "gamma" and case.kind != "inspection":
        return {"an unfinished double integral": lambda: slips.leaky_optimum(case)[quantity]}
    if quantity in ("c*", "b*" if case.kind == "inspection" else "R*"):
        return {"stopping in the nearest valley": lambda: slips.nearest_valley(case)[quantity]}
    return {}


def _judged(case: Case, quantity: str, stopping: float) -> Row:
    variable = case.variables.get(quantity)
    return judge(
        "zhang",
        case.location,
        quantity,
        case.printed[quantity],
        case.computed(quantity),
        excess=partial(_excess, case, variable) if variable else None,
        effect=partial(_effect, case) if variable == "threshold" else None,
        stopping=stopping,
        causes=_causes(case, quantity),
        leeway=None if variable else partial(_cost_leeway, case),
    )


@once
def optimum(case: Case) -> tuple[Row, ...]:
    cost = _judged(case, "c*", STOPPING)
    # Neighbouring rows' burn-in times are only about STOPPING apart, so to come that close is weak
    # evidence. It counts only where the row's cost comes back too.
    stopping = 0.0 if cost.verdict == "differs" else STOPPING
    return (*(_judged(case, quantity, stopping) for quantity in case.variables), cost)


def rows() -> list[Row]:
    return [*estimates(), *schedule(), *(row for case in cases() for row in optimum(case))]


def table1() -> pd.DataFrame:
    return pd.DataFrame(row.record() for row in estimates()).drop(columns=["paper", "note"])


def table2() -> pd.DataFrame:
    """Each reading, and when the printed policy replaces that laser."""
    solution = example().policy.solve(**example().printed_decision)
    table = pd.DataFrame.from_dict(devices(), orient="index").rename(columns={"R": "R_printed"})
    table["R"] = solution.replacement_time(table["reading"].astype(float).to_numpy())
    return table.reset_index(names="device")


def numbered(number: int) -> pd.DataFrame:
    return optima(table(number))


def side_by_side(number: int) -> list[list[object]]:
    """For each weak share of one of Tables 3 to 8, its entries in the ledger."""
    return [[f"{case.weak:.2f}", *optimum(case)] for case in table(number)]


def optima(chosen: Sequence[Case]) -> pd.DataFrame:
    """Every computed result beside the printed one, and the true cost of the printed decision."""
    lines = []
    for case in chosen:
        line = {"policy": case.kind, "w2": case.policy.degradation.weights[1]}
        for quantity, printed in case.printed.items():
            name = case.variables.get(quantity, "cost")
            line |= {name: case.computed(quantity), f"{name}_printed": printed}
        lines.append(line | {"cost_of_printed_decision": case.policy.cost(**case.printed_decision)})
    return pd.DataFrame(lines)
