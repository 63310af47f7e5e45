"""Each estimate, interval and class probability, against a likelihood written in SciPy."""

from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import special, stats

from reprolib import fit
from tests.fitting import likelihoods

Z = stats.norm.ppf(0.975)
KINDS = ("exact", "right", "left", "interval", "entry", "counts", "mixed")


def slope_and_curvature(function, point):
    """The gradient and the Hessian, by central differences."""
    sizes = 2e-4 * np.abs(point)
    steps = np.diag(sizes)
    slope = [function(point + step / 10) - function(point - step / 10) for step in steps]
    curvature = np.empty_like(steps)
    for i, j in combinations_with_replacement(range(len(point)), 2):
        along, across = steps[i] + steps[j], steps[i] - steps[j]
        change = function(point + along) + function(point - along)
        change -= function(point + across) + function(point - across)
        curvature[i, j] = curvature[j, i] = change / (4 * sizes[i] * sizes[j])
    return slope / (sizes / 5), curvature


def interval(name, estimate, error):
    """The 95% interval that is symmetric on a scale on which the parameter has no bounds."""
    reach = np.array([-Z, Z]) * error
    if name == "mu":
        return estimate + reach
    if name == "weight":
        return special.expit(special.logit(estimate) + reach / (estimate * (1 - estimate)))
    return estimate * np.exp(reach / estimate)


def check(found, joint, count=1, **known):
    """Assert that `found` is at the peak of `joint(parts)`, and reports the curvature there."""
    table = found.estimates.set_index(["parameter", "class"])
    classes = found.class_probabilities.columns
    free = [label for label in table.index if label != ("weight", 1)]
    is_weight = np.array([name == "weight" for name, _ in free])

    def parts(point):
        values = dict(zip(free, point, strict=True)) | {("weight", 1): 1 - point[is_weight].sum()}
        return [
            known | {name: x for (name, owner), x in values.items() if owner in (own, "all")}
            for own in classes
        ]

    def height(point):
        return likelihoods.total(joint(parts(point)), count)

    peak = table.loc[free, "estimate"].to_numpy()
    assert found.log_likelihood == approx(height(peak), rel=1e-9)
    assert found.aic == approx(2 * len(free) - 2 * height(peak))
    chances = special.softmax(joint(parts(peak)), axis=1)
    assert found.class_probabilities.to_numpy() == approx(chances, abs=1e-8)

    slope, curvature = slope_and_curvature(height, peak)
    covariance = np.linalg.inv(-curvature)
    errors = np.sqrt(np.diag(covariance))
    assert covariance @ slope / errors == approx(0, abs=1e-3)  # how far off the true peak is
    errors = dict(zip(free, errors, strict=True))
    errors["weight", 1] = np.sqrt(is_weight @ covariance @ is_weight)
    for label, row in table.iterrows():
        ends = interval(label[0], row["estimate"], errors[label])
        assert [row["low"], row["high"]] == approx(ends, abs=1e-3 * np.ptp(ends)), label

    models = getattr(found.model, "components", [found.model])
    weights = getattr(found.model, "weights", [1])
    for part, model, weight in zip(parts(peak), models, weights, strict=True):
        assert part.pop("weight") == approx(weight)
        assert part == approx({name: getattr(model, name) for name in part})


def readings(model, classes, power):
    """Sixty units, each read at times of its own, in classes that overlap."""
    rng, rows = np.random.default_rng(1), []
    for unit in range(60):
        times = np.cumsum(rng.uniform(0.5, 2, rng.integers(4, 9)))
        spans = np.diff(times**power, prepend=0)
        speed = rng.choice([1, 1.8, 3.2][:classes])
        if model == "gamma-process":
            rises = rng.gamma(3 * speed * spans, 1 / 3)
        elif model == "wiener-process":
            rises = rng.normal(speed * spans, 0.8 * np.sqrt(spans))
        else:
            rises = rng.wald(speed * spans, 12 * spans**2)
        rows += zip([f"u{unit:02}"] * len(times), times, np.cumsum(rises), strict=True)
    return pd.DataFrame(rows, columns=["unit", "time", "value"])


