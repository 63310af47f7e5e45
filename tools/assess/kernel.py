"""Run a student's code, and bring back only what it gives. No right value enters the kernel.

This contains accidents, such as an endless loop. It is no defence against code that means harm.
"""

import json
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat.v4 import new_code_cell, new_notebook
from nbgrader.preprocessors import Execute

from reprolib.checks import InputError
from reprolib.files import read_bytes

_STARTING = 120  # seconds, which are not charged to the student
_PRELUDE = """
def _prepare(folder):
    import contextlib, json, os, sys

    os.environ.update(OPENBLAS_NUM_THREADS="1", MPLBACKEND="Agg", REPROLIB_NO_PROGRESS="1")
    import numpy as np

    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    shell = get_ipython()
    sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")
    shell.display_pub.publish = shell.ask_exit = lambda *args, **options: None

    def outcome(get, trial):
        try:
            value = get(*(np.array(x) if isinstance(x, list) else x for x in trial))
            blank = value is None or value is ...
            return None if blank else np.ravel(np.asarray(value, float))[:1000].tolist()
        except Exception as error:
            return f"{type(error).__name__}: {error}"[:200]

    def report(name, get, trials):
        outcomes = [outcome(get, trial) for trial in trials]
        with open(os.path.join(folder, name), "w") as file:
            json.dump(outcomes, file)

    return report
"""


def probe(name: str, function: str, trials: list[Any]) -> str:
    """Code that reports, under `name`, what a function gives in each trial."""
    return f"_report({name!r}, {function}, {trials!r})"


class _Timed(Execute):
    """nbgrader's executor, with one allowance of time for all the cells of a part."""

    part: int | None = None
    deadline = 0.0

    def __init__(self, seconds: float) -> None:
        super().__init__(
            timeout_func=self.time_left,
            interrupt_on_timeout=False,
            raise_on_iopub_timeout=False,
            shutdown_kernel="immediate",
            startup_timeout=_STARTING,
            kernel_name="python3",
        )
        self.seconds, self.errors = seconds, dict[int | None, str]()

    def time_left(self, cell: Any) -> float:
        if (part := cell.metadata.get("part")) is None:
            return _STARTING
        if part != self.part:
            self.part, self.deadline = part, time.monotonic() + self.seconds
        return max(self.deadline - time.monotonic(), 0.01)

    def output(self, outs: Any, msg: Any, display_id: Any, cell_index: int) -> None:
        """Keep each part's first error, and drop all other output."""
        if msg["msg_type"] == "error":
            self.errors.setdefault(self.part, "{ename}: {evalue}".format(**msg["content"])[:200])

    def start_new_kernel(self, **options: Any) -> None:
        super().start_new_kernel(**options, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _outcomes(path: Path) -> list[Any]:
    try:
        found = json.loads(read_bytes(path, 10**6))
    except (InputError, ValueError, RecursionError):
        return []
    return found if isinstance(found, list) else []


def run(cells: list[Any], seconds: float) -> tuple[dict[str, Any], dict[int, str], Any]:
    """The probes' reports by name, why any `part` was stopped, and each part's first error.

    A report has, for each trial, a list of numbers, an error's text, or None for no answer. When a
    part has to be stopped, the others are run again without it, in a new kernel.
    """
    stopped: dict[int, str] = {}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        (reports := Path(folder, "reports")).mkdir()
        (work := Path(folder, "work")).mkdir()
        while left := [cell for cell in cells if cell.metadata["part"] not in stopped]:
            notebook = new_notebook()
            notebook.cells = [new_code_cell(f"{_PRELUDE}\n_report = _prepare({str(reports)!r})")]
            notebook.cells += left
            executor = _Timed(seconds)
            try:
                executor.preprocess(notebook, {"metadata": {"path": str(work)}})
                break
            except (CellTimeoutError, DeadKernelError) as error:
                if executor.part is None:
                    raise
                slow = isinstance(error, CellTimeoutError)
                stopped[executor.part] = (
                    f"was cut off after {seconds:g} s" if slow else "crashed Python"
                )
        return {path.name: _outcomes(path) for path in reports.glob("*")}, stopped, executor.errors
