"""Tables on paper: the ledger's summary, their shapes, and their symbols."""

import re

import pandas as pd
from docutils import nodes

from reprolib import papers
from reprolib.ledger import VERDICTS, WEIGHTS
from reprolib.notebook import Table
from tests.pdf.reading import chapter, letters, pdf_of
from tools.addresses import ROOT
from tools.pdf.editions import FULL
from tools.pdf.ledger import LONG, shorten_lists
from tools.pdf.outputs import from_html
from tools.pdf.reshape import merge_sparse_column, set_side_by_side
from tools.pdf.symbols import symbols_in_text
from tools.pdf.tables import layout


def recorded(paper):
    return pd.read_csv(ROOT / "data" / "ledger" / f"{paper}.csv", dtype=str).fillna("")


def table(header, rows):
    return nodes.section("", *from_html(Table(header, rows)._repr_html_()))


def cells(tree):
    return [[cell.astext() for cell in row] for row in tree.findall(nodes.row)]


def test_the_ledger_is_a_summary_of_the_record(pages):
    ledger = chapter(pages, "The ledger")
    assert len(ledger) <= 2
    text = " ".join(" ".join(ledger.values()).split())
    for name in papers.NAMES:
        rows, authors = recorded(name), papers.load(name).authors
        verdicts = [(rows.verdict == verdict).sum() for verdict in VERDICTS]
        weights = [rows.note.str.startswith(words).sum() for words in WEIGHTS.values()]
        assert sum(weights) == (rows.verdict == "fails").sum()
        for counts in ([*verdicts, len(rows)], weights):
            assert " ".join([authors, *map(str, counts), ""]) in text
        assert f"data/ledger/{name}.csv" in text.replace(" ", "")


def test_no_chapter_prints_a_long_list_of_the_ledgers_rows(pages):
    tex = pdf_of(FULL).with_suffix(".tex").read_text("utf-8")
    lists = re.findall(r"table\}.*\nwhere & (?s:.*?)\\end\{\w+table\}", tex)
    assert lists and max(each.count(r"\endrow") for each in lists) <= LONG
    rows = recorded("zhang")
    words = f"This list has {(rows.verdict == 'explained').sum()} rows"
    assert letters(words) in letters("".join(pages.values()))


def test_only_a_long_list_of_the_ledgers_rows_becomes_a_sentence():
    rows = recorded("zhang").query("verdict == 'reproduced'")[["location", "printed"]].values
    long, short = table(["where", "printed"], rows), table(["where", "printed"], rows[:LONG])
    other = table(["where", "printed"], [["in the plant", 1]] * len(rows))
    for each in (long, short, other):
        shorten_lists(each, "zhang")
    assert (len(cells(long)), len(cells(short)), len(cells(other))) == (0, LONG + 1, len(rows) + 1)
    assert re.search(f"{len(rows)} rows.*“reproduced”.*data/ledger/zhang.csv", long.astext())


def test_each_later_part_of_a_table_has_a_title(pages):
    first, *_, last = chapter(pages, "From equation to code").values()
    assert "From equation to code (continued)" in last and "(continued)" not in first


def test_a_long_narrow_table_is_set_in_two_halves_on_one_page():
    narrow = table(["n", "square"], [[n, n * n] for n in range(41)])[0]
    assert layout(narrow).may_split
    set_side_by_side(narrow)
    head, first, *_, last = cells(narrow)
    assert head == ["n", "square", "", "n", "square"]
    assert (first, last) == (["0", "0", "", "21", "441"], ["20", "400", "", "", ""])
    assert not layout(narrow).may_split


def test_a_nearly_empty_column_gives_up_its_room():
    header, rows = ["n", "claim", "note"], [[n, "A long claim.", ""] for n in range(3)]
    sparse = table(header, [*rows, [3, "Another.", "Rare."]])
    full = table(header, [[3, "Another.", "Usual."]] * 4)
    for each in (sparse, full):
        merge_sparse_column(each)
    assert cells(sparse)[0] == header[:2] and cells(full)[0] == header
    assert re.fullmatch(r"Another\.\s*note: Rare\.", cells(sparse)[-1][-1])


def test_a_symbol_gets_its_subscript_and_other_words_are_left():
    (cell,) = from_html(
        "<p>C_F=2, w2, eta_1, lambda; a gamma law, 1e5, in_use, <code>c_p</code></p>"
    )
    symbols_in_text(cell)
    assert cell.astext() == "CF=2, w2, η1, λ; a gamma law, 1e5, in_use, c_p"
    assert [each.astext() for each in cell.findall(nodes.subscript)] == ["F", "2", "1"]


def test_no_code_name_stands_for_a_symbol(student_pages):
    scarf = [text for text in student_pages.values() if "C*(K=0)" in text]
    assert scarf
    for text in (*scarf, *chapter(student_pages, "A sample exam").values()):
        assert re.findall(r"\b(?:[A-Za-z]_\w|eta_\d|sigma)\b", text) == []
