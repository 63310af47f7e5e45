"""Whether the failures that a plan would have had are those that it promised, and how to say so."""

from dataclasses import dataclass
from math import ceil, floor, inf
from typing import Any

from scipy import special

from reprolib.numerics.sizes import TINY
from reprolib.results import Printable, digits, wrapped

TAIL = 0.025  # of each side of the test
CONFIDENCE = 0.95  # of the greatest risk that the records could hide
FEWEST = 5  # known outcomes; with fewer, an agreement means nothing
CERTAIN = 0.99  # if more units than this share are to fail, what matters is how soon


@dataclass(frozen=True, kw_only=True)
class Tally:
    """What a plan would have done to some recorded units."""

    units: int  # whose outcome is known
    unfinished: int
    failures: int
    failed_units: tuple[str, ...]
    risk: float  # the chance of failure that the plan promises to a new unit
    hazard: float  # the model's cumulative hazard, summed over the time that units were watched
    promised: float  # the failures to expect, had every unit been watched to the plan's end
    undated: float = 0.0  # the failures to expect among those that may have come after the plan
    imminent: float = 0.0  # the failures to expect of unfinished units, given their last readings
    missed: float = 0.0  # the failures to expect between readings that show none
    smoothed: bool = False  # whether the readings are so sparse that they hide failures
    repairs: bool = False  # whether a unit can fail more than once
    warnings: tuple[str, ...] = ()

    @property
    def watched(self) -> int:
        return self.units + self.unfinished

    @property
    def by_rate(self) -> bool:
        """Whether the promise is how often units fail, and not what share of them."""
        return self.repairs or self.risk > CERTAIN

    @property
    def expected(self) -> float:
        """The failures that the model expects these records to show.

        To drop the unfinished units would overstate the risk, since an early failure is always
        known and a survivor is not. The cumulative hazard has the mean of the count wherever the
        records end, so long as they do not end because a failure is near.
        """
        if self.repairs:
            return self.hazard
        if not self.unfinished:
            return self.promised
        return min(max(self.hazard - self.undated, 0.0), self.watched)


@dataclass(frozen=True, kw_only=True, repr=False)
class Replay(Printable):
    """The failures that a plan would have had among recorded units, beside those that it promised.

    Attributes
    ----------
    units : int
        The units whose outcome is known: they failed, or were watched until the plan replaced them.
    failures : int
        The failures that would have happened. Under minimal repair, they are the repairs.
    expected_failures : float
        The failures that the model promises for all the units, over the time that they were
        watched. If every record runs from new to the plan's end, it is ``units`` times the plan's
        ``failure_probability``.
    agrees : bool or None
        False if the two differ by more than chance, in a test at 5%. None if the records cannot
        tell.
    unfinished : int
        The units whose record ends before their outcome is known.
    failed_units : tuple of str
        The names of the units that would have failed, or their rows if they have none.
    warnings : tuple of str
        Reasons to doubt the replay itself.
    words : str
        The finding, in a few sentences.
    """

    units: int
    failures: int
    expected_failures: float
    agrees: bool | None
    unfinished: int
    failed_units: tuple[str, ...]
    warnings: tuple[str, ...]
    words: str

    def record(self) -> dict[str, Any]:
        """The attributes, ready for JSON."""
        return {key: list(x) if isinstance(x, tuple) else x for key, x in vars(self).items()}

    def _text(self, count: int) -> str:
        return "\n".join(map(wrapped, [self.words, *(f"Warning: {w}" for w in self.warnings)]))


def judge(tally: Tally) -> Replay:
    agrees, verdict = _verdict(tally)
    return Replay(
        units=tally.units,
        failures=tally.failures,
        expected_failures=float(tally.expected),
        agrees=agrees,
        unfinished=tally.unfinished,
        failed_units=tally.failed_units,
        warnings=tally.warnings,
        words=f"{_counts(tally)} {verdict}" if tally.watched else verdict,
    )


def _at_least(failures: int, tally: Tally) -> float:
    """The model's chance of so many failures or more."""
    if tally.unfinished or tally.by_rate:
        # If time is measured in cumulative hazard, failures are a Poisson process of rate 1.
        return float(special.gammainc(failures, tally.hazard)) if failures else 1.0
    return _at_least_of_all(failures, tally)


