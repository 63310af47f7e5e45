"""How the lives in each row ended, and how many units the row stands for.

A table says this with a column of statuses and perhaps one of counts. Or its failures and its
survivors have columns of their own: the tallies of a life table, or two lists of ages.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from reprolib.checks import Array, InputError, check_known
from reprolib.readers.ages import Ages, LifeColumns, find_entry, read_ages
from reprolib.readers.cells import (
    FEW_ROWS,
    MISSING,
    Cells,
    are_whole,
    numbers_the_rows,
    plain_numbers,
    repeated,
)
from reprolib.readers.grid import Grid, listed
from reprolib.readers.labels import name_times
from reprolib.readers.names import OUTCOMES, is_plain, is_usual, role_of, words_of
from reprolib.readers.roles import Columns, is_index, quoted
from reprolib.readers.values import numbers
from reprolib.records import label

# A row's outcome. LEFT is a unit that was found failed, and INTERVAL one that failed between looks.
UNSAID, FAILED, WORKING, LEFT, INTERVAL = range(5)

_WORDS = {
    FAILED: "failed, failure, fail, f, dead, broken, event, exact, repair, repaired, ausfall, "
    "ausgefallen",
    WORKING: "censored, right, right censored, suspended, suspension, s, c, running, working, "
    "survived, alive, ok, in service, still running, still working, unfailed, not failed, end, "
    "scheduled, planned, preventive, preventative, pm, no failure, zensiert",
    LEFT: "left, left censored",
    INTERVAL: "interval, interval censored",
}
MEANINGS = {word: outcome for outcome, words in _WORDS.items() for word in words.split(", ")}
_YES, _NO = {"1", "yes", "y", "true"}, {"0", "no", "n", "false"}
# Words of a column's name under which 1 may have either meaning.
_AMBIGUOUS_NAMES = {"censoring", "censor", "cens", "c", "no", "non", "free", "without"}
_SIDES = {"left", "right", "end"}  # statuses that may as well be positions
_SURVIVAL = re.compile(
    r"\b(no|not|still|censored|suspended|suspension|running|working|survived|alive|ok|in service"
    r"|unfailed|scheduled|planned|preventive|preventative|pm)\b"
)
MOST_UNITS = 10**15  # a float holds every whole number up to here
_MAY_COUNT = {"number", "no", "num", "of", "units", "items", "weight", "weights"}
Split = dict[int, int]  # for each column, the outcome of its units

_TALLY = {"failures", "fails", "deaths", "ausfälle", "number", "no", "num", "n", "count", "qty"}
_ENDING = {FAILED: "failed", WORKING: "were still working"}


@dataclass(frozen=True)
class Rows:
    """What the table says of some units, before it is checked. One row may yield two of these."""

    place: Array  # of the row in the grid, from 0
    ages: Ages
    outcome: Array
    count: Array

    def select(self, chosen: Array) -> "Rows":
        ages = self.ages.select(chosen)
        return Rows(self.place[chosen], ages, self.outcome[chosen], self.count[chosen])

    def numbers(self, grid: Grid) -> Array:
        """Each one's row, as the user sees it."""
        return grid.rows[self.place]


@lru_cache(maxsize=1000, typed=True)  # True and 1 are equal, but are different words
def word_of(cell: Any) -> str:
    """A status in one spelling. A blank is the empty word."""
    word = unicodedata.normalize("NFKC", label(cell)).casefold().strip()
    word = re.sub(r"(?<=[a-z]{2})\.$", "", word)
    word = re.sub(r"^(-?\d+)[.,]0+$", r"\1", word)
    return "" if word in MISSING else re.sub(r"(?<=[a-z])[\s_-]+(?=[a-z])", " ", word)


def words_in(cells: Cells) -> set[str]:
    """The statuses in a column. If there are too many to be statuses, only the first are given."""
    most = 1000 if cells.kind == "O" else 30  # numbers that code a status are few
    return set(map(word_of, cells.distinct[:most])) - {""}


