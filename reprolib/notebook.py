"""How chapters show results: numbers for the prose, tables, and the ledger as a chart."""

import math
import shlex
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import chdir
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from html import escape
from typing import Any

from IPython.display import display

from reprolib import papers
from reprolib.ledger import VERDICTS, WEIGHTS, Row, half_unit
from reprolib.once import once
from reprolib.plotting import AMBER, GREEN, PINK, SKY, Picture, draw_shares

GLUE = "application/papermill.record/"
MARKS = {"reproduced": "✓", "equivalent": "≈", "explained": "†", "moot": "○", "differs": "≠"}


def quote(spec: str = "", /, **values: Any) -> None:
    """Format values with `spec`, for the prose to cite by name and for nbval to check."""
    for name, value in values.items():
        text = format(value, spec).replace("-", "−") if spec else str(value)
        # The record that MyST-NB's glue writes. Written here, it needs no more than IPython.
        about = {"scrapbook": {"name": name, "mime_prefix": GLUE}}
        display({f"{GLUE}text/plain": repr(text)}, raw=True, metadata=about)


@once
def ledger_of(name: str) -> list[Row]:
    """A paper's ledger, which the pages of one build share."""
    return papers.load(name).ledger()


def shell(command: str) -> None:
    """Run a `reprolib` command in a scratch folder, and show it with what it printed."""
    from typer.testing import CliRunner

    from reprolib.cli import app

    # In this process, since a browser's Python cannot start another.
    with chdir(_scratch().name):
        runner = CliRunner(env={"COLUMNS": "100"})  # in 80, a table's headings would be broken
        done = runner.invoke(app, shlex.split(command)[1:], catch_exceptions=False)
    if done.exit_code:
        raise RuntimeError(done.stderr)
    print(f"$ {command}", *filter(None, map(str.rstrip, done.stdout.splitlines())), sep="\n")


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()


def listed(items: Iterable[object]) -> str:
    """The items as words: "1, 2 and 3"."""
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def like_printed(row: Row, extra: int = 0) -> str:
    """The computed value to the paper's decimals, plus `extra` where it has any."""
    if row.verdict == "moot":
        return "any"
    decimals = round(-math.log10(2 * half_unit(row.printed)))
    if decimals or row.computed.is_integer():
        return f"{row.computed:.{decimals + extra if decimals else 0}f}"
    return f"{row.computed:.2f}"  # printed as a whole number, but not a count


def _table_cell(value: object) -> str:
    if not isinstance(value, Row):
        tint = f' class="{value}"' if value in VERDICTS else ""
        return f"<td{tint}>{escape(str(value))}</td>"
    printed = escape(f"{MARKS[value.verdict]}\N{NO-BREAK SPACE}{Decimal(value.printed):f}")
    return (
        f'<td class="{value.verdict}" title="{value.verdict}">'
        f"{like_printed(value)}<br><small>{printed}</small></td>"
    )


@dataclass(frozen=True)
class Table:
    """A table of text. A ledger row as a cell shows the computed value above the printed one."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    words: bool = False  # align left, for sentences rather than numbers

    def _repr_html_(self) -> str:
        head = "".join(f"<th>{escape(name)}</th>" for name in self.header)
        body = "\n".join(f"<tr>{''.join(map(_table_cell, row))}</tr>" for row in self.rows)
        return (
            f'<div class="results{" words" if self.words else ""}"><table>\n'
            f"<thead><tr>{head}</tr></thead>\n<tbody>\n{body}\n</tbody></table></div>"
        )

    def __repr__(self) -> str:
        return f"<table of {len(self.rows)} rows: {', '.join(self.header)}>"


def summary() -> Table:
    """The count of each verdict for each paper, computed afresh."""
    rows = []
    for name in papers.NAMES:
        tally = Counter(row.verdict for row in ledger_of(name))
        rows.append([papers.load(name).authors, *(tally[verdict] for verdict in VERDICTS)])
    return Table(["paper", *VERDICTS], rows)


def ledger_chart(tallies: Mapping[str, Counter[str]]) -> Picture:
    """Each paper's verdicts as bars. `tallies` counts the rows by their `kind`."""
    numbers = {
        "reproduced": (GREEN, ["reproduced"]),
        "equivalent": (SKY, ["equivalent"]),
        "explained": (AMBER, ["explained"]),
        "moot": ("#CCCCCC", ["moot"]),
        "differs": (PINK, ["differs"]),
    }
    claims = {
        "holds": (GREEN, ["holds"]),
        "holds as printed": ("#B5DFD2", ["as_printed"]),
        "a slip or a gap": ("#EBC9DC", ["slip", "gap"]),
        "changes a\nconclusion": ("#661144", ["conclusion"]),
    }
    figure = Picture(figsize=(4.6, 3.5), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True, width_ratios=(5, 3))
    for axes, title, kinds in zip(
        panels, ("printed numbers", "claims in words"), (numbers, claims), strict=True
    ):
        counts = {
            papers.load(name).authors: [
                sum(tally[key] for key in keys) for _, keys in kinds.values()
            ]
            for name, tally in tallies.items()
        }
        draw_shares(axes, title, counts, {kind: colour for kind, (colour, _) in kinds.items()})
    return figure


def quote_tally(rows: Sequence[Row]) -> None:
    """Quote the count of each verdict under its name, with `numbers` and `claims` as totals.

    The claims that fail are counted by weight too, as `slips`, `gaps` and `conclusions`.
    Those that hold are divided into `as_printed` and `confirmed`.
    """
    tally, kinds = Counter(row.verdict for row in rows), Counter(row.kind for row in rows)
    claims = tally["holds"] + tally["fails"]
    quote(numbers=len(rows) - claims, claims=claims, **{name: tally[name] for name in VERDICTS})
    quote("", **{f"{name}s": kinds[name] for name in WEIGHTS})
    quote(as_printed=kinds["as_printed"], confirmed=kinds["holds"])


def numbers_table(rows: Iterable[Row], verdict: str) -> Table:
    """The printed numbers that have one verdict."""
    return Table(
        ["where", "result", "printed", "computed", "note"],
        [
            [row.location, row.quantity, row.printed, like_printed(row, 1), row.note]
            for row in rows
            if row.verdict == verdict
        ],
        words=True,
    )


def claims_table(rows: Iterable[Row], verdict: str) -> Table:
    """The claims in words that have one verdict, with their evidence."""
    return Table(
        ["where", "claim", "what we measured", "note"],
        [
            [row.location, row.printed, f"{row.quantity}: {row.computed:z.3g}", row.note]
            for row in rows
            if row.verdict == verdict
        ],
        words=True,
    )
