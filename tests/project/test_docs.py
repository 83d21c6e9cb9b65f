import re

from support.running import CHECKOUT

PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def test_every_number_of_the_specification_is_traced(shared):
    specification = (shared.parent / "specs" / "ifms_level2_issue5.txt").read_text()
    page = (CHECKOUT / "docs" / "specification.md").read_text().partition("## Departures")[0]
    traced = set(re.findall(r"\d{4}", " ".join(re.findall(r"^\|([^|]*)", page, re.MULTILINE))))
    assert set(re.findall(r"IFMS-(?:SPEC|DEF)-(\d+)", specification)) == traced


def test_the_files_that_pages_name_exist():
    folders = [CHECKOUT, CHECKOUT / "src" / "skyfreq", CHECKOUT / "tests"]
    for page in PAGES:
        for name in re.findall(r"`([\w/]+\.(?:py|toml|sh))`", page.read_text()):
            assert any((folder / name).exists() for folder in folders), f"{page.name}: {name}"


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([\w./]+)#?([\w-]*)\)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
                assert anchor in ["-".join(re.findall(r"[\w-]+", h.lower())) for h in headings]
