"""A file or a DataFrame as a grid of cells, with its header found."""

import csv
import io
import os
import re
import zipfile
from dataclasses import dataclass, field
from functools import cache, partial, reduce
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reprolib.checks import Array, InputError
from reprolib.files import decode, read_bytes
from reprolib.progress import ticking
from reprolib.readers.cells import Cells, is_numeric, objects, trimmed
from reprolib.readers.names import LIVES, role_of
from reprolib.records import label

MOST_BYTES = 100_000_000
MOST_UNPACKED = 500_000_000  # of a workbook
MOST_CELLS = 30_000_000
_HEAD = 200  # rows that are studied to find the separator and the header
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


@dataclass
class Grid:
    """Cells under a header. `cells` has a column for each name, and all have the same rows.

    `notes` say how the file was understood, and `warnings` that the answer may be wrong. `labels`
    has the file's own words, where it gives them: "title", "time", "time_unit", "value" and
    "value_unit". `subheads` has any words between a column's name and its numbers.
    """

    header: list[Any]
    header_row: Any
    cells: list[Cells]
    notes: list[str]
    separator: str = ""
    decimal: str = field(default="", init=False)
    warnings: list[str] = field(default_factory=list, init=False)
    labels: dict[str, str] = field(default_factory=dict, init=False)
    subheads: dict[int, list[str]] = field(default_factory=dict, init=False)

    @property
    def rows(self) -> Array:
        """Each row's number, as the user sees it."""
        return self.cells[0].rows

    @property
    def columns(self) -> range:
        return range(len(self.cells))

    def name(self, column: int) -> str:
        return label(self.header[column]) or f"column {column + 1}"

    def names(self, columns: Any = None) -> str:
        return listed([self.name(c) for c in (self.columns if columns is None else columns)])

    def keep(self, chosen: slice | Array) -> None:
        self.cells = [cells[chosen] for cells in self.cells]

    def melted(self, columns: list[int]) -> Cells:
        """The cells of some columns as one, row after row."""
        chosen = [self.cells[column] for column in columns]
        plain = all(cells.holds_numbers for cells in chosen)
        table = [cells.floats if plain else objects(cells) for cells in chosen]
        return Cells(np.column_stack(table).ravel(), np.repeat(self.rows, len(columns)))

    def with_header_as_data(self) -> None:
        rows = np.append(self.header_row, self.rows)
        pairs = zip(self.header, self.cells, strict=True)
        self.cells = [Cells(objects([name, *cells]), rows) for name, cells in pairs]
        self.header = [None] * len(self.header)


def listed(words: list[str], longest: int | None = None) -> str:
    """The first twelve words in quotes, each cut to `longest` characters."""
    shown = ", ".join(repr(word[:longest]) for word in words[:12])
    return f"{shown}, ..." if len(words) > 12 else shown


def rows_in_words(rows: Any) -> str:
    shown = list(dict.fromkeys(islice(rows, 1000)))
    more = f" and {len(set(rows)) - 5:,} more" if len(shown) > 5 else ""
    return f"{'rows' if len(shown) > 1 else 'row'} {', '.join(map(str, shown[:5]))}{more}"


def refuse_rows(rows: Array, bad: Array, fault: str) -> None:
    """Raise an error that names the first of the `bad` rows, if there is one."""
    if bad.any():
        raise InputError(f"row {rows[bad][0]} {fault}")


class Source:
    """A path or a DataFrame. However many ways it is read, a file is split into cells only once."""

    def __init__(self, data: Any) -> None:
        self.data, self.split = data, cache(partial(_split, data))


def load(source: Any, wanted: list[str], sheet: str | None = None) -> Grid:
    """Read a path, a DataFrame or a `Source`. `wanted` are names known to be in the header."""
    source = source if isinstance(source, Source) else Source(source)
    if isinstance(data := source.data, pd.Series | pd.DataFrame):
        return _from_frame(data.to_frame() if isinstance(data, pd.Series) else data)
    if not isinstance(data, str | os.PathLike):
        raise InputError(f"data must be a file's path or a DataFrame, not a {type(data).__name__}")
    columns, note, separator = source.split(None if sheet is None else str(sheet))
    return _with_header(columns, wanted, [f"Read as {note}."], separator)


