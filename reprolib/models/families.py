"""The named families of lifetime distributions."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy import special

from reprolib.checks import Array, InputError, Values, check_fields, common_shape
from reprolib.models.lifetime import NEGLIGIBLE, Lifetime


def _check_shapes(model: Any) -> None:
    common_shape(**{field.name: np.shape(getattr(model, field.name)) for field in fields(model)})


@np.errstate(invalid="ignore")
def _time_to_accumulate(amount: Array, start: Values, slope: Values) -> Array:
    """When a hazard of start + slope t has summed to `amount`: a quadratic's stable root."""
    time = 2 * amount / (start + np.sqrt(np.maximum(start**2 + 2 * slope * amount, 0)))
    return np.where((amount > 0) & (amount < np.inf), time, amount)


@dataclass(frozen=True, kw_only=True)
class Weibull(Lifetime):
    r"""The Weibull lifetime, whose hazard is a power of the age.

    .. math:: S(t) = \exp\{-(t/\text{scale})^\text{shape}\}

    The book introduces it after equation (1.2).

    See :class:`Lifetime` for the methods. In a study, the type is ``weibull``.

    Parameters
    ----------
    shape : float or array
        Positive, with no unit. The hazard falls below 1, is constant at 1, and rises above 1.
    scale : float or array
        The age by which 63% of units have failed, in your unit of time. Positive.

    Examples
    --------
    >>> from reprolib import Weibull
    >>> life = Weibull(shape=2.5, scale=1000)
    >>> print(life.sf(500).round(3), life.mean_life.round(1))
    0.838 887.3
    """

    shape: Values
    scale: Values

    def __post_init__(self) -> None:
        check_fields(self, "shape", "scale", positive=True)
        _check_shapes(self)

    def _hazard(self, t: Array) -> Array:
        return self.shape / self.scale * (t / self.scale) ** (self.shape - 1)

    def _cumulative_hazard(self, t: Array) -> Array:
        return (t / self.scale) ** self.shape

    def _age_at(self, cumulative_hazard: Array) -> Array:
        return self.scale * cumulative_hazard ** (1 / self.shape)

    def _restricted_mean(self, t: Array) -> Array:
        total, power = self._cumulative_hazard(t), 1 / self.shape
        mean = self.scale * special.gamma(1 + power) * special.gammainc(power, total)
        return np.where(total < NEGLIGIBLE, t, mean)  # the cumulative hazard may underflow


@dataclass(frozen=True, kw_only=True)
class Exponential(Lifetime):
    r"""The exponential lifetime, of a unit that does not age.

    .. math:: h(t) = 1/\text{mean}

    Equation (1.2) turns this hazard into the survival function.

    See :class:`Lifetime` for the methods. In a study, the type is ``exponential``.

    Parameters
    ----------
    mean : float or array
        The mean life, in your unit of time. Positive.

    Examples
    --------
    >>> from reprolib import Exponential
    >>> life = Exponential(mean=50)
    >>> print(life.hazard([0, 100]), life.sf(50).round(3))
    [0.02 0.02] 0.368
    """

    mean: Values

    def __post_init__(self) -> None:
        check_fields(self, "mean", positive=True)

    def _hazard(self, t: Array) -> Array:
        return np.ones_like(t) / self.mean

    def _cumulative_hazard(self, t: Array) -> Array:
        return t / self.mean

    def _age_at(self, cumulative_hazard: Array) -> Array:
        return self.mean * cumulative_hazard

    def _restricted_mean(self, t: Array) -> Array:
        return self.mean * self._cdf(t)


