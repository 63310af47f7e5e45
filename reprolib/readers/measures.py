"""Whether numeric columns side by side are several units, or several measures of one unit."""

import re

import numpy as np

from reprolib.checks import Array, InputError
from reprolib.readers.grid import Grid
from reprolib.readers.names import READINGS, role_of, words_of
from reprolib.readers.roles import quoted
from reprolib.records import label

_DAMAGE = (
    "crack wear level degradation thickness loss corrosion damage threshold capacity soh "
    "riss risslänge verschleiss usure fissure desgaste grieta"
)
_QUANTITIES = (
    f"{_DAMAGE} voltage volts current resistance impedance power energy efficiency temperature "
    "temp celsius humidity pressure load force torque speed rpm flow vibration rms amplitude "
    "length width depth height diameter weight mass roughness hardness strength stiffness count "
    "mm um µm microns inches pct percent kapazität spannung temperatur"
)
_USAGE = "distance travel sliding cutting pass passes revolutions run step test number no"
_DAMAGES = frozenset(_DAMAGE.split())
_TIMES = frozenset(READINGS["time"].split())
_MEASURES = _TIMES.union(_QUANTITIES.split())
_SAMPLE = 200  # rows and columns that are studied


def is_measured(grid: Grid, column: int) -> bool:
    """Whether a column holds numbers that could be readings. A timestamp never does."""
    cells = grid.cells[column]
    if words_of(grid.name(column)) & {"date", "datetime", "timestamp"} or cells.is_dated:
        return False
    top = () if cells.holds_numbers else map(label, cells[:20])
    clock_times = [re.match(r"\d{1,2}:\d\d", text) for text in top if text]
    return cells.is_mostly_numeric and not (clock_times and all(clock_times))


def names_usage(grid: Grid, column: int) -> bool:
    """Whether a name could be that of a time or an amount of use."""
    name = grid.name(column)
    return bool(words_of(name) & set(_USAGE.split())) or role_of(name) == "time"


def names_damage(grid: Grid, column: int) -> bool:
    """Whether a name is that of a level of wear, and nothing else."""
    damage = words_of(grid.name(column)) & _DAMAGES
    return bool(damage) and not names_usage(grid, column)


def _stem(grid: Grid, column: int) -> frozenset[str]:
    """The words of a name, less the numbers and letters that tell units apart."""
    words = words_of(label(grid.header[column]))
    return frozenset(word for word in words if len(word) > 1 and not word.isdigit())


def names_times(grid: Grid, column: int) -> bool:
    """Whether a name is that of a time, even with a unit's number in it."""
    return bool(_stem(grid, column) & _TIMES)


def _quantity(grid: Grid, column: int) -> frozenset[str]:
    """The words of a name that say what is measured."""
    return _stem(grid, column) & _MEASURES


def name_one_quantity(grid: Grid, columns: list[int]) -> bool:
    """Whether nothing in the names says that the columns measure different things."""
    return len({_quantity(grid, column) for column in columns}) == 1


def are_a_series(grid: Grid, columns: list[int]) -> bool:
    """Whether the names run like "Pump A" and "Pump B", or like 101 and 102."""
    stems = [_stem(grid, column) for column in columns]
    alike = not any(stems) or bool(frozenset.intersection(*stems))
    return alike and name_one_quantity(grid, columns)


def rough_table(grid: Grid, columns: list[int]) -> Array:
    """The top of these columns as numbers, and NaN for any cell that is not plainly one."""
    values = np.array([grid.cells[c][:_SAMPLE].rough_floats() for c in columns[:_SAMPLE]]).T
    return np.where(abs(values) < 1e100, values, np.nan)


def steadiness(table: Array, axis: int) -> float:
    """From 0, if the cells fall as often as they rise along an axis, to 1 if they move one way."""
    signs = np.nan_to_num(np.sign(np.diff(table, axis=axis)))
    return abs(signs.sum()) / max(np.count_nonzero(signs), 1)


