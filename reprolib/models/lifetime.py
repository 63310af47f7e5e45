"""What every lifetime offers, derived from its cumulative hazard."""

from collections.abc import Callable, Sequence
from functools import cached_property, wraps
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reprolib.checks import Array, InputError, Values, generator, number
from reprolib.models.subclassing import overrides, refuse_changed_family
from reprolib.numerics.panels import evaluate, tabulate
from reprolib.numerics.quadrature import integrate

Seed: TypeAlias = np.random.Generator | int | None

LARGEST = np.finfo(float).max
NEGLIGIBLE = 1e-17  # added to 1, it is lost in rounding
ROUNDING = 1e-15  # the error of a probability
LEAST_PRECISE_CDF = 1e-7  # below this, 1 minus a subclass's sf has lost too many digits
BISECTIONS = 64  # enough to narrow the logarithms of all floats down to one
DISCOUNT_HORIZON = 50  # after this many times 1/rate, discounting leaves only exp(-50)

# The multiples of the median that are tried for a horizon: close at first, and 1e96 at last.
HORIZONS = np.exp(np.arange(1, 150) ** 2 / 100)

# A table of quantiles starts with panels between these log odds of failure. It halves them until
# the logarithm of the age is right to `TABLE_ERROR`, or they are as narrow as `TABLE_STEP`.
LOG_ODDS = np.array([-700.0, -350, -170, -85, -50, -30, -20, *range(-12, 13, 2), 20, 28, 36])
TABLE_ERROR, TABLE_STEP = 1e-11, 1e-8

# The formulas that a subclass may give, with their values before age 0 and once all have failed.
FORMULAS = {
    "cumulative_hazard": (0.0, np.inf),
    "hazard": (0.0, np.inf),
    "sf": (1.0, 0.0),
    "cdf": (0.0, 1.0),
    "pdf": (0.0, 0.0),
}


def _clamped(t: ArrayLike) -> Array:
    """Ages from 0 up. Standing in for infinity with the largest float keeps 0 * t at 0."""
    return np.minimum(np.maximum(t, 0.0), LARGEST)


def _at_any_age(name: str, formula: Callable[[Any, Array], Array]) -> Callable[..., Array]:
    """A subclass's formula for ordinary ages, extended to lists, negative ages and infinity."""
    before, after = FORMULAS[name]

    @wraps(formula)
    @np.errstate(all="ignore")
    def method(life: "Lifetime", t: ArrayLike) -> Array:
        value = formula(life, _clamped(t))
        if name == "hazard" and np.isnan(value).any():
            # A ratio has met 0/0 or inf/inf. It need not be infinite, so ask at a milder age.
            milder = np.clip(t, NEGLIGIBLE * life._median, life.horizon)
            value = np.where(np.isnan(value), formula(life, milder), value)
        return np.where(np.less(t, 0), before, np.where(np.isnan(value), after, value))[()]

    return method


