"""The pages of the two editions that `make pdf` has made."""

import pytest

from tests.pdf.reading import numbered_pages
from tools.pdf.editions import FULL, STUDENT


@pytest.fixture(scope="session")
def pages():
    return numbered_pages(FULL)


@pytest.fixture(scope="session")
def student_pages():
    return numbered_pages(STUDENT)
