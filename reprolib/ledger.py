"""The ledger: each printed result beside its computed value, with a verdict derived by rule."""

import csv
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import Any

from reprolib.checks import InputError, check_known
from reprolib.files import DATA, replacing

COLUMNS = ("paper", "location", "quantity", "printed", "computed", "verdict", "note")
VERDICTS = ("reproduced", "equivalent", "explained", "moot", "differs", "holds", "fails")

# How much it matters that a claim fails, from least to most.
WEIGHTS = {
    "slip": "a slip, on which nothing rests",
    "gap": "a fault that leaves the conclusions standing",
    "conclusion": "changes a conclusion",
}
# The start of the note on a claim that was checked against the paper's numbers, and not ours.
AS_PRINTED = "describes the paper's own printed numbers only"

EQUIVALENT = 0.0005  # the excess cost within which a printed decision is as good as the optimum
NO_EFFECT = 1e-12  # a relative change in cost that is only rounding error
GROSS = 0.05  # only an error of this share can be put down to a misprinted digit
NEAR_MISS = 0.05  # a cause that leaves only this share of a difference is noted, but is no verdict

# How far a computed value may move from the record. A cost is flat at its minimum, so the place
# of the minimum, and whatever is measured there, is less sharply defined than the cost.
COST_DRIFT = 1e-6
DECISION_DRIFT = 1e-4


@dataclass(frozen=True)
class Row:
    """One printed number, or one claim in words."""

    paper: str
    location: str
    quantity: str
    printed: str
    computed: float
    verdict: str
    note: str
    drift: float
    weight: str = ""  # for a claim that fails, a key of WEIGHTS

    @property
    def kind(self) -> str:
        """What the row counts as: its weight, "as_printed", or else its verdict."""
        return "as_printed" if self.note.startswith(AS_PRINTED) else self.weight or self.verdict

    def record(self) -> dict[str, Any]:
        return {column: getattr(self, column) for column in COLUMNS}


def half_unit(printed: str) -> float:
    """Half a unit of the last printed digit."""
    try:
        return 10.0 ** int(Decimal(printed).as_tuple().exponent) / 2
    except (InvalidOperation, ValueError):
        raise InputError(f"the printed value {printed!r} is not a number") from None


def rounds_to(value: float, printed: str) -> bool:
    return half_unit(printed) * (1 + 1e-9) >= abs(value - float(printed))


def is_misprint(value: float, printed: str) -> bool:
    """Whether `printed` is far from `value`, yet has all its digits but one, and the last two."""
    ours = f"{value:.{len(printed.partition('.')[2])}f}"
    wrong = [place for place, pair in enumerate(zip_longest(ours, printed)) if len(set(pair)) > 1]
    gross = abs(float(printed) - value) > GROSS * abs(value)
    gross &= len(ours.lstrip("-0.")) == len(printed.lstrip("-0."))  # a leading 0 is not a digit
    return gross and len(wrong) == 1 and len(printed[wrong[0] + 1 :].replace(".", "")) >= 2


@cache
def printed_values(paper: str) -> dict[tuple[str, str], dict[str, str]]:
    """What `data/<paper>.csv` lists: for each location and case, each quantity as printed."""
    path, values = DATA / f"{paper}.csv", defaultdict(dict)  # type: ignore[var-annotated]
    with path.open(encoding="utf-8-sig", newline="") as file:
        for number, line in enumerate(csv.DictReader(file), start=2):
            try:
                float(line["printed"])
                values[line["location"], line["case"]][line["quantity"]] = line["printed"]
            except (KeyError, TypeError, ValueError) as error:
                raise InputError(f"{path}, row {number}: no printed number ({error})") from None
    return dict(values)


