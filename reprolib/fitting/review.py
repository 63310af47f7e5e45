"""What is said of a fit: its notes, warnings and checks, worked out when first asked for."""

from typing import Any, Generic, NamedTuple, TypeVar, cast

from reprolib.fitting.cautions import Test, cautions, process_notes, trend
from reprolib.fitting.checks import Check, judged
from reprolib.fitting.estimation import Choice, Estimated
from reprolib.fitting.gauges import gauge_notes
from reprolib.fitting.increments import Increments
from reprolib.fitting.life_checks import life_findings
from reprolib.fitting.wear_checks import wear_findings
from reprolib.models.gauge import Gauge
from reprolib.progress import working
from reprolib.records import Lives

T = TypeVar("T")


class Review(NamedTuple):
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    checks: tuple[Check, ...]
    trend: Test | None


@working("checking the fit")
def review(
    data: Increments | Lives, choice: Choice, found: Estimated, gauge: Gauge | None, sample: Any
) -> Review:
    notes = [*sample.notes, sample.data.summary()] if sample else []
    warnings, test = list(sample.warnings) if sample else [], None
    if isinstance(data, Lives):
        warnings += cautions(data, choice, found)
        if data.repairs:
            test, words = trend(data, choice, found)
            notes.append(words)
        checks = judged(list(life_findings(data, choice, found)))
    else:
        if gauge:
            notes += [*gauge_notes(gauge), *process_notes(data, choice, found)]
        checks = judged(list(wear_findings(data, choice, found)))
    if choice.shape:
        notes.append(f"The shape is held at {choice.shape:g}, and taken to be exact.")
    warnings += [check.words for check in checks if not check.passed]
    return Review(tuple(notes), tuple(warnings), checks, test)


class Reviewed(Generic[T]):
    """A field of `Fit` that, unless it is given, is taken from the fit's `_review`."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, fit: Any, owner: type | None = None) -> T:
        if fit is None:  # a dataclass asks for the default
            return cast(T, ...)
        return vars(fit)[self.name] if self.name in vars(fit) else getattr(fit._review, self.name)

    def __set__(self, fit: Any, value: T) -> None:
        if value is not ...:
            vars(fit)[self.name] = value
