"""What a model file holds, in every format that has been released."""

import re
from collections.abc import Mapping
from typing import Any

from reprolib.checks import InputError
from reprolib.models.tables import FORMAT

# The words of format 1, which kept the gauge only in its notes.
_START = re.compile(r"The level (falls|rises) from about (-?\d+(?:\.\d+)?(?:e[-+]\d+)?)")
_NO_START = "no reading at time 0, so their wear counts from their first reading"


def up_to_date(document: dict[str, Any]) -> dict[str, Any]:
    """A model file's tables in the present format. There is no `gauge` if it is not known."""
    if "model" not in document or not isinstance(document.get("resamples", []), list):
        raise InputError("has no [model] table: write it with reprolib fit --out")
    if document.get("format") not in (1, FORMAT):
        raise InputError(
            f"has format {document.get('format')!r}, and this release reads 1 to {FORMAT}"
        )
    return _from_format_1(document) if document["format"] == 1 else document


def remarks(document: Mapping[str, Any], kind: str) -> list[str]:
    """The "notes" or the "warnings" that a model file keeps from its fit."""
    kept = document["fit"].get(kind) if isinstance(document.get("fit"), dict) else None
    return list(map(str, kept)) if isinstance(kept, list) else []


def shared_gauge(files: Mapping[str, Mapping[str, Any]]) -> Any:
    """The table of the gauge that these model files, by name, have in common."""
    remedy = "give gauge = { start = ..., falls = ... } under [policy]"
    for name, document in files.items():
        if "gauge" not in document:
            raise InputError(
                f"{name} does not say what a new unit reads, which failure_reading needs: fit the "
                f"readings again with reprolib fit --out, or {remedy}"
            )
    first, *others = (document["gauge"] for document in files.values())
    if any(gauge != first for gauge in others):
        raise InputError(f"{' and '.join(files)} have different gauges: {remedy}")
    return first


def _from_format_1(document: dict[str, Any]) -> dict[str, Any]:
    notes, document = remarks(document, "notes"), document | {"format": 2}
    found = next(filter(None, map(_START.search, notes)), None)
    # A start that was noted from late readings has already lost some wear. One that follows the
    # name of a group may be another group's, since the file does not say which it describes.
    unknown = any(_NO_START in note for note in notes) or (found and found.start() > 0)
    if unknown or not _is_process(document["model"]):
        return document
    moves, start = found.groups() if found else ("rises", "0")
    return {"gauge": {"start": float(start), "falls": moves == "falls"}} | document


def _is_process(model: Any) -> bool:
    if not isinstance(model, dict):
        return False
    classes = model.get("components")
    if isinstance(classes, list):
        return any(map(_is_process, classes))
    return str(model.get("type")).endswith("-process")
