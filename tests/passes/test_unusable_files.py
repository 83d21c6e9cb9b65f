"""A file that is unreadable, empty or not understood is named, and never taken for absent."""

import gzip
import os
import shutil
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import pytest

import skyfreq
from skyfreq.errors import InputError
from skyfreq.ledger.plan import plan_season
from skyfreq.passes.discovery import discover
from skyfreq.passes.identify import identify
from skyfreq.settings.load import load_settings
from skyfreq.storage.file_cache import FileCache
from support import made_rsr
from support.denied import denied
from support.in_process import run_season
from support.level1a_text import edit, write_doppler
from support.made_odf import count, write_odf

DATA = Path("data")
DAMAGE = {
    "unreadable": None,
    "empty": b"",
    "broken packing": b"\x1f\x8b" + bytes(30),
    "not understood": b"<html>403 Forbidden</html>\n",
}


def settings(**config):
    return load_settings([], {"fetch": False, "plots": False, "predict": "none"} | config)


def find(**config):
    return discover(settings(**config), FileCache(None))


def odf(name, first_s):
    return Path(write_odf(DATA / name, [count(first_s + s) for s in range(0, 300, 10)]))


def damaged(path, how):
    if DAMAGE[how] is None:
        return denied(path)
    path.write_bytes(DAMAGE[how])
    return nullcontext()


@pytest.mark.parametrize("how", DAMAGE)
@pytest.mark.parametrize("name", ["a.ion", "A.TRO.gz", "a.csp", "C10DSN0L1A_ION_052740000_00.AUX"])
def test_a_card_file_blocks_the_passes_that_may_need_it(name, how):
    odf("a.odf", 0)
    (path := DATA / name).touch()
    with damaged(path, how):
        found = find(predict="spice")
        assert found.passes[0].problem.startswith(f"{path}: ")
        assert list(found.stray_problems) == [str(path)]
        assert not find(predict="spice", ionosphere="none", troposphere="cfa").passes[0].problem


@pytest.mark.parametrize("how", DAMAGE)
def test_an_odf_blocks_the_passes_of_the_day_in_its_name(how):
    odf("a.odf", 0)
    odf("b.odf", 5 * 86400)
    with damaged(path := odf("s15digs2005_283_0850x25mv1.odf", -600), how):
        near, far = find().passes
    assert near.problem.startswith(f"{path}: ") and not far.problem


@pytest.mark.parametrize("how", DAMAGE)
@pytest.mark.parametrize("lost", ["first", "second"])
def test_a_pass_waits_for_a_file_of_any_name_that_it_was_made_from(lost, how):
    """Without its first file, the pass has another name."""
    for name, first_s in (("first", 0), ("second", 300), ("later", 5 * 86400)):
        odf(name, first_s)
    assert not run_season(settings())
    before = {path: path.read_bytes() for path in Path("results").glob("CAS*/[!.]*.*")}
    with damaged(DATA / lost, how):
        season = plan_season(settings())
        assert [plan.state for plan in season.passes.values()] == ["blocked", "current"]
        assert all(cause.startswith(f"data/{lost}") for cause in season.blocked.values())
        run_season(settings())
    assert before == {path: path.read_bytes() for path in Path("results").glob("CAS*/[!.]*.*")}
    (DATA / lost).unlink()
    assert not plan_season(settings()).blocked


def test_an_unreadable_log_blocks_its_pass_and_no_other_file_does():
    write_doppler("data/doppler", range(20))
    for name in ("notes.txt", "empty.txt", "M32ICL1L02_D1X_100631200_00.log"):
        (DATA / name).touch()
    with denied(log := DATA / name):
        assert find().passes[0].problem.startswith(f"{log}: cannot be read")
    log.unlink()
    with denied(DATA / "notes.txt"):
        found = find()
    assert not found.passes[0].problem and not found.stray_problems
    assert found.skipped_files == {"unreadable": 1, "empty": 1}
    (warning,) = found.warnings
    assert warning.startswith("Skipped data/notes.txt: cannot be read (Permission denied). Get")


def test_an_unknown_tag_or_packing_is_named():
    write_doppler("data/doppler", range(20))
    edit(DATA / "doppler", "OP", "TS")
    (DATA / "a.odf.bz2").write_bytes(b"BZh91AY&SY")
    packing, tag = find().warnings
    assert "a.odf.bz2: only gzip and .Z" in packing and "dset_kind is 'TS'" in tag


