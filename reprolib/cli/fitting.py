"""The command `fit`."""

from pathlib import Path
from typing import Any, NamedTuple

from reprolib.checks import InputError
from reprolib.cli.output import check_outputs, print_json, print_table, print_warnings
from reprolib.files import labelled_paths, write_csv
from reprolib.fitting import Fit, Groups
from reprolib.fitting import fit as fit_model
from reprolib.models.tables import as_table
from reprolib.parallel import Runner

QUICK = 20_000  # rows, up to which other models are compared unasked


class Outputs(NamedTuple):
    """The files to write. Any may be None."""

    model: Path | None
    units: Path | None
    plot: Path | None

    def check(self, data: Path) -> None:
        check_outputs([data], self.model, self.units, plot=self.plot)

    def by_group(self, names: list[Any]) -> dict[Any, "Outputs"]:
        labelled = [labelled_paths(path, names) if path else {} for path in self]
        return {name: Outputs(*(paths.get(name) for paths in labelled)) for name in names}

    def write(self, result: Fit, **refits: Any) -> None:
        if self.model:
            result.save(self.model, **refits)
        if self.units:
            table = result.class_probabilities
            header = ["unit", *(f"class_{i}" for i in table.columns)]
            write_csv(self.units, header, table.itertuples())
        if self.plot:
            from reprolib.plotting import save

            save(result.plot(), self.plot)


def fit(
    file: Path,
    outputs: Outputs,
    *,
    compare: bool | None,
    samples: int,
    seed: int,
    runner: Runner,
    as_json: bool,
    **options: Any,
) -> None:
    outputs.check(file)
    if samples and not outputs.model:
        raise InputError("--bootstrap keeps its refits in the model file: add --out FILE")
    result: Any = fit_model(file, **options)
    print_warnings(result.warnings)
    fits: dict[Any, Fit] = dict(result) if isinstance(result, Groups) else {None: result}
    files = outputs.by_group(list(fits))
    for paths in files.values():
        paths.check(file)
    if compare is None:
        compare = sum(each._sample.data.size for each in fits.values()) <= QUICK
    rivals = {
        name: each.compare().to_dict("records") if compare else [] for name, each in fits.items()
    }
    for name, each in fits.items():
        files[name].write(each, samples=samples, rng=seed, **runner._asdict())

    if as_json:
        for name, each in fits.items():
            print_json(_about_group(result, name, files[name]) | _record(each, rivals[name]))
        for name, cause in result.refused.items() if isinstance(result, Groups) else ():
            print_json({"group": name, "error": cause})
        return
    print(result._text(6, warnings=False))
    for name, rows in rivals.items():
        if name is not None and (rows or any(files[name])):
            written = ", ".join(str(path) for path in files[name] if path)
            print(f"\nGroup {name!r} is in {written}" if written else f"\nGroup {name!r}")
        if rows:
            _print_rivals(rows)


def _about_group(result: Fit | Groups, name: str | None, files: Outputs) -> dict[str, Any]:
    if not isinstance(result, Groups):
        return {}
    about = {"group": name, "difference": result.difference and result.difference._asdict()}
    return about | ({"file": str(files.model)} if files.model else {})


def _record(result: Fit, rivals: list[dict[str, Any]]) -> dict[str, Any]:
    record = {
        "model": as_table(result.model),
        "log_likelihood": result.log_likelihood,
        "aic": result.aic,
        "estimates": result.estimates.to_dict("records"),
        "notes": result.notes,
        "warnings": result.warnings,
        "checks": [check._asdict() for check in result.checks],
        "comparison": [{key: x for key, x in row.items() if x == x and x != ""} for row in rivals],
    }
    if result.gauge_error is not None:
        record["gauge_error"] = result.gauge_error
    return record | ({"trend": result.trend._asdict()} if result.trend else {})


def _print_rivals(rivals: list[dict[str, Any]]) -> None:
    rows = []
    for row in rivals:
        cause = row["refused"].partition(":")[0].partition(". ")[0]
        scores = [f"{row['aic']:.2f}", f"{row['aic'] - rivals[0]['aic']:.2f}"]
        rows.append([row["model"], row["classes"], *(["", ""] if cause else scores), cause])
    print_table(["model", "classes", "AIC", "above the best", ""], rows)
