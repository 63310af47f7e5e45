"""What a fit can and cannot be trusted for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from reprolib.checks import InputError
from reprolib.fitting.estimation import COVERAGE, GIVE_SHAPE, Choice, Estimated, estimate
from reprolib.fitting.increments import Increments
from reprolib.records import Lives
from reprolib.results import brief

FEW_FAILURES = 3  # fewer say next to nothing of a shape
LEAST_FAILED = 0.1  # if fewer fail by the oldest age seen, most of the model is a guess


class Test(NamedTuple):
    """A likelihood-ratio test of a simpler model. A small `p_value` speaks against it."""

    statistic: float
    degrees_of_freedom: int
    p_value: float

    @classmethod
    def of(cls, gain: float, extra: int) -> "Test":
        """For `extra` parameters that raise the log-likelihood by `gain`."""
        statistic = max(2 * gain, 0.0)
        return cls(statistic, extra, float(special.chdtrc(extra, statistic)))

    @property
    def is_clear(self) -> bool:
        return self.p_value < 1 - COVERAGE

    def __str__(self) -> str:
        chance = "p < 0.0001" if self.p_value < 1e-4 else f"p = {self.p_value:.2g}"
        return f"likelihood-ratio test, {chance}"


def trend(lives: Lives, choice: Choice, found: Estimated) -> tuple[Test | None, str]:
    """Whether the rate of repairs changes with age: a power law against a constant rate."""
    rivals = (Choice(name, 1, 1.0) for name in ("weibull", "exponential"))
    try:
        power, steady = (found if rival == choice else estimate(lives, rival) for rival in rivals)
    except InputError:
        return None, "There are too few repairs to test for a trend."
    test = Test.of(power.log_likelihood - steady.log_likelihood, 1)
    if not test.is_clear:
        return test, f"The rate of repairs shows no clear trend with age ({test})."
    return (
        test,
        f"The rate of repairs {'rises' if power.model.shape > 1 else 'falls'} with age ({test}).",
    )


def process_notes(data: Increments, choice: Choice, found: Estimated) -> Iterator[str]:
    """What thinning and gauge error did to a fit to readings."""
    if choice.every > 1:
        yield (
            f"One reading in {choice.every} is fitted, with each unit's first and last. That "
            f"leaves {int(data.count.sum()):,} increments."
        )
    if found.gauge_error:
        yield (
            "The model is of the wear alone, without the gauge's error. A plan takes its readings "
            "to be exact, so average several at each inspection if that error matters."
        )
    elif choice.gauge_error:
        yield "The gauge's error is too small to tell from none, so the fit is without it."
    if not found.is_exact:
        yield (
            "The likelihood is a normal one with the mean and variance of this process, so its AIC "
            "cannot be compared with that of an exact fit."
        )


def cautions(lives: Lives, choice: Choice, found: Estimated) -> Iterator[str]:
    """Warnings about the fit, as against the reading of the file."""
    remedy = "" if choice.known_shape or choice.initial else f" {GIVE_SHAPE}."
    if not lives.failures:
        yield (
            f"Nothing has failed, so the {found.parameters[0].name} is not an estimate. It is a "
            f"lower bound, with {COVERAGE:.0%} confidence if the shape is right. A plan from it "
            "errs towards replacing early."
        )
        return
    if lives.failures < FEW_FAILURES and not choice.known_shape:
        yield (
            f"With only {lives.failures} failure{'s' if lives.failures > 1 else ''}, the spread "
            f"of lives is barely known, and the intervals are rough.{remedy}"
        )
    if not lives.repairs and (failed := float(found.model.cdf(lives.oldest))) < LEAST_FAILED:
        yield (
            f"By the fit, only {100 * failed:.2g}% of units fail by {brief(lives.oldest)}, the "
            "oldest age in the data. Whatever it says of greater ages, the scale and the mean life "
            f"included, is an extrapolation.{remedy}"
        )
    if choice.classes > 1:
        try:
            fewer = estimate(lives, choice._replace(classes=choice.classes - 1))
        except InputError:
            return
        # Schwarz's criterion: a mixture gains more by chance than the AIC allows for.
        penalty = (found.free - fewer.free) * np.log(lives.failures) / 2
        if found.log_likelihood - fewer.log_likelihood < penalty:
            yield (
                f"The data do not clearly show {choice.classes} classes: one fewer fits about as "
                "well, so the classes may be chance, and a rare weak one cannot be seen. Use "
                f"--classes {choice.classes - 1}."
            )
