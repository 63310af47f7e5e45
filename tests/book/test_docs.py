"""The commands and snippets that the docs show outside a notebook's cells."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap

import pytest

from tools.plain import CHAPTERS

ROOT = CHAPTERS.parent


def blocks(name, language):
    text = (ROOT / name).read_text("utf-8")
    return list(map(textwrap.dedent, re.findall(rf"```{language}\n(.*?)```", text, re.S)))


def commands(name):
    lines = "".join(blocks(name, "bash")).splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def unportable(command):
    """The signs in a command that bash, cmd and PowerShell do not all read alike."""
    quoted = r'"[^"$`%\\]*"'
    return re.findall(r"""[\\'`^$%#,;&(){}]|^\w+=""", re.sub(quoted, "", command))


@pytest.mark.parametrize(
    "command",
    ["a b \\", "a 'b c'", "a  # a comment", "a --vary b=1,2", "A=1 b", "a && b", 'a "$B"'],
)
def test_a_command_for_one_shell_is_recognised(command):
    assert unportable(command)


@pytest.mark.parametrize(
    "name", ["README.md", *sorted(f"chapters/{path.name}" for path in CHAPTERS.glob("*.md"))]
)
def test_a_command_can_be_pasted_into_bash_cmd_and_powershell(name):
    text = (ROOT / name).read_text("utf-8")
    shown = "".join(blocks(name, "(?:bash|sh|shell|console)")).splitlines()
    shown += [command for _, command in re.findall(r"""^shell\((["'])(.*)\1\)$""", text, re.M)]
    shown += re.findall(r"`((?:reprolib|python|pip) [^`]*)`", text)
    for_unix = ("make ", "source ", ".venv/bin/")
    assert [line for line in shown if unportable(line) and not line.startswith(for_unix)] == []


@pytest.mark.parametrize("name", ["README.md", "chapters/own-data.md"])
def test_the_reprolib_commands_run(run, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    shown = [words[1:] for words in commands(name) if words[0] == "reprolib"]
    results = [run(*words) for words in shown]
    assert [result.exit_code for result in results] == [0] * len(results)
    assert "Inspect each unit first at an age of" in results[1].stdout
    assert "Maintenance plan" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_the_other_commands_are_exactly_those_that_make_runs():
    recipe = ["make", "--no-print-directory", "--dry-run", "--always-make", "book", "test"]
    recipe += ["VENV=.venv"]  # whichever environment runs this test
    lines = subprocess.check_output(recipe, cwd=ROOT, text=True).replace(".venv/bin/", "")
    by_make = [shlex.split(line) for line in lines.splitlines()[2:] if "touch" not in line]
    shown = commands("README.md")
    assert shown[:2] == [["make", "book"], ["make", "test"]]
    assert shown[-len(by_make) :] == by_make


def test_the_python_snippet_runs(capsys):
    exec(*blocks("README.md", "python"), {})
    assert "Replace at age 493" in capsys.readouterr().out


def test_a_paper_is_added_with_one_module_and_one_data_file(tmp_path):
    for folder in ("reprolib", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "reprolib/papers/sample.py").write_text(*blocks("CONTRIBUTING.md", "python"))
    header = (ROOT / "data/peng.csv").read_text("utf-8").splitlines()[0]
    (tmp_path / "data/sample.csv").write_text(f"{header}\nSection 2,pump,T*,493\n")
    command = [sys.executable, "-m", "reprolib", "verify", "sample", "--record", "--json"]
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    row = json.loads(subprocess.check_output(command, cwd=tmp_path, env=env))
    assert row["verdict"] == "reproduced"
