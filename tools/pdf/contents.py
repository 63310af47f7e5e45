"""The order of the printed book, and the site's numbers on its chapters, figures and equations."""

import re
from collections.abc import Iterator

from docutils import nodes
from sphinx import addnodes
from sphinx.environment import BuildEnvironment
from sphinx.util.texescape import escape

from reprolib import papers
from tools.pdf.editions import Edition
from tools.pdf.exercises import print_exam, take_solutions
from tools.pdf.functions import label_functions, point_to_functions
from tools.pdf.index import add_index
from tools.pdf.ledger import shorten_lists
from tools.pdf.markup import site_number, tex
from tools.pdf.online import ON_THE_SITE, imprint
from tools.pdf.outputs import drop_screen_only, print_cells
from tools.pdf.symbols import symbols_in_text

BIBLIOGRAPHY, EQUATIONS, EXAM, GLOSSARY, MAP = (
    f"chapters/{name}" for name in ("bibliography", "equations", "exam", "glossary", "map")
)
PAPERS_FIGURE = re.compile(r"Figure \d")
NUMBERS = (
    "This book numbers its own sections and figures by chapter. Where the text about a paper names "
    "a “Section”, a “Table” or a “Figure”, the number is the paper’s. A reference to another part "
    "of this book gives its page."
)


def _chapter_number(env: BuildEnvironment, page: str) -> int | None:
    return next(iter(env.toc_secnumbers.get(page, {}).get("") or ()), None)


def _number_figure(figure: nodes.figure, number: str) -> None:
    """Give a figure the site's number, unless its caption starts with the number in a paper."""
    caption = figure.next_node(nodes.caption)
    if caption and PAPERS_FIGURE.match(caption.astext()):
        caption.insert(0, nodes.strong("", "The paper’s "))
    else:
        figure["number"] = number


def _page(env: BuildEnvironment, page: str) -> addnodes.start_of_file:
    tree = addnodes.start_of_file("", *env.get_doctree(page).children, docname=page)
    drop_screen_only(tree)
    print_cells(tree)
    if (name := page.removeprefix("chapters/")) in papers.NAMES:
        shorten_lists(tree, name)
    for table in tree.findall(nodes.table):
        symbols_in_text(table)
    for toctree in list(tree.findall(addnodes.toctree)):
        toctree.parent.remove(toctree)
    for figure in tree.findall(nodes.figure):
        _number_figure(figure, site_number(env, page, "figure", next(iter(figure["ids"]), "")))
    for equation in tree.findall(nodes.math_block):
        if label := equation.get("label"):
            name = nodes.make_id(f"equation-{label}")
            equation["number"] = site_number(env, page, "displaymath", name)
    number = _chapter_number(env, page)
    tree.insert(0, tex(rf"\nextchapter{{{number or ''}}}"))
    return tree


def _parts(env: BuildEnvironment, edition: Edition) -> Iterator[nodes.Element]:
    yield tex(rf"\begin{{booktitle}}{{{edition.title}}}")
    yield from imprint()
    yield tex(r"\end{booktitle}\bookcontents")
    root = env.config.root_doc
    front = _page(env, root)
    next(front.findall(nodes.title))[:] = [nodes.Text("About this book")]
    front.next_node(nodes.section).append(
        nodes.section("", nodes.title("", "Numbers in print"), nodes.paragraph("", NUMBERS))
    )
    yield front
    solutions = nodes.section("", nodes.title("", "Solutions to the exercises"))
    for part in env.get_doctree(root).findall(addnodes.toctree):
        yield tex(rf"\bookpart{{{escape(part['caption'])}}}")
        for page in part["includefiles"]:
            if page.startswith((*ON_THE_SITE, BIBLIOGRAPHY)):
                continue
            chapter = _page(env, page)
            if page == EXAM:
                print_exam(chapter, edition)
            if solved := take_solutions(env, chapter, edition):
                words = f"Chapter {_chapter_number(env, page)}. {env.titles[page].astext()}"
                # A label is named after its file, so the solutions stay in their chapter's.
                within = addnodes.start_of_file("", *solved, docname=page)
                solutions += nodes.section("", nodes.title("", words), within)
            yield chapter
    if edition.solutions:
        yield tex(r"\bookpart{Solutions, sources and index}\nextchapter{}")
        yield solutions
    yield _page(env, BIBLIOGRAPHY)


def book(env: BuildEnvironment, edition: Edition) -> list[nodes.Element]:
    """The front page, the site's parts, and then any solutions, the bibliography and the index."""
    parts = list(_parts(env, edition))
    pages = {part["docname"]: part for part in parts if "docname" in part}
    point_to_functions(pages[EQUATIONS], label_functions(parts))
    taught = {page: pages[page] for page in pages if page == MAP or _chapter_number(env, page)}
    add_index(taught, pages[GLOSSARY])
    return parts
