"""Ways to read the printed book, and the site that it is made from."""

import re
import shutil
import subprocess
import unicodedata

from bs4 import BeautifulSoup

from tools.buttons import SITE
from tools.pdf.__main__ import FOLDER


def pdf_of(edition):
    pdf = FOLDER / f"{edition.stem}.pdf"
    assert pdf.exists(), "run make pdf first"
    return pdf


def read(pdf, *options):
    assert shutil.which("pdftotext"), "install poppler-utils"
    return subprocess.check_output(["pdftotext", *options, pdf, "-"], encoding="utf-8")


def letters(text):
    """Only what survives line breaks, hyphenation and the change of font."""
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())


def on_site(name):
    return BeautifulSoup((SITE / "chapters" / name).read_text("utf-8"), "html.parser")


def numbered_pages(edition):
    """The text of each page, by the number that is printed at its foot."""
    texts = [page.strip().rpartition("\n") for page in read(pdf_of(edition), "-raw").split("\f")]
    return {int(number): text for text, _, number in texts if number.isdigit()}


def chapter(pages, title):
    """The pages of a chapter, each of which starts with its title."""
    found = {n: text for n, text in pages.items() if letters(text).startswith(letters(title))}
    assert found
    return found
