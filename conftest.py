"""The tests and notebooks of one run share the papers' results, as the pages of one build do."""

import os
import shutil
import tempfile

from reprolib.once import SHARED
from reprolib.progress import SWITCH


def pytest_configure(config):
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ[SWITCH] = "1"  # nbval would take a progress line for a cell's output
    if not hasattr(config, "workerinput"):
        os.environ[SHARED] = folder = tempfile.mkdtemp()
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


def pytest_collection_modifyitems(items):
    """Long work goes first, so that no worker is left with it at the end.

    The chapters also compute the papers' results, which the tests then find ready.
    """

    def when(item):
        if item.path.suffix != ".ipynb":
            return 1, item.path.parent.name != "properties"
        from tools.notebooks import turn

        return 0, turn(item.path.stem)

    items.sort(key=when)
