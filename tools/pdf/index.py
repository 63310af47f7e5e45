"""The index: for each term, where it is explained, and the few sections that use it most.

The terms are those of the glossary, and those that a chapter sets in bold as it explains them.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TypeAlias

from docutils import nodes
from sphinx import addnodes

OFTEN = 3  # mentions in one section, which make it a use of the term
USES = 4  # at most this many are listed for a term
EVERYDAY = 15  # a single word that is in more paragraphs than this needs the glossary to be a term
EVERYWHERE = 0.7  # a term that is in this proportion of the chapters has no uses listed
TERM = re.compile(r"[^\W\d_]+([ ’–-][^\W\d_]+){0,4}")  # a few words, with no number or full stop

Place: TypeAlias = nodes.Element  # a bold phrase, a heading or a paragraph


@cache
def _pattern(term: str) -> re.Pattern[str]:
    words = "[ -]".join(map(re.escape, re.split("[ -]", term.removesuffix("s"))))
    return re.compile(rf"(?<![\w-]){words}(e?s)?(?![\w-])", re.I)


def _words(paragraph: nodes.Element) -> str:
    """A paragraph's text without its links, which at this stage are names of files and labels."""
    parts = (part for part in paragraph.children if not isinstance(part, addnodes.pending_xref))
    return " ".join("".join(part.astext() for part in parts).split())


class Chapter:
    """A chapter's headings and paragraphs, without its code."""

    def __init__(self, tree: nodes.Element) -> None:
        self.headings = [section[0] for section in tree.findall(nodes.section)]
        self.paragraphs = [
            (paragraph, _words(paragraph)) for paragraph in tree.findall(nodes.paragraph)
        ]
        self.text = "\n".join(text for _, text in self.paragraphs)

    def bold(self) -> Iterator[tuple[str, nodes.strong]]:
        """The bold phrases within sentences. A long one that opens a sentence is a heading."""
        for paragraph, text in self.paragraphs:
            for strong in paragraph.findall(nodes.strong):
                words = " ".join(strong.astext().split())
                opens = text.startswith(words) or f". {words}" in text
                is_heading = opens and len(words.split()) > 2
                if TERM.fullmatch(words) and not is_heading:
                    yield words, strong

    def main_use(self, term: str) -> tuple[int, Place] | None:
        """The section that is named after a term, or else that mentions it most, and how often."""
        pattern = _pattern(term)
        sections: dict[nodes.Element, list[Place]] = defaultdict(list)
        for paragraph, text in self.paragraphs if pattern.search(self.text) else ():
            sections[_section(paragraph)] += [paragraph] * len(pattern.findall(text))
        for heading in self.headings[1:]:
            if pattern.search(heading.astext()):
                return OFTEN + len(sections[heading.parent]), heading
        # The opening and the exercises name many terms, and teach none.
        ranked = sorted(
            (mentions for mentions in sections.values() if mentions),
            key=lambda mentions: (_is_main_text(mentions[0]), len(mentions)),
            reverse=True,
        )
        return (len(ranked[0]), ranked[0][0]) if ranked else None


def _section(node: nodes.Element) -> nodes.Element:
    return node if isinstance(node, nodes.section) else _section(node.parent)


def _is_main_text(place: Place) -> bool:
    section = _section(place)
    return isinstance(section.parent, nodes.section) and "exercises" not in section["names"]


def _term(words: str, paragraph: str, terms: Iterable[str]) -> str | None:
    """The known term that some bold words stand for: "preventive" may lack its "maintenance"."""
    if same := [term for term in terms if _pattern(term).fullmatch(words)]:
        return same[0]
    for term in terms:
        start, _, last = term.rpartition(" ")
        if start.lower() == words.lower() and last in paragraph:
            return term
    return None


def _explained(
    chapters: dict[str, Chapter], glossary: Iterable[str]
) -> dict[str, dict[str, Place]]:
    """For each term: the chapters that set it in bold, and the first such place in each."""
    places: dict[str, dict[str, Place]] = {term: {} for term in glossary}
    paragraphs = [text for chapter in chapters.values() for _, text in chapter.paragraphs]
    for name, chapter in chapters.items():
        for words, strong in chapter.bold():
            term = _term(words, strong.parent.astext(), list(places))
            everyday = words.isalpha() and (
                sum(bool(_pattern(words).search(text)) for text in paragraphs) > EVERYDAY
            )
            if term or not everyday:
                places.setdefault(term or words, {}).setdefault(name, strong)
    return places


def _spelling(term: str, text: str) -> str:
    """A term as it is written within a sentence, where only a name keeps its capital."""
    first = term.split()[0]
    capitals, small = (
        len(re.findall(rf"[a-z,] {re.escape(word)}\b", text)) for word in (first, first.lower())
    )
    if not first[1:].islower() or "’" in first or capitals > small:
        return term
    return term[0].lower() + term[1:]


def _mark(place: Place, term: str, main: bool) -> None:
    entry = addnodes.index(entries=[("single", term, "", "main" if main else "", None)])
    if isinstance(place, nodes.paragraph):
        place.insert(0, entry)
    else:
        place.parent.insert(place.parent.index(place) + 1, entry)


def add_index(trees: dict[str, nodes.Element], glossary: nodes.Element) -> None:
    """Mark the places that the index lists, in chapters that are given by their pages' names.

    A term is taught in the chapters that the glossary names, or else where it is first in bold.
    One that no chapter teaches leads to the glossary.
    """
    chapters = {page.removeprefix("chapters/"): Chapter(tree) for page, tree in trees.items()}
    text = "\n".join(chapter.text for chapter in chapters.values())
    for entry in list(glossary.findall(addnodes.index)):
        entry.parent.remove(entry)
    defined = {
        term.astext(): term.next_node(nodes.paragraph, descend=True, ascend=True)
        for term in glossary.findall(nodes.term)
    }
    for term, explained in _explained(chapters, defined).items():
        found = {name: use for name, each in chapters.items() if (use := each.main_use(term))}
        places = {name: place for name, (_, place) in found.items()} | explained
        links = defined[term].findall(addnodes.pending_xref) if term in defined else ()
        named = [link["reftarget"] for link in links]
        taught = [name for name in named if name in places] or list(explained)[:1]
        used = list(explained)
        if not taught or (
            len(found) < EVERYWHERE * len(chapters) and (term in defined or " " in term)
        ):
            most = sorted(found, key=lambda name: -found[name][0])
            used += [name for name in most if found[name][0] >= OFTEN] or most[: not taught]
        shown = _spelling(term, text)
        for name in taught:
            _mark(places[name], shown, main=True)
        for name in [name for name in dict.fromkeys(used) if name not in taught][:USES]:
            _mark(places[name], shown, main=False)
        if not taught:
            _mark(defined[term], shown, main=True)
