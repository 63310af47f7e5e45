"""Finding where a part was renewed, so that what follows is fitted as a new life."""

import numpy as np

from reprolib.checks import Array
from reprolib.readers.arrays import is_first, median

# A fall is no noise if it is this many times the typical step, and the largest of the lesser falls.
_STANDS_OUT = 3
_EVIDENT = 5  # standard errors by which the other steps must show wear, for a path to be split
_LEAST_STEPS = 8


def restarts(owner: Array, time: Array, level: Array) -> Array:
    """The readings where a unit's clock goes back to 0 for new readings. In the file's order."""
    first = is_first(owner)
    from_zero = (time[first] == 0)[owner]
    found = ~first & from_zero & (time == 0)
    if not found.any():
        return found
    found &= (np.roll(time, 1) > 0) & np.append(~first[1:] & (time[1:] > 0), False)
    places = np.flatnonzero(found)
    # Rows that were pasted twice go on as the unit began.
    began = np.flatnonzero(first)[owner[places]]
    copied = (time[places + 1] == time[began + 1]) & (level[places + 1] == level[began + 1])
    found[places[copied]] = False
    return found


def find_renewals(owner: Array, time: Array, level: Array) -> tuple[Array, Array, Array]:
    """The readings that begin a new life; the new part's age at each; and other great falls.

    A renewal is a fall that stands out from the noise, lasts, and takes the level most of the way
    back to the start. The level may rise or fall with wear.
    """
    none = np.zeros(0, int)
    after = (~is_first(owner)).nonzero()[0]
    rise, gap = level[after] - level[after - 1], time[after] - time[after - 1]
    way = np.sign(np.sign(rise).sum())
    if (way * rise >= 0).all():
        return none, none, none
    firsts = np.flatnonzero(is_first(owner))
    rise, wear = way * rise, way * (level - level[firsts][owner])
    to_start = (rise < 0) & (wear[after] < wear[after - 1] / 2) & (wear[after - 1] > 0)
    if not (great := _stand_out(rise, to_start)).any():
        return none, none, none

    # One wrong reading makes two steps that cancel.
    joined = np.diff(after) == 1
    before, behind = np.append(0, rise[:-1] * joined), np.append(rise[1:] * joined, 0)
    lasting = great & (np.maximum(before, behind) < -0.75 * rise)
    others = rise[~great]
    evident = others.mean() * np.sqrt(len(others) - 1) > _EVIDENT * others.std()
    renewed = lasting & to_start & evident & (len(others) >= _LEAST_STEPS)

    # The part was fitted at some time in the gap. Its wear so far is the only sign of when.
    opening = np.isin(after - 1, firsts) & (rise > 0) & (gap > 0)
    speed = rise[opening].sum() / gap[opening].sum() if opening.any() else np.inf
    ages = wear[after[renewed]] / speed + time[firsts][owner[after[renewed]]]
    return after[renewed], np.clip(ages, 0, gap[renewed]), after[lasting & ~renewed]


def _stand_out(rise: Array, to_start: Array) -> Array:
    """The steps that fall much further than a typical step moves, and than the noise ever falls.

    The noise is the falls that do not go `to_start`, up to the first wide gap in their sizes.
    """
    scatter = median(np.abs(rise - median(rise)))  # which the great falls cannot inflate
    noise = max(median(np.abs(rise)), 3 * scatter)  # for normal steps, two standard deviations
    for fall in np.sort(-rise[(-rise > noise) & ~to_start]):
        if fall > _STANDS_OUT * noise:
            break
        noise = fall
    return -rise > _STANDS_OUT * noise
