"""From data to a fitted model with intervals, or to a plain refusal."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from reprolib.checks import LARGEST_INPUT, Array, InputError, check_known, scalar
from reprolib.fitting import lifetimes, processes
from reprolib.fitting.any_lifetime import FieldLikelihood, numeric_fields
from reprolib.fitting.increments import Increments
from reprolib.fitting.mixtures import Likelihood, Optimum, maximum_likelihood, unpack
from reprolib.fitting.noisy import Noisy
from reprolib.models.accept import as_lifetime
from reprolib.models.combined import Mixture
from reprolib.models.lifetime import Lifetime
from reprolib.models.tables import MODELS
from reprolib.records import Lives

MOST_CLASSES = 4
COVERAGE = 0.95
GIVE_SHAPE = "If you know the Weibull shape, give it with --shape"
_NORMAL_QUANTILE = special.ndtri((1 + COVERAGE) / 2)
_STEP = 1e-6  # over which the slope of a parameter is taken
_WORTH_A_PARAMETER = 1.0  # the gain in log-likelihood that lowers the AIC


class Family(NamedTuple):
    likelihood: Any
    meanings: Mapping[str, str]  # of each key, the classes' own first


_DRIFT = "rate: level per time^power"
PROCESSES = {
    "gamma-process": Family(
        processes.Gamma,
        {
            "shape": "shape gained per time^power",
            "rate": "rate: per unit of level, so 1/scale",
        },
    ),
    "wiener-process": Family(
        processes.Wiener, {"drift": _DRIFT, "sigma": "scale: level per √(time^power)"}
    ),
    "inverse-gaussian-process": Family(
        processes.InverseGaussian, {"drift": _DRIFT, "shape": "scale: level per time^(2 power)"}
    ),
}
LIFETIMES = {
    "weibull": Family(lifetimes.Weibull, {"scale": "scale: a time", "shape": "no unit"}),
    "lognormal": Family(
        lifetimes.Lognormal, {"mu": "log of a scale: the median time", "sigma": "no unit"}
    ),
    "exponential": Family(lifetimes.Exponential, {"mean": "scale: a time"}),
}
FAMILIES = PROCESSES | LIFETIMES


class Parameter(NamedTuple):
    """An estimate and its interval. `group` is the class, from 1, or "all"."""

    name: str
    group: int | str
    estimate: float
    low: float
    high: float
    meaning: str


class Estimated(NamedTuple):
    model: Any
    log_likelihood: float
    describe: Callable[[], list[Parameter]]
    membership: Array  # a row for each class, from the strongest
    free: int  # how many parameters were estimated
    gauge_error: float = 0.0
    is_exact: bool = True  # or else the likelihood is a normal one with the model's moments

    @property
    def parameters(self) -> list[Parameter]:
        return self.describe()

    @property
    def aic(self) -> float:
        return 2 * self.free - 2 * self.log_likelihood


class Choice(NamedTuple):
    """What to fit. A `power` of None is free, and a `shape` is a Weibull's, if it is known.

    `model` names one of the `FAMILIES`, or else the class of the search's `initial` lifetime.
    """

    model: str
    classes: int
    power: float | None
    shape: float | None = None
    every: int = 1
    gauge_error: bool = False
    initial: Lifetime | None = None

    @property
    def is_lifetime(self) -> bool:
        return self.initial is not None or self.model in LIFETIMES

    @property
    def known_shape(self) -> float | None:
        return 1.0 if self.model == "exponential" else self.shape

    @classmethod
    def checked(cls, **options: Any) -> "Choice":
        """The choice that a user's `options` describe, which are named as the fields are."""
        given: Any = cls(**options)
        model, classes, power, shape, every, gauge_error, initial = given
        if isinstance(model, Lifetime):
            raise InputError("only fit takes a lifetime as its model: here, give a family's name")
        if initial is None:
            check_known("model", [model], FAMILIES)
        if (classes := int(scalar("classes", classes, positive=True, whole=True))) > MOST_CLASSES:
            raise InputError(f"classes must be at most {MOST_CLASSES}, not {classes}")
        if initial is not None and classes > 1:
            raise InputError(f"several classes need one of {', '.join(LIFETIMES)}, not {model}")
        power = (
            None
            if isinstance(power, str) and power == "free"
            else scalar('power (or "free")', power, positive=True)
        )
        if given.is_lifetime and power != 1:
            raise InputError(f"power belongs to a degradation process, not to {model}")
        if power and not 0.01 <= power <= 20:
            raise InputError(f"power must be from 0.01 to 20, not {power:g}")
        if shape is not None:
            if model != "weibull":
                raise InputError(f"a known shape belongs to weibull, not to {model}")
            if not 0.01 <= (shape := scalar("shape", shape, positive=True)) <= 100:
                raise InputError(f"shape must be from 0.01 to 100, not {shape:g}")
        every = 1 if every is None else int(scalar("every", every, positive=True, whole=True))
        if not isinstance(gauge_error, bool | np.bool_ | None):
            raise InputError(
                f"gauge_error must be True or False, not {gauge_error!r}: its size is estimated"
            )
        if given.is_lifetime and (every > 1 or gauge_error):
            option = "gauge-error" if gauge_error else "every"
            raise InputError(f"{option} belongs to readings of wear, and does not apply to {model}")
        return cls(model, classes, power, shape, every, bool(gauge_error), initial)


