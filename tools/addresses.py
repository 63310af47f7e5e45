"""Where the book is published, if the environment or the git remote says so."""

import os
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[1]


def git(*arguments: str) -> str:
    """What git says of this checkout, or nothing if there is no git or no checkout."""
    if not shutil.which("git"):
        return ""
    command = ["git", "-C", str(ROOT), *arguments]
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


@cache
def repository() -> str | None:
    """The GitHub repository as owner/name."""
    if name := os.environ.get("GITHUB_REPOSITORY"):
        return name
    remote = git("remote", "get-url", "origin")
    found = re.search(r"github\.com[:/]([\w.-]+/[\w.-]+?)(\.git)?/?$", remote)
    return found[1] if found else None


def repository_url() -> str | None:
    return f"https://github.com/{name}" if (name := repository()) else None


def site_url() -> str | None:
    """The address at which GitHub Pages serves the repository, with a slash at its end."""
    if not (name := repository()):
        return None
    owner, _, project = name.partition("/")
    host = f"{owner.lower()}.github.io"
    # A repository that is named after the host is served from its root.
    return f"https://{host}/" if project.lower() == host else f"https://{host}/{project}/"
