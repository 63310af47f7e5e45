"""Whatever a user gives as a lifetime, checked: one of ours, their own, or one of SciPy's."""

import reprlib
from typing import Any

import numpy as np

from reprolib.checks import InputError
from reprolib.models.degradation import is_process
from reprolib.models.lifetime import ROUNDING, Lifetime
from reprolib.models.scipy_lifetimes import Frozen, RandomVariable
from reprolib.models.subclassing import overrides
from reprolib.numerics.quadrature import integrate

LONG_TAIL = 1e-6  # the most, in medians, that survivors at the horizon may add to the mean
AGREEMENT = 1e-4  # between a subclass's two formulas: looser than rounding, tighter than a slip


def as_lifetime(name: str, model: Any, *, fleet: bool = True) -> Lifetime:
    """`model` as a lifetime, or an error that says why it cannot be one."""
    if is_process(model):
        raise InputError(
            f"{name} must be a lifetime, not a degradation process. In Python, "
            "process.first_passage(failure_level) is the lifetime that a process implies"
        )
    if isinstance(model, Lifetime):
        life = model
        if not overrides(type(life), Lifetime, "_cumulative_hazard"):
            _check_subclass(name, life)
        with np.errstate(invalid="ignore"):
            if not np.all((life.mean_life > 0) & np.isfinite(life.mean_life)):
                raise InputError(f"{name} has a mean too large or too small to compute with")
    else:
        life = _from_scipy(name, model)
    if not fleet and life.fleet_shape:
        raise InputError(f"{name} has array parameters; only age replacement takes a fleet")
    return life


def _is_continuous_variable(model: Any) -> bool:
    # SciPy exports no base class of its newer distributions, so they are known by name.
    bases = {base.__name__ for base in type(model).__mro__}
    return hasattr(type(model), "iccdf") and "DiscreteDistribution" not in bases


def _from_scipy(name: str, model: Any) -> Lifetime:
    if hasattr(getattr(model, "dist", None), "pdf"):
        life, family = Frozen(model), f"scipy.stats.{model.dist.name}"
    elif _is_continuous_variable(model):
        life, family = RandomVariable(model), "its distribution"
    else:
        raise InputError(
            f"{name} must be a lifetime, such as Weibull(shape=2, scale=10) or a continuous "
            f"scipy.stats distribution with its parameters, not {reprlib.repr(model)}"
        )
    if np.isnan(model.support()).any():
        raise InputError(f"{name} has parameters that {family} does not allow")
    if np.any(model.cdf(0) > ROUNDING):
        raise InputError(f"{name} can be negative, which a time cannot: truncate it at 0")
    # The newer kind may integrate for its mean, and so find a finite one where there is none.
    if not np.all(np.isfinite(model.mean())) or (
        isinstance(life, RandomVariable) and _has_long_tail(life)
    ):
        raise InputError(f"{name} has no finite mean, so there is no long-run cost rate")
    return life


@np.errstate(invalid="ignore")
def _has_long_tail(life: Lifetime) -> bool:
    return not np.all(life.horizon * life.sf(life.horizon) < LONG_TAIL * life.ppf(0.5))


def _check_subclass(name: str, life: Lifetime) -> None:
    """Refuse a user's formulas if they cannot be those of a lifetime."""
    name = f"{name} ({type(life).__name__})"
    if not np.all(np.abs(life.cumulative_hazard(0.0)) <= ROUNDING):
        raise InputError(f"{name} must start with a survival of 1, or a cumulative hazard of 0")
    if _has_long_tail(life):
        raise InputError(f"{name} has no finite mean, so there is no long-run cost rate")
    early, late = life.ppf(0.25), life.ppf(0.75)
    if not np.allclose(life.cdf(late), 0.75, rtol=AGREEMENT):
        raise InputError(f"{name} has a jump in its survival, or an age_at that does not fit it")
    breaks = [kink - early for kink in life.kinks]
    middle = integrate(lambda wait: life.pdf(early + wait), late - early, breaks=breaks)
    if not np.allclose(middle, 0.5, rtol=AGREEMENT):
        raise InputError(
            f"{name} has formulas that disagree: hazard must be the slope of cumulative_hazard, "
            "and pdf the slope of 1 - sf"
        )