def name_and_initial(model: Any) -> tuple[Any, Lifetime | None]:
    """The name of what `fit` was given, and the lifetime to start from if it is of no `Family`."""
    if isinstance(model, type) and issubclass(model, Lifetime):
        raise InputError(f"model must be an instance to start from, such as {model.__name__}(...)")
    if not isinstance(model, Lifetime):
        return model, None
    for name in LIFETIMES:
        if type(model) is MODELS[name] and not model.fleet_shape:
            return name, None
    name = type(as_lifetime("model", model, fleet=False)).__name__
    if not numeric_fields(model):
        raise InputError(f"{name} has nothing to estimate: it must be a dataclass with numbers")
    return name, model


def estimate(data: Increments | Lives, choice: Choice) -> Estimated:
    with np.errstate(all="ignore"):
        if isinstance(data, Lives):
            return (_for_any_lifetime if choice.initial else _for_lives)(data, choice)
        likelihood = _process_likelihood(data, choice)
        if choice.gauge_error:
            return _with_gauge_error(data, choice, likelihood)
        return _for_rises(data, choice, likelihood, maximum_likelihood(likelihood, choice.classes))


def _with_gauge_error(
    data: Increments, choice: Choice, plain: processes.ProcessLikelihood
) -> Estimated:
    """The fit with an error in each reading, or without it if it does not lower the AIC."""
    assert data.steps is not None
    noisy, clean = (Noisy(plain, data.steps, has_error=has_error) for has_error in (True, False))
    optimum, rival = (maximum_likelihood(each, choice.classes) for each in (noisy, clean))
    is_normal = choice.model == "wiener-process"
    to_beat = rival.log_likelihood + _WORTH_A_PARAMETER if rival else -np.inf
    if optimum and optimum.log_likelihood > to_beat:
        if choice.classes == 1 and not _is_identified(noisy, optimum):
            raise InputError(
                "the gauge's error hides the scatter of the wear itself: the readings could be "
                "smooth paths and error alone. More units or longer records are needed. Without "
                "--gauge-error, wiener-process takes the error for wear, and so replaces early"
            )
        return _for_rises(data, choice, noisy, optimum)._replace(is_exact=is_normal)
    if is_normal or (data.steps.rise > 0).all():
        return _for_rises(data, choice, plain, maximum_likelihood(plain, choice.classes))
    return _for_rises(data, choice, clean, rival)._replace(is_exact=False)


def _for_rises(
    data: Increments, choice: Choice, likelihood: Likelihood, optimum: Optimum | None
) -> Estimated:
    if optimum is not None and choice.power is None:  # check for noise again, at the fitted power
        power = np.exp(unpack(optimum.point, likelihood.own, choice.classes)[1][1])
        _process_likelihood(data, choice._replace(power=power))
    if optimum is None or not _is_identified(likelihood, optimum):
        raise InputError(
            _too_many_classes(choice)
            if choice.classes > 1
            else "the data do not identify this model: very different parameters fit about equally "
            "well. More data, or a simpler model, is needed"
        )
    return _described(choice, likelihood, optimum)


def _too_many_classes(choice: Choice) -> str:
    return (
        f"the data do not identify {choice.classes} classes: the best fit merges two, or rests "
        "one on too few units. Fit fewer classes"
    )


