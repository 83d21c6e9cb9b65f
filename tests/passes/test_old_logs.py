"""Choices from the logs of earlier processing: over the config, under the sheet."""

import textwrap
from pathlib import Path

import pytest

from skyfreq.formats import processing_log
from skyfreq.passes.discovery import discover
from skyfreq.settings.load import load_settings
from skyfreq.storage.file_cache import FileCache
from support.level1a_text import CONVERTER_HZ, sky_hz, tables, write_doppler
from support.running import command, largest, run_workflow, write_config

X, S = (f"NN1{unit}_MEX1_2010_063_OP_D1_120000_0000" for unit in (1, 3))
LATER = "NN11_MEX1_2010_063_OP_D1_200000_0000"
TABLES = ("M32ICL3L02_D1S_100631200_00.TAB", "M32ICL1L02_D1X_100631200_00.TAB")
NOON_PASS, LATER_PASS = "MEX_2010-063_1200_NNO", "MEX_2010-063_2000_NNO"


def wrapped(names, width=71):
    paths = [rf"Z:\work\mex\Orbit\2010\DOY_063_1_MEX\NN13_NN11\D1\{name}" for name in names]
    return [line for path in paths for line in textwrap.wrap(path, width)]


def write_log(name="data/a.log", top="OC OCCULTATION", flags="FTF", used=(S, X), created=TABLES):
    """`flags`: third file, X-band table, one-way."""
    lines = [
        *("MEX", *top.split(" ", 1), "", "FLAGS FROM PROCESS_OPTIONS FILE:", "-----"),
        "T Processing with Predict",
        f"{flags[0]} Additional file containing the correct frequencies is needed",
        f"{flags[1]} Active table of the X-band file contains the correct frequencies",
        f"{flags[2]} Coherency flag is automatically set to false (i.e. one-way)",
        *("", "FILES USED FOR PROCESSING:", "-----", *wrapped(used)),
        *("", "FILES CREATED DURING PROCESSING:", "-----", *wrapped(created)),
        *("", "SOFTWARE INFO:", "-----", "SOFTWARE NAME: ESA_IFMS_PROC_DOP_L1A_TO_L2_V2.0"),
    ]
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text("\n".join(lines), newline="\r\n")


def write_noon(wrong="", names=(X, S)):
    for band, name in zip("XS", names, strict=True):
        converter_hz = CONVERTER_HZ + 50_000 * (band in wrong)
        write_doppler(f"data/noon/{name}", band=band, converter_hz=converter_hz)


def write_later():
    write_doppler(f"data/later/{LATER}", range(28_800, 28_810))


def find(**config):
    return discover(load_settings([], config), FileCache(None))


def choices(**config):
    return {p.name: p.problem or p.choices for p in find(**config).passes}


@pytest.mark.parametrize(
    ("issue", "first", "last", "expected", "count"),
    [
        (5, "\nMEX\n\nGR", "**Figure 3-1", {"mode": "gravity", "uplink_table": "X"}, 10),
        (4, "\nOC\n", "```\n\n**Figure 0-1", {"mode": "occultation"}, 7),
    ],
)
def test_the_figures_of_the_specification(shared, issue, first, last, expected, count):
    document = shared.parent / "specs" / f"ifms_level2_issue{issue}.txt"
    text = document.read_text()
    Path("figure").write_text(text[text.index(first) : text.rindex(last)].replace("\\_", "_"))
    assert processing_log.is_processing_log(Path("figure").read_text())
    assert not processing_log.is_processing_log(text)
    log = processing_log.read("figure")
    assert expected.items() <= log.choices.items()
    assert not log.unreadable
    assert [len(name) for name in log.used if name.startswith("NN1")] == [36] * (
        5 + 4 * (issue - 4)
    )
    assert len(log.used) >= count


def test_paths_may_wrap_anywhere():
    for width in range(10, 100):
        Path("option").write_text("\n".join(["OC", *wrapped([S, TABLES[0], X], width)]))
        assert {S, X, TABLES[0]} <= set(processing_log.read("option").used), width