def as_words(failed: Any) -> list[str] | None:
    """The option `failed`: a value, a list of them, or text with commas between them."""
    if failed is None:
        return None
    values = failed if isinstance(failed, list | tuple | set) else [failed]
    return [word_of(part) for value in values for part in label(value).split(",")]


def find_status(columns: Columns, failed: list[str] | None) -> int | None:
    """The column that says how each life ended, by its name or else by its words."""
    grid = columns.grid
    if "status" in columns.given:
        return columns.given["status"]
    free = [column for column in columns.free if not grid.cells[column].is_dated]
    words = {column: words_in(grid.cells[column]) for column in free}
    if failed is not None:
        free = [column for column in free if words[column].intersection(failed)] or free

    def is_known(column: int) -> bool:
        return words[column] <= {*MEANINGS, *_YES, *_NO}

    def has_plain_words(column: int) -> bool:
        return any(len(word) > 1 and word in MEANINGS for word in words[column] - _SIDES)

    def is_named(column: int) -> bool:
        name, role = grid.name(column), columns.role(column)
        if role == "count":  # an "event count" of 0 and 1
            return is_usual(name, "status") and words[column] == {"0", "1"}
        if len(name) == 1:  # a lone letter names a status only over a few small codes
            return role == "status" and (is_known(column) or words[column] <= {"-1", "0", "1", "2"})
        return role == "status" and (is_usual(name, "status") or is_plain(name))

    named = list(filter(is_named, free))
    textual = list(filter(has_plain_words, free))
    for found in (
        list(filter(is_known, named)),
        named,
        list(filter(is_known, textual)),
        [column for column in textual if columns.role(column) == "mode"],
        [column for column in free if words[column].intersection(failed or ())],
    ):
        if len(found) > 1:
            found = [column for column in found if len(words[column]) > 1] or found
            found = [column for column in found if is_usual(grid.name(column), "status")] or found
        if len(found) > 1:
            raise InputError(
                f"the status could be in any of {grid.names(found)}: choose with --status. If "
                "failures and survivors have a column each, name the failures' with --failed"
            )
        if found:
            columns.use(found[0])
            return found[0]
    if failed is not None:
        raise InputError(
            f"no column holds or is named {', '.join(map(repr, failed))}, which --failed gives"
        )
    return None


def refuse_a_hidden_status(columns: Columns) -> None:
    """Where no status was found, stop at a column that looks like one."""
    grid = columns.grid
    words = {c: words_in(grid.cells[c]) for c in columns.free if not grid.cells[c].is_dated}
    if ambiguous := [c for c in words if len(words[c]) == 2 or words[c].intersection(MEANINGS)]:
        raise InputError(
            f"{grid.names(ambiguous)} may say which units failed. If so, name it with --status, "
            "and the values that mean failure with --failed; if all failed, give --status none"
        )


def suggests_survival(word: str) -> bool:
    """Whether a status or a remark may mean that its unit did not fail."""
    return bool(_SURVIVAL.search(word))


def read_outcomes(
    grid: Grid, column: int, failed: list[str] | None, needed: Array, spans: bool
) -> Array:
    """Each row's outcome. A blank is UNSAID, and is refused in the rows where one is `needed`.

    `spans` is whether any row has two ages.
    """
    name = grid.name(column)
    if failed is None and grid.cells[column].is_dated:
        grid.notes.append(f"The units with a date in {name!r} have failed.")
        return np.where(grid.cells[column].is_present, FAILED, WORKING)
    codes, cells = grid.cells[column].codes, grid.cells[column].distinct
    words = [*map(word_of, cells), ""]  # a blank's code is -1
    if failed is None:
        meanings = _guess_meanings(grid, column, words, codes)
    else:
        meanings = _meanings_as_given(grid, name, set(words), failed, spans)
    outcomes = np.array([meanings.get(word, UNSAID) for word in words])[codes]
    if (blank := (outcomes == UNSAID) & needed).any():
        raise InputError(
            f"row {grid.rows[blank][0]}: {name!r} is blank. If that means still working, "
            "list the values that mean failure with --failed"
        )
    return outcomes


