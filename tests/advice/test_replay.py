"""A replay against counts made by hand, and against records drawn from the plan's own model."""

import json
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reprolib as rl
from reprolib.advice.replay import replay, replay_file
from reprolib.checks import InputError
from reprolib.fitting.estimation import Choice
from reprolib.fitting.samples import read
from reprolib.records import Lives
from tests.outside import outside

CASES = Path(__file__).parents[1] / "cases"
WEAR = rl.GammaProcess(shape=2, rate=4)
MIXED = rl.Mixture(weights=[0.7, 0.3], components=[WEAR, rl.GammaProcess(shape=3.5, rate=4)])
CURVED = rl.WienerProcess(drift=0.1, sigma=0.15, power=1.5)
LIFE = rl.Weibull(shape=2.5, scale=10)
COSTS = {"replacement_cost": 50, "failure_cost": 550}
LOOKS = {"failure_level": 10, "inspection_cost": 1}
BENCH = {"burn_in_cost_rate": 2, "unit_cost": 30, "burn_in_setup_cost": 5}
TIMES = np.arange(0, 50.1, 0.25)


def solved(policy, **decision):
    return policy, policy.solve(**decision)


def by_age(age, life=LIFE):
    return solved(rl.AgeReplacement(lifetime=life, **COSTS), age=age)


def limited(wear=WEAR, **keys):
    return rl.ControlLimit(degradation=wear, **LOOKS | COSTS | keys)


def inspected(wear=WEAR):
    return rl.InspectionReplacement(degradation=wear, **LOOKS, **COSTS)


def screened(wear=WEAR):
    return rl.BurnInReplacement(degradation=wear, **LOOKS, **COSTS, **BENCH)


ONE_LOOK = {"inspection_time": 9, "threshold": 7, "reliability": 0.85}
RULE = [[0, 10, 12, 1], [12, 6, 16, 1], [12, 8, 16, 0], [16, 8.5, 20, 0]]
PLANS = {
    "age": (MIXED, lambda: by_age(12, MIXED.first_passage(10))),
    "inspection": (MIXED, lambda: solved(inspected(MIXED), **ONE_LOOK)),
    "wiener": (CURVED, lambda: solved(inspected(CURVED), **ONE_LOOK)),
    "limit": (MIXED, lambda: solved(limited(MIXED), interval=4, limit=7.5)),
    "hidden limits": (
        WEAR,
        lambda: solved(
            limited(downtime_cost_rate=5), interval=8, ratio=0.5, min_interval=3, limit=[6, 8, 8.5]
        ),
    ),
    "adaptive": (
        WEAR,
        lambda: solved(rl.AdaptiveInspection(degradation=WEAR, **LOOKS, **COSTS), rule=RULE),
    ),
    "burn-in": (MIXED, lambda: solved(screened(MIXED), burn_in=3, threshold=2.2, age=12)),
    "scheduled": (
        WEAR,
        lambda: solved(
            rl.ScheduledInspection(
                degradation=WEAR, **LOOKS, failure_cost=10, downtime_cost_rate=5
            ),
            interval=2,
            ratio=1,
            min_interval=0,
        ),
    ),
}


@cache
def plan(name):
    return PLANS[name][1]()


def table(units):
    """From each unit's readings by age."""
    rows = [(name, *row) for name, own in units.items() for row in own.items()]
    return pd.DataFrame(rows, columns=["unit", "time", "value"])


def paths_of(frame, **options):
    return read(frame, Choice("wiener-process", 1, 1.0), **options).data


def drawn(wear, units, seed, times=TIMES):
    levels = wear.paths(times, units, rng=seed)
    unit = np.repeat(np.arange(units), len(times))
    return paths_of(
        pd.DataFrame({"unit": unit, "time": np.tile(times, units), "value": levels.ravel()})
    )


def cut_short(paths, seed):
    """Each record ends at a random age, or at the reading that shows the failure."""
    ends = np.random.default_rng(seed).uniform(2, 30, len(paths.units))
    worst = pd.Series(paths.level).groupby(paths.owner).cummax().groupby(paths.owner).shift()
    return paths.select((paths.time <= ends[paths.owner]) & ~(worst >= 10).to_numpy())


def samples(paths, size):
    numbers = np.arange(len(paths.units)) // size
    return [paths.of_units(numbers == i) for i in range(numbers.max() + 1)]