def _is_identified(likelihood: Likelihood, optimum: Optimum) -> bool:
    """Whether each class has units, and no parameter could be wrong by a factor of 50 or more."""
    units = optimum.membership @ np.maximum(likelihood.weights, 0)
    if units.min() < 0.5 or optimum.least_curvature < 0.04:
        return False
    errors = np.sqrt(optimum.covariance.diagonal())
    return bool(errors[: len(errors) + 1 - len(optimum.membership)].max() < 2)  # weights aside


def _process_likelihood(data: Increments, choice: Choice) -> processes.ProcessLikelihood:
    classes, power, family = choice.classes, choice.power, FAMILIES[choice.model].likelihood
    if len(data.units) < 2 * classes - 1:
        raise InputError(
            f"{classes} classes need at least {2 * classes - 1} units, not {len(data.units)}"
        )
    if (count := int(data.count.sum())) < (
        needed := 2 * classes + (power is None) + choice.gauge_error + 1
    ):
        raise InputError(
            f"this model needs at least {needed} increments between readings, not {count}"
        )
    if power is None and len(data.end) < 2:
        raise InputError("a free power needs readings at two or more times: fix the power")
    if not data.total.sum() > 0:
        raise InputError("the levels do not move one way on average, so no unit would ever fail")
    # A free power starts where the increments scatter least about their units' own speeds.
    powers = (0.25, 0.5, 0.7, 1, 1.4, 2, 3, 5) if power is None else (power,)
    trials = (family(data, each, free=power is None) for each in powers)
    likelihood = min(trials, key=lambda trial: trial.misfit()) if power is None else next(trials)
    if likelihood.is_noiseless(classes):
        raise InputError(
            "each unit's increments are equal, or in step with time, so the noise cannot be "
            "estimated: the readings may be smoothed, or rounded too coarsely"
        )
    return likelihood


def _for_lives(lives: Lives, choice: Choice) -> Estimated:
    """One class is fitted whenever its likelihood has a maximum. Several must be identifiable."""
    known = choice.known_shape
    if lives.repairs and choice.classes > 1:
        raise InputError("repairs are fitted with one class: to compare kinds of unit, use --by")
    if not lives.failures and known and choice.classes == 1:
        return _bounded(lives, choice, known)
    remedy = "" if known else GIVE_SHAPE
    if lives.failures < (
        needed := 1 if choice.classes == 1 else (1 if known else 2) * choice.classes
    ):
        raise InputError(
            f"this model needs at least {needed} failure{'s' if needed > 1 else ''}, not "
            f"{lives.failures}. {remedy or 'Fit fewer classes'}"
        )
    if not known and lives.lower.max() <= lives.upper.min() * (1 + 1e-7):
        raise InputError(
            "the failure times are tied, or could be, and no unit is known to have lived longer. "
            f"So the spread of lives cannot be estimated. {remedy}"
        )
    likelihood = FAMILIES[choice.model].likelihood(lives, choice.shape)
    optimum = maximum_likelihood(likelihood, choice.classes)
    if choice.classes > 1 and (optimum is None or not _is_identified(likelihood, optimum)):
        raise InputError(f"{_too_many_classes(choice)}. {remedy}".removesuffix(". "))
    if optimum is None or (choice.classes == 1 and not optimum.has_converged):
        raise InputError(
            "the data do not identify this model: its likelihood has no maximum, and rises for "
            f"ever as a parameter grows. {remedy or 'Some units must be seen working'}"
        )
    if abs(np.log(likelihood.unit) - optimum.point[0]) > np.log(LARGEST_INPUT):
        raise InputError(
            f"the fitted scale is beyond {LARGEST_INPUT:g}. {remedy}".removesuffix(". ")
        )
    return _described(choice, likelihood, optimum)


def _for_any_lifetime(lives: Lives, choice: Choice) -> Estimated:
    """The fit of a lifetime that belongs to no `Family`."""
    if not lives.failures:
        raise InputError(f"{choice.model} cannot be fitted, since nothing has failed")
    likelihood = FieldLikelihood(lives, choice.initial)
    values, covariance = likelihood.maximise()
    model, membership = likelihood.model(values.tolist()), np.ones((1, lives.size))
    describe = partial(_fields, likelihood, values, covariance)
    return Estimated(model, likelihood(values), describe, membership, len(values))


