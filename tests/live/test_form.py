import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from reprolib import advise, example


def submit(page):
    """Press the button, and return the refusal, which is empty if there is a report."""
    page.get_by_role("button", name="Make the report").click()
    expect(page.locator("#refusal:not(:empty), .download").first).to_be_visible()
    return page.get_by_role("alert", include_hidden=True).text_content()


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    return download.value.suggested_filename, download.value.path().read_text("utf-8")


def words(report):
    """The text of a report, without its pictures, or the study that has every last digit."""
    return re.sub(r"<svg.*?</svg>|<pre.*?</pre>|<[^>]*>", " ", report, flags=re.S).split()


@pytest.mark.parametrize(
    ("name", "words"), [("own-data", "Open the Advise form"), ("browser", "Advise")]
)
def test_one_click_leads_to_the_form(page, host, name, words):
    page.goto(f"chapters/{name}.html")
    page.get_by_role("link", name=words, exact=True).click()
    page.wait_for_load_state()
    assert page.url == f"{host.url}live/advise/index.html"


def test_a_spreadsheet_becomes_the_report_that_the_package_writes(page, tmp_path):
    page.goto("chapters/index.html")
    page.get_by_role("link", name="Open the Advise form").click()
    page.get_by_label("Drop a CSV").set_input_files(example("seals.csv"))
    page.get_by_label("--replacement-cost").fill("1")
    page.get_by_label("--failure-cost").fill("6")
    assert submit(page) == ""
    advise(example("seals.csv"), replacement_cost=1, failure_cost=6, out=tmp_path / "native.html")
    name, report = downloaded(page)
    assert name == "seals-report.html"
    assert words(report) == words((tmp_path / "native.html").read_text("utf-8"))

    # A workbook is dropped on the page. Its statuses are words that must be explained.
    seals = pd.read_csv(example("seals.csv"), skiprows=1)
    seals["status"] = ["red" if status == "failed" else "blue" for status in seals["status"]]
    seals.to_excel(book := tmp_path / "pump seals.xlsx", index=False)
    page.evaluate(
        """([name, bytes]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
            dispatchEvent(new DragEvent("drop", { dataTransfer }));
        }""",
        [book.name, list(book.read_bytes())],
    )
    refusal = submit(page)
    assert "--failed" in refusal
    assert "Traceback" not in refusal
    assert page.locator(".download").count() == 0
    field = page.get_by_label("--failed")
    assert field.is_visible()
    field.fill("red")
    assert submit(page) == ""
    advise(book, replacement_cost=1, failure_cost=6, failed=["red"], out=tmp_path / "native.html")
    assert words(downloaded(page)[1]) == words((tmp_path / "native.html").read_text("utf-8"))
