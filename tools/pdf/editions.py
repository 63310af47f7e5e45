"""The two printed books: one with the solutions, and one for a class that must find its own."""

from dataclasses import dataclass

NAME = "burn-in-inspection-and-replacement"


@dataclass(frozen=True)
class Edition:
    stem: str  # of its files
    title: str
    solutions: bool
    button: str
    pages: tuple[str, ...]  # patterns for the site's pages that have the button


FULL = Edition(
    stem=NAME,
    title="Full edition, with solutions",
    solutions=True,
    button="PDF",
    pages=("chapters/*.html", "search.html", "genindex.html"),
)
# A chapter's header has no room for another button on a phone.
STUDENT = Edition(
    stem=f"{NAME}-student",
    title="Student’s edition, without solutions",
    solutions=False,
    button="Student",
    pages=("chapters/index.html", "chapters/teaching.html"),
)
EDITIONS = (FULL, STUDENT)
