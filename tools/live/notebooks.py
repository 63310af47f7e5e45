"""The site's notebooks, as the browser edition opens them."""

from pathlib import Path
from typing import Any

import nbformat

from tools.notebooks import SUMMARIES
from tools.published import LINK
from tools.sphinx_hooks import BLANK

KERNEL = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
HOW = (
    "Press **Run all** above, or Shift+Enter to run one cell at a time. The first cell waits while "
    "Python loads. It all runs on your computer, and your changes and files stay in this browser."
)
SLOW = "This page works out every paper's ledger, which takes many minutes."


def page_of(path: Path) -> str:
    """The page of the book that a notebook was made from."""
    return f"{path.stem.removesuffix(BLANK)}.html"


def opening(path: Path) -> str:
    """How to run a notebook, and where its twin is."""
    if path.stem.endswith(BLANK):
        solved = path.stem.removesuffix(BLANK)
        return f"{HOW} There is also [this chapter with its solutions]({solved}.ipynb)."
    if (blank := path.with_stem(path.stem + BLANK)).exists():
        return f"{HOW} To work the exercises, open [the blank notebook]({blank.name})."
    return f"{HOW} {SLOW}" if path.stem in SUMMARIES else HOW


def for_browser(path: Path) -> Any:
    """The notebook with nothing to install, and no output that its reader has not made."""
    notebook = nbformat.read(path, as_version=4)
    # The first cell installs reprolib, or says how to.
    notebook.cells[0] = nbformat.v4.new_markdown_cell(opening(path), id=notebook.cells[0].id)
    # back.js links to this copy of the book, wherever it is served from.
    notebook.cells = [cell for cell in notebook.cells if cell.id != LINK]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    notebook.metadata.kernelspec = nbformat.from_dict(KERNEL)
    return notebook
