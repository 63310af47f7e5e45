import shutil
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

from reprolib import papers
from reprolib.cli import replication
from reprolib.files import DATA
from reprolib.ledger import COLUMNS

STUDIES = sorted((DATA / "studies").glob("*.toml"))
PUMP = DATA / "studies" / "pump.toml"


def test_one_study_is_answered_in_words(run):
    result = run("solve", PUMP, "--simulate", 50)
    assert result.exit_code == 0
    for words in ("Replace at age 493", "493.047", "0.00346204", "50 simulated", "unreliable"):
        assert words in result.stdout


@pytest.mark.slow
def test_every_example_solves_and_agrees_with_simulation(run, tmp_path):
    result = run("solve", *STUDIES, "--json", "--simulate", 100_000, "--plot", tmp_path / "c.png")
    assert [record["study"] for record in result.records] == list(map(str, STUDIES))
    for record in result.records:
        assert [*record] == [
            "study",
            "policy",
            "decision",
            "cost",
            "status",
            "metrics",
            "simulation",
        ]
        table = pd.DataFrame(record["simulation"] | {"exact": pd.Series(record["cost"])})
        assert (abs(table.cost - table.exact) < 4 * table.standard_error).all()
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")


def test_a_reading_gets_an_instruction(run):
    lasers = DATA / "studies" / "lasers.toml"
    assert "Reading 7: replace now" in run("solve", lasers, "--reading", 7).stdout
    assert "keep the unit" in run("solve", lasers, "--reading", 3, "--json").records[0]["action"]
    assert "--reading needs inspection-replacement" in run("solve", PUMP, "--reading", 3).stderr


def test_infinity_is_a_string_that_a_study_accepts(run, tmp_path):
    (path := tmp_path / "s.toml").write_text(PUMP.read_text() + '[decision]\nage = "inf"')
    (record,) = run("solve", path, "--json").records
    assert (record["decision"], record["status"]) == ({"age": "inf"}, "fixed")


def test_a_file_name_stays_text_in_the_table_and_the_plot(run, tmp_path):
    path = shutil.copy(PUMP, tmp_path / r"[bold]$\x$.toml")
    result = run("solve", PUMP, path, "--plot", tmp_path / "curves.svg")
    assert path.name in result.stdout
    assert path.name in (tmp_path / "curves.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", PUMP, "missing.toml"], "missing.toml: cannot be read"),
        (["solve", PUMP, "--plot", "curves.doc"], "unknown picture format"),
        (["solve", PUMP, "--plot", PUMP / "curves.png"], "cannot be written"),
        (["verify", "scarff"], "did you mean 'scarf'"),
        (["reproduce", "scarf", "--out", PUMP], "cannot be written"),
    ],
)
def test_bad_arguments_exit_2(run, arguments, cause):
    result = run(*arguments)
    assert result.exit_code == 2
    assert cause in result.stderr


@pytest.mark.slow
def test_every_ledger_is_as_recorded(run):
    result = run("verify")
    assert result.exit_code == 0, result.stderr
    assert all(name in result.stdout for name in papers.NAMES)


def test_verify_prints_a_ledger_row_a_line(run):
    result = run("verify", "scarf", "--json")
    assert result.exit_code == 0
    assert {tuple(record) for record in result.records} == {COLUMNS}
    assert result.records[0]["computed"] == approx(0.2237894, abs=5e-8)


def test_verify_exits_1_until_a_change_is_recorded(run, tmp_path, monkeypatch):
    record = (DATA / "ledger" / "scarf.csv").read_text("utf-8")
    (tmp_path / "scarf.csv").write_text(record.replace("0.224,", "0.225,"), "utf-8")
    monkeypatch.setattr(replication, "RECORDS", tmp_path)
    result = run("verify", "scarf")
    assert result.exit_code == 1
    assert "row 1, C*: printed 0.224, recorded 0.225" in result.stderr
    assert run("verify", "scarf", "--record").exit_code == run("verify", "scarf").exit_code == 0


@pytest.mark.parametrize("name", papers.NAMES)
@pytest.mark.slow
def test_reproduce_writes_every_table_and_figure(run, tmp_path, name):
    result = run("reproduce", name, "--out", tmp_path, "--json")
    paper, folder = papers.load(name), tmp_path / name
    assert {record["file"] for record in result.records} == set(map(str, folder.iterdir()))
    for stem in paper.figures:
        assert (folder / f"{stem}.png").read_bytes().startswith(b"\x89PNG")
        assert (folder / f"{stem}.pdf").read_bytes().startswith(b"%PDF")
    for stem, tabulate in paper.tables.items():
        assert pd.read_csv(folder / f"{stem}.csv").shape == tabulate().shape


def test_importing_the_library_loads_no_plotting_or_jupyter():
    code = "from reprolib import *; import sys; "
    code += "print({'matplotlib', 'pandas', 'IPython'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
