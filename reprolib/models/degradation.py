"""What every degradation process offers to its user, and what it asks of a subclass."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reprolib.checks import Array, InputError, generator, number, scalar
from reprolib.models.lifetime import Lifetime, Seed
from reprolib.models.passage import FirstPassage
from reprolib.models.population import Population
from reprolib.models.subclassing import overrides, refuse_changed_family
from reprolib.models.wear.base import Wear
from reprolib.models.wear.derived import DerivedWear
from reprolib.progress import working

NEEDED, OPTIONAL = ("rise_cdf", "rise_pdf"), ("rise_sf", "rise_ppf")  # of a subclass
MOST_LEVELS = 250_000_000  # that `paths` returns, which is 2 GB
LEVELS_AT_ONCE = 2**22  # that it draws, to bound its other memory


class Process:
    r"""The degradation of a population of units: the base of every process.

    A unit's level :math:`X(t)` starts at 0 and rises on average. Its rises over separate stretches
    of time are independent. The law of the rise from age :math:`t` to age :math:`t + u` depends
    only on the *span* of the clock :math:`t^\text{power}` that it covers:

    .. math:: s = (t + u)^\text{power} - t^\text{power}.

    The unit fails when its level first reaches a failure level. For a level that only rises, that
    is equation (4.1). A :class:`Mixture` of processes is a process too.

    Notes
    -----
    To make your own, subclass this as a frozen dataclass, and define ``rise_cdf(rise, span)`` and
    ``rise_pdf(rise, span)``. Each is given NumPy arrays that broadcast, with rises from 0 up and
    positive spans. Add a field ``power`` if it is not 1. Everything else is derived.

    The level must never fall: :class:`WienerProcess` is the only process that may. The rise must
    have a finite mean and variance, both in proportion to the span, as independence implies. It
    may be exactly 0 with some probability, but has a density otherwise. A law that is seen to
    break these rules is refused when it is first used.

    You may also define ``rise_ppf``, which saves a search, and ``rise_sf``, which saves an
    integral. Both make policies several times faster.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> from scipy import stats
    >>> from reprolib import Process
    >>> @dataclass(frozen=True, kw_only=True)
    ... class ChiSquared(Process):
    ...     freedom: float
    ...     power: float = 1.0
    ...
    ...     def rise_cdf(self, rise, span):
    ...         return stats.chi2.cdf(rise, self.freedom * span)
    ...
    ...     def rise_pdf(self, rise, span):
    ...         return stats.chi2.pdf(rise, self.freedom * span)
    >>> wear = ChiSquared(freedom=3)
    >>> print(wear.mean_level(10).round(2), wear.first_passage(30).mean_life.round(2))
    30.0 10.33
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name in vars(cls).keys() & {*NEEDED, *OPTIONAL}:
            refuse_changed_family(cls, Process, name, mark="_wear")

    def __new__(cls, *args: Any, **parameters: Any) -> Any:
        if missing := [name for name in NEEDED if not overrides(cls, Process, "_wear", name)]:
            methods = " and ".join(f"{name}(rise, span)" for name in missing)
            raise InputError(f"{cls.__name__} must define {methods}")
        return super().__new__(cls)

    def mean_level(self, time: ArrayLike) -> Array:
        """The expected level at ``time``, failed units included.

        Parameters
        ----------
        time : float or array
            The age, in your unit of time.

        Examples
        --------
        >>> from reprolib import GammaProcess
        >>> wear = GammaProcess(shape=2, rate=4)
        >>> print(wear.mean_level([1, 10]))
        [0.5 5. ]
        """
        time = number("time", time)
        return self._population.average(lambda wear: wear.mean_level(time))

    def level_cdf(self, level: ArrayLike, time: ArrayLike) -> Array:
        """The probability that the level at ``time`` is at most ``level``, failed units included.

        Parameters
        ----------
        level : float or array
            The level, in your unit of wear.
        time : float or array
            The age, in your unit of time.

        Examples
        --------
        >>> from reprolib import GammaProcess
        >>> wear = GammaProcess(shape=2, rate=4)
        >>> print(wear.level_cdf(6, 10).round(3))
        0.82
        """
        level, time = number("level", level, signed=True, infinite=True), number("time", time)
        below = self._population.average(lambda wear: wear.rise_cdf(level, wear.span(0.0, time)))
        return np.where(time > 0, below, level >= 0)[()]

    def level_pdf(self, level: ArrayLike, time: ArrayLike) -> Array:
        """The density of the level at ``time``, per unit of wear, failed units included.

        Parameters
        ----------
        level : float or array
            The level, in your unit of wear.
        time : float or array
            The age, in your unit of time. Positive.

        Examples
        --------
        >>> from reprolib import GammaProcess
        >>> wear = GammaProcess(shape=2, rate=4)
        >>> print(wear.level_pdf(6, 10).round(3))
        0.208
        """
        level, time = number("level", level, signed=True), number("time", time, positive=True)
        return self._population.average(
            lambda wear: np.exp(wear.rise_logpdf(level, wear.span(0.0, time)))
        )

    def first_passage(self, failure_level: float) -> Lifetime:
        r"""The lifetime of a new unit: the age at which it first reaches ``failure_level``.

        For a level that only rises, this is equation (4.1): :math:`F(t; l) = P\{X(t) \ge l\}`.
        For a Wiener process it is equation (4.3), which adds the paths that crossed and returned.

        Parameters
        ----------
        failure_level : float
            The level at which a unit fails, in your unit of wear. Positive.

        Returns
        -------
        Lifetime

        Examples
        --------
        >>> from reprolib import GammaProcess
        >>> wear = GammaProcess(shape=2, rate=4)
        >>> print(wear.first_passage(10).ppf(0.1).round(2))
        16.26
        """
        gap = scalar("failure_level", failure_level, positive=True)
        return self._life([weight for weight, _ in self._population.classes], 0.0, gap)

    def class_probabilities(
        self, *, time: ArrayLike, reading: ArrayLike, failure_level: float = np.inf
    ) -> Array:
        r"""The probability of each class, for a working unit with one reading.

        .. math:: \pi_i(x, t) = \frac{w_i\,g_i(x; t)}{\sum_j w_j\,g_j(x; t)}

        This is equation (4.4). Class :math:`i` has the weight :math:`w_i`, and :math:`g_i` is the
        density of its working units' levels.

        Parameters
        ----------
        time : float or array
            The age :math:`t` at the reading, in your unit of time.
        reading : float or array
            The level :math:`x`, in your unit of wear. It must be below ``failure_level``.
        failure_level : float, default inf
            The level that the unit is known not to have reached.

        Returns
        -------
        array
            The probabilities, with the classes along the last axis.

        Examples
        --------
        >>> from reprolib import GammaProcess, Mixture
        >>> strong, weak = GammaProcess(shape=2, rate=4), GammaProcess(shape=4, rate=4)
        >>> units = Mixture(weights=[0.8, 0.2], components=[strong, weak])
        >>> print(units.class_probabilities(time=4, reading=3).round(2))
        [0.71 0.29]
        """
        level = scalar("failure_level", failure_level, positive=True, infinite=True)
        readings = self._population.check_reading(reading, level)
        return np.stack(self._population.posterior(number("time", time), readings, level), axis=-1)

    def remaining_life(self, *, time: float, reading: float, failure_level: float) -> Lifetime:
        r"""The remaining useful life of a working unit with one reading, as a lifetime.

        .. math:: P(T \le t + u \mid X(t) = x) = \sum_i \pi_i(x, t)\,F_i(u; l - x)

        This is equation (4.5), in which :math:`\pi_i` are the ``class_probabilities``.

        Parameters
        ----------
        time : float
            The age :math:`t` at the reading, in your unit of time.
        reading : float
            The level :math:`x`, in your unit of wear. It must be below ``failure_level``.
        failure_level : float
            The level :math:`l` at which a unit fails.

        Returns
        -------
        Lifetime
            The further time :math:`u`, counted from the reading.

        Examples
        --------
        >>> from reprolib import GammaProcess, Mixture
        >>> strong, weak = GammaProcess(shape=2, rate=4), GammaProcess(shape=4, rate=4)
        >>> units = Mixture(weights=[0.8, 0.2], components=[strong, weak])
        >>> left = units.remaining_life(time=4, reading=3, failure_level=10)
        >>> print(left.mean_life.round(1))
        12.2
        """
        time, reading = scalar("time", time), scalar("reading", reading, signed=True)
        level = scalar("failure_level", failure_level, positive=True)
        weights = self.class_probabilities(time=time, reading=reading, failure_level=level)
        return self._life(weights.tolist(), time, level - reading)

    def paths(self, times: ArrayLike, units: int = 1, *, rng: Seed = None) -> Array:
        """Random levels of new units. Each unit keeps one class, and none is stopped by failure.

        Parameters
        ----------
        times : array
            Increasing ages, in your unit of time.
        units : int, default 1
            The number of units.
        rng : int or numpy.random.Generator, optional
            A seed, or a source of random numbers.

        Returns
        -------
        array
            The levels, with a row for each unit and a column for each time.

        Examples
        --------
        >>> from reprolib import GammaProcess
        >>> wear = GammaProcess(shape=2, rate=4)
        >>> print(wear.paths([1, 2, 3], rng=1).round(2))
        [[0.74 0.86 1.44]]
        """
        ends = np.atleast_1d(number("times", times))
        if ends.ndim > 1 or (np.diff(ends) <= 0).any():
            raise InputError("times must be a list of increasing numbers")
        count, source = int(scalar("units", units, whole=True, positive=True)), generator(rng)
        if count * len(ends) > MOST_LEVELS:
            raise InputError(
                f"{count:,} units at {len(ends):,} times are too many to simulate: the limit is "
                f"{MOST_LEVELS:,} levels, so give {MOST_LEVELS // len(ends):,} units or fewer"
            )
        starts, kinds = np.append(0.0, ends[:-1]), self._population.draw_classes(count, source)
        levels = np.empty((count, len(ends)))
        with working("simulating", count) as work:
            for kind, wear in enumerate(self._population.wears):
                own, span = np.flatnonzero(kinds == kind), wear.span(starts, ends - starts)
                for rows in np.array_split(own, 1 + levels.size // LEVELS_AT_ONCE):
                    drawn = wear.draw_rise(np.broadcast_to(span, (len(rows), len(ends))), source)
                    levels[rows] = np.where(ends > 0, drawn, 0.0).cumsum(axis=1)
                    work.advance(len(rows))
        return levels

    def rise_cdf(self, rise: Any, span: Any) -> Array:
        """The probability that the level rises by at most ``rise`` over a ``span`` of the clock.

        A subclass must define it. A mixture has none, since its classes' clocks may differ.

        Parameters
        ----------
        rise : float or array
            The rise, in your unit of wear.
        span : float or array
            The span of the clock, in your unit of time raised to ``power``. Positive.

        Examples
        --------
        >>> from reprolib import GammaProcess
        >>> wear = GammaProcess(shape=2, rate=4)
        >>> print(wear.rise_cdf(1, 2).round(3))
        0.567
        """
        return self._wear.rise_cdf(*_checked(rise, span))

    def rise_pdf(self, rise: Any, span: Any) -> Array:
        """The density of the rise over a ``span`` of the clock, per unit of wear.

        A subclass must define it. It is the slope of ``rise_cdf``.

        Parameters
        ----------
        rise : float or array
            The rise, in your unit of wear.
        span : float or array
            The span of the clock, in your unit of time raised to ``power``. Positive.

        Examples
        --------
        >>> from reprolib import GammaProcess
        >>> wear = GammaProcess(shape=2, rate=4)
        >>> print(wear.rise_pdf(1, 2).round(3))
        0.781
        """
        return np.exp(self._wear.rise_logpdf(*_checked(rise, span)))

    def rise_sf(self, rise: Any, span: Any) -> Array:
        """The probability that the level rises by more than ``rise``: 1 minus ``rise_cdf``.

        A subclass may define it, to save integrating the density for tiny risks.

        Parameters
        ----------
        rise : float or array
            The rise, in your unit of wear.
        span : float or array
            The span of the clock, in your unit of time raised to ``power``. Positive.

        Examples
        --------
        >>> from reprolib import GammaProcess
        >>> wear = GammaProcess(shape=2, rate=4)
        >>> print(wear.rise_sf(1, 2).round(3))
        0.433
        """
        return self._wear.rise_sf(*_checked(rise, span))

    def rise_ppf(self, q: Any, span: Any) -> Array:
        """The rise that a proportion ``q`` of units stays below: the inverse of ``rise_cdf``.

        A subclass may define it, to save a search.

        Parameters
        ----------
        q : float or array
            A probability, from 0 to 1.
        span : float or array
            The span of the clock, in your unit of time raised to ``power``. Positive.

        Examples
        --------
        >>> from reprolib import GammaProcess
        >>> wear = GammaProcess(shape=2, rate=4)
        >>> print(wear.rise_ppf(0.5, 2).round(3))
        0.918
        """
        q, span = number("q", q, share=True), number("span", span, positive=True)
        return self._wear.rise_quantile(q, span)[()]

    # The package's own processes replace these.

    @cached_property
    def _wear(self) -> Wear:
        given = [name for name in NEEDED + OPTIONAL if overrides(type(self), Process, name)]
        power = scalar("power", getattr(self, "power", 1.0), positive=True)
        return DerivedWear(type(self).__name__, power, {x: getattr(self, x) for x in given})

    @cached_property
    def _population(self) -> Population:
        return Population([(1.0, self._wear)])

    @property
    def _has_level(self) -> bool:
        return True

    def _life(self, weights: Sequence[float], time: float, gap: float) -> Lifetime:
        """The wait from `time` to rise by `gap`, for a unit with these chances of each class."""
        return FirstPassage(wear=self._wear, time=time, gap=gap)


def _checked(rise: ArrayLike, span: ArrayLike) -> tuple[Array, Array]:
    return number("rise", rise, signed=True), number("span", span, positive=True)


def is_process(model: Any) -> bool:
    """Whether `model` has a level. A mixture has one if its components do."""
    return isinstance(model, Process) and model._has_level


def population_of(process: Process) -> Population:
    """The classes of a process, with the numerics that policies need."""
    return process._population


def wear_of(process: Process) -> Wear:
    """The numerics of a process that has one class."""
    return process._wear
