"""A sweep of a policy or a study that was made in Python."""

from dataclasses import dataclass

import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from reprolib import (
    AgeReplacement,
    InputError,
    Lifetime,
    MinimalRepair,
    Policy,
    Weibull,
    example,
    read_study,
    sweep,
)
from reprolib.files import DATA
from reprolib.parallel import Runner
from reprolib.study import as_document, build_study

STUDIES = sorted((DATA / "studies").iterdir())


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_a_study_is_rebuilt_whole_from_its_tables(path):
    study = read_study(path)
    assert repr(build_study(as_document(study))) == repr(study)


def test_a_study_sweeps_like_its_file_and_keeps_its_decisions():
    path = example("bearings-uninspected.toml")
    vary = {"defect.weights[1]": [0.1, 0.3], "defect.components[2].scale": [18, 20]}
    table = sweep(read_study(path), vary)
    pd.testing.assert_frame_equal(table, sweep(path, vary))
    assert set(table["inspections"]) == {0}


def test_a_policy_may_hold_what_no_file_could():
    life = Weibull(shape=2, scale=10)
    policy = MinimalRepair(lifetime=life, replacement_cost=4, repair_cost=lambda age: 1 + 0 * age)
    table = sweep(policy, {"replacement_cost": [4, 9]}, workers=2)
    assert table["interval"].tolist() == approx([20, 30], rel=1e-5)  # scale × √(cost ratio)


def test_models_may_be_scipys_and_may_be_the_values():
    policy = AgeReplacement(lifetime=stats.expon(scale=10), replacement_cost=1, failure_cost=5)
    assert sweep(policy, {"failure_cost": [5, 8]})["cost"].tolist() == approx([0.5, 0.8])
    lives = [stats.expon(scale=20), Weibull(shape=1, scale=50)]
    assert sweep(policy, {"lifetime": lives})["cost"].tolist() == approx([0.25, 0.1])


def test_anything_else_is_refused():
    with pytest.raises(InputError, match="a path, a Study or a policy, not a Weibull"):
        sweep(Weibull(shape=2, scale=1), {"shape": [1]})


@dataclass(frozen=True, kw_only=True)
class Rayleigh(Lifetime):
    scale: float

    def cumulative_hazard(self, t):
        return (t / self.scale) ** 2

    def hazard(self, t):
        return 2 * t / self.scale**2


@dataclass(frozen=True, kw_only=True)
class PatchAndRenew(Policy):
    lifetime: Lifetime
    price: float = 4

    def cost(self, *, interval):
        return (self.price + self.lifetime.cumulative_hazard(interval)) / interval

    def ranges(self):
        return {"interval": (1, 1000)}


OWN = '[policy]\ntype = "patch-and-renew"\nlifetime = { type = "rayleigh", scale = 10 }\n'


def test_subclasses_work_in_a_study_and_in_a_sweep_on_other_processes(tmp_path):
    (path := tmp_path / "own.toml").write_text(OWN)
    assert read_study(path).solve().decision["interval"] == approx(20, rel=1e-5)
    table = sweep(path, {"price": [4, 9], "lifetime.scale": [20]}, workers=2)
    assert table["interval"].tolist() == approx([40, 60], rel=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"rayleigh"', '"patch-and-renew"', "unknown type 'patch-and-renew'"),
        ('"patch-and-renew"', '"rayleigh"', "unknown type 'rayleigh'"),
        ("scale", "scael", "did you mean 'scale'"),
    ],
)
def test_a_subclass_out_of_place_is_refused(tmp_path, old, new, cause):
    (path := tmp_path / "own.toml").write_text(OWN.replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_study(path)


def test_progress_never_goes_into_a_pipe(capsys):
    outcomes = Runner(progress=True).map(abs, [-1, -2], "Counting")
    assert [outcome.value for outcome in outcomes] == [1, 2]
    assert capsys.readouterr() == ("", "")
