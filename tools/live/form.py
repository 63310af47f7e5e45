"""The page on which a file and some costs become the report of `advise`.

Its fields are made from the command's options, so a refusal can name none that the page lacks.
"""

import shutil
from pathlib import Path
from typing import Any, get_type_hints

import jinja2
from typer.main import get_command

from reprolib.cli import advise, app
from reprolib.files import example
from tools import addresses

SOURCE = Path(__file__).with_name("advise")
URL = "../live/advise/index.html"  # from a chapter
SECTION = "browser.html#advise-form"  # where a chapter's link leads on a site without the form
NOT_ASKED = {"file", "out", "study", "workers", "scheduler", "json"}
EXAMPLE = "seals.csv"
NUMBERS = {float: "float", float | None: "float", int: "int", int | None: "int"}


def options() -> list[Any]:
    group: Any = get_command(app)
    return [each for each in group.commands["advise"].params if each.name not in NOT_ASKED]


def build(folder: Path) -> None:
    shutil.copytree(SOURCE, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__*"))
    shutil.copyfile(example(EXAMPLE), folder / EXAMPLE)
    page = folder / "index.html"
    template = jinja2.Template(page.read_text("utf-8"), autoescape=True)
    kinds = {name: NUMBERS.get(hint) for name, hint in get_type_hints(advise).items()}
    html = template.render(
        options=options(), kinds=kinds, example=EXAMPLE, repository=addresses.repository_url()
    )
    page.write_text(html, "utf-8")


def point_links(page: Path) -> None:
    """Make a chapter's links to the section about the form lead to the form itself."""
    html = page.read_text("utf-8")
    page.write_text(html.replace(f'href="{SECTION}"', f'href="{URL}"'), "utf-8")
