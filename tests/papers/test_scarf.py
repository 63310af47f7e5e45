from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

from reprolib.ledger import EQUIVALENT, rounds_to
from reprolib.papers.scarf import PAPER, evidence, table
from reprolib.papers.scarf.cases import bearings, cases, failed_by, failure_hazard
from tools.cells import chapter_code


def test_every_printed_result_is_in_the_ledger_once():
    rows = PAPER.ledger()
    assert sum(row.location.startswith("Table I") for row in rows) == 18 * 8 - 1  # one is blank
    assert len({(row.location, row.quantity) for row in rows}) == len(rows)


@pytest.mark.parametrize("number", range(18))
def test_each_optimum_agrees_with_quad_and_simulation(number):
    case = cases()[number]
    symbols = ["beta_1", "eta_1", "beta_2", "eta_2", "p", "lam", "C_I", "C_R", "C_F"]
    chapter = chapter_code("scarf", **dict(zip(symbols, case.parameters.values(), strict=True)))
    count, interval, age = case.hybrid.decision.values()
    assert case.hybrid.cost == approx(chapter.cost_rate(count, interval if count else 0, age))
    for solution in (case.hybrid, case.age_only, case.inspection_only):
        estimate = case.policy.simulate(**solution.decision, rng=number)
        assert abs(estimate.cost - solution.cost) < 4 * estimate.standard_error
    assert case.hybrid.cost <= case.policy.cost(**evidence.printed_decision(case))


def test_simulation_sides_with_us_in_every_row_that_differs():
    checks = [evidence.simulated(row) for row in table.rows() if row.verdict == "differs"]
    assert checks
    for check in checks:
        assert abs(check.simulated - check.computed) < 2.5 * check.error, check
        assert abs(check.simulated - check.printed) > 2.5 * check.error, check


def test_only_an_interval_without_inspections_is_moot():
    moot = [(row.location, row.quantity) for row in table.rows() if row.verdict == "moot"]
    assert moot == [("Table I, row 17", "Δ*")]


def test_each_printed_policy_is_usable_and_all_but_one_are_as_good_as_ours():
    dearer = []
    for case in cases():
        printed = evidence.printed_decision(case)
        count, interval, age = (printed[name] for name in case.policy.decisions)
        assert count == 0 or count * interval < age
        if case.policy.cost(**printed) > (1 + EQUIVALENT) * case.hybrid.cost:
            dearer.append(case.number)
    assert dearer == [15]


def test_the_cut_is_borne_out_by_the_rows_beside_those_that_it_explains():
    assert evidence.costs_recovered(table.TERMS) == len(cases())
    moved = evidence.intervals_moved_by_the_cut()
    assert moved == {6: True, 7: True, 8: True, 10: True, 11: True, 15: False, 18: False}


@pytest.mark.parametrize("number", [9, 15])
def test_where_the_printed_count_is_not_ours_the_printed_interval_is_the_best_for_it(number):
    case = cases()[number - 1]
    theirs = case.solve(inspections=float(case.printed["K_star"]))
    assert rounds_to(theirs.decision["interval"], case.printed["Delta_star"])
    assert not rounds_to(case.hybrid.decision["interval"], case.printed["Delta_star"])


def failure_within(years, count, interval):
    """P(Z ≤ years) in the base case by the renewal equation, for `years` short of the age T."""
    weak, strong = stats.weibull_min(2.5, scale=3), stats.weibull_min(5, scale=18)

    def defective(start, end):
        """The chances that a defect arises in a window and has, or has not, failed by its end."""
        arisen = 0.1 * np.diff(weak.cdf([start, end])) + 0.9 * np.diff(strong.cdf([start, end]))
        hidden, _ = quad(
            lambda x: (0.1 * weak.pdf(x) + 0.9 * strong.pdf(x)) * np.exp((x - end) / 0.5),
            start,
            end,
        )
        return arisen[0] - hidden, hidden

    windows = [defective(i * interval, (i + 1) * interval) for i in range(count)]
    failed, found = np.transpose(windows)
    whole, rest = divmod(years, interval)
    within = []  # for rest, rest + interval, and so on up to `years`
    for step in range(int(whole) + 1):
        looks = min(step, count)
        first = failed[:looks].sum() + defective(looks * interval, rest + step * interval)[0]
        within.append(first + sum(found[i] * within[step - 1 - i] for i in range(looks)))
    return within[-1]


@pytest.mark.parametrize(
    ("years", "chance", "margin", "kept"),
    [(10, 0.95, 1, True), (5, 0.97, 1, False), (5, 0.97, 1.4, True)],
)
def test_a_floor_on_the_mean_keeps_a_quantile_unless_the_weak_class_sets_it(
    years, chance, margin, kept
):
    plan = replace(bearings(), min_mtbf=-margin * years / np.log(chance)).solve()
    count, interval, age = plan.decision.values()
    assert years < age
    exact = 1 - failure_within(years, count, interval)
    assert (exact >= chance) == kept
    gaps = bearings().simulate(**plan.decision, cycles=2_000_000, rng=4).times_between_failures
    assert (gaps > years).mean() == approx(exact, abs=3 * np.sqrt(exact * (1 - exact) / len(gaps)))


def test_the_truncated_sum_drops_the_units_that_outlast_it():
    rng = np.random.default_rng(1)
    defect, delay = bearings().defect.rvs(2_000_000, rng=rng), rng.exponential(0.5, 2_000_000)
    look = np.ceil(defect / 0.2)
    failed, kept = defect + delay < 0.2 * look, look <= table.TERMS
    paid = np.where(failed, 10, 1) + 0.05 * (look - failed)
    simulated = paid[kept].sum() / np.minimum(defect + delay, 0.2 * look)[kept].sum()
    assert table.truncated_cost(bearings(), np.array(0.2)) == approx(simulated, rel=3e-3)


def test_the_failure_hazard_is_the_slope_of_the_log_survival():
    before, after = np.log1p(-failed_by(bearings(), [4.999, 5.001]))
    assert failure_hazard(bearings(), 5.0) == approx((before - after) / 0.002, rel=1e-5)
