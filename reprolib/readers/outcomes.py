"""How each life ended, from a column of statuses."""

import re
import unicodedata
from functools import lru_cache
from typing import Any

import numpy as np

from reprolib.checks import Array, InputError, check_known
from reprolib.readers.cells import MISSING, Cells, label
from reprolib.readers.grid import Grid
from reprolib.readers.names import OUTCOMES, is_plain, is_usual, role_of, words_of
from reprolib.readers.roles import Columns, quoted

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
_EITHER_WAY = {"censoring", "censor", "cens", "c", "no", "non", "free", "without"}
_SIDES = {"left", "right", "end"}  # statuses that may as well be positions
_SURVIVAL = re.compile(
    r"\b(no|not|still|censored|suspended|suspension|running|working|survived|alive|ok|in service"
    r"|unfailed|scheduled|planned|preventive|preventative|pm)\b"
)


def word_of(cell: Any) -> str:
    """A status in one spelling. A blank is the empty word."""
    return _respelt(label(cell))


@lru_cache(maxsize=1000)
def _respelt(text: str) -> str:
    word = unicodedata.normalize("NFKC", text).casefold().strip()
    word = re.sub(r"(?<=[a-z]{2})\.$", "", word)
    word = re.sub(r"^(-?\d+)[.,]0+$", r"\1", word)
    return "" if word in MISSING else re.sub(r"(?<=[a-z])[\s_-]+(?=[a-z])", " ", word)


def words_in(cells: Cells) -> set[str]:
    """The statuses in a column. Of a great many, which cannot be statuses, some will do."""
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
    wordy = list(filter(has_plain_words, free))
    for found in (
        list(filter(is_known, named)),
        named,
        list(filter(is_known, wordy)),
        [column for column in wordy if columns.role(column) == "mode"],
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
    if doubtful := [c for c in words if len(words[c]) == 2 or words[c].intersection(MEANINGS)]:
        raise InputError(
            f"{grid.names(doubtful)} may say which units failed. If so, name it with --status, and "
            "the values that mean failure with --failed; if all failed, give --status none"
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
        meanings = _guessed(grid, column, words, codes)
    else:
        meanings = _as_told(grid, name, set(words), failed, spans)
    outcomes = np.array([meanings.get(word, UNSAID) for word in words])[codes]
    if (blank := (outcomes == UNSAID) & needed).any():
        raise InputError(
            f"row {grid.rows[blank][0]}: {name!r} is blank. If that means still working, "
            "list the values that mean failure with --failed"
        )
    return outcomes


def _listed(words: list[str]) -> str:
    return ", ".join(repr(word[:40]) for word in words[:12]) + (", ..." if len(words) > 12 else "")


def _as_told(
    grid: Grid, name: str, words: set[str], failed: list[str], spans: bool
) -> dict[str, int]:
    """The meaning of each word, where the user has listed those that mean failure."""
    told, seen = set(failed), words - {""}
    if seen <= _YES | _NO and told <= _YES | _NO:  # for true and false, 1 and 0 will do
        told = (_YES if told & _YES else set()) | (_NO if told & _NO else set())
    elif not all(MEANINGS.get(word) == WORKING for word in seen):  # else nothing has failed
        check_known(f"status in {name!r}", sorted(told - words), sorted(seen)[:30])
    vague = _vague_failures(seen, spans)
    meanings = {word: vague.get(word, FAILED) if word in told else WORKING for word in words}
    note = f"In {name!r}, failure is {_listed(sorted(told & seen) or failed)}"
    if early := sorted(word for word in seen if meanings[word] == LEFT):
        note += f", of which {_listed(early)} means found failed"
    grid.notes.append(f"{note}; anything else means still working.")
    if left_out := sorted(seen.intersection(vague) - told):
        grid.warnings.append(
            f"In {name!r}, {_listed(left_out)} is taken to mean still working, but it often marks "
            "a failure at an unknown age. If it does here, add it to --failed."
        )
    return meanings


def _vague_failures(seen: set[str], spans: bool) -> dict[str, int]:
    """The statuses of failures at unknown ages. A code is known by the company that it keeps."""
    vague = {word: outcome for word, outcome in MEANINGS.items() if outcome in (LEFT, INTERVAL)}
    if {"-1", "0"} <= seen <= {"-1", "0", "1", "2"}:  # as SurPyval has them
        vague |= {"-1": LEFT, "2": INTERVAL}
    elif spans and "3" in seen and seen <= {"0", "1", "2", "3"}:  # as R's Surv has them
        vague |= {"2": LEFT, "3": INTERVAL}
    elif seen & {"r", "i"} and seen <= {"e", "f", "s", "l", "r", "i"}:  # initials
        vague |= {"l": LEFT, "i": INTERVAL}
    return vague


def _guessed(grid: Grid, column: int, words: list[str], codes: Array) -> dict[str, int]:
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
    if words_of(name) & _EITHER_WAY:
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
