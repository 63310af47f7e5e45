"""The size of a table's type and the widths of its columns, which TeX cannot choose for itself."""

import re
from typing import NamedTuple

from docutils import nodes

from tools.pdf.outputs import Unprintable, line_break

LINE, GAP = 455, 10  # in points: the width of the text, and the space between two columns
SIZES = (9, 8, 7, 6)  # of the type, in points
KEPT_WHOLE = 20  # a table with fewer lines than this is not split between pages
NARROW_KEPT_WHOLE = 32  # nor is one that leaves a third of the width empty, up to this length
STEP = 0.25  # in ems: a column is widened by this much at a time
NUMBER = re.compile(r"[−+-]?[\d.,]+(e[−+-]?\d+)?%?( ±.*)?|any|∞|[—–]?")

Column = list[list[float]]  # for each cell, the width of each of its lines


class Layout(NamedTuple):
    size: int
    columns: str  # in LaTeX's notation
    lines: float  # about how many the table takes
    width: float  # in points
    may_split: bool


def _lines(cell: nodes.Element) -> list[str]:
    """A cell's text, with x for each character of a formula or of code, and a tab at a break."""
    text = ""
    for node in cell.findall(lambda node: isinstance(node, nodes.Text | line_break)):
        if isinstance(node, line_break):
            text += "\n"
        elif isinstance(node.parent, nodes.math):
            text += "x" * len(re.sub(r"[{}^_]", "", re.sub(r"\\[a-zA-Z]+", "x", node.astext())))
        elif isinstance(node.parent, nodes.literal):
            text += re.sub(r"\S", lambda found: "x" + "\t" * (found[0] in "./"), node.astext())
        else:
            text += node.astext()
    return text.split("\n")


def _ems(text: str) -> float:
    """A generous guess at the width of some text."""
    narrow = sum(map(text.count, " .,:;()ijlft"))
    wide = sum(letter.isupper() or letter in "mw%" or not letter.isascii() for letter in text)
    return 0.54 * len(text.replace("\t", "")) - 0.2 * narrow + 0.3 * wide + 0.3


def _heights(column: Column, width: float) -> list[float]:
    return [sum(max(1, line / width) for line in cell) for cell in column]


def _widened(columns: list[Column], least: list[float], room: float) -> list[float]:
    """Give the spare room, a step at a time, to the column whose tall cells it shortens most."""

    def gain(column: Column, width: float) -> float:
        pairs = zip(_heights(column, width), _heights(column, width + STEP), strict=True)
        return sum(before**2 - after**2 for before, after in pairs)

    widths, gains = list(least), list(map(gain, columns, least))
    while sum(widths) + STEP <= room and max(gains) > 0:
        best = gains.index(max(gains))
        widths[best] += STEP
        gains[best] = gain(columns[best], widths[best])
    return widths


def layout(table: nodes.Element) -> Layout:
    """The largest type in which no word is split. Numbers are set to the right."""
    rows = [list(map(_lines, row.findall(nodes.entry))) for row in table.findall(nodes.row)]
    texts = list(zip(*rows, strict=True))
    columns = [[list(map(_ems, cell)) for cell in text] for text in texts]
    least = [
        max(_ems(word) for cell in text for line in cell for word in re.split("[ \t]", line))
        for text in texts
    ]
    for size in SIZES:
        if sum(least) <= (room := (LINE - GAP * (len(columns) - 1)) / size):
            widths = _widened(columns, least, room)
            sides = ["LR"[all(NUMBER.fullmatch(cell[0]) for cell in text[1:])] for text in texts]
            spec = "".join(f"{s}{{{w * size:.1f}pt}}" for s, w in zip(sides, widths, strict=True))
            heights = zip(*map(_heights, columns, widths), strict=True)
            width = size * sum(widths) + GAP * (len(widths) - 1)
            lines = sum(map(max, heights))
            most = NARROW_KEPT_WHOLE if width < LINE * 2 / 3 else KEPT_WHOLE
            return Layout(size, spec, lines, width, lines >= most and "halved" not in table)
    raise Unprintable(f"This table is too wide for the page: {rows[0]}")
