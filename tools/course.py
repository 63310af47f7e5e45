"""Write the students' notebooks and the teacher's: `python -m tools.course [FOLDER]`."""

import copy
import re
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any

import nbformat

from reprolib.exercises import keys
from tools.notebooks import stored
from tools.plain import chapter_numbers
from tools.published import with_link


def blank(label: str) -> str:
    """The cell in which a student works an exercise."""
    if "trials" not in (key := keys()[label]):
        return "# Your work goes here.\nanswer = ..."
    signature = f"{key['name']}({', '.join(key['arguments'])})"
    return f"def {signature}:\n    ...  # Your work goes here.\n\n\nanswer = {key['name']}"


def for_students(notebook: Any) -> Any:
    """The chapter with an empty cell in place of each solution, and with no outputs."""
    notebook, cells = copy.deepcopy(notebook), []
    for cell in notebook.cells:
        if label := cell.metadata.get("check"):
            cells.append(nbformat.v4.new_code_cell(blank(label), id=f"{cell.id}-work"))
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        if "solution" not in cell.metadata:
            cells.append(cell)
    notebook.cells = cells
    return notebook


def linked_within(notebook: Any, names: Collection[str], suffix: str = "") -> Any:
    """The notebook with links only to those of `names`, whose files end in `suffix`."""

    def link(found: re.Match[str]) -> str:
        words, name = found.groups()
        return f"[{words}]({name}{suffix}.ipynb)" if name in names else f"*{words}*"

    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"\[([^]]+)\]\(([\w-]+)\.ipynb\)", link, cell.source)
    return notebook


def write_course(folder: Path) -> None:
    names = chapter_numbers()
    for name in names:
        whole = with_link(linked_within(stored(name), names), name)
        for reader, notebook in (("teacher", whole), ("student", for_students(whole))):
            (folder / reader).mkdir(parents=True, exist_ok=True)
            nbformat.write(notebook, folder / reader / f"{name}.ipynb")


if __name__ == "__main__":
    write_course(folder := Path(sys.argv[1] if sys.argv[1:] else "_build/course"))
    print(f"The notebooks are in {folder / 'student'} and {folder / 'teacher'}")
