"""The manual's pages, and the code blocks and pictures in each."""

import re
from typing import NamedTuple

from markdown_it import MarkdownIt

from support.running import CHECKOUT

DOCS = CHECKOUT / "docs"
PAGES = [CHECKOUT / "README.md", *sorted(DOCS.glob("*.md"))]
PICTURE = "picture"


class Block(NamedTuple):
    kind: str  # the language of a code block, or PICTURE
    text: str  # its code, or the picture's path
    line: int
    file: str = ""  # named at the end of the paragraph before it, as in "Add this to `a.yaml`:"


def _tokens_of(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def blocks_of(page):
    """Return the code blocks and pictures of a page, in order."""
    found, prose = [], ""
    for token in _tokens_of(page):
        if token.type in ("fence", "code_block"):
            named = re.search(r"`([\w/]+\.\w+)`:$", prose)
            found.append(
                Block(token.info, token.content, token.map[0] + 1, named[1] if named else "")
            )
        images = [child for child in token.children or () if child.type == "image"]
        found += [Block(PICTURE, image.attrs["src"], token.map[0] + 1) for image in images]
        prose = token.content or prose
    return found


def inline_of(page, kind):
    """Return the page's links, images or spans of code, by the name that markdown-it gives them."""
    children = (child for token in _tokens_of(page) for child in token.children or ())
    return [child for child in children if child.type == kind]


def code_in(name, kind):
    return [block.text for block in blocks_of(DOCS / name) if block.kind == kind and not block.file]
