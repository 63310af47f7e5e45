"""JupyterLite, set up to open the book's notebooks and to ask nothing of another host."""

import json
import shutil
import sys
import tempfile
from collections.abc import Sequence
from html import escape
from pathlib import Path

import nbformat

from tools.live import runtime
from tools.live.commands import run
from tools.live.notebooks import for_browser, page_of

KERNEL = "@jupyterlite/pyodide-kernel-extension"
RUN_ALL = {"name": "run-all", "command": "notebook:run-all-cells", "label": "Run all", "rank": 29}
SETTINGS = {
    "jupyter_lite_config.json": {
        "LiteBuildConfig": {
            "apps": ["notebooks", "tree", "edit"],
            "no_sourcemaps": True,
            # The environment's other extensions need a server.
            "ignore_sys_prefix": ["federated_extensions"],
            "federated_extensions": [f"{sys.prefix}/share/jupyter/labextensions/{KERNEL}"],
        }
    },
    "jupyter-lite.json": {
        "jupyter-lite-schema-version": 0,
        "jupyter-config-data": {
            "appUrl": "./tree",
            "faviconUrl": "./icon-120x120.png",
            "litePluginSettings": {f"{KERNEL}:kernel": {"disablePyPIFallback": True}},
        },
    },
    "overrides.json": {"@jupyterlab/notebook-extension:panel": {"toolbar": [RUN_ALL]}},
}
# A link from one notebook to another goes to the list of files, and should go on from there.
GO_ON = """<script>if (location.search.endsWith(".ipynb"))
location.replace(`../notebooks/index.html${location.search}`)</script>"""
STYLE = '<link rel="stylesheet" href="outputs.css">'


def build(notebooks: Sequence[Path], folder: Path) -> None:
    """Replace `folder` with JupyterLite, which has Pyodide in static/pyodide."""
    with tempfile.TemporaryDirectory() as scratch:
        runtime.assemble((source := Path(scratch)) / "static" / "pyodide")
        (files := source / "files").mkdir()
        for path in notebooks:
            nbformat.write(for_browser(path), files / path.name)
        for name, settings in SETTINGS.items():
            (source / name).write_text(json.dumps(settings), "utf-8")
        run("jupyterlite_core", "build", "--output-dir", source / "_output", cwd=source)
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(source / "_output", folder)
    for name in ("outputs.css", "back.js"):
        shutil.copy(runtime.HERE / name, folder / "notebooks")
    pages = escape(json.dumps({path.name: page_of(path) for path in notebooks}))
    back = f'<script type="module" src="back.js" data-pages="{pages}"></script>'
    for app, head in {"notebooks": STYLE + back, "tree": GO_ON}.items():
        page = folder / app / "index.html"
        page.write_text(page.read_text("utf-8").replace("</head>", f"{head}</head>"), "utf-8")
