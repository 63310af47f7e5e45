"""The options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from reprolib.checks import number_or_word
from reprolib.fit_options import OPTIONS, with_options


def option(metavar: str, text: str, **limits: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, **limits)


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line, and no more.")]
Plot = Annotated[Path | None, option("FILE", "Draw a picture (PNG, PDF or SVG).")]
Seed = Annotated[int, typer.Option(min=0, help="The seed of any random draws.")]
Workers = Annotated[int, typer.Option(min=1, help="How many processes share the cases.")]
Scheduler = Annotated[str | None, option("ADDRESS", "Run the cases on this Dask cluster.")]

Records = Annotated[
    Path, typer.Argument(metavar="FILE", help="Readings, lives or repairs (CSV, TSV or xlsx).")
]


def with_fit_options(*, defaults: bool) -> Callable[[Any], Any]:
    """Give a command the options of `fit`. With no `defaults`, it may choose the model itself."""

    def decorate(command: Any) -> Any:
        declared = {}
        for name, each in OPTIONS.items():
            shown = typer.Option(
                f"--{name.replace('_', '-')}",
                metavar=each.metavar or None,
                help=each.help,
                rich_help_panel="The model" if each.subject == "model" else "Reading the file",
            )
            default = each.default if defaults or each.kind is bool else None
            declared[name] = Annotated[each.kind | None, shown], default
        command.__signature__ = with_options(command, declared)
        command.__annotations__ |= {name: kind for name, (kind, _) in declared.items()}
        return command

    return decorate


def fit_keywords(given: dict[str, Any]) -> dict[str, Any]:
    """The options of `fit` as Python takes them, from the text of the command line."""
    numbers = {name: number_or_word(given[name]) for name in ("power", "start")}
    return given | numbers | {"failed": given["failed"] or None}
