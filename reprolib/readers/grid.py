"""A file or a DataFrame as a grid of cells, with its header found."""

import csv
import io
import os
import re
import zipfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reprolib.checks import InputError
from reprolib.files import decode, read_bytes
from reprolib.progress import ticking
from reprolib.readers.names import LIVES, role_of

MOST_BYTES = 100_000_000
MOST_UNPACKED = 500_000_000  # of a workbook
MOST_CELLS = 30_000_000
_HEAD = 200  # rows that are studied to find the separator and the header
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_NUMERIC = re.compile(r"[-+−]?[.,]?\d")


@dataclass
class Grid:
    """Cells under a header. The index holds row numbers as the user sees them; blanks are NaN.

    `notes` say how the file was understood, and `warnings` that the answer may be wrong. `labels`
    has the file's own words, where it gives them: "title", "time", "time_unit", "value" and
    "value_unit". `subheads` has any words between a column's name and its numbers.
    """

    header: list[Any]
    header_row: Any
    cells: pd.DataFrame
    notes: list[str]
    separator: str = ""
    decimal: str = field(default="", init=False)
    warnings: list[str] = field(default_factory=list, init=False)
    labels: dict[str, str] = field(default_factory=dict, init=False)
    subheads: dict[int, list[str]] = field(default_factory=dict, init=False)

    def name(self, column: int) -> str:
        return label(self.header[column]) or f"column {column + 1}"

    def names(self, columns: Any = None) -> str:
        chosen = list(self.cells.columns if columns is None else columns)
        return ", ".join(repr(self.name(c)) for c in chosen[:12]) + ", ..." * (len(chosen) > 12)

    def with_header_as_data(self) -> None:
        first = pd.DataFrame([self.header], [self.header_row], dtype=object)
        self.cells, self.header = pd.concat([first, self.cells]), [None] * len(self.header)


def label(cell: Any) -> str:
    """A cell as text. A whole number has no decimals."""
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) else str(cell)


def rows_in_words(rows: Any) -> str:
    shown = list(dict.fromkeys(islice(rows, 1000)))
    more = f" and {len(set(rows)) - 5:,} more" * (len(shown) > 5)
    return f"row{'s' * (len(shown) > 1)} {', '.join(map(str, shown[:5]))}{more}"


def is_numeric(cell: Any) -> bool:
    """Whether a cell holds, or begins like, a number or a date."""
    return bool(_NUMERIC.match(cell)) if isinstance(cell, str) else not pd.isna(cell)


def load(source: Any, wanted: list[str], sheet: str | None = None) -> Grid:
    """Read a path or a DataFrame. `wanted` are names that the header is known to hold."""
    if isinstance(source, pd.Series | pd.DataFrame):
        return _from_frame(pd.DataFrame(source))
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"data must be a file's path or a DataFrame, not a {type(source).__name__}"
        )
    raw = read_bytes(Path(source), MOST_BYTES)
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
    cells = _tidy((column for _, column in pd.DataFrame(rows, dtype=object).items()), len(rows))
    del rows
    return _with_header(cells, wanted, [f"Read as {note}."], separator)


def _tidy(columns: Iterable[pd.Series], rows: int) -> pd.DataFrame:
    """Number the rows from 1, trim the text, and drop the rows and columns that hold nothing."""

    def trimmed(cell: Any) -> Any:
        return (cell.strip().strip("\u200b\ufeff") or None) if isinstance(cell, str) else cell

    index, kept, filled = pd.RangeIndex(1, rows + 1), {}, np.zeros(rows, bool)
    for i, column in enumerate(columns):
        if column.dtype.kind in "fiumMb":
            cells = pd.Series(column.array, index)
        else:
            cells = pd.Series(list(map(trimmed, column.tolist())), index, object)
        if (given := pd.notna(cells.array)).any():
            kept[i], filled = cells, filled | given
    if not kept:
        raise InputError("holds no data")
    table = pd.DataFrame(kept)
    return table if filled.all() else table[filled]


def _from_frame(frame: pd.DataFrame) -> Grid:
    index = frame.index
    header = [
        " ".join(map(label, name)) if isinstance(name, tuple) else name for name in frame.columns
    ]
    taken = [level for level, name in enumerate(index.names) if name is None or name not in header]
    header = [*(index.names[level] for level in taken), *header]
    columns = [*map(index.get_level_values, taken), *(column for _, column in frame.items())]
    cells = _tidy(columns, len(frame))
    header = [header[i].strip() if isinstance(header[i], str) else header[i] for i in cells.columns]
    cells.columns = pd.RangeIndex(len(header))
    return Grid(header, 0, cells, ["Read a DataFrame, whose rows are counted from 1."], "frame")