@pytest.mark.parametrize("names", [(X, S), ("x.dat", "s.dat"), (X.lower() + ".raw", S + ".raw")])
def test_a_log_is_over_the_config_and_under_the_sheet(names):
    write_noon(names=names)
    write_later()
    write_log("data/later/any name", "OC COMMISSIONING", "FFT")
    found = choices(mode="corona")
    noon = found[NOON_PASS]
    assert (noon.mode, noon.observation_type) == ("occultation", "commissioning")
    assert (noon.one_way, noon.uplink_table, noon.predict) == (True, "S", "spice")
    assert (found[LATER_PASS].mode, found[LATER_PASS].one_way) == ("corona", False)
    Path("passes.tsv").write_text(f"pass\tone_way\n{NOON_PASS}\tno\n")
    noon = choices()[NOON_PASS]
    assert (noon.mode, noon.one_way) == ("occultation", False)


def test_an_option_file_gives_only_the_mode():
    write_noon()
    Path("data/option_01.log").write_text("\n".join(["OC", *wrapped([S, X])]))
    noon = choices(one_way=True)[NOON_PASS]
    assert (noon.mode, noon.observation_type, noon.one_way) == ("occultation", "occultation", True)


@pytest.mark.parametrize(("folder", "mode"), [("data/noon", "occultation"), ("data", "gravity")])
def test_a_log_without_known_names_goes_to_the_one_pass_in_its_folder(folder, mode):
    write_noon()
    write_later()
    write_log(f"{folder}/a.log", used=["lost"], created=[])
    assert [c.mode for c in choices().values()] == [mode, "gravity"]
    assert "lists no Doppler file" in find().warnings[0]


def test_the_table_that_the_log_trusts_gives_the_frequency():
    write_noon(wrong="X")
    write_log(flags="FFF")
    for band, table in tables().items():
        assert largest(table.observed_hz - sky_hz(band)) < 4e-6


@pytest.mark.parametrize("created", [TABLES, []])
def test_the_third_file_may_come_from_another_pass(created):
    write_noon(wrong="XS")
    write_later()
    write_log(flags="TFF", used=(S, X, LATER), created=created)
    found = choices()
    assert found[NOON_PASS].uplink_file == f"data/later/{LATER}"
    assert (found[LATER_PASS].mode, found[LATER_PASS].uplink_file) == ("gravity", None)
    Path("passes.tsv").write_text(f"pass\tskip\n{LATER_PASS}\tyes\n")
    for band, table in tables().items():
        assert largest(table.observed_hz - sky_hz(band)) < 4e-6


def test_the_third_file_may_be_another_channel_of_the_pass():
    write_noon(wrong="XS")
    third = write_doppler("data/" + X.replace("D1", "D2"), kind="D2")
    write_log(flags="TTF", used=(third.name, S, X))
    assert choices()[NOON_PASS].uplink_file == str(third)


@pytest.mark.parametrize(
    ("log", "message", "key", "value"),
    [
        ({"top": "GR OCCULTATION"}, "a.log and data/b.log disagree on mode", "mode", "gravity"),
        ({"top": "XY OCCULTATION"}, "b.log, line 2: 'XY' is not one of", "mode", "gravity"),
        ({"flags": "FT?"}, "b.log, line 10: there must be one flag", "one_way", "no"),
        ({"flags": "TTF"}, "does not tell which", "uplink_table", "X"),
        (
            {"flags": "TTF", "used": (S, X, X.replace("063", "060"))},
            "060_OP_D1_120000_0000 is not among the inputs",
            "uplink_file",
            f"data/later/{LATER}",
        ),
    ],
)
def test_doubt_blocks_the_pass_until_the_sheet_settles_it(log, message, key, value):
    write_noon()
    write_later()
    write_log()
    write_log("data/b.log", **log)
    noon, later = find().passes
    assert message in noon.problem
    assert key in noon.problem
    assert not later.problem
    Path("passes.tsv").write_text(f"pass\t{key}\n{NOON_PASS}\t{value}\n")
    assert not find().passes[0].problem


def test_a_log_shows_in_the_product_and_in_the_status_but_skyfreq_s_own_decides_nothing():
    write_noon()
    write_log()
    write_config(".", predict="none")
    run_workflow(".")
    text = next(Path("results", NOON_PASS).glob("*.log")).read_text()
    assert "CHOICES FROM OLD LOG a.log: mode occultation, observation_type occultation" in text
    write_log(top="GR OCCULTATION")
    status = command("skyfreq", "status", check=False).stdout
    assert "stale" in status
    assert "mode" in status
    Path("data/a.log").unlink()
    Path("results", NOON_PASS).rename("data/earlier")
    found = find()
    assert [(p.choices.mode, p.problem) for p in found.passes] == [("gravity", "")]
    assert found.skipped_files["skyfreq log"] == 1
    assert not found.stray_problems
