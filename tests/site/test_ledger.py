"""The page of the ledger."""

import csv

import pytest
from playwright.sync_api import expect

from reprolib import papers
from reprolib.files import DATA
from reprolib.interactive import LedgerView
from reprolib.ledger import claim

PHONE = 360
SHOWN = ".ledger tbody tr:visible"
AUTHORS = [papers.load(name).authors for name in papers.NAMES]


def read(text):
    return list(csv.DictReader(text.splitlines()))


ROWS = [
    row
    for name in papers.NAMES
    for row in read((DATA / "ledger" / f"{name}.csv").read_text("utf-8"))
]


def test_it_starts_short_and_names_the_papers_by_their_authors(visit):
    page = visit("ledger", PHONE)
    assert page.locator(".ledger").bounding_box()["height"] < 800
    expect(page.locator(".ledger summary b:visible")).to_have_text(AUTHORS)
    expect(page.locator("select[name=paper] option")).to_have_text(["all", *AUTHORS])
    for name, summary in zip(
        papers.NAMES, page.locator(".ledger > * > summary").all(), strict=True
    ):
        holds = sum((row["paper"], row["verdict"]) == (name, "holds") for row in ROWS)
        expect(summary).to_contain_text(f"holds {holds}")


@pytest.mark.parametrize("scripts", [True, False])
def test_every_row_can_be_reached_by_opening_the_folds(visit, scripts):
    page = visit("ledger", PHONE, java_script_enabled=scripts)
    for summary in page.locator(".ledger summary").all():
        summary.press("Enter")
    shown = page.locator(f"{SHOWN} td:first-child").all_text_contents()
    assert sorted(shown) == sorted(row["location"] for row in ROWS)
    if scripts:  # which turn the rows into cards
        hidden = "nodes => nodes.map(node => node.scrollWidth - node.clientWidth)"
        assert max(page.locator(".results").evaluate_all(hidden)) == 0


def test_the_filters_open_the_rows_that_they_choose(visit):
    page = visit("ledger")
    page.select_option("select[name=paper]", label=AUTHORS[0])
    expect(page.locator(".ledger > * > summary:visible")).to_have_count(1)
    expect(page.locator(".ledger details details summary").first).to_be_visible()
    page.select_option("select[name=verdict]", "explained")
    count = sum((row["paper"], row["verdict"]) == (papers.NAMES[0], "explained") for row in ROWS)
    assert count
    expect(page.locator(SHOWN)).to_have_count(count)
    expect(page.locator(".ledger output")).to_have_text(str(count))

    page.select_option("select[name=paper]", "")
    page.select_option("select[name=verdict]", "")
    expect(page.locator(".ledger summary b:visible")).to_have_text(AUTHORS)
    expect(page.locator(".ledger output")).to_have_text(str(len(ROWS)))


def test_a_row_on_a_phone_is_a_card_with_its_headings(visit):
    page = visit("ledger", PHONE)
    page.select_option("select[name=verdict]", "fails")
    row = page.locator(SHOWN).first
    expect(row).to_have_attribute("data-verdict", "fails")
    cue = "node => getComputedStyle(node, '::before').content"
    headings = [cell.evaluate(cue).strip('"') for cell in row.locator("td").all()]
    assert headings == ["where", "what", "printed", "computed", "verdict"]


def test_the_download_has_every_row(visit):
    page = visit("ledger")
    with page.expect_download() as download:
        page.get_by_text("Download all as CSV").click()
    rows = read(download.value.path().read_text("utf-8-sig"))
    assert [row["quantity"] for row in rows] == [row["quantity"] for row in ROWS]


def test_a_paper_of_ones_own_keeps_its_name_and_its_words_stay_text(browser):
    words = '<i>"a" & b</i>'
    row = claim(words, f"Table {words}", words, words, 1, holds=True, note=words)
    with browser.new_context() as context:
        page = context.new_page()
        page.set_content(LedgerView([row])._repr_html_())
        page.select_option("select[name=paper]", label=words)
        page.select_option("select[name=verdict]", "holds")
        expect(page.locator(SHOWN)).to_have_count(1)
        expect(page.locator("i")).to_have_count(0)