def are_in_step(one: Array, other: Array) -> bool:
    """Whether two columns are one quantity on two scales."""
    both = np.isfinite(one) & np.isfinite(other)
    if both.sum() < 3 or not (np.ptp(one[both]) and np.ptp(other[both])):
        return False
    scaled = [values[both] / abs(values[both]).max() for values in (one, other)]
    return bool(abs(np.corrcoef(scaled)[0, 1]) > 1 - 1e-6)


def conditions(grid: Grid, columns: list[int]) -> list[int]:
    """The columns that never change, and are named unlike those that do: a test's settings."""
    table = rough_table(grid, columns)
    level = [c for c, values in zip(columns, table.T, strict=False) if len(set(values)) == 1]
    constant = [column for column in level if grid.cells[column].variety() == 1]
    if not (varying := [column for column in columns if column not in constant]):
        return []
    starts = table[0, [column not in constant for column in columns[:_SAMPLE]]]

    def is_setting(column: int) -> bool:
        value = table[0, columns.index(column)]
        like_a_start = (abs(starts - value) <= abs(value) / 2).any()
        pair = [column, varying[0]]
        return not are_a_series(grid, pair) and not (like_a_start and name_one_quantity(grid, pair))

    return list(filter(is_setting, constant))


def row_numbers(grid: Grid, columns: list[int]) -> list[int]:
    """The columns that only number the rows in order, beside others that do not."""
    if are_a_series(grid, columns) or len(grid.rows) < 5:
        return []
    numbered = [column for column in columns if grid.cells[column].counts_rows]
    found = [c for c in numbered if (np.diff(grid.cells[c].floats) > 0).all()]
    return found if len(found) < len(columns) else []


def _are_unlike(paths: list[Array], factor: float) -> bool:
    """Whether some start `factor` times as high as others, and further off than any moves."""
    starts = np.array([path[0] for path in paths])
    moves = np.array([np.ptp(path) for path in paths])
    return bool(abs(starts).max() > factor * abs(starts).min() and np.ptp(starts) > moves.max())


def _move_apart(paths: list[Array]) -> bool:
    """Whether some rise steadily while others fall, or a few move on quite different scales."""
    ways = {np.sign(p[-1] - p[0]) for p in paths if len(p) > 3 and steadiness(p, 0) > 0.7}
    moves = [np.ptp(path) for path in paths]
    return ways >= {1, -1} or (len(paths) < 5 and max(moves) > 8 * min(moves))


def check_units(grid: Grid, columns: list[int]) -> None:
    """Refuse the columns as units if both names and values are unlike. Warn if only one is."""
    if len(columns) < 2:
        return
    table = rough_table(grid, columns)
    paths = [values[~np.isnan(values)] for values in table.T if (~np.isnan(values)).sum() > 1]
    series, named_apart = are_a_series(grid, columns), not name_one_quantity(grid, columns)
    if len(paths) < 2:
        unlike = False
    elif series:
        unlike = _are_unlike(paths, 5)
    else:
        unlike = _are_unlike(paths, 1.5) or _move_apart(paths)
    all_quantities = all(_quantity(grid, column) for column in columns)
    rescaled = not series and len(table) > 4 and are_in_step(table[:, 0], table[:, 1])
    last = quoted(grid, columns[-1])
    remedy = (
        f"choose the one to fit, as in --value {quoted(grid, columns[0])}. If only some are not "
        f"units, leave those out, as in --ignore {last}"
    )
    if (named_apart and (unlike or all_quantities)) or (rescaled and unlike):
        raise InputError(
            f"{grid.names(columns)} seem to measure different things, and not to be a unit each: "
            f"{remedy}"
        )
    if named_apart or unlike:
        grid.warnings.append(
            f"{grid.names(columns)} are fitted as a unit each, but their "
            f"{'names' if named_apart else 'levels'} are unlike. If they measure different "
            f"things, {remedy}."
        )
