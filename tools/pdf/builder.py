"""A Sphinx extension that replaces the LaTeX builder with one for this book."""

from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.builders.latex import LaTeXBuilder
from sphinx.config import Config
from sphinx.util.docutils import new_document

from tools.pdf.contents import book
from tools.pdf.editions import Edition
from tools.pdf.translator import Translator


class BookBuilder(LaTeXBuilder):
    default_translator_class = Translator
    edition: Edition

    def write_edition(self, edition: Edition) -> None:
        config, self.edition, self.document_data = self.config, edition, []
        config.latex_documents = [
            (config.root_doc, f"{edition.stem}.tex", config.html_title, config.author, "manual")
        ]
        self.write()

    def assemble_doctree(
        self, indexfile: str, toctree_only: bool, appendices: list[str]
    ) -> nodes.document:
        self.docnames = set(self.env.all_docs)
        tree = new_document(indexfile)
        tree["docname"], tree.settings.env = "book", self.env
        tree.extend(book(self.env, self.edition))
        self.env.resolve_references(tree, indexfile, self)
        return tree


def configure(app: Sphinx, config: Config) -> None:
    config.latex_engine = "xelatex"
    config.latex_toplevel_sectioning = "chapter"
    config.latex_domain_indices = False
    config.latex_additional_files = [str(Path(__file__).with_name("printed.sty"))]
    config.latex_elements = {
        "papersize": "a4paper",
        "extraclassoptions": "openany",
        "babel": r"\usepackage{babel}",
        "preamble": r"\usepackage{printed}",
        "sphinxsetup": "hmargin=2.5cm, vmargin=2.6cm",
        "printindex": r"\bookindex",
        **dict.fromkeys(("fontpkg", "fncychap", "maketitle", "tableofcontents", "polyglossia"), ""),
    }


def setup(app: Sphinx) -> None:
    app.add_builder(BookBuilder, override=True)
    app.connect("config-inited", configure, priority=950)
