"""With `failure_reading`, a policy is the one in wear, seen through its gauge."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from pytest import approx

import reprolib as r
from reprolib import Gauge, InputError
from reprolib.plotting import canvas, draw_map
from reprolib.policies.gauged import Dial
from reprolib.study import model_files

pytestmark = pytest.mark.filterwarnings("error")

RELEASED = Path(__file__).parents[1] / "released"
WEAR = r.GammaProcess(shape=2, rate=4)
TWO = r.Mixture(weights=[0.75, 0.25], components=[WEAR, r.GammaProcess(shape=6, rate=4)])
COSTS = {"failure_level": 10, "inspection_cost": 1, "replacement_cost": 50, "failure_cost": 550}
BENCH = {"degradation": TWO, "unit_cost": 30, "burn_in_setup_cost": 1}
SHOCKS = {"shocks": [r.Exponential(mean=500)] * 2, "reward": 300, "mission": 8}
ONCE = r.InspectionReplacement(degradation=WEAR, **COSTS)
LIMIT = r.ControlLimit(degradation=WEAR, **COSTS)
ADAPTIVE = r.AdaptiveInspection(degradation=WEAR, **COSTS)
BURN_IN = r.BurnInReplacement(burn_in_cost_rate=2, **BENCH, **COSTS)
COVARIATE = r.CovariateBurnIn(failure_level=10, **BENCH, **SHOCKS)
SCHEDULED = r.ScheduledInspection(
    degradation=WEAR, failure_level=10, inspection_cost=1, failure_cost=9, downtime_cost_rate=5
)
RULE = [[0, 10, 12, 1], [12, 6, 17, 0], [12, 8, 14, 0]]
PLANS = {
    "once": (ONCE, {"inspection_time": 12, "reliability": 0.99}),
    "threshold": (ONCE, {"inspection_time": 12, "threshold": 7.5, "reliability": 0.99}),
    "limits": (LIMIT, {"interval": 4}),
    "constant": (LIMIT, {"interval": 4, "limit": "constant"}),
    "given limits": (LIMIT, {"interval": 4, "limit": [5, 6.5]}),
    "rule": (ADAPTIVE, {"rule": RULE}),
    "burn-in": (BURN_IN, {"burn_in": 3, "age": 12}),
    "covariate": (COVARIATE, {"burn_in": 2}),
    "scheduled": (SCHEDULED, {"interval": 2, "ratio": 1}),
}
FALLS, RISES = Gauge(start=12, falls=True), Gauge(start=-40)


def shows(gauge, level):
    return gauge.start + (-1 if gauge.falls else 1) * np.asarray(level, float)


def in_wear(policy, decision):
    """The same plan with `failure_level`, and its decision in wear. Any other is left as it is."""
    if getattr(policy, "failure_reading", None) is None:
        return policy, decision
    dial = Dial(policy.gauge, policy.failure_reading)
    twin = replace(policy, failure_level=dial.level(dial.failure), failure_reading=None, gauge=None)
    return twin, dial.levels(decision)


def gauged(policy, gauge=FALLS):
    failure = float(shows(gauge, policy.failure_level))
    return replace(policy, failure_level=None, failure_reading=failure, gauge=gauge)


def shown(gauge, decision):
    decision = dict(decision)
    for key, value in decision.items():
        if key in ("threshold", "limit") and not isinstance(value, str):
            decision[key] = shows(gauge, value).tolist()
        if key == "rule":
            decision[key] = [[age, float(shows(gauge, x)), *rest] for age, x, *rest in value]
    return decision


@pytest.mark.parametrize("gauge", [FALLS, RISES], ids=["falls", "rises"])
@pytest.mark.parametrize("name", PLANS)
def test_every_verb_speaks_in_readings(name, gauge):
    worn, fixed = PLANS[name]
    policy, plain = gauged(worn, gauge), worn.solve(**fixed)
    best = policy.solve(**shown(gauge, fixed))
    assert (best.cost, best.status) == (approx(plain.cost), plain.status)
    for key, value in shown(gauge, plain.decision).items():
        assert np.array(best.decision[key]) == approx(np.array(value))
    assert policy.cost(**best.decision) == approx(plain.cost)
    assert policy.solve(**best.decision).cost == approx(plain.cost)
    assert policy.cost_if(policy, **best.decision) == approx(plain.cost, rel=1e-5)
    run = {"cycles": 500, "rng": 1}
    assert policy.simulate(**best.decision, **run).cost == approx(
        worn.simulate(**plain.decision, **run).cost
    )
    twin, decision = in_wear(policy, best.decision)
    assert twin == worn and twin.cost(**decision) == approx(plain.cost)
    assert in_wear(worn, fixed) == (worn, fixed)


@pytest.mark.parametrize("name", ["threshold", "constant", "covariate"])
def test_curves_are_drawn_against_readings(name):
    worn, fixed = PLANS[name]
    decision = worn.solve(**fixed).decision
    curves = gauged(worn).curves(**shown(FALLS, decision))
    for key, (values, costs) in worn.curves(**decision).items():
        assert curves[key][0] == approx(np.array(shown(FALLS, {key: values})[key]))
        assert curves[key][1] == approx(costs)


def test_advice_says_which_way_the_gauge_moves():
    fixed = {"inspection_time": 12, "reliability": 0.99}
    assert "reads 4.2 or less" in gauged(ONCE).solve(threshold=4.2, **fixed).advice
    assert "reads -33 or more" in gauged(ONCE, RISES).solve(threshold=-33, **fixed).advice
    assert "Keep any working unit" in gauged(ONCE).solve(threshold=1, **fixed).advice
    assert "reads 5 or less" in gauged(LIMIT).solve(interval=4, limit=5).advice
    by_age = gauged(LIMIT).solve(interval=4, limit=[7, 5])
    assert "fallen to its inspection's limit: 7, 5." in by_age.advice
    assert "read 9 or less" in gauged(BURN_IN).solve(burn_in=3, threshold=9, age=9).advice


def test_a_given_reading_comes_back_as_it_was_given():
    policy = replace(gauged(ONCE), failure_reading=0.1)
    for threshold in (0.1, 0.3, 4.7):
        best = policy.solve(inspection_time=12, threshold=threshold, reliability=0.9)
        assert best.decision["threshold"] == threshold


def test_a_threshold_can_be_left_out_without_a_burn_in():
    assert gauged(BURN_IN).cost(burn_in=0, age=9) == approx(BURN_IN.cost(burn_in=0, age=9))


def test_a_threshold_that_no_reading_can_hold_is_not_offered_as_a_plan():
    jumpy = [r.GammaProcess(shape=shape, rate=1) for shape in (0.5, 6)]
    worn = replace(COVARIATE, degradation=replace(TWO, components=jumpy), unit_cost=1)
    plain = worn.solve(burn_in=0.01)
    assert plain.status == "optimal" and 0 < plain.decision["threshold"] < 1e-12
    assert gauged(worn).solve(burn_in=0.01).status == "unattained"


def test_readings_are_acted_on():
    once = gauged(ONCE).solve(inspection_time=12, threshold=4, reliability=0.99)
    assert once.advise(6) == "Reading 6: keep the unit until age 16, or until it fails."
    assert once.advise(4) == "Reading 4: replace now."
    assert "has failed" in once.advise(2)
    plain = ONCE.solve(inspection_time=12, threshold=8, reliability=0.99)
    assert once.replacement_time([12.3, 9, 3]) == approx(plain.replacement_time([0, 3, 9]))

    rule = gauged(ADAPTIVE).solve(**shown(FALLS, {"rule": RULE[::-1]}))
    assert rule.advise(5) == "Reading 5 at age 12: replace, without another look, at age 14."
    assert "at age 17" in rule.advise(12.3) and "has failed" in rule.advise(1.9)
    waits, _ = rule.waits(np.full(4, 12.0), np.array([7, 6, 5, 4]))
    assert waits.tolist() == [5, 2, 2, 0]
    for solution in (once, rule):
        with pytest.raises(InputError, match="120 is far better than new: a unit starts at 12"):
            solution.advise(120)


def test_a_level_that_wanders_may_truly_be_better_than_new():
    worn = replace(ONCE, degradation=r.WienerProcess(drift=0.5, sigma=1))
    plain = worn.solve(inspection_time=4, threshold=8, reliability=0.99)
    best = gauged(worn).solve(inspection_time=4, threshold=4, reliability=0.99)
    assert best.replacement_time(16) == approx(plain.replacement_time(-4))
    with pytest.raises(InputError, match="far better than new"):
        best.advise(120)


def test_the_map_covers_the_readings_from_new_to_failed():
    maps = []
    for policy, rule in (
        (ADAPTIVE, {"rule": RULE}),
        (gauged(ADAPTIVE), shown(FALLS, {"rule": RULE})),
    ):
        draw_map(axes := canvas("age", "reading")[1], policy.solve(**rule))
        maps.append(axes.collections[0].get_array())
    assert axes.get_ylim() == approx((2, 12), abs=0.05)
    assert np.mean(maps[0] == maps[1]) > 0.99


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"failure_level": 10}, "not both"),
        ({"failure_reading": None}, "give failure_reading, .* or failure_level"),
        ({"failure_reading": None, "failure_level": 10}, "gauge goes with failure_reading"),
        ({"gauge": None}, "failure_reading needs gauge"),
        ({"gauge": 12}, "gauge must be a Gauge"),
        ({"failure_reading": 13}, "must be below 12, from which the reading falls"),
        ({"failure_reading": 12}, "must be below 12"),
        ({"gauge": Gauge(start=12)}, "must be above 12, from which the reading rises"),
        ({"failure_reading": "9"}, "failure_reading must be a number"),
        ({"failure_reading": -np.inf}, "failure_reading must be a finite"),
    ],
)
def test_bad_keys_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        replace(gauged(ONCE), **changes)


def test_other_refusals_speak_in_readings():
    with pytest.raises(InputError, match="lower threshold"):
        gauged(BURN_IN).solve(burn_in=3, threshold=12.5, age=9)
    with pytest.raises(InputError, match=r"the row \[12.0, 5.0, 11.0, 0.0\]"):
        gauged(ADAPTIVE).cost(rule=[[0, 2, 12, 1], [12, 5, 11, 0]])


def test_a_policy_is_swept_in_readings():
    study = r.Study(policy=gauged(LIMIT), decision={"interval": 4})
    table = r.sweep(study, {"failure_reading": [2, 3], "gauge.start": [12, 13], "limit": [6]})
    levels = [(10, 6), (11, 7), (9, 6), (10, 7)]
    costs = [replace(LIMIT, failure_level=end).cost(interval=4, limit=x) for end, x in levels]
    assert table["cost"].tolist() == approx(costs)


def test_a_fit_is_bootstrapped_in_readings():
    found = r.fit(r.example("liners.csv"), model="gamma-process")
    worn = replace(ONCE, degradation=found.model, failure_level=3)
    options = {"samples": 5, "inspection_time": 40, "reliability": 0.99}
    plain = found.bootstrap(worn, **options)
    doubt = found.bootstrap(gauged(worn, found.gauge), **options)
    low, high = plain.intervals["threshold"]
    assert doubt.intervals["threshold"] == approx((12 - high, 12 - low))
    assert doubt.expected_loss == approx(plain.expected_loss)


def write_study(folder, model=None, decision=None, **changes):
    """The liners' study, with changes to it and to its model file of format 1."""
    study, fitted = (
        tomllib.loads((RELEASED / f"liners-{name}-1.toml").read_text("utf-8"))
        for name in ("reading", "model")
    )
    (folder / "liners-model-1.toml").write_text(tomli_w.dumps(fitted | (model or {})), "utf-8")
    keys = {key: x for key, x in (study["policy"] | changes).items() if x is not None}
    (path := folder / "s.toml").write_text(
        tomli_w.dumps({"policy": keys, "decision": decision or {}})
    )
    return path


