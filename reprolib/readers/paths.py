"""Readings as `Paths` that start at 0 and rise, which is what the models describe.

Where a part was renewed, the readings that follow are a new path.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reprolib.checks import Array, InputError, scalar
from reprolib.readers.cells import Named, repeated
from reprolib.readers.grid import Grid, rows_in_words
from reprolib.readers.layouts import FIT_LIFETIMES, read_readings
from reprolib.readers.questions import question_moves_between_groups
from reprolib.readers.roles import Readings
from reprolib.records import Paths, is_first

_MANY_DIPS = 0.05  # of the increments
_MUCH_UNSEEN = 0.03  # of the wear that is seen
_PADDED = re.compile(r"0*(\d+)(\.0+)?")
_DIGITS = re.compile(r"(\d+)")
# A fall is no noise if it is this many times the typical step, and the largest of the lesser falls.
_STANDS_OUT = 3
_EVIDENT = 5  # standard errors by which the other steps must show wear, for a path to be split
_LEAST_STEPS = 8


def read_paths(
    grid: Grid, given: dict[str, Any], *, ignore: list[Any], start: Any, skip_dips: bool
) -> Paths:
    """`start` is the level at time 0 of units not read then, or "unknown"; None to judge."""
    if start is not None and start != "unknown":
        start = scalar('start (or "unknown")', start, signed=True)
    readings = read_readings(grid, given, ignore)
    if not len(readings.time):
        raise InputError("holds no readings")
    paths, dated = _by_unit(readings, grid.notes), readings.dated
    paths = _in_order(paths if dated else _with_restarts(paths, grid), grid.notes)
    if start != "unknown" and not dated:
        question_moves_between_groups(paths, grid)
    if dated:
        paths = paths._replace(time=paths.time - paths.time[paths.firsts()][paths.owner])
        grid.notes.append("Times are dates, counted in days from each unit's first reading.")
    if (early := paths.time < 0).any():
        raise InputError(
            f"row {paths.row[early][0]}: the time {paths.time[early][0]:g} is negative"
        )
    paths = _group_by_group(paths, start, grid)
    return _skip_dips(paths, grid) if skip_dips else paths


def _natural_sort_key(name: str) -> list[Any]:
    """A key that sorts "Pump 2" before "Pump 10"."""
    return [(len(part), part) if i % 2 else part for i, part in enumerate(_DIGITS.split(name))]


def _by_unit(readings: Readings, notes: list[str]) -> Paths:
    """The readings as they are, in order of group and unit, and then in the file's order."""
    time, level = readings.time, readings.value
    group, groups = _ranked(readings.group)
    unit, names = _ranked(_one_spelling(readings.unit, group, time, notes))
    key = group * len(names) + unit
    order = key.argsort(kind="stable")
    first = is_first(key[order])
    keys, level = key[order][first], level[order]
    units, groups = names[keys % len(names)], groups[keys // len(names)]
    return Paths(units, first.cumsum() - 1, time[order], level, level, readings.row[order], groups)


def _ranked(named: Named) -> Named:
    """The same codes and names, with the names in their natural order."""
    codes, names = named
    order = sorted(range(len(names)), key=list(map(_natural_sort_key, names)).__getitem__)
    return Named(np.array(order).argsort()[codes], names[order])


def _normal_spelling(name: str) -> str:
    number = _PADDED.fullmatch(name := " ".join(name.casefold().split()))
    return number[1] if number else name


def _one_spelling(unit: Named, group: Array, time: Array, notes: list[str]) -> Named:
    """Names that differ only in spelling are one, unless their times clash."""
    codes, names = unit
    if len(set(spellings := list(map(_normal_spelling, names)))) == len(names):
        return unit
    same = Named.of(np.arange(len(names)), spellings).codes
    merged, again = same[codes], repeated(same)
    if repeated(group, merged, time).sum() > repeated(group, codes, time).sum():
        return unit
    notes.append(f"Names that differ only in spelling are one unit, such as {names[again][0]!r}.")
    return Named(merged, names[~again])


def _split(paths: Paths, new: Array) -> Paths:
    """Begin a new unit at each of the readings that `new` marks."""
    begins = new | is_first(paths.owner)
    parent = paths.owner[begins]
    life = np.arange(len(parent)) - np.searchsorted(parent, parent) + 1
    units = paths.units[parent]
    units[life > 1] = [f"{units[i]} (life {life[i]})" for i in np.flatnonzero(life > 1)]
    return paths._replace(units=units, group=paths.group[parent], owner=np.cumsum(begins) - 1)


def _with_restarts(paths: Paths, grid: Grid) -> Paths:
    if not (new := _restarts(paths.owner, paths.time, paths.level)).any():
        return paths
    grid.warnings.append(
        f"A unit's time goes back to 0 in {rows_in_words(paths.row[new])}, so what follows is "
        "fitted as a new life. If a column tells the parts apart, name it with --unit or --by."
    )
    return _split(paths, new)


def _in_order(paths: Paths, notes: list[str]) -> Paths:
    """In order of time, and less the readings that are given twice."""
    paths = paths.select(np.lexsort((paths.time, paths.owner)))
    after = paths.steps()
    same = ((np.diff(paths.time) == 0) & (np.diff(paths.level) == 0))[after - 1]
    if not same.any():
        return paths
    rows = np.sort(paths.row[after[same]])
    notes.append(f"Skipped {rows_in_words(rows)}: a repeat of an earlier reading.")
    return paths.select(np.delete(np.arange(paths.size), after[same]))


def _group_by_group(paths: Paths, start: Any, grid: Grid) -> Paths:
    """Each group's paths as they would be in a file of its own."""
    parts, said = [], {}
    for name in dict.fromkeys(paths.group):
        said[name] = own = replace(grid, notes=[])
        part, renewed = _with_renewals(paths.of_units(paths.group == name), own)
        _refuse_clashes(part)
        part = _with_starts(part, renewed, start, own)
        if (kept := np.bincount(part.owner) > 1).any():
            parts.append(_as_wear(_without_single_readings(part, kept, own.notes)))
        else:
            own.warnings.append("No unit has two readings, so it is not fitted.")
    if not parts:
        raise InputError(
            f"no unit has two readings, so there is no wear to measure. {FIT_LIFETIMES}"
        )
    grid.notes += _merge_messages({name: own.notes for name, own in said.items()})
    grid.warnings += _merge_messages({name: own.warnings for name, own in said.items()})
    if len(parts) == 1:
        return parts[0]
    offsets = np.cumsum([0, *(len(part.units) for part in parts)])
    parts = [part._replace(owner=part.owner + offsets[i]) for i, part in enumerate(parts)]
    return Paths._make(map(np.concatenate, zip(*parts, strict=True)))


def _merge_messages(said: dict[str, list[str]]) -> list[str]:
    """What is said of every group, once; then the rest, under each group's name."""
    first = next(iter(said.values()))
    common = [words for words in first if all(words in own for own in said.values())]
    return common + [
        f"Group {name!r}: {words}"
        for name, own in said.items()
        for words in own
        if words not in common
    ]


def _with_renewals(paths: Paths, grid: Grid) -> tuple[Paths, Array]:
    """A new life after each renewal, timed by the new part's age; and which units those are."""
    places, ages, other_falls = find_renewals(paths.owner, paths.time, paths.level)
    if len(other_falls):
        grid.warnings.append(
            f"The level goes back much further than elsewhere in "
            f"{rows_in_words(paths.row[other_falls])}, as after a repair, but this is not taken "
            "for a new part. If a column tells the parts apart, name it with --unit."
        )
    if not len(places):
        return paths, np.zeros(len(paths.units), bool)
    rows = rows_in_words(paths.row[places])
    grid.notes.append(f"A new life begins in {rows}. The step across each renewal is not used.")
    grid.warnings.append(
        f"The level goes back to its start in {rows}, so the part is taken to have been renewed, "
        "and what follows is fitted as a new life. The new part's age is judged from its first "
        "reading, which matters only if the power is not 1. If a column tells the parts apart, "
        "name it with --unit, and their ages with --time."
    )
    paths = _split(paths, np.isin(np.arange(paths.size), places))
    born, renewed = np.zeros(len(paths.units)), np.zeros(len(paths.units), bool)
    born[paths.owner[places]], renewed[paths.owner[places]] = paths.time[places] - ages, True
    return paths._replace(time=np.maximum(paths.time - born[paths.owner], 0)), renewed


def _refuse_clashes(paths: Paths) -> None:
    after = paths.steps()
    if len(clash := after[paths.time[after] == paths.time[after - 1]]):
        unit, time = paths.owner[clash[0]], paths.time[clash[0]]
        rows = paths.row[(paths.owner == unit) & (paths.time == time)]
        raise InputError(
            f"unit {paths.units[unit]!r} has different readings at one time, in "
            f"{rows_in_words(rows)}. If a column tells them apart, name it with --unit or --by; "
            "otherwise keep one, or average them"
        )


def _with_starts(paths: Paths, renewed: Array, start: Any, grid: Grid) -> Paths:
    """Add a reading at time 0 to the units that lack one, if their level then is known.

    A `renewed` part gets none, since the time at which it was fitted is only a guess.
    """
    firsts = paths.firsts()
    if not (late := paths.time[firsts[~renewed]] > 0).any():
        return paths
    lasts = paths.lasts()[~renewed]
    firsts, time, level = firsts[~renewed], paths.time, paths.level
    given, change = level[firsts[~late]], (level[lasts] - level[firsts]).sum()
    if start is None and len(set(given)) == 1:
        start = given[0]
    elif start is None and not len(given):
        # The paths start at 0 if their first readings are no higher than their later slope implies.
        expected = change / max((time[lasts] - time[firsts]).sum(), 1e-300) * time[firsts].sum()
        start = 0.0 if not expected or 0 < level[firsts].sum() / expected < 1.6 else None
    count = f"{late.sum():,} of {len(late):,} units have no reading at time 0"
    if start is None or start == "unknown":
        grid.notes.append(
            f"{count}, so only the changes between their readings are fitted. If you know their "
            "level at time 0, give it with --start."
        )
        guessed = start is None and late.all()
        if guessed and _wore_before_first_reading(paths, firsts[firsts < lasts], change):
            grid.warnings.append(
                "No unit was read at time 0, so the level of a new unit is only the model's guess "
                "at the wear before the first reading. Give it with --start LEVEL, or accept the "
                "guess with --start unknown."
            )
        return paths
    grid.notes.append(
        f"{count}, and are taken to start at {start:g}. If not, give --start LEVEL or --start "
        "unknown."
    )
    places = firsts[late]
    return paths._replace(
        owner=np.insert(paths.owner, places, paths.owner[places]),
        time=np.insert(time, places, 0.0),
        level=np.insert(level, places, start),
        reading=np.insert(paths.reading, places, start),
        row=np.insert(paths.row, places, 0),
    )


def _wore_before_first_reading(paths: Paths, firsts: Array, change: float) -> bool:
    """Whether, at the speed of their first steps, the units wore much before they were read."""
    rise, span = ((x[firsts + 1] - x[firsts]).sum() for x in (paths.level, paths.time))
    return bool(abs(rise) * paths.time[firsts].sum() > _MUCH_UNSEEN * abs(change) * span)


def _without_single_readings(paths: Paths, kept: Array, notes: list[str]) -> Paths:
    if kept.all():
        return paths
    notes.append(
        f"Units with only one reading are left out: {paths.units[~kept][:5].tolist()}, in "
        f"{rows_in_words(paths.row[~kept[paths.owner]])}."
    )
    return paths.of_units(kept)


def _as_wear(paths: Paths) -> Paths:
    """Each level as the change since the unit's first reading, signed so that wear is positive."""
    firsts = paths.firsts()
    base = paths.level[firsts]
    change = paths.level[paths.lasts()] - base
    sign = -1 if change.sum() < 0 and np.median(change) < 0 else 1
    return paths._replace(level=sign * (paths.level - base[paths.owner]))


def _skip_dips(paths: Paths, grid: Grid) -> Paths:
    kept = without_dips(paths, True, grid.notes)
    if (lone := np.bincount(kept.owner) < 2).any():
        raise InputError(
            f"unit {kept.units[lone][0]!r} never shows any wear, which only wiener-process allows: "
            "fit that, without --skip-dips"
        )
    if (proportion := 1 - len(kept.steps()) / len(paths.steps())) > _MANY_DIPS:
        grid.warnings.append(
            f"--skip-dips passes over {proportion:.0%} of the readings, which may overstate the "
            "wear and understate its scatter. Compare wiener-process without it."
        )
    return kept


def without_dips(paths: Paths, skip: bool, notes: list[str]) -> Paths:
    """Paths that rise at every reading, as a gamma or inverse Gaussian process must."""
    steps = paths.steps()
    if (paths.level[steps] > paths.level[steps - 1]).all():
        return paths
    highest = pd.Series(paths.level).groupby(paths.owner).cummax().to_numpy()
    dips = steps[paths.level[steps] <= highest[steps - 1]]
    if not skip:
        in_all = f" ({len(dips):,} such readings in all)" if len(dips) > 1 else ""
        raise InputError(
            f"unit {paths.units[paths.owner[dips[0]]]!r} shows no new wear in row "
            f"{paths.row[dips[0]]}{in_all}, and this process always wears. If the gauge is at "
            "fault, give --gauge-error. Or fit wiener-process, or pass over such readings with "
            "--skip-dips"
        )
    notes.append(
        f"Readings that show no new wear are skipped: {len(dips):,}, in "
        f"{rows_in_words(paths.row[dips])}. Skipping many overstates the wear."
    )
    return paths.select(~np.isin(np.arange(len(paths.level)), dips))


def _restarts(owner: Array, time: Array, level: Array) -> Array:
    """The readings where a unit's time goes back to 0. The arrays are in the file's order."""
    first = is_first(owner)
    from_zero = (time[first] == 0)[owner]
    found = ~first & from_zero & (time == 0)
    if not found.any():
        return found
    found &= (np.roll(time, 1) > 0) & np.append(~first[1:] & (time[1:] > 0), False)
    places = np.flatnonzero(found)
    # If the next reading equals the unit's second, the rows were only pasted twice.
    began = np.flatnonzero(first)[owner[places]]
    copied = (time[places + 1] == time[began + 1]) & (level[places + 1] == level[began + 1])
    found[places[copied]] = False
    return found


def find_renewals(owner: Array, time: Array, level: Array) -> tuple[Array, Array, Array]:
    """The readings that begin a new life; the new part's age at each; and other great falls.

    A renewal is a fall that stands out from the noise, lasts, and takes the level most of the way
    back to the start. The level may rise or fall with wear.
    """
    none = np.zeros(0, int)
    after = (~is_first(owner)).nonzero()[0]
    rise, gap = level[after] - level[after - 1], time[after] - time[after - 1]
    way = np.sign(np.sign(rise).sum())
    if (way * rise >= 0).all():
        return none, none, none
    firsts = np.flatnonzero(is_first(owner))
    rise, wear = way * rise, way * (level - level[firsts][owner])
    to_start = (rise < 0) & (wear[after] < wear[after - 1] / 2) & (wear[after - 1] > 0)
    if not (great := _large_falls(rise, to_start)).any():
        return none, none, none

    # One wrong reading makes a fall and a rise that cancel, so such a fall does not last.
    joined = np.diff(after) == 1
    before, behind = np.append(0, rise[:-1] * joined), np.append(rise[1:] * joined, 0)
    lasting = great & (np.maximum(before, behind) < -0.75 * rise)
    others = rise[~great]
    evident = others.mean() * np.sqrt(len(others) - 1) > _EVIDENT * others.std()
    renewed = lasting & to_start & evident & (len(others) >= _LEAST_STEPS)

    # The part was fitted at some time in the gap. Its wear so far is the only sign of when.
    opening = np.isin(after - 1, firsts) & (rise > 0) & (gap > 0)
    speed = rise[opening].sum() / gap[opening].sum() if opening.any() else np.inf
    ages = wear[after[renewed]] / speed + time[firsts][owner[after[renewed]]]
    return after[renewed], np.clip(ages, 0, gap[renewed]), after[lasting & ~renewed]


def _large_falls(rise: Array, to_start: Array) -> Array:
    """The steps that fall much further than a typical step moves, and than the noise ever falls.

    The noise is the falls that do not go `to_start`, up to the first wide gap in their sizes.
    """
    scatter = np.median(np.abs(rise - np.median(rise)))  # which the great falls cannot inflate
    noise = max(np.median(np.abs(rise)), 3 * scatter)  # for normal steps, two standard deviations
    for fall in np.sort(-rise[(-rise > noise) & ~to_start]):
        if fall > _STANDS_OUT * noise:
            break
        noise = fall
    return -rise > _STANDS_OUT * noise