def column(values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """`values` along a new first axis, ready to broadcast against arrays of `shape`."""
    return np.reshape(values, (-1,) + (1,) * len(shape))


class Lifetime:
    r"""The distribution of a positive time with a finite mean: the base of every lifetime.

    A lifetime is fixed by its hazard :math:`h` or by its survival function :math:`S`:

    .. math:: h(t) = \frac{f(t)}{S(t)}, \qquad S(t) = \exp\left(-\int_0^t h(u)\,du\right).

    These are equation (1.1) and equation (1.2). Methods broadcast their argument against the
    parameters, which may be lists or arrays to describe a fleet of separate units. Only age
    replacement takes a fleet.

    A continuous ``scipy.stats`` distribution serves wherever a lifetime does, if it has a finite
    mean and no negative values. It may be a frozen one, such as ``stats.gamma(4, scale=2)``, or of
    the newer kind: ``stats.Uniform(a=1, b=3)``, one from ``stats.make_distribution``, a shifted,
    scaled or truncated one, or a ``stats.Mixture``.

    Notes
    -----
    To make your own, subclass this as a frozen dataclass, and define two methods:

    - ``cumulative_hazard(t)`` and ``hazard(t)``; or
    - ``sf(t)`` and ``pdf(t)``.

    Each is given a NumPy array of finite ages from 0 up. Everything else is derived, and a policy
    refuses a pair that disagree. Prefer the first pair: ``sf`` rounds to 0 at a cumulative hazard
    of about 700, so that minimal repair cannot count more repairs than that.

    You may also define ``age_at``, which saves a search; ``kinks``; and, beside ``sf``, a ``cdf``
    that keeps the digits of tiny probabilities. `fit` takes an instance as its ``model``, and
    estimates the numeric fields.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import numpy as np
    >>> from reprolib import AgeReplacement, Lifetime
    >>> @dataclass(frozen=True, kw_only=True)
    ... class LogLogistic(Lifetime):
    ...     shape: float
    ...     scale: float
    ...
    ...     def cumulative_hazard(self, t):
    ...         return np.log1p((t / self.scale) ** self.shape)
    ...
    ...     def hazard(self, t):
    ...         return self.shape / t / (1 + (self.scale / t) ** self.shape)
    >>> life = LogLogistic(shape=4, scale=10)
    >>> print(life.mean_life.round(2))
    11.11
    >>> policy = AgeReplacement(lifetime=life, replacement_cost=1, failure_cost=5)
    >>> print(round(policy.solve().decision["age"], 1))
    5.5
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name in FORMULAS.keys() & vars(cls).keys():
            refuse_changed_family(cls, Lifetime, name, mark="_cumulative_hazard")
            setattr(cls, name, _at_any_age(name, vars(cls)[name]))

    def __new__(cls, *args: Any, **parameters: Any) -> Any:
        if not (
            overrides(cls, Lifetime, "_cumulative_hazard", "cumulative_hazard", "sf")
            and overrides(cls, Lifetime, "_hazard", "hazard", "pdf")
        ):
            raise InputError(
                f"{cls.__name__} must define the methods cumulative_hazard and hazard, "
                "or else sf and pdf"
            )
        return super().__new__(cls)

    @np.errstate(over="ignore", divide="ignore")
    def hazard(self, t: ArrayLike) -> Array:
        """The rate of failure at age ``t`` among units that have survived to it.

        Equation (1.1): :math:`h(t) = f(t) / S(t)`, in failures per unit of time.

        Parameters
        ----------
        t : float or array
            The age, in your unit of time.

        Examples
        --------
        >>> from reprolib import Weibull
        >>> life = Weibull(shape=2, scale=10)
        >>> print(life.hazard([5, 10]).round(2))
        [0.1 0.2]
        """
        return np.where(np.less(t, 0), 0.0, self._hazard(_clamped(t)))[()]

    @np.errstate(over="ignore", divide="ignore")
    def cumulative_hazard(self, t: ArrayLike) -> Array:
        r"""The integral of the hazard from 0 to ``t``.

        By equation (1.2), it is :math:`H(t) = -\ln S(t)`.

        Parameters
        ----------
        t : float or array
            The age, in your unit of time.

        Examples
        --------
        >>> from reprolib import Weibull
        >>> life = Weibull(shape=2, scale=10)
        >>> print(life.cumulative_hazard(20).round(2))
        4.0
        """
        return self._cumulative_hazard(_clamped(t))

    def sf(self, t: ArrayLike) -> Array:
        """The survival function: the probability of surviving beyond age ``t``.

        Equation (1.2): :math:`S(t) = e^{-H(t)}`, where :math:`H` is the cumulative hazard.

        Parameters
        ----------
        t : float or array
            The age, in your unit of time.

        Examples
        --------
        >>> from reprolib import Weibull
        >>> life = Weibull(shape=2, scale=10)
        >>> print(life.sf(10).round(3))
        0.368
        """
        return self._sf(t)

    @np.errstate(over="ignore", divide="ignore")
    def cdf(self, t: ArrayLike) -> Array:
        """The probability of failing by age ``t``: :math:`F(t) = 1 - S(t)`.

        Parameters
        ----------
        t : float or array
            The age, in your unit of time.

        Examples
        --------
        >>> from reprolib import Weibull
        >>> life = Weibull(shape=2, scale=10)
        >>> print(life.cdf(10).round(3))
        0.632
        """
        return self._cdf(_clamped(t))

    def pdf(self, t: ArrayLike) -> Array:
        """The density at age ``t``, per unit of time.

        By equation (1.1), it is :math:`f(t) = h(t) S(t)`.

        Parameters
        ----------
        t : float or array
            The age, in your unit of time.

        Examples
        --------
        >>> from reprolib import Weibull
        >>> life = Weibull(shape=2, scale=10)
        >>> print(life.pdf(10).round(4))
        0.0736
        """
        alive = self.sf(t)
        return np.where(alive > 0, self.hazard(t), 0.0) * alive

    def ppf(self, q: ArrayLike) -> Array:
        """The age by which a proportion ``q`` of units has failed: the inverse of ``cdf``.

        Parameters
        ----------
        q : float or array
            A probability, from 0 to 1.

        Examples
        --------
        >>> from reprolib import Weibull
        >>> life = Weibull(shape=2, scale=10)
        >>> print(life.ppf([0.1, 0.5]).round(2))
        [3.25 8.33]
        """
        return self._quantile(number("q", q, share=True))[()]

    @np.errstate(over="ignore", divide="ignore")
    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        """The inverse of ``cumulative_hazard``. It reaches far older ages than ``ppf`` can.

        Parameters
        ----------
        cumulative_hazard : float or array
            A value of :math:`H`, from 0 up.

        Examples
        --------
        >>> from reprolib import Weibull
        >>> life = Weibull(shape=2, scale=10)
        >>> print(life.age_at(100).round(2))
        100.0
        """
        return self._age_at(np.asarray(cumulative_hazard))

    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None) -> Array:
        """Random lifetimes.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. For a fleet, it ends with the fleet's shape. By default there
            is one life for each unit.
        rng : int or numpy.random.Generator, optional
            A seed, or a source of random numbers.

        Examples
        --------
        >>> from reprolib import Weibull
        >>> life = Weibull(shape=2, scale=10)
        >>> print(life.rvs(3, rng=1).round(1))
        [ 8.5 17.3  3.9]
        """
        shape = self.fleet_shape if size is None else size
        return self._quantile(generator(rng).random(shape))[()]

    @cached_property
    def mean_life(self) -> Array:
        """The expected lifetime: equation (1.3) with no limit on the age.

        Examples
        --------
        >>> from reprolib import Weibull
        >>> life = Weibull(shape=2, scale=10)
        >>> print(life.mean_life.round(2))
        8.86
        """
        return self.restricted_mean(np.inf)

    @np.errstate(over="ignore", divide="ignore")
    def restricted_mean(self, age: ArrayLike, discount_rate: Values = 0.0) -> Array:
        r"""The expected time in service of a unit that is removed at ``age`` at the latest.

        .. math:: \int_0^T e^{-rt} S(t)\,dt

        With :math:`r = 0` this is equation (1.3), and otherwise the denominator of equation (1.8).

        Parameters
        ----------
        age : float or array
            The age :math:`T`, in your unit of time. It may be infinite.
        discount_rate : float or array, default 0
            The rate :math:`r`, per unit of time.

        Examples
        --------
        >>> from reprolib import Weibull
        >>> life = Weibull(shape=2, scale=10)
        >>> print(life.restricted_mean(10).round(2))
        7.47
        """
        if not isinstance(discount_rate, float) or discount_rate:
            return self._integrate_sf(_clamped(age), discount_rate)[()]
        return self._restricted_mean(_clamped(age))[()]

    def expect(
        self,
        function: Callable[[Array], Array],
        upper: Values = np.inf,
        breaks: Sequence[Values] = (),
        **options: Any,
    ) -> Array:
        r"""The expectation of a function of the life, counting only failures by age ``upper``.

        .. math:: \int_0^T g(t) f(t)\,dt

        Parameters
        ----------
        function : callable
            The function :math:`g`, which takes an array of ages. It should be bounded.
        upper : float or array, default inf
            The age :math:`T`, in your unit of time.
        breaks : sequence of float, optional
            Ages at which ``function`` has a kink or a jump. They only save time.
        **options
            For the package's own use: the settings of its quadrature.

        Examples
        --------
        >>> from reprolib import Weibull
        >>> life = Weibull(shape=2, scale=10)
        >>> print(life.expect(lambda t: 0.9**t, 10).round(3))
        0.347
        """
        if has_rounded_cdf(self):
            options.setdefault("beside", LEAST_PRECISE_CDF)
        # The density may have a pole or a narrow peak, so integrate over probability.
        return integrate(
            lambda q: function(np.minimum(self._quick_quantile(q), upper)),
            self.cdf(upper),
            breaks=[self.cdf(age) for age in (*breaks, *self.kinks)],
            **options,
        )

    @property
    def kinks(self) -> tuple[Values, ...]:
        """The ages at which the density is known not to be smooth. Integrals are split there.

        Examples
        --------
        >>> from reprolib import Uniform
        >>> Uniform(low=2, high=6).kinks
        (2.0, 6.0)
        """
        return ()

    @cached_property
    def fleet_shape(self) -> tuple[int, ...]:
        """The shape to which the parameters broadcast; empty for a single unit.

        Examples
        --------
        >>> from reprolib import Weibull
        >>> Weibull(shape=2, scale=[10, 20, 30]).fleet_shape
        (3,)
        """
        return np.shape(self.cumulative_hazard(1.0))

    @cached_property
    @np.errstate(over="ignore")
    def horizon(self) -> Array:
        """An age beyond which survivors add nothing to any probability or mean.

        Examples
        --------
        >>> from reprolib import Weibull
        >>> life = Weibull(shape=2, scale=10)
        >>> print(life.sf(life.horizon) < 1e-17)
        True
        """
        factors = column(HORIZONS, self.fleet_shape)
        matters = factors * self.sf(factors * self._median) > NEGLIGIBLE
        return self._median * HORIZONS[np.minimum(matters.sum(axis=0), len(HORIZONS) - 1)]

    # The formulas behind the public methods. The package's own lifetimes replace these, which
    # spares them a second check of the ages. A user's subclass is reached through them.

    def _cumulative_hazard(self, t: Array) -> Array:
        if overrides(type(self), Lifetime, "cumulative_hazard"):
            return self.cumulative_hazard(t)
        if overrides(type(self), Lifetime, "cdf"):
            return from_probabilities(self.cdf(t), self.sf(t))
        return np.abs(np.log(self.sf(t)))

    @np.errstate(invalid="ignore")
    def _hazard(self, t: Array) -> Array:
        alive = self.sf(t)
        return np.where(alive > 0, self.pdf(t) / alive, np.inf)

    def _sf(self, t: Any) -> Array:
        return np.exp(-self.cumulative_hazard(t))

    def _cdf(self, t: Array) -> Array:
        return -np.expm1(-self._cumulative_hazard(t))

    def _age_at(self, cumulative_hazard: Array) -> Array:
        if overrides(type(self), Lifetime, "age_at"):
            return np.asarray(self.age_at(cumulative_hazard))
        return self._bisect_age(cumulative_hazard)

    def _bisect_age(self, cumulative_hazard: Array) -> Array:
        # Bisecting the logarithm needs no bracket, and copes with ages at which no unit fails.
        shape = np.broadcast_shapes(np.shape(cumulative_hazard), self.fleet_shape)
        low, high = np.full(shape, 1 / LARGEST), np.full(shape, LARGEST)
        for _ in range(BISECTIONS):
            middle = np.sqrt(low) * np.sqrt(high)
            early = self._cumulative_hazard(middle) < cumulative_hazard
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        return np.select([cumulative_hazard == 0, high > LARGEST / 2], [0.0, np.inf], high)

    @np.errstate(over="ignore", divide="ignore")
    def _quantile(self, q: Array) -> Array:
        return self._age_at(-np.log1p(-q))

    @cached_property
    def _has_quantile_formula(self) -> bool:
        return overrides(type(self), Lifetime, "_age_at", "age_at")

    def _quick_quantile(self, q: Array) -> Array:
        """For integrals, which ask for too many quantiles to search for each."""
        if self._has_quantile_formula or self.fleet_shape:
            return self._quantile(q)
        odds = np.clip(special.logit(q), LOG_ODDS[0], LOG_ODDS[-1])
        return np.exp(evaluate(*self._quantile_table, odds))

    @cached_property
    @np.errstate(over="ignore", divide="ignore")
    def _quantile_table(self) -> tuple[Array, Array]:
        def log_age(odds: Array) -> Array:
            return np.log(np.minimum(self._bisect_age(np.logaddexp(0, odds)), self.horizon))

        def allowed(left: Array, right: Array, _: Array) -> Array:
            noise = ROUNDING * np.exp(np.maximum(-left, right))
            return np.where(right - left > TABLE_STEP, TABLE_ERROR + noise, np.inf)

        return tabulate(log_age, LOG_ODDS, allowed)

    @cached_property
    def _median(self) -> Array:
        return self._quantile(np.array(0.5))

    def _restricted_mean(self, t: Array) -> Array:
        return self._integrate_sf(t, 0.0)

    def _integrate_sf(self, t: Array, rate: Values) -> Array:
        # Time is linear up to `knee` and logarithmic beyond it, which shortens a long tail.
        discount_time = 1 / np.asarray(rate)
        knee = np.minimum(self._median, discount_time)
        end = np.minimum(t, np.minimum(self.horizon, DISCOUNT_HORIZON * discount_time))

        def integrand(y: Array) -> Array:
            age = knee * np.expm1(y)
            return np.exp(y - rate * age - self.cumulative_hazard(age))

        breaks = [np.log1p(kink / knee) for kink in self.kinks]
        return knee * integrate(integrand, np.log1p(end / knee), breaks=breaks)


def has_rounded_cdf(life: Lifetime) -> bool:
    """Whether `cdf` is 1 minus a subclass's `sf`, so that tiny risks have lost their digits."""
    return not overrides(type(life), Lifetime, "_cumulative_hazard", "cumulative_hazard", "cdf")


def from_probabilities(failed: Array, alive: Array) -> Array:
    """The cumulative hazard, from whichever of the two probabilities has more digits."""
    return -np.where(failed < 0.5, np.log1p(-failed), np.log(alive))[()]
