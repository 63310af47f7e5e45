"""`python -m tools.pdf` typesets both editions, puts them in the site, and links pages to them."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import cast

from jupyter_book.config import get_final_config
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

from tools.buttons import SITE, set_button
from tools.pdf.builder import BookBuilder
from tools.pdf.editions import EDITIONS, Edition
from tools.pdf.outputs import Unprintable

ROOT, FOLDER, DOCTREES = SITE.parents[1], SITE.parent / "latex", SITE.parent / ".doctrees"
# Two work on the site's pages, and the last lays out a book of its own.
UNWANTED = ("sphinx_hooks", "sphinx_thebe", "sphinx_jupyterbook_latex")


def write_tex() -> None:
    """Have Sphinx write without reading, so that no chapter runs and the site's numbers stand."""
    config, _ = get_final_config(
        user_yaml=ROOT / "_config.yml", sourcedir=ROOT, cli_config={"latex_individualpages": False}
    )
    config["extensions"] = [
        *(name for name in config["extensions"] if name not in UNWANTED),
        "tools.pdf.builder",
    ]
    shutil.rmtree(FOLDER, ignore_errors=True)
    with patch_docutils(), docutils_namespace():
        app = Sphinx(ROOT, None, FOLDER, DOCTREES, "latex", config, None, warningiserror=True)
        if not app.env.all_docs:
            raise Unprintable(f"{DOCTREES} is from another version of Sphinx: run `make book`")
        for edition in EDITIONS:
            cast(BookBuilder, app.builder).write_edition(edition)
        app.builder.finish()


def typeset(tex: Path) -> Path:
    """Run XeLaTeX until the references settle."""
    command = ["latexmk", "-norc", "-xelatex", "-interaction=nonstopmode", "-halt-on-error"]
    unwrapped = os.environ | {"max_print_line": "1000"}
    done = subprocess.run([*command, tex.name], cwd=tex.parent, env=unwrapped, capture_output=True)
    if done.returncode:
        said = (done.stdout + done.stderr).decode("ascii", "ignore").splitlines()
        errors = "\n".join([line for line in said if line.startswith(("!", "l."))] or said[-10:])
        raise Unprintable(f"XeLaTeX failed; see {tex.with_suffix('.log')}\n{errors}")
    return tex.with_suffix(".pdf")


def publish(edition: Edition, pdf: Path, site: Path) -> None:
    shutil.copyfile(pdf, site / pdf.name)
    for page in (page for pattern in edition.pages for page in site.glob(pattern)):
        url = "../" * (page.parent != site) + pdf.name
        set_button(page, edition.button, url, f"The book to print. {edition.title}", "file-pdf")


def main() -> None:
    if missing := [tool for tool in ("latexmk", "xelatex", "makeindex") if not shutil.which(tool)]:
        sys.exit(f"The PDF needs {' and '.join(missing)}: see tools/pdf/debian.txt")
    if not (SITE.is_dir() and (DOCTREES / "environment.pickle").exists()):
        sys.exit("The PDF is made from the built site: run `make book` first.")
    try:
        write_tex()
        with ThreadPoolExecutor() as pool:
            pdfs = list(pool.map(typeset, (FOLDER / f"{each.stem}.tex" for each in EDITIONS)))
    except Unprintable as error:
        sys.exit(str(error))
    for edition, pdf in zip(EDITIONS, pdfs, strict=True):
        publish(edition, pdf, SITE)
        print(f"Wrote {SITE / pdf.name}")


if __name__ == "__main__":
    main()
