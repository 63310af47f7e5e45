"""Whether the data contradict a fit: the one rule by which every check passes or fails."""

from collections.abc import Sequence
from typing import NamedTuple

FALSE_ALARMS = 0.05  # the proportion of fits to data from their own family that may fail some check
_MISFITS = {
    "scatter": "a difference between units",
    "persistence": "persistence",
    "gauge error": "gauge error",
    "curvature": "curvature",
    "tail": "a fault in the lifetime's tail",
}


class Check(NamedTuple):
    """One comparison of the data with the fit. `words` say what was seen, and what to try."""

    name: str
    p_value: float
    passed: bool
    words: str


class Finding(NamedTuple):
    """What a check saw, before it is judged. Each text is a sentence without its full stop."""

    name: str
    p_value: float
    is_material: bool  # large enough to matter to a plan, however sure it is
    seen: str
    fault: str
    remedy: str  # begins in lower case
    causes: tuple[str, ...] = ()  # the other checks whose misfit would show here too


def judged(findings: Sequence[Finding]) -> tuple[Check, ...]:
    """A check fails if its misfit is both material and beyond chance, allowing for the others."""
    # Bonferroni's correction. One check counts as two, since other warnings also arise by chance.
    level = FALSE_ALARMS / max(len(findings), 2)
    failed = [each.name for each in findings if each.is_material and each.p_value < level]
    return tuple(
        Check(finding.name, finding.p_value, finding.name not in failed, _words(finding, failed))
        for finding in findings
    )


def _words(finding: Finding, failed: list[str]) -> str:
    if finding.name not in failed:
        return f"No clear sign of {_MISFITS[finding.name]} large enough to matter. {finding.seen}."
    remedy = finding.remedy[0].upper() + finding.remedy[1:]
    if causes := [name for name in finding.causes if name in failed]:
        remedy = f"The {causes[0]} may cause this, so mend it first. Then {finding.remedy}"
    return f"{finding.fault}. {finding.seen}. {remedy}."


def percent(proportion: float) -> str:
    """To two digits, since a small risk must not be rounded to nothing."""
    if proportion < 1e-9:
        return "next to none"
    if proportion < 1e-4:
        return f"1 in {float(f'{1 / proportion:.2g}'):,.0f}"
    return f"{float(f'{100 * proportion:.2g}'):g}%"
