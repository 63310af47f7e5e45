"""Changes to a table's shape, so that it fills the width of a page and wastes none of it."""

import math

from docutils import nodes

from tools.pdf.outputs import line_break
from tools.pdf.tables import GAP, KEPT_WHOLE, LINE, NARROW_KEPT_WHOLE, NUMBER, layout

SPARSE = 0.5  # a column is nearly empty if less than this proportion of its cells have text


def _rows(table: nodes.Element) -> list[nodes.row]:
    return list(table.findall(nodes.row))


def merge_sparse_column(table: nodes.Element) -> None:
    """Move the few remarks in a last column under the text of the fullest column."""
    head, *rows = _rows(table)
    remarks = [row for row in rows if row[-1].astext().strip()]
    numbers = any(NUMBER.fullmatch(row[-1].astext().strip()) for row in remarks)
    if len(head) < 3 or numbers or len(remarks) >= SPARSE * len(rows):
        return
    fullest = max(range(len(head) - 1), key=lambda at: sum(len(row[at].astext()) for row in rows))
    name = head.pop().astext()
    for row in rows:
        if (remark := row.pop()).astext().strip():
            aside = nodes.inline("", f"{name}: ", *contents(remark), classes=["aside"])
            row[fullest].extend([line_break(), aside])


def contents(cell: nodes.Element) -> list[nodes.Node]:
    """What is in a cell, with no paragraph around it."""
    return [
        piece
        for part in cell.children
        for piece in (part.children if isinstance(part, nodes.paragraph) else [part])
    ]


def set_side_by_side(table: nodes.Element) -> None:
    """Cut a long and narrow table in two, and put the second half beside the first."""
    whole = layout(table)
    if not KEPT_WHOLE <= whole.lines < 2 * NARROW_KEPT_WHOLE or 2 * (whole.width + 2 * GAP) > LINE:
        return
    head, *rows = _rows(table)
    half = math.ceil(len(rows) / 2)
    blank = nodes.row("", *(nodes.entry() for _ in head))
    for left, right in zip(
        [head, *rows[:half]], [head.deepcopy(), *rows[half:], blank], strict=False
    ):
        left.extend([nodes.entry(), *right.children])
    for row in rows[half:]:
        row.parent.remove(row)
    table["halved"] = True  # its rows would be out of order if it were split between pages