def test_commands_speak_in_readings(run, tmp_path):
    study = RELEASED / "liners-reading-2.toml"
    (best,) = run("solve", study, "--reading", 10.8, "--bootstrap", 3, "--json").records
    assert "Reading 10.8: keep the unit" in best["action"]
    low, high = best["bootstrap"]["intervals"]["threshold"]
    assert 9 < low < high < 10 and 9 < best["decision"]["threshold"] < 10
    pasted = write_study(tmp_path, decision=best["decision"])
    rows = run("sweep", pasted, "--vary", "failure_reading=9,8.5,13", "--json").records
    assert rows[0]["cost"] == approx(best["cost"]) and rows[1]["cost"] < best["cost"]
    assert "must be below 12" in rows[2]["error"]


FELL = "The level falls from about 10.956. The model describes the change"
LATE = "8 of 8 units have no reading at time 0, so their wear counts from their first reading."


@pytest.mark.parametrize(
    ("notes", "gauge"),
    [
        ([FELL], {"start": 10.956, "falls": True}),
        (["The level rises from about 9. The model"], {"start": 9, "falls": False}),
        (["The level falls from about -1.5e+06. The model"], {"start": -1.5e6, "falls": True}),
        ([], {"start": 0, "falls": False}),
        (
            ["Times are dates, counted in days from each unit's first reading.", FELL],
            {"start": 10.956, "falls": True},
        ),
        ([LATE, FELL], None),
        ([LATE], None),
        ([f"Group 'north': {FELL}"], None),
    ],
)
def test_a_file_of_format_1_gets_its_gauge_from_its_notes(tmp_path, notes, gauge):
    model = {"fit": {"notes": notes}}
    (document,) = model_files(write_study(tmp_path, model, failure_reading=None, failure_level=3))
    assert (document["format"], document.get("gauge")) == (2, gauge)
    if gauge is None:
        with pytest.raises(InputError, match=r"does not say what a new unit reads.* fit the"):
            r.read_study(write_study(tmp_path, model))


