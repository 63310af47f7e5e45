"""What a column without a role may mean, in a table of readings."""

import re

import numpy as np
import pandas as pd

from reprolib.checks import Array
from reprolib.readers.cells import Cells
from reprolib.readers.grid import rows_in_words
from reprolib.readers.measures import are_a_series, are_in_step, is_measured
from reprolib.readers.roles import Columns, is_remark, quoted

_RENEWED = re.compile(
    r"replac|renew|repair|overhaul|rebuil|swap|changed|refurb|reset|new part|tausch|ersetzt|"
    r"erneuert|remplac|reemplaz",
    re.I,
)
_FEW_UNITS = 4  # among so few, a word for each may as well be a material as a name


def renewal_rows(cells: Cells) -> Array:
    """The rows whose cell speaks of a renewal, unless all do."""
    if cells.is_mostly_numeric:
        return cells.rows[:0]
    said = cells.satisfy(lambda cell: isinstance(cell, str) and bool(_RENEWED.search(cell)))
    return cells.rows[said & ~said.all()]


def account(columns: Columns, owner: Array, used: list[Array]) -> None:
    """`owner` is a code for each row's unit, and `used` are the rows' times and levels."""
    columns.account(lambda column: _doubt(columns, column, owner, used))


def _doubt(columns: Columns, column: int, owner: Array, used: list[Array]) -> str | None:
    grid, name, role = columns.grid, quoted(columns.grid, column), columns.role(column)
    cells, measured = grid.cells[column], is_measured(grid, column)
    if len(rows := renewal_rows(cells)):
        return (
            f"It speaks of a renewal or a repair in {rows_in_words(rows)}, but a part is taken to "
            "be new only where its level goes back to the start. If a column tells the parts "
            "apart, name it with --unit."
        )
    codes, values = cells.codes, cells.distinct
    is_stamp = cells.is_mostly_numeric and not measured
    if is_stamp or (len(values) < 2 and (measured or (codes >= 0).all())):
        return None
    if is_remark(grid, column) and role != "status":
        return None
    if role == "count":
        return "It may count units or readings, but each path is fitted as one unit."

    units = len(np.unique(owner))
    if units > 1 and len(values) > 1 and not cells.varies_within(owner):
        is_name = role == "unit" or (not measured and units > _FEW_UNITS)
        if is_name and len(values) == units:
            return None
        return f"It differs between units. If that affects their wear, give --by {name}."
    if not measured:
        return (
            f"If it names the units, give --unit {name}. If it sets some readings apart from "
            f"others, give --by {name}."
        )
    # To choose one of "Pump A" and "Pump B" is plainly to leave out the other.
    if "value" in columns.given and are_a_series(grid, [column, columns.given["value"]]):
        return None
    if role == "time" or _says_nothing_new(cells, owner, used):
        return None
    return (
        f"If it is the level to fit, give --value {name}. If it is a condition that affects the "
        f"wear, give --by {name}."
    )


def _says_nothing_new(cells: Cells, owner: Array, used: list[Array]) -> bool:
    """Whether a column numbers the readings, or is the time or the level on another scale."""
    place = pd.Series(owner).groupby(owner).cumcount().to_numpy(float)
    in_step = (are_in_step(cells.floats, other) for other in (place, *used))
    return cells.counts_rows or any(in_step)
