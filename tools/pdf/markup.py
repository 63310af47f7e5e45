"""LaTeX as a node of the document, and the numbers that the site has given to things."""

from docutils import nodes
from sphinx.environment import BuildEnvironment


def tex(source: str) -> nodes.raw:
    return nodes.raw("", source, format="latex")


def site_number(env: BuildEnvironment, page: str, kind: str, name: str) -> str:
    """The number of a figure, an equation or an exercise."""
    return ".".join(map(str, env.toc_fignumbers.get(page, {}).get(kind, {}).get(name, ())))
