import csv
import math
from dataclasses import replace

import pytest

from reprolib import InputError, papers
from reprolib.files import DATA
from reprolib.ledger import WEIGHTS, changes, claim, judge, write_record


def row(printed, computed, **evidence):
    return judge("paper", "Table 1", "cost", printed, computed, **evidence)


@pytest.mark.parametrize(
    ("printed", "computed", "evidence", "verdict"),
    [
        ("0.24", 0.2449, {}, "reproduced"),
        ("0.240", 0.2449, {}, "differs"),
        ("-1.5e2", -154, {}, "reproduced"),
        ("9", 8, {"excess": lambda value: 0.00049}, "equivalent"),
        ("9", 8, {"excess": lambda value: 0.00051}, "differs"),
        ("9", 8, {"excess": lambda value: math.inf}, "differs"),
        ("9", 8, {"excess": lambda value: 0, "effect": lambda value: 0}, "moot"),
        ("8", 8, {"effect": lambda value: 0}, "moot"),  # agreeing with a placeholder is no pass
        ("8", 8, {"effect": lambda value: (value - 8) ** 2}, "reproduced"),
        ("0.543", 0.53, {"causes": {"a slip": lambda: 0.5444}, "stopping": 0.001}, "explained"),
        ("0.543", 0.53, {"causes": {"a slip": lambda: 0.5446}, "stopping": 0.001}, "differs"),
        ("0.543", 0.53, {"causes": {"a slip": lambda: 0.5432}}, "explained"),
        ("0.543", 0.53, {"causes": {"a slip": lambda: 0.5436}}, "differs"),
        ("0.543", 0.5442, {"leeway": lambda: 0.0008}, "reproduced"),
        ("0.543", 0.5442, {"leeway": lambda: 0.0006}, "differs"),
        ("14.0990", 18.09897, {}, "explained"),
        ("7.75", 5.69, {"causes": {"a slip": lambda: 5.748}}, "explained"),
        ("14.0990", 14.1990, {}, "differs"),  # one digit, but near enough to be chance
        ("7.7", 5.7, {}, "differs"),  # too few digits agree
        ("1.35", 0.3456, {}, "differs"),
        ("14.0991", 18.0990, {}, "differs"),
    ],
)
def test_the_rule(printed, computed, evidence, verdict):
    assert row(printed, computed, **evidence).verdict == verdict


@pytest.mark.parametrize(
    ("second", "named"), [(0.998 - 1e-9, "one"), (0.998 + 1e-9, "one"), (0.9995, "two")]
)
def test_rounding_does_not_choose_between_near_misses(second, named):
    found = row("1.0000", 0.5, causes={"one": lambda: 0.998, "two": lambda: second})
    assert found.verdict == "differs"
    assert f"; {named} gives" in found.note


def test_only_a_claim_that_fails_has_a_weight():
    fails, holds = (
        claim("paper", "§1", "It pays", "saving", 1, holds=holds, weight="slip", note="see §2")
        for holds in (False, True)
    )
    assert (fails.weight, fails.note) == ("slip", "a slip, on which nothing rests; see §2")
    assert (holds.weight, holds.note) == ("", "see §2")
    with pytest.raises(InputError, match="weight"):
        claim("paper", "§1", "It pays", "saving", 1, holds=False, weight="typo")


def test_a_claim_that_was_checked_only_against_the_paper_is_marked_and_counted_apart():
    reread, tested = (
        claim("paper", "§1", "It falls", "fall", 1, holds=True, note="see §2", as_printed=flag)
        for flag in (True, False)
    )
    assert (reread.verdict, reread.kind, tested.kind) == ("holds", "as_printed", "holds")
    assert reread.note == "describes the paper's own printed numbers only; see §2"


def test_a_printed_value_must_be_a_number():
    with pytest.raises(InputError, match="'0,24' is not a number"):
        row("0,24", 0.24)


def test_every_kind_of_change_is_reported(tmp_path):
    number, words = row("0.240", 0.2402), claim("paper", "§1", "It pays", "saving", 1, holds=False)
    write_record([number, words], path := tmp_path / "paper.csv")
    assert changes([replace(number, computed=0.24020001), words], path) == []
    for rows, report in [
        ([replace(number, computed=0.240201), words], "computed 0.240201, recorded 0.2402"),
        ([replace(number, printed="0.24"), words], "printed 0.24, recorded 0.240"),
        ([number, replace(words, verdict="holds")], "verdict holds, recorded fails"),
        ([number], "no longer computed"),
        ([number, words, replace(number, quantity="age")], "not in the record"),
    ]:
        (found,) = changes(rows, path)
        assert report in found


def test_a_failed_write_keeps_the_old_record(tmp_path):
    (path := tmp_path / "paper.csv").write_text("old")
    with pytest.raises(AttributeError):
        write_record([row("1", 1), None], path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", papers.NAMES)
def test_every_recorded_failure_says_how_much_it_matters(name):
    with (DATA / "ledger" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len({(row["location"], row["quantity"]) for row in rows}) == len(rows) > 0
    for row in rows:
        assert row["note"].startswith(tuple(WEIGHTS.values())) == (row["verdict"] == "fails")
