"""Cells as numbers or dates, however they are spelt."""

import datetime
import re
from itertools import chain

import numpy as np
import pandas as pd

from reprolib.checks import Array, InputError, is_extreme
from reprolib.readers.cells import GROUPED, SAMPLE, Cells
from reprolib.readers.grid import Grid, refuse_rows, rows_in_words
from reprolib.records import label


def _decimal_sign(grid: Grid) -> str:
    """The file's decimal sign, from the numbers that can be read in only one way; else "?"."""
    if not grid.decimal:
        signs = set()
        step = max(1, len(grid.rows) * len(grid.cells) // SAMPLE // 4)
        for cell in chain.from_iterable(cells[::step] for cells in grid.cells):
            number = isinstance(cell, str) and re.fullmatch(
                r"[-+−]?[\d\s'.,]*([.,])\d+(?:[eE][-+]?\d+)?\s*[^\d.,]*", cell
            )
            if not number or cell.count(sign := number[1]) > 1:
                continue
            if not re.match(GROUPED.format(sign) + r"(?!\d|[eE])", cell):
                signs.add(sign)
        grid.decimal = signs.pop() if len(signs) == 1 else "both" if signs else "?"
        if grid.decimal == ",":
            grid.notes.append("Numbers have decimal commas.")
    return grid.decimal


def _without_thousands_signs(grid: Grid, text: pd.Series, name: str) -> pd.Series:
    """Numbers with a decimal point and no signs between the thousands."""
    sign = _decimal_sign(grid)
    for mark in ".,":
        marked = text[text.str.contains(mark, regex=False)]
        if marked.empty:
            continue
        grouped = marked.str.fullmatch(GROUPED.format(mark) + rf"(?:\{'.,'.replace(mark, '')}\d+)?")
        if not grouped.all() or sign == mark:
            if (wrong := grouped & marked.str.contains(rf"\{mark}.*[.,]")).any():
                raise InputError(
                    f"row {marked.index[wrong][0]}: {marked[wrong].iloc[0]!r} does not fit the "
                    "file's decimal sign"
                )
            continue
        whole = pd.to_numeric(text[text.str.fullmatch(r"\d+")])
        if sign in ".," or marked.str.contains(rf"\{mark}.*[.,]").any():
            text = text.str.replace(mark, "", regex=False)
            grid.notes.append(
                f"In {name}, {marked.iloc[0]!r} is read as {text[marked.index].iloc[0]}."
            )
        elif (mark == "," and grid.separator != ";") or (whole >= 100).any():
            raise InputError(
                f"row {marked.index[0]}: in {name}, the {mark!r} of {marked.iloc[0]!r} may mark "
                "decimals or thousands. Save the numbers without a sign between the thousands"
            )
    return text.str.replace(",", ".", regex=False)


def numbers(grid: Grid, cells: Cells, name: str) -> Array:
    """The cells as numbers, or NaN if not present. They may all end in the same unit of measure."""
    given = cells.present
    if cells.kind == "m":
        grid.notes.append(f"The durations in {name} are counted in days.")
        return cells.spread(np.asarray(given.values / pd.Timedelta(days=1), float))
    values = np.full(len(given), np.nan) if cells.kind in "Mb" else given.floats
    if cells.kind == "O":
        values = _parse_numbers(grid, given, name)
    for bad, fault in (
        (~np.isfinite(values), "is not a finite number"),
        (is_extreme(values), "is too large or too small to compute with"),
    ):
        if bad.any():
            cell = label(given.values[bad][0])[:40]
            raise InputError(f"row {given.rows[bad][0]}: in {name}, {cell!r} {fault}")
    return cells.spread(values)


def _parse_numbers(grid: Grid, cells: Cells, name: str) -> Array:
    """The numbers in cells that may be text, and NaN for any that holds none."""
    values, textual = cells.floats, np.array([isinstance(cell, str) for cell in cells], bool)
    # Most files need no more, unless each point could be a sign between thousands.
    pointed = [cell for cell in cells[textual][:: max(1, len(cells) // SAMPLE)] if "." in cell]
    ambiguous = pointed and all(map(re.compile(GROUPED.format(".")).fullmatch, pointed))
    if textual.any() and (ambiguous or np.isnan(values).any()):
        text = cells[textual].series().astype(str)
        text = (
            text.str.normalize("NFKC")
            .str.replace("−", "-")
            .str.replace(r"(?<=\d)[\s'’\u00a0\u202f](?=\d{3}(?!\d))", "", regex=True)
        )
        parts = text.str.extract(r"^(.*[\d.,])\s*([^\d\s.,+<>=-][^\d]*)$")
        suffixes = parts[1].dropna().str.casefold().unique()
        # "1 month" goes with "2 months", but "m" does not with "ms".
        singular = {re.sub(r"(?<=\w{3})s$", "", suffix) for suffix in suffixes}
        if len(singular) == 1 and parts[1].notna().mean() > 0.5:
            text = pd.Series(np.where(parts[0].isna(), text, parts[0]), text.index)
            grid.notes.append(
                f"In {name}, the unit {suffixes[0]!r} after each number is set aside."
            )
        values = values.copy()
        text = _without_thousands_signs(grid, text, name)
        values[textual] = pd.to_numeric(text, errors="coerce").to_numpy(float)
    return values


def days(name: str, *columns: Cells) -> list[Array]:
    """Dates as days since the earliest, or NaN if not present. Day and month have one order."""
    given = [cells.present for cells in columns]
    texts = [
        [c.isoformat() if isinstance(c, datetime.date) else label(c) for c in cells.distinct]
        for cells in given
    ]

    def row_of(date: str) -> int:
        cells, text = next(pair for pair in zip(given, texts, strict=True) if date in pair[1])
        return cells.rows[cells.codes == text.index(date)][0]

    distinct = pd.Series(list(dict.fromkeys(chain(*texts))), dtype=object)
    parts = distinct.str.extract(r"^(\d{1,2})([-/.])(\d{1,2})\2\d{2,4}").dropna()
    first, second = (parts[i].astype(int) for i in (0, 2))
    dayfirst = bool((first > 12).any() or (parts[1] == ".").any())
    if (first > 12).any() and (second > 12).any():
        raise InputError(f"{name} mixes day-first and month-first dates: write them as 2024-12-31")
    if not (dayfirst or (second > 12).any()) and (first != second).any():
        example = distinct[parts.index[first != second][0]]
        raise InputError(
            f"row {row_of(example)}: in {name}, {example!r} may have the day or the "
            "month first. Write the dates as 2024-12-31"
        )
    dates = pd.to_datetime(distinct, format="mixed", dayfirst=dayfirst, utc=True, errors="coerce")
    iso = pd.to_datetime(distinct, format="ISO8601", utc=True, errors="coerce")
    dates = iso.where(iso.notna() & distinct.str.match(r"\d{4}"), dates)
    if len(bad := distinct[dates.isna()]):
        raise InputError(
            f"row {row_of(bad.iloc[0])}: in {name}, {bad.iloc[0][:40]!r} is not a date"
        )
    day_of = dict(zip(distinct, (dates - dates.min()) / pd.Timedelta(days=1), strict=True))
    return [
        cells.spread(np.array([day_of[date] for date in text])[present.codes])
        for cells, present, text in zip(columns, given, texts, strict=True)
    ]


def read_times(grid: Grid, cells: Cells, name: str) -> tuple[Array, bool]:
    """The cells as times, or NaN if not present; and whether they were dates."""
    return (days(name, cells)[0] if cells.is_dated else numbers(grid, cells, name)), cells.is_dated


def read_time_column(grid: Grid, column: int) -> tuple[Array, bool]:
    """As `read_times`, for a column that must give every row a time."""
    times, dated = read_times(grid, grid.cells[column], repr(grid.name(column)))
    fault = f"has no time in {grid.name(column)!r}: add it, or name another column with --time"
    refuse_rows(grid.rows, np.isnan(times), fault)
    return times, dated


def were_read(grid: Grid, cells: Cells) -> Array:
    """Whether each reading is present. Notes those that are not."""
    if len(rows := cells.rows[~cells.is_present]):
        grid.notes.append(f"Blank readings are skipped: {len(rows):,}, in {rows_in_words(rows)}.")
    return cells.is_present
