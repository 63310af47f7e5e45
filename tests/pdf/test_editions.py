"""The two editions, and the addresses that they give."""

import re

import pytest

from tests.pdf.reading import chapter, letters, on_site, pdf_of, read
from tools import addresses
from tools.buttons import SITE
from tools.pdf.editions import EDITIONS, FULL, STUDENT
from tools.pdf.online import imprint, in_repository
from tools.pdf.online import on_site as where_on_site


def title_page(edition):
    return read(pdf_of(edition), "-l", "1")


def test_a_title_page_names_its_edition():
    assert "with solutions" in title_page(FULL)
    assert "Student’s edition, without solutions" in title_page(STUDENT)


def test_the_students_edition_has_the_exercises_and_no_solution(pages, student_pages):
    full, student = ("\n".join(each.values()) for each in (pages, student_pages))
    exercise = re.compile(r"^Exercise \d+\.\d+\.", re.M)
    assert exercise.findall(student) == exercise.findall(full) != []
    for sign in (r"Solution \d+\.\d+\.", r"solution on p\.", "Answer:", "Likely wrong answers"):
        assert re.search(sign, full) and not re.search(sign, student)
    passages = [
        each.text for each in on_site("foundations.html").select("div.solution section > p")
    ]
    passages += [each.text for each in on_site("exam.html").select("#solutions li")]
    plain = [letters(text) for text in passages if "\\(" not in text and len(text) > 60]
    full, student = letters(full), letters(student)
    printed = [text for text in plain if text in full]
    assert len(printed) > 5
    assert [text for text in printed if text in student] == []
    assert "Question 6" in "".join(chapter(student_pages, "A sample exam").values())


@pytest.mark.parametrize("edition", EDITIONS, ids=lambda edition: edition.button)
def test_the_site_links_to_each_edition(edition):
    pdf, linked = pdf_of(edition), set()
    assert (SITE / pdf.name).read_bytes() == pdf.read_bytes()
    pages = [*SITE.glob("chapters/*.html"), SITE / "search.html"]
    for page in pages:
        urls = re.findall(r'btn-added-[\w-]+" href="(.*?)"', page.read_text("utf-8"))
        if [(page.parent / url).resolve() for url in urls].count((SITE / pdf.name).resolve()) == 1:
            linked.add(page.stem)
    assert linked == ({page.stem for page in pages} if edition is FULL else {"index", "teaching"})


def test_the_book_gives_the_addresses_of_its_title_page(pages):
    text, title = "".join("".join(pages.values()).split()), title_page(FULL)
    if found := re.findall(r"https://\S+", title):
        site, repository = found
        assert f"{site}chapters/api-models.html" in text
        assert f"{repository}/blob/HEAD/data/ledger/zhang.csv" in text
    else:
        assert "make book" in title
        assert "chapters/api-models.htmlonthebook’ssite" in text


@pytest.mark.parametrize(
    ("repository", "urls"),
    [
        (None, []),
        (
            "someone/pumps",
            [
                "https://someone.github.io/pumps/",
                "https://github.com/someone/pumps",
                "https://someone.github.io/pumps/chapters/a.html",
                "https://github.com/someone/pumps/blob/HEAD/data/a.csv",
            ],
        ),
    ],
)
def test_an_address_is_given_only_if_it_is_known(monkeypatch, repository, urls):
    monkeypatch.setattr(addresses, "repository", lambda: repository)
    parts = [*imprint(), *where_on_site("chapters/a"), *in_repository("data/a.csv")]
    text = " ".join(part.astext() for part in parts)
    assert re.findall(r"https?://\S+", text) == urls
    assert "chapters/a.html" in text and "data/a.csv" in text
