"""The notebooks. nbval reruns them; these tests cover what it cannot see."""

import re
import subprocess
import sys
from symtable import symtable

import jupytext
import nbformat
import papermill
import pytest

from reprolib.notebook import Table
from tools.notebooks import sources, stored
from tools.plain import CHAPTERS, plain

# For each chapter with a parameters cell: other values, and an answer known independently.
CHANGED = {
    "foundations": (
        {"shape": 2.5, "scale": 1000, "replacement_cost": 1, "failure_cost": 5, "discount_rate": 0},
        ["Replace at age 493,", "0.003462"],
    ),
    # Equal classes: the prior comes back, and 4 units of level remain.
    "degradation": (
        {"weak_share": 0.3, "strong_shape": 8, "weak_shape": 8, "rate": 20, "reading": 6},
        ["probability 0.3000", "mean life left 10.06"],  # (20 × 4 + 1/2) / 8
    ),
    # Table 3 prints b = 12.9590 and a cost of 4.0836 for this share.
    "zhang": ({"weak_share": 0.1, "reliability": 0.9}, ["age 12.96.", "4.084", "replace now"]),
    # The textbook case: scale × (replacement / repair / (shape - 1))^(1/shape).
    "na-lee": (
        {
            "early_scale": 1e30,
            "late_shape": 2.5,
            "late_scale": 1000,
            "replacement_cost": 1,
            "repair_slope": 0,
            "shop_repair_cost": 5,
        },
        ["No burn-in", "446.7"],
    ),
    # Table 1 prints a cost of -16.29 and a mean life of 7.96.
    "cha-pulcini": ({"weak_share": 0.4, "penalty": 10, "unit_cost": 1}, ["-16.29", "7.963"]),
    # Our copy prints no such numbers, so these are from a separate dense quadrature.
    "peng": (
        {"drift": 1 / 12, "sigma": (5 / 12) ** 0.5, "power": 1.2, "interval": 2},
        ["2.974, 2.868, 2.794", "0.3699"],
    ),
    # Row 12 of Table I prints K = 8, an interval of 1.33, T = 11.44 and a cost of 0.198.
    "scarf": ({"weak_share": 0.1, "mean_delay": 1}, ["8 times, every 1.33.", "11.44", "0.1977"]),
}


def code(notebook):
    return [c for c in notebook.cells if c.cell_type == "code" and "check" not in c.metadata]


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", ())]


@pytest.mark.parametrize("source", sources(), ids=lambda path: path.stem)
def test_the_notebook_is_in_step_with_its_source_and_has_its_outputs(source):
    notebook, written = stored(source.stem), jupytext.read(source)
    for cell, kept in zip(code(written), code(notebook), strict=True):
        cell.outputs = kept.outputs
    assert plain(written) == notebook, "run: make notebooks"
    assert any(cell.outputs for cell in code(notebook))
    assert bool(tagged(notebook, "parameters")) == (source.stem in CHANGED)


@pytest.mark.parametrize("source", sources(), ids=lambda path: path.stem)
def test_the_notebook_reads_well_in_plain_jupyter(source):
    prose = "\n".join(c.source for c in stored(source.stem).cells if c.cell_type == "markdown")
    assert not re.findall(r"\{[\w:]+\}`|```\{|^:\w+:|^\(\S+\)=|\$\$ \(|^:::", prose, re.M)


@pytest.mark.parametrize("source", sources(), ids=lambda path: path.stem)
def test_a_number_in_the_prose_is_quoted_once(source):
    names = [
        output.metadata.scrapbook.name
        for cell in code(stored(source.stem))
        for output in cell.outputs
        if "scrapbook" in output.get("metadata", ())
    ]
    assert len(names) == len(set(names))


def names_of(cell):
    """The global names that a cell sets, and the others that it reads."""
    scopes = [top := symtable(cell.source, "cell", "exec")]
    for scope in scopes:
        scopes += scope.get_children()
    sets = {each.get_name() for each in top.get_symbols() if each.is_local()}
    reads = {each.get_name() for s in scopes for each in s.get_symbols() if each.is_global()}
    return sets, reads - sets


def from_the_parameters(notebook):
    """The cells that the parameters could affect, after the earlier ones whose names they need.

    The cells that are left out run before the parameters are set, and nbval checks them.
    """
    cells, kept, needed = code(notebook), [], set()
    start = cells.index(*tagged(notebook, "parameters"))
    for place, cell in reversed(list(enumerate(cells))):
        sets, reads = names_of(cell)
        if place >= start or sets & needed:
            kept.insert(0, cell)
            needed = needed - sets | reads
    return nbformat.v4.new_notebook(cells=kept, metadata=notebook.metadata)


@pytest.mark.parametrize("name", CHANGED)
def test_changed_parameters_change_the_answer_and_nothing_else(name, tmp_path):
    parameters, expected = CHANGED[name]
    before, path = from_the_parameters(stored(name)), tmp_path / "in.ipynb"
    nbformat.write(before, path)
    after = papermill.execute_notebook(path, tmp_path / "out.ipynb", parameters, progress_bar=False)

    def text(cells):
        outputs = (output for cell in cells for output in cell.get("outputs", ()))
        return "".join(out.get("text") or out["data"].get("text/plain", "") for out in outputs)

    old, new = (text(tagged(notebook, "own-numbers")) for notebook in (before, after))
    assert all(words in new and words not in old for words in expected)
    rest = [[c for c in n.cells if c not in tagged(n, "own-numbers")] for n in (before, after)]
    assert text(rest[0]) == text(rest[1])


@pytest.mark.parametrize(("old", "new", "status"), [("", "", 0), ("0.2402", "0.2403", 1)])
def test_nbval_notices_an_altered_output(tmp_path, old, new, status):
    text = (CHAPTERS / "manual.ipynb").read_text("utf-8")
    (tmp_path / "copy.ipynb").write_text(text.replace(old, new), "utf-8")
    command = [sys.executable, "-m", "pytest", "--nbval", "copy.ipynb"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == status


def test_a_table_cell_stays_text():
    assert "&lt;b&gt;" in Table(["a"], [["<b>"]])._repr_html_()
