"""From a file to a plan and its report."""

import base64
import re
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import reprolib
from reprolib import GammaProcess, InputError, advise, example, read_study
from reprolib.advice.ranking import RankedPlan, recommended
from reprolib.advice.savings import costs_under
from reprolib.advice.wording import percent
from reprolib.results import Solution
from tests.outside import outside

CASES = Path(__file__).parents[1] / "cases"
COSTS = {"replacement_cost": 1000, "failure_cost": 8000}
FLAGS = ["--replacement-cost", 1000, "--failure-cost", 8000]


def readings(process, times, units, seed=1, start=0.0, sign=1):
    wear = process.paths(times, units, rng=seed)
    table = pd.DataFrame(start + sign * wear, columns=times).stack()
    return table.rename_axis(["unit", "hours"]).reset_index(name="reading")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def liners():
    options = {"failure_reading": 9, "inspection_cost": 60, "current_age": 18}
    return advise(example("liners.csv"), **COSTS, **options, samples=4)


def test_the_liners_get_every_policy_in_their_own_units(liners, tmp_path):
    assert [row["policy"] for row in liners.ranking] == [
        "adaptive-inspection",
        "inspection-replacement",
        *["control-limit"] * 2,
        "age-replacement",
        "block-replacement",
        "age-replacement",
    ]
    assert "has failed" not in liners.solution.advise(10.8)
    liners.save(tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert all(words in page.text for words in ("months", "Reading (mm)", "per month", "18 months"))
    assert page.links and all(link.startswith("data:") for link in page.links)
    assert base64.b64decode(page.links[-1].partition(",")[2]).decode() == liners.study


def test_the_costs_and_savings_agree_with_a_plain_simulation(liners):
    rng, mixture = np.random.default_rng(1), liners.fit.model
    kinds = rng.choice(2, 20_000, p=mixture.weights)
    shape = np.array([part.shape for part in mixture.components])[kinds, None]
    wear = rng.gamma(shape / 2, 1 / mixture.components[0].rate, (20_000, 400)).cumsum(axis=1)
    lives = ((wear < 3).sum(axis=1) + 0.5) / 2
    current = np.where(lives < 18, 8000, 1000).sum() / np.minimum(lives, 18).sum()
    plan = liners.policy.simulate(**liners.solution.decision, rng=1).cost
    for name, cost in {"run_to_failure": 8000 / lives.mean(), "current_age": current}.items():
        assert liners.savings[name]["cost"] == approx(cost, rel=0.01)
        assert liners.savings[name]["saving"]["estimate"] == approx(1 - plan / cost, abs=0.01)


def test_the_adaptive_table_can_be_followed(liners):
    """Units that are run by the printed table alone cost nearly what the plan promises."""
    header, *rows, _ = liners._case.instructions.table
    ages = np.array([float(cell.split()[1]) for cell in header[1:]])
    shown, cells = -np.array([float(row[0]) for row in rows]), np.array(rows)[:, 1:]

    def act(on, looks, age, level):
        until, inspects = np.full(len(age), ages[0]), np.ones(len(age), bool)
        for j, column in enumerate(cells.T if looks else ()):
            here, listed = abs(age[:, None] - ages).argmin(axis=1) == j, column != ""
            waits = [float(c.split()[-1].replace("now", "0")) for c in column[listed]]
            reading = level[here] - 12
            until[here] = age[here] + np.interp(reading, shown[listed], waits, right=0)
            looking = [cell.startswith("inspect") for cell in column[listed]]
            inspects[here] = np.interp(reading, shown[listed], looking, right=0) > 0.5
        return until, inspects

    cycles, _ = liners.policy._sample(act, (100_000,), np.random.default_rng(1))
    assert cycles.cost.sum() / cycles.length.sum() == approx(liners.solution.cost, rel=0.02)


def test_a_plan_for_lifetimes_and_its_range_agree_with_scipy():
    lives = stats.weibull_min(2.5, scale=100).rvs(60, random_state=1)
    advice = advise(pd.DataFrame({"hours": lives}), **COSTS, model="weibull", samples=400)

    def cost(age, law):
        return (1000 + 7000 * law.cdf(age)) / integrate.fixed_quad(law.sf, 0, age, n=30)[0]

    def fitted(sample):
        return stats.weibull_min(*stats.weibull_min.fit(sample, floc=0))

    best = optimize.minimize_scalar(cost, bounds=(1, 200), args=(fitted(lives),))
    assert advice.solution.decision["age"] == approx(best.x, rel=1e-3)
    rng = np.random.default_rng(2)
    costs = [cost(best.x, fitted(rng.choice(lives, 60))) for _ in range(200)]
    ends = [advice.savings["cost"][end] for end in ("low", "high")]
    assert ends == approx(np.quantile(costs, [0.05, 0.95]), rel=0.06)


@pytest.mark.parametrize(
    ("costs", "chosen"), [([10, 5.09, 5], 1), ([10, 5.11, 5], 2), ([5.05, 5.04, 5], 0)]
)
def test_the_simplest_within_two_per_cent_is_recommended(costs, chosen):
    solved = [Solution(decision={}, cost=c, status="", metrics={}, advice="") for c in costs]
    plans = [RankedPlan(str(i), None, solution, None) for i, solution in enumerate(solved)]
    assert recommended(plans) is plans[chosen]


@pytest.mark.parametrize(("failure_cost", "kind"), [(6, "age"), (30, "block")])
def test_fixed_intervals_are_preferred_only_when_they_cost_little_more(failure_cost, kind):
    advice = advise(example("seals.csv"), replacement_cost=1, failure_cost=failure_cost, samples=0)
    by_age, block, _ = advice.ranking
    assert (block["cost"] < 1.02 * by_age["cost"]) == block["recommended"] == (kind == "block")


def test_a_block_plan_is_priced_described_and_doubted_as_one(tmp_path):
    seals = example("seals.csv")
    advice = advise(seals, replacement_cost=1, failure_cost=30, current_age=5000, samples=8)
    policy, decision = advice.policy, advice.solution.decision
    other = reprolib.Weibull(shape=1.2, scale=2000)
    costs = costs_under(other, advice._case.plan, advice._case.terms, None)
    assert costs["plan"] == approx(replace(policy, lifetime=other).cost(**decision))
    assert advice.savings["cost"]["low"] < advice.solution.cost < advice.savings["cost"]["high"]

    run = policy.simulate(**decision, rng=1)
    used = run.cycles + run.failures
    kept, failed = advice._case.plan.per_unit
    assert kept == approx(run.cycles * decision["interval"] / used, rel=0.002)
    assert failed == approx(run.failures / used, abs=0.002)

    advice.save(tmp_path / "report.html")
    text = Page(tmp_path / "report.html").text
    assert all(
        words in text for words in ("whatever its age", "first unit of a block", "one visit")
    )


def test_repairs_get_no_block_plan():
    advice = advise(CASES / "repairs.csv", **COSTS, repairs=True, samples=0)
    assert {row["policy"] for row in advice.ranking} == {"minimal-repair"}


def test_a_share_is_never_rounded_to_a_certainty():
    shares = [0, 1e-9, 0.123, 0.999, 1 - 1e-16]
    assert list(map(percent, shares)) == ["0%", "under 0.0001%", "12%", "over 99%", "100%"]


def test_units_that_do_not_wear_out_are_run_to_failure():
    lives = stats.weibull_min(0.8, scale=100).rvs(200, random_state=1)
    advice = advise(pd.DataFrame({"hours": lives}), **COSTS, samples=20)
    assert advice.solution.decision["age"] == np.inf and "until it fails" in str(advice)
    assert advice.solution.cost == approx(8000 / lives.mean(), rel=0.03)


@pytest.mark.parametrize(
    ("file", "options"),
    [
        (example("seals.csv"), []),
        (example("seals.csv"), ["--failure-cost", 30_000]),
        (CASES / "repairs.csv", ["--repairs"]),
        (example("liners.csv"), ["--failure-reading", 9, "--failure-cost", 2000]),
        (example("liners.csv"), ["--failure-reading", 9]),
        (CASES / "unit-scatter.csv", ["--failure-reading", 10, "--inspection-cost", 60]),
    ],
    ids=["lives", "lives-block", "repairs", "by-age", "block", "inspecting"],
)
@pytest.mark.slow
def test_the_study_reproduces_the_plan_and_its_replay(run, tmp_path, file, options):
    study = tmp_path / "plan.toml"
    flags = [*FLAGS, *options, "--bootstrap", 0, "--study", study, "--json"]
    (advice,) = run("advise", file, *flags).records
    (solved,) = run("solve", study, "--replay", file, "--json").records
    assert {"model", "ranking", "replay", "warnings"} < set(advice) and advice["sound"]
    for key in ("policy", "decision", "cost", "status", "metrics", "replay"):
        assert advice[key] == solved[key]
    assert [row["cost"] for row in advice["ranking"] if row["recommended"]] == [advice["cost"]]


def test_a_model_that_fails_its_checks_is_not_presented_as_sound(run, tmp_path):
    held = ["--model", "gamma-process", "--classes", 1, "--power", 1, "--every", 1]
    flags = [*FLAGS, "--failure-reading", 10, *held, "--bootstrap", 0, "--json"]
    result = run("advise", CASES / "unit-scatter.csv", *flags, "--out", tmp_path / "r.html")
    assert not result.records[0]["sound"] and "No model that was tried passes" in result.stderr
    text = Page(tmp_path / "r.html").text
    assert text.index("Do not rely on this plan") < text.index("Replace each unit")
    assert "What to do" not in text


def test_gauge_error_is_set_apart_unasked():
    """Under the process that made the file, the best age is 11.3 years. Without it, 7.0."""
    costs = {"replacement_cost": 1, "failure_cost": 20}
    advice = advise(CASES / "gauge-noise.csv", **costs, failure_reading=9, samples=0)
    assert advice.fit.gauge_error == approx(0.15, rel=0.15)
    assert advice.ranking[0]["decision"]["age"] == approx(11.3, rel=0.12)


def test_a_plan_far_beyond_the_records_is_a_guess():
    table = readings(GammaProcess(shape=4, rate=40), np.arange(8.0), 20)
    near, far = (advise(table, **COSTS, failure_reading=x, samples=0) for x in (0.6, 10))
    assert near.sound and not near.warnings
    assert not far.sound and "times as long as any was watched" in far.warnings[0]


def test_units_that_start_apart_draw_a_warning():
    table = readings(GammaProcess(shape=4, rate=40), np.arange(12.0), 20)
    table["reading"] += 5 + table["unit"] / 50
    advice = advise(table, **COSTS, failure_reading=6.2, model="gamma-process", samples=0)
    assert any("New units read from 5 to 5.38" in words for words in advice.warnings)


def test_a_falling_gauge_mirrors_a_rising_one():
    process, times, plans = GammaProcess(shape=4, rate=8), np.arange(12.0), []
    for start, sign in ((0, 1), (100, -1)):
        table = readings(process, times, 20, start=start, sign=sign)
        options = {"failure_reading": start + sign * 5, "model": "gamma-process", "classes": 1}
        plans.append(advise(table, **COSTS, **options, samples=5))
    assert plans[0].solution.cost == approx(plans[1].solution.cost)
    assert plans[0].savings["cost"] == approx(plans[1].savings["cost"])
    assert plans[0].replay.words == plans[1].replay.words


def test_each_group_gets_its_own_plan_and_report(run, tmp_path):
    lives = np.repeat([100, 300], 30) * np.random.default_rng(1).weibull(3, 60)
    table = pd.DataFrame({"maker": ["A"] * 30 + ["../B"] * 30, "hours": lives})
    table.to_csv(path := tmp_path / "parts.csv", index=False)
    flags = [*FLAGS, "--by", "maker", "--bootstrap", 0, "--out", tmp_path / "r.html", "--json"]
    costs = {row["group"]: row["cost"] for row in run("advise", path, *flags).records}
    assert costs["A"] > 2 * costs["../B"]
    assert sorted(file.name for file in tmp_path.glob("*.html")) == ["r-A.html", "r-B.html"]


def test_users_text_stays_text(tmp_path):
    title, header = "<script>alert(1)</script> {{ 7 * 7 }}", "<b>$\\frac{$ =SUM(A1)</b>"
    table = readings(GammaProcess(shape=1, rate=2), np.arange(12.0), 30)
    table.loc[table["unit"] == 0, "reading"] = 6.0 * np.arange(12)
    table["unit"] = [f"<img src=x onerror=alert({unit})>" for unit in table["unit"]]
    path = tmp_path / "a&b.csv"
    path.write_text(f"{title}\n\n{table.rename(columns={'reading': header}).to_csv(index=False)}")
    options = {"failure_reading": 5, "value": header, "model": "gamma-process", "classes": 1}
    advise(path, **COSTS, **options, samples=0, out=tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert not {"script", "b"} & page.tags and all(x.startswith("data:") for x in page.links)
    assert all(words in page.text for words in (title, "=SUM(A1)</b>", "onerror=alert(0)>", "a&b"))


@pytest.mark.parametrize(
    ("file", "options", "cause"),
    [
        ("liners.csv", {}, "holds readings of wear: give .* --failure-reading"),
        ("liners.csv", {"failure_reading": 13}, "must be below 12"),
        ("liners.csv", {"inspection_cost": 5}, "--failure-reading"),
        ("seals.csv", {"failure_reading": 9}, "holds lifetimes"),
        ("seals.csv", {"current_age": -1}, "current_age must be greater than 0"),
        ("seals.csv", {"failure_cost": "high"}, "failure_cost must be a number"),
        ("seals.csv", {"tiem": "hours"}, "did you mean 'time'"),
        ("seals.csv", {"model": "weibul"}, "did you mean 'weibull'"),
    ],
)
def test_bad_input_names_its_cause(file, options, cause):
    with pytest.raises(InputError, match=cause):
        advise(example(file), **COSTS | options)


def test_the_report_never_replaces_the_data(run, tmp_path):
    (path := tmp_path / "seals.csv").write_bytes(example("seals.csv").read_bytes())
    assert run("advise", path, *FLAGS, "--out", path).exit_code == 2
    with pytest.raises(InputError, match="would replace"):
        advise(path, **COSTS, samples=0, out=path)
    assert path.read_bytes() == example("seals.csv").read_bytes()


@pytest.mark.parametrize(
    ("name", "option", "sound"),
    [
        ("virkler.csv", ["--failure-reading", 49.8], False),
        ("alloy_a_crack.csv", ["--failure-reading", 1.6], False),
        ("metalwear.csv", ["--failure-reading", 30], False),
        ("gaas_laser.csv", ["--failure-reading", 10], True),
        ("bearingcage.csv", [], True),
        ("valveseat.csv", ["--repairs"], True),
        ("power_transformer.csv", [], True),
    ],
)
@pytest.mark.slow
def test_real_records_reach_a_report(run, tmp_path, name, option, sound):
    flags = [outside(name), *FLAGS, "--bootstrap", 0, "--out", tmp_path / "r.html", "--json"]
    if option:
        refusal = run("advise", *flags)
        assert refusal.exit_code == 2 and re.findall(r"--[\w-]+", refusal.stderr)[0] == option[0]
    (advice,) = run("advise", *flags, *option).records
    assert advice["replay"]["agrees"] or advice["warnings"]
    assert advice["sound"] == sound
    assert ("Do not rely on this plan" in Page(tmp_path / "r.html").text) != sound


def test_a_gauge_value_given_as_wear_is_doubted(run, tmp_path):
    reprolib.fit(example("liners.csv"), model="gamma-process").save(tmp_path / "liners-model.toml")
    text = example("liners.toml").read_text("utf-8")
    (study := tmp_path / "s.toml").write_text(text)
    assert "keep the unit" in run("solve", study, "--reading", 10.8, "--json").records[0]["action"]
    study.write_text(text.replace("failure_reading = 9", "failure_level = 3"))
    assert "give failure_reading = 9" in run("solve", study, "--reading", 10.8).stdout
    assert "failure_reading = 9" not in run("solve", study, "--reading", 3.5).stdout


def test_a_study_makes_a_lifetime_of_a_process():
    """The chance of failing by an age is that of a gamma variable passing the wear to failure."""
    life = read_study(CASES.parent / "released" / "first-passage.toml").policy.lifetime
    assert life.cdf(12) == approx(stats.gamma(8 * 12, scale=1 / 40).sf(3))
