"""The manual's pages, and the code blocks and pictures in each."""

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


def blocks_of(page):
    """Return the code blocks and pictures of a page, in order."""
    found = []
    for token in MarkdownIt().parse(page.read_text(encoding="utf-8")):
        if token.type in ("fence", "code_block"):
            found.append(Block(token.info, token.content, token.map[0] + 1))
        images = [child for child in token.children or () if child.type == "image"]
        found += [Block(PICTURE, image.attrs["src"], token.map[0] + 1) for image in images]
    return found


def code_in(name, kind):
    return [block.text for block in blocks_of(DOCS / name) if block.kind == kind]
