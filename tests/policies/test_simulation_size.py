"""A simulation that could not finish is refused, with a size that would do."""

import re

import numpy as np
import pytest

import reprolib as r
from reprolib.models import degradation
from reprolib.solvers import renewal

LIFE, WEAR = r.Weibull(shape=2.5, scale=1000), r.GammaProcess(shape=2, rate=4)
COSTS = {"replacement_cost": 1, "failure_cost": 5}
READ = {"degradation": WEAR, "failure_level": 10, "inspection_cost": 0.1}
AGE = r.AgeReplacement(lifetime=LIFE, **COSTS)
LIMIT = r.ControlLimit(**READ, **COSTS)
SCHEDULED = r.ScheduledInspection(**READ, failure_cost=5, downtime_cost_rate=1)
REPAIR = r.MinimalRepair(lifetime=LIFE, replacement_cost=1, repair_cost=1)

# Each with the least work that a cycle must count for: its decisions, or the events in it.
CASES = {
    "plain": (AGE, {"age": 500}, 1),
    "fleet": (AGE, {"age": np.linspace(100, 900, 1000)}, 1000),
    "readings": (LIMIT, {"interval": 0.2, "limit": 8}, 70),
    "schedules": (SCHEDULED, {"interval": np.linspace(1, 2, 50)}, 50),
    "repairs": (REPAIR, {"burn_in": 0, "interval": 6000}, 70),
    "burn-ins": (REPAIR, {"burn_in": 1800, "interval": 10}, 50),
    "failures": (r.BlockReplacement(lifetime=LIFE, **COSTS), {"interval": 1e5}, 100),
}


@pytest.mark.parametrize(("policy", "decision", "least"), CASES.values(), ids=CASES)
def test_the_size_that_a_refusal_names_runs_and_twice_that_does_not(
    monkeypatch, policy, decision, least
):
    monkeypatch.setattr(renewal, "MOST_DRAWS", 1e5)
    with pytest.raises(r.InputError, match=r"1,000,000,000,000 cycles .*too many") as refusal:
        policy.simulate(**decision, cycles=10**12)
    most = int(re.search(r"Give ([\d,]+) cycles", str(refusal.value))[1].replace(",", ""))
    assert most * least <= 1e5
    assert policy.simulate(**decision, cycles=most).cycles == most
    with pytest.raises(r.InputError, match="too many"):
        policy.simulate(**decision, cycles=2 * most)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: AGE.simulate(age=500, cycles=10**12), "Give 10,000,000,000 cycles or fewer"),
        (lambda: AGE.simulate(age=np.linspace(1, 9, 200_000)), "or fewer decisions"),
        (lambda: LIMIT.simulate(interval=[1, np.inf, 1e-6], limit=8), "interval must be at least"),
        (lambda: LIMIT.simulate(interval=1, ratio=[1, 200], limit=8), "ratio must be at most"),
        (lambda: CASES["failures"][0].simulate(interval=1e9), "at least .* fewer inspections"),
        (lambda: renewal.simulate_cycles(None, (10**5, 10**5), 2, 0), "decisions are too many"),
        (lambda: WEAR.paths([1, 2], units=10**12), "give 125,000,000 units or fewer"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(r.InputError, match=cause):
        call()


def test_the_trial_takes_nothing_from_the_seed():
    lives = LIFE.rvs(100, rng=7)
    run = AGE.simulate(age=np.inf, cycles=100, rng=np.random.default_rng(7))
    assert run.times_between_failures == pytest.approx(lives)


def test_only_the_first_times_between_failures_are_kept(monkeypatch):
    whole = AGE.simulate(age=500, rng=1)
    monkeypatch.setattr(renewal, "MOST_TIMES", 5000)
    part = AGE.simulate(age=500, rng=1)
    assert part.failures == whole.failures > 5000
    assert np.array_equal(part.times_between_failures, whole.times_between_failures[:5000])


def test_paths_are_the_same_when_drawn_in_parts(monkeypatch):
    mixed = r.Mixture(weights=[0.5, 0.5], components=[WEAR, r.GammaProcess(shape=9, rate=4)])
    whole = mixed.paths([0, 1, 2], units=50, rng=1)
    monkeypatch.setattr(degradation, "LEVELS_AT_ONCE", 4)
    assert np.array_equal(mixed.paths([0, 1, 2], units=50, rng=1), whole)
