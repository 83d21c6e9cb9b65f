"""The manual is whole, current and short, and all that leads into it arrives."""

import re

import pytest

from manual.pages import DOCS, PAGES, PICTURE, blocks_of, inline_of
from manual.pictures import SOURCES
from manual.reference import generated_files
from skyfreq.formats import fixed_width, level2_table
from support.running import CHECKOUT


def text_of(page):
    return page.read_text(encoding="utf-8")


def test_the_generated_parts_are_current():
    for path, text in generated_files().items():
        assert text_of(path) == text, f"Run `make reference` for {path.name}."


def test_every_number_of_the_specification_is_traced(shared):
    specification = (shared.parent / "specs" / "ifms_level2_issue5.txt").read_text()
    table = text_of(DOCS / "specification.md").partition("### Item by item")[2].partition("##")[0]
    traced = set(re.findall(r"\d{4}", " ".join(re.findall(r"^\|([^|]*)", table, re.MULTILINE))))
    assert set(re.findall(r"IFMS-(?:SPEC|DEF)-(\d+)", specification)) == traced


def test_the_files_that_pages_name_exist():
    folders = [CHECKOUT, CHECKOUT / "src" / "skyfreq", CHECKOUT / "tests"]
    for page in PAGES:
        for name in re.findall(r"`([\w/]+\.(?:py|toml|sh))`", text_of(page)):
            assert any((folder / name).exists() for folder in folders), f"{page.name}: {name}"


def test_links_lead_somewhere_in_plain_markdown_too():
    for page in PAGES:
        links = [link.attrs["href"] for link in inline_of(page, "link_open")]
        for link in links + [image.attrs["src"] for image in inline_of(page, "image")]:
            target, _, anchor = link.partition("#")
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
                assert anchor in slugs, f"{page.name}: {target}#{anchor}"


def source_files():
    folders = ("src", "resources", "config", "profiles", "workflow", "benchmarks", "tests")
    endings = (".py", ".toml", ".yaml", ".html", ".js", ".smk", ".rst", ".sh")
    return [p for name in folders for p in (CHECKOUT / name).rglob("*") if p.suffix in endings]


def test_the_keys_and_columns_that_pages_name_are_in_the_code():
    known = {word for path in source_files() for word in re.findall(r"\w+", text_of(path))}
    spans = [span.content for page in PAGES for span in inline_of(page, "code_inline")]
    names = {found[1] for span in spans if (found := re.match(r"([a-z]+(_[a-z\d]+)+)(:|$)", span))}
    assert len(names) > 100
    # These are examples, and two resources of Snakemake's Slurm plugin.
    assert names - known <= {
        "ne_cm3",
        "residual_01",
        "slurm_account",
        "slurm_partition",
        "write_csv",
    }


def test_the_level_2_columns_are_listed_as_they_are_written():
    page, columns = text_of(DOCS / "products.md"), level2_table.columns()
    written = [
        (str(number), c.key, f"{c.kind}{c.width}" + f".{c.decimals}" * (c.kind == "F"))
        for number, c in enumerate(columns, 1)
    ]
    assert re.findall(r"^\| (\d+) \| `(\w+)` \| (\S+) \|", page, re.MULTILINE) == written
    size = sum(column.width + fixed_width.SEPARATOR_BYTES for column in columns) + len("\r\n")
    assert f"records of {size} bytes" in page


def test_the_pages_that_messages_and_comments_name_exist():
    found = ((re.findall(r"docs/(\w+\.md)", text_of(path)), path) for path in source_files())
    named = {(name, path) for names, path in found for name in names}
    assert len(named) > 20
    assert [(name, path) for name, path in named if not (DOCS / name).exists()] == []


@pytest.mark.parametrize("listing", [CHECKOUT / "README.md", DOCS / "index.md"])
def test_every_page_is_listed(listing):
    listed = set(re.findall(r"\]\((?:docs/)?(\w+\.md)", text_of(listing))) | {"index.md"}
    assert listed == {page.name for page in DOCS.glob("*.md")}


def test_every_picture_is_shown_and_can_be_taken_again():
    blocks = [block for page in DOCS.glob("*.md") for block in blocks_of(page)]
    shown = {block.text for block in blocks if block.kind == PICTURE}
    assert shown == {f"pictures/{path.name}" for path in (DOCS / "pictures").iterdir()}
    assert {name for name in shown if name.endswith(".png")} == set(SOURCES)


def test_the_manual_stays_short_and_calls_columns_by_name():
    assert sum(len(text_of(page).split()) for page in PAGES) < 30_000
    for page in PAGES:
        prose = re.sub(r"```.*?```", "", text_of(page), flags=re.DOTALL)
        assert not re.findall(r"[Cc]olumns?\s+\d+", prose), page.name
