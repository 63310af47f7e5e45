"""Symbols that plain text has had to spell as code names, such as C_F, w2 and eta_1."""

import re

from docutils import nodes

GREEK = {
    **{"alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "eta": "η", "theta": "θ"},
    **{"kappa": "κ", "lambda": "λ", "mu": "μ", "rho": "ρ", "sigma": "σ", "tau": "τ"},
}
LETTER = "|".join([*GREEK, "[A-Za-zα-ω]"])
SYMBOL = re.compile(rf"(?P<letter>{LETTER})(?:_?(?P<index>(?<=_)[A-Za-z]|\d))?")
# In a sentence, "beta" and "gamma" are distributions, and "A4" is no symbol.
SPELT = "|".join(name for name in GREEK if name not in ("beta", "gamma"))
IN_TEXT = re.compile(rf"(?<![\w.])((?:{LETTER})_[A-Za-z\d]|[a-zα-ω]\d|{SPELT})(?!\w)")


def _parts(name: str) -> tuple[str, str] | None:
    if not (found := SYMBOL.fullmatch(name)):
        return None
    return (GREEK.get(found["letter"], found["letter"]), found["index"] or "")


def symbols_in_text(table: nodes.Element) -> None:
    """Give the symbols in a table their Greek letters and subscripts. Code stays as it is."""
    for text in list(table.findall(nodes.Text)):
        if isinstance(text.parent, nodes.literal | nodes.math | nodes.raw):
            continue
        pieces: list[nodes.Node] = []
        for count, piece in enumerate(IN_TEXT.split(text.astext())):
            letter, index = (_parts(piece) if count % 2 else None) or (piece, "")
            pieces += [nodes.Text(letter), *([nodes.subscript("", index)] if index else [])]
        at = next(i for i, child in enumerate(text.parent.children) if child is text)
        text.parent[at : at + 1] = pieces


def symbols_for_code(questions: nodes.Element) -> None:
    """Set as mathematics each name in code that is a symbol, for a reader who has only a pen."""
    for code in list(questions.findall(nodes.literal)):
        if parts := _parts(code.astext()):
            code.parent.replace(code, nodes.math("", "_".join(filter(None, parts))))
