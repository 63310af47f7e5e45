"""The picture of a fit is in the gauge's values and the file's words."""

import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from reprolib import fit

LINERS = Path(__file__).parents[2] / "data/examples/liners.csv"


@pytest.mark.parametrize("classes", [1, 2])
def test_a_falling_gauge_is_drawn_falling_with_its_band(classes):
    found = fit(LINERS, model="gamma-process", classes=classes)
    axes = found.plot().axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("time (months)", "reading (mm)")
    assert all(path[0, 1] == 12 > path[-1, 1] for path in axes.collections[0].get_segments())

    model = found.model
    weights, parts = (model.weights, model.components) if classes > 1 else ([1], [model])
    laws = [stats.gamma(24 * part.shape, scale=1 / part.rate) for part in parts]
    *means, low, high = (12 - line.get_ydata()[-1] for line in axes.lines)
    assert means == approx([law.mean() for law in laws])
    assert np.dot(weights, [law.cdf([low, high]) for law in laws]) == approx([0.05, 0.95])


@pytest.mark.parametrize("words", [r"$\frac{$ <b>", "厚さ", "a\x01b", "עובי", "long " * 200])
@pytest.mark.slow
def test_odd_words_are_drawn_as_text_or_left_out(words):
    wear = {"unit": [words] * 3 + ["B"] * 3, f"t {words}": [0, 5, 9] * 2}
    frame = pd.DataFrame(wear | {words: [0, 1.1, 2.3, 0, 1.4, 2.1]})
    lives = pd.DataFrame({words: [120, 250, 300, 410]})
    for found in (
        fit(frame, model="gamma-process", time=f"t {words}", value=words),
        fit(lives, model="weibull"),
    ):
        figure = found.plot()
        with warnings.catch_warnings(action="error"):
            figure.savefig(io.BytesIO(), format="svg")
        shown = figure.axes[0].get_xlabel()
        assert 0 < len(shown) <= 30 and (words in shown) == words.startswith("$")