def test_an_unreadable_folder_stops_the_run_unless_it_is_the_disk_s_own():
    odf("a.odf", 0)
    for name in ("lost+found", "2005"):
        (DATA / name).mkdir()
    with denied(DATA / "lost+found"):
        assert len(plan_season(settings()).passes) == 1
    with denied(DATA / "2005"), pytest.raises(InputError, match=r"2005: cannot be read .* Get"):
        plan_season(settings())


@pytest.mark.parametrize("kind", ["RSR", "ODF", "Level 1a"])
def test_a_huge_damaged_file_is_refused_without_being_read(kind):
    path = odf("huge", 0)
    if kind == "RSR":
        path.write_bytes(made_rsr.record(bytes(4000), 66_000, (0, 0, 0)))
    elif kind == "Level 1a":
        write_doppler(str(path), range(20))
    os.truncate(path, 8 * 2**30)
    with patch("hashlib.file_digest", side_effect=AssertionError("it was hashed")):
        (record,) = identify(str(path), {})
    assert record.problem.startswith("data/huge")


@pytest.fixture
def catalogue(shared):
    source = shared.parent / "cases" / "catalogue_wording" / "volume"
    shutil.copytree(next(source.iterdir()), DATA, copy_function=shutil.copyfile)
    for folder in (DATA, *filter(Path.is_dir, DATA.rglob("*"))):
        folder.chmod(0o755)
    return DATA / "CATALOG" / "DATASET.CAT"


def test_the_real_wording_keeps_the_ionosphere_of_mars(shared):
    folder = shared.parent / "cases" / "catalogue_wording"
    given = load_settings([folder / "config.yaml"])
    tables = skyfreq.process(given.inputs, given.kernels, klobuchar=given.klobuchar)
    (s_band,) = (table for table in tables.values() if table.attrs["band"] == "S")
    assert s_band["residual_hz"].max() == pytest.approx(0.35, abs=0.02)


@pytest.mark.parametrize(
    "name", ["CATALOG/DATASET.cat", "CATALOG/DATASET.CAT.gz", "CataLog/DataSet.Cat.GZ"]
)
def test_a_catalogue_in_any_letter_case_and_packing(catalogue, name):
    content = catalogue.read_bytes()
    shutil.rmtree(catalogue.parent)
    (path := DATA / name).parent.mkdir()
    path.write_bytes(gzip.compress(content) if name.lower().endswith("gz") else content)
    found = find()
    assert (found.passes[0].choices.mode, found.warnings) == ("occultation", [])


@pytest.mark.parametrize(
    ("words", "mode", "warning"),
    [
        ("This is a Solar\r\n Conjunction measurement and covers a day", "corona", ""),
        ("This is one volume; it is an Occul-\n tation measurement", "occultation", ""),
        ("It is a Global Gravity measurement", "gravity", ""),
        ("It is a Bistatic Radar measurement", "gravity", "tells of bistatic radar"),
        ("It is a Gravity and Occultation measurement", "gravity", "tells of gravity and occ"),
        ("It is not an Occultation measurement", "gravity", "tells of not an occ"),
        ("This is a non-occultation measurement", "gravity", "tells of non-occ"),
        ("This is followed by a gravity measurement", "gravity", "tells of followed by"),
        ("It holds an ingress", "gravity", "names no kind of measurement"),
    ],
)
def test_a_kind_is_understood_or_said_not_to_be(catalogue, words, mode, warning):
    catalogue.write_text(catalogue.read_text().replace("It is a Occultation measurement", words))
    found = find()
    assert found.passes[0].choices.mode == mode
    assert [warning in text for text in found.warnings] == [True] * bool(warning)
    assert not find(mode=mode).warnings


@pytest.mark.parametrize("how", DAMAGE)
def test_a_catalogue_that_cannot_be_used_blocks_its_pass(catalogue, how):
    with damaged(catalogue, how):
        assert find().passes[0].problem.startswith(f"{catalogue}: ")
    catalogue.unlink()
    assert "CATALOG holds no DATASET.CAT" in find().warnings[0]


@pytest.mark.parametrize("name", ["a.log", "b.log"])
def test_each_old_log_that_a_pass_was_made_from_blocks_it_once_emptied(name):
    write_doppler("data/doppler", range(20))
    assert not run_season(settings(one_way=True))
    (log,) = Path("results").glob("*/*.log")
    for copy in "a.log", "b.log":
        (DATA / copy).write_text(log.read_text().replace("skyfreq", "older software") + copy)
    shutil.rmtree("results")
    assert not run_season(settings())
    (DATA / name).write_bytes(b"")
    assert name in find().passes[0].problem
