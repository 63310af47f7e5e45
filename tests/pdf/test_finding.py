"""What helps a reader to find things: the index, numbers, captions, and pages that are cited."""

import re

import pytest

from reprolib.exercises import keys
from tests.pdf.reading import chapter, letters, numbered_pages, on_site, pdf_of
from tools.equations import in_chapters
from tools.pdf.editions import EDITIONS, FULL

both = pytest.mark.parametrize("edition", EDITIONS, ids=lambda edition: edition.button)


def index_of(edition):
    """For each term: its pages, and those of them that are bold."""
    text, found = pdf_of(edition).with_suffix(".ind").read_text("utf-8"), {}
    for term, places in re.findall(r"\\item \\spxentry\{(.*?)\},(.*?)(?=\\item|\\end)", text, re.S):
        bold = re.findall(r"spxpagem\}?\{(\d+)", places)
        found[letters(re.sub(r"\\\w+", "", term))] = (
            list(map(int, re.findall(r"\d+", places))),
            list(map(int, bold)),
        )
    return found


@both
def test_the_index_has_the_glossary_and_leads_to_a_few_pages_that_have_the_term(edition):
    index, pages = index_of(edition), numbered_pages(edition)
    terms = {letters(term.text) for term in on_site("glossary.html").select("dl.glossary dt")}
    assert len(terms) > 50 and terms < set(index)
    printed = "".join(chapter(pages, "Index").values())
    assert all(term in printed for term in ("Markov chain,", "MTBF,", "block replacement,"))
    assert "renewalequation" in index  # it is bold in its chapter, and not in the glossary
    for term, (places, bold) in index.items():
        assert bold and len(places) <= 8
        for page in places:  # a paragraph may run on to the next page
            assert term[:5] in letters(pages[page] + pages.get(page + 1, "")), (term, page)


def test_the_index_leads_to_where_a_term_is_taught(pages):
    index = index_of(FULL)
    for term, title in {
        "agereplacement": "1.",
        "kaplanmeierestimate": "2.",
        "blockreplacement": "3.",
        "valueiteration": "5.",
    }.items():
        assert pages[index[term][1][0]].startswith((title, f"Chapter {title[0]}"))


def test_sections_are_numbered_within_their_chapter(pages):
    headings = [each.text.rstrip("#") for each in on_site("renewal.html").select("article h2")]
    text = letters("".join(pages.values()))
    assert len(headings) > 3
    for count, heading in enumerate(headings, start=1):
        assert letters(f"3.{count} {heading}") in text


@both
def test_the_index_of_equations_gives_the_page_of_each_function(edition):
    pages = numbered_pages(edition)
    text = " ".join(" ".join(chapter(pages, "From equation to code").values()).split())
    cited = re.findall(r"(\w+) in chapter \d+ \(p\. ?(\d+)\)", text)
    assert len(cited) > 0.8 * sum(map(len, in_chapters().values()))
    assert [
        (name, n) for name, n in cited if not re.search(rf"(def|class) ?{name}\b", pages[int(n)])
    ] == []


def test_a_file_name_is_code_in_the_index_of_equations():
    names = [code.text for code in on_site("equations.html").select("table code")]
    assert "fitting/__init__.py" in names


def test_a_still_of_a_simulation_has_a_caption(pages):
    toys = [
        toy
        for name in ("foundations", "degradation")
        for toy in on_site(f"{name}.html").select(".toy img")
    ]
    text = letters("".join(pages.values()))
    assert toys and [toy["alt"] for toy in toys if letters(toy["alt"]) not in text] == []


def test_each_solution_ends_with_the_number_that_was_asked_for(pages):
    text = "\n".join(pages.values())
    printed = [float(x.replace("−", "-")) for x in re.findall(r"^Answer: (\S+)$", text, re.M)]
    numbers = [key["values"][0] for key in keys().values() if "trials" not in key]
    assert sorted(printed) == pytest.approx(sorted(numbers), rel=1e-3)
    assert printed[0] == pytest.approx(keys()["exercise-memory"]["values"][0], rel=1e-3)
