import re
import time

import nbformat
import pytest
from playwright.sync_api import expect

from tools.buttons import SITE
from tools.notebooks import sources


def press_run(page, name):
    page.goto(f"chapters/{name}.html")
    page.get_by_role("link", name="Run", exact=True).click()


def code_cells(page):
    """The open notebook's cells of code, with their sources. JupyterLite draws them by degrees."""
    cells = nbformat.read(SITE / "live" / "files" / page.url.split("path=")[1], as_version=4).cells
    return [
        (page.locator(f".jp-CodeCell[data-windowed-list-index='{index}']"), each.source)
        for index, each in enumerate(cells)
        if each.cell_type == "code"
    ]


def cell(page, text):
    return next(where for where, source in code_cells(page) if text in source)


def run_all(page):
    """Press the button, and wait for the last cell or an error."""
    expect(page.locator(".jp-KernelName")).to_contain_text("Pyodide")
    # The name appears before the kernel is connected, and until then the button runs nothing.
    status = page.locator(".jp-Notebook-ExecutionIndicator")
    expect(status).to_have_attribute("data-status", re.compile("idle|busy"))
    page.get_by_role("button", name="Run all", exact=True).click()
    last = code_cells(page)[-1][0].locator(".jp-InputPrompt", has_text=re.compile(r"\d"))
    errors = page.locator("[data-mime-type='application/vnd.jupyter.stderr']")
    expect(last.or_(errors).first).to_be_attached()
    assert errors.all_text_contents() == []


def run(page, where, code=None):
    """Run a cell, with new `code` if any, and return its output."""
    where.scroll_into_view_if_needed()
    prompt = where.locator(".jp-InputPrompt")
    before = prompt.text_content()
    where.locator(".cm-content").click()
    if code:
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.insert_text(code)
    page.keyboard.press("Shift+Enter")
    expect(prompt).to_have_text(re.compile(rf"^(?!{re.escape(before)})\[\d+\]"))
    return where.locator(".jp-OutputArea")


def assert_shows_what_the_site_does(page, name):
    book = nbformat.read(SITE / "chapters" / f"{name}.ipynb", as_version=4)
    cells = [each for each in book.cells[1:] if each.cell_type == "code"]
    printed = [
        "".join(output.text for output in each.outputs if "text" in output).strip()
        for each in cells
    ]
    shown = page.locator(".jp-CodeCell").evaluate_all(
        """cells => cells.map(cell =>
            [...cell.querySelectorAll("[data-mime-type$='stdout']")]
                .map(output => output.textContent).join("").trim())"""
    )
    assert any(printed)
    assert shown == printed
    kinds = [set(output.get("data", ())) for each in cells for output in each.outputs]
    pictures = sum("image/png" in kind and "text/html" not in kind for kind in kinds)
    assert page.locator(".jp-RenderedImage img").count() == pictures > 0


def test_chapter_1_gives_its_numbers_and_then_hers(page, host):
    page.goto("chapters/foundations.html")
    start = time.monotonic()
    page.get_by_role("link", name="Run", exact=True).click()
    run_all(page)
    seconds, fetched = time.monotonic() - start, sum(size for _, size in host.sent)
    print(f"from the click to the last cell: {seconds:.0f} s and {fetched / 1e6:.1f} MB")

    assert 30e6 < fetched < 70e6
    assert not [path for path, _ in host.sent if "relife" in path]
    assert_shows_what_the_site_does(page, "foundations")
    assert "493" in cell(page, "best = policy.solve()").locator(".jp-OutputArea").text_content()
    assert page.locator(".toy input[type=range]").count() == 1  # the toy's script has run
    expect(page.locator("mjx-container").first).to_be_attached()

    # Twice the scale of the chapter's pump, so twice its age and half its cost rate.
    numbers = "shape, scale, replacement_cost, failure_cost, discount_rate = 2.5, 2000, 1, 5, 0"
    run(page, cell(page, "replacement_cost = 200.0"), numbers)
    answer = run(page, cell(page, "discount_rate=discount_rate")).text_content()
    assert "986.1" in answer
    assert "0.001731" in answer


def test_a_paper_gives_its_numbers(page):
    press_run(page, "na-lee")
    run_all(page)
    assert_shows_what_the_site_does(page, "na-lee")
    scrolls = "table => getComputedStyle(table).overflowX"
    assert page.locator(".results").first.evaluate(scrolls) == "auto"  # the site's style


def test_an_exercise_is_checked_in_the_blank_notebook(page):
    press_run(page, "foundations")
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="the blank notebook").click()
    page.close()
    page = opened.value
    expect(page.locator(".jp-KernelName")).to_contain_text("Pyodide")
    work, check = cell(page, "def belt_cost"), cell(page, "exercise-uniform-cost")

    run(page, work, "def belt_cost(T, m, C_R, C_F): return C_R / T\nanswer = belt_cost")
    assert "AssertionError" in run(page, check).text_content()
    cost = "(C_R + (C_F - C_R) * T / m) / (T - T**2 / (2 * m))"
    run(page, work, f"def belt_cost(T, m, C_R, C_F): return {cost}\nanswer = belt_cost")
    assert run(page, check).text_content().strip() == "Correct."


@pytest.mark.parametrize(("notebook", "name"), [("map", "map"), ("na-lee-blank", "na-lee")])
def test_a_notebook_leads_back_to_its_page_in_this_copy_of_the_book(page, host, notebook, name):
    page.goto(f"live/notebooks/index.html?path={notebook}.ipynb")
    expect(page.locator(".jp-KernelName")).to_contain_text("Pyodide")
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Back to the book").click()
    opened.value.wait_for_load_state()
    assert opened.value.url == f"{host.url}chapters/{name}.html"
    assert "github.io" not in (SITE / "live" / "files" / f"{notebook}.ipynb").read_text("utf-8")


def test_a_page_loads_none_of_it_unasked(page, host):
    for name in ("foundations", "browser"):
        page.goto(f"chapters/{name}.html", wait_until="networkidle")
        assert page.locator("a[href^='../live/']").count() == 1
    assert host.sent
    assert not [path for path, _ in host.sent if path.startswith("/live")]


def test_each_button_opens_a_notebook_with_no_outputs_and_nothing_to_install():
    for source in sources():
        html = (SITE / "chapters" / f"{source.stem}.html").read_text("utf-8")
        (name,) = re.findall(r'href="\.\./live/notebooks/index\.html\?path=([^"]+)"', html)
        cells = nbformat.read(SITE / "live" / "files" / name, as_version=4).cells
        assert name == f"{source.stem}.ipynb"
        assert "install" not in cells[0].source
        assert not any(each.get("outputs") or "%pip" in each.source for each in cells)


def test_the_host_catches_a_request_that_a_service_worker_sends_elsewhere(
    page, host, serve, tmp_path
):
    other = serve(tmp_path)
    with page.context.expect_event("serviceworker") as started:
        page.goto("live/tree/index.html")
    started.value.evaluate("url => fetch(url).catch(() => {})", other.url)
    assert (host.refused.pop(), other.sent) == (f"GET {other.url}", [])
