"""What a file calls its times and its readings, and the units that it gives them.

A wrong unit in advice is worse than none, so whatever is not plainly said is left out.
"""

import re
from collections.abc import Sequence
from functools import lru_cache

from reprolib.readers.grid import Grid
from reprolib.readers.names import role_of, words_of
from reprolib.records import label

_NOUNS = (
    "(?:kilo|mega)?(?:hour|cycle)|second|minute|day|week|month|year|mile|kilomet(?:re|er)"
    "|revolution"
)
_TIME_WORD = re.compile(
    f"(?P<noun>{_NOUNS})s?|hrs?|yrs?|km|(?P<german>stunden|tage)|heures|jours|horas|días", re.I
)
_LEVEL_WORD = re.compile(
    r"[cmnuµμ]m|microns?|(?:milli|micro)met(?:re|er)s|inch(?:es)?|mils|%|pct|percent|[mk]g|grams"
    r"|volts|ohms?|m?Ah|k?Wh|[km]Pa|psi|ppm|dB|k?Hz|°[CF]",
    re.I,
)
# These could be other words, so they count only in brackets, or for a time at the end of a name.
_TIME_SIGN = re.compile("h|s|d|min|mi|secs?|mins|wks?")
_LEVEL_SIGN = re.compile(r"[kmMµμu]?(?:[mgVAWNFΩ]|bar)|in|mm/s|mg/[lL]")
_MULTIPLE = r"(hundred|thousand|million)(?!th)s?"
# Signs that the numbers are not in the bare unit that is named.
_SCALED = re.compile(
    rf"{_MULTIPLE}|\d+|[kx×*^²³]|(?-i:M)|tens|tenths|(hundred|thousand)ths|billions?|kilo|mega|milli|micro"
    r"|half|per|log|ln|sqrt|root|sq|squared?|cubic|tsd|tausend|mio|mil|mill|milliers|mn|thous?",
    re.I,
)
# A title such as "All figures in thousands" may speak of any column.
_SCALES_ALL = re.compile(rf"\bin (?:{_MULTIPLE}|\w+ths|units of)|[x×] ?10|['’]000", re.I)
_TIME_IN_TITLE = re.compile(r"\b(?:life)?(?:times?|ages?|li[fv]es?)\b", re.I)
_ENDING = re.compile(r"(?:\bin ([^,;()]+?)|\(([^()]+)\))\.?$")
_PARTS = re.compile(r"\d+|[^\W\d_]+|.")
_BRACKETS = re.compile(r"[(\[]\s*(?:in )?(.*?)\s*[)\]]")
_NUMBER = re.compile(r"[-+−]?\d[\d.,]*(?:[eE][-+]?\d+)?")
_LONGEST = 200  # characters of a name that are studied


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return re.findall(r"°?[^\W\d_]+(?:'s)?|\d+|[%×*^]", spaced)


def _time_word(word: str) -> str:
    """A unit of time as it would follow a number; or "" for any other word."""
    if not (match := _TIME_WORD.fullmatch(word)):
        return ""
    if match["german"]:
        return word.title()
    return (f"{match['noun']}s" if match["noun"] else word).lower()


@lru_cache(maxsize=1000)
def time_unit(name: str) -> str:
    """A word that can follow a number of these times, such as "hours" or "thousand km"; or ""."""
    multiples = [word.lower() for word in re.findall(_MULTIPLE, name, re.I)]
    rest = re.sub(rf"{_MULTIPLE}( of)?", " ", name, flags=re.I)
    words, brackets = _words(rest), list(filter(None, _BRACKETS.findall(rest)))
    signs = set(filter(_TIME_SIGN.fullmatch, [*brackets, *words[-1:]]))
    found = signs | set(filter(None, map(_time_word, words)))
    # Whatever else is in brackets may change the unit, as in "hours (00s)".
    strange = any(text not in signs and not _time_word(text) for text in brackets)
    if len(found) != 1 or strange or any(map(_SCALED.fullmatch, words)):
        return ""
    return " ".join([*multiples, *found])


