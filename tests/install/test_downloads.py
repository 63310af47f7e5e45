"""Each notebook on the site runs alone in an empty folder, from its own install cell on.

A chapter is run as a student gets it: it must fail blank, and pass once it is filled in.
"""

from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest

from tests.students import assert_it_failed_and_then_passed, blank_then_filled
from tools import addresses, sphinx_hooks
from tools.notebooks import sources
from tools.plain import chapter_numbers
from tools.published import LINK

ROOT = Path(__file__).parents[2]
BUILD = ROOT / "_build"
REPOSITORY = "owner/book"

# Git finds the published repository in this checkout, and neither it nor pip may go elsewhere.
OFFLINE = {
    "GIT_ALLOW_PROTOCOL": "file",
    "GIT_CONFIG_COUNT": "1",
    "GIT_CONFIG_KEY_0": f"url.{ROOT.as_uri()}.insteadOf",
    "GIT_CONFIG_VALUE_0": f"https://github.com/{REPOSITORY}",
    "PIP_NO_INDEX": "1",
    "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this one backwards: 0 turns the isolation off
}


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """The folder of the built notebooks, as a site that knows its repository would have them."""
    build = tmp_path_factory.mktemp("build")
    (build / "jupyter_execute").symlink_to(BUILD / "jupyter_execute")
    (folder := build / "html" / "chapters").mkdir(parents=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(addresses, "repository", lambda: REPOSITORY)
        sphinx_hooks.write_notebooks(SimpleNamespace(outdir=folder.parent), None)
    return folder


@pytest.fixture(scope="module")
def environment(install):
    """A reader's Jupyter, with all that installing reprolib would otherwise download."""
    return install(f"{ROOT}[data]", "hatchling", "ipykernel", "nbclient", shares=True)


@pytest.mark.parametrize("name", [source.stem for source in sources()])
def test_a_downloaded_notebook_installs_the_package_and_runs(environment, published, name):
    path = published / f"{name}.ipynb"
    notebook = nbformat.read(path, as_version=4)
    on_site = nbformat.read(BUILD / "html" / "chapters" / path.name, as_version=4)
    assert notebook.cells[0].source.startswith("%pip install")
    assert f"(https://owner.github.io/book/chapters/{name}.html)" in notebook.cells[1].source
    rest = [cell.source for cell in on_site.cells[1:] if cell.id != LINK]
    assert [cell.source for cell in notebook.cells[2:]] == rest

    if name in chapter_numbers():
        student = nbformat.read(published / f"{name}-blank.ipynb", as_version=4)
        notebook = blank_then_filled(student, notebook)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(f"import os\nos.environ |= {OFFLINE}"))
    nbformat.write(notebook, path)
    environment("pip", "uninstall", "--yes", "reprolib")
    environment("jupyter-execute", "--timeout=900", "--inplace", path)
    if name in chapter_numbers():
        assert_it_failed_and_then_passed(nbformat.read(path, as_version=4))
    assert f"reprolib @ git+https://github.com/{REPOSITORY}@" in environment("pip", "freeze")
