"""Models made of other models: a mixture of classes, or competing causes of failure."""

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from reprolib.checks import Array, InputError, Values, common_shape, generator, number
from reprolib.models.accept import as_lifetime
from reprolib.models.degradation import Process, is_process, population_of
from reprolib.models.lifetime import Lifetime, Seed
from reprolib.models.passage import FirstPassage
from reprolib.models.population import Population
from reprolib.models.scipy_lifetimes import RandomVariable
from reprolib.models.wear.base import Wear

WEIGHTS_TOLERANCE = 1e-9  # on their sum: it allows rounding, but no typing error


@dataclass(frozen=True, kw_only=True)
class _Combined(Lifetime):
    components: Sequence[Any]

    def __post_init__(self) -> None:
        if not isinstance(self.components, list | tuple) or not self.components:
            raise InputError("components must be a list of one or more models")
        if isinstance(self, Process) and any(map(is_process, self.components)):
            if not all(map(is_process, self.components)):
                raise InputError("components must be all lifetimes or all degradation processes")
            object.__setattr__(self, "components", tuple(self.components))
            return
        names = [f"component {i}" for i in range(1, len(self.components) + 1)]
        checked = tuple(map(as_lifetime, names, self.components))
        common_shape(**{name: c.fleet_shape for name, c in zip(names, checked, strict=True)})
        object.__setattr__(self, "components", checked)

    @property
    def kinks(self) -> tuple[Values, ...]:
        return tuple(kink for component in self.components for kink in component.kinks)

    @cached_property
    def _lives(self) -> Sequence[Lifetime]:
        if is_process(self):
            raise InputError("this is a mixture of processes: call first_passage for its lifetime")
        return self.components

    def _draw_each(self, size: Any, rng: np.random.Generator) -> list[Array]:
        return [c.rvs(self.fleet_shape if size is None else size, rng=rng) for c in self._lives]


