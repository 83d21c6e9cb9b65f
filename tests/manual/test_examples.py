"""Every example of the manual runs, and prints what its page shows."""

from pathlib import Path

import pytest

from manual.following import REAL_FILES, follow, lay_out_real_files
from manual.pages import PAGES, blocks_of, code_in
from manual.pictures import SOURCES, source_of
from skyfreq.formats import ramp_table
from skyfreq.settings.pass_sheet import PassSheet

# The examples of developing.md change the package, so jobs/test_declarations.py runs them.
FOLLOWED = [page for page in PAGES if blocks_of(page) and page.name != "developing.md"]


@pytest.mark.parametrize("page", FOLLOWED, ids=lambda page: page.name)
def test_a_reader_gets_what_the_page_shows(page, request):
    if page.name in REAL_FILES:
        lay_out_real_files(page, request.getfixturevalue("shared"))
    faults = follow(page, lambda picture: picture in SOURCES and source_of(picture))
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    "block",
    [
        "console\n$ echo 1.5 mHz\n1.4 mHz",
        "console\n$ echo one; echo two\none",
        "console\n$ echo one\n...\ntwo",
        "pycon\n>>> 1 + 1\n3",
    ],
)
def test_another_output_is_a_fault(block):
    Path("page.md").write_text(f"```{block}\n```\n")
    assert len(follow(Path("page.md"))) == 1


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("```console\n$ false\n```", "false"),
        ("```yaml\nmdoe: corona\n```", "unknown key"),
        ("```sh\nskyfreq status --impcat\n```", "impcat"),
        ("```sh\nskyfreq run --coers 8\n```", "coers"),
        ("```sh\nskyfreq run --config mdoe=corona\n```", "mdoe"),
        ("    skyfreq run", "is not checked"),
    ],
)
def test_a_wrong_or_unchecked_example_fails(text, error):
    Path("page.md").write_text(text)
    with pytest.raises(Exception, match=error):
        follow(Path("page.md"))


def test_the_pass_sheet_is_read_as_the_page_says():
    (text,) = code_in("config.md", "text")
    Path("passes.csv").write_text(text)
    sheet = PassSheet("passes.csv")
    assert sheet.values_for("MEX_2013-361_0100_NNO") == {"mode": "occultation"}
    own = {"mode": "gravity", "one_way": True, "remarks": "transponder off"}
    assert sheet.values_for("MEX_2013-362_1819_NNO") == own


def test_the_line_of_a_ramp_table_is_read():
    (text,) = code_in("own_station.md", "text")
    Path("ramp3w.mex").write_text(text)
    (ramp,), notes = ramp_table.read("ramp3w.mex")
    assert "NWNORCIA" in ramp and not notes