def lives(lower, upper, entry=0.0, count=1.0):
    lower, upper, entry, count = np.broadcast_arrays(*np.atleast_1d(lower, upper, entry, count))
    names, group = np.arange(len(lower)), np.full(len(lower), "", object)
    columns = {"lower": lower, "upper": upper, "entry": entry, "count": count}
    return Lives(names=names, group=group, **{k: x.astype(float) for k, x in columns.items()})


def assert_calibrated(replays):
    excess = np.array([found.failures - found.expected_failures for found in replays])
    assert sum(found.failures for found in replays) > 50
    assert abs(excess.mean()) <= 3.3 * stats.sem(excess) + 1e-9
    alarms = sum(found.agrees is False for found in replays)
    assert alarms <= stats.binom.ppf(0.995, len(replays), 0.05)


@cache
def records(wear_of):
    return drawn(PLANS[wear_of][0], 1600, 1)


@pytest.mark.parametrize("name", [name for name in PLANS if name != "wiener"])
def test_whole_records_from_the_model_keep_its_promise(name):
    policy, solution = plan(name)
    replays = [replay(policy, solution, sample) for sample in samples(records(name), 40)]
    assert_calibrated(replays)
    for found in replays:
        assert found.unfinished == 0
        assert found.expected_failures == found.units * solution.metrics["failure_probability"]


def test_a_level_that_may_cross_and_return_between_readings_is_warned_of():
    found = replay(*plan("wiener"), records("wiener"))
    assert 0.75 < found.failures / found.expected_failures < 0.95
    assert found.agrees is not False
    assert "too few failures" in found.warnings[0]


@pytest.mark.parametrize("name", PLANS)
def test_records_that_end_early_keep_it_too(name):
    replays = [replay(*plan(name), sample) for sample in samples(cut_short(records(name), 2), 40)]
    assert min(found.unfinished for found in replays) > 0
    assert_calibrated(replays)


@pytest.mark.parametrize("name", PLANS)
@pytest.mark.parametrize("cut", [False, True])
def test_units_that_wear_by_jumps_break_the_promise(name, cut):
    paths = drawn(rl.GammaProcess(shape=0.1, rate=0.12), 150, 3)
    found = replay(*plan(name), cut_short(paths, 4) if cut else paths)
    assert found.agrees is False
    assert "riskier" in found.words or name == "scheduled"  # where the long lives stand out more


def test_far_fewer_failures_are_a_disagreement_of_another_kind():
    found = replay(*plan("age"), drawn(rl.GammaProcess(shape=1, rate=4), 60, 5))
    assert (found.failures, found.agrees) == (0, False)
    assert "overstates" in found.words


def test_each_unit_follows_the_limit_of_its_own_inspection():
    # The inspections are at ages 8, 12, 15, 18 and so on, with the limits 6, 8, 8.5, 8.5.
    units = {
        "fails first": {0: 0, 7: 10.5},
        "replaced at 8": {0: 0, 8: 6, 9: 11},
        "fails by 12": {0: 0, 8: 5.9, 12: 10},
        "replaced at 12": {0: 0, 8: 5, 12: 8.2, 13: 11},
        "fails by 18": {0: 0, 8: 5, 12: 7, 15: 8.2, 17: 11},
        "ends at 14": {0: 0, 8: 5, 14: 7},
    }
    found = replay(*plan("hidden limits"), paths_of(table(units)))
    assert set(found.failed_units) == {"fails first", "fails by 12", "fails by 18"}
    assert (found.units, found.failures, found.unfinished) == (5, 3, 1)


def test_units_that_fail_or_are_scrapped_on_the_bench_never_serve():
    units = {
        "bench": {0: 0, 2: 11},
        "scrapped": {0: 0, 3: 2.5, 6: 11},
        "fails": {0: 0, 3: 2, 14: 10.1},
        "lasts": {0: 0, 3: 2, 15: 9.9, 16: 11},
    }
    found = replay(*plan("burn-in"), paths_of(table(units)))
    assert (found.units, found.failed_units, found.agrees) == (2, ("fails",), None)


