"""A case in sentences, which the terminal and the report share."""

from collections.abc import Iterator

import numpy as np

from reprolib.advice.candidates import in_words
from reprolib.advice.case import Case
from reprolib.advice.ranking import CLOSE, NEVER
from reprolib.advice.savings import Interval
from reprolib.records import Lives
from reprolib.results import brief, digits


def standing(case: Case) -> str:
    """How far the plan can be trusted, in a sentence or two."""
    if case.faults:
        return "Do not rely on this plan."
    if not case.fit.checks:
        words = "There is too little to check the model by"
    else:
        words = "The model passes its checks"
    if case.replay.agrees is None:
        words += ", and the records cannot show whether the plan keeps its promise."
    elif replaces_nothing(case):
        words += "."  # the fit itself makes the failures match, so the replay is no evidence
    else:
        words += ", and a replay of the plan on the records does not contradict it."
    if count := len(case.warnings):
        words += f" Read the {f'{count} warnings' if count > 1 else 'warning'} before you act."
    return words


def replaces_nothing(case: Case) -> bool:
    return NEVER in case.plan.study.decision.values()


def percent(share: float) -> str:
    """Rounded, but never to 0% or 100% from something else."""
    if 0 < share < 1e-6:
        return "under 0.0001%"
    share = round(share, 12)  # a mixture's weights may add up to 1 less a rounding error
    return "over 99%" if 0.995 <= share < 1 else f"{digits(100 * share, 2):s}%".replace("-", "−")


def rate(case: Case) -> str:
    """The unit of a cost."""
    unit = case.units.time
    if not unit or " " in unit:
        return case.units.heading("per unit of time", "time")
    return f"per {unit.removesuffix('s') if len(unit) > 3 else unit}"


def savings(case: Case) -> Iterator[str]:
    """What the plan costs and saves, and how sure that is."""
    saved, terms = case.saved, case.terms
    never = "never replacing" if terms.repairs else "running to failure"
    yield f"It costs {_money(saved.cost)} {rate(case)}, for each unit in service."
    if saved.forgone is not None:
        yield f"Replacing at the best fixed age would save {_share(saved.forgone)}."
    elif share := saved.shares.get("run_to_failure"):
        cost = digits(saved.other_costs["run_to_failure"], 3)
        yield f"Against {never}, which costs {cost}, it saves {_share(share)}."
        if share.low is not None and share.low <= 0:
            yield "So it is not sure to save anything."
    else:
        yield f"The cost of {never} would rise without end."
    if share := saved.shares.get("current_age"):
        age = case.units.age(digits(terms.current_age))
        cost = digits(saved.other_costs["current_age"], 3)
        yield f"Against your present age of {age}, which costs {cost}, it saves {_share(share)}."
        if share.estimate < CLOSE:
            yield "So there is little or nothing to gain by a change."
        elif share.low is not None and share.low <= 0:
            yield "So the change is not sure to pay."
    if saved.resamples:
        yield (
            f"The ranges hold nine in ten of {saved.resamples} refits to resampled units. They "
            "allow for the size of the sample, but not for a wrong model or wrong costs."
        )
    else:
        yield "How sure this is has not been measured."


def _money(cost: Interval) -> str:
    if cost.low is None:
        return digits(cost.estimate, 3)
    high = "no limit" if cost.high == NEVER else digits(cost.high, 3)
    return f"{digits(cost.estimate, 3)} (from {digits(cost.low, 3)} to {high})"


def _share(share: Interval) -> str:
    def words(value: float) -> str:
        if value < -1:
            return "a large loss"
        return percent(value) if value > 0.9 else f"{value:z.0%}".replace("-", "−")

    if share.low is None or share.high is None:
        return words(share.estimate)
    return f"{words(share.estimate)} (from {words(share.low)} to {words(share.high)})"


def ranking(case: Case) -> list[list[str]]:
    """A header, and a row for each policy from the cheapest."""
    events = "Repairs in a life" if case.terms.repairs else "Units that fail"
    rows = [["Policy", "Acts at", f"Cost {rate(case)}", "Above the best", events]]
    least = case.ranked[0].cost
    for plan in case.ranked:
        name = f"{plan.name} (recommended)" if plan is case.plan else plan.name
        if plan.solution is None or plan.cost == NEVER:
            rows.append([name, "", "no limit" if plan.solution else "not solved", "", ""])
            continue
        above = f"{plan.cost / least - 1:.1%}" if plan.cost > least > 0 else ""
        metrics = plan.solution.metrics
        if not case.terms.repairs:
            risk = percent(plan.per_unit[1])
        else:
            risk = digits(metrics["repairs"], 3) if np.isfinite(metrics["repairs"]) else ""
        age = plan.first_action.age
        rows.append([name, brief(age) if age < NEVER else "", digits(plan.cost, 4), above, risk])
    return rows


def model(case: Case) -> str:
    """Which model was chosen, and which checks it passed."""
    passed = [check.name for check in case.fit.checks if check.passed]
    failed = case.models.chosen.failed_checks
    words = f"Model: {in_words(case.models.chosen.choice)}"
    if case.terms.repairs:
        words += " hazard, as the rate of repairs"
    words += f", chosen from {case.models.tried} fits." if case.models.tried > 1 else "."
    for outcome, names in (("passed", passed), ("failed", failed)):
        if names:
            words += f" Checks {outcome}: {', '.join(names)}."
    return words


def assumptions(case: Case) -> Iterator[str]:
    terms, units, gauge = case.terms, case.units, case.fit.gauge
    failure = "a repair" if terms.repairs else "a failure, with its replacement,"
    costs = (
        f"A planned replacement costs {terms.replacement_cost:,.12g}, and {failure} costs "
        f"{terms.failure_cost:,.12g}."
    )
    if terms.inspection_cost is not None:
        costs += f" An inspection costs {terms.inspection_cost:,.12g}."
    elif gauge:
        costs += " No cost of an inspection was given, so no policy that inspects was tried."
    yield f"{costs} Costs are long-run averages, and are not discounted."
    yield from case.plan.policy.assumptions
    if gauge:
        yield (
            f"A new unit reads {units.reading(digits(gauge.start))}, and fails on reaching "
            f"{units.reading(digits(terms.failure_reading, 12))}. Nothing else makes it fail."
        )
    if isinstance(case.sample.data, Lives) and terms.repairs:
        yield "A repair leaves a unit as old as it was, and a replacement makes it new."
    yield (
        "A failure is noticed at once, and the work takes no time. Future units, and their duty, "
        "are like those in the records."
    )
