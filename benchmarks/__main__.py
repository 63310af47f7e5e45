"""Run every benchmark, and write the tables that the book includes: `make bench`."""

import os
import platform
import re
from importlib.metadata import version
from itertools import chain
from pathlib import Path

from benchmarks import commands, decisions, fits, solves


def machine() -> str:
    about = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", about.read_text() if about.exists() else "")
    return (
        f"Measured in one run on {os.cpu_count()} cores "
        f"({model[1] if model else platform.machine()}"
        f"), with {platform.system()}, Python {platform.python_version()}, NumPy "
        f"{version('numpy')} and SciPy {version('scipy')}."
    )


def main() -> None:
    lines: list[str] = []

    def say(line: str) -> None:
        print(line, flush=True)
        lines.append(line)

    say(machine())
    for table in (solves, decisions, fits, commands):
        say(f"\n### {table.TITLE}\n")
        for row in chain([table.HEADER, ["---"] * len(table.HEADER)], table.rows()):
            say(f"| {' | '.join(row)} |")
    Path(__file__).with_name("results.md").write_text("\n".join(lines) + "\n", "utf-8")


main()