@pytest.mark.parametrize(
    ("policy", "decision"),
    [
        (screened(), {"burn_in": 0, "threshold": 0, "age": 17}),
        (inspected(), {"inspection_time": 0, "threshold": 5, "reliability": 0.8}),
        (inspected(), {"inspection_time": np.inf, "threshold": 5, "reliability": 0.8}),
        (inspected(), {"inspection_time": 17, "threshold": 9, "reliability": 1}),
        (inspected(), {"inspection_time": 9, "threshold": 10, "reliability": 0}),
        (limited(), {"interval": np.inf, "limit": 5}),
    ],
)
def test_extreme_plans_are_age_replacement(policy, decision):
    solution, paths = policy.solve(**decision), drawn(WEAR, 50, 6)
    risk = solution.metrics["failure_probability"]
    age = WEAR.first_passage(10).ppf(risk) * (1 + 1e-7) if risk < 0.999 else TIMES[-1]
    levels = [np.interp(age, TIMES, path) for path in paths.level.reshape(50, -1)]
    found = replay(policy, solution, paths)
    assert (found.units, found.failures) == (50, np.sum(np.array(levels) >= 10))


def test_a_few_sound_units_cannot_confirm_a_small_risk():
    found = replay(*by_age(1), lives([12], np.inf, count=18))
    assert (found.units, found.failures, found.agrees) == (18, 0, True)
    assert "cannot confirm a risk of 0.32%" in found.words
    assert f"as high as {1 - 0.05 ** (1 / 18):.0%}" in found.words
    assert replay(*by_age(1), lives([12], np.inf, count=3)).agrees is None


def test_records_that_all_end_before_the_plan_cannot_tell():
    found = replay(*by_age(8), lives([1, 2], [1, np.inf], count=[9, 500]))
    assert (found.units, found.unfinished, found.agrees) == (9, 500, None)
    assert found.expected_failures == pytest.approx(9 * 0.1**2.5 + 500 * 0.2**2.5)
    assert replay(*by_age(8), lives([1, 2], [1, np.inf], count=[40, 500])).agrees is False


def test_failures_that_may_have_come_after_the_plan_confirm_nothing():
    found = replay(*by_age(3), lives([0, 9], [9, np.inf], count=[54, 46]))
    assert (found.units, found.failures, found.unfinished, found.agrees) == (46, 0, 54, None)
    assert f"about {54 * LIFE.cdf(3) / LIFE.cdf(9):.1f} of them" in found.warnings[0]


def test_units_first_watched_after_the_planned_replacement_say_nothing():
    found = replay(*by_age(5), lives([7, 9], [7, np.inf], entry=6))
    assert (found.units, found.unfinished, found.expected_failures) == (0, 0, 0)
    assert found.agrees is None


def test_records_that_stop_just_short_of_failure_confirm_nothing():
    sound = {f"sound {i}": {0: 0, 5: 2.5, 10: 5} for i in range(20)}
    worn = {f"worn {i}": {0: 0, 3: 5, 6: 9.9} for i in range(5)}
    found = replay(*by_age(10, WEAR.first_passage(10)), paths_of(table(sound | worn)))
    assert (found.units, found.failures, found.agrees) == (20, 0, None)
    assert "about 5 more" in found.words


def test_sparse_readings_are_not_taken_for_a_cautious_plan():
    policy, solution = solved(limited(), interval=2, limit=8.8)
    found = replay(policy, solution, drawn(WEAR, 400, 7, np.arange(0, 61.0, 15)))
    assert found.failures < found.expected_failures / 2
    assert found.agrees is None
    assert "far apart" in found.warnings[0]
    assert replay(policy, solution, drawn(WEAR, 400, 7, np.arange(0, 61.0, 2))).warnings == ()


