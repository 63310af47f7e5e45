"""The printed book. These read what `make pdf` has made."""

import re

import pytest
from docutils import nodes

from tests.pdf.reading import letters, on_site, pdf_of, read
from tools.buttons import SITE
from tools.equations import labels
from tools.pdf.__main__ import typeset
from tools.pdf.editions import EDITIONS, FULL
from tools.pdf.outputs import SCREEN_ONLY, Unprintable, drop_screen_only, from_html
from tools.pdf.tables import layout

MARGIN = 60  # in points. The text keeps 71 from the sides, and a box's rule stands a little out.
IN_LOG = {
    "missing glyph": r"Missing character.*",
    "undefined reference": r".*Warning: .*(?:undefined|multiply.defined|Rerun to get).*",
    "overfull line": r"Overfull \\hbox \((?:[2-9]|\d\d+)\.\d+pt.*",
}
IN_TEXT = {
    "??": r".*\?\?.*",
    "placeholder": r"<(?:table of|Figure|IPython|[\w.]+ at 0x).*|.*run this cell to see.*",
    "markup": r".*(?:\{(?:glue|doc|ref|eq|cite)[:}]|</?(?:br|div|span|td)\b).*",
    "toy": r".*Try it:.*",
    "two numbers": r"Fig\. [\d.]+\s+(?:The paper’s )?Figure \d.*",
    "screen only": r".*(?:\bslider\b|\bbuttons?\b|\b[Cc]lick\b|\bdrag\b|Download all|Show the).*",
}


def off_the_page(pdf):
    # Without the larger area, pdftotext drops a word that is wholly off the paper.
    for page in read(pdf, "-bbox", "-x", "-999", "-y", "-999", "-W", "9999", "-H", "9999").split(
        "<page "
    )[1:]:
        width, height = map(float, re.findall(r'"([\d.]+)"', page)[:2])
        for *box, word in re.findall(
            r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*)<', page
        ):
            left, top, right, bottom = map(float, box)
            if min(left, width - right) < MARGIN or min(top, height - bottom) < MARGIN / 2:
                yield word


def faults(pdf):
    log, text = pdf.with_suffix(".log").read_text("utf-8", "replace"), read(pdf)
    found = {name: re.findall(pattern, log) for name, pattern in IN_LOG.items()}
    found |= {name: re.findall(pattern, text) for name, pattern in IN_TEXT.items()}
    found["off the page"] = list(off_the_page(pdf))
    return {name: cases for name, cases in found.items() if cases}


@pytest.mark.parametrize("edition", EDITIONS, ids=lambda edition: edition.button)
def test_the_book_has_no_fault(edition):
    assert faults(pdf_of(edition)) == {}


def test_every_exercise_is_as_on_the_site_and_leads_to_its_solution_and_back(pages):
    sources = (SITE.parents[1] / "chapters").glob("*.md")
    names = [f"{path.stem}.html" for path in sources if "```{exercise}" in path.read_text("utf-8")]
    exercises = [box for name in names for box in on_site(name).select("div.exercise")]
    assert len(exercises) >= 100
    printed = {}
    for page, text in pages.items():
        heading = r"^(Exercise|Solution) (\d+\.\d+)\. (.{,120}?)(?:solution|exercise) on p\. ?(\d+)"
        for kind, number, words, other in re.findall(heading, text, re.M | re.S):
            printed[kind, number] = page, letters(words), int(other)
    assert len(printed) == 2 * len(exercises)
    last = max(page for (kind, _), (page, *_) in printed.items() if kind == "Exercise")
    for box in exercises:
        number, name = re.match(r"Exercise (\S+) +\((.*)\)", box.p.text.strip()).groups()
        grade = "".join(
            [word for word in box["class"] if word not in ("exercise", "admonition")][:2]
        )
        (asked, words, to), (solved, _, back) = (
            printed["Exercise", number],
            printed["Solution", number],
        )
        assert (words, to, back) == (letters(name + grade), solved, asked)
        assert solved > last


def test_equations_have_the_numbers_that_docstrings_cite(pages):
    aux = pdf_of(FULL).with_suffix(".aux").read_text("utf-8")
    printed = re.findall(r"\\newlabel\{equation:chapters/[^:]+:(.+?)\}\{\{+([\d.]+)\}", aux)
    assert {number: label for label, number in printed} == labels()


def test_hidden_code_is_left_out(pages):
    text = letters("".join(pages.values()))
    cells = on_site("foundations.html").select(".cell .cell_input")
    hidden = [cell for cell in cells if cell.find_parent(class_="tag_hide-input")]
    assert hidden and letters(cells[0].text) in text
    assert [cell.text for cell in hidden if letters(cell.text)[:60] in text] == []


def small(folder, body):
    (tex := folder / "small.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}", "utf-8"
    )
    return typeset(tex)


def test_each_check_finds_its_fault_in_a_spoilt_page(tmp_path):
    spoilt = r"""
        See \ref{nowhere}. 漢 \par <table of 3 rows: a, b> \par a <br> b \par Move the slider.
        \par Fig. 1.1 Figure 2. \par Try it: play.
        \par\noindent\hbox to\linewidth{\hskip 14.5cm astray}
    """
    assert set(faults(small(tmp_path, spoilt))) == {*IN_LOG, *IN_TEXT, "off the page"}


def test_an_error_in_tex_is_named(tmp_path):
    with pytest.raises(Unprintable, match="Undefined control sequence"):
        small(tmp_path, r"\nonsense")


@pytest.mark.parametrize(
    "html", ["<div><canvas></canvas></div>", "<table><tr><td colspan=2>a</td></tr></table>"]
)
def test_html_with_no_printed_form_is_refused(html):
    with pytest.raises(Unprintable, match="cannot print"):
        from_html(html)


def test_a_table_is_found_in_any_wrapper_and_refused_if_too_wide():
    html = (
        "<div><section><table><tr><th>a</th><th>b</th></tr><tr><td>{}</td><td>1.5</td></tr></table>"
    )
    assert re.findall("[LR]", layout(*from_html(html.format("pump"))).columns) == ["L", "R"]
    with pytest.raises(Unprintable, match="too wide"):
        layout(*from_html(html.format("x" * 200)))


def test_words_for_the_screen_are_dropped():
    start, end = nodes.raw("", SCREEN_ONLY), nodes.raw("", "</span>")
    paragraph = nodes.paragraph("", "Kept. ", start, nodes.Text("Drag."), end, nodes.Text("So."))
    drop_screen_only(paragraph)
    assert paragraph.astext() == "Kept. So."
    with pytest.raises(Unprintable, match="must end"):
        drop_screen_only(nodes.paragraph("", "Kept. ", start, nodes.Text("Drag.")))
