"""How Sphinx builds the site. The pages stay plain Markdown, so their order comes from index.md."""

import re

from pygments.lexers.python import PythonLexer
from sphinx.application import Sphinx

from skyfreq import __version__

project = "skyfreq"
release = __version__
extensions = ["myst_parser", "sphinx_copybutton"]
myst_heading_anchors = 3
smartquotes = False  # they would turn the two hyphens of a flag into a dash
html_theme = "furo"
html_title = f"skyfreq {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
html_show_search_summary = False  # it fetches each page, which a browser refuses without a server
copybutton_prompt_text = r"\$ |>>> "
copybutton_prompt_is_regexp = True


def _add_navigation(_: Sphinx, name: str, source: list[str]) -> None:
    """Give each part of the index a table of contents, which the sidebar shows."""
    if name == "index":
        for part in source[0].split("\n## ")[1:]:
            pages = "\n".join(re.findall(r"^- \[.*?\]\((\w+)\.md\)", part, re.MULTILINE))
            caption = part.partition("\n")[0]
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def setup(app: Sphinx) -> None:
    app.add_lexer("snakemake", PythonLexer)
    app.connect("source-read", _add_navigation)
