"""What a reader can work on a page with no kernel behind it: a slider, and the ledger's filters."""

import base64
import csv
import io
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from reprolib.ledger import COLUMNS, VERDICTS, Row
from reprolib.plotting import AMBER, INK, page, panel

_SLIDE = (
    "this.closest('.slider').querySelectorAll('.frame')"
    ".forEach((frame, i) => { frame.hidden = i != this.value })"
)
_FILTER = (
    "const [paper, verdict] = [...this.querySelectorAll('select')].map(s => s.value);"
    "const rows = [...this.querySelectorAll('tbody tr')];"
    "rows.forEach(r => { r.hidden = !!paper && r.dataset.paper != paper"
    " || !!verdict && r.dataset.verdict != verdict });"
    "this.querySelector('output').value = rows.filter(r => !r.hidden).length"
)


def _link(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


@dataclass(frozen=True)
class Slider:
    """A cost curve for each of `values`, drawn in advance. Without scripts, `start` is shown."""

    name: str
    values: Sequence[float]
    curve: Callable[[float], tuple[Any, Any]]
    xlabel: str
    ylabel: str
    top: float | None = None
    start: int = 3

    def _repr_html_(self) -> str:
        figure, curves, frames = page(height=3.4), list(map(self.curve, self.values)), []
        axes = panel(figure, self.xlabel, self.ylabel)
        for x, y in curves:
            axes.plot(x, y, "-", color="#D0D0D0", lw=1)
        if self.top is not None:
            least = min(y.min() for _, y in curves)
            axes.set_ylim(least - 0.05 * (self.top - least), self.top)
        (line,), (dot,) = (
            axes.plot([], [], "-", color=INK, lw=2),
            axes.plot([], [], "o", color=AMBER, mec=INK, ms=9),
        )
        for i, (value, (x, y)) in enumerate(zip(self.values, curves, strict=True)):
            line.set_data(x, y)
            dot.set_data([x[at := np.argmin(y)]], [y[at]])
            words = escape(
                f"{self.name} = {value:g}: the least cost is {y[at]:.3g}, at {self.xlabel} = "
                f"{x[at]:.2g}."
            )
            image = (
                f'<img src="{_link("image/png", figure._repr_png_())}" alt="A cost curve. {words}">'
            )
            figure.set_layout_engine(None)  # the first frame's layout serves them all
            frames.append(
                f'<div class="frame"{" hidden" * (i != self.start)}>{image}<p>{words}</p></div>'
            )
        return (
            f'<div class="slider"><label>{escape(self.name)} <input type="range" min="0" '
            f'max="{len(frames) - 1}" value="{self.start}" oninput="{_SLIDE}" autocomplete="off">'
            f'</label><div aria-live="polite">{"".join(frames)}</div></div>'
        )

    def __repr__(self) -> str:
        return f"<a slider over {self.name}: run this cell to see it>"


@dataclass(frozen=True)
class LedgerView:
    """Every row, with filters and a link to it all as CSV."""

    rows: Sequence[Row]

    def _repr_html_(self) -> str:
        text = io.StringIO()
        csv.writer(text).writerows([COLUMNS, *(row.record().values() for row in self.rows)])
        options = {"paper": dict.fromkeys(row.paper for row in self.rows), "verdict": VERDICTS}
        selects = "".join(
            f'<label>{name} <select name="{name}" autocomplete="off"><option value="">all</option>'
            + "".join(f"<option>{option}</option>" for option in choices)
            + "</select></label>"
            for name, choices in options.items()
        )
        body = "\n".join(
            f'<tr data-paper="{row.paper}" data-verdict="{row.verdict}">'
            f"<td>{row.paper}<br><small>{escape(row.location)}</small></td>"
            f"<td>{escape(row.quantity)}</td>"
            f"<td>{escape(row.printed)}</td>"
            f"<td>{'any' if row.verdict == 'moot' else format(row.computed, 'z.6g')}</td>"
            f'<td class="{row.verdict}">{row.verdict}<br>'
            f"<small>{escape(row.note)}</small></td></tr>"
            for row in self.rows
        )
        head = "".join(
            f"<th>{name}</th>" for name in ("where", "what", "printed", "computed", "verdict")
        )
        download = _link("text/csv", text.getvalue().encode("utf-8-sig"))
        return (
            f'<div class="ledger" onchange="{escape(_FILTER)}"><p class="filters">{selects}'
            f"<span><output>{len(self.rows)}</output> rows</span>"
            f'<a download="ledger.csv" href="{download}">Download all as CSV</a></p>'
            f'<div class="results words"><table><thead><tr>{head}</tr></thead>'
            f"<tbody>{body}</tbody></table></div></div>"
        )

    def __repr__(self) -> str:
        return f"<the ledger, {len(self.rows)} rows: run this cell to see it>"


@dataclass(frozen=True)
class ReportView:
    """The report of `advise`, in a frame that keeps its styles apart from the page's."""

    advice: Any

    def _repr_html_(self) -> str:
        with tempfile.TemporaryDirectory() as folder:
            self.advice.save(path := Path(folder) / "report.html")
            report = escape(path.read_text("utf-8"))
        return f'<iframe title="The report" srcdoc="{report}" width="100%" height="670"></iframe>'

    def __repr__(self) -> str:
        return "<the report: run this cell to see it>"
