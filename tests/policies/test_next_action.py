"""The rule that a user follows is the rule that was priced, for built-in and new policies."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import reprolib as rl
from reprolib import InputError
from reprolib.advice.replay import replay, replay_file
from reprolib.policies.built_in import BuiltInPolicy, Variant
from reprolib.policies.rules import replace_at
from reprolib.study import POLICIES
from tests.advice.test_replay import drawn, lives, paths_of

WEAR = rl.GammaProcess(shape=2, rate=4)
LIFE = rl.Weibull(shape=2.5, scale=10)
COSTS = {"replacement_cost": 50, "failure_cost": 150}
WALL = {"degradation": WEAR, "failure_reading": 2, "gauge": rl.Gauge(start=12, falls=True)}
INSPECTED = WALL | COSTS | {"inspection_cost": 4}
BENCH = {"burn_in_cost_rate": 2, "unit_cost": 30, "burn_in_setup_cost": 5}
RULE = [[0, 2, 12, 1], [12, 6, 16, 1], [12, 4, 16, 0], [16, 3.5, 20, 0]]
UNITS, STEP = 1500, 0.02

LIMIT = rl.ControlLimit(**INSPECTED)
ON_WEAR = {
    "once": (
        rl.InspectionReplacement(**INSPECTED),
        {"inspection_time": 9, "threshold": 6.5, "reliability": 0.85},
    ),
    "limit": (LIMIT, {"interval": 4, "limit": 4.5}),
    "hidden limits": (
        replace(LIMIT, downtime_cost_rate=20),
        {"interval": 8, "ratio": 0.5, "min_interval": 3, "limit": [7, 4, 3.5]},
    ),
    "adaptive": (rl.AdaptiveInspection(**INSPECTED), {"rule": RULE}),
    "best adaptive": (rl.AdaptiveInspection(**INSPECTED, downtime_cost_rate=20), {}),
    "scheduled": (
        rl.ScheduledInspection(**WALL, inspection_cost=4, failure_cost=50, downtime_cost_rate=20),
        {"interval": 12, "ratio": 0.5, "min_interval": 3},
    ),
    "burn-in": (
        rl.BurnInReplacement(**INSPECTED, **BENCH),
        {"burn_in": 3, "threshold": 10, "age": 14},
    ),
}


def followed(solution, life, read, hidden=False):
    """One unit's age when it is replaced, and its inspections."""
    ages, readings = [], []
    while True:
        kind, age = solution.next_action(ages, readings)
        if life < age and not hidden:
            return life, ages
        if kind != "inspect":
            return age, ages
        ages.append(age)
        readings.append(read(age))


def assert_costs(solution, cycles):
    paid, length = np.transpose(cycles)
    error = np.std(paid - solution.cost * length) / length.mean() / np.sqrt(len(paid))
    assert error < 0.025 * solution.cost
    assert paid.sum() / length.sum() == approx(solution.cost, abs=3.5 * error)


@pytest.mark.parametrize("name", ON_WEAR)
def test_units_that_follow_their_readings_cost_what_was_promised(name):
    policy, decision = ON_WEAR[name]
    solution, downtime = policy.solve(**decision), getattr(policy, "downtime_cost_rate", None)
    times, rng, cycles = np.arange(1, 3000) * STEP, np.random.default_rng(1), []
    for _ in range(UNITS):
        wall = 12 - rng.gamma(2 * STEP, 1 / 4, len(times)).cumsum()
        life = times[np.argmax(wall <= 2)] - STEP / 2
        end, ages = followed(
            solution, life, lambda age, wall=wall: np.interp(age, times, wall), bool(downtime)
        )
        paid = policy.failure_cost if life <= end else policy.replacement_cost
        paid += 4 * len(ages) + (downtime or 0) * max(end - life, 0)
        if name == "burn-in":  # a scrapped unit costs only its price and its time on the bench
            paid, end = (paid if end > 3 else 30 + 4) + 5 + 2 * 3, end - 3
        cycles.append((paid, end))
    assert_costs(solution, cycles)


