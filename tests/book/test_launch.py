"""The repository's address, and the buttons that need it."""

import subprocess

import pytest

from tools import addresses, sphinx_hooks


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
