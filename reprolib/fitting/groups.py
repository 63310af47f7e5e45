"""A fit for each group of units, and whether the groups differ."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from reprolib.checks import InputError
from reprolib.fitting.cautions import Test
from reprolib.fitting.estimation import Choice, estimate
from reprolib.fitting.result import Fit, with_warnings
from reprolib.results import Printable, wrapped

if TYPE_CHECKING:
    from reprolib.fitting.samples import Sample


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Groups(Printable, Mapping[str, Fit]):
    """Each group's `Fit`, under the group's name as text.

    `refused` says why any other group could not be fitted. `difference` tests whether the fitted
    groups could share one model, and is None if that cannot be tested.
    """

    _fits: Mapping[str, Fit]
    refused: Mapping[str, str]
    difference: Test | None

    @classmethod
    def of(cls, sample: "Sample", choice: Choice) -> "Groups":
        fits, refused = {}, {}
        for name in dict.fromkeys(sample.data.group):
            part = sample.within([name])
            try:
                fits[name] = Fit.of(part.prepared(choice), choice, part)
            except InputError as error:
                refused[name] = str(error)
        if not fits:
            name, cause = next(iter(refused.items()))
            raise InputError(f"no group could be fitted. In {name!r}, {cause}")
        return cls(_fits=fits, refused=refused, difference=_difference(sample, choice, fits))

    def __getitem__(self, name: str) -> Fit:
        return self._fits[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those about the file, then those about each group."""
        shared = next(iter(self.values()))._sample.warnings
        own = (
            f"Group {name!r}: {words}"
            for name, fit in self.items()
            for words in fit.warnings[len(shared) :]
        )
        lost = (f"Group {name!r} is not fitted: {cause}." for name, cause in self.refused.items())
        return (*shared, *own, *lost)

    @property
    def verdict(self) -> str:
        if self.difference is None:
            return "Whether the groups differ cannot be tested."
        if self.difference.is_clear:
            return f"The groups differ ({self.difference})."
        return f"The groups do not clearly differ ({self.difference}). One fit may serve for all."

    def _text(self, count: int, warnings: bool = True) -> str:
        shared = next(iter(self.values()))._sample.notes
        lines = list(map(wrapped, shared))
        for name, fit in self.items():
            own = replace(fit, notes=fit.notes[len(shared) :])
            lines += ["", f"Group {name!r}", own._text(count, warnings=False)]
        lines += ["", wrapped(self.verdict)]
        return with_warnings(lines, self.warnings if warnings else ())


def _difference(sample: "Sample", choice: Choice, fits: Mapping[str, Fit]) -> Test | None:
    # A group with no failure is given a bound, but the maximum of its likelihood is 1.
    maxima = [0.0 if fit._is_bound else fit.log_likelihood for fit in fits.values()]
    if len(fits) < 2 or not any(maxima):
        return None
    try:
        pooled = estimate(sample.within(list(fits)).prepared(choice), choice)
    except InputError:
        return None
    if any(fit._found.is_exact != pooled.is_exact for fit in fits.values()):
        return None
    free = max(pooled.free, *(fit._found.free for fit in fits.values()))  # some may show no error
    return Test.of(sum(maxima) - pooled.log_likelihood, free * (len(fits) - 1))
