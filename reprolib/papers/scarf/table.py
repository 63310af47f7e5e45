"""Table I, regenerated and judged."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reprolib.checks import Array
from reprolib.ledger import Row, judge
from reprolib.numerics.search import Axis, Minimum, minimise
from reprolib.once import once
from reprolib.papers.scarf.cases import Case, cases, cycle_length
from reprolib.policies.hybrid_inspection import HybridInspection

TERMS = 80  # inferred from the printed costs: the paper does not say where it cut its sums
NO_INTERVAL = "0"  # printed for Δ* beside K* = 0, where the data file leaves a blank


class Column(NamedTuple):
    key: str  # in the data file
    optimum: str  # the attribute of a Case that holds it
    variable: str | None  # None for the cost


COLUMNS = {
    "C*": Column("C_star", "hybrid", None),
    "T*": Column("T_star", "hybrid", "age"),
    "Δ*": Column("Delta_star", "hybrid", "interval"),
    "K*": Column("K_star", "hybrid", "inspections"),
    "C*(K=0)": Column("C_star_K0", "age_only", None),
    "T*(K=0)": Column("T0_star", "age_only", "age"),
    "C*(K=∞)": Column("C_star_pure", "inspection_only", None),
    "Δ*(K=∞)": Column("Delta_inf_star", "inspection_only", "interval"),
}
SYMBOLS = {"beta1": "β₁", "eta1": "η₁", "beta2": "β₂", "eta2": "η₂", "lambda": "λ"}
HELD: dict[str, dict[str, float]] = {
    "hybrid": {},
    "age_only": {"inspections": 0},
    "inspection_only": {"inspections": np.inf},
}


def truncated_cost(policy: HybridInspection, interval: Array, terms: int = TERMS) -> Array:
    """The cost of inspection only, when both infinite sums stop after `terms` windows.

    That is the hybrid policy with `terms` inspections, less the units still good at the last.
    """
    end = terms * interval
    decision: dict[str, Any] = {"inspections": terms, "interval": interval, "age": end}
    length, dropped = cycle_length(policy, **decision), policy.defect.sf(end)
    spent = terms * policy.inspection_cost + policy.replacement_cost
    return (policy.cost(**decision) * length - dropped * spent) / (length - dropped * end)


@cache
def truncated_optimum(policy: HybridInspection, terms: int = TERMS) -> Minimum:
    intervals = Axis(np.geomspace(0.01, 2, 20) * policy.defect.mean_life)
    return minimise(lambda interval: [truncated_cost(policy, interval, terms)], [intervals])


def _computed(case: Case, column: Column) -> float:
    solution = getattr(case, column.optimum)
    return solution.decision[column.variable] if column.variable else solution.cost


def _printed(case: Case, column: Column) -> str:
    uninspected = column == COLUMNS["Δ*"] and case.printed["K_star"] == "0"
    return NO_INTERVAL if uninspected else case.printed[column.key]


def _effect(case: Case, column: Column, value: float) -> float:
    """The relative change in cost when one age or interval is moved, and nothing else."""
    best = getattr(case, column.optimum)
    moved = best.decision | {column.variable: value}
    if moved["inspections"] and moved["inspections"] * moved["interval"] > moved["age"]:
        return np.inf  # the last inspection would come after the replacement
    return case.policy.cost(**moved) / best.cost - 1


def _excess(case: Case, column: Column, value: float) -> float:
    held = case.solve(**HELD[column.optimum], **{str(column.variable): value})
    return held.cost / getattr(case, column.optimum).cost - 1


def _causes(case: Case, column: Column) -> dict[str, Callable[[], float]]:
    """The suspected slips. Each is tried on every row of the columns that it could touch."""
    policy, variable = case.policy, column.variable

    def truncated() -> float:
        (interval,), cost = truncated_optimum(policy)
        return interval if variable else cost

    def with_printed_count() -> float:
        solution = case.solve(inspections=float(case.printed["K_star"]))
        return solution.decision[variable] if variable else solution.cost

    if column.optimum == "inspection_only":
        return {f"cutting the sums at {TERMS} terms": truncated}
    if column.optimum == "hybrid" and variable != "inspections":
        return {"optimising with the printed K": with_printed_count}
    return {}


def _judged(case: Case) -> Iterator[Row]:
    for quantity, column in COLUMNS.items():
        if printed := _printed(case, column):
            is_time = column.variable in ("interval", "age")
            yield judge(
                "scarf",
                f"Table I, row {case.number}",
                quantity,
                printed,
                _computed(case, column),
                excess=partial(_excess, case, column) if column.variable else None,
                effect=partial(_effect, case, column) if is_time else None,
                causes=_causes(case, column),
            )


@once
def rows() -> tuple[Row, ...]:
    return tuple(row for case in cases() for row in _judged(case))


def side_by_side() -> list[list[object]]:
    """For each row: its number, what it changes, and its entries in the ledger."""
    lines: list[list[object]] = []
    for case in cases():
        entries = {row.quantity: row for row in rows() if row.location.endswith(f" {case.number}")}
        change = ", ".join(f"{SYMBOLS.get(k, k)}={value:g}" for k, value in case.change.items())
        lines.append([case.number, change or "none", *(entries.get(name, "") for name in COLUMNS)])
    return lines


def table1() -> pd.DataFrame:
    """The parameters of each row, then every computed result beside the printed one."""
    lines = []
    for case in cases():
        line: dict[str, Any] = {"row": case.number, **case.parameters}
        for column in COLUMNS.values():
            line[column.key] = _computed(case, column)
            line[f"{column.key}_printed"] = case.printed[column.key]
        lines.append(line)
    return pd.DataFrame(lines)