def _split(path: Any, sheet: str | None) -> tuple[list[Cells], str, str]:
    """A file's columns, how it was read in words, and its separator."""
    raw = read_bytes(Path(path), MOST_BYTES)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or protected Excel file: save it as xlsx or CSV")
    separator = ""
    if raw.startswith(b"PK\x03\x04"):
        rows, note = _from_workbook(raw, sheet)
    else:
        text, encoding = decode(raw)
        rows, separator = _from_text(text)
        note = f"{encoding} text, separated by {_SEPARATORS[separator]}"
    if len(rows) * (width := max(map(len, rows), default=0)) > MOST_CELLS:
        raise InputError(f"has over {MOST_CELLS:,} cells, which is the limit")
    rows = [row if len(row) == width else [*row, *[None] * (width - len(row))] for row in rows]
    table = trimmed(chain.from_iterable(rows)).reshape(len(rows), width)
    numbers = np.arange(1, len(rows) + 1)
    del rows
    cells = _without_empty([Cells(values, numbers) for values in table.T])
    return list(cells.values()), note, separator


def _without_empty(columns: list[Cells]) -> dict[int, Cells]:
    """The columns by their places, less the rows and the columns that hold nothing."""
    if not (kept := {i: cells for i, cells in enumerate(columns) if not cells.is_blank.all()}):
        raise InputError("holds no data")
    filled = ~reduce(np.logical_and, (cells.is_blank for cells in kept.values()))
    return {i: cells[filled] for i, cells in kept.items()}


def _from_frame(frame: pd.DataFrame) -> Grid:
    index = frame.index
    header = [
        " ".join(map(label, name)) if isinstance(name, tuple) else name
        for name in frame.columns.tolist()
    ]
    taken = [level for level, name in enumerate(index.names) if name is None or name not in header]
    header = [*(index.names[level] for level in taken), *header]
    columns = [*map(index.get_level_values, taken), *(column for _, column in frame.items())]
    rows = np.arange(1, len(frame) + 1)
    cells = _without_empty([Cells.of(column, rows) for column in columns])
    header = [header[i].strip() if isinstance(header[i], str) else header[i] for i in cells]
    notes = ["Read a DataFrame, whose rows are counted from 1."]
    return Grid(header, 0, list(cells.values()), notes, "frame")


def _from_workbook(raw: bytes, sheet: str | None) -> tuple[list[Any], str]:
    import openpyxl

    try:
        parts = zipfile.ZipFile(io.BytesIO(raw)).infolist()
        if sum(part.file_size for part in parts) > MOST_UNPACKED:
            raise InputError(f"unpacks to over {MOST_UNPACKED // 10**6} MB, which is the limit")
        sheets = {}
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        for page in book.worksheets:
            page.reset_dimensions()
            rows = page.iter_rows(values_only=True) if sheet in (None, page.title) else []
            sheets[page.title] = list(ticking(rows))
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers do
        if isinstance(error.__context__, KeyboardInterrupt):  # openpyxl hides Ctrl-C
            raise error.__context__ from None
        raise InputError(f"is not a readable xlsx workbook ({type(error).__name__})") from None
    filled = [
        title
        for title, rows in sheets.items()
        if sum(any(map(is_numeric, row)) for row in rows[:_HEAD]) > 1
    ]
    if not filled:
        raise InputError(f"has no data to read in {list(sheets)}: choose one with --sheet")
    if len(filled) > 1:
        raise InputError(f"has data on the sheets {filled}: choose one with --sheet")
    return sheets[filled[0]], f"sheet {filled[0]!r} of a workbook"


def _from_text(text: str) -> tuple[list[Any], str]:
    if "\0" in text[:10_000]:
        raise InputError("is not a text file or an xlsx workbook")
    text = text.rstrip("\x1a")
    if declared := re.match(r'"?sep=(.)"?\n', text):  # as Excel writes it
        text = text[declared.end() - 1 :]

    def parse(separator: str, text: str) -> Any:
        lines = io.StringIO(text)
        if separator == " ":
            return csv.reader((" ".join(line.split()) for line in lines), delimiter=" ")
        return csv.reader(lines, delimiter=separator, skipinitialspace=True)

    def splits(separator: str) -> bool:
        """Whether this separator divides most of the first rows into several cells."""
        rows = [row for row in islice(parse(separator, text[: 10**6]), _HEAD) if any(row)]
        numeric = [i for i, row in enumerate(rows) if any(is_numeric(cell.strip()) for cell in row)]
        # Under a header of one word, a comma is a decimal sign and a space groups digits.
        if separator in ", " and numeric and numeric[0] and len(rows[numeric[0] - 1]) == 1:
            body = rows[numeric[0] :]
            if all(
                len(row) < 3 and re.fullmatch(r"[\d ,.+]+", separator.join(row)) for row in body
            ):
                return False
        counted = [rows[i] for i in numeric] if separator == " " else rows  # prose has spaces too
        return sum(len(row) > 1 for row in counted) > len(rows) / 2

    try:
        if declared and declared[1] in _SEPARATORS:
            separator = declared[1]
        else:
            separator = next(filter(splits, _SEPARATORS), "\t")
        # Tuples are quicker than lists here, since the garbage collector stops tracking them.
        return list(map(tuple, ticking(parse(separator, text)))), separator
    except csv.Error as error:
        raise InputError(f"cannot be split into cells ({error}): look for a stray quote") from None


