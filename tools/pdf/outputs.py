"""What a notebook's cell shows on paper: its HTML as document nodes, and no hidden code."""

import re
from collections.abc import Iterator

from bs4 import BeautifulSoup, Tag
from bs4.element import PageElement
from docutils import nodes

from tools.pdf.ledger import summary

SCREEN_ONLY = '<span class="screen-only">'
TOY = '<div class="toy"'
TRY_IT, EXAMPLE = "Try it:", "Example:"  # how a heading starts on a screen, and on paper
PLAIN = {"div", "section", "span", "a"}
WRAPPED: dict[str, type[nodes.Element]] = {
    "p": nodes.paragraph,
    "ul": nodes.bullet_list,
    "li": nodes.list_item,
    "b": nodes.strong,
    "strong": nodes.strong,
    "i": nodes.emphasis,
    "em": nodes.emphasis,
    "code": nodes.literal,
}


class Unprintable(Exception):
    """Something that stops the book from being printed as it should be."""


class line_break(nodes.Inline, nodes.Element):
    """HTML's <br>."""


def from_html(html: str) -> list[nodes.Node]:
    """The printed form of some HTML. An element that has none is an error, never a gap."""
    soup = BeautifulSoup(html, "html.parser")
    for unseen in soup.select("style, script"):
        unseen.decompose()
    return _inside(soup)


def _inside(tag: Tag) -> list[nodes.Node]:
    return [node for child in tag.children for node in _converted(child)]


def _converted(tag: PageElement) -> Iterator[nodes.Node]:
    if not isinstance(tag, Tag):
        yield nodes.Text(re.sub(r"[ \n]+", " ", tag.get_text()))
    elif "ledger" in tag.get_attribute_list("class"):
        yield from summary()
    elif "toy" in tag.get_attribute_list("class"):
        image = tag.select("img")[0]
        yield _figure(image, nodes.caption("", str(image["alt"])))
    elif "slider" in tag.get_attribute_list("class"):
        yield _still(tag)
    elif tag.name == "table":
        yield _table(tag)
    elif tag.name == "br":
        yield line_break()
    elif tag.name == "small":
        yield nodes.inline("", "", *_inside(tag), classes=["aside"])
    elif tag.name in WRAPPED:
        element = WRAPPED[tag.name]()
        element.extend(_inside(tag))
        yield element
    elif tag.name in PLAIN:
        yield from _inside(tag)
    else:
        raise Unprintable(f"tools/pdf/outputs.py cannot print <{tag.name}>: {str(tag)[:80]}")


def _table(table: Tag) -> nodes.table:
    if table.select("[colspan], [rowspan], caption"):
        raise Unprintable(f"tools/pdf/outputs.py cannot print spans or captions: {table.text[:80]}")
    head, body = nodes.thead(), nodes.tbody()
    for row in table.select("tr"):
        cells = [nodes.entry("", *_inside(cell)) for cell in row.select("th, td")]
        (body if row.select("td") else head).append(nodes.row("", *cells))
    return nodes.table("", nodes.tgroup("", head, body))


def _still(slider: Tag) -> nodes.figure:
    """The frame that a slider starts on, with what each of the others would have said."""
    shown = slider.select(".frame:not([hidden])")[0]
    caption = nodes.caption("", f"The dark curve is for {shown.get_text()} The grey ones are for")
    for frame in slider.select(".frame[hidden]"):
        caption += [line_break(), nodes.Text(frame.get_text())]
    return _figure(shown.select("img")[0], caption)


def _figure(image: Tag, caption: nodes.caption) -> nodes.figure:
    source = str(image["src"])
    return nodes.figure("", nodes.image(uri=source, candidates={"?": source}), caption)


def _marked(tree: nodes.Element, kind: str) -> list[nodes.container]:
    return [node for node in tree.findall(nodes.container) if node.get("nb_element") == kind]


def drop_screen_only(page: nodes.Element) -> None:
    """Leave out the words that a chapter has put in `SCREEN_ONLY`, and any invitation to play."""
    for title in page.findall(nodes.title):
        if title.astext().startswith(TRY_IT):
            title[0] = nodes.Text(title[0].astext().replace(TRY_IT, EXAMPLE))
    for start in [raw for raw in page.findall(nodes.raw) if raw.astext() == SCREEN_ONLY]:
        paragraph = start.parent
        first, texts = paragraph.index(start), [part.astext() for part in paragraph.children]
        if "</span>" not in texts[first:]:
            raise Unprintable(f"{SCREEN_ONLY} must end in its own paragraph: {paragraph.astext()}")
        del paragraph[first : texts.index("</span>", first) + 1]


def print_cells(page: nodes.Element) -> None:
    """Put every cell of a page, and any HTML in its prose, in its printed form."""
    for cell in _marked(page, "cell_code"):
        if any(raw.astext().startswith("<iframe") for raw in cell.findall(nodes.raw)):
            cell.parent.remove(cell)
            continue
        if "tag_hide-input" in cell["classes"]:
            cell.remove(*_marked(cell, "cell_code_source"))
        if "tag_hide-output" in cell["classes"]:
            # The words on the toggle are all that names a folded table.
            name = cell["prompt_show"].removeprefix("Show ")
            cell.insert(0, nodes.rubric("", name[0].upper() + name[1:]))
    for bundle in _marked(page, "mime_bundle"):
        forms = {
            form["mime_type"]: form for form in bundle.children if isinstance(form, nodes.Element)
        }
        if "text/html" in forms and TOY in forms["text/html"].astext():
            forms.pop("image/png", None)  # the HTML has the same picture, and words for a caption
        if best := next((kind for kind in ("image/png", "text/html") if kind in forms), None):
            bundle.replace_self(forms[best].children)
    for raw in list(page.findall(nodes.raw)):
        if raw["format"] == "html":
            raw.parent.replace(raw, from_html(raw.astext()))
    for output in _marked(page, "cell_code_output"):
        for text in output.findall(nodes.literal_block):
            text["classes"].append("printed")
