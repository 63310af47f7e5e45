"""Fitting a lifetime that is given as an instance."""

from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, special, stats

import reprolib
from reprolib import AgeReplacement, InputError, Lifetime, advise, fit


@dataclass(frozen=True, kw_only=True)
class OwnWeibull(Lifetime):
    scale: float
    shape: float

    def cumulative_hazard(self, t):
        return (t / self.scale) ** self.shape

    def hazard(self, t):
        return self.shape / self.scale * (t / self.scale) ** (self.shape - 1)


@dataclass(frozen=True, kw_only=True)
class Weibull3(Lifetime):
    shape: float
    location: float
    scale: float

    def cumulative_hazard(self, t):
        return (np.maximum(t - self.location, 0) / self.scale) ** self.shape

    def hazard(self, t):
        x = (t - self.location) / self.scale
        return np.where(x > 0, self.shape / self.scale * x ** (self.shape - 1), 0)


@dataclass(frozen=True, kw_only=True)
class OwnLognormal(Lifetime):
    mu: float
    sigma: float

    def sf(self, t):
        return special.ndtr((self.mu - np.log(t)) / self.sigma)

    def pdf(self, t):
        z = (np.log(t) - self.mu) / self.sigma
        return np.exp(-(z**2) / 2) / (t * self.sigma * np.sqrt(2 * np.pi))


@dataclass(frozen=True, kw_only=True)
class Redundant(Lifetime):
    """Only the product of `a` and `b` matters."""

    a: float
    b: float
    power: int = 2

    def cumulative_hazard(self, t):
        return (t / (self.a * self.b)) ** self.power

    def hazard(self, t):
        return self.power * t ** (self.power - 1) / (self.a * self.b) ** self.power


START = OwnWeibull(scale=1, shape=1)
AGES = 1000 * np.random.default_rng(1).weibull(2.5, 150)
LOWER = AGES // 300 * 300
VISITS = np.linspace(300, 1500, 150)
RECORDS = {
    "exact": {"age": AGES, "failed": True},
    "censored": {"age": np.minimum(AGES, 900), "failed": AGES < 900},
    "interval": {"lower": LOWER, "upper": LOWER + 300},
    "one visit": {
        "lower": np.where(AGES < VISITS, 0, VISITS),
        "upper": np.where(AGES < VISITS, VISITS, np.inf),
    },
    "late entry": {"entry": AGES * np.linspace(0, 0.8, 150), "age": AGES, "failed": AGES < 1200},
    "counts": {"age": [200, 500, 800, 900], "failed": [1, 1, 1, 0], "count": [2, 9, 20, 60]},
    "repairs": {"unit": np.arange(150) % 10, "age": np.sort(AGES), "failed": np.arange(150) < 140},
}
CENSORED = pd.DataFrame(RECORDS["censored"])


def assert_same_fit(ours, theirs):
    assert ours.log_likelihood == approx(theirs.log_likelihood, abs=1e-7)
    assert ours.aic == approx(theirs.aic)
    columns = ["estimate", "low", "high"]
    assert ours.estimates[columns].values == approx(theirs.estimates[columns].values, rel=1e-4)


@pytest.mark.parametrize("kind", RECORDS)
def test_a_users_weibull_agrees_with_the_built_in_one(kind):
    table, repairs = pd.DataFrame(RECORDS[kind]), kind == "repairs"
    ours, theirs = (fit(table, model=model, repairs=repairs) for model in (START, "weibull"))
    assert type(ours.model) is OwnWeibull
    assert_same_fit(ours, theirs)
    assert ours.notes == theirs.notes
    assert [check.passed for check in ours.checks] == [check.passed for check in theirs.checks]


@pytest.mark.parametrize("mu", [-1, 0, 1])
@pytest.mark.parametrize("unit", [1e-2, 1e-4])
def test_a_field_may_start_at_zero_or_with_the_wrong_sign(mu, unit):
    table = CENSORED.assign(age=CENSORED["age"] * unit)
    assert_same_fit(fit(table, model=OwnLognormal(mu=mu, sigma=1)), fit(table, model="lognormal"))


