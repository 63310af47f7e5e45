"""Many roots at once, from guesses.

SciPy's `elementwise.find_root` needs a bracket, and its bookkeeping alone takes longer than a
whole cost evaluation that finds a root at every node.
"""

from collections.abc import Callable, Sequence

import numpy as np

from reprolib.checks import Array, Values
from reprolib.progress import tick

MOST_STEPS = 200
TOLERANCE = 1e-7  # the last step squares it, which is near the precision of a float
NARROW = 1e-17  # a bracket that is this share of the scale has closed


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def find_root(
    function: Callable[..., Array],
    guess: Values,
    scale: Values,
    args: Sequence[Values] = (),
    tolerance: float = TOLERANCE,
) -> Array:
    """Where a rising `function(x, *args)` crosses 0, by secant steps that keep to the bracket.

    The function should be nearly straight, and rise by about 1 over `scale`. A search ends when
    it is within `tolerance` of 0, with a last step that about squares the error.
    """
    shape = np.broadcast(guess, scale, *args).shape
    # One array, so that a single mask drops the finished searches. Its rows are the point, the ends
    # of the bracket, the scale, the run for a rise of 1, the value, and then the arguments.
    state = np.empty((6 + len(args), *shape))
    for row, start in enumerate((guess, -np.inf, np.inf, scale, scale, 0, *args)):
        state[row] = start
    state = state.reshape(len(state), -1)
    roots, places = np.empty(state.shape[1]), np.arange(state.shape[1])
    state[5] = function(state[0], *state[6:])
    for count in range(MOST_STEPS):
        tick()
        point, low, high, unit, run, value = state[:6]
        below = value < 0
        np.copyto(low, point, where=below)
        np.copyto(high, point, where=~below)
        # Until both ends are known, steps are held to a length that keeps doubling.
        reach = unit * 2.0 ** (count + 1)
        trial = point - np.minimum(np.maximum(value * run, -reach), reach)
        done = np.abs(value) <= tolerance
        sound = (trial >= low) & (trial <= high) & (done | (count < 8 or count % 2 == 1))
        if not sound.all():
            middle = (low + high) / 2
            bisected = np.isfinite(middle)
            other = np.where(bisected, middle, np.where(below, low + reach, high - reach))
            trial = np.where(sound, trial, np.where(done, point, other))
            # A function may jump across 0, and floats never run out if it does so at x = 0.
            done |= bisected & ((middle == low) | (middle == high) | (high - low < NARROW * unit))
        if np.count_nonzero(done) or not done.size:
            roots[places[done]] = trial[done]
            if done.all():
                return roots.reshape(shape)
            state, places, trial = state[:, ~done], places[~done], trial[~done]
        after = function(trial, *state[6:])
        run = (trial - state[0]) / (after - state[5])
        state[0], state[4], state[5] = trial, np.where(run > 0, run, np.nan), after
    raise ArithmeticError(f"a root was not found in {MOST_STEPS} steps")