def _listed(words: list[str]) -> str:
    return listed(words, longest=40)


def _meanings_as_given(
    grid: Grid, name: str, words: set[str], failed: list[str], spans: bool
) -> dict[str, int]:
    """The meaning of each word, where the user has listed those that mean failure."""
    given, seen = set(failed), words - {""}
    if seen <= _YES | _NO and given <= _YES | _NO:  # for true and false, 1 and 0 will do
        given = (_YES if given & _YES else set()) | (_NO if given & _NO else set())
    elif not all(MEANINGS.get(word) == WORKING for word in seen):  # there are failures
        check_known(f"status in {name!r}", sorted(given - words), sorted(seen)[:30])
    inexact = _inexact_failures(seen, spans)
    meanings = {word: inexact.get(word, FAILED) if word in given else WORKING for word in words}
    note = f"In {name!r}, failure is {_listed(sorted(given & seen) or failed)}"
    if early := sorted(word for word in seen if meanings[word] == LEFT):
        note += f", of which {_listed(early)} means found failed"
    grid.notes.append(f"{note}; anything else means still working.")
    if left_out := sorted(seen.intersection(inexact) - given):
        grid.warnings.append(
            f"In {name!r}, {_listed(left_out)} is taken to mean still working, but it often marks "
            "a failure at an unknown age. If it does here, add it to --failed."
        )
    return meanings


def _inexact_failures(seen: set[str], spans: bool) -> dict[str, int]:
    """The statuses of failures at unknown ages. A code's meaning depends on the other codes."""
    inexact = {word: outcome for word, outcome in MEANINGS.items() if outcome in (LEFT, INTERVAL)}
    if {"-1", "0"} <= seen <= {"-1", "0", "1", "2"}:  # as SurPyval has them
        inexact |= {"-1": LEFT, "2": INTERVAL}
    elif spans and "3" in seen and seen <= {"0", "1", "2", "3"}:  # as R's Surv has them
        inexact |= {"2": LEFT, "3": INTERVAL}
    elif seen & {"r", "i"} and seen <= {"e", "f", "s", "l", "r", "i"}:  # initials
        inexact |= {"l": LEFT, "i": INTERVAL}
    return inexact


def _guess_meanings(grid: Grid, column: int, words: list[str], codes: Array) -> dict[str, int]:
    """The meaning of each word, from the word itself and the name of the column."""
    name, seen = grid.name(column), set(words) - {""}
    meanings = {word: MEANINGS[word] for word in seen if word in MEANINGS}
    if seen & (_YES | _NO) and seen <= {*_YES, *_NO, *meanings}:
        meanings |= _yes_and_no(grid, name)
    if not (unknown := sorted(seen - set(meanings))):
        return meanings

    # Where the only known words are for survivors, the others are ways of failing.
    if set(meanings.values()) == {WORKING} and all(len(word) > 2 for word in unknown):
        expected = "mode" in words_of(name) or "end" in meanings  # which closes a history
        sure = expected and not any(map(suggests_survival, unknown))
        said = grid.notes if sure else grid.warnings
        said.append(
            f"In {name!r}, each of {_listed(unknown)} is taken for a failure. To count only some "
            "of them, list those with --failed."
        )
        return meanings | dict.fromkeys(unknown, FAILED)

    unknown = [word for word in unknown if word not in _YES | _NO]
    place = np.flatnonzero(codes == words.index(unknown[0]))[0]
    remedy = (
        f"List those of {_listed(sorted(seen))} that mean failure with --failed, and all others "
        "will mean still working"
    )
    if all(map(str.isdecimal, seen)):
        remedy += f". If it counts the failures at each age, give --failed {quoted(grid, column)}"
    raise InputError(
        f"row {grid.rows[place]}: in {name!r}, {unknown[0][:40]!r} is no known status. "
        f"{remedy}. If all failed, give --status none"
    )


