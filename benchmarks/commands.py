"""Whole commands, from the start of Python to its end."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import records
from benchmarks.timing import ROUNDS, Row, seconds, shown, watched
from reprolib import example
from reprolib.papers.zhang.cases import population

TITLE, HEADER = "Commands", ["What", "Time", "Memory"]
REPROLIB = (sys.executable, "-m", "reprolib")


def _row(what: str, *command: object) -> Row:
    taken, megabytes = watched(command)
    return [what, shown(taken), f"{megabytes:.0f} MB"]


def rows() -> Iterator[Row]:
    # These are too brief for their memory to be watched.
    for what, words in (("--help", ["--help"]), ("solve", ["solve", example("pump.toml")])):
        run = partial(subprocess.check_output, [*REPROLIB, *words])
        about = ", one replacement age" * (what == "solve")
        yield [f"`reprolib {what}`{about}", shown(min(seconds(run) for _ in range(ROUNDS))), ""]

    prices = ["--replacement-cost", 1000, "--failure-cost", 8000, "--inspection-cost", 60]
    advice = ["advise", example("liners.csv"), "--failure-reading", 9, *prices]
    yield _row("`reprolib advise`, on the liners' readings", *REPROLIB, *advice)

    with tempfile.TemporaryDirectory() as folder:
        fit = *REPROLIB, "fit", (path := Path(folder) / "records.csv"), "--model"
        lives = records.lives("weibull", 1_000_000)["late entry"]
        lives.to_csv(path, index=False, float_format="%.6f")
        yield _row("`reprolib fit`, a million lives with late entry", *fit, "weibull")
        readings = records.readings(population("wiener"), 10_000, np.arange(1, 100) / 5)
        readings.to_csv(path, index=False)
        what = "`reprolib fit`, two classes to a million readings"
        yield _row(what, *fit, "wiener-process", "--classes", 2)

    yield _row("`reprolib verify`", *REPROLIB, "verify")
    yield _row("`make book`", "make", "book")