def judge(
    paper: str,
    location: str,
    quantity: str,
    printed: str,
    computed: float,
    *,
    excess: Callable[[float], float] | None = None,
    effect: Callable[[float], float] | None = None,
    causes: Mapping[str, Callable[[], float]] | None = None,
    leeway: Callable[[], float] | None = None,
    stopping: float = 0.0,
    flat: bool = False,
) -> Row:
    """The row for a printed number.

    For a decision, `excess` gives the relative extra cost of holding it at a value and optimising
    the rest, or infinity if the paper's own model has no usable policy with that value. `effect`
    gives the relative change in cost when that decision alone is moved from the optimum to a value.

    `causes` maps each suspected slip to the value that it would have produced. `stopping` is the
    tolerance of the optimiser that the paper names, and is the same for all its optimised results.
    `leeway` gives how far the rounding of printed inputs could move the computed value. A value
    that is measured at a `flat` optimum is recorded as loosely as a decision.
    """

    def row(verdict: str, *notes: str) -> Row:
        drift = DECISION_DRIFT if excess or flat else COST_DRIFT
        note = "; ".join(notes)
        return Row(paper, location, quantity, printed, float(computed), verdict, note, drift)

    rounding, number = half_unit(printed), float(printed)
    # Two values are tried, since one that lies next to the optimum has no effect either.
    if effect and all(abs(effect(value)) <= NO_EFFECT for value in (number, number / 2)):
        return row("moot", "has no effect at the optimum")
    if rounds_to(computed, printed):
        return row("reproduced")
    if leeway and abs(computed - number) <= rounding + leeway():
        return row("reproduced", "within the rounding of its printed inputs")
    if not excess:
        size = f"printed is {number / computed - 1:+.2%} from computed"
    elif (extra := max(excess(number), 0.0)) == math.inf:
        size = "gives no usable policy in the paper's own model"
    else:
        size = f"costs {extra:.3%} more than the optimum"
        if extra <= EQUIVALENT:
            return row("equivalent", size)
    explained, notes = _explain(printed, computed, causes or {}, stopping)
    return row("explained" if explained else "differs", size, *notes)


def _explain(
    printed: str, computed: float, causes: Mapping[str, Callable[[], float]], stopping: float
) -> tuple[bool, list[str]]:
    """Whether a cause gives the printed value back, and a note of it or of the nearest miss."""
    near, bar = [], NEAR_MISS * abs(computed - float(printed))
    for cause, enact in {"": lambda: computed, **causes}.items():
        value = enact()
        miss = abs(value - float(printed))
        gives = f"{cause} gives {value:.{min(len(printed), 6)}g}" if cause else "the computed value"
        if rounds_to(value, printed):
            return True, [gives]
        if miss <= half_unit(printed) + stopping:
            return True, [f"{gives}, within the optimiser's tolerance of {stopping:g}"]
        if is_misprint(value, printed):
            return True, [f"{gives}, misprinted in one digit"]
        if miss < bar:
            # A later cause must do clearly better, or rounding would choose between two that agree.
            near, bar = [gives], 0.99 * miss
    return False, near


def claim(
    paper: str,
    location: str,
    words: str,
    quantity: str,
    computed: Any,
    *,
    holds: object,
    weight: str = "",
    note: str = "",
    as_printed: bool = False,
) -> Row:
    """The row for a claim in words: `quantity` names the evidence, and `computed` measures it.

    `location` is the one place where the paper asserts it. `weight`, a key of `WEIGHTS`, says how
    much it matters if it fails. `note` says what follows from the finding, which gets no row of
    its own. A claim is tested `as_printed` if the evidence is only the paper's own numbers.
    """
    check_known("weight", [weight] if weight else [], WEIGHTS)
    verdict, weight = ("holds", "") if holds else ("fails", weight)
    note = "; ".join(filter(None, [WEIGHTS.get(weight), AS_PRINTED if as_printed else "", note]))
    return Row(
        paper, location, quantity, words, float(computed), verdict, note, DECISION_DRIFT, weight
    )


def write_record(rows: Iterable[Row], path: Path) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(row.record() | {"computed": f"{row.computed:.9g}"} for row in rows)


def changes(rows: Sequence[Row], path: Path) -> list[str]:
    """How `rows` have moved from the record at `path`, in words."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            recorded = {
                (old["location"], old["quantity"]): (
                    old["printed"],
                    float(old["computed"]),
                    old["verdict"],
                )
                for old in csv.DictReader(file)
            }
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path}: the record cannot be read ({error}). "
            "Restore it, or write it afresh with reprolib verify --record"
        ) from None
    found = []
    for row in rows:
        name = f"{row.paper}, {row.location}, {row.quantity}"
        if (row.location, row.quantity) not in recorded:
            found.append(f"{name}: not in the record")
            continue
        printed, computed, verdict = recorded.pop((row.location, row.quantity))
        if row.printed != printed:
            found.append(f"{name}: printed {row.printed}, recorded {printed}")
        if not math.isclose(row.computed, computed, rel_tol=row.drift, abs_tol=1e-12):
            found.append(f"{name}: computed {row.computed:.9g}, recorded {computed:.9g}")
        if row.verdict != verdict:
            found.append(f"{name}: verdict {row.verdict}, recorded {verdict}")
    return found + [f"{path.stem}, {', '.join(key)}: no longer computed" for key in recorded]