def _yes_and_no(grid: Grid, name: str) -> dict[str, int]:
    """What 1 and 0 mean under a column's name."""
    if words_of(name) & _AMBIGUOUS_NAMES:
        raise InputError(
            f"in {name!r}, a 1 may mean censored or failed: say which value means failure, "
            "with --failed 0 or --failed 1"
        )
    says = role_of(name, OUTCOMES)
    yes, no = (WORKING, FAILED) if says == "working" else (FAILED, WORKING)
    means = f"In {name!r}, 1 or yes means {'still working' if yes == WORKING else 'failed'}."
    negated = "not" in words_of(name) and "failed" not in words_of(name)
    if not negated and (says or words_of(name) & {"status", "state", "event", "outcome"}):
        grid.notes.append(means)
    else:
        grid.warnings.append(
            f"{means} Say which value means failure, with --failed 0 or --failed 1."
        )
    return dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no)


def read_counts(grid: Grid, column: int, blank: float = np.nan) -> Array:
    """A column as whole numbers of units, in which a blank stands for `blank`."""
    name, rows = grid.name(column), grid.rows
    counts = numbers(grid, grid.cells[column], repr(name))
    counts[np.isnan(counts)] = blank
    if (bad := (counts < 0) | (counts % 1 > 0)).any():
        raise InputError(
            f"row {rows[bad][0]}: {name!r} must be a whole number of units. If it is no count, "
            f"give --ignore {quoted(grid, column)}"
        )
    if np.nansum(counts) > MOST_UNITS:
        raise InputError(f"{name!r} counts over {MOST_UNITS:.0e} units, which is the limit")
    return counts


def look_like_counts(values: Array) -> bool:
    """Counts start small, and are not the all different numbers that name units."""
    if not are_whole(values) or not 0 <= values.min() <= 5 or numbers_the_rows(values):
        return False
    return len(values) <= FEW_ROWS or len(np.unique(values)) < len(values)


def find_count(columns: Columns) -> int | None:
    """The column of counts. If its name is ambiguous, the user is warned."""
    grid = columns.grid
    column = columns.take("count", lambda c: _is_surely_a_count(columns, c))
    if column is None:
        likely = [column for column in columns.free if _may_be_a_count(columns, column)]
        if len(likely) != 1:
            return None
        columns.use(column := likely[0])
        name = quoted(grid, column)
        grid.warnings.append(
            f"{grid.name(column)!r} is taken for the number of units in each row. Confirm that "
            f"with --count {name}. If it names units that were repaired, give --unit {name} "
            f"--repairs. If it does not matter, give --ignore {name}."
        )
    grid.notes.append(f"Each row stands for {grid.name(column)!r} units.")
    return column


def _is_surely_a_count(columns: Columns, column: int) -> bool:
    name, cells = columns.grid.name(column), columns.grid.cells[column]
    if len(name) > 1:
        return is_plain(name) and cells.is_mostly_numeric and not cells.is_dated
    values = plain_numbers(cells)  # "n" may number the rows, or be a speed or a force
    if look_like_counts(values):
        return True
    return are_whole(values) and not numbers_the_rows(values) and not _names_each_row(columns)


def _may_be_a_count(columns: Columns, column: int) -> bool:
    name, cells = columns.grid.name(column), columns.grid.cells[column]
    if is_usual(name, "count"):  # such as "pump qty", but not "frequency (Hz)"
        return are_whole(plain_numbers(cells)) and "freq" not in name.casefold()
    words = set(re.findall(r"\w+", name.casefold()))  # with any unit of measure
    if not words <= _MAY_COUNT or not look_like_counts(values := plain_numbers(cells)):
        return False
    light = values.min() <= 1 or not words & {"weight", "weights"}
    return light and not _names_each_row(columns) and not _has_like_rows(columns)


