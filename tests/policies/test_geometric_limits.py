"""Control limits whose gaps between inspections grow or shrink."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from reprolib import ControlLimit, InputError, ScheduledInspection, WienerProcess, read_study
from reprolib.solvers.schedule import Schedule
from tests.populations import POPULATIONS
from tests.transitions import limits_chapter, refined_rate

pytestmark = pytest.mark.filterwarnings("error")

COSTS = {"inspection_cost": 0.3, "failure_cost": 10, "downtime_cost_rate": 5}
SHRINKING = {"interval": 6, "ratio": 0.6, "min_interval": 1.2}
GROWING = {"interval": 1.5, "ratio": 1.3, "min_interval": 2}  # two gaps at the floor
STUDY = Path(__file__).parents[1] / "released" / "geometric-limit.toml"
schedules = pytest.mark.parametrize("schedule", [SHRINKING, GROWING], ids=["shrinking", "growing"])


def limited(name, **changes):
    keys = COSTS | {"degradation": POPULATIONS[name], "failure_level": 10, "replacement_cost": 4}
    return ControlLimit(**keys | changes)


GAMMA = limited("accelerating gamma")


@schedules
@pytest.mark.parametrize("downtime", [5, None], ids=["hidden", "noticed"])
@pytest.mark.parametrize("name", POPULATIONS)
@pytest.mark.slow
def test_cost_and_metrics_agree_with_simulation(name, downtime, schedule):
    policy, cycles = limited(name, downtime_cost_rate=downtime), 20_000
    decision = schedule | {"limit": [7, 8, 9]}
    exact, run = policy.solve(**decision), policy.simulate(**decision, cycles=cycles, rng=1)
    share = exact.metrics["failure_probability"]
    assert abs(run.cost - exact.cost) < 4 * run.standard_error
    assert abs(run.failures - share * cycles) < 4 * np.sqrt(cycles * share * (1 - share))

    # When only one thing has a price, the cost is how much of it there is in a unit of time.
    free = replace(policy, inspection_cost=0, replacement_cost=0, failure_cost=0)
    free = replace(free, downtime_cost_rate=downtime and 0)
    counters = [
        (1, {"replacement_cost": 1, "failure_cost": 1}),
        (exact.metrics["inspections"], {"inspection_cost": 1}),
    ]
    if downtime:
        counters.append((exact.metrics["downtime"], {"downtime_cost_rate": 1}))
    else:
        assert exact.metrics["downtime"] == 0
    for amount, prices in counters:
        run = replace(free, **prices).simulate(**decision, cycles=cycles, rng=2)
        # The second term allows for downtime so rare that the sample has none.
        assert (
            abs(run.cost - amount / exact.metrics["cycle_length"]) < 4 * run.standard_error + 1e-7
        )


def test_the_cost_and_the_best_limits_agree_with_the_chapter():
    study = read_study(STUDY)
    best = study.solve()
    limits = best.decision["limit"]
    ages = np.append(0, np.maximum(6 * 0.8 ** np.arange(len(limits)), 3).cumsum())
    plain = refined_rate(study.policy, ages, limits, bottom=-45, n=150)
    assert best.cost == approx(plain, rel=1e-5)
    _, plain_limits = limits_chapter(study.policy, bottom=-25, n=200).backward_pass(ages, plain)
    assert limits[:10] == approx(plain_limits[:10], abs=30 / 200)


@pytest.mark.parametrize("limit", [None, "constant", [8, 7]])
@pytest.mark.parametrize("name", ["jumpy gamma", "slowing Wiener"])
def test_a_ratio_of_1_is_periodic(name, limit):
    policy = limited(name)
    periodic = policy.solve(interval=3, limit=limit)
    assert list(periodic.decision) == ["interval", "limit"]
    for schedule, error in [
        ({"interval": 3, "ratio": 1}, 0),
        ({"interval": 3, "ratio": 1 + 1e-9}, 1e-6),
        ({"interval": 1, "ratio": 0.5, "min_interval": 3}, 0),
    ]:
        same = policy.solve(**schedule, limit=limit)
        assert list(same.decision) == ["interval", "limit", "ratio", "min_interval"]
        assert same.decision["limit"] == approx(periodic.decision["limit"], rel=error, abs=0)
        assert same.cost == approx(periodic.cost, rel=error, abs=0)
        assert same.metrics == approx(periodic.metrics, rel=10 * error, abs=0)


@pytest.mark.parametrize("name", POPULATIONS)
@pytest.mark.slow
def test_limits_at_the_failure_level_are_scheduled_inspection(name):
    plain = ScheduledInspection(degradation=POPULATIONS[name], failure_level=10, **COSTS)
    several = {
        "interval": [6, 1.5, 0.3, 9],
        "ratio": [0.6, 1.3, 2, 0],
        "min_interval": [1, 2, 0, 1],
    }
    assert limited(name).cost(**several, limit=10) == approx(plain.cost(**several), rel=1e-5)
    metrics = limited(name).solve(**SHRINKING, limit=10).metrics
    assert metrics == approx(plain.solve(**SHRINKING).metrics, rel=1e-4)


@schedules
@pytest.mark.parametrize(
    ("name", "downtime"),
    [("slowing Wiener", 5), ("accelerating gamma", None), ("inverse Gaussian", 5)],
)
def test_no_change_to_a_solved_limit_lowers_the_cost(name, downtime, schedule):
    policy = limited(name, downtime_cost_rate=downtime)
    best, constant = policy.solve(**schedule), policy.solve(**schedule, limit="constant")
    limits = best.decision["limit"]
    moves = 0.3 * np.vstack([np.eye(6, len(limits)), np.ones(len(limits))])
    rivals = policy.cost(**schedule, limit=limits + np.vstack([moves, -moves]))
    assert best.cost <= min(*rivals, constant.cost) * (1 + 1e-5)
    assert rivals.max() > best.cost * (1 + 1e-3)
    levels = constant.decision["limit"] + np.array([[-2], [-0.2], [0.2], [2]])
    assert constant.cost <= policy.cost(**schedule, limit=levels).min() * (1 + 1e-5)


@pytest.mark.parametrize(
    ("name", "pace"),
    [
        ("inverse Gaussian", {"ratio": 0.7, "min_interval": 1.5}),
        ("overflowing Wiener", {"ratio": 2}),
        ("noisy Wiener", {"ratio": 1.5, "min_interval": 2}),  # best if the growth is put off
    ],
)
@pytest.mark.slow
def test_no_other_first_interval_is_cheaper(name, pace):
    policy = limited(name)
    rivals = [policy.solve(interval=x, **pace).cost for x in np.geomspace(0.02, 20, 14)]
    assert policy.solve(**pace).cost <= min(rivals) * (1 + 1e-5)


def test_min_interval_alone_bounds_a_periodic_interval():
    best = replace(GAMMA, inspection_cost=0).solve(min_interval=2)
    assert (best.status, best.decision["interval"], best.decision["ratio"]) == ("optimal", 2, 1)


def test_before_a_very_long_gap_every_unit_is_replaced():
    policy = limited(
        "noisy Wiener", degradation=WienerProcess(drift=0.1, sigma=0.7), failure_level=5
    )
    by_age, constant = (policy.solve(interval=9, ratio=50, limit=x) for x in (None, "constant"))
    assert by_age.advice.endswith("At inspection 1, replace the unit whatever it reads.")
    assert constant.cost == approx(by_age.cost, rel=1e-5)


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        ((2, 1, 3), "Inspect every 3."),
        ((6, 0.5, 1), "Inspect at age 6, then multiply each gap by 0.5, down to 1."),
        ((6, 0.1, 1), "Inspect at age 6, then every 1."),
        ((2, 1.5, 0), "Inspect at age 2, then multiply each gap by 1.5."),
        ((2, 2, 3), "Inspect at age 3, next after a gap of 4, and then multiply each gap by 2."),
        (
            (1, 2, 5),
            "Inspect every 5 up to age 15, next after a gap of 8, and then multiply each gap by 2.",
        ),
    ],
)
def test_the_advice_gives_the_schedule(schedule, words):
    keys = Schedule(*schedule)._asdict()
    advice = GAMMA.solve(**keys, limit=7).advice
    assert advice == f"{words} Replace a unit that has failed, or that reads 7 or more."


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"ratio": 0.25}, "pile up at age 8 .* give min_interval a positive value"),
        ({"ratio": 0.25, "min_interval": 1e-6}, "min_interval must be at least"),
        ({"ratio": -1}, "ratio must be 0 or more"),
        ({"ratio": 1000}, "ratio must be at most 100"),
        ({"ratio": "free"}, "ratio must be a number"),
        ({"min_interval": np.inf}, "min_interval must be a finite number"),
    ],
)
def test_a_bad_schedule_is_refused_by_every_verb(keys, cause):
    for verb in (GAMMA.cost, GAMMA.solve, GAMMA.simulate):
        with pytest.raises(InputError, match=cause):
            verb(interval=6, limit=7, **keys)


def test_a_search_with_no_answer_is_refused():
    with pytest.raises(InputError, match=r"pile up, whatever the interval: give min_interval"):
        GAMMA.solve(ratio=0.5)
    with pytest.raises(InputError, match="no best interval: fix interval"):
        replace(GAMMA, inspection_cost=0).solve(ratio=1.1)


def test_a_study_is_solved_simulated_drawn_and_swept(run, tmp_path):
    picture, study = tmp_path / "curves.svg", tmp_path / "study.toml"
    study.write_text(STUDY.read_text().replace("drift = 0.0833333333", "drift = 0.5"))
    (record,) = run("solve", study, "--json", "--simulate", 20_000, "--plot", picture).records
    assert (record["decision"]["ratio"], record["decision"]["min_interval"]) == (0.8, 3)
    sample = record["simulation"]
    assert abs(sample["cost"] - record["cost"]) < 4 * sample["standard_error"]
    assert "ratio" in picture.read_text("utf-8")
    rows = run("sweep", study, "--vary", "ratio=0.8,1,1.1", "--json").records
    assert rows[0]["cost"] == approx(record["cost"]) and len({row["cost"] for row in rows}) == 3
