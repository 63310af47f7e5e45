"""Which model to plan with: the simplest that passes its checks and fits about as well as any."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from reprolib.checks import InputError
from reprolib.fitting.estimation import Choice
from reprolib.fitting.result import Fit
from reprolib.fitting.samples import Sample
from reprolib.parallel import Runner
from reprolib.records import Lives

# In order of preference, between models that fit alike. An exponential is a Weibull, and to assume
# its constant hazard would be to assume that no replacement pays.
PROCESSES = ("gamma-process", "inverse-gaussian-process", "wiener-process")
LIFETIMES = ("weibull", "lognormal")

# Differences in the Bayesian information criterion (BIC): small enough to ignore, and decisive.
ALIKE = 2.0
REJECTED = 10.0

FEWEST_STEPS = 4  # between readings, that an average unit must keep if readings are skipped


class Candidate(NamedTuple):
    choice: Choice
    fit: Fit
    parameters: int
    score: float  # the BIC, which is lower for a better model

    @property
    def failed_checks(self) -> list[str]:
        return [check.name for check in self.fit.checks if not check.passed]


class Selection(NamedTuple):
    """The model to use, and the others that the data allow as well."""

    chosen: Candidate
    rivals: list[Candidate]
    tried: int


def choices(kind: str, held: Mapping[str, Any]) -> list[Choice]:
    """The models to try on "readings", "lives" or "repairs". `held` has what the user has fixed."""
    if kind == "readings":
        free: dict[str, Any] = {"model": PROCESSES, "classes": (1, 2, 3), "power": (1, "free")}
    elif kind == "repairs" or "shape" in held:
        free = {"model": ("weibull",), "classes": (1,), "power": (1,)}
    else:
        free = {"model": LIFETIMES, "classes": (1, 2), "power": (1,)}
    return list(
        dict.fromkeys(
            Choice.checked(**dict(zip(free, values, strict=True)) | dict(held))
            for values in product(*free.values())
        )
    )


def select(
    sample: Sample, options: Sequence[Choice], held: Mapping[str, Any], runner: Runner
) -> Selection:
    """Fit each option. If none passes, do as the failed checks advise, and fit them again."""
    rounds: list[list[Candidate]] = []
    remedy: dict[str, Any] | None = {}
    tried, to_fix = 0, set[str]()
    while remedy is not None:
        wanted = [choice._replace(**remedy) for choice in options]
        outcomes = runner.map(partial(_fitted, sample), wanted, "Fitting models")
        fitted = [outcome.value for outcome in outcomes if outcome.value]
        tried += len(fitted)
        if not fitted and not rounds:
            raise InputError(str(outcomes[0].error))  # that of the simplest option
        # A remedy that leaves too few readings to repeat a failed check has not fixed it.
        fitted = [each for each in fitted if to_fix <= {check.name for check in each.fit.checks}]
        if not fitted:
            break
        # An exact likelihood does not compare with one that matches moments.
        fitted = [c for c in fitted if c.fit._found.is_exact == fitted[0].fit._found.is_exact]
        best = min(fitted, key=lambda each: each.score)
        rounds.append([each for each in fitted if each.score < best.score + REJECTED])
        if any(not each.failed_checks for each in rounds[-1]):
            break
        remedy, to_fix = next(_remedies(sample, best, held), None), set(best.failed_checks)

    # Scores compare only within a round, since a remedy changes the data or the likelihood.
    fewest = min(len(each.failed_checks) for found in rounds for each in found)
    allowed = next(
        found for found in rounds[::-1] if any(len(c.failed_checks) == fewest for c in found)
    )
    soundest = [each for each in allowed if len(each.failed_checks) == fewest]
    limit = min(each.score for each in soundest) + ALIKE
    chosen = min((each for each in soundest if each.score < limit), key=lambda c: c.parameters)
    rivals = [each for each in soundest if each is not chosen and each.score < limit + ALIKE]
    return Selection(chosen, rivals, tried)


def _fitted(sample: Sample, choice: Choice) -> Candidate:
    fit = Fit.of(sample.prepared(choice), choice, sample)
    parameters = round(fit.aic / 2 + fit.log_likelihood)
    evidence = sample.data.failures if isinstance(sample.data, Lives) else len(sample.data.units)
    penalty = max(np.log(max(evidence, 1)), 2)  # for each parameter; the AIC's is 2
    return Candidate(choice, fit, parameters, penalty * parameters - 2 * fit.log_likelihood)


def _remedies(sample: Sample, best: Candidate, held: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """What the failed checks advise, short of changing what the user has fixed."""
    choice, data = best.choice, sample.data
    if isinstance(data, Lives):
        return
    if "gauge error" in best.failed_checks and not choice.gauge_error:
        yield {"gauge_error": True, "every": choice.every}
    steps = len(data.steps()) / len(data.units) / (2 * choice.every)
    if "persistence" in best.failed_checks and "every" not in held and steps >= FEWEST_STEPS:
        yield {"gauge_error": choice.gauge_error, "every": 2 * choice.every}


def in_words(choice: Choice) -> str:
    """A model's name for a reader."""
    name = choice.model.replace("-", " ").replace("gaussian", "Gaussian")
    applies = {
        name.replace("weibull", "Weibull").replace("wiener", "Wiener"): True,
        f"{choice.classes} classes of unit": choice.classes > 1,
        "curved paths": choice.power != 1,
        f"the shape held at {choice.shape or 0:g}": choice.shape,
        "gauge error set apart": choice.gauge_error,
        f"one reading in {choice.every} used": choice.every > 1,
    }
    return ", ".join(words for words in applies if applies[words])
