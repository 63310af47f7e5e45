"""The quadrature that re-enacts Tables 4 and 5."""

import numpy as np
import pytest
from pytest import approx

from reprolib.ledger import rounds_to
from reprolib.papers.zhang import cases, slips, tables, tiles


@pytest.mark.parametrize(
    ("function", "exact"),
    [
        (lambda x, y: x**3 * y, 2**4 / 4 * 3**2 / 2),
        (lambda x, y: np.exp(-x * y), 2.3693351),  # Ein(6), the entire exponential integral
        (lambda x, y: y / np.sqrt(x), 2 * np.sqrt(2) * 4.5),  # a pole that the angles cancel
    ],
)
@pytest.mark.parametrize("settings", [{}, tiles.QUAD2D])
def test_it_finishes_an_ordinary_integral(function, exact, settings):
    found = tiles.integrate(function, 2, 3, **settings)
    assert found.converged and found.value == approx(exact, abs=1e-5)


def sharp_pole(x, y):
    """Its integral over the unit square is 4."""
    return x**-0.75 + 0 * y


def test_a_sharp_pole_uses_up_any_budget_and_loses_less_with_a_larger_one():
    runs = [tiles.integrate(sharp_pole, 1, 1, budget, long_queue=np.inf) for budget in (250, 1000)]
    assert [(run.converged, len(run.quartered)) for run in runs] == [(False, 250), (False, 1000)]
    # Four times the tiles are two more halvings of the angle, so a sixteenth of the level.
    assert (4 - runs[0].value) / (4 - runs[1].value) == approx(16**0.25, rel=0.02)


def test_a_full_queue_stops_the_tiles_short_of_the_pole_whatever_the_budget():
    def missed(budget, queue):
        return 4 - tiles.integrate(sharp_pole, 1, 1, budget, long_queue=queue).value

    assert missed(1000, 100) == approx(missed(2000, 100), rel=0.02)
    assert missed(1000, 100) > 2 * missed(1000, np.inf)


def test_the_defaults_of_integral2_give_the_printed_cost_and_those_of_quad2d_do_not():
    case = cases.example("joint")
    decision = case.printed_decision
    by_integral2, by_quad2d = (
        slips.appendix_b(case.policy, **decision, lost=slips.lost_shares(**decision, **settings))
        for settings in ({}, tiles.QUAD2D)
    )
    assert rounds_to(by_integral2, case.printed["c*"])
    assert by_quad2d == approx(5.8867, abs=5e-5)


def test_appendix_b_is_exact_when_every_unit_passes():
    policy, decision = cases.joint(), {"burn_in": 0.03, "threshold": 3.0, "age": 12.6}
    assert slips.appendix_b(policy, **decision) == approx(policy.cost(**decision), rel=1e-8)


@pytest.mark.parametrize(
    "case", [cases.example("joint"), *cases.table(4)[:2], *cases.table(5)[::13]]
)
def test_the_quick_search_sees_the_cost_that_integral2_gives(case):
    *decision, cost = slips.leaky_optimum(case).values()
    direct = slips.appendix_b(case.policy, *decision, lost=slips.lost_shares(*decision))
    assert cost == approx(direct, abs=1e-5)
    if case is cases.table(5)[0]:  # the chapter says that this one is at the edge of the tolerance
        assert cost < 3.4835 - 0.00005 - tables.STOPPING < direct


def test_section_4_1_and_a_row_of_table_4_come_back():
    lasers, row = cases.example("joint"), cases.table(4)[1]
    assert slips.leaky_optimum(lasers)["c*"] == approx(5.8827, abs=5e-5)
    printed = {"b*": 0.031052, "ϑ*": 0.3933, "R*": 13.8991, "c*": 5.4555}
    assert slips.leaky_optimum(row) == approx(printed, abs=tables.STOPPING)
    assert tables.optimum(lasers)[-1].verdict == "explained"
    assert [each.verdict for each in tables.optimum(row)] == [
        "explained",
        "moot",
        "explained",
        "explained",
    ]


def test_a_near_burn_in_time_is_not_explained_where_the_cost_differs():
    case = cases.table(4)[-1]
    burn_in, *_, cost = tables.optimum(case)
    assert abs(slips.leaky_optimum(case)["b*"] - float(burn_in.printed)) < tables.STOPPING
    assert (burn_in.verdict, cost.verdict) == ("differs", "differs")


def test_a_threshold_is_moot_exactly_where_there_is_no_burn_in():
    for case in cases.cases():
        assert (tables.optimum(case)[1].verdict == "moot") == (
            case.best.decision.get("burn_in") == 0
        )
