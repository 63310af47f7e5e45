"""Every page of the built site, in a browser."""

import re
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from playwright.sync_api import expect

from reprolib import papers
from tools import addresses
from tools.notebooks import sources, stored
from tools.plain import CHAPTERS, chapter_numbers
from tools.published import LINK, folded_for_colab

PAGES = sorted(path.stem for path in CHAPTERS.glob("*.md"))
PHONE = 360
# The size in pixels of 10-point type, in each figure on view. Figures have 150 dots to the inch.
LABEL_SIZES = """images => images.filter(image => image.checkVisibility())
    .map(image => 10 / 72 * 150 * image.clientWidth / image.naturalWidth)"""
PROSE = """() => {
    const copy = document.querySelector('article').cloneNode(true);
    copy.querySelectorAll('pre, code, mjx-container, script, style').forEach(node => node.remove());
    return copy.textContent
}"""


@pytest.fixture(autouse=True)
def address_of_the_build(site, monkeypatch):
    """Take the repository from Binder's button, as the build's environment may have differed."""
    html = (site / "chapters" / "map.html").read_text("utf-8")
    found = re.search(r"mybinder\.org/v2/gh/([^/]+/[^/]+)/", html)
    monkeypatch.setattr(addresses, "repository", lambda: found and found[1])


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole(visit, name, site, origin):
    page = visit(name)
    expect(page.locator(".math:not(:has(mjx-container))")).to_have_count(0, timeout=60_000)
    expect(page.locator("mjx-merror, mjx-mtext[style*=red]")).to_have_count(0)
    assert not re.findall(r".{0,30}(?:\$|\\[a-z]+|\{[\w:]+\}|```).{0,30}", page.evaluate(PROSE))

    for image in page.locator("article img").all():
        assert len(image.get_attribute("alt").split()) > 5  # a file's name describes nothing

    links = set(page.eval_on_selector_all("a[href]", "links => links.map(link => link.href)"))
    for link in (urlsplit(link) for link in links if link.startswith(origin)):
        content = (site / link.path.lstrip("/")).read_bytes()  # it may be a PDF
        assert not link.fragment or f'id="{unquote(link.fragment)}"'.encode() in content, link

    repository = addresses.repository_url()
    to_repository = page.locator("footer a:visible", has_text="repository")
    assert [link.get_attribute("href") for link in to_repository.all()] == (
        [repository] if repository else []
    )

    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    hidden = "nodes => nodes.map(node => node.scrollWidth - node.clientWidth)"
    assert max(page.eval_on_selector_all("mjx-container[display]", hidden), default=0) < 5
    page.set_viewport_size({"width": PHONE, "height": 800})
    page.wait_for_function(f"document.documentElement.scrollWidth <= {PHONE}", timeout=5000)
    assert min(page.eval_on_selector_all(".cell_output img", LABEL_SIZES), default=99) >= 9.5


def test_search_finds_a_chapter(visit):
    page = visit("index")
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("quadrant")
    page.keyboard.press("Enter")
    expect(page.locator("#search-results a[href*=cha-pulcini]").first).to_be_visible()


def test_the_menu_opens_on_a_phone(visit):
    page = visit("index", PHONE)
    link = page.locator(".bd-sidebar-primary a[href='scarf.html']")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").first.click()
    link.click()
    expect(page).to_have_url(re.compile("scarf.html"))


@pytest.mark.parametrize("name", papers.NAMES)
def test_the_slider_moves_and_has_a_still_picture_without_scripts(visit, name):
    page = visit(name)
    shown = page.locator(".slider .frame:visible img")
    before = shown.get_attribute("src")
    page.locator(".slider input").press("ArrowRight")
    assert shown.get_attribute("src") != before
    still = visit(name, java_script_enabled=False).locator(".slider .frame:visible img")
    assert still.get_attribute("src") == before


@pytest.mark.parametrize("name", [source.stem for source in sources()])
def test_the_download_is_the_tested_notebook_and_numbers_things_as_the_page_does(visit, name, site):
    page = visit(name)
    expect(page.locator(f".article-header-buttons a[href='{name}.ipynb']")).to_be_visible()
    download = nbformat.read(site / "chapters" / f"{name}.ipynb", as_version=4)
    texts = [cell.source for cell in download.cells[1:] if cell.id != LINK]
    assert texts == [cell.source for cell in folded_for_colab(stored(name)).cells[1:]]
    back = f"({addresses.site_url()}chapters/{name}.html)"
    assert (back in download.cells[1].source) == bool(addresses.site_url())
    for selector, pattern in (
        (".eqno", r"\\tag\{(.*?)\}"),
        (".exercise .caption-number", r"### Exercise (\S+):"),
    ):
        on_page = re.findall(r"[\d.]+", " ".join(page.locator(selector).all_text_contents()))
        assert on_page == re.findall(pattern, "\n".join(texts))


@pytest.mark.parametrize("name", chapter_numbers())
def test_a_chapter_offers_its_blank_notebook(visit, name, site):
    expect(visit(name).locator(f"a[href='{name}-blank.ipynb']")).to_be_visible()
    cells = nbformat.read(site / "chapters" / f"{name}-blank.ipynb", as_version=4).cells
    assert any("Your work goes here" in cell.source for cell in cells)
    assert not any("solution" in cell.metadata for cell in cells)


def test_printing_a_page_leaves_out_the_solutions_that_are_closed(visit):
    page = visit("foundations")
    page.locator(".solution .admonition-title").first.click()
    page.evaluate("window.dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    expect(page.locator(".solution:visible")).to_have_count(1)
