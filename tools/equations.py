"""Where each equation is code: the docstrings that cite it, in the chapters and in reprolib."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import jupytext

from tools.plain import CHAPTERS, chapter_numbers

CITATION = re.compile(r"([Ee]quation)(\s+)\((\d+\.\d+)\)")
PACKAGE = CHAPTERS.parent / "reprolib"


@cache
def labels() -> dict[str, str]:
    """Each equation's label, by its number."""
    found = {}
    for name, chapter in chapter_numbers().items():
        text = (CHAPTERS / f"{name}.md").read_text("utf-8")
        for count, label in enumerate(re.findall(r"^\$\$ \((\S+)\)", text, re.M), start=1):
            found[f"{chapter}.{count}"] = label
    return found


def citations(node: ast.AST, name: str = "") -> Iterator[tuple[str, str, int]]:
    """Each cited number, with the dotted name and first line of the function or class citing it."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.FunctionDef | ast.ClassDef):
            inner = f"{name}.{child.name}".lstrip(".")
            cited = CITATION.findall(ast.get_docstring(child) or "")
            for number in dict.fromkeys(each[2] for each in cited):
                yield number, inner, child.lineno
            yield from citations(child, inner)


@cache
def in_chapters() -> dict[str, list[tuple[str, str]]]:
    """For each number: the chapters, and the functions in them, that cite it."""
    found = defaultdict(list)
    for chapter in chapter_numbers():
        for cell in jupytext.read(CHAPTERS / f"{chapter}.md").cells:
            for number, name, _ in citations(ast.parse(cell.source * (cell.cell_type == "code"))):
                found[number].append((chapter, name))
    return dict(found)


@cache
def in_package() -> dict[str, list[tuple[str, str]]]:
    """For each number: the files, and the functions or classes in them, that cite it."""
    found = defaultdict(list)
    for path in sorted(PACKAGE.rglob("*.py")):
        for number, name, _ in citations(ast.parse(path.read_text("utf-8"))):
            found[number].append((path.relative_to(PACKAGE).as_posix(), name))
    return dict(found)


def table() -> str:
    """The index, in Markdown."""
    lines = ["| Equation | In the book's code | In `reprolib` |", "|---|---|---|"]
    for number, label in labels().items():
        own = [
            f"`{name}` in {{doc}}`chapter {chapter_numbers()[page]} <{page}>`"
            for page, name in in_chapters().get(number, ())
        ]
        by_file = defaultdict(list)
        for file, name in in_package().get(number, ()):
            by_file[file].append(f"`{name}`")
        packaged = [f"{', '.join(names)} in `{file}`" for file, names in by_file.items()]
        if own or packaged:
            lines.append(f"| {{eq}}`{label}` | {'<br>'.join(own)} | {'<br>'.join(packaged)} |")
    return "\n".join(lines)


def linked(line: str) -> str:
    """A line of a docstring, with each citation as a link to the equation."""
    return CITATION.sub(lambda cited: f"{cited[1]} :eq:`{labels()[cited[3]]}`", line)
