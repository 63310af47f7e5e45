"""Evidence on the entries of Table I that we do not reproduce."""

from typing import Any, NamedTuple

import numpy as np

from reprolib.ledger import Row, half_unit, rounds_to
from reprolib.once import once
from reprolib.papers.scarf.cases import Case, cases
from reprolib.papers.scarf.table import COLUMNS, HELD, truncated_optimum

FEWEST_RUNS, MOST_RUNS, CYCLES = 10, 30, 600_000
CLEAR = 6  # the runs stop once the disputed difference is this many standard errors


class Check(NamedTuple):
    """A quantity as the paper implies it, as we compute it, and as simulated."""

    name: str
    printed: float
    computed: float
    simulated: float
    error: float


def printed_decision(case: Case) -> dict[str, Any]:
    """The hybrid policy as Table I prints it."""
    return {
        column.variable: float(case.printed[column.key] or "inf")
        for column in COLUMNS.values()
        if column.optimum == "hybrid" and column.variable
    }


@once
def costs_recovered(terms: int) -> int:
    """How many printed costs of inspection only come back when its sums stop at `terms`."""
    return sum(
        rounds_to(truncated_optimum(case.policy, terms).cost, case.printed["C_star_pure"])
        for case in cases()
    )


def intervals_moved_by_the_cut() -> dict[int, bool]:
    """The rows whose rounded Δ*(K=∞) the cut changes, and whether it gives the printed one."""
    moved = {}
    for case in cases():
        (cut,), _ = truncated_optimum(case.policy)
        printed, whole = case.printed["Delta_inf_star"], case.inspection_only.decision["interval"]
        if printed and round(cut, 2) != round(whole, 2):
            moved[case.number] = rounds_to(cut, printed)
    return moved


@once
def simulated(row: Row) -> Check:
    """Simulate a disputed cost, or the extra cost of a disputed decision."""
    case, column = cases()[int(row.location.split()[-1]) - 1], COLUMNS[row.quantity]
    ours, printed = getattr(case, column.optimum), float(row.printed)

    def run(decision: Any, seed: int) -> float:
        return case.policy.simulate(**decision, cycles=CYCLES, rng=seed).cost

    name, theirs = f"row {case.number}, {row.quantity}", None
    if column.variable:
        theirs = case.solve(**HELD[column.optimum], **{column.variable: printed})
        name, implied, computed = f"{name}: extra cost", 0.0, theirs.cost - ours.cost
    else:
        computed, reach = ours.cost, half_unit(row.printed)
        implied = np.clip(computed, printed - reach, printed + reach)

    sample: list[float] = []
    error = np.inf
    while len(sample) < MOST_RUNS and CLEAR * error > abs(computed - implied):
        cost = run(ours.decision, seed := len(sample))
        sample.append(run(theirs.decision, seed) - cost if theirs else cost)
        if len(sample) >= FEWEST_RUNS:
            error = np.std(sample, ddof=1) / np.sqrt(len(sample))
    return Check(name, implied, computed, float(np.mean(sample)), error)
