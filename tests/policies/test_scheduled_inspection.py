from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from reprolib import GammaProcess, InputError, ScheduledInspection, WienerProcess
from reprolib.papers.peng.cases import scheduled
from tests.populations import POPULATIONS

PAPER = scheduled()


@pytest.fixture(params=POPULATIONS)
def policy(request):
    return replace(PAPER, degradation=POPULATIONS[request.param], failure_level=10)


@pytest.mark.parametrize(
    "decision", [(2, 1, 0), (0.02, 1, 0), (6, 0.5, 0.7), (0.1, 0.998, 0.03), (0.5, 1.2, 1)]
)
def test_cost_agrees_with_the_plain_sums_and_simulation(policy, decision):
    first, ratio, floor = decision
    life = policy.degradation.first_passage(10)
    gaps = np.maximum(first * ratio ** np.arange(60_000 if ratio <= 1 else 200), floor)
    alive = life.sf(np.append(0, gaps.cumsum()[:-1]))
    mean = quad(life.sf, 0, life.ppf(1 - 1e-13), points=life.ppf([0.01, 0.5, 0.99]), limit=200)[0]
    length = alive @ gaps
    named = dict(zip(policy.decisions, decision, strict=True))
    cost, run = policy.cost(**named), policy.simulate(**named, cycles=10_000, rng=1)
    assert cost == approx((10 + 0.3 * alive.sum() + 5 * (length - mean)) / length, rel=1e-6)
    assert abs(run.cost - cost) < 3.7 * run.standard_error


@pytest.mark.parametrize("turn", [383, 384, 385, 386, 450, 600])
@pytest.mark.parametrize("ratio", [0.995, 1.01])
def test_the_sums_hold_wherever_the_gaps_meet_the_floor(ratio, turn):
    # Downtime is a small difference of two sums, so it shows any slip in them.
    floor = 0.03
    gaps = np.maximum(floor * ratio ** (np.arange(30_000) - turn + 0.3), floor)
    first = floor * ratio ** (0.3 - turn)
    length = PAPER.lifetime.sf(np.append(0, gaps.cumsum()[:-1])) @ gaps
    plan = PAPER.solve(interval=first, ratio=ratio, min_interval=floor)
    assert plan.metrics["downtime"] == approx(length - PAPER.lifetime.mean_life, rel=1e-7)


def test_no_grid_point_beats_solve(policy):
    firsts, ratios, floors = np.ix_(
        np.linspace(1, 22, 22), [0, 0.2, 0.5, 0.8, 1], [0.3, 0.6, 1, 1.5, 2.5]
    )
    assert (
        policy.solve().cost <= policy.cost(interval=firsts, ratio=ratios, min_interval=floors).min()
    )
    assert policy.solve(ratio=1).cost <= policy.cost(interval=np.linspace(0.3, 25, 500)).min()


def test_the_best_count_of_shrinking_gaps_is_found_for_nearly_certain_wear():
    policy = replace(PAPER, degradation=GammaProcess(shape=50, rate=200), inspection_cost=0.003)
    firsts, ratios, floors = np.ix_(
        np.linspace(12, 19, 29), np.linspace(0.02, 0.4, 39), np.linspace(0.03, 0.06, 4)
    )
    assert (
        policy.solve().cost <= policy.cost(interval=firsts, ratio=ratios, min_interval=floors).min()
    )


def test_the_papers_example():
    periodic, geometric = PAPER.solve(ratio=1), PAPER.solve()
    assert (periodic.cost, geometric.cost) == approx((0.652757, 0.62672), abs=1e-6)
    held = PAPER.solve(interval=1.2, ratio=1)
    assert (held.cost, held.decision["min_interval"]) == (approx(0.691643), 0)


def test_a_schedule_that_piles_up_is_refused_and_a_floor_mends_it():
    for call in (PAPER.cost, PAPER.simulate, PAPER.solve):
        with pytest.raises(InputError, match=r"pile up at age 8 .* min_interval"):
            call(interval=6, ratio=0.25, min_interval=0)
    assert PAPER.solve(interval=6, ratio=0.25).decision["min_interval"] > 1
    assert PAPER.solve(min_interval=0).decision["ratio"] >= 1


def test_the_extremes():
    idle, watched = (
        replace(PAPER, downtime_cost_rate=0.1).solve(),
        replace(PAPER, inspection_cost=0).solve(),
    )
    assert (idle.status, idle.decision["interval"], idle.cost) == ("boundary", np.inf, approx(0.1))
    assert (watched.status, watched.cost) == ("unattained", approx(10 / 28.8355, rel=1e-5))


def test_numbers_that_defeat_the_quadrature_are_refused_in_words():
    policy = ScheduledInspection(
        degradation=WienerProcess(drift=1 / 12, sigma=1e9, power=1.2),
        failure_level=5,
        inspection_cost=0.3,
        failure_cost=10,
        downtime_cost_rate=5,
    )
    with pytest.raises(InputError, match="too extreme to compute"):
        policy.solve()
