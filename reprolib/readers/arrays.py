"""Small steps on arrays, which a fit takes many times."""

import numpy as np

from reprolib.checks import Array


def is_first(owner: Array) -> Array:
    """Whether each row is its unit's first, where the rows of a unit are together."""
    first = np.empty(len(owner), bool)
    first[:1], first[1:] = True, owner[1:] != owner[:-1]
    return first


def median(values: Array) -> float:
    """NumPy's own takes several times as long over a few hundred values."""
    ranked, size = np.sort(values), len(values)
    return float(ranked[(size - 1) // 2] + ranked[size // 2]) / 2


def repeated(*keys: Array) -> Array:
    """Whether each row agrees with an earlier one in all of these numbers."""
    order, again = np.lexsort(keys), np.zeros(len(keys[0]), bool)
    again[order[1:]] = np.all([key[order[1:]] == key[order[:-1]] for key in keys], axis=0)
    return again
