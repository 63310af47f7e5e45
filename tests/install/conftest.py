import os
import subprocess
import sys
from pathlib import Path

import pytest
from rich.text import Text

from reprolib.once import SHARED

ROOT = Path(__file__).parents[2]
# With the last of these set, every command would compile SciPy and the rest afresh.
HIDDEN = ("PYTHONPATH", "JUPYTER_PATH", "REPROLIB_DATA", "PYTHONDONTWRITEBYTECODE")


@pytest.fixture(scope="module")
def install(tmp_path_factory):
    """Install into a new environment, and get a function that runs a command in an empty folder.

    It computes the papers' results for itself, unless it `shares` them with the rest of the run.
    """

    def into_new(*requirements, pinned=True, shares=False):
        home, folder = tmp_path_factory.mktemp("venv"), tmp_path_factory.mktemp("empty")
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        hidden = {*HIDDEN} if shares else {*HIDDEN, SHARED}
        env = {key: value for key, value in os.environ.items() if key not in hidden}

        def run(program, *arguments):
            command = [home / "bin" / program, *arguments]
            done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr
            assert program != "reprolib" or "Warning" not in done.stderr, done.stderr
            # Typer colours its help even in a pipe, if it sees GITHUB_ACTIONS or FORCE_COLOR.
            return Text.from_ansi(done.stdout).plain

        pins = ["-c", ROOT / "constraints.txt"] * pinned
        run("pip", "install", "--no-compile", *pins, *requirements)
        return run

    return into_new
