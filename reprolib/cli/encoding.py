"""Output that cannot fail, whatever the terminal's code page."""

import codecs
import io
import sys
import unicodedata

_SPELT = {"−": "-", "–": "-", "—": "-", "±": "+/-", "×": "x", "√": "sqrt", "≤": "<=", "≥": ">="}


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    """A character that the code page lacks, in ASCII: a sign's likeness, or a letter's name."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    name = unicodedata.name(letter, "")
    if name.startswith("GREEK"):
        spelt = name.split()[-2 if name.endswith("SYMBOL") else -1].lower()
    else:  # an escape keeps two names apart, which a question mark would not
        spelt = _SPELT.get(letter) or letter.encode("ascii", "backslashreplace").decode()
    return spelt, error.start + 1


codecs.register_error("reprolib.spelt", _spelt_out)


def make_streams_safe() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="reprolib.spelt")
