"""A fitted model, and what can be done with it."""

import operator
import os
from dataclasses import asdict, dataclass, fields
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reprolib.checks import InputError, generator
from reprolib.files import replacing
from reprolib.fitting.cautions import Test
from reprolib.fitting.checks import Check
from reprolib.fitting.estimation import (
    COVERAGE,
    LIFETIMES,
    MOST_CLASSES,
    PROCESSES,
    Choice,
    Estimated,
    estimate,
)
from reprolib.fitting.gauges import fitted_gauge
from reprolib.fitting.review import Review, Reviewed, review
from reprolib.fitting.uncertainty import Uncertainty, propagate
from reprolib.fitting.wear_checks import scored
from reprolib.models.gauge import Gauge
from reprolib.models.lifetime import Seed
from reprolib.models.tables import FORMAT, MODELS, as_table
from reprolib.parallel import Runner, check_count
from reprolib.policies.base import Policy
from reprolib.progress import working
from reprolib.records import Lives
from reprolib.results import Printable, aligned, digits, wrapped

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Fit(Printable):
    """A fitted model, as `fit` returns it.

    Attributes
    ----------
    model : Lifetime or Process
        The fit, ready for a policy. Its classes run from the strongest to the weakest.
    gauge : Gauge or None
        For readings, what a new unit shows and which way it wears. A policy takes it beside
        ``failure_reading``.
    log_likelihood, aic : float
        The maximum of the log-likelihood; and twice the number of parameters, less twice that.
    notes : tuple of str
        How the data were understood, and what was skipped.
    warnings : tuple of str
        Why the answer may be wrong, each with the option that settles it.
    checks : tuple
        Each comparison of the data with the fit that could be made: its ``name``, ``p_value``,
        whether it ``passed``, and ``words`` for what was seen. One fails if its misfit is both
        beyond chance and large enough to matter, and its words are then among the warnings.
    gauge_error : float or None
        The standard deviation of a reading, if it was asked for. It is 0 if none could be seen.
    trend : tuple or None
        For repairs, the likelihood-ratio test of a constant rate: its ``statistic``,
        ``degrees_of_freedom`` and ``p_value``.

    Examples
    --------
    >>> from reprolib import AgeReplacement, example, fit
    >>> seals = fit(example("seals.csv"), model="weibull")
    >>> seals.estimates["parameter"].tolist()
    ['scale', 'shape']
    >>> policy = AgeReplacement(lifetime=seals.model, replacement_cost=1, failure_cost=6)
    >>> low, high = seals.bootstrap(policy, samples=20).intervals["age"]
    >>> low < policy.solve().decision["age"] < high
    True
    """

    model: Any
    gauge: Gauge | None
    log_likelihood: float
    aic: float
    notes: Reviewed[tuple[str, ...]] = Reviewed()  # noqa: RUF009
    warnings: Reviewed[tuple[str, ...]] = Reviewed()  # noqa: RUF009
    checks: Reviewed[tuple[Check, ...]] = Reviewed()  # noqa: RUF009
    gauge_error: float | None
    trend: Reviewed[Test | None] = Reviewed()  # noqa: RUF009
    _found: Estimated
    _choice: Choice
    _data: Any
    _sample: Any

    @classmethod
    def of(cls, data: Any, choice: Choice, sample: Any = None) -> "Fit":
        found = estimate(data, choice)
        has_gauge = sample and not isinstance(data, Lives)
        return cls(
            model=found.model,
            gauge=fitted_gauge(sample.data, found.model) if has_gauge else None,
            log_likelihood=found.log_likelihood,
            aic=found.aic,
            gauge_error=found.gauge_error if choice.gauge_error else None,
            _found=found,
            _choice=choice,
            _data=data,
            _sample=sample,
        )

    @cached_property
    def _review(self) -> Review:
        # It takes longer than a small fit, and a loop over many fits seldom reads it.
        return review(self._data, self._choice, self._found, self.gauge, self._sample)

    @property
    def _is_bound(self) -> bool:
        """Whether nothing has failed, so that the model is a bound and not an estimate."""
        return isinstance(self._data, Lives) and not self._data.failures

    @property
    def estimates(self) -> "DataFrame":
        """Each parameter with its 95% interval, from the curvature of the likelihood."""
        from pandas import DataFrame

        columns = ["parameter", "class", "estimate", "low", "high", "meaning"]
        return DataFrame(self._found.parameters, columns=columns)

    @property
    def class_probabilities(self) -> "DataFrame":
        """The probability that each unit, or record of like units, belongs to each class."""
        from pandas import DataFrame, Index

        columns = Index(range(1, self._choice.classes + 1), name="class")
        return DataFrame(self._found.membership.T, Index(self._data.units, name="unit"), columns)

    def _under(self, choice: Choice) -> Estimated:
        if choice == self._choice:
            return self._found
        return estimate(self._sample.prepared(choice) if self._sample else self._data, choice)

    @working("comparing models")
    def compare(self) -> "DataFrame":
        """Every family of this kind, with up to one class more, in order of AIC.

        With gauge error, those whose likelihood is not of this fit's kind, exact or not, get none.
        """
        from pandas import DataFrame

        rows: list[Any] = []
        named = self._choice._replace(initial=None)
        if self._choice.initial is not None:
            rows.append((self._choice.model, 1, self.log_likelihood, self.aic, ""))
        repairs = isinstance(self._data, Lives) and self._data.repairs
        most = 1 if repairs else min(self._choice.classes + 1, MOST_CLASSES)
        for name in LIFETIMES if self._choice.is_lifetime else PROCESSES:
            shape = self._choice.shape if name == "weibull" else None
            for classes in range(1, most + 1):
                choice = named._replace(model=name, classes=classes, shape=shape)
                try:
                    if self._is_bound:
                        raise InputError("with no failure, no model fits better than another")
                    found = self._under(choice)
                    if found.is_exact != self._found.is_exact:
                        raise InputError(
                            "not comparable: of its likelihood and this fit's, one is exact and "
                            "the other matches moments"
                        )
                    rows.append((name, classes, found.log_likelihood, found.aic, ""))
                except InputError as error:
                    rows.append((name, classes, np.nan, np.nan, str(error)))
                    break
        table = DataFrame(rows, columns=["model", "classes", "log_likelihood", "aic", "refused"])
        return table.sort_values("aic", kind="stable", ignore_index=True)

    @working("drawing")
    def plot(self) -> "Figure":
        """The data beside the fit, and a check that is straight if the model is right.

        Lifetimes get the Kaplan–Meier curve (the product-limit curve with late entry, Turnbull's
        with intervals) and a Weibull probability plot. Repairs get their mean number by age. A grey
        band marks ages at which too few units were watched to judge the fit.
        """
        from reprolib.fitting.diagnostics import draw

        data, labels = self._sample.data, self._sample.labels
        scores = None if isinstance(data, Lives) else scored(self._data.steps, self._found).score
        membership = self._found.membership
        return draw(data, self.model, membership, gauge=self.gauge, labels=labels, scores=scores)

    def _refits(self, samples: int, rng: Seed) -> list[Any]:
        """Functions that each fit a resample, with seeds that do not depend on where they run."""
        if self._is_bound:
            raise InputError("nothing has failed, so resampling cannot show how unsure the fit is")
        seeds = generator(rng).integers(2**63, size=check_count("samples", samples))
        choice = self._choice._replace(initial=self.model) if self._choice.initial else self._choice
        return [partial(_refitted, self._data, choice, seed) for seed in seeds.tolist()]

    def bootstrap(
        self,
        policy: Policy,
        *,
        samples: int = 200,
        rng: Seed = 0,
        workers: int = 1,
        scheduler: str | None = None,
        progress: bool | None = None,
        **fixed: Any,
    ) -> Uncertainty:
        """Resample the units, refit, and solve a policy again, to see how far its answer moves.

        Parameters
        ----------
        policy : Policy
            A policy that holds this fit's ``model``.
        samples : int
            How many resamples.
        rng : int or Generator
            The seed of the resamples.
        workers, scheduler, progress
            As for `sweep`.
        **fixed
            Decision variables to hold, as for ``solve``.

        Returns
        -------
        object
            It has the ``solution``; the central 95% ``intervals`` of each free variable and of the
            cost; ``expected_loss``, the mean extra cost of keeping to the solution when a refitted
            model is true; and the DataFrame ``samples``.
        """
        known = fields(policy) if isinstance(policy, Policy) else ()  # type: ignore[arg-type]
        keys = [key.name for key in known if getattr(policy, key.name) is self.model]
        if not keys:
            raise InputError("policy must be a policy that holds this fit's model")
        draws = [partial(_keyed, keys, refit) for refit in self._refits(samples, rng)]
        with working("resampling", show=progress):
            return propagate(policy, fixed, draws, Runner(workers, scheduler, progress))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        samples: int = 0,
        rng: Seed = 0,
        workers: int = 1,
        scheduler: str | None = None,
        progress: bool | None = None,
    ) -> None:
        """Write a model file that a study can name.

        Parameters
        ----------
        path : str or path
            Where to write it.
        samples : int
            How many refits to resampled units to keep, for ``reprolib solve --bootstrap``.
        rng : int or Generator
            The seed of the resamples.
        workers, scheduler, progress
            As for `sweep`.
        """
        import tomli_w

        if type(self.model) not in MODELS.values():
            raise InputError(
                f"a model file cannot hold your own class, {self._choice.model}: give the fit's "
                "model to a policy in Python"
            )
        about = {key: getattr(self, key) for key in ("log_likelihood", "aic", "notes", "warnings")}
        if self.gauge_error is not None:
            about["gauge_error"] = self.gauge_error
        if self._sample:
            about["options"] = self._sample.options
        if self._sample and "by" in self._sample.options:
            about["group"] = self._sample.data.group[0]
        document = {"format": FORMAT, "model": as_table(self.model), "fit": about}
        if self.gauge:
            document["gauge"] = asdict(self.gauge)
        if samples:
            outcomes = Runner(workers, scheduler, progress).map(
                operator.call, self._refits(samples, rng), "Refitting"
            )
            document["resamples"] = [
                {"error": error} if error else as_table(model) for model, error in outcomes
            ]
        with replacing(Path(path)) as scratch:
            scratch.write_text(tomli_w.dumps(document), "utf-8")

    def _text(self, count: int, warnings: bool = True) -> str:
        rows = [["parameter", "class", "estimate", f"{COVERAGE:.0%} interval", "meaning"]]
        for name, group, value, low, high, meaning in self._found.parameters:
            interval = f"{digits(low, count - 1)} to {digits(high, count - 1)}"
            rows.append([name, str(group), digits(value, count), interval, meaning])
        head = f"{self._choice.model}: log-likelihood {self.log_likelihood:.4f}, AIC {self.aic:.2f}"
        lines = [*map(wrapped, self.notes), head, *aligned(rows)]
        return with_warnings(lines, self.warnings if warnings else ())


def with_warnings(lines: list[str], warnings: tuple[str, ...]) -> str:
    return "\n".join([*lines, *(wrapped(f"Warning: {words}") for words in warnings)])


def _refitted(data: Any, choice: Choice, seed: int) -> Any:
    from reprolib.fitting.samples import refit

    return refit(data, choice, seed).model


def _keyed(keys: list[str], refit: Any) -> dict[str, Any]:
    return dict.fromkeys(keys, refit())