def _from_workbook(raw: bytes, sheet: str | None) -> tuple[list[Any], str]:
    import openpyxl

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
            > MOST_UNPACKED
        ):
            raise InputError(f"unpacks to over {MOST_UNPACKED // 10**6} MB, which is the limit")
        sheets = {}
        for page in openpyxl.load_workbook(
            io.BytesIO(raw), read_only=True, data_only=True
        ).worksheets:
            page.reset_dimensions()
            rows = page.iter_rows(values_only=True) if sheet in (None, page.title) else []
            sheets[page.title] = list(ticking(rows))
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers do
        if isinstance(error.__context__, KeyboardInterrupt):  # which it may take for a bad cell
            raise error.__context__ from None
        raise InputError(f"is not a readable xlsx workbook ({type(error).__name__})") from None
    filled = [
        title
        for title, rows in sheets.items()
        if sum(any(map(is_numeric, row)) for row in rows[:_HEAD]) > 1
    ]
    if len(filled) != 1:
        found = (
            f"has data on the sheets {filled}"
            if filled
            else f"has no data to read in {list(sheets)}"
        )
        raise InputError(f"{found}: choose one with --sheet")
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
        rows = [row for row in islice(parse(separator, text[: 10**6]), _HEAD) if any(row)]
        numeric = [len(row) for row in rows if any(is_numeric(cell.strip()) for cell in row)]
        widths = Counter(len(row) > 1 for row in rows)
        if separator in ", " and numeric and rows:
            # Under a header of one word, a comma is a decimal sign and a space groups digits.
            above = rows[
                : next(i for i, row in enumerate(rows) if any(is_numeric(c.strip()) for c in row))
            ]
            if (
                above
                and len(above[-1]) == 1
                and all(
                    re.fullmatch(r"[\d ,.+]+", separator.join(r)) and len(r) < 3
                    for r in rows[len(above) :]
                )
            ):
                return False
        return widths[True] > widths[False] and (
            separator != " " or sum(n > 1 for n in numeric) > len(rows) / 2
        )

    try:
        separator = (
            declared[1]
            if declared and declared[1] in _SEPARATORS
            else next(filter(splits, _SEPARATORS), "\t")
        )
        return list(ticking(parse(separator, text))), separator
    except csv.Error as error:
        raise InputError(f"cannot be split into cells ({error}): look for a stray quote") from None


def _with_header(cells: pd.DataFrame, wanted: list[str], notes: list[str], separator: str) -> Grid:
    head = [[cell for cell in row if not pd.isna(cell)] for row in cells.head(_HEAD).to_numpy()]
    usual = np.median([len(row) for row in head[len(head) // 2 :]])
    wordy = [not any(map(is_numeric, row)) for row in head]
    full = [len(row) >= min(usual, max(2, usual - 1)) for row in head]
    first = next((i for i in range(len(head)) if full[i] and not wordy[i]), None)
    if first is None:
        raise InputError("holds no rows of numbers")

    def known(i: int) -> int:
        names = [label(cell).casefold() for cell in head[i]]
        return 2 * sum(name.casefold() in names for name in wanted) + len(
            {role_of(name) or role_of(name, LIVES) for name in names} - {None}
        )

    # A row of known names is the header. Otherwise it is the last row of words before the numbers,
    # or else the first row of numbers, which holds the times of a wide table.
    words = [
        i
        for i in range(min(len(head) - 1, max(first, 30)))
        if wordy[i] and len(head[i]) >= min(usual, 2)
    ]
    named = max(words, key=lambda i: (known(i), i if i < first else -i), default=None)
    if named is None or not (known(named) > (named > first) and (full[named] or known(named) > 1)):
        named = first - 1 if first and wordy[first - 1] and full[first - 1] else first
    header = cells.iloc[named].tolist()
    if named:
        notes.append(f"Skipped {rows_in_words(cells.index[:named])}, above the header.")
    body = cells.iloc[named + 1 :]
    # Units of measure may follow the header. A row of data whose numbers are spoilt must not pass.
    spoilt = re.compile(r"\d|^#|^(inf|nan|n/?a)$", re.I)
    under = [not any(map(spoilt.search, row)) for row in head[named + 1 : first]] + [False]
    subheads = body.head(under.index(False) if wordy[named] else 0)
    if skipped := len(subheads):
        notes.append(f"Skipped {rows_in_words(body.index[:skipped])}: words under the header.")
        body = body.iloc[skipped:]
    end = len(body)
    while (
        end
        and body.iloc[end - 1].count() == 1 < usual
        and not any(map(is_numeric, body.iloc[end - 1]))
    ):
        end -= 1
    repeats = (body == cells.iloc[named]).sum(axis=1).to_numpy() == len(head[named])
    unwanted = (repeats & wordy[named]) | (np.arange(len(body)) >= end)
    if unwanted.any():
        notes.append(
            f"Skipped {rows_in_words(body.index[unwanted])}: a remark, or the header again."
        )
    used = [i for i, column in enumerate(body.columns) if body[column].notna().any()]
    if not used or unwanted.all():
        raise InputError("has a header but no rows under it")
    if empty := [label(name) for i, name in enumerate(header) if i not in used]:
        notes.append(f"These columns are empty: {empty[:12]}.")
    body = body.iloc[~unwanted, used].set_axis(range(len(used)), axis=1)
    grid = Grid([header[i] for i in used], cells.index[named], body, notes, separator)
    if skipped:
        grid.subheads = dict(enumerate(subheads.iloc[:, i].dropna().tolist() for i in used))
    if named:
        grid.labels["title"] = _title(head[:named], separator)
    return grid


def _title(rows: list[list[Any]], separator: str) -> str:
    """The rows above the header as one line, with the commas that split them put back."""
    between = f"{separator} " if separator in (",", ";") else " "
    lines = (" ".join(between.join(map(label, row)).split()).lstrip("# ") for row in rows)
    return "; ".join(filter(None, lines))
