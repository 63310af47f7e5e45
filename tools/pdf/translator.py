"""Where the book's LaTeX differs from Sphinx's. The commands are defined in printed.sty."""

import re

from docutils import nodes
from sphinx.writers.latex import LaTeXTranslator

from tools.pdf.online import ON_THE_SITE, on_site
from tools.pdf.reshape import contents, merge_sparse_column, set_side_by_side
from tools.pdf.tables import layout


def _title(node: nodes.Element) -> str:
    """The nearest heading that a node stands under."""
    for part in node.parent.children:
        if isinstance(part, nodes.rubric | nodes.title):
            return part.astext()
    return _title(node.parent)


class Translator(LaTeXTranslator):
    def encode(self, text: str) -> str:
        return re.sub(r"[^\0-\xff‘’“”–—…]", r"\\glyph{\g<0>}", super().encode(text))

    def visit_document(self, node: nodes.Element) -> None:
        super().visit_document(node)
        self.this_is_the_title = 0  # the first heading is a chapter's, and not the book's
        self.sectionlevel = self.top_sectionlevel - 1

    def visit_container(self, node: nodes.Element) -> None:
        if node.get("design_component") == "dropdown":
            self.body.append("\n\\begin{digression}\n")

    def depart_container(self, node: nodes.Element) -> None:
        if node.get("design_component") == "dropdown":
            ruled = isinstance(node[-1], nodes.table)
            self.body.append("\n\\closingrule" * (not ruled) + "\n\\end{digression}\n")

    def visit_rubric(self, node: nodes.Element) -> None:
        self.body.append("\n\\rubric{")
        self.context.append("}\n")
        self.in_title = 1

    def visit_line_break(self, node: nodes.Element) -> None:
        self.body.append(r"\breakline{}")
        raise nodes.SkipNode

    def visit_literal_block(self, node: nodes.Element) -> None:
        kind = "printout" if "printed" in node["classes"] else "listing"
        labels = node.get("labels", {})
        self.body.append("\n" + r"\phantomsection" * bool(labels) + rf"\begin{{{kind}}}")
        try:
            super().visit_literal_block(node)
        finally:  # Sphinx leaves by raising SkipNode
            lines = self.body.pop().split("\n")
            for line, label in labels.items():
                lines[line + 1] += rf"\label{{{label}}}"  # after a gap and the listing's opening
            self.body.append("\n".join(lines))
            self.body.append(f"\\end{{{kind}}}\n")

    def visit_math_block(self, node: nodes.Element) -> None:
        tag = ""
        if node.get("label"):
            tag = rf"\tag{{{node['number']}}}\label{{equation:{node['docname']}:{node['label']}}}"
        formula = re.sub(r"\n\s*\n", "\n", node.astext().strip())
        self.body.append(f"\\begin{{equation*}}\\fitted{{{formula}}}{tag}\\end{{equation*}}\n")
        raise nodes.SkipNode

    def visit_image(self, node: nodes.Element) -> None:
        self.body.append(f"\n\\picturefile{{{self.builder.images[node['uri']]}}}\n")

    def visit_figure(self, node: nodes.Element) -> None:
        self.body.append("\n\\begin{still}" + self.hypertarget_to(node, anchor=True))

    def depart_figure(self, node: nodes.Element) -> None:
        self.body.append("\\end{still}\n")

    def visit_caption(self, node: nodes.Element) -> None:
        self.body.append(rf"\stillcaption{{{node.parent.get('number', '')}}}{{")

    def depart_caption(self, node: nodes.Element) -> None:
        self.body.append("}")

    def visit_table(self, node: nodes.Element) -> None:
        merge_sparse_column(node)
        set_side_by_side(node)
        plan = layout(node)
        head, *rows = node.findall(nodes.row)
        kind = "pagedtable" if plan.may_split else "shorttable"
        self.body.append(f"\n\\begin{{{kind}}}{{{plan.size}}}{{{plan.columns}}}\n")
        self._row(head, r"\endheading")
        if plan.may_split:
            self.body.append(rf"\continued{{{len(head)}}}{{{self.encode(_title(node))}}}")
            self._row(head, r"\endlaterheading")
        for row in rows:
            self._row(row, r"\endrow")
        self.body.append(f"\\end{{{kind}}}\n")
        raise nodes.SkipNode

    def _row(self, row: nodes.row, end: str) -> None:
        for cell in row.findall(nodes.entry):
            for piece in contents(cell):
                piece.walkabout(self)
            self.body.append(" & ")
        self.body[-1] = f"{end}\n"

    def depart_reference(self, node: nodes.Element) -> None:
        """A link is no use on paper, so say where it leads."""
        super().depart_reference(node)
        kinds = {kind for part in node.findall(nodes.inline) for kind in part["classes"]}
        page, _, anchor = node.get("refuri", "").removeprefix("%").partition("#")
        if kinds & {"doc", "std-doc", "std-ref"}:
            label = f"{page or self.curfilestack[-1]}:{anchor or node.get('refid', ':doc')}"
            if page.startswith(ON_THE_SITE):
                nodes.inline("", " (", *on_site(page), nodes.Text(")")).walkabout(self)
            else:
                self.body.append(rf" (p.~\pageref{{{label}}})")

    def visit_reference(self, node: nodes.Element) -> None:
        if node.get("refuri", "").removeprefix("%").startswith(ON_THE_SITE):
            self.context.append("")
        else:
            super().visit_reference(node)