@dataclass(frozen=True, kw_only=True)
class Mixture(_Combined, Process):
    r"""A population in which each unit belongs, for life, to one of several classes.

    A mixture of lifetimes is a :class:`Lifetime`, and a mixture of degradation processes is a
    :class:`Process`. It has the methods of whichever it is. For lifetimes,

    .. math:: S(t) = \sum_i w_i S_i(t), \qquad h(t) = \sum_i \frac{w_i S_i(t)}{S(t)}\,h_i(t).

    The second is equation (1.4): the weights shift as the weak units die out. For processes,
    equation (4.4) shifts them by a reading. In a study, the type is ``mixture``.

    Parameters
    ----------
    components : list of Lifetime, or list of Process
        The model of each class: all lifetimes, or all processes.
    weights : list of float
        The proportion :math:`w_i` of new units in each class. They sum to 1. If the components
        describe a fleet, all its units share these weights.

    Examples
    --------
    >>> from reprolib import Exponential, Mixture
    >>> weak, strong = Exponential(mean=1), Exponential(mean=10)
    >>> life = Mixture(weights=[0.2, 0.8], components=[weak, strong])
    >>> print(life.mean_life.round(2), life.hazard([0, 10]).round(2))
    8.2 [0.28 0.1 ]
    """

    weights: Sequence[float]

    def __post_init__(self) -> None:
        super().__post_init__()
        weights = number("weights", self.weights)
        if weights.shape != (len(self.components),):
            raise InputError(
                f"weights must be a list with one number for each of the {len(self.components)} "
                f"components, not {weights.tolist()}"
            )
        if abs(weights.sum() - 1) > WEIGHTS_TOLERANCE:
            raise InputError(f"weights must sum to 1, not {weights.sum():.10g}")
        object.__setattr__(self, "weights", tuple(weights.tolist()))

    @property
    def _has_level(self) -> bool:
        return is_process(self.components[0])

    @cached_property
    def _wear(self) -> Wear:
        raise InputError("a mixture has no one law of its rises: ask each of its components")

    @cached_property
    def _population(self) -> Population:
        if not self._has_level:
            raise InputError("this is a mixture of lifetimes, which have no level")
        classes = [
            (weight * inner_weight, wear)
            for weight, component in zip(self.weights, self.components, strict=True)
            for inner_weight, wear in population_of(component).classes
        ]
        return Population(classes)

    def _life(self, weights: Sequence[float], time: float, gap: float) -> Lifetime:
        lives = [FirstPassage(wear=wear, time=time, gap=gap) for wear in self._population.wears]
        return Mixture(weights=weights, components=lives)

    def _weigh(self, values: Iterable[Array]) -> Array:
        return reduce(operator.add, map(operator.mul, self.weights, values))

    def _cdf(self, t: Array) -> Array:
        return np.minimum(self._weigh(c._cdf(t) for c in self._lives), 1.0)

    def _log_survivors(self, t: Array) -> list[Array]:
        pairs = zip(self.weights, self._lives, strict=True)
        return [np.log(weight) - c.cumulative_hazard(t) for weight, c in pairs]

    def _cumulative_hazard(self, t: Array) -> Array:
        # The first form is accurate for young units, the second where survival underflows.
        failed = self.cdf(t)
        late = reduce(np.logaddexp, self._log_survivors(t))
        return -np.where(failed < 0.5, np.log1p(-failed), late)[()]

    @np.errstate(invalid="ignore")
    def _hazard(self, t: Array) -> Array:
        """Equation (1.4)."""
        survivors = self._log_survivors(t)
        total = reduce(np.logaddexp, survivors)
        terms = [
            np.where(np.exp(part - total) > 0, np.exp(part - total) * c.hazard(t), 0.0)
            for part, c in zip(survivors, self._lives, strict=True)
        ]
        return np.where(np.isinf(total), np.inf, sum(terms))

    def _restricted_mean(self, t: Array) -> Array:
        return self._weigh(c._restricted_mean(t) for c in self._lives)

    def _integrate_sf(self, t: Array, rate: Values) -> Array:
        return self._weigh(c._integrate_sf(t, rate) for c in self._lives)

    def expect(self, *args: Any, **options: Any) -> Array:
        return self._weigh(c.expect(*args, **options) for c in self._lives)

    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None) -> Array:
        rng = generator(rng)
        *lives, chosen = self._draw_each(size, rng)
        ticket = rng.random(np.shape(chosen))
        for life, bound in zip(lives[::-1], np.cumsum(self.weights)[-2::-1], strict=True):
            chosen = np.where(ticket < bound, life, chosen)
        return chosen[()]


@dataclass(frozen=True, kw_only=True)
class Competing(_Combined):
    r"""Competing causes of failure: every unit is exposed to all, and fails at the first.

    The causes are independent, so their hazards add, and by equation (1.2) their survival
    functions multiply:

    .. math:: h(t) = \sum_i h_i(t), \qquad S(t) = \prod_i S_i(t).

    See :class:`Lifetime` for the methods. In a study, the type is ``competing``.

    Parameters
    ----------
    components : list of Lifetime
        The life that a unit would have under each cause alone.

    Examples
    --------
    >>> from reprolib import Competing, Exponential
    >>> life = Competing(components=[Exponential(mean=3), Exponential(mean=6)])
    >>> print(life.hazard(1).round(2), life.mean_life.round(2))
    0.5 2.0
    """

    def _hazard(self, t: Array) -> Array:
        return reduce(np.add, (c.hazard(t) for c in self.components))

    def _cumulative_hazard(self, t: Array) -> Array:
        return reduce(np.add, (c.cumulative_hazard(t) for c in self.components))

    def expect(self, function: Callable[[Array], Array], *args: Any, **options: Any) -> Array:
        def if_first(cause: int, t: Array) -> Array:
            others = (c.sf(t) for i, c in enumerate(self.components) if i != cause)
            return reduce(np.multiply, others, function(t))

        causes = enumerate(self.components)
        return reduce(np.add, (c.expect(partial(if_first, i), *args, **options) for i, c in causes))

    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None) -> Array:
        return np.min(self._draw_each(size, generator(rng)), axis=0)


def simple_parts(life: Lifetime) -> list[Lifetime]:
    """The simple lifetimes of which `life` is made."""
    if isinstance(life, _Combined | RandomVariable) and life.components:
        return [part for component in life.components for part in simple_parts(component)]
    return [life]