@lru_cache(maxsize=1000)
def level_unit(name: str) -> str:
    """The unit of these readings, such as "mm"; or ""."""
    words, brackets = _words(_BRACKETS.sub(" ", name)), _BRACKETS.findall(name)
    found = {*filter(_LEVEL_WORD.fullmatch, [*words, *brackets])}
    found |= {*filter(_LEVEL_SIGN.fullmatch, brackets)}
    last = {*words[-1:], *brackets}  # "mm" is not the unit of "mm_per_year", or of "mm_s"
    compound = "/" in _BRACKETS.sub(" ", name).replace(" / ", " ")
    scaled = any(map(_SCALED.fullmatch, _words(name)))
    if len(found) != 1 or not found <= last or compound or scaled:
        return ""
    unit = found.pop()
    return "%" if unit.lower() in ("pct", "percent") else unit


def _name_with_units(grid: Grid, column: int, name: str) -> str:
    """A name, and in brackets what is written under it and after the column's numbers."""
    cells = () if grid.cells[column].holds_numbers else map(label, grid.cells[column][:20])
    after = {cell[m.end() :].strip(" +") for cell in cells if (m := _NUMBER.match(cell))}
    extras = [*grid.subheads.get(column, ()), *filter(str.isalpha, after), *after & {"%"}]
    return name[:_LONGEST] + "".join(f" ({extra.strip('()[]')[:_LONGEST]})" for extra in extras)


def _common_name(grid: Grid, columns: Sequence[int]) -> str:
    """The columns' name, less what tells them apart: "Hours" for "Hours 1" and "Hours 2"."""
    names = [label(grid.header[column])[:_LONGEST] for column in columns]
    first, *others = map(_PARTS.findall, names)
    kept = "".join(part for part in first if all(part in other for other in others))
    return " ".join(kept.split()).strip("_-#.: ")


def _in_title(grid: Grid) -> str:
    """The unit that the title ends with, as in "thickness in mm", in brackets; or ""."""
    ending = _ENDING.search(grid.labels.get("title", ""))
    return f"({ending[1] or ending[2]})" if ending else ""


def _set_label(grid: Grid, role: str, name: str, unit: str) -> None:
    if _SCALES_ALL.search(grid.labels.get("title", "")) and not re.match(_MULTIPLE, unit):
        unit = ""
    grid.labels |= {key: text for key, text in ((role, name), (f"{role}_unit", unit)) if text}


def name_times(grid: Grid, columns: Sequence[int], *, dated: bool, named: bool = True) -> None:
    """Label the times in these columns. Unless `named`, their header only gives the unit."""
    if dated:  # the header names a date, and the times are ages
        grid.labels.pop("time", None)
        grid.labels["time_unit"] = "days"
        return
    name = _common_name(grid, columns)
    described = _name_with_units(grid, columns[0], name)
    bare = described == name and words_of(name) <= {"t", "time", "age", "life", "lifetime"}
    timed = _TIME_IN_TITLE.search(grid.labels.get("title", ""))
    unit = time_unit(described + (_in_title(grid) if bare and timed else ""))
    if grid.cells[columns[0]].kind == "m":
        name, unit = "", "days"
    _set_label(grid, "time", name if named else "", unit)


def name_levels(grid: Grid, columns: Sequence[int], *, named: bool = True) -> None:
    """Label the readings in these columns. Unless `named`, their header only gives the unit."""
    name = _common_name(grid, columns)
    described = _name_with_units(grid, columns[0], name if named or not name.isdigit() else "")
    # The title may speak of another column.
    titled = not named or words_of(name) & words_of(grid.labels.get("title", "")) or role_of(name)
    bare = not _BRACKETS.search(described) and not any(map(_LEVEL_WORD.fullmatch, _words(name)))
    unit = level_unit(described + (_in_title(grid) if titled and bare else ""))
    _set_label(grid, "value", name if named else "", unit)


def name_across(grid: Grid, columns: Sequence[int], *, at_levels: bool, dated: bool) -> None:
    """Label a table whose header holds numbers, such as "3 months" or "5 mm"."""
    names = [_NUMBER.sub(" ", label(grid.header[c])[:_LONGEST], count=1).strip() for c in columns]
    units = set(map(level_unit if at_levels else time_unit, filter(None, names)))
    _set_label(grid, "value" if at_levels else "time", "", units.pop() if len(units) == 1 else "")
    cells = _name_with_units(grid, columns[0], "") or _in_title(grid)
    if at_levels:
        _set_label(grid, "time", "", time_unit(cells))
    else:
        _set_label(grid, "value", "", level_unit(cells))
    if dated:
        name_times(grid, columns, dated=True)
