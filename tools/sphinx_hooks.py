"""A Sphinx extension that mends the stock Jupyter Book page, and links it to its notebook."""

import atexit
import gc
import json
import os
import shutil
import sys
import tempfile
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
import sphinx.builders
from docutils import nodes

sys.path.insert(0, str(Path(__file__).parents[1]))

from reprolib.once import SHARED
from reprolib.progress import SWITCH
from tools import addresses, equations, typeset
from tools.assess import exam
from tools.course import for_students, linked_within
from tools.notebooks import sources, turn
from tools.plain import chapter_numbers, has_code, plain
from tools.published import folded_for_colab, with_link

BRANCH, SITE_BRANCH = "main", "gh-pages"
BLANK = "-blank"  # ends the name of a notebook that has no solutions


def launch_links(page: str, name: str | None) -> dict[str, str]:
    """Binder builds the whole repository. Colab opens the site's copy, which installs reprolib."""
    return (
        {
            "Binder": f"https://mybinder.org/v2/gh/{name}/{BRANCH}?labpath={page}.ipynb",
            "Colab": f"https://colab.research.google.com/github/{name}/blob/{SITE_BRANCH}/{page}.ipynb",
        }
        if name
        else {}
    )


def install_line() -> str:
    """Code that installs reprolib as this book has it, or nothing if its address is unknown."""
    if not (name := addresses.repository()):
        return ""
    commit = addresses.git("rev-parse", "--verify", "--quiet", "HEAD") or BRANCH
    return f'%pip install --quiet "reprolib @ git+https://github.com/{name}@{commit}"'


def mend_page(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    # The book does not use Thebe, whose scripts are added twice and then throw an error.
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes}".lower()
    ]
    source = Path(app.srcdir) / f"{page}.md"
    if source.exists() and has_code(source):
        buttons = [_button("Solved", "Download this notebook", f"{source.stem}.ipynb", "download")]
        if source.stem in chapter_numbers():
            blank = f"{source.stem}{BLANK}.ipynb"
            buttons += [_button("Blank", "Download it without the solutions", blank, "download")]
        else:
            del buttons[0]["text"]
        buttons += [
            _button(site, f"Run on {site}", url, "rocket")
            for site, url in launch_links(page, addresses.repository()).items()
        ]
        context["header_buttons"][:0] = buttons


def link_repository(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Link to the repository above the menu and in the footer. A phone's header has no room."""
    if url := addresses.repository_url():
        words = "The book's repository on GitHub"
        context["theme_icon_links"] = [{"name": words, "url": url, "icon": "fab fa-github"}]
        context["theme_extra_footer"] = f'<p><a href="{escape(url)}">{words}</a></p>'


def typeset_results(app: Any, tree: nodes.document, page: str) -> None:
    for block in list(tree.findall(nodes.literal_block)):
        if "output" in block["classes"] and (html := typeset.as_html(block.astext())):
            block.parent.replace(block, nodes.raw("", html, format="html"))


def _button(text: str, tooltip: str, url: str, icon: str) -> dict[str, str]:
    return {
        "type": "link",
        "url": url,
        "text": text,
        "tooltip": tooltip,
        "icon": f"fas fa-{icon}",
        "label": f"notebook-{text.lower()}",
    }


def write_notebooks(app: Any, error: Exception | None) -> None:
    """Put beside each page a plain notebook with this build's pictures and numbers.

    A chapter with exercises also gets one without their solutions.
    """
    folder, install = Path(app.outdir) / "chapters", install_line()
    for source in () if error else sources():
        run = Path(app.outdir).parent / "jupyter_execute" / "chapters" / f"{source.stem}.ipynb"
        glue = run.with_suffix(".glue.json")
        glued = json.loads(glue.read_bytes()).values() if glue.exists() else ()
        # Only a data file is read, so ReLife's own needs must not upgrade a reader's NumPy.
        needs_data = install and '"relife"' in source.read_text("utf-8")
        data = f"\n%pip install --quiet --no-deps relife=={version('relife')}" if needs_data else ""
        notebook = plain(nbformat.read(run, as_version=4), install + data, glued)
        notebook = with_link(folded_for_colab(notebook), source.stem)
        nbformat.write(notebook, folder / f"{source.stem}.ipynb")
        if source.stem in chapter_numbers():
            blank = linked_within(for_students(notebook), chapter_numbers(), BLANK)
            nbformat.write(blank, folder / f"{source.stem}{BLANK}.ipynb")


def add_generated(app: Any, page: str, source: list[str]) -> None:
    """Two pages are made from the chapters' sources."""
    makers = {"chapters/equations": equations.table, "chapters/exam": exam.sample}
    if page in makers:
        source[0] += f"\n{makers[page]()}\n"


def link_equations(
    app: Any, kind: str, name: str, item: Any, options: Any, lines: list[str]
) -> None:
    lines[:] = map(equations.linked, lines)


def order_pages(app: Any, env: Any, pages: list[str]) -> None:
    """Have the pages run in turn. Sphinx starts the first few, and takes the rest from the end."""
    pages.sort(key=lambda page: turn(Path(page).name))
    pages[app.parallel :] = reversed(pages[app.parallel :])


def setup(app: Any) -> dict[str, bool]:
    # Chapters run side by side, one to a process, and share this build's ledgers.
    os.environ[SHARED] = folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ[SWITCH] = "1"
    gc.set_threshold(100_000)  # or each page's many nodes set off one collection after another
    app.parallel = min(os.cpu_count() or 1, 2)
    sphinx.builders.make_chunks = lambda pages, count: [[page] for page in pages]  # type: ignore[assignment, misc]
    # These keep nothing while pages are read, but do not declare themselves safe for it.
    for name in ("sphinx_multitoc_numbering", "sphinx-mathjax-offline", "sphinx_jupyterbook_latex"):
        app.setup_extension(name)
        app.extensions[name].parallel_read_safe = True
    app.connect("env-before-read-docs", order_pages)
    app.connect("source-read", add_generated)
    app.connect("autodoc-process-docstring", link_equations)
    app.connect("html-page-context", mend_page, priority=900)
    app.connect("html-page-context", link_repository)
    app.connect("doctree-resolved", typeset_results)
    app.connect("build-finished", write_notebooks)
    return {"parallel_read_safe": True}
