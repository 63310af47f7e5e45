import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from reprolib import Exponential, InputError, Lognormal, Mixture, Weibull, fit


def sample(model, count, end):
    lives = model.rvs(count, rng=1)
    return pd.DataFrame({"time": np.minimum(lives, end), "failed": lives < end})


def test_one_class_agrees_with_scipy():
    data = sample(Weibull(shape=1.7, scale=40), 80, 50)
    seen = stats.CensoredData.right_censored(data["time"], ~data["failed"])
    weibull, lognormal, exponential = (
        fit(data, model=name).model for name in ("weibull", "lognormal", "exponential")
    )
    assert (weibull.shape, 0, weibull.scale) == approx(
        stats.weibull_min.fit(seen, floc=0), rel=1e-4
    )
    assert (lognormal.sigma, 0, np.exp(lognormal.mu)) == approx(
        stats.lognorm.fit(seen, floc=0), rel=1e-4
    )
    assert exponential.mean == approx(data["time"].sum() / data["failed"].sum(), rel=1e-10)


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("weibull", [Weibull(shape=5, scale=18), Weibull(shape=2.5, scale=3)]),
        ("lognormal", [Lognormal(mu=3, sigma=0.3), Lognormal(mu=0.5, sigma=0.6)]),
        ("exponential", [Exponential(mean=15), Exponential(mean=0.5)]),
    ],
)
@pytest.mark.slow
def test_a_censored_mixture_is_recovered_in_any_unit(name, parts):
    truth = Mixture(weights=[0.75, 0.25], components=parts)
    data = sample(truth, 600, 22)
    found = fit(data, model=name, classes=2)

    def height(model):
        return np.log(
            np.where(data["failed"], model.pdf(data["time"]), model.sf(data["time"]))
        ).sum()

    assert (
        height(truth) < found.log_likelihood == approx(height(found.model))
        and height(truth) > found.log_likelihood - 7
    )
    scaled = fit(data.assign(time=data["time"] * 1e6), model=name, classes=2)
    assert scaled.model.ppf([0.1, 0.9]) == approx(1e6 * found.model.ppf([0.1, 0.9]), rel=1e-8)
    assert found.compare().loc[0, ["model", "classes"]].tolist() in ([name, 2], [name, 3])


def test_intervals_cover_the_truth_about_as_often_as_they_say():
    rng, covered = np.random.default_rng(1), []
    for _ in range(100):
        table = fit(pd.DataFrame({"time": 10 * rng.weibull(2, 60)}), model="weibull").estimates
        covered += list((table["low"] < [10, 2]) & (table["high"] > [10, 2]))
    assert 0.9 < np.mean(covered) < 0.99


def rows(units, times, level):
    return pd.DataFrame(
        [(u, t, level(u, t)) for u in range(units) for t in range(times)],
        columns=["unit", "time", "value"],
    )


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (pd.DataFrame({"time": [5.0] * 9}), {"model": "weibull"}, "tied"),
        (
            pd.DataFrame({"time": [1, 2, 3, 4], "failed": [0, 0, 0, 1]}),
            {"model": "lognormal"},
            "no unit is known to have lived longer.*--shape",
        ),
        (
            sample(Exponential(mean=1), 200, 9),
            {"model": "exponential", "classes": 4},
            "Fit fewer classes",
        ),
        (
            pd.DataFrame({"time": [1] * 9 + [2, 3, 4, 5, 7]}),
            {"model": "weibull", "classes": 2},
            "Fit fewer classes",
        ),
        (rows(4, 6, lambda u, t: 0.1 * t), {"model": "gamma-process"}, "increments are equal"),
        (rows(4, 6, lambda u, t: (1 + u) * t), {"model": "wiener-process"}, "increments are equal"),
        (
            rows(4, 6, lambda u, t: 0.1 * t**1.7),
            {"model": "gamma-process", "power": "free"},
            "do not identify|are equal",
        ),
        (
            rows(2, 9, lambda u, t: t**1.1),
            {"model": "gamma-process", "classes": 2},
            "at least 3 units",
        ),
        (rows(1, 2, lambda u, t: t), {"model": "wiener-process"}, "at least 3 increments"),
        (rows(4, 5, lambda u, t: t % 2), {"model": "wiener-process"}, "do not move one way"),
        (rows(4, 5, lambda u, t: t), {"model": "gamma-process", "classes": 5}, "at most 4"),
        (rows(4, 5, lambda u, t: t), {"model": "gamma"}, "The choices are gamma-process"),
    ],
    ids=range(12),
)
def test_data_that_cannot_identify_the_model_is_refused(data, options, cause):
    with pytest.raises(InputError, match=cause):
        fit(data, **options)