@pytest.mark.parametrize("classes", [1, 2, 3])
@pytest.mark.parametrize("power", [1, 1.3, "free"])
@pytest.mark.parametrize("model", ["gamma-process", "wiener-process", "inverse-gaussian-process"])
def test_a_process(model, power, classes):
    known = {} if power == "free" else {"power": power}
    data = readings(model, classes, known.get("power", 1.2))
    found, steps = (
        fit(data, model=model, classes=classes, power=power),
        likelihoods.increments(data),
    )
    assert list(found.class_probabilities.index) == list(data["unit"].unique())
    check(found, lambda parts: likelihoods.of_readings(model, parts, steps), **known)


def records(kind, model, classes):
    """Simulated units of one kind of record, as bounds, entry ages and counts."""
    rng, size = np.random.default_rng(1), 500
    shapes = {
        "weibull": rng.weibull(3, size),
        "lognormal": rng.lognormal(0, 0.35, size),
        "exponential": rng.exponential(1, size),
    }
    lives = shapes[model] * rng.choice([100, 100, 15][: classes + 1], size)
    entry = rng.choice([0, 0, 10, 40], size) * (kind in ("entry", "counts", "mixed"))
    end = entry + np.exp(rng.uniform(np.log(5), np.log(300), size))
    failed, last_look = lives < end, 10 * np.floor(lives / 10)
    ways = {
        "exact": (lives, lives),
        "right": (np.minimum(lives, end), np.where(failed, lives, np.inf)),
        "left": (np.where(failed, entry, end), np.where(failed, end, np.inf)),
        "interval": (last_look, last_look + 10),
    }
    ways["mixed"] = np.choose(rng.integers(4, size=size), list(ways.values()))
    ways["entry"], ways["counts"] = ways["right"], ways["interval"]
    lower, upper = ways[kind]
    table = pd.DataFrame({"lower": lower, "upper": upper, "entry": entry})[lives > entry]
    return table.value_counts().reset_index() if kind == "counts" else table.assign(count=1)


def check_records(model, kind, classes, **known):
    table = records(kind, model, classes)
    found = fit(table, model=model, classes=classes, **{name: name for name in table}, **known)
    *ages, count = table.to_numpy(float).T
    check(found, lambda parts: likelihoods.of_records(model, parts, *ages), count, **known)


@pytest.mark.parametrize("classes", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("model", ["weibull", "lognormal", "exponential"])
@pytest.mark.slow
def test_a_lifetime(model, kind, classes):
    check_records(model, kind, classes)


@pytest.mark.parametrize("classes", [1, 2])
def test_a_weibull_of_known_shape(classes):
    check_records("weibull", "mixed", classes, shape=3)


def test_repairs():
    rng = np.random.default_rng(1)
    ends, rows = rng.uniform(100, 300, 15), []
    for unit, end in enumerate(ends):
        ages = end * np.sqrt(np.sort(rng.random(rng.poisson((end / 100) ** 2))))
        rows += [*((unit, age, "repair") for age in ages), (unit, end, "end")]
    table = pd.DataFrame(rows, columns=["unit", "age", "event"])
    repairs = table.query("event == 'repair'")["age"].to_numpy()

    def height(point):
        life = stats.weibull_min(point[1], scale=point[0])
        return (life.logpdf(repairs) - life.logsf(repairs)).sum() + life.logsf(ends).sum()

    found = fit(table, model="weibull", repairs=True)
    estimates = found.estimates.set_index("parameter").loc[["scale", "shape"]]
    peak = estimates["estimate"].to_numpy()
    assert found.log_likelihood == approx(height(peak))
    errors = np.sqrt(np.diag(np.linalg.inv(-slope_and_curvature(height, peak)[1])))
    for (name, row), error in zip(estimates.iterrows(), errors, strict=True):
        assert [row["low"], row["high"]] == approx(interval(name, row["estimate"], error), rel=1e-4)
