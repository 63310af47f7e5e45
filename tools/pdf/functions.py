"""Leads the index of equations to the page on which each function is printed."""

import ast
from collections.abc import Iterable
from itertools import pairwise

from docutils import nodes
from sphinx import addnodes

from tools.equations import citations
from tools.pdf.markup import tex


def label_functions(printed: Iterable[nodes.Element]) -> dict[tuple[str, str], str]:
    """Label the first line of each function that cites an equation, by its chapter and name.

    A listing keeps its labels by line, because it may run over the end of a page.
    """
    labels: dict[tuple[str, str], str] = {}
    for file in (file for part in printed for file in part.findall(addnodes.start_of_file)):
        for listing in file.findall(nodes.literal_block):
            if listing.parent.get("nb_element") != "cell_code_source":
                continue
            for _, name, line in citations(ast.parse(listing.astext())):
                if (key := (file["docname"].removeprefix("chapters/"), name)) not in labels:
                    labels[key] = f"function{len(labels)}"
                    listing.setdefault("labels", {})[line] = labels[key]
    return labels


def point_to_functions(index: nodes.Element, labels: dict[tuple[str, str], str]) -> None:
    """In each "`name` in chapter 3", put the function's page in place of the link."""
    for cell in index.findall(nodes.paragraph):
        parts = [part for part in cell.children if isinstance(part, nodes.Element)]
        for name, link in pairwise(parts):
            if isinstance(name, nodes.literal) and isinstance(link, addnodes.pending_xref):
                label = labels.get((link["reftarget"], name.astext()))
                where = tex(rf"p.~\pageref{{{label}}}") if label else nodes.Text("not printed")
                cell.replace(link, [nodes.Text(f"{link.astext()} ("), where, nodes.Text(")")])
