"""The repository's address, the links that need it, and what Colab needs."""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest

from tools import addresses, sphinx_hooks
from tools.notebooks import stored
from tools.plain import CHAPTERS
from tools.published import folded_for_colab, with_link


@pytest.mark.parametrize(
    ("variable", "remote", "name"),
    [
        ("owner/named", "git@github.com:owner/other.git", "owner/named"),
        ("", "git@github.com:owner/book.git", "owner/book"),
        ("", "https://token@github.com/owner/my.book", "owner/my.book"),
        ("", "../elsewhere.git", None),
        ("", None, None),
    ],
)
def test_the_address_comes_from_the_environment_or_the_remote(
    monkeypatch, tmp_path, variable, remote, name
):
    subprocess.run(["git", "init", "--quiet", tmp_path], check=True)
    if remote:
        subprocess.run(["git", "-C", tmp_path, "remote", "add", "origin", remote], check=True)
    monkeypatch.setenv("GITHUB_REPOSITORY", variable)
    monkeypatch.setattr(addresses, "ROOT", tmp_path)
    assert addresses.repository.__wrapped__() == name


@pytest.mark.parametrize(
    ("name", "site"),
    [
        ("Owner/Book", "https://owner.github.io/Book/"),
        ("Owner/owner.github.io", "https://owner.github.io/"),
        (None, None),
    ],
)
def test_the_site_is_where_github_pages_serves_it(monkeypatch, name, site):
    monkeypatch.setattr(addresses, "repository", lambda: name)
    assert addresses.site_url() == site


def test_buttons_point_at_a_notebook_and_need_an_address():
    links = sphinx_hooks.launch_links("chapters/scarf", "owner/book")
    assert list(links) == ["Binder", "Colab"]
    assert all("owner/book" in u and u.endswith("chapters/scarf.ipynb") for u in links.values())
    assert sphinx_hooks.launch_links("chapters/scarf", None) == {}


def test_colab_installs_the_commit_that_was_built(monkeypatch, tmp_path):
    git = ["git", "-C", tmp_path, "-c", "user.name=A", "-c", "user.email=a@example.org"]
    subprocess.run([*git, "init", "--quiet"], check=True)
    subprocess.run([*git, "commit", "--quiet", "--allow-empty", "-m", "Begin"], check=True)
    commit = subprocess.check_output([*git, "log", "--format=%H"], text=True).strip()
    monkeypatch.setattr(addresses, "ROOT", tmp_path)
    monkeypatch.setattr(addresses, "repository", lambda: "owner/book")
    assert sphinx_hooks.install_line().endswith(f'github.com/owner/book@{commit}"')


@pytest.mark.parametrize("name", ["owner/book", None])
def test_a_page_links_to_the_repository_only_if_it_is_known(monkeypatch, name):
    monkeypatch.setattr(addresses, "repository", lambda: name)
    sphinx_hooks.link_repository(None, "chapters/map", "page.html", context := {}, None)
    footer = context.get("theme_extra_footer", "")
    assert ('href="https://github.com/owner/book"' in footer) == bool(context) == bool(name)


def test_a_notebook_has_no_link_back_without_an_address(monkeypatch):
    monkeypatch.setattr(addresses, "repository", lambda: None)
    assert with_link(stored("map"), "map") == stored("map")


def test_a_notebook_is_linked_to_its_page_in_place_and_only_once(tmp_path):
    path = shutil.copy(CHAPTERS / "map.ipynb", tmp_path)
    command = [sys.executable, "-m", "tools.published", path, path]
    env = os.environ | {"GITHUB_REPOSITORY": "owner/book"}
    subprocess.run(command, cwd=CHAPTERS.parent, env=env, check=True)
    first, link, *rest = nbformat.read(path, as_version=4).cells
    assert "(https://owner.github.io/book/chapters/map.html)" in link.source
    assert [first, *rest] == stored("map").cells


def test_colab_folds_the_cells_that_jupyter_folds_and_no_others():
    notebook = stored("own-data")
    folded = folded_for_colab(notebook)
    nbformat.validate(folded)
    assert folded != notebook
    for before, after in zip(notebook.cells, folded.cells, strict=True):
        if "jupyter" in before.metadata:
            title, code = after.source.split("\n", 1)
            assert title.startswith("# @title ")
            assert (code, after.metadata.cellView) == (before.source, "form")
        else:
            assert after == before