def recorded(kind, life, rng, size=60):
    ages = life.rvs(size, rng=rng)
    if kind == "whole":
        return lives(ages, ages)
    if kind == "inspected":
        gap = rng.uniform(1, 3, size)
        return lives(ages // gap * gap, (ages // gap + 1) * gap)
    ends = rng.uniform(1, 14, size)
    if kind == "seen once":
        return lives(np.where(ages < ends, 0, ends), np.where(ages < ends, ends, np.inf))
    entry = rng.uniform(0, 6, size) * (kind == "late")
    seen = lives(np.minimum(ages, entry + ends), np.where(ages < entry + ends, ages, np.inf), entry)
    return seen.select(ages > entry)


@pytest.mark.parametrize("kind", ["whole", "censored", "late", "inspected", "seen once"])
@pytest.mark.parametrize("age", [7, np.inf])
def test_lifetimes_agree_with_their_own_model_and_no_other(kind, age):
    rng, (policy, solution) = np.random.default_rng(8), by_age(age)
    replays = [replay(policy, solution, recorded(kind, LIFE, rng)) for _ in range(200)]
    assert_calibrated(replays)
    for scale, words in ((6, "riskier"), (20, "overstates")):
        other = recorded(kind, rl.Weibull(shape=2.5, scale=scale), rng, 300)
        assert words in replay(policy, solution, other).words


def test_counts_stand_for_repeated_rows():
    counts, columns = [3, 2, 40, 5], np.array([[2, 1, 9, 4], [2, 5, np.inf, np.inf], [0, 1, 3, 0]])
    grouped = replay(*by_age(7), lives(*columns, counts))
    single = replay(*by_age(7), lives(*np.repeat(columns, counts, axis=1)))
    assert grouped.words == single.words
    assert (grouped.units, grouped.failures, grouped.unfinished) == (45, 5, 5)
    assert replay(*by_age(7), lives(9, np.inf, count=1e9)).units == 10**9


def mended(interval, burn_in=0, life=LIFE):
    policy = rl.MinimalRepair(lifetime=life, replacement_cost=4, repair_cost=1)
    return solved(policy, burn_in=burn_in, interval=interval)


def histories(life, ends, rng):
    rows = []
    for unit, end in enumerate(ends):
        ages = life.age_at(rng.exponential(size=60).cumsum())
        rows += [(unit, age, "failed") for age in ages[ages < end]] + [(unit, end, "working")]
    frame = pd.DataFrame(rows, columns=["unit", "age", "status"])
    return read(frame, Choice("weibull", 1, 1.0), repairs=True).data, frame


def test_repairs_are_counted_in_service():
    rng, (policy, solution) = np.random.default_rng(9), mended(10, burn_in=2)
    data, frame = histories(LIFE, np.full(20, 15.0), rng)
    found = replay(policy, solution, data)
    assert found.failures == frame["age"].between(2, 12).sum()
    assert found.expected_failures == pytest.approx(20 * solution.metrics["repairs"])
    cut = [histories(LIFE, rng.uniform(3, 20, 15), rng)[0] for _ in range(40)]
    assert_calibrated([replay(policy, solution, data) for data in cut])
    assert replay(*mended(10, life=rl.Weibull(shape=2.5, scale=16)), data).agrees is False


def test_two_scattered_units_fail_before_the_inspection():
    fitted = rl.fit(CASES / "unit-scatter.csv", model="gamma-process")
    costs = {"inspection_cost": 60, "replacement_cost": 1000, "failure_cost": 8000}
    policy = rl.InspectionReplacement(degradation=fitted.model, failure_level=10, **costs)
    solution = policy.solve()
    found = replay_file(policy, solution, CASES / "unit-scatter.csv", {})
    time, raw = solution.decision["inspection_time"], pd.read_csv(CASES / "unit-scatter.csv")
    early = {str(u) for u, own in raw.groupby("unit") if np.interp(time, own.month, own.wear) >= 10}
    assert len(early) == 2
    assert early <= set(found.failed_units)
    assert found.agrees is False
    assert json.loads(json.dumps(found.record()))["failures"] == found.failures


def test_fourteen_of_virklers_specimens_fail_before_the_inspection():
    path = outside("virkler.csv")
    fitted = rl.fit(path, model="gamma-process", power="free")
    costs = {"inspection_cost": 60, "replacement_cost": 1000, "failure_cost": 8000}
    policy = rl.InspectionReplacement(degradation=fitted.model, failure_level=40.8, **costs)
    solution = policy.solve()
    assert solution.metrics["failure_probability"] == pytest.approx(0.0003, abs=5e-5)
    raw, time = pd.read_csv(path, index_col=0), solution.decision["inspection_time"]
    ages = raw.loc[49.8]
    assert (ages <= time).sum() == 14
    # The cracks speed up, so most of the specimens that are kept fail too.
    kept = [name for name in raw if ages[name] > time]
    levels = [np.interp(time, raw[name], raw.index) - 9 for name in kept]
    later = (ages[kept] <= solution.replacement_time(levels)).sum()
    found = replay_file(policy, solution, path, {})
    assert (found.units, found.failures, found.agrees) == (68, 14 + later, False)


THICKNESS = {
    "thick": {0: 13, 4: 8, 8: 2.5},
    "thin": {0: 11, 4: 6, 8: 1.5},
    "usual": {0: 12, 4: 9, 8: 6},
}


def test_a_failure_reading_judges_by_the_gauge_and_a_failure_level_by_the_wear():
    gauged = limited(failure_level=None, failure_reading=2, gauge=rl.Gauge(start=12, falls=True))
    paths = paths_of(table(THICKNESS))
    assert replay(*solved(gauged, interval=8, limit=7), paths).failed_units == ("thin",)
    assert replay(*solved(gauged, interval=8, limit=7), paths).units == 3
    assert replay(*solved(limited(), interval=8, limit=5), paths).failed_units == ("thick",)
    with pytest.raises(InputError, match="falls with wear, but these readings rise"):
        replay(*solved(gauged, interval=8, limit=7), drawn(WEAR, 3, 1))


def test_the_wear_of_a_unit_first_read_late_counts_from_new():
    paths = paths_of(table(THICKNESS | {"late": {4: 6, 8: 1.9}}), start="unknown")
    assert replay(*by_age(8, WEAR.first_passage(10)), paths).failed_units == ("late", "thick")


def test_a_file_is_read_with_the_models_options_if_they_suit_it(tmp_path):
    frame = table({"a": {0: 0, 4: 10.2, 8: 9.8}, "b": {0: 0, 4: 3, 8: 2.9}})
    frame.to_csv(plain := tmp_path / "plain.csv", index=False)
    renamed = frame.set_axis(["p", "q", "r"], axis=1).assign(s=[3, 1, 4, 1, 5, 9])
    renamed.to_csv(odd := tmp_path / "odd.csv", index=False)
    options = {"unit": "p", "time": "q", "value": "r", "skip_dips": True, "every": 2}
    first, second = (
        replay_file(*by_age(8, WEAR.first_passage(10)), path, options) for path in (odd, plain)
    )
    assert (first.units, first.failed_units) == (second.units, second.failed_units) == (2, ("a",))
    assert "without the model's --unit, --time, --value" in second.warnings[0]
    assert not any("without the model's" in warning for warning in first.warnings)


def test_a_groups_model_is_replayed_on_that_group(tmp_path):
    (path := tmp_path / "sites.csv").write_text("site,age\nA,1\nA,9\nA,8\nB,2\nB,3\n")
    found = replay_file(*by_age(5), path, {"by": "site"}, group="A")
    assert (found.units, found.failures) == (3, 1)
    with pytest.raises(InputError, match="group 'C'"):
        replay_file(*by_age(5), path, {"by": "site"}, group="C")


def test_what_records_cannot_test_is_refused():
    @dataclass(frozen=True, kw_only=True)
    class Mine(rl.AgeReplacement):
        pass

    ages, paths = lives([1, 2], [1, 2]), drawn(WEAR, 3, 1)
    for policy_and_solution, data, words in [
        (solved(Mine(lifetime=LIFE, **COSTS)), ages, "Mine cannot be replayed"),
        (by_age([1, 2]), ages, "fleet"),
        (solved(replace(by_age(1)[0], replacement_cost=0)), ages, "no plan to replay"),
        (by_age(5), paths, "no level of wear"),
        (mended(5), paths, "no level of wear"),
        (plan("limit"), ages, "on readings, not on lifetimes"),
        (mended(5), ages, "on histories of repairs"),
        (by_age(5), replace(ages, repairs=True), "not on histories"),
    ]:
        with pytest.raises(InputError, match=words):
            replay(*policy_and_solution, data)
    with pytest.raises(InputError, match="on readings, not on lifetimes"):
        replay_file(*plan("limit"), CASES / "count-n.csv", {})
    hybrid = rl.HybridInspection(defect=LIFE, delay=LIFE, inspection_cost=1, **COSTS)
    with pytest.raises(InputError, match="became defective"):
        replay(hybrid, by_age(5)[1], ages)
    with pytest.raises(InputError, match="read as lifetimes"):
        replay_file(*by_age(5), CASES / "unit-scatter.csv", {})


def test_a_recorded_unit_is_the_first_of_a_block():
    lives = pd.DataFrame({"hours": [2, 5, 7.9, 8.1, 12, 15, 20]})
    data = read(lives, Choice("weibull", 1, 1.0)).data
    policy = rl.BlockReplacement(lifetime=LIFE, **COSTS)
    found = replay(*solved(policy, interval=8), data)
    assert (found.units, found.failures) == (7, 3) and "first unit of a block" in found.words
    assert found.expected_failures == pytest.approx(7 * (1 - np.exp(-(0.8**2.5))))
    never = replay(*solved(policy, interval=np.inf), data)
    assert never.failures == 7 and "block" not in never.words


def test_a_block_is_not_replayed_on_repairs():
    data = read(CASES / "repairs.csv", Choice("weibull", 1, 1.0), repairs=True).data
    with pytest.raises(InputError, match="block-replacement is replayed on lifetimes"):
        replay(*solved(rl.BlockReplacement(lifetime=LIFE, **COSTS)), data)
