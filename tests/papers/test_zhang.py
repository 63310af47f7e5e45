import hashlib
import http.server
import threading
from collections import Counter
from dataclasses import replace
from functools import partial

import pandas as pd
import pytest
from pytest import approx

from reprolib import fit
from reprolib.fitting import mixtures
from reprolib.papers.zhang import PAPER, cases, figures, lasers, tables


def test_every_printed_result_is_in_the_ledger_once():
    assert len({(row.location, row.quantity) for row in tables.rows()}) == 344
    assert len({(row.location, row.quantity) for row in PAPER.ledger()}) == len(PAPER.ledger())


def test_tables_1_and_2_reproduce():
    assert Counter(row.verdict for row in (*tables.estimates(), *tables.schedule())) == {
        "reproduced": 29
    }
    assert not any(row.note for row in tables.estimates())


def test_no_printed_decision_is_cheaper_than_ours():
    for case in cases.cases():
        assert case.best.cost <= case.policy.cost(**case.printed_decision) * (1 + 1e-9)


@pytest.mark.skipif(lasers.readings() is None, reason="run: reprolib data fetch")
def test_the_stored_sums_are_those_of_the_readings():
    readings = lasers.readings()
    pd.testing.assert_frame_equal(
        lasers.summarise(readings), lasers.statistics(), rtol=1e-11, check_index_type=False
    )
    long = readings.reset_index(names="unit").melt("unit", var_name="time")
    assert fit(long, model="gamma-process", classes=2).log_likelihood == approx(97.1152, abs=5e-5)


def test_without_the_readings_figure_3_says_how_to_get_them(tmp_path, monkeypatch):
    monkeypatch.setenv("REPROLIB_DATA", str(tmp_path))
    (axes,) = figures.figure3().axes
    assert "reprolib data fetch" in axes.get_title()
    assert not any(tmp_path.iterdir())


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A stand-in for the pinned file, on a loopback server."""
    (source := tmp_path / lasers.FILE).write_text("0,250\n0,0.5\n")
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(lasers, "URL", f"http://127.0.0.1:{server.server_port}/{lasers.FILE}")
        monkeypatch.setattr(lasers, "SHA256", hashlib.sha256(source.read_bytes()).hexdigest())
        monkeypatch.setenv("REPROLIB_DATA", str(tmp_path / "kept"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield source
        server.shutdown()


def test_fetch_downloads_once(run, served):
    assert run("data", "fetch").exit_code == 0
    served.unlink()
    assert run("data", "fetch", "--json").records[0]["sha256"] == lasers.SHA256
    assert lasers.readings().loc[1, 250] == 0.5


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [(lambda p: p.write_text("1"), "wrong hash"), (lambda p: p.unlink(), "REPROLIB_DATA")],
)
def test_a_bad_download_is_refused_and_not_kept(run, served, spoil, cause):
    spoil(served)
    result = run("data", "fetch")
    assert result.exit_code == 2 and cause in result.stderr
    assert lasers.readings() is None


@pytest.mark.parametrize("error", [-1e-9, 1e-9])
def test_rounding_does_not_decide_whether_three_classes_can_be_fitted(monkeypatch, error):
    """Its starts reach one maximum with the classes in two orders, of which one looks too flat."""
    maximise = mixtures.maximise

    def on_another_processor(*arguments):
        optimum = maximise(*arguments)
        return replace(
            optimum, log_likelihood=optimum.log_likelihood + error * optimum.least_curvature
        )

    monkeypatch.setattr(mixtures, "maximise", on_another_processor)
    found = lasers.fitted.__wrapped__("gamma-process", 3)
    assert found.log_likelihood == approx(97.572322, abs=1e-6)