@dataclass(frozen=True, kw_only=True)
class Lognormal(Lifetime):
    r"""The lifetime whose logarithm is normal.

    .. math:: S(t) = \Phi\left(\frac{\text{mu} - \ln t}{\text{sigma}}\right)

    Its hazard, by equation (1.1), rises and then falls.

    See :class:`Lifetime` for the methods. In a study, the type is ``lognormal``.

    Parameters
    ----------
    mu : float or array
        The mean of the natural logarithm of the life, with the life in your unit of time.
    sigma : float or array
        The standard deviation of that logarithm. Positive.

    Examples
    --------
    >>> from reprolib import Lognormal
    >>> life = Lognormal(mu=2, sigma=0.5)
    >>> print(life.ppf(0.5).round(2), life.mean_life.round(2))
    7.39 8.37
    """

    mu: Values
    sigma: Values

    def __post_init__(self) -> None:
        check_fields(self, "mu", signed=True)
        check_fields(self, "sigma", positive=True)
        _check_shapes(self)

    def _score(self, t: Array) -> Array:
        return (np.log(t) - self.mu) / self.sigma

    def _hazard(self, t: Array) -> Array:
        ratio = np.sqrt(2 / np.pi) / special.erfcx(self._score(t) / np.sqrt(2))
        return ratio / self.sigma / np.where(t > 0, t, 1)

    def _cumulative_hazard(self, t: Array) -> Array:
        return -special.log_ndtr(-self._score(t))

    def _age_at(self, cumulative_hazard: Array) -> Array:
        return np.exp(self.mu - self.sigma * special.ndtri_exp(-cumulative_hazard))

    def _restricted_mean(self, t: Array) -> Array:
        z = self._score(t)
        failed = np.exp(self.mu + self.sigma**2 / 2 + special.log_ndtr(z - self.sigma))
        return failed + t * special.ndtr(-z)


@dataclass(frozen=True, kw_only=True)
class Uniform(Lifetime):
    r"""The lifetime with a constant density between two ages.

    .. math:: f(t) = \frac{1}{\text{high} - \text{low}}, \qquad \text{low} \le t \le \text{high}

    Its hazard, by equation (1.1), grows without bound as the age nears ``high``.

    See :class:`Lifetime` for the methods. In a study, the type is ``uniform``.

    Parameters
    ----------
    low : float or array
        The shortest life, in your unit of time. 0 or more.
    high : float or array
        The longest life, in the same unit. Greater than ``low``.

    Examples
    --------
    >>> from reprolib import Uniform
    >>> life = Uniform(low=2, high=6)
    >>> print(life.cdf(3).round(2), life.mean_life.round(2))
    0.25 4.0
    """

    low: Values
    high: Values

    def __post_init__(self) -> None:
        check_fields(self, "low", "high")
        _check_shapes(self)
        if np.any(self.high <= self.low):
            raise InputError(f"high ({self.high}) must be greater than low ({self.low})")

    def _proportion(self, t: Array) -> Array:
        return np.clip((t - self.low) / (self.high - self.low), 0, 1)

    def _hazard(self, t: Array) -> Array:
        return np.where(t < self.low, 0.0, 1 / np.maximum(self.high - t, 0.0))

    def _cumulative_hazard(self, t: Array) -> Array:
        return -np.log1p(-self._proportion(t))

    def _age_at(self, cumulative_hazard: Array) -> Array:
        return self.low - (self.high - self.low) * np.expm1(-cumulative_hazard)

    def _restricted_mean(self, t: Array) -> Array:
        proportion = self._proportion(t)
        return np.minimum(t, self.low) + (self.high - self.low) * proportion * (1 - proportion / 2)

    @property
    def kinks(self) -> tuple[Values, ...]:
        return (self.low, self.high)


@dataclass(frozen=True, kw_only=True)
class LinearHazard(Lifetime):
    r"""The lifetime whose hazard is a straight line.

    .. math:: h(t) = \text{intercept} + \text{slope} \cdot t

    Equation (1.2) turns this hazard into the survival function.

    See :class:`Lifetime` for the methods. In a study, the type is ``linear-hazard``.

    Parameters
    ----------
    intercept : float or array
        The hazard at age 0, per unit of time. 0 or more.
    slope : float or array
        Its rise, per unit of time squared. 0 or more, but not 0 if ``intercept`` is.

    Examples
    --------
    >>> from reprolib import LinearHazard
    >>> life = LinearHazard(intercept=0.1, slope=0.02)
    >>> print(life.hazard(10).round(2), life.sf(10).round(3))
    0.3 0.135
    """

    intercept: Values
    slope: Values

    def __post_init__(self) -> None:
        check_fields(self, "intercept", "slope")
        _check_shapes(self)
        if np.any(self.intercept + self.slope == 0):
            raise InputError("intercept and slope are both 0, so no unit would ever fail")

    def _hazard(self, t: Array) -> Array:
        return self.intercept + self.slope * t

    def _cumulative_hazard(self, t: Array) -> Array:
        return t * (self.intercept + self.slope * t / 2)

    def _age_at(self, cumulative_hazard: Array) -> Array:
        return _time_to_accumulate(cumulative_hazard, self.intercept, self.slope)


