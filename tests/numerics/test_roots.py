import numpy as np
import pytest
from pytest import approx

from reprolib.numerics.roots import find_root


@pytest.mark.parametrize(
    "shape", [lambda x: x, np.arctan, np.sinh, np.cbrt, np.sign], ids=lambda f: f.__name__
)
def test_each_root_is_found_from_a_poor_guess(shape):
    roots = np.array([[-300.0, -1e-3], [0.4, 25.0]])
    assert find_root(lambda x, root: shape(x - root), 1.0, 1.0, (roots,)) == approx(roots, abs=1e-9)


def test_no_root_is_an_error():
    with pytest.raises(ArithmeticError, match="root was not found"):
        find_root(lambda x: 1 + np.exp(x), 0.0, 1.0)


def test_a_jump_at_zero_is_a_root():
    assert abs(find_root(lambda x: np.where(x > 0, 1.0, -1.0), 0.3, 1.0)) < 1e-15