def _with_header(columns: list[Cells], wanted: list[str], notes: list[str], separator: str) -> Grid:
    """Find the header, and drop the title above it and the remarks below the data."""
    rows = columns[0].rows

    def row(place: int) -> list[Any]:
        return [cells.values[place] for cells in columns if not cells.is_blank[place]]

    head = list(map(row, range(min(len(rows), _HEAD))))
    usual = np.median([len(row) for row in head[len(head) // 2 :]])
    textual = [not any(map(is_numeric, row)) for row in head]
    full = [len(row) >= min(usual, max(2, usual - 1)) for row in head]
    first = next((i for i in range(len(head)) if full[i] and not textual[i]), None)
    if first is None:
        raise InputError("holds no rows of numbers")

    def known(i: int) -> int:
        """A score for row `i` as the header: 2 for each wanted name, 1 for each role it names."""
        names = [label(cell).casefold() for cell in head[i]]
        return 2 * sum(name.casefold() in names for name in wanted) + len(
            {role_of(name) or role_of(name, LIVES) for name in names} - {None}
        )

    # A row of known names is the header. Otherwise it is the last row of words before the numbers,
    # or else the first row of numbers, which holds the times of a wide table.
    words = [
        i
        for i in range(min(len(head) - 1, max(first, 30)))
        if textual[i] and len(head[i]) >= min(usual, 2)
    ]
    named = max(words, key=lambda i: (known(i), i if i < first else -i), default=None)
    if named is None or not (known(named) > (named > first) and (full[named] or known(named) > 1)):
        named = first - 1 if first and textual[first - 1] and full[first - 1] else first
    header = [cells.values[named] for cells in columns]
    if named:
        notes.append(f"Skipped {rows_in_words(rows[:named])}, above the header.")
    # Rows of words under the header, such as units of measure, are skipped. A row that has a digit,
    # or an error such as #REF!, is data and must stay.
    bad_number = re.compile(r"\d|^#|^(inf|nan|n/?a)$", re.I)
    under = [not any(map(bad_number.search, words)) for words in head[named + 1 : first]] + [False]
    start, end = named + 1 + (under.index(False) if textual[named] else 0), len(rows)
    if skipped := rows[named + 1 : start].tolist():
        notes.append(f"Skipped {rows_in_words(skipped)}: words under the header.")
    while end > start and len(last := row(end - 1)) == 1 < usual and not is_numeric(last[0]):
        end -= 1
    body = [cells[start:] for cells in columns]
    unwanted = np.arange(start, len(rows)) >= end
    if textual[named]:
        pairs = zip(header, body, strict=True)
        unwanted |= np.all(
            [cells.values == name for name, cells in pairs if pd.notna(name)], axis=0
        )
    if unwanted.any():
        notes.append(
            f"Skipped {rows_in_words(rows[start:][unwanted])}: a remark, or the header again."
        )
    used = [i for i, cells in enumerate(columns) if not cells.is_blank[start:].all()]
    if not used or unwanted.all():
        raise InputError("has a header but no rows under it")
    if empty := [label(name) for i, name in enumerate(header) if i not in used]:
        notes.append(f"These columns are empty: {empty[:12]}.")
    grid = Grid([header[i] for i in used], rows[named], [body[i] for i in used], notes, separator)
    grid.keep(~unwanted)
    if skipped:
        subheads = (columns[i][named + 1 : start] for i in used)
        grid.subheads = dict(enumerate(list(cells[~cells.is_blank]) for cells in subheads))
    if named:
        grid.labels["title"] = _title(head[:named], separator)
    return grid


def _title(rows: list[list[Any]], separator: str) -> str:
    """The rows above the header as one line, with the commas that split them put back."""
    between = f"{separator} " if separator in (",", ";") else " "
    lines = (" ".join(between.join(map(label, row)).split()).lstrip("# ") for row in rows)
    return "; ".join(filter(None, lines))