def _has_like_rows(columns: Columns) -> bool:
    """Whether some rows agree in every role, as they would not if like units had been counted."""
    grid = columns.grid
    keys = [grid.cells[column].codes for column in columns.used if not is_index(grid, column)]
    return bool(keys) and bool(repeated(*keys).any())


def _names_each_row(columns: Columns) -> bool:
    """Whether each row has a name of its own, and so is most likely one unit."""
    grid = columns.grid
    named = [c for c in columns.free if columns.role(c) == "unit" or c == columns.given.get("unit")]
    return any(grid.cells[c].is_unique and not words_of(grid.name(c)) <= _MAY_COUNT for c in named)


def read_split(columns: LifeColumns, failed: list[str] | None) -> Rows | None:
    """The rows, if each outcome has its columns. `failed` may name those of the failures."""
    if "status" in columns.given:
        return None
    split, tallied = _split_by_name(columns) if failed is None else _split_as_given(columns, failed)
    if not split:
        return None
    columns.use(*split)
    if tallied:
        return _life_table(columns, split)
    return _lists_of_ages(columns, split, given=failed is not None)


def _outcome_named(columns: Columns, column: int) -> int | None:
    """The outcome that a column of numbers is named for. A "running cost" is named for none."""
    name = columns.grid.name(column)
    says = role_of(name, OUTCOMES)
    if not says or not is_plain(name) or columns.role(column) in ("lower", "upper", "entry"):
        return None
    return FAILED if says == "failed" else WORKING


def _is_numeric(columns: LifeColumns, column: int) -> bool:
    return columns.is_number(column) or len(plain_numbers(columns.grid.cells[column])) > 0


def _has_ages(columns: LifeColumns, others: list[int]) -> bool:
    """Whether a column of ages is given, or is named so among the `others`."""
    named = (columns.role(column) for column in others if columns.is_number(column))
    return bool({"time", "upper"} & {*columns.given, *named})


def _split_by_name(columns: LifeColumns) -> tuple[Split, bool]:
    """The columns whose names give their outcome, and whether they hold tallies or else ages."""
    grid = columns.grid
    named = {
        column: outcome
        for column in columns.free
        if (outcome := _outcome_named(columns, column)) and _is_numeric(columns, column)
    }
    others = [column for column in columns.free if column not in named]
    if not named or any(_is_status(columns, column) for column in others):
        return {}, False  # beside a status, "failures" counts a unit's earlier failures

    tallies = {column: kind for column, kind in named.items() if columns.role(column) != "time"}
    failures = [column for column in named if named[column] == FAILED]
    if len(failures) > 1 and any(_is_flag(columns, column) for column in failures):
        return {}, False
    many = any(words_of(grid.name(c)) & _TALLY for c in failures if c in tallies)
    both = set(tallies.values()) == {FAILED, WORKING}
    flags = not any(map(columns.is_number, tallies))
    timed = _has_ages(columns, others + [column for column in failures if column not in tallies])
    if both and not timed and any(map(columns.is_number, others)):  # the ages may have any name
        timed = all(_start_small(grid.cells[column]) for column in failures)
    if timed and ((many and both) or ((many or both) and not flags)):
        return tallies, True
    lists = {column: kind for column, kind in named.items() if columns.is_number(column)}
    if set(lists.values()) == {FAILED, WORKING} and not _has_ages(columns, others):
        return lists, False
    return {}, False


def _is_status(columns: Columns, column: int) -> bool:
    return columns.role(column) == "status" and is_plain(columns.grid.name(column))


def _is_flag(columns: LifeColumns, column: int) -> bool:
    """Whether a column of 0 and 1 speaks of one unit, as "failed" does and "failures" does not."""
    return not columns.is_number(column) and not words_of(columns.grid.name(column)) & _TALLY


def _start_small(cells: Cells) -> bool:
    """Whether the cells are whole numbers of which the least is small, as in a tally."""
    values = plain_numbers(cells)
    return are_whole(values) and values.min() <= 5


