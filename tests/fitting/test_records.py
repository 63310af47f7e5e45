"""One likelihood for every kind of record: its maximum, its intervals and its bootstrap."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import minimize

from reprolib import InputError, Lognormal, MinimalRepair, Mixture, Weibull, fit
from reprolib.fitting.estimation import Choice, estimate
from reprolib.fitting.samples import read
from reprolib.records import Lives

TRUTH = Weibull(shape=2, scale=100)
WEIBULL = Choice("weibull", 1, 1.0)
KINDS = ("exact", "right", "left", "interval", "entry", "counts", "mixed")


def bounds(kind, rng, size=120, life=TRUTH):
    """Simulated units of one kind of record, as lower and upper bounds and entry ages."""
    lives, entry = life.rvs(4 * size, rng=rng), np.zeros(4 * size)
    if kind in ("entry", "mixed"):
        entry = rng.uniform(0, 90, 4 * size) * (rng.random(4 * size) < 0.7)
    lives, entry = (column[lives > entry][:size] for column in (lives, entry))
    end, gap = entry + rng.uniform(20, 160, size), 25
    spans = entry + gap * np.floor((lives - entry) / gap)
    ways = {
        "exact": (lives, lives),
        "right": (np.minimum(lives, end), np.where(lives < end, lives, np.inf)),
        "left": (np.where(lives < end, entry, end), np.where(lives < end, end, np.inf)),
        "interval": (spans, spans + gap),
    }
    ways |= {"entry": ways["right"], "counts": ways["interval"]}
    ways["mixed"] = np.choose(rng.integers(4, size=size), list(ways.values())[:4])
    return {"lower": ways[kind][0], "upper": ways[kind][1], "entry": entry}


def records(kind, *settings):
    """The same as a table, with counts."""
    table = pd.DataFrame(bounds(kind, *settings))
    return table.value_counts().reset_index() if kind == "counts" else table.assign(count=1)


def fitted(table, model="weibull", **options):
    return fit(table, model=model, **{name: name for name in table}, **options)


def height(pdf, sf, table):
    lower, upper, entry, count = table.to_numpy(float).T
    with np.errstate(all="ignore"):
        chances = np.where(lower == upper, pdf(lower), sf(lower) - sf(upper))
        return count @ np.log(chances / sf(entry))


FAMILIES = {
    "weibull": (lambda a, b: stats.weibull_min(a, scale=b), lambda m: [m.shape, m.scale]),
    "lognormal": (lambda a, b: stats.lognorm(a, scale=b), lambda m: [m.sigma, np.exp(m.mu)]),
    "exponential": (lambda b: stats.expon(scale=b), lambda m: [m.mean]),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", FAMILIES)
def test_the_maximum_is_that_of_a_plain_likelihood(name, kind):
    table, (family, keys) = records(kind, np.random.default_rng(1)), FAMILIES[name]
    found = fitted(table, name)

    def loss(logs):
        life = family(*np.exp(logs))
        return -height(life.pdf, life.sf, table)

    start = np.log([0.7, 80][-len(keys(found.model)) :])
    best = minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-9})
    assert keys(found.model) == approx(np.exp(best.x), rel=1e-5)
    assert (found.log_likelihood, found.aic) == approx((-best.fun, 2 * best.fun + 2 * len(start)))


@pytest.mark.parametrize("kind", ["entry", "interval", "mixed"])
def test_a_mixture_allows_for_the_weak_units_that_failed_unseen(kind):
    truth = Mixture(
        weights=[0.7, 0.3], components=[Weibull(shape=6, scale=140), Weibull(shape=3, scale=45)]
    )
    table = records(kind, np.random.default_rng(1), 800, truth)
    found = fitted(table, classes=2)
    assert found.log_likelihood == approx(height(found.model.pdf, found.model.sf, table))
    assert 0 < found.log_likelihood - height(truth.pdf, truth.sf, table) < 8
    assert found.model.weights[1] == approx(0.3, abs=0.07)
    assert len(found.class_probabilities) == len(table)


def histories(rng, units=15, life=TRUTH):
    """Simulated repairs: on the scale of the cumulative hazard they are a Poisson process."""
    rows = []
    for unit, end in enumerate(rng.uniform(100, 300, units)):
        total = life.cumulative_hazard(end)
        ages = life.scale * np.sort(rng.uniform(0, total, rng.poisson(total))) ** (1 / life.shape)
        rows += [*((unit, age, "repair") for age in ages), (unit, end, "end")]
    return pd.DataFrame(rows, columns=["unit", "age", "event"])


def drawn(kind, rng):
    """Records as a reader would give them. Other tests read each kind from a table."""
    if kind == "repairs":
        return read(histories(rng), WEIBULL, repairs=True).data
    ages, count = bounds(kind, rng), np.ones(120)
    if kind == "counts":
        distinct, count = np.unique(list(ages.values()), axis=1, return_counts=True)
        ages = dict(zip(ages, distinct, strict=True))
    return Lives(names=np.arange(len(count)), group=np.full(len(count), ""), count=count, **ages)


@pytest.mark.parametrize("kind", [*KINDS, "repairs"])
@pytest.mark.slow
def test_intervals_cover_as_often_as_they_say(kind):
    rng, covered = np.random.default_rng(2), []
    for _ in range(400):
        found = estimate(drawn(kind, rng), WEIBULL).parameters
        covered.append([each.low < getattr(TRUTH, each.name) < each.high for each in found])
    assert np.mean(covered, axis=0) == approx(0.95, abs=0.03)


def test_repairs_watched_equally_long_have_a_closed_form():
    table = histories(np.random.default_rng(1)).query("age < 100 or event == 'end'")
    table = table.assign(age=table["age"].clip(upper=100))
    ages, units = table.query("event == 'repair'")["age"], table["unit"].nunique()
    shape = len(ages) / np.log(100 / ages).sum()
    found = fit(table, model="weibull", repairs=True)
    assert found.model.shape == approx(shape)
    assert found.model.cumulative_hazard(100) == approx(len(ages) / units)
    statistic = 2 * len(ages) * (np.log(shape) - 1 + 1 / shape)
    assert found.trend == approx((statistic, 1, stats.chi2(1).sf(statistic)))
    plan = MinimalRepair(lifetime=found.model, replacement_cost=5, repair_cost=1).solve()
    assert plan.decision["interval"] == approx(found.model.scale * (5 / (shape - 1)) ** (1 / shape))


def test_a_steady_rate_of_repairs_seldom_shows_a_trend():
    rng, steady = np.random.default_rng(1), Weibull(shape=1, scale=50)
    tests = [fit(histories(rng, life=steady), model="weibull", repairs=True) for _ in range(300)]
    assert np.mean([each.trend.p_value < 0.05 for each in tests]) == approx(0.05, abs=0.035)


def spread_of_shapes(found, tmp_path, samples=150):
    found.save(path := tmp_path / "model.toml", samples=samples)
    return np.std(np.log([each["shape"] for each in tomllib.loads(path.read_text())["resamples"]]))


@pytest.mark.parametrize("kind", ["mixed", "counts", "millions", "repairs"])
def test_the_bootstrap_is_as_wide_as_the_curvature_says(kind, tmp_path):
    rng = np.random.default_rng(3)
    if kind == "repairs":
        found = fit(histories(rng, 60), model="weibull", repairs=True)
    elif kind == "millions":
        table = {"lower": [0, 1, 2, 3], "upper": [1, 2, 3, np.inf], "count": [60, 180, 300, 6e6]}
        found = fitted(pd.DataFrame(table))
    else:
        found = fitted(records(kind, rng, 300))
    _, low, high = np.log(found.estimates.loc[1, ["estimate", "low", "high"]].astype(float))
    assert spread_of_shapes(found, tmp_path) == approx((high - low) / 2 / 1.96, rel=0.25)


def test_counts_fit_like_the_rows_that_they_stand_for():
    table = records("counts", np.random.default_rng(1))
    each = table.loc[table.index.repeat(table["count"])].assign(count=1)
    pd.testing.assert_frame_equal(fitted(table).compare(), fitted(each).compare())


FEW = pd.DataFrame({"hours": [300, 500, 800, 900], "failed": [1, 0, 0, 0]})


def test_one_failure_is_fitted_with_a_warning():
    found = fit(FEW, model="weibull")
    seen = stats.CensoredData.right_censored(FEW["hours"], FEW["failed"] == 0)
    shape, _, scale = stats.weibull_min.fit(seen, floc=0)
    assert (found.model.shape, found.model.scale) == approx((shape, scale), rel=1e-4)
    assert "only 1 failure" in found.warnings[0] and "--shape" in found.warnings[0]


def test_a_known_shape_gives_the_scale_in_closed_form():
    found = fit(FEW, model="weibull", shape=2)
    assert (found.model.shape, found.model.scale) == approx((2, np.sqrt(sum(FEW["hours"] ** 2))))
    assert list(found.estimates["parameter"]) == ["scale"] and found.warnings == ()
    assert found.aic == approx(2 - 2 * found.log_likelihood)


@pytest.mark.parametrize("options", [{"model": "weibull", "shape": 2}, {"model": "exponential"}])
def test_with_no_failure_the_scale_is_a_lower_bound(options):
    table = FEW.assign(failed=0, entry=[0, 100, 0, 50])
    found = fit(table, **options)
    assert np.prod(found.model.sf(table["hours"]) / found.model.sf(table["entry"])) == approx(0.05)
    assert "lower bound, with 95% confidence" in found.warnings[0]
    assert found.estimates.loc[0, "high"] == np.inf


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (FEW.assign(failed=0), {}, "at least 1 failure, not 0.*--shape"),
        (FEW, {"model": "lognormal", "shape": 2}, "belongs to weibull"),
        (FEW, {"shape": -1}, "shape must be greater than 0"),
        (FEW, {"repairs": True, "classes": 2}, "one class|history"),
        # Fewer are found failed at the later look, so the best shape is 0.
        (
            pd.DataFrame(
                {"age": [1, 1, 2, 2], "state": ["left", "right"] * 2, "count": [5, 5, 2, 8]}
            ),
            {},
            "no maximum|scale is beyond",
        ),
    ],
    ids=range(5),
)
def test_where_there_is_no_maximum_the_fit_is_refused(table, options, cause):
    with pytest.raises(InputError, match=cause):
        fit(table, **{"model": "weibull"} | options)


@pytest.mark.parametrize(
    ("name", "strong", "weak"),
    [
        ("weibull", Weibull(shape=4, scale=1000), Weibull(shape=2, scale=30)),
        ("lognormal", Lognormal(mu=7, sigma=0.3), Lognormal(mu=3, sigma=0.5)),
    ],
)
def test_a_rare_weak_class_is_found_or_said_to_be_out_of_reach(name, strong, weak):
    found_it = []
    for seed in range(15):
        rng, count = np.random.default_rng(seed), seed % 5
        lives = np.r_[strong.rvs(200 - count, rng=rng), weak.rvs(5, rng=rng)[:count]]
        table = pd.DataFrame({"hours": lives})
        try:
            found = fit(table, model=name, classes=2)
        except InputError as error:
            assert "do not identify 2 classes" in str(error)
            found_it.append((count, False))
            continue
        if is_sure := not any("do not clearly show" in words for words in found.warnings):
            assert found.model.weights[1] == approx(count / 200, abs=0.01) and count
        found_it.append((count, is_sure))
    assert np.mean([hit for count, hit in found_it if count > 2]) >= 0.8
