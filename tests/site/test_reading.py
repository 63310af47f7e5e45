"""The site on a phone, in the dark, and on paper."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tools.buttons import set_button

PHONE = 360
OVERFLOW = "node => node.scrollWidth - node.clientWidth"
CUE = "node => getComputedStyle(node, '::before').content"


def test_the_front_table_fits_a_phone(visit):
    table = visit("index", PHONE).locator(".results")
    expect(table.locator("th").last).to_have_text("fails")
    assert table.evaluate(OVERFLOW) == 0


def test_a_wide_table_says_that_it_scrolls_only_while_it_does(visit):
    page = visit("cha-pulcini", PHONE)
    table = page.locator(".results:has(td.reproduced)").first
    expect(table).to_contain_class("scrolls")
    assert table.evaluate(OVERFLOW) > 0
    assert "scroll sideways" in table.evaluate(CUE)
    page.set_viewport_size({"width": 1280, "height": 800})
    expect(table).not_to_contain_class("scrolls")


def test_a_wide_figure_scrolls_under_a_still_caption_and_a_tap_shows_it_whole(visit):
    page = visit("own-data", PHONE)
    figure = page.locator("figure").first
    box = figure.locator(".wide-figure")
    expect(box).to_contain_class("scrolls")
    assert "scroll sideways" in box.evaluate(CUE)
    assert box.evaluate(OVERFLOW) > 0 == figure.evaluate(OVERFLOW)
    box.click()
    expect(box).not_to_contain_class("scrolls")
    assert box.evaluate(OVERFLOW) == 0
    box.click()
    expect(box).to_contain_class("scrolls")
    page.set_viewport_size({"width": 1280, "height": 800})
    expect(box).not_to_contain_class("scrolls")


def test_the_map_is_whole_on_a_phone(visit):
    box = visit("map", PHONE).locator("figure img").bounding_box()
    assert 0 <= box["x"] < box["x"] + box["width"] <= PHONE


@pytest.mark.parametrize("scripts", [True, False])
def test_the_plan_for_her_own_data_is_whole_on_a_phone(visit, scripts):
    page = visit("own-data", 390, java_script_enabled=scripts)
    plan = page.locator(".cell_output", has_text="Inspect each unit first").first
    expect(plan.locator("table").first).to_be_visible()
    edges = (
        "node => [...node.querySelectorAll('p, th, td')].map(x => x.getBoundingClientRect().right)"
    )
    assert max(plan.evaluate(edges)) <= 390
    assert [table.evaluate(OVERFLOW) for table in plan.locator(".results").all()] == [0] * (
        plan.locator("table").count()
    )


def test_text_in_columns_is_shown_line_for_line_on_a_phone(visit):
    output = visit("systems", PHONE).locator(".cell_output pre", has_text="all at once").first
    expect(output).to_contain_class("scrolls")
    height = output.evaluate("node => parseFloat(getComputedStyle(node).lineHeight)")
    shown = output.locator("xpath=ancestor::*[contains(@class, 'cell_output')]").bounding_box()
    lines = len(output.text_content().splitlines())
    assert lines <= shown["height"] / height < lines + 6  # the padding and the cue take the rest


def test_every_button_fits_in_one_row_on_a_phone(browser, site, origin, tmp_path):
    (copy := tmp_path / "page.html").write_bytes((site / "chapters/scarf.html").read_bytes())
    page = browser.new_page(viewport={"width": PHONE, "height": 800})
    for text in ("Colab", "Binder", "PDF", "Run"):
        if f">{text}</span>" not in copy.read_text("utf-8"):
            set_button(copy, text, "index.html", icon="rocket")
    page.route("**/scarf.html", lambda route: route.fulfill(path=copy))
    page.goto(f"{origin}chapters/scarf.html")
    expect(page.locator(".article-header-buttons .btn__text-container:visible")).to_have_count(6)
    boxes = [each.bounding_box() for each in page.locator(".bd-header-article .btn:visible").all()]
    page.close()
    assert np.ptp([box["y"] + box["height"] / 2 for box in boxes]) < 8
    edges = [edge for box in boxes for edge in (box["x"], box["x"] + box["width"])]
    assert min(np.diff([0, *edges, PHONE])) > -1


@pytest.mark.parametrize("figure", ["figure img", ".slider .frame:visible img"])
def test_a_figure_has_the_same_colours_in_the_dark(visit, figure):
    def commonest(scheme):
        image = visit("scarf", color_scheme=scheme).locator(figure).first
        pixels = Image.open(io.BytesIO(image.screenshot())).convert("RGB")
        return max(pixels.getcolors(pixels.width * pixels.height))[1]

    assert commonest("dark") == commonest("light") == (255, 255, 255)


def test_a_page_prints_dark_on_white_from_the_dark_theme(visit):
    page = visit("map", color_scheme="dark")
    ink = "getComputedStyle(document.querySelector('article p')).color.match(/\\d+/g).map(Number)"
    page.evaluate(f"addEventListener('beforeprint', () => {{ window.printed = {ink} }})")
    page.pdf()
    assert max(page.evaluate("printed")) < 80
    assert min(page.evaluate(ink)) > 180
