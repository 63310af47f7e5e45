"""The command line. Each command imports what it needs, so that none pays for the others."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from reprolib.checks import InputError
from reprolib.cli import options as shared
from reprolib.cli.encoding import make_streams_safe
from reprolib.cli.interrupts import stopping_cleanly
from reprolib.cli.options import Json, Plot, Scheduler, Seed, Workers, option
from reprolib.parallel import Runner
from reprolib.progress import working


class _Commands(TyperGroup):
    def main(self, *arguments: Any, **options: Any) -> Any:
        make_streams_safe()  # before even the help is printed
        with stopping_cleanly():
            return super().main(*arguments, **options)


app = typer.Typer(
    help="Plan maintenance from your records, solve studies, and check published results.",
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)

Papers = Annotated[
    list[str] | None, typer.Argument(metavar="[PAPER...]", help="Papers by name; all if none.")
]


@contextmanager
def _running(what: str) -> Iterator[None]:
    try:
        with working(what):
            yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(2) from None


data = typer.Typer(help="Measurements that are not part of the project.", no_args_is_help=True)
app.add_typer(data, name="data")


@data.command()
def fetch(json: Json = False) -> None:
    """Download the laser readings and check their hash. No other command uses the network."""
    from reprolib.cli.output import print_json
    from reprolib.papers.zhang import lasers

    with _running("downloading"):
        path = lasers.fetch()
    if json:
        print_json({"file": str(path), "sha256": lasers.SHA256})
    else:
        print(f"The laser readings are in {path}")


@app.command()
def example(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME...]", help="Which; list them if none.")
    ] = None,
) -> None:
    """Copy example studies and data into this folder."""
    from reprolib import files

    with _running("copying"):
        for source in list(map(files.example, names or ())):
            if (copy := Path(source.name)).exists():
                raise InputError(f"{copy} is already here: remove it first")
            with files.replacing(copy) as scratch:
                scratch.write_bytes(source.read_bytes())
    print(*(names or files.examples()), sep="\n")


@app.command()
def verify(
    papers: Papers = None,
    json: Json = False,
    record: Annotated[
        bool, typer.Option("--record", help="Accept the new ledger as the record.")
    ] = False,
) -> None:
    """Recompute the ledger, and exit 1 if it has moved from the record."""
    with _running("verifying"):
        from reprolib.cli import replication

        unchanged = replication.verify(papers, as_json=json, record=record)
    raise typer.Exit(0 if unchanged else 1)


@app.command()
def reproduce(
    papers: Papers = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("reproduced"),
    json: Json = False,
) -> None:
    """Write every table (CSV) and figure (PNG, PDF), in a folder for each paper."""
    with _running("reproducing"):
        from reprolib.cli import replication

        replication.reproduce(papers, out, as_json=json)


@app.command()
def solve(
    studies: Annotated[list[str], typer.Argument(metavar="STUDY...", help="Study files (TOML).")],
    simulate: Annotated[int | None, option("N", "Check by simulating N cycles.", min=2)] = None,
    bootstrap: Annotated[
        int | None, option("N", "Solve again under N refits from the model file.", min=2)
    ] = None,
    reading: Annotated[float | None, option("LEVEL", "Say what to do with this reading.")] = None,
    age: Annotated[float | None, option("T", "When that reading was taken.")] = None,
    replay: Annotated[
        Path | None, option("FILE", "Apply the plan to the units recorded in this file.")
    ] = None,
    plot: Plot = None,
    seed: Seed = 0,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Solve one study and answer in words, or compare several in a table."""
    with _running("answering"):
        from reprolib.cli import solving

        solving.solve(
            studies,
            cycles=simulate,
            seed=seed,
            plot=plot,
            reading=reading,
            age=age,
            records=replay,
            samples=bootstrap,
            runner=Runner(workers, scheduler),
            as_json=json,
        )


@app.command()
@shared.with_fit_options(defaults=False)
def advise(
    file: shared.Records,
    replacement_cost: Annotated[float, option("C", "The cost of a planned replacement.")],
    failure_cost: Annotated[
        float, option("C", "The whole cost of a failure; with --repairs, of one repair.")
    ],
    failure_reading: Annotated[
        float | None, option("R", "For readings: what the gauge shows at failure.")
    ] = None,
    inspection_cost: Annotated[
        float | None, option("C", "The cost of a reading, to try the policies that inspect.")
    ] = None,
    current_age: Annotated[float | None, option("T", "The age at which you replace now.")] = None,
    out: Annotated[Path | None, option("FILE", "Write the report (HTML).")] = None,
    study: Annotated[Path | None, option("FILE", "Write a study that reproduces the plan.")] = None,
    bootstrap: Annotated[
        int | None, option("N", "Price the plan under N refits to resampled units.", min=0)
    ] = None,
    seed: Seed = 0,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    json: Json = False,
    **options: Any,
) -> None:
    """From your own file and costs to a plan that has been checked against the data."""
    with _running("advising"):
        from reprolib.cli import advising

        advising.advise(
            file,
            replacement_cost=replacement_cost,
            failure_cost=failure_cost,
            failure_reading=failure_reading,
            inspection_cost=inspection_cost,
            current_age=current_age,
            out=out,
            study=study,
            samples=bootstrap,
            rng=seed,
            as_json=json,
            **Runner(workers, scheduler)._asdict(),
            **shared.fit_keywords(options),
        )


@app.command()
@shared.with_fit_options(defaults=True)
def fit(
    file: shared.Records,
    out: Annotated[Path | None, option("FILE", "Write a model file that a study can name.")] = None,
    bootstrap: Annotated[
        int, option("N", "Keep N refits to resampled units in the model file.", min=0)
    ] = 0,
    probabilities: Annotated[
        Path | None, option("FILE", "Write each unit's class probabilities (CSV).")
    ] = None,
    compare: Annotated[
        bool | None, typer.Option(help="Rank other models by AIC; unasked, only for small files.")
    ] = None,
    plot: Plot = None,
    seed: Seed = 0,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Fit a degradation process or a lifetime to your own file."""
    with _running("fitting"):
        from reprolib.cli import fitting

        fitting.fit(
            file,
            fitting.Outputs(out, probabilities, plot),
            compare=compare,
            samples=bootstrap,
            seed=seed,
            runner=Runner(workers, scheduler),
            as_json=json,
            **shared.fit_keywords(options),
        )


@app.command()
def sweep(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A study file (TOML).")],
    vary: Annotated[
        list[str],
        option(
            "KEY=VALUES", "1,2,5 or START:STOP:COUNT, with :log for equal ratios. May be repeated."
        ),
    ],
    out: Annotated[Path | None, option("FILE", "Write every case (CSV).")] = None,
    plot: Plot = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Solve a study for every combination of some keys' values."""
    with _running("sweeping"):
        from reprolib.cli import sweeping

        sweeping.sweep(
            study, vary, out=out, plot=plot, runner=Runner(workers, scheduler), as_json=json
        )
