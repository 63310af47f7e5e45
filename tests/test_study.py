from pathlib import Path

import pytest
from pytest import approx

import reprolib
from reprolib.files import DATA
from reprolib.models.tables import MODELS
from reprolib.study import POLICIES

TEXT = (DATA / "studies" / "bearings.toml").read_text()


def test_every_type_is_a_public_class():
    for name, kind in (MODELS | POLICIES).items():
        assert getattr(reprolib, name.title().replace("-", "")) is kind


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("bearings-reliable", 0.243979),
        ("bearings-uninspected", 0.240184),
        ("lasers", 4.218806),
        ("lasers-burn-in", 5.812271),
        ("compressor", 1.712954),
        ("mission", -16.29342),
        ("hidden-schedule", 0.626720),
        ("hidden-limit", 0.369905),
        ("geometric-limit", 0.339797),
        ("lasers-rule", 3.227096),
        ("liners-reading-1", 26.22962),
        ("liners-reading-2", 26.22962),
        ("inline-gauge", 0.328686),
        ("pump-block", 0.00451254),
        ("advised-seals", 0.0004769397),
        ("pipes-schedule", 4.63637),
        ("repairs-overhaul", 0.02267866),
        ("sites-north", 0.1466971),
        ("gauged-rule", 4.674151),
        ("gauged-burn-in", 11.12621),
        ("gauged-mission", -16.51749),
        ("pump-fleet", [0.00345572, 0.00366243, 0.00475796]),
    ],
)
def test_studies_from_earlier_releases_still_open(name, cost):
    study = reprolib.read_study(Path(__file__).parent / "released" / f"{name}.toml")
    assert study.solve().cost == approx(cost, rel=1e-5)


@pytest.mark.parametrize("newline", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_study_as_other_editors_save_it(tmp_path, encoding, newline):
    (path := tmp_path / "s.toml").write_text("# Coût en €\n" + TEXT, encoding, newline=newline)
    assert reprolib.read_study(path) == reprolib.read_study(DATA / "studies" / "bearings.toml")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("failure_cost", "failure_cots", "unknown key 'failure_cots': did you mean 'failure_cost'"),
        ("failure_cost = 10", "failure_cost = -10", "policy: failure_cost must be 0 or more"),
        ("failure_cost = 10", 'failure_cost = "10"', "failure_cost must be a number"),
        ("failure_cost = 10", "failure_cost = nan", "failure_cost must be a finite number"),
        ("failure_cost = 10", "failure_cost = 1e300", "failure_cost must be from 1e-100 to 1e+100"),
        ("failure_cost = 10", "", "also needs failure_cost"),
        ("0.1, 0.9", "0.1, 0.8", "policy.defect: weights must sum to 1, not 0.9"),
        ("scale = 18", "scale = 0", "policy.defect.components[2]: scale must be greater than 0"),
        ("[policy]", "[policy", "not valid TOML"),
        ("[policy]", "[polcy]", "did you mean 'policy'"),
        ('"mixture"', '"Mixture"', "did you mean 'mixture'"),
        ('"mixture"', "[1]", "unknown type [1]"),
        ('type = "mixture"', "", "policy.defect: type is missing"),
        ('{ type = "exponential", mean = 0.5 }', "0.5", "policy.delay: must be a table"),
        ("[policy]", "decision = 3\n[policy]", "decision: must be a table"),
        ("[policy]", "[decision]\ninspection = 3\n[policy]", "did you mean 'inspections'"),
        ("[policy]", "[decision]\nage = -1\n[policy]", "age must be greater than 0"),
        pytest.param(TEXT, "", "no [policy] table", id="empty"),
        pytest.param(TEXT, "a = " + "[" * 5000, "nested too deeply", id="deep"),
    ],
)
def test_a_bad_study_exits_2_with_the_file_and_the_cause(run, tmp_path, old, new, cause):
    (path := tmp_path / "bad.toml").write_text(TEXT.replace(old, new))
    result = run("solve", path, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert str(path) in result.stderr
    assert cause in result.stderr
