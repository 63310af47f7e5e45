"""Users' data, ready to be fitted with any model of its kind, and to be resampled."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reprolib.checks import Array, InputError
from reprolib.fit_options import of_records
from reprolib.fitting.estimation import Choice, Estimated, estimate
from reprolib.fitting.increments import Increments, Steps
from reprolib.progress import working
from reprolib.readers.grid import load
from reprolib.readers.lives import read_lives
from reprolib.readers.paths import read_paths, without_dips
from reprolib.records import Lives, Paths, owners

# The options that name a column, and the others, for each kind of data.
_KINDS = {Lives: "lives", Paths: "readings"}
COLUMNS = {kind: of_records(name, columns=True) for kind, name in _KINDS.items()}
SETTINGS = {kind: of_records(name, columns=False) for kind, name in _KINDS.items()}
_ONE_BY_ONE = 100_000  # up to this many units are resampled singly, even if they share a few rows


@dataclass(frozen=True)
class Sample:
    data: Paths | Lives
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    labels: Mapping[str, str]  # as `Grid` has them
    options: Mapping[str, Any]  # that `read` was given, so that a replay can read the file alike

    def prepared(self, choice: Choice) -> Increments | Lives:
        if isinstance(self.data, Lives):
            return self.data
        paths = _thinned(self.data, choice.every) if choice.every > 1 else self.data
        if choice.model != "wiener-process" and not choice.gauge_error:
            paths = without_dips(paths, False, [])
        after = paths.steps()
        rises = paths.level[after] - paths.level[after - 1]
        times = paths.time[after - 1], paths.time[after]
        steps = Steps(paths.owner[after], *times, rises, _is_nominal(paths)[after - 1])
        return Increments.keeping(paths.units, steps, steady=choice.power == 1)

    def within(self, groups: list[str]) -> "Sample":
        return replace(self, data=self.data.within(groups))


def _thinned(paths: Paths, every: int) -> Paths:
    """Every so many readings of each unit from its first, and its last."""
    place = np.arange(paths.size) - paths.firsts()[paths.owner]
    return paths.select((place % every == 0) | (np.diff(paths.owner, append=-1) != 0))


def _is_nominal(paths: Paths) -> Array:
    """The levels at time 0 that no gauge gave: those supplied, or the same for every unit."""
    new = paths.time == 0
    shown = paths.reading[new]
    alike = len(set(shown)) == 1 and (len(shown) > 1 or shown[0] == 0)
    return new & ((paths.row == 0) | alike)


@working("reading the data")
def read(
    source: Any, choice: Choice, *, sheet: str | None = None, ignore: Any = None, **options: Any
) -> Sample:
    """`options` are those of `COLUMNS` and `SETTINGS`. One that is None or False is not given."""
    kind = Lives if choice.is_lifetime else Paths
    for name, value in options.items():
        harmless = value is None or value is False or name == "skip_dips"
        if not harmless and name not in COLUMNS[kind] + SETTINGS[kind]:
            raise InputError(f"{name.replace('_', '-')} does not apply to {choice.model}")
    given = {name: options.get(name) for name in COLUMNS[kind]}
    settings = {name: options.get(name) for name in SETTINGS[kind]}
    if not isinstance(ignore, list | tuple | set):
        ignore = [] if ignore is None else [ignore]
    wanted = [name for name in (*given.values(), *ignore) if isinstance(name, str)]
    grid = load(source, wanted, sheet)
    reader: Any = read_lives if kind is Lives else read_paths
    data = reader(grid, given, ignore=list(ignore), **settings)
    used = given | settings | {"sheet": sheet, "ignore": ignore or None}
    stored = {name: _storable(x) for name, x in used.items() if x is not None and x is not False}
    return Sample(data, tuple(grid.notes), tuple(grid.warnings), grid.labels, stored)


def _storable(value: Any) -> Any:
    """An option's value as TOML can hold it."""
    if isinstance(value, list | tuple | set):
        return [_storable(item) for item in value]
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    return value if isinstance(value, str | int | float) else str(value)


def _drawn_counts(lives: Lives, rng: np.random.Generator) -> Array:
    """Each record's count among units drawn with replacement. A history is drawn whole."""
    if lives.repairs:
        owner = owners(lives)
        units = owner.max() + 1
        return lives.count * np.bincount(rng.integers(units, size=units), minlength=units)[owner]
    units = int(lives.count.sum())
    if units > max(len(lives.count), _ONE_BY_ONE):
        return rng.multinomial(units, lives.count / units).astype(float)
    drawn = np.searchsorted(np.cumsum(lives.count), rng.integers(units, size=units), side="right")
    return np.bincount(drawn, minlength=len(lives.count)).astype(float)


def refit(data: Any, choice: Choice, seed: int) -> Estimated:
    """The fit to units drawn with replacement, with fewer classes if the draw has lost one."""
    rng = np.random.default_rng(seed)
    if isinstance(data, Lives):
        counts = _drawn_counts(data, rng)
        data = replace(data, count=counts).select(counts > 0)
    else:
        drawn = rng.integers(len(data.units), size=len(data.units))
        sums = ("units", "total", "count", "logs", "squares", "inverses")
        steps = data.steps.of_units(drawn) if choice.gauge_error else None
        data = replace(data, steps=steps, **{name: getattr(data, name)[drawn] for name in sums})
    for classes in range(choice.classes, 1, -1):
        try:
            return estimate(data, choice._replace(classes=classes))
        except InputError:
            continue
    return estimate(data, choice._replace(classes=1))