@pytest.mark.parametrize("location", [0, 100, 500])
def test_three_parameters_agree_with_a_likelihood_in_scipy(location):
    ages, index = AGES + 500, np.arange(150)
    lower = np.where(index % 3 == 0, ages - 40, np.minimum(ages, 1800))
    upper = np.where(index % 3 == 0, ages + 60, np.where(ages < 1800, ages, np.inf))
    entry, count = np.where(index % 4 == 0, 0.8 * lower, 0), 1 + index % 2

    def loss(values):
        law = stats.weibull_min(*values)
        chance = np.where(lower == upper, law.pdf(lower), law.sf(lower) - law.sf(upper))
        with np.errstate(divide="ignore"):
            return -count @ np.log(chance / law.sf(entry))

    best = optimize.minimize(loss, [2.5, 500, 1000], method="Nelder-Mead", tol=1e-8)
    table = pd.DataFrame({"lower": lower, "upper": upper, "entry": entry, "count": count})
    found = fit(table, model=Weibull3(shape=1.5, location=location, scale=700))
    assert found.log_likelihood == approx(-best.fun, abs=1e-6)
    assert list(asdict(found.model).values()) == approx(best.x, rel=1e-4)


def test_a_bootstrap_agrees_with_the_built_in_one():
    ours, theirs = (
        found.bootstrap(
            AgeReplacement(lifetime=found.model, replacement_cost=1, failure_cost=5), samples=8
        ).intervals["age"]
        for found in (fit(CENSORED, model=model) for model in (START, "weibull"))
    )
    assert ours == approx(theirs, rel=1e-4)


def test_it_is_printed_compared_drawn_and_grouped():
    found = fit(CENSORED, model=START)
    assert "OwnWeibull: log-likelihood" in str(found)
    aic = found.compare().query("classes == 1").set_index("model")["aic"]
    assert aic["OwnWeibull"] == approx(aic["weibull"])
    assert len(found.plot().axes) == 2
    table = CENSORED.assign(site=["north", "south"] * 75)
    ours, theirs = (fit(table, model=model, by="site").difference for model in (START, "weibull"))
    assert ours == approx(theirs, rel=1e-4)


def test_an_instance_of_a_named_family_is_fitted_as_that_family():
    found = fit(CENSORED, model=reprolib.Weibull(shape=1, scale=1))
    assert found.model == fit(CENSORED, model="weibull").model


def test_another_built_in_lifetime_can_be_saved(tmp_path):
    start = reprolib.Gompertz(rate=0.001, growth=0.001)
    fit(CENSORED, model=start).save(tmp_path / "model.toml", samples=2)
    assert (tmp_path / "model.toml").read_text("utf-8").count('type = "gompertz"') == 3


@pytest.mark.parametrize(
    ("ages", "words"),
    [
        (500 + (AGES / 30) ** 3 / 30, "no maximum.*location nears 503.3,"),
        (
            1000 * stats.gumbel_l(5).ppf(np.linspace(0.01, 0.99, 60)),
            "no maximum.*location nears 0,",
        ),
    ],
)
def test_a_likelihood_that_rises_to_an_edge_is_refused(ages, words):
    table = pd.DataFrame({"age": ages, "failed": True})
    with pytest.raises(InputError, match=words):
        fit(table, model=Weibull3(shape=2, location=100, scale=1000))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": Redundant(a=10, b=50)}, "no maximum.*equally well"),
        ({"model": Weibull3(shape=2, location=800, scale=100)}, "impossible under Weibull3"),
        ({"model": OwnWeibull}, "must be an instance"),
        ({"model": replace(START, scale=np.array([1.0, 2.0]))}, "array parameters"),
        ({"model": reprolib.Mixture(weights=[0.5, 0.5], components=[START] * 2)}, "nothing to"),
        ({"model": START, "classes": 2}, "several classes need"),
        ({"model": START, "shape": 2}, "belongs to weibull"),
        ({"model": START, "power": 2}, "belongs to a degradation process"),
    ],
)
def test_what_cannot_be_fitted_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        fit(CENSORED, **options)


def test_what_needs_a_failure_or_a_named_family_is_refused(tmp_path):
    with pytest.raises(InputError, match="nothing has failed"):
        fit(pd.DataFrame({"age": [5, 7], "status": "running"}), model=START)
    with pytest.raises(InputError, match="cannot hold your own class"):
        fit(CENSORED, model=START).save(tmp_path / "model.toml")
    with pytest.raises(InputError, match="only fit takes a lifetime"):
        advise(CENSORED, replacement_cost=1, failure_cost=5, model=START)


def test_an_unknown_keyword_is_refused():
    with pytest.raises(TypeError, match="unexpected keyword argument 'clases'"):
        fit(CENSORED, model=START, clases=2)