@np.errstate(all="ignore")
def _fields(likelihood: FieldLikelihood, values: Array, covariance: Array) -> list[Parameter]:
    """Wald intervals, on a logarithmic scale for a field that must be positive."""
    parameters = []
    for i, (name, value) in enumerate(zip(likelihood.names, values, strict=True)):
        margins = _NORMAL_QUANTILE * np.sqrt(covariance[i, i]) * np.array([0, -1, 1])
        is_positive = likelihood.must_be_positive(values, i)
        numbers = value * np.exp(margins / value) if is_positive else value + margins
        estimate, low, high = numbers.tolist()
        parameters.append(Parameter(name, 1, estimate, low, high, ""))
    return parameters


def _bounded(lives: Lives, choice: Choice, shape: float) -> Estimated:
    """With no failure, a lower bound: the scale at which that has a probability of 1 − COVERAGE."""
    oldest = lives.oldest
    exposure = lives.count @ ((lives.lower / oldest) ** shape - (lives.entry / oldest) ** shape)
    if not exposure > 0:
        raise InputError("no unit was watched for any time")
    log_chance = float(np.log(1 - COVERAGE))
    bound = float(oldest * (exposure / -log_chance) ** (1 / shape))
    name, others = ("scale", {"shape": shape}) if choice.shape else ("mean", {})
    parameter = Parameter(name, 1, bound, bound, np.inf, "a lower bound, since nothing has failed")
    model = MODELS[choice.model](**{name: bound}, **others)
    return Estimated(model, log_chance, [parameter].copy, np.ones((1, len(lives.count))), 1)


def _described(choice: Choice, likelihood: Likelihood, optimum: Optimum) -> Estimated:
    classes = choice.classes
    # The optimum, and then a small step from it in each parameter, as columns.
    size = len(optimum.point)
    points = optimum.point[:, np.newaxis] + _STEP * np.eye(size, size + 1, 1)
    owns, common, log_weights = unpack(points, likelihood.own, classes)
    order = owns[:, 0, 0].argsort(kind="stable")
    tables = [likelihood.keys(owns[i], common) | {"weight": np.exp(log_weights[i])} for i in order]

    keys = [{name: np.asarray(x).item(0) for name, x in table.items()} for table in tables]
    weights = [table.pop("weight") for table in keys]
    errors = [table.pop("gauge_error", 0.0) for table in keys]
    parts = [MODELS[choice.model](**table) for table in keys]
    model = Mixture(weights=weights, components=parts) if classes > 1 else parts[0]
    membership = optimum.membership[order][:, likelihood.places]
    describe = partial(_parameters, choice, tables, likelihood.own, optimum.covariance)
    return Estimated(model, optimum.log_likelihood, describe, membership, size, errors[0])


@np.errstate(all="ignore")  # after very few failures, an interval may have no end
def _parameters(
    choice: Choice, tables: list[dict[str, Any]], owned: int, covariance: Array
) -> list[Parameter]:
    """Wald intervals by the delta method.

    `tables` has each class's parameters at the optimum, and then a step from it on each axis. The
    first `owned` of the family's parameters differ between classes, and the rest are shared.
    """
    family, classes = FAMILIES[choice.model], choice.classes
    meanings = {"weight": "share of units", **family.meanings, "power": "no unit"}
    names = list(family.meanings)
    own = ["weight", *names[:owned]] if classes > 1 else names[:owned]
    shared = [] if choice.shape else names[owned:]
    if choice.power is None:
        shared.append("power")
    if "gauge_error" in tables[0]:
        meanings["gauge_error"] = "scale: standard deviation of a reading"
        shared.append("gauge_error")
    labels = [(name, i) for name in own for i in range(classes)] + [(name, 0) for name in shared]
    # Each interval is symmetric on a scale on which its parameter has no bounds.
    scales: Any = {"weight": (special.logit, special.expit), "mu": (np.positive, np.positive)}
    links = [scales.get(name, (np.log, np.exp)) for name, _ in labels]
    unbounded = np.array(
        [to(tables[i][name]) for (name, i), (to, _) in zip(labels, links, strict=True)]
    )
    centre, slopes = unbounded[:, 0], (unbounded[:, 1:] - unbounded[:, :1]) / _STEP
    variances = (slopes @ covariance * slopes).sum(axis=1)
    margins = _NORMAL_QUANTILE * np.sqrt(variances)
    parameters = []
    for (name, i), (_, back), middle, half in zip(labels, links, centre, margins, strict=True):
        value, low, high = back(middle + half * np.array([0, -1, 1])).tolist()
        parameters.append(
            Parameter(name, i + 1 if name in own else "all", value, low, high, meanings[name])
        )
    return parameters
