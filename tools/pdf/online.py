"""How the printed book points to its site and its repository, whose addresses may be unknown."""

from docutils import nodes

from tools import addresses

ON_THE_SITE = ("chapters/api-", "chapters/browser")  # how the names of unprinted pages begin


def _link(url: str) -> nodes.reference:
    return nodes.reference("", url, refuri=url)


def on_site(page: str) -> list[nodes.Node]:
    """Where a page is that is not printed."""
    if site := addresses.site_url():
        return [nodes.Text("at "), _link(f"{site}{page}.html")]
    return [nodes.literal("", f"{page}.html"), nodes.Text(" on the book’s site")]


def in_repository(path: str) -> list[nodes.Node]:
    """Where a file or a folder is."""
    if repository := addresses.repository_url():
        return [_link(f"{repository}/blob/HEAD/{path}")]
    return [nodes.literal("", path), nodes.Text(" in the book’s repository")]


def imprint() -> list[nodes.paragraph]:
    """The lines of the title page that say where the rest of the book is."""
    site, repository = addresses.site_url(), addresses.repository_url()
    if site and repository:
        return [
            nodes.paragraph("", "The book’s site, with its notebooks: ", _link(site)),
            nodes.paragraph("", "Its repository, with the code and the data: ", _link(repository)),
        ]
    words = (
        "This copy was made without a public address. Ask whoever gave it to you for the book’s "
        "repository, which has the code and the data. There, the command "
    )
    command, rest = nodes.literal("", "make book"), nodes.Text(" builds the book’s site.")
    return [nodes.paragraph("", words, command, rest)]
