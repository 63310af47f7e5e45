"""Generate chapters/x.ipynb from chapters/x.md: `python -m tools.notebooks [x.md ...]`.

The notebook is nbval's baseline, so it keeps text outputs only and is the same on every run.
The keys of its exercises go to data/checks/x.json.
"""

import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

import joblib
import jupytext
import nbformat
from nbclient import NotebookClient

from reprolib import papers
from reprolib.exercises import KEYS
from reprolib.once import SHARED
from reprolib.progress import SWITCH
from tools.plain import CHAPTERS, has_code, plain

PROBE = "import tools.keys as _keys\n_keys.report({!r}, globals())"
LONGEST = ("zhang", "scarf", "peng", "which-policy", "adaptive", "own-data")
SUMMARIES = ("index", "ledger", "errata", "commands")  # pages that need a paper's ledger


def turn(name: str) -> int:
    """When to run a page.

    The longest go first, so that no core is left with one at the end. The papers go early, so that
    the summaries find their ledgers ready.
    """
    early = [*LONGEST, *papers.NAMES]
    return early.index(name) if name in early else len(early) + (name in SUMMARIES)


def sources() -> list[Path]:
    """The chapters that have code."""
    return sorted(filter(has_code, CHAPTERS.glob("*.md")), key=lambda path: (turn(path.stem), path))


def stored(name: str) -> Any:
    return nbformat.read(CHAPTERS / f"{name}.ipynb", as_version=4)


def generate(source: Path) -> None:
    notebook, cells = jupytext.read(source), []
    probes: dict[str, Any] = {}
    labels = iter(re.findall(r"\{solution-start\} (\S+)", source.read_text("utf-8")))
    for cell in notebook.cells:
        if "{solution-end}" in cell.source:
            label = next(labels)
            cells.append(probes.setdefault(label, nbformat.v4.new_code_cell(PROBE.format(label))))
        cells.append(cell)
    whole = nbformat.v4.new_notebook(metadata=notebook.metadata)
    whole.cells = cells
    NotebookClient(whole, timeout=900, record_timing=False, coalesce_streams=True).execute()
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop("image/png", None)
            if "nbval-ignore-output" in cell.metadata.get("tags", ()):
                output.get("data", {}).pop("text/html", None)
    nbformat.write(plain(notebook), source.with_suffix(".ipynb"))
    if probes:
        lines = (f'"{label}": {probe.outputs[0].text.strip()}' for label, probe in probes.items())
        (KEYS / f"{source.stem}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
    print(source.name)


if __name__ == "__main__":
    os.environ[SWITCH] = "1"
    with tempfile.TemporaryDirectory() as os.environ[SHARED]:
        chosen = list(map(Path, sys.argv[1:])) or sources()
        joblib.Parallel(min(joblib.cpu_count(), 4), prefer="threads")(
            map(joblib.delayed(generate), chosen)
        )
