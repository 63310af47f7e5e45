"""The curves that need no model, and the pictures of lifetimes."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from reprolib import fit
from reprolib.fitting.empirical import model_free
from reprolib.records import Lives
from tests.outside import outside

CASES = Path(__file__).parents[1] / "cases"
INF = np.inf


def lives(lower, upper, entry=0, count=1):
    lower, upper, entry, count = np.array(np.broadcast_arrays(lower, upper, entry, count), float)
    names = np.arange(len(lower))
    return Lives(names=names, lower=lower, upper=upper, entry=entry, count=count, group=names)


def total(curve, ages):
    return np.r_[0, np.cumsum(curve.hazards)][np.searchsorted(curve.ages, ages, "right") - 1]


def survival(records, ages):
    return np.exp(-total(model_free(records), ages))


def drawn(found):
    figure = found.plot()
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return figure.axes


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_counts_and_ties_give_kaplan_meier_for_the_repeated_rows():
    rng = np.random.default_rng(0)
    age, working, count = rng.integers(1, 30, 80), rng.random(80) < 0.4, rng.integers(1, 6, 80)
    data = stats.CensoredData.right_censored(age.repeat(count), working.repeat(count))
    ages = np.arange(0, 31, 0.5)
    ours = survival(lives(age, np.where(working, INF, age), count=count), ages)
    assert ours == pytest.approx(stats.ecdf(data).sf.evaluate(ages))


def test_late_entry_by_hand():
    # One of 4 fails at 2, as those entering then are not yet at risk; 2 of 6 at 5; 1 of 2 at 7.
    records = lives([2, 6, 5, 7, 9], [2, INF, 5, 7, INF], [0, 1, 2, 3, 0], [1, 2, 2, 1, 1])
    assert survival(records, [1.9, 2, 5, 7]) == pytest.approx([1, 3 / 4, 1 / 2, 1 / 4])


def test_spans_by_hand():
    # The likelihood p (p + q) q² r is greatest at p + q = 4/5, with q = 2p.
    records = lives([0, 0, 1, 2], [1, 2, 2, INF], count=[1, 1, 2, 1])
    assert survival(records, [1, 2]) == pytest.approx([11 / 15, 1 / 5], abs=1e-3)


def test_units_inspected_once_give_the_isotonic_regression():
    rng = np.random.default_rng(1)
    age, count = np.sort(rng.uniform(0, 2, 3000)), rng.integers(1, 9, 3000)
    failed = rng.weibull(2, 3000) < age
    records = lives(np.where(failed, 0, age), np.where(failed, age, INF), count=count)
    expected = optimize.isotonic_regression(failed, weights=count).x
    assert 1 - survival(records, age) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_any_mix_of_records_is_at_the_top_of_its_likelihood(seed, late):
    """No shift of probability towards any age raises the likelihood, as Turnbull wrote it."""
    rng, size = np.random.default_rng(seed), 300
    entry = late * rng.integers(0, 12, size) * (rng.random(size) < 0.7)
    life = np.ceil(np.hypot(entry, 15 * rng.weibull(2, size)))
    kind, count = rng.integers(4, size=size), rng.integers(1, 50, size)
    before = np.maximum(entry, life - rng.integers(1, 8, size))
    lower = np.choose(kind, [life, before, entry, before])
    upper = np.choose(kind, [life, INF, *(life + rng.integers(0, 8, (2, size)))])
    ages = np.arange(1, 200) / 2
    mass = -np.diff(np.r_[1, survival(lives(lower, upper, entry, count), ages[:-1]), 0])
    inside = ((lower[:, None] < ages) & (ages <= upper[:, None])) | (upper[:, None] == ages)
    watched = entry[:, None] < ages
    gain, loss = (count / (each @ mass) @ each for each in (inside, watched))
    assert (gain / loss).max() < 1.002
    assert (gain / loss)[mass > 1e-6] == pytest.approx(1, abs=0.002)


def histories():
    rng, rows = np.random.default_rng(2), []
    for unit in range(30):
        entry, end = rng.integers(1, 20) * (unit % 2), rng.integers(30, 60)
        ages = np.sort(rng.integers(entry + 1, end + 1, rng.poisson(4)))
        rows += [(unit, age, 1, entry) for age in ages] + [(unit, end, 0, entry)]
    return pd.DataFrame(rows, columns=["unit", "age", "event", "entry"])


def test_the_mean_number_of_repairs_is_that_of_a_plain_loop():
    frame, expected = histories(), {}
    ends, mean = frame[frame.event == 0], 0
    for age in sorted(frame.age[frame.event == 1]):
        mean += 1 / ((ends.entry < age) & (age <= ends.age)).sum()
        expected[age] = mean
    found = fit(frame, model="weibull", repairs=True)
    left, right = drawn(found)
    assert np.interp(np.add(list(expected), 0.5), *left.lines[0].get_data()) == pytest.approx(
        list(expected.values())
    )
    after = np.array([0, *expected.values()])
    assert right.lines[0].get_ydata() == pytest.approx((after[:-1] + after[1:]) / 2)
    ages, fitted = left.lines[1].get_data()
    assert fitted == pytest.approx((ages / found.model.scale) ** found.model.shape)


def test_the_probability_plot_puts_each_failure_at_its_percentage():
    found = fit(pd.DataFrame({"hours": [10, 20, 35, 50, 90]}), model="weibull")
    left, right = drawn(found)
    assert legend(left) == ["Kaplan–Meier", "fit"]
    assert (right.get_xscale(), right.get_yscale()) == ("log", "log")
    ticks = {float(label.get_text()): label.get_position()[1] for label in right.get_yticklabels()}
    assert list(right.lines[0].get_xdata()) == [10, 20, 35, 50, 90]
    assert right.lines[0].get_ydata() == pytest.approx([ticks[p] for p in (10, 30, 50, 70, 90)])
    slopes = np.diff(np.log(right.lines[1].get_xydata()), axis=0)
    assert slopes[:, 1] / slopes[:, 0] == pytest.approx(found.model.shape)


def test_late_entry_and_a_lone_early_failure_show_no_misfit():
    """None is watched from new, the first unit fails alone, and none is seen from 35 to 45."""
    rng = np.random.default_rng(3)
    entry = np.r_[rng.uniform(20, 25, 2000), rng.uniform(45, 50, 2000)]
    life = np.cbrt(entry**3 + 50**3 * rng.exponential(size=4000))
    frame = pd.DataFrame({"time": np.minimum(life, entry + 10), "event": life < entry + 10})
    frame["entry"] = entry
    frame.loc[4000] = [12.0, True, 10.0]
    left, right = drawn(fit(frame, model="weibull"))
    ages, percent = left.lines[0].get_data()
    seen = ~np.isnan(ages)
    assert percent[seen] == pytest.approx(100 * stats.weibull_min.cdf(ages[seen], 3, 0, 50), abs=3)
    assert legend(left) == ["product-limit", "fit", "few watched:\nfit assumed"]
    shaded = [path.get_extents().intervalx for path in left.collections[0].get_paths()]
    assert np.ravel(shaded) == pytest.approx([0, 20, 35, 45], abs=0.3)
    assert right.lines[0].get_xdata().min() > 20


def test_late_entry_does_not_hide_a_misfit():
    rng = np.random.default_rng(4)
    life = np.r_[rng.uniform(11, 12, 300), rng.uniform(40, 50, 700)]
    frame = pd.DataFrame({"time": life, "event": 1, "entry": rng.uniform(5, 10, 1000)})
    curve, fitted = drawn(fit(frame, model="weibull"))[0].lines
    assert np.interp(13, *curve.get_data()) > np.interp(13, *fitted.get_data()) + 15


def test_no_cell_is_thin_without_late_entry():
    records = lives([1, 0, 3, 9], [1, 5, INF, 9], count=[1000, 3, 1, 1])
    assert not model_free(records).is_thin.any()


def test_a_few_failures_in_millions_fill_the_picture():
    left, right = drawn(fit(CASES / "many-units.csv", model="weibull"))
    share = 100 * 32 / 6_000_032
    assert left.lines[0].get_ydata()[-1] == pytest.approx(share)
    assert share < left.get_ylim()[1] < 1.5 * share
    assert "0.0001" in [label.get_text() for label in right.get_yticklabels()]


def test_with_no_failure_the_bound_is_drawn():
    frame = pd.DataFrame({"hours": [500], "status": ["S"], "count": [10]})
    left, right = drawn(fit(frame, model="weibull", shape=2))
    assert legend(left) == ["Kaplan–Meier", "95% bound: none failed"]
    assert not left.lines[0].get_ydata().any()
    assert left.lines[1].get_ydata()[-1] == pytest.approx(100 * (1 - 0.05**0.1))
    assert len(right.lines) == 1


@pytest.mark.parametrize(
    ("path", "options", "name"),
    [
        (CASES / "life-table.csv", {"model": "lognormal"}, "Kaplan–Meier"),
        (CASES / "rare-failures.csv", {}, "Kaplan–Meier"),
        (CASES / "late-entry.csv", {"model": "exponential"}, "product-limit"),
        (CASES / "intervals.csv", {}, "Turnbull"),
        (CASES / "intervals-and-entry.csv", {"lower": "L", "upper": "U", "entry": "T"}, "Turnbull"),
        (CASES / "repairs.csv", {"repairs": True}, "Nelson's estimate"),
        ("turbine.csv", {}, "Turnbull"),
    ],
)
def test_each_curve_is_named_and_its_points_are_in_view(path, options, name):
    path = path if isinstance(path, Path) else outside(path)
    left, right = drawn(fit(path, **{"model": "weibull"} | options))
    assert legend(left)[0] == name
    points = right.lines[0].get_xydata()
    assert len(points) >= 3
    assert all(right.viewLim.contains(*point) for point in points)
