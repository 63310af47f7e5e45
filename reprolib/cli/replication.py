"""The commands `verify` and `reproduce`."""

import sys
from collections import Counter
from pathlib import Path

from reprolib import ledger, papers
from reprolib.cli.output import print_json, print_table
from reprolib.files import DATA, replacing
from reprolib.plotting import save
from reprolib.progress import working

RECORDS = DATA / "ledger"


def _chosen(names: list[str] | None) -> dict[str, papers.Paper]:
    return {name: papers.load(name) for name in names or papers.NAMES}


def verify(names: list[str] | None, *, as_json: bool, record: bool) -> bool:
    """Whether every ledger is as recorded."""
    moved, counts = [], []
    for name, rows in papers.ledgers(names or papers.NAMES).items():
        path = RECORDS / f"{name}.csv"
        if record:
            ledger.write_record(rows, path)
        moved += ledger.changes(rows, path)
        tally = Counter(row.verdict for row in rows)
        counts.append([name, *(tally[verdict] for verdict in ledger.VERDICTS)])
        for row in rows if as_json else ():
            print_json(row.record())
    if not as_json:
        print_table(["paper", *ledger.VERDICTS], counts)
    if moved:
        print(*moved, sep="\n", file=sys.stderr)
        print("The ledger has moved. If that is meant, run again with --record.", file=sys.stderr)
    elif not as_json:
        print("Recorded." if record else "Every value and verdict is as recorded.")
    return not moved


def reproduce(names: list[str] | None, out: Path, *, as_json: bool) -> None:
    def written(name: str, path: Path) -> None:
        if as_json:
            print_json({"paper": name, "file": str(path)})
        else:
            print(path)

    for name, paper in _chosen(names).items():
        for stem, draw in paper.figures.items():
            with working(f"{name}, {stem}"):
                figure = draw()
            for path in (out / name / f"{stem}.png", out / name / f"{stem}.pdf"):
                save(figure, path)
                written(name, path)
        for stem, tabulate in paper.tables.items():
            with working(f"{name}, {stem}"), replacing(path := out / name / f"{stem}.csv") as file:
                tabulate().to_csv(file, index=False, float_format="%.8g")
            written(name, path)
        with working(f"{name}, ledger"):
            ledger.write_record(paper.ledger(), path := out / name / "ledger.csv")
        written(name, path)
