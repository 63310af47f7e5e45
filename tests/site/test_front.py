"""The front page and the README say what the recorded ledger and the bibliography say."""

import csv
from collections import Counter

import pytest
from PIL import Image
from playwright.sync_api import expect
from pybtex.database import parse_file

from reprolib import papers
from reprolib.files import DATA
from reprolib.ledger import AS_PRINTED, WEIGHTS
from reprolib.notebook import ledger_chart
from tools.banner import BANNER, stamp
from tools.plain import CHAPTERS

README = " ".join((CHAPTERS.parent / "README.md").read_text("utf-8").split())
NUMBERS = ("reproduced", "equivalent", "explained", "moot", "differs")
CLAIMS = ("holds", "as_printed", *WEIGHTS)
CITED = {
    "scarf": "scarf2009",
    "zhang": "zhang2014",
    "na-lee": "nalee",
    "cha-pulcini": "cha2015",
    "peng": "peng2020",
}


def recorded(name):
    weights = {words: weight for weight, words in WEIGHTS.items()} | {AS_PRINTED: "as_printed"}
    with (DATA / "ledger" / f"{name}.csv").open(encoding="utf-8") as file:
        return Counter(
            weights.get(row["note"].split(";")[0], row["verdict"]) for row in csv.DictReader(file)
        )


TALLIES = {name: recorded(name) for name in papers.NAMES}


def test_the_readme_has_the_counts_of_the_ledger():
    n = sum(TALLIES.values(), Counter())
    for words in (
        f"Of {sum(n[kind] for kind in NUMBERS)} printed numbers, {n['reproduced']} reproduce, "
        f"{n['equivalent']} are other decisions",
        f"and {n['moot']} are settings",
        f"We get {n['explained']} more",
        f"and {n['differs']} differ",
        f"Of {sum(n[kind] for kind in CLAIMS)} claims in words, {n['holds']} hold",
        f"and {n['as_printed']} more describe",
        f"{TALLIES['zhang']['differs']} of those are in Zhang",
        f"Another {n['slip'] + n['gap']} are slips or gaps",
        f"and {n['conclusion']} change a conclusion",
        f"Of {sum(TALLIES['scarf'][kind] for kind in NUMBERS)} printed numbers, "
        f"{TALLIES['scarf']['reproduced']} come back",
    ):
        assert words in README


def test_the_readme_has_a_fresh_picture():
    assert f'src="_static/{BANNER.name}"' in README
    with Image.open(BANNER) as picture:
        assert picture.info["stamp"] == stamp(TALLIES), "run: python -m tools.banner"


def test_the_chart_gives_each_verdict_its_share():
    tally = Counter(reproduced=1, equivalent=2, explained=3, differs=4, holds=4, slip=1, gap=2)
    tally.update(as_printed=1)
    numbers, claims = ledger_chart({"scarf": tally, "na-lee": Counter(conclusion=1)}).axes
    assert [bar.get_width() for bar in numbers.patches] == pytest.approx([0.1, 0.2, 0.3, 0, 0.4])
    assert [8 * bar.get_width() for bar in claims.patches] == pytest.approx(
        [4, 1, 3, 0, 0, 0, 0, 8]
    )
    # A number that differs must not look like a conclusion that falls.
    assert claims.patches[-1].get_facecolor() not in [b.get_facecolor() for b in numbers.patches]


def test_each_paper_has_its_real_title_and_the_same_finding_as_in_the_readme(visit):
    entries, page = parse_file(CHAPTERS / "references.bib").entries, visit("index")
    expect(page.locator("#the-five-papers li")).to_have_count(len(papers.NAMES))
    for name, key in CITED.items():
        line = page.locator(f"#the-five-papers li:has(a[href='{name}.html'])")
        expect(line.locator("a")).to_have_text(entries[key].fields["title"])
        authors = papers.load(name).authors
        finding = line.text_content().split(authors)[1].lstrip(". ").strip().replace("’", "'")
        assert f"[{authors}](chapters/{name}.md) | {finding} |" in README


@pytest.mark.parametrize("width", [390, 1400])
def test_the_front_page_is_one_column_in_the_type_of_any_other_page(visit, width):
    sizes = "nodes => [...new Set(nodes.map(node => getComputedStyle(node).fontSize))]"
    front, other = visit("index", width), visit("map", width)
    for text in ("article section > p, article li", "article h2"):
        assert front.locator(text).evaluate_all(sizes) == other.locator(text).evaluate_all(sizes)
    boxes = [each.bounding_box() for each in front.locator("article section section").all()]
    assert len({(box["x"], box["width"]) for box in boxes}) == 1


@pytest.mark.parametrize("width", [390, 1400])
@pytest.mark.parametrize("name", ["index", "own-data"])
def test_the_first_screen_leads_to_the_advise_form_or_else_to_its_section(visit, site, name, width):
    page = visit(name, width)
    link = page.locator("article").get_by_role("link", name="Open the Advise form")
    expect(link).to_be_in_viewport(ratio=1)
    link.click()
    has_form = (site / "live").is_dir()
    title = "A maintenance plan from" if has_form else "Get a plan from your spreadsheet"
    expect(page.get_by_role("heading", name=title)).to_be_in_viewport()