def test_units_that_are_replaced_by_age_or_for_a_defect_cost_what_was_promised():
    rng, delay = np.random.default_rng(2), rl.Exponential(mean=2)
    by_age = rl.AgeReplacement(lifetime=LIFE, **COSTS).solve()
    hybrid = rl.HybridInspection(defect=LIFE, delay=delay, inspection_cost=4, **COSTS)
    for solution, lag in ((by_age, 0), (hybrid.solve(inspections=3, interval=3, age=11), 1)):
        cycles = []
        for defect in LIFE.rvs(UNITS, rng=rng):
            life = defect + lag * rng.exponential(2)
            end, ages = followed(solution, life, lambda age, defect=defect: int(age > defect))
            cycles.append(((150 if life <= end else 50) + 4 * len(ages), end))
        assert_costs(solution, cycles)


def test_the_other_policies_act_as_their_advice_says():
    block = rl.BlockReplacement(lifetime=LIFE, **COSTS)
    assert block.solve(interval=6).next_action() == ("replace", 6)
    assert block.solve(interval=np.inf).next_action() == ("run", np.inf)
    repair = rl.MinimalRepair(lifetime=LIFE, replacement_cost=4, repair_cost=1)
    assert repair.solve(burn_in=1, interval=6).next_action() == ("replace", 7)
    prices = {"unit_cost": 1, "burn_in_setup_cost": 1, "reward": 9}
    screen = rl.CovariateBurnIn(**WALL, **prices, shocks=[LIFE], mission=3)
    solution = screen.solve(burn_in=2, threshold=10)
    assert solution.next_action() == ("inspect", 2)
    assert solution.next_action([2], [11]) == ("run", np.inf)
    assert solution.next_action([2], [9]) == ("replace", 2)
    with pytest.raises(InputError, match="CovariateBurnIn cannot be replayed"):
        replay(screen, solution, drawn(WEAR, 3, 1))


@pytest.mark.parametrize("name", [name for name in ON_WEAR if name != "best adaptive"])
def test_a_failed_unit_is_replaced_now_even_off_the_schedule(name):
    policy, decision = ON_WEAR[name]
    action = pickle.loads(pickle.dumps(policy.solve(**decision))).next_action([11.3], [1.5])
    assert (action.kind, action.age) == ("replace", 11.3)


def test_an_adaptive_rule_takes_its_wait_from_the_nearest_age():
    solution = ON_WEAR["adaptive"][0].solve(rule=RULE)
    assert solution.next_action([12.5], [7]) == ("inspect", 16.5)


def test_what_cannot_be_followed_is_refused():
    solution, by_age = LIMIT.solve(interval=4, limit=5), rl.AgeReplacement(lifetime=LIFE, **COSTS)
    for history, words in [
        (([4, 8], [9]), "one reading for each"),
        (([8, 4], [9, 8]), "increasing order"),
        (([4], ["worn"]), "must be a number"),
        (([4], [np.nan]), "finite number"),
        (([[4, 8]], [[9, 8]]), "one unit"),
        (([4], [120]), "far better than new"),
    ]:
        with pytest.raises(InputError, match=words):
            solution.next_action(*history)
    with pytest.raises(InputError, match="fleet"):
        by_age.solve(age=[1, 2]).next_action()
    with pytest.raises(InputError, match="no plan to follow"):
        replace(by_age, replacement_cost=0).solve().next_action()


@dataclass(frozen=True, kw_only=True)
class OwnLimit(rl.Policy):
    """A control limit, written again from outside the package."""

    degradation: rl.Process
    failure_reading: float
    gauge: rl.Gauge

    def cost(self, *, interval):
        return 1 / interval

    def ranges(self):
        return {"interval": (1, 10)}

    def next_action(self, ages, readings, *, interval):
        assert ages.tolist() == [interval * (i + 1) for i in range(len(readings))]
        if len(ages) and readings[-1] <= 4.5:
            return "replace", ages[-1]
        return "inspect", interval * (len(ages) + 1)


def test_a_users_policy_is_replayed_as_the_built_in_one_is():
    times = np.arange(0, 41.0)
    walls = pd.DataFrame(12 - WEAR.paths(times, 200, rng=1), columns=times).stack()
    paths = paths_of(walls.rename_axis(["unit", "time"]).reset_index(name="value"))
    own = OwnLimit(**WALL)
    assert own.solve(interval=4).next_action([4], [9]) == ("inspect", 8)
    found = replay(own, own.solve(interval=4), paths)
    twin = replay(LIMIT, LIMIT.solve(interval=4, limit=4.5), paths)
    assert found.failures > 10 and found.failed_units == twin.failed_units
    assert found.expected_failures == approx(twin.expected_failures, rel=0.08)