@dataclass(frozen=True, kw_only=True)
class Gompertz(Lifetime):
    r"""The lifetime whose hazard grows exponentially.

    .. math:: h(t) = \text{rate} \cdot e^{\text{growth} \cdot t}

    Equation (1.2) turns this hazard into the survival function.

    See :class:`Lifetime` for the methods. In a study, the type is ``gompertz``.

    Parameters
    ----------
    rate : float or array
        The hazard at age 0, per unit of time. Positive.
    growth : float or array
        Its relative growth, per unit of time. 0 or more.

    Examples
    --------
    >>> from reprolib import Gompertz
    >>> life = Gompertz(rate=0.01, growth=0.1)
    >>> print(life.hazard(10).round(4), life.sf(10).round(3))
    0.0272 0.842
    """

    rate: Values
    growth: Values

    def __post_init__(self) -> None:
        check_fields(self, "rate", positive=True)
        check_fields(self, "growth")
        _check_shapes(self)

    def _hazard(self, t: Array) -> Array:
        return self.rate * np.exp(self.growth * t)

    def _cumulative_hazard(self, t: Array) -> Array:
        return self.rate * t * special.exprel(self.growth * t)

    @np.errstate(invalid="ignore")
    def _age_at(self, cumulative_hazard: Array) -> Array:
        steady = cumulative_hazard / self.rate
        return np.where(self.growth > 0, np.log1p(self.growth * steady) / self.growth, steady)


@dataclass(frozen=True, kw_only=True)
class Bathtub(Lifetime):
    r"""The lifetime whose hazard falls, stays level and then rises, in straight lines.

    .. math::

        h(t) = \text{floor} + \text{down} \cdot (t_1 - t)^+ + \text{up} \cdot (t - t_2)^+

    Here :math:`x^+` is :math:`\max(x, 0)`.
    Equation (1.2) turns this hazard into the survival function.

    See :class:`Lifetime` for the methods. In a study, the type is ``bathtub``.

    Parameters
    ----------
    floor : float or array
        The hazard between ``t1`` and ``t2``, per unit of time. 0 or more.
    down : float or array
        The slope of its fall before ``t1``, per unit of time squared. 0 or more.
    up : float or array
        The slope of its rise after ``t2``, in the same unit. 0 or more, but not 0 if ``floor`` is.
    t1 : float or array
        The age at which early failures end, in your unit of time. 0 or more.
    t2 : float or array
        The age at which wear-out begins. Not before ``t1``.

    Examples
    --------
    >>> from reprolib import Bathtub
    >>> life = Bathtub(floor=0.1, down=1, up=0.05, t1=1, t2=4)
    >>> print(life.hazard([0, 2, 6]).round(2))
    [1.1 0.1 0.2]
    """

    floor: Values
    down: Values
    up: Values
    t1: Values
    t2: Values

    def __post_init__(self) -> None:
        check_fields(self, "floor", "down", "up", "t1", "t2")
        _check_shapes(self)
        if np.any(self.t2 < self.t1):
            raise InputError(f"t2 ({self.t2}) must not come before t1 ({self.t1})")
        if np.any(self.floor + self.up == 0):
            raise InputError("floor and up are both 0, so some units would never fail")

    def _hazard(self, t: Array) -> Array:
        young, old = np.maximum(self.t1 - t, 0), np.maximum(t - self.t2, 0)
        return self.floor + self.down * young + self.up * old

    def _cumulative_hazard(self, t: Array) -> Array:
        young, old = np.minimum(t, self.t1), np.maximum(t - self.t2, 0)
        return self.floor * t + self.down * young * (self.t1 - young / 2) + self.up * old * old / 2

    def _age_at(self, cumulative_hazard: Array) -> Array:
        first, second = self.cumulative_hazard(self.t1), self.cumulative_hazard(self.t2)
        amount = np.asarray(cumulative_hazard)
        early = _time_to_accumulate(amount, self.floor + self.down * self.t1, -self.down)
        middle = self.t1 + _time_to_accumulate(amount - first, self.floor, 0.0)
        late = self.t2 + _time_to_accumulate(amount - second, self.floor, self.up)
        return np.where(amount <= first, early, np.where(amount <= second, middle, late))

    @property
    def kinks(self) -> tuple[Values, ...]:
        return (self.t1, self.t2)
