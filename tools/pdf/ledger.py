"""The ledger on paper: its counts, and the addresses of the files that have its rows."""

import csv
from collections import Counter
from collections.abc import Sequence

from docutils import nodes

from reprolib import papers
from reprolib.ledger import AS_PRINTED, COLUMNS, VERDICTS, WEIGHTS
from reprolib.notebook import listed
from tools.addresses import ROOT
from tools.pdf.online import in_repository

LONG = 12  # a list of the ledger's rows is printed only if it has no more than this


def _path(paper: str) -> str:
    return f"data/ledger/{paper}.csv"


def _recorded(paper: str) -> list[dict[str, str]]:
    with (ROOT / _path(paper)).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _counts(heading: str, columns: Sequence[str], counts: dict[str, list[int]]) -> nodes.table:
    def row(*cells: object) -> nodes.row:
        return nodes.row("", *(nodes.entry("", nodes.Text(str(cell))) for cell in cells))

    total = row("All", *map(sum, zip(*counts.values(), strict=True)))
    body = nodes.tbody("", *(row(name, *numbers) for name, numbers in counts.items()), total)
    return nodes.table("", nodes.tgroup("", nodes.thead("", row(heading, *columns)), body))


def summary() -> list[nodes.Node]:
    """What stands in place of the whole ledger."""
    authors = {name: papers.load(name).authors for name in papers.NAMES}
    verdicts, weights, files, as_printed = {}, {}, nodes.bullet_list(), 0
    for name, who in authors.items():
        rows = _recorded(name)
        tally = Counter(row["verdict"] for row in rows)
        notes = [row["note"] for row in rows if row["verdict"] == "fails"]
        verdicts[who] = [*(tally[verdict] for verdict in VERDICTS), len(rows)]
        weights[who] = [sum(note.startswith(words) for note in notes) for words in WEIGHTS.values()]
        as_printed += sum(row["note"].startswith(AS_PRINTED) for row in rows)
        files += nodes.list_item("", nodes.paragraph("", f"{who}: ", *in_repository(_path(name))))
    return [
        nodes.paragraph("", "The rows are too many to print. This table counts their verdicts."),
        _counts("paper", [*VERDICTS, "rows"], verdicts),
        nodes.paragraph(
            "",
            f"Of the claims that hold, {as_printed} only describe a paper’s own printed numbers. "
            "The next table counts the claims that fail, by how much they matter.",
        ),
        _counts("paper", list(WEIGHTS.values()), weights),
        nodes.paragraph(
            "",
            "Each paper’s rows are in a CSV file, which a spreadsheet can open and filter. "
            f"Its columns are {listed(COLUMNS)}.",
        ),
        files,
    ]


def shorten_lists(chapter: nodes.Element, paper: str) -> None:
    """In a paper's chapter, put a sentence in place of each long list of the ledger's rows."""
    recorded = _recorded(paper)
    known = {row["location"] for row in recorded}
    for table in list(chapter.findall(nodes.table)):
        head, *rows = ([cell.astext() for cell in row] for row in table.findall(nodes.row))
        places = [row[0] for row in rows]
        if len(rows) <= LONG or head[0] != "where" or not known.issuperset(places):
            continue
        which = "among the rows of "
        for verdict in VERDICTS:
            if places == [row["location"] for row in recorded if row["verdict"] == verdict]:
                which = f"the rows with the verdict “{verdict}” in "
        words = f"This list has {len(rows)} rows, and is not printed. They are {which}"
        table.replace_self(
            nodes.paragraph("", words, *in_repository(_path(paper)), nodes.Text("."))
        )
