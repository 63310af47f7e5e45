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

import jinja2
import numpy as np

from reprolib import papers
from reprolib.ledger import COLUMNS, VERDICTS, Row
from reprolib.plotting import AMBER, INK, Picture, panel

_SLIDE = (
    "this.closest('.slider').querySelectorAll('.frame')"
    ".forEach((frame, i) => { frame.hidden = i != this.value })"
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
        # Narrow, so that a phone shows the whole curve while the slider moves.
        figure = Picture(figsize=(4.6, 3.0), layout="constrained")
        curves, frames = list(map(self.curve, self.values)), []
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
            hidden = "" if i == self.start else " hidden"
            frames.append(f'<div class="frame"{hidden}>{image}<p>{words}</p></div>')
        return (
            f'<div class="slider"><label>{escape(self.name)} <input type="range" min="0" '
            f'max="{len(frames) - 1}" value="{self.start}" oninput="{_SLIDE}" autocomplete="off">'
            f'</label><div aria-live="polite">{"".join(frames)}</div></div>'
        )

    def __repr__(self) -> str:
        return f"<a slider over {self.name}: run this cell to see it>"


@dataclass(frozen=True)
class LedgerView:
    """Every row, folded by paper and table, with filters and a link to it all as CSV."""

    rows: Sequence[Row]

    def _repr_html_(self) -> str:
        text = io.StringIO()
        csv.writer(text).writerows([COLUMNS, *(row.record().values() for row in self.rows)])
        folds: dict[str, dict[str, list[Row]]] = {}
        for row in self.rows:
            part = row.location.split(",")[0] if row.location.startswith("Table") else "The text"
            folds.setdefault(row.paper, {}).setdefault(part, []).append(row)
        # The template escapes every value, so whatever a row holds stays text.
        templates = jinja2.Environment(
            loader=jinja2.PackageLoader("reprolib", "."), autoescape=True
        )
        return templates.get_template("interactive.html").render(
            rows=self.rows,
            folds=folds,
            authors={name: papers.load(name).authors for name in folds if name in papers.NAMES},
            verdicts=VERDICTS,
            download=_link("text/csv", text.getvalue().encode("utf-8-sig")),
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
