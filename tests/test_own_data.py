"""From a file to a decision: fit, model files, the bootstrap and sweeps."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster
from pytest import approx

from reprolib import AgeReplacement, GammaProcess, InputError, Weibull, fit, read_study, sweep
from reprolib.files import DATA, write_csv
from tests.outside import outside

PUMP, BEARINGS = (DATA / "studies" / f"{name}.toml" for name in ("pump", "bearings-uninspected"))
STUDY = """[policy]
type = "age-replacement"
lifetime = "model.toml"
replacement_cost = 1
failure_cost = 5
"""


@pytest.fixture
def lives(tmp_path):
    pd.DataFrame({"hours": Weibull(shape=2.5, scale=1000).rvs(40, rng=1)}).to_csv(
        path := tmp_path / "lives.csv", index=False
    )
    (tmp_path / "study.toml").write_text(STUDY)
    return path


def test_two_commands_give_what_python_does(run, lives, tmp_path):
    model, picture = tmp_path / "model.toml", tmp_path / "fit.png"
    (record,) = run(
        "fit",
        lives,
        "--model",
        "weibull",
        "--out",
        model,
        "--bootstrap",
        30,
        "--plot",
        picture,
        "--json",
    ).records
    (answer,) = run("solve", tmp_path / "study.toml", "--bootstrap", 30, "--json").records
    found = fit(lives, model="weibull")
    doubt = found.bootstrap(
        AgeReplacement(lifetime=found.model, replacement_cost=1, failure_cost=5), samples=30
    )
    assert record["model"] == {
        "type": "weibull",
        "shape": found.model.shape,
        "scale": found.model.scale,
    }
    assert record["comparison"][0]["aic"] <= record["aic"] and picture.stat().st_size
    assert answer["bootstrap"]["intervals"] == {
        key: list(ends) for key, ends in doubt.intervals.items()
    }
    low, high = doubt.intervals["age"]
    assert low < answer["decision"]["age"] < high and low < 493 < high
    assert (
        answer["bootstrap"]["expected_loss"] == doubt.expected_loss
        and doubt.samples["loss"].min() >= 0
    )
    assert (
        "Acting on the estimate loses"
        in run("solve", tmp_path / "study.toml", "--bootstrap", 5).stdout
    )
    assert (
        "holds 30 resamples, not 31"
        in run("solve", tmp_path / "study.toml", "--bootstrap", 31).stderr
    )


def test_the_bootstraps_loss_is_that_of_repeated_experiments():
    truth = AgeReplacement(lifetime=Weibull(shape=2.5, scale=1), replacement_cost=1, failure_cost=5)
    fits = [
        fit(pd.DataFrame({"time": truth.lifetime.rvs(100, rng=i)}), model="weibull")
        for i in range(80)
    ]
    policies = [
        AgeReplacement(lifetime=each.model, replacement_cost=1, failure_cost=5) for each in fits
    ]
    losses = [truth.cost(**policy.solve().decision) - truth.solve().cost for policy in policies]
    told = np.mean([fits[i].bootstrap(policies[i], samples=40).expected_loss for i in range(4)])
    assert told == approx(np.mean(losses), rel=0.5)


@pytest.mark.slow
def test_results_do_not_depend_on_where_they_run(lives):
    found = fit(lives, model="weibull")
    policy = AgeReplacement(lifetime=found.model, replacement_cost=1, failure_cost=5)

    def results(**where):
        doubt = found.bootstrap(policy, samples=8, rng=3, **where)
        return pd.concat(
            [doubt.samples, sweep(PUMP, {"failure_cost": [2, -1, 9]}, **where)], axis=1
        )

    serial = results()
    pd.testing.assert_frame_equal(results(workers=2), serial, check_exact=True)
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(host="127.0.0.1", n_workers=1, **quiet) as cluster:
        pd.testing.assert_frame_equal(
            results(scheduler=cluster.scheduler_address), serial, check_exact=True
        )


def test_a_sweep_reports_a_failed_case_in_its_row(run, tmp_path):
    out, picture = tmp_path / "sweep.csv", tmp_path / "sweep.svg"
    result = run(
        "sweep",
        PUMP,
        "--vary",
        r"lifetime.shape=2.5,-1,$\x$,0.5",
        "--vary",
        "failure_cost=5:500:3:log",
        "--out",
        out,
        "--plot",
        picture,
    )
    table = pd.read_csv(out)
    assert (result.exit_code, len(table)) == (0, 12) and "6 of 12 cases failed" in result.stderr
    assert (table["age"][0], table["failure_cost"][1]) == approx((493.047, 50))
    assert "shape must be greater than 0" in table["error"][3] and table["status"][9] == "boundary"
    assert "Sweeping" not in result.stderr and picture.stat().st_size


def test_a_sweep_reaches_weights_decisions_and_keys_that_were_left_out():
    table = sweep(BEARINGS, {"defect.weights[1]": [0.1, 0.3], "age": [9], "min_mtbf": [0]})
    assert (
        table["cost"][0]
        == read_study(BEARINGS).policy.cost(inspections=0, age=9)
        < table["cost"][1]
    )


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (["failure_cots=1,2"], "did you mean 'failure_cost'"),
        (["lifetime.shape.x=1"], "leads into a single value"),
        (["failure_cost"], "KEY=1,2,5"),
        (["failure_cost=1:2"], "START:STOP:COUNT"),
        (["failure_cost=1:2:1e12"], "the limit is 100,000"),
        (["failure_cost=1:2:1000", "age=1:2:1000"], "the limit is 100,000"),
        (["failure_cost=-1,-2"], "every case failed"),
    ],
)
def test_a_bad_sweep_exits_2_and_keeps_the_old_file(run, tmp_path, settings, cause):
    (out := tmp_path / "old.csv").write_text("good")
    result = run("sweep", PUMP, *(f"--vary={setting}" for setting in settings), "--out", out)
    assert (result.exit_code, out.read_text()) == (2, "good") and cause in result.stderr


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    def rows():
        yield [1]
        raise KeyboardInterrupt

    (out := tmp_path / "old.csv").write_text("good")
    with pytest.raises(KeyboardInterrupt):
        write_csv(out, ["a"], rows())
    assert [file.read_text() for file in tmp_path.iterdir()] == ["good"]


def test_no_output_overwrites_the_data(run, lives):
    before = lives.read_text()
    assert "already in use" in run("fit", lives, "--model", "weibull", "--out", lives).stderr
    assert lives.read_text() == before


def test_a_units_name_stays_text(run, tmp_path):
    names, times = ["=1+1", r"$\x$", "@a"], np.arange(6.0)
    levels = GammaProcess(shape=3, rate=3).paths(times, 3, rng=1) * [[1], [2], [3]]
    pd.DataFrame(levels, names, times).to_csv(data := tmp_path / "data.csv")
    table, picture = tmp_path / "units.csv", tmp_path / "fit.svg"
    assert (
        run(
            "fit", data, "--model", "gamma-process", "--probabilities", table, "--plot", picture
        ).exit_code
        == 0
    )
    assert set(pd.read_csv(table)["unit"]) == {"'=1+1", r"$\x$", "'@a"}
    assert all(name in picture.read_text() for name in names)


def test_model_files_from_earlier_releases_open_and_later_ones_are_refused(run, tmp_path):
    study = Path(__file__).parent / "released" / "fitted-pump.toml"
    (answer,) = run("solve", study, "--bootstrap", 3, "--json").records
    assert (
        answer["decision"]["age"] == approx(499.6818) and len(answer["bootstrap"]["samples"]) == 3
    )
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "model.toml").write_text('format = 3\n[model]\ntype = "exponential"')
    with pytest.raises(InputError, match=r"model\.toml: has format 3"):
        read_study(tmp_path / "study.toml")


def test_a_released_model_file_keeps_its_options_and_its_group(run, tmp_path):
    here = Path(__file__).parent
    lives = pd.read_csv(here / "cases" / "late-entry.csv").assign(n=1, score=lambda x: x.index)
    lives["site"] = np.where(lives.index % 2, "south", "north")
    lives.to_csv(path := tmp_path / "sites.csv", index=False)
    study = here / "released" / "sites-north.toml"
    (answer,) = run("solve", study, "--replay", path, "--json").records
    failed = lives.query("site == 'north' and event == 1 and time <= 40")
    assert answer["replay"]["failures"] == len(failed) and not answer["replay"]["warnings"]

    study, repairs = here / "released" / "repairs-overhaul.toml", here / "cases" / "repairs.csv"
    (answer,) = run("solve", study, "--replay", repairs, "--json").records
    assert answer["replay"]["failures"] == pd.read_csv(repairs).event.sum()


def test_a_released_model_file_keeps_its_warnings(run):
    (answer,) = run(
        "solve", Path(__file__).parent / "released" / "fitted-few.toml", "--json"
    ).records
    assert "extrapolation" in answer["warnings"][0] and answer["status"] == "optimal"


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("gaas_laser.csv", "--classes 2", "log-likelihood 97.1152"),
        ("gaaslasers_data.txt", "--classes 2", "log-likelihood 97.1152"),
        ("alloy_a_crack.csv", "--power free", "R − 0.9"),
        ("carbon_film_resistor.csv", "", "unit '26' shows no new wear in row 103"),
        ("carbon_film_resistor.csv", "--skip-dips --power free", "Not used: 'celsius'"),
    ],
)
def test_real_files(run, name, options, words):
    assert (
        words
        in run(
            "fit", outside(name), "--model", "gamma-process", "--no-compare", *options.split()
        ).output
    )