def _at_least_of_all(failures: int, tally: Tally) -> float:
    """The same, had every unit been watched to the plan's end."""
    share = min(tally.promised / tally.watched, 1.0)
    return float(special.bdtrc(min(failures - 1, tally.watched), tally.watched, share))


def _verdict(tally: Tally) -> tuple[bool | None, str]:
    if not tally.watched:
        return None, "No recorded unit was watched in service under this plan, so it is untested."
    failures = tally.failures + tally.undated
    # If every unit is to fail in the end, the two counts may be equal however wrong the model.
    by_age = tally.by_rate and not tally.repairs
    if _at_least(floor(failures), tally) < TAIL:
        fault = "They failed sooner" if by_age else "That is more"
        return False, f"{fault} than chance can explain: the plan is riskier than it claims."
    if 1 - _at_least(ceil(failures) + round(tally.missed) + 1, tally) < TAIL:
        fault = "Some lasted longer" if by_age else "That is fewer"
        if tally.smoothed:
            return None, f"{fault} than promised, but the readings are too far apart to be sure."
        return False, (
            f"{fault} than chance can explain: the model overstates their risk, so the plan may "
            "not be the cheapest."
        )
    if tally.imminent and _at_least_of_all(round(failures + tally.imminent), tally) < TAIL:
        return None, (
            f"But some records end so near failure that about {tally.imminent:.0f} more would "
            "probably have failed, so the replay does not confirm the plan."
        )
    if not tally.by_rate and tally.unfinished and tally.units == tally.failures:
        return None, (
            "No unit was watched until its planned replacement, so the data are too few to tell "
            "whether the plan keeps its promise."
        )
    if round(_effective_units(tally)) < FEWEST:
        return None, "The data are too few to tell whether the plan keeps its promise."
    return True, f"That agrees, within chance, {_upper_bound_in_words(tally)}."


def _effective_units(tally: Tally) -> float:
    """The effective sample size, counted in units watched from new to the plan's end."""
    if tally.repairs:
        # A plan that never replaces a unit has no end for a record to reach.
        return tally.units if tally.promised < inf else tally.hazard
    if not tally.risk:
        return tally.units
    if tally.units >= tally.unfinished and not tally.undated:
        # A unit that was not watched from new ran less than the whole risk.
        return tally.units * (tally.promised / (tally.watched * tally.risk))
    return min(tally.expected / tally.risk, tally.watched if tally.units >= FEWEST else tally.units)


def _upper_bound_in_words(tally: Tally) -> str:
    failures = tally.failures
    if tally.by_rate:
        hazard = max(tally.hazard - tally.undated, TINY)
        times = special.gammaincinv(failures + 1, CONFIDENCE) / hazard
        return f"though failures could still come {digits(times, 3)} times as fast as promised"
    spared = _effective_units(tally) - failures
    most = special.betaincinv(failures + 1, spared, CONFIDENCE) if spared > 0 else 1.0
    if most < 2 * tally.risk:
        return f"though the promised risk of {_percent(tally.risk)} could be up to {_percent(most)}"
    return (
        f"but so few units cannot confirm a risk of {_percent(tally.risk)}: it could be as high as "
        f"{_percent(most)}"
    )


def _counts(tally: Tally) -> str:
    """The failures beside the promise, and what became of the other units."""
    units = f"{tally.watched:,} recorded {_noun('unit', tally.watched)}"
    failures = f"{tally.failures:,}" if tally.failures or tally.watched == 1 else "none"
    happened = (
        f"{units} would have needed {tally.failures:,} {_noun('repair', tally.failures)}"
        if tally.repairs
        else f"{failures} of {units} would have failed"
    )
    expected = tally.expected
    promise = (
        f"{expected:,.0f}" if expected >= 100 else digits(expected, 3 if expected >= 10 else 2)
    )
    promise = "almost none" if expected < 1e-4 else promise
    if not tally.unfinished:
        return f"Under this plan, {happened}, where the model promises {promise}."
    return (
        f"Under this plan, {happened} while watched, where the model promises {promise} in that "
        f"time. The {_noun('record', tally.unfinished)} of {tally.unfinished:,} cannot show how "
        "the plan would have ended."
    )


def _noun(singular: str, count: int) -> str:
    return singular if count == 1 else f"{singular}s"


def _percent(share: float) -> str:
    return f"{digits(100 * share, 2)}%" if share >= 1e-6 else "under one in a million"
