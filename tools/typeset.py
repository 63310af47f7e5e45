"""A printed result as paragraphs and tables, which fit any screen as lines of fixed width cannot.

This undoes `wrapped` and `aligned` of `reprolib.results`, for the site alone.
"""

import re
from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby, pairwise

from reprolib.results import aligned, wrapped

INDENT = "  "
PROMPT = "$ "
_GAP = re.compile(r"\S {2,}\S")


def _paragraphs(lines: Sequence[str]) -> Iterator[str]:
    """The lines, joined wherever only a lack of room had broken them."""
    paragraph = lines[0]
    for before, line in pairwise(lines):
        longer = f"{before} {line.split()[0]}"
        if wrapped(longer).splitlines()[0] == before and not before.startswith(PROMPT):
            paragraph += f" {line}"
        else:
            yield paragraph
            paragraph = line
    yield paragraph


def _cells(lines: Sequence[str]) -> list[list[str]] | None:
    """The rows that `aligned` made these lines from, or None if it did not make them."""
    starts = sorted({gap.end() for line in lines for gap in re.finditer(r" {2,}", line)})
    spans = list(zip(starts, [*starts[1:], None], strict=True))
    rows = [[line[start:end].strip() for start, end in spans] for line in lines]
    return rows if len(spans) > 1 and aligned(rows) == list(lines) else None


def _table(rows: Sequence[Sequence[str]]) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    head = ""
    if len(rows[0]) > 2:  # two columns are names and their values, with no header
        head, rows = f"<thead>{row(rows[0], 'th')}</thead>", rows[1:]
    body = "\n".join(row(cells, "td") for cells in rows)
    return f'<div class="results"><table>{head}<tbody>{body}</tbody></table></div>'


def _paragraph(words: str) -> str:
    text = escape(words)
    return f"<p><code>{text}</code></p>" if words.startswith(PROMPT) else f"<p>{text}</p>"


def as_html(text: str) -> str | None:
    """Text that has both sentences and tables, as HTML. Any other text gives None."""
    parts, kinds = [], set()
    for block in re.split(r"\n{2,}", text.strip("\n")):
        for indented, group in groupby(block.splitlines(), lambda line: line.startswith(INDENT)):
            lines = list(group)
            if indented and (rows := _cells(lines)):
                parts.append(_table(rows))
            elif not indented and all(line.strip() and not _GAP.search(line) for line in lines):
                parts += map(_paragraph, _paragraphs(lines))
            else:
                return None
            kinds.add(indented)
    return f'<div class="output typeset">{"".join(parts)}</div>' if len(kinds) == 2 else None
