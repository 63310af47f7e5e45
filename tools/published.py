"""What a notebook gains when it is handed out. The committed notebooks have none of it.

`python -m tools.published x.ipynb ...` links notebooks to their pages in place, as Binder needs.
"""

import copy
import sys
from pathlib import Path
from typing import Any

import nbformat

from tools import addresses

LINK = "link-to-page"  # the id of the cell
TITLE = "# @title "


def with_link(notebook: Any, name: str) -> Any:
    """The notebook with a link to the page `name`, if the site's address is known."""
    notebook = copy.deepcopy(notebook)
    notebook.cells = [cell for cell in notebook.cells if cell.id != LINK]
    if site := addresses.site_url():
        words = f"This notebook is also [a page of the book]({site}chapters/{name}.html)."
        # The first cell installs the package, or says how to.
        notebook.cells.insert(1, nbformat.v4.new_markdown_cell(words, id=LINK))
    return notebook


def folded_for_colab(notebook: Any) -> Any:
    """The notebook with each folded cell made a form, which Colab folds to its title."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            for_text = "remove-cell" in cell.metadata.tags
            title = "Numbers and checks for the text" if for_text else "Code for the output below"
            cell.source = f"{TITLE}{title}\n{cell.source}"
            cell.metadata["cellView"] = "form"
    return notebook


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]):
        nbformat.write(with_link(nbformat.read(path, as_version=4), path.stem), path)