def test_a_lifetime_has_no_gauge():
    assert "gauge" not in model_files(RELEASED / "fitted-pump.toml")[0]


def test_a_gauge_in_the_study_wins(tmp_path):
    path = write_study(tmp_path, {"fit": {"notes": [LATE]}}, gauge={"start": 5})
    assert r.read_study(path).policy.gauge == Gauge(start=5)
    assert r.read_study(write_study(tmp_path, gauge={"start": 5})).policy.gauge == Gauge(start=5)


def test_classes_from_several_files_must_share_a_gauge(tmp_path):
    names = ["liners-model-1.toml", str(RELEASED / "liners-model-2.toml")]
    mixture = {"type": "mixture", "weights": [0.5, 0.5], "components": names}
    assert r.read_study(write_study(tmp_path, degradation=mixture)).policy.gauge == FALLS
    with pytest.raises(InputError, match="have different gauges"):
        r.read_study(write_study(tmp_path, {"fit": {"notes": [FELL]}}, degradation=mixture))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"failure_level": 3}, "not both"),
        ({"failure_reading": None}, "give failure_reading"),
        ({"degradation": {"type": "gamma-process", "shape": 1, "rate": 1}}, "needs gauge"),
        ({"gauge": {"falls": True}}, "policy.gauge: gauge also needs start"),
        ({"gauge": {"start": 12, "fall": True}}, "did you mean 'falls'"),
        ({"gauge": {"start": 12, "falls": "yes"}}, "falls must be true or false"),
        ({"gauge": "liners-model-1.toml"}, "a table such as"),
    ],
)
def test_a_bad_study_is_refused(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        r.read_study(write_study(tmp_path, **changes))