def _split_as_given(columns: LifeColumns, failed: list[str]) -> tuple[Split, bool]:
    """As `_split_by_name`, where the statuses that mean failure are the names of columns."""
    grid = columns.grid
    numeric = [column for column in columns.free if _is_numeric(columns, column)]
    split = {column: FAILED for column in numeric if word_of(grid.name(column)) in failed}
    textual = (column for column in columns.free if column not in numeric)
    if len(split) < len(failed) or any(words_in(grid.cells[c]) & set(failed) for c in textual):
        return {}, False
    others = [column for column in numeric if column not in split]
    survivors = [column for column in others if _outcome_named(columns, column) == WORKING]
    tallied = _has_ages(columns, [column for column in others if column not in survivors])
    totalled = tallied and {"count", "risk"} & {*columns.given, *map(columns.role, others)}
    if not survivors and not totalled:
        survivors = [
            column
            for column in others
            if columns.role(column) in (None, "status")
            and not numbers_the_rows(plain_numbers(grid.cells[column]))
        ]
        if len(survivors) > 1:
            raise InputError(
                f"the survivors could be in any of {grid.names(survivors)}: name a column of ages "
                "with --time, and leave out the others with --ignore"
            )
    return split | dict.fromkeys(survivors, WORKING), tallied


def _life_table(columns: LifeColumns, split: Split) -> Rows:
    """Each row as its failures and as its survivors."""
    grid, size = columns.grid, len(columns.grid.rows)
    ages = read_ages(columns)
    tallies = {column: read_counts(grid, column, blank=0) for column in split}
    gone = np.sum(list(tallies.values()), axis=0)
    counts = {FAILED: np.zeros(size), WORKING: np.zeros(size)}
    for column, outcome in split.items():
        tally, meaning = tallies[column], f"that {_ENDING[outcome]} at each age"
        if outcome == WORKING:
            before = _shifted_by_age(columns, tally, ages, 1)
            follows = ~np.isnan(before)
            # If each row's failures and survivors add up to the survivors of the row before, the
            # column gives the units that are left. Only its last row then counts survivors.
            if follows.sum() > 1 and (before == gone)[follows].all():
                tally = np.where(np.isnan(_shifted_by_age(columns, tally, ages, -1)), tally, 0)
                meaning = "that were left after each age, so each is counted once"
        counts[outcome] += tally
        grid.notes.append(f"{grid.name(column)!r} counts the units {meaning}.")
    if WORKING not in split.values():
        counts[WORKING] = _unlisted_survivors(columns, split, counts[FAILED], ages)
    elif "count" in columns.given:
        raise InputError(f"{grid.names(split)} count the units, so --count does not apply")
    place = np.tile(np.arange(size), 2)
    outcomes = np.repeat([FAILED, WORKING], size)
    return Rows(place, ages.select(place), outcomes, np.r_[counts[FAILED], counts[WORKING]])


def _shifted_by_age(columns: Columns, values: Array, ages: Ages, step: int) -> Array:
    """For each row, the value `step` rows earlier in order of age within its group, or NaN."""
    order = np.argsort(ages.latest, kind="stable")
    by = columns.given.get("by")
    groups = np.zeros(len(order)) if by is None else columns.grid.cells[by].codes
    shifted = pd.Series(values[order], order).groupby(groups[order]).shift(step)
    return shifted.sort_index().to_numpy()


