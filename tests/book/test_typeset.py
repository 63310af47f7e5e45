"""A printed result, set as paragraphs and tables for the site."""

import pytest
from bs4 import BeautifulSoup

from reprolib.results import aligned, wrapped
from tools.notebooks import sources, stored
from tools.typeset import as_html

LONG = "Replace the <unit> when it fails, or when it is old & worn. " * 3 + "Then begin again."
ROWS = [
    ["", "at 20 months", "at 30 months"],
    ["11.8", "", "inspect in 38"],
    ["<b>9</b>", "replace now", ""],
]


def test_it_gives_back_the_sentences_and_the_cells():
    text = "\n".join(["A short note.", wrapped(LONG), *aligned(ROWS), "", "The end."])
    soup = BeautifulSoup(as_html(text), "html.parser")
    assert [each.text for each in soup.select("p")] == ["A short note.", LONG, "The end."]
    assert [[cell.text for cell in row] for row in soup.select("tr")] == ROWS
    assert [cell.text for cell in soup.select("th")] == ROWS[0]


def test_names_beside_their_values_have_no_header():
    assert "<th>" not in as_html("Run to failure.\n  status  boundary\n  cost    0.5")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Only a sentence.",
        "Costs:\n   1   20\n  10  300",
        "age  cost\n  1  2",
        "[[1 2]\n [3 4]]",
    ],
)
def test_other_text_is_left_alone(text):
    assert as_html(text) is None


def test_no_result_in_the_book_loses_a_word():
    cells = [cell for source in sources() for cell in stored(source.stem).cells]
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    texts = [each.get("text") or each.get("data", {}).get("text/plain", "") for each in outputs]
    pages = {text: html for text in texts if (html := as_html(text))}
    assert pages
    for text, html in pages.items():
        assert BeautifulSoup(html, "html.parser").get_text(" ").split() == text.split()
