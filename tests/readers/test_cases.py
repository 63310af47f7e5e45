"""Files of lifetimes as people keep them. Each answer is from a likelihood written in SciPy."""

from pathlib import Path

import pytest
from pytest import approx

from reprolib import InputError, fit
from tests.outside import outside

CASES = Path(__file__).parents[1] / "cases"
GROUPED = (1.4506, 1922.2)


def pair(found):
    return found.model.shape, found.model.scale


@pytest.mark.parametrize(
    ("name", "options", "answer"),
    [
        ("late-entry", {}, (2.4573, 37.969)),
        ("count-n", {}, GROUPED),
        ("grouped-states", {}, GROUPED),
        ("xcn", {"failed": 0}, GROUPED),
        ("grouped-intervals", {}, (1.0888, 2577.8)),
        ("intervals", {}, (2.3141, 401.13)),
        ("intervals-and-entry", {"entry": "T"}, (3.7170, 72.435)),
        ("two-columns", {}, (1.3883, 1120.5)),
        ("life-table", {}, (2.9257, 548.67)),
        ("in-service", {}, (1.9167, 3683.6)),
        ("in-service", {"status": "in service"}, (1.9167, 3683.6)),
        ("censoring-flag", {"failed": "0"}, (1.2985, 680.75)),
        ("failure-modes", {}, (1.5367, 663.47)),
        ("failure-modes", {"failed": "Wear,Surge"}, (1.5367, 663.47)),
        ("failure-modes", {"failed": ["wear"]}, (1.3254, 986.87)),
        ("work-orders", {"as_of": "2022-06-30"}, (3.1839, 939.10)),
        ("repairs", {"repairs": True}, (1.6266, 319.44)),
    ],
)
def test_the_right_fit_with_no_warning(name, options, answer):
    found = fit(CASES / f"{name}.csv", model="weibull", **options)
    assert pair(found) == approx(answer, rel=1e-4)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("name", "answer", "warning"),
    [
        ("intervals-and-entry", (3.7170, 72.435), "--entry"),
        ("rare-failures", (0.27284, 1.274e17), "extrapolation"),
        ("many-units", (1.9813, 1.8341e5), "extrapolation"),
    ],
)
def test_the_right_fit_with_its_warning(name, answer, warning):
    found = fit(CASES / f"{name}.csv", model="weibull")
    assert pair(found) == approx(answer, rel=1e-4)
    misfits = [check.words for check in found.checks if not check.passed]
    assert [warning in words for words in found.warnings if words not in misfits] == [True]
    assert bool(misfits) == (name == "many-units")  # whose failures stop dead at 300


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("xcn", "--failed 0"),
        ("censoring-flag", "--failed 0"),
        ("survivors-without-age", "working units have no age"),
        ("work-orders", "--as-of"),
        ("repairs", "--repairs"),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(name, cause):
    with pytest.raises(InputError, match=cause):
        fit(CASES / f"{name}.csv", model="weibull")


@pytest.mark.parametrize("header", ["number", "weight", "Anzahl", "Units", "Qty"])
def test_counts_under_other_names(tmp_path, header):
    text = (CASES / "count-n.csv").read_text().replace(",n\n", f",{header}\n", 1)
    (path := tmp_path / "counts.csv").write_text(text)
    assert pair(fit(path, model="weibull")) == approx(GROUPED, rel=1e-4)


def test_a_rare_weak_class():
    found = fit(CASES / "rare-weak.csv", model="weibull", classes=2)
    assert found.model.weights[1] == approx(0.010, abs=5e-4)
    assert found.log_likelihood == approx(-1402, abs=0.5) and found.warnings == ()


@pytest.mark.parametrize(
    ("name", "options", "answer"),
    [
        ("bearingcage", {}, (2.0353, 11792)),
        ("lfp1370", {}, (0.20017, 9.476e13)),
        ("deviceg", {}, (0.92679, 242.59)),
        ("turbine", {}, (2.1758, 46.777)),
        ("valveseat", {"repairs": True}, (1.3996, 553.64)),
    ],
)
def test_real_files_as_they_are(name, options, answer):
    assert pair(fit(outside(f"{name}.csv"), model="weibull", **options)) == approx(answer, rel=1e-4)


def test_transformers_that_entered_late():
    found = fit(outside("power_transformer.csv"), model="weibull")
    assert pair(found) == approx((3.4660, 81.443), rel=1e-4)
