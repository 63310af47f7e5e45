"""The command `sweep`."""

import math
import sys
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from reprolib.checks import InputError, located, number_or_word
from reprolib.cli.output import check_outputs, print_json, print_table
from reprolib.files import write_csv
from reprolib.parallel import Runner, check_count
from reprolib.results import PRINTED_DIGITS, digits, digits_needed
from reprolib.sweeps import Row, run_sweep

MOST_LINES = 12  # that a plot's legend names
MOST_TYPED = 10  # a varied value with more digits than that came from a range


def _values(text: str) -> list[Any]:
    """A list such as 1,2,5; or START:STOP:COUNT, with :log for equal ratios."""
    if ":" in text:
        *parts, spacing = text.split(":") if text.endswith(":log") else [*text.split(":"), ""]
        try:
            start, stop, count = map(float, parts)
        except ValueError:
            raise InputError("a range is START:STOP:COUNT, or START:STOP:COUNT:log") from None
        if not (math.isfinite(start + stop) and (min(start, stop) > 0 or not spacing)):
            raise InputError("a range needs finite ends, and positive ones for :log")
        spaced = (np.geomspace if spacing else np.linspace)(
            start, stop, check_count("COUNT", count)
        )
        return [float(f"{value:.12g}") for value in spaced]
    try:
        return tomllib.loads(f"values = [{text}]")["values"]
    except (ValueError, RecursionError):
        return [number_or_word(word.strip()) for word in text.split(",")]


def sweep(
    study: Path,
    settings: list[str],
    *,
    out: Path | None,
    plot: Path | None,
    runner: Runner,
    as_json: bool,
) -> None:
    check_outputs([study], out, plot=plot)
    vary = {}
    for setting in settings:
        key, _, text = (part.strip() for part in setting.partition("="))
        with located(f"--vary {key}"):
            if not text or key in vary:
                raise InputError("give each key once, as KEY=1,2,5 or KEY=START:STOP:COUNT")
            vary[key] = _values(text)
    rows = run_sweep(study, vary, runner)
    failed = [row["error"] for row in rows if row["error"]]
    if len(failed) == len(rows):
        raise InputError(f"{study}: every case failed. The first: {failed[0]}")
    if out:
        write_csv(out, list(rows[0]), (row.values() for row in rows))
    if as_json:
        for row in rows:
            print_json(
                {
                    key: str(x) if isinstance(x, float) and math.isnan(x) else x
                    for key, x in row.items()
                }
            )
    else:
        keys = list(rows[0])[: list(rows[0]).index("status") + 1]
        if failed:
            keys.append("error")
        print_table(
            keys,
            (
                [
                    _given(row[key]) if key in vary else _cell(row[key], row.digits.get(key, 0))
                    for key in keys
                ]
                for row in rows
            ),
        )
    if failed:
        print(f"{len(failed)} of {len(rows)} cases failed: see the column error.", file=sys.stderr)
    if plot:
        _draw(rows, list(vary), plot)


def _given(value: Any) -> str:
    """A varied value as it was typed, since a gauge's readings may differ only in late digits."""
    count = digits_needed(value, will_do=lambda _: False) if isinstance(value, float) else 0
    return _cell(value, count if count <= MOST_TYPED else 0)


def _cell(value: Any, count: int) -> str:
    try:
        return "" if value is None else digits(value, max(count, PRINTED_DIGITS))
    except (TypeError, ValueError):
        return str(value)


def _draw(rows: list[Row], varied: list[str], path: Path) -> None:
    """The cost and each decision against the first key, a line for each value of the others."""
    from reprolib.plotting import page, panel, save

    def is_number(value: Any) -> bool:
        return isinstance(value, int | float) and math.isfinite(value)

    def plain_text(text: str) -> str:
        return text.replace("$", r"\$")

    keys = list(rows[0])
    shown = [
        key
        for key in ("cost", *keys[len(varied) : keys.index("cost")])
        if any(is_number(row[key]) for row in rows)
    ] or ["cost"]
    numeric = all(is_number(row[varied[0]]) for row in rows)
    lines: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        lines.setdefault(", ".join(f"{key} = {_given(row[key])}" for key in varied[1:]), []).append(
            row
        )
    figure = page(len(shown), height=2.4)
    for i, key in enumerate(shown, start=1):
        axes = panel(figure, plain_text(varied[0]), key, len(shown), 1, i)
        for name, line in lines.items():
            across = [
                row[varied[0]] if numeric else plain_text(_given(row[varied[0]])) for row in line
            ]
            axes.plot(
                across,
                [row[key] if is_number(row[key]) else np.nan for row in line],
                marker="o",
                ms=3,
                label=plain_text(name),
            )
        firsts = [row[varied[0]] for row in rows]
        if numeric and 0 < 100 * min(firsts) <= max(firsts):
            axes.set_xscale("log")
        if i == 1 and 1 < len(lines) <= MOST_LINES:
            axes.legend(fontsize=8)
    save(figure, path)