def test_a_subclass_is_replayed_by_its_own_action(tmp_path):
    @dataclass(frozen=True, kw_only=True)
    class Early(rl.AgeReplacement):
        def next_action(self, ages, readings, *, age):
            return "replace", age / 2

    policy = Early(lifetime=LIFE, **COSTS)
    pd.DataFrame({"hours": [2, 5, 7, 12]}).to_csv(path := tmp_path / "lives.csv", index=False)
    found = replay_file(policy, policy.solve(age=8), path, {})
    assert (found.failures, found.expected_failures) == (1, approx(4 * LIFE.cdf(4)))


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (5, "must return a kind"),
        (("repair", 5), "must return a kind"),
        (("replace", np.nan), "age from next_action"),
        (("inspect", 4), "already been inspected"),
    ],
)
def test_a_users_faulty_action_is_refused(answer, words):
    kind = type("Faulty", (OwnLimit,), {"next_action": lambda self, *_, **decision: answer})
    with pytest.raises(InputError, match=words):
        kind(**WALL).solve(interval=4).next_action([4], [9])


def test_a_users_policy_needs_an_action_and_a_model():
    parts = {"cost": OwnLimit.cost, "ranges": OwnLimit.ranges}
    with pytest.raises(InputError, match="no next_action"):
        type("Silent", (rl.Policy,), parts)().solve().next_action()
    policy = type("Bare", (rl.Policy,), parts | {"next_action": OwnLimit.next_action})()
    with pytest.raises(InputError, match="without its model"):
        replay(policy, policy.solve(), lives([1], [1]))


@dataclass(frozen=True, kw_only=True)
class TradeIn(BuiltInPolicy):
    """Age replacement, in which a working unit is sold for half the price of a new one."""

    lifetime: rl.Lifetime
    replacement_cost: float
    failure_cost: float

    variants = (Variant("Trade in at a fixed age", 2.5),)

    def cost(self, *, age):
        failed = self.lifetime.cdf(age)
        paid = self.failure_cost * failed + self.replacement_cost / 2 * (1 - failed)
        return paid / self.lifetime.restricted_mean(age)

    def solve(self, *, age=None):
        age = age or min(self.lifetime.ppf(np.linspace(0.01, 0.9)), key=lambda x: self.cost(age=x))
        metrics = {
            "cycle_length": float(self.lifetime.restricted_mean(age)),
            "failure_probability": float(self.lifetime.cdf(age)),
        }
        cost, advice = float(self.cost(age=age)), f"Trade the unit in at {age:.0f}."
        return rl.Solution(
            decision={"age": age}, cost=cost, status="optimal", metrics=metrics, advice=advice
        )

    def _rule(self, age):
        return replace_at(age)


def test_a_new_built_in_policy_is_ranked_replayed_and_reported(monkeypatch, tmp_path):
    monkeypatch.setitem(POLICIES, "trade-in", TradeIn)
    report = tmp_path / "report.html"
    seals = rl.example("seals.csv")
    advice = rl.advise(seals, replacement_cost=1, failure_cost=6, samples=4, out=report)
    assert advice.ranking[0]["policy"] == "trade-in" and advice.ranking[0]["recommended"]
    assert advice.replay.agrees and advice.savings["resamples"] == 4
    assert "Trade the unit in at" in report.read_text("utf-8")
    (study := tmp_path / "plan.toml").write_text(advice.study)
    assert rl.read_study(study).solve().cost == approx(advice.solution.cost)


def test_a_solution_can_be_stored_even_if_its_policy_cannot():
    def stored(price):
        best = rl.MinimalRepair(lifetime=LIFE, replacement_cost=3, repair_cost=price).solve()
        return best, pickle.loads(pickle.dumps(best))

    best, copy = stored(2.0)
    assert copy == best and copy.next_action() == best.next_action()
    best, copy = stored(lambda age: 2 + age)
    assert copy == best and copy.policy is None