def _unlisted_survivors(columns: Columns, split: Split, failures: Array, ages: Ages) -> Array:
    """The survivors, from each row's total or from the number at risk."""
    grid = columns.grid
    total = columns.given.get("count", columns.find("risk"))
    if total is None:
        grid.notes.append("No column counts survivors, so every unit is taken to have failed.")
        if (failures == 0).any():
            name = quoted(grid, next(iter(split)))
            grid.warnings.append(
                f"Rows with no failures in {grid.names(split)} are left out. If each is a working "
                f"unit, give --status {name} and --failed. If there were no survivors, give "
                f"--count {name} --status none."
            )
        return np.zeros(len(failures))
    columns.use(total)
    units = read_counts(grid, total, blank=0)
    survivors = units - failures
    if columns.role(total) == "risk":
        survivors -= np.nan_to_num(_shifted_by_age(columns, units, ages, -1))
    if (bad := survivors < 0).any():
        raise InputError(
            f"row {grid.rows[bad][0]}: more units fail than {grid.name(total)!r} allows. "
            f"If it is not the number of units, give --ignore {quoted(grid, total)}"
        )
    grid.notes.append(f"The survivors are the rest of {grid.name(total)!r}.")
    return survivors


def _lists_of_ages(columns: LifeColumns, split: Split, given: bool) -> Rows:
    """Each age as a unit of its own, unless a row is one unit, which ends only once."""
    grid, size = columns.grid, len(columns.grid.rows)
    times = np.array([columns.ages(column) for column in split])
    marks = np.array([columns.marks(column) for column in split])
    outcomes, filled = np.array(list(split.values())), ~np.isnan(times)
    for column, outcome in split.items():
        grid.notes.append(f"{grid.name(column)!r} holds the ages of units that {_ENDING[outcome]}.")
    _warn_if_lists_are_tallies(columns, split, given)
    name_times(grid, [c for c in split if split[c] == FAILED], dated=False, named=False)
    shared = filled[outcomes == FAILED].any(axis=0) & filled[outcomes == WORKING].any(axis=0)
    if shared.any() and _rows_are_units(columns, split, filled, given):
        filled[outcomes == WORKING] &= ~shared
        grid.notes.append("Each row is one unit, which has failed if it has an age at failure.")

    which, place = np.nonzero(filled)
    count, entry = np.ones(size), np.full(size, np.nan)
    if filled.sum(axis=0).max() == 1:  # each row is one record, so its other cells apply to it
        if (tally := find_count(columns)) is not None:
            count = read_counts(grid, tally)
        if (start := find_entry(columns, np.fmax.reduce(times))) is not None:
            entry = columns.ages(start)
            grid.notes.append(f"Each unit was watched from the age in {grid.name(start)!r}.")
    elif others := sorted({"count", "entry", "unit"} & set(columns.given)):
        raise InputError(f"a row holds the ages of two units, so --{others[0]} does not apply")
    ages = Ages.of(len(place), time=times[filled], entry=entry[place])
    return Rows(place, ages, np.where(marks[filled], WORKING, outcomes[which]), count[place])


def _rows_are_units(columns: LifeColumns, split: Split, filled: Array, given: bool) -> bool:
    """Whether a row with two ages is one unit. Lists run down from the top with no gaps."""
    grid = columns.grid
    if "unit" in columns.given:
        return True
    if given:
        return False
    units = columns.named("unit")
    gaps = (filled[:, 1:] & ~filled[:, :-1]).any()
    if units or gaps:
        grid.warnings.append(
            f"Some rows have an age in each of {grid.names(split)}, and each is taken for one unit "
            f"that failed. Confirm that by naming the units with --unit. If they are two units, "
            f"give --failed {_failures_option(grid, split)}."
        )
    return bool(units or gaps)


def _warn_if_lists_are_tallies(columns: LifeColumns, split: Split, given: bool) -> None:
    """Warn if what is taken for ages looks like tallies."""
    grid = columns.grid
    for column in split:
        values = plain_numbers(grid.cells[column])
        if not given and look_like_counts(values) and values.min() <= 1 and values.max() < 20:
            grid.warnings.append(
                f"{grid.name(column)!r} is taken for ages. Confirm that with --failed "
                f"{_failures_option(grid, split)}. If it holds counts or codes, name the ages with "
                "--time."
            )


def _failures_option(grid: Grid, split: Split) -> str:
    """The first column of failures, as one would type it after --failed."""
    return quoted(grid, next(column for column in split if split[column] == FAILED))
