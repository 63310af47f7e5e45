"""Add the browser edition to the built site: `python -m tools.live`."""

import sys
from pathlib import Path

from tools.buttons import SITE, set_button
from tools.live import BuildError, form, lite
from tools.notebooks import sources


def add_to(site: Path) -> None:
    pages = site / "chapters"
    names = [source.stem for source in sources()]
    for name in ("browser.html", *(f"{name}.ipynb" for name in names)):
        if not (pages / name).exists():
            raise BuildError(f"{pages / name} is missing: run make book first")
    lite.build(sorted(pages.glob("*.ipynb")), site / "live")
    form.build(site / "live" / "advise")
    for name in names:
        url = f"../live/notebooks/index.html?path={name}.ipynb"
        set_button(pages / f"{name}.html", "Run", url, "Run this page in your browser", "play")
    tooltip = "Get a report on your own spreadsheet"
    set_button(pages / "browser.html", "Advise", form.URL, tooltip, "file-arrow-up")
    for page in pages.glob("*.html"):
        form.point_links(page)


if __name__ == "__main__":
    try:
        add_to(SITE)
    except BuildError as error:
        sys.exit(f"error: {error}")
    print(f"The browser edition is in the site. To see it: python -m http.server -d {SITE}")
