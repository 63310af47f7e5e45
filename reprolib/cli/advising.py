"""The command `advise`."""

from pathlib import Path
from typing import Any

from reprolib.advice import advise as work_out
from reprolib.advice.result import Advice
from reprolib.cli.output import check_outputs, print_json, print_warnings, solution_record
from reprolib.files import labelled_paths, replacing
from reprolib.models.tables import as_table


def advise(
    file: Path, *, out: Path | None, study: Path | None, as_json: bool, **options: Any
) -> None:
    check_outputs([file], out, study)
    result = work_out(file, **options)
    found: dict[Any, Advice] = result if isinstance(result, dict) else {None: result}
    reports, studies = (labelled_paths(path, list(found)) if path else {} for path in (out, study))
    check_outputs([file], *reports.values(), *studies.values())
    for name, advice in found.items():
        if out:
            advice.save(reports[name])
        if study:
            with replacing(studies[name]) as scratch:
                scratch.write_text(advice.study, "utf-8")
        print_warnings(advice.warnings, "" if name is None else f"group {name!r}: ")
        if as_json:
            about = {} if name is None else {"group": name}
            print_json(about | _record(advice) | ({"report": str(reports[name])} if out else {}))
            continue
        if name is not None:
            print(f"\nGroup {name!r}\n")
        print(advice._text(6, warnings=False))
        print(f"\nThe report is in {reports[name]}" if out else "\nFor a report, add --out FILE.")


def _record(advice: Advice) -> dict[str, Any]:
    return solution_record(advice.study, advice.policy, advice.solution) | {
        "model": as_table(advice.fit.model),
        "checks": [check._asdict() for check in advice.fit.checks],
        "ranking": advice.ranking,
        "replay": advice.replay.record(),
        "savings": advice.savings,
        "sound": advice.sound,
        "notes": advice.fit.notes,
        "warnings": advice.warnings,
    }
