"""The count time of an archived table: from its label, or from few tags with gaps."""

import re
import shutil
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import yaml

from skyfreq import InputError
from skyfreq.ancillary.model import Ancillary
from skyfreq.ledger.basis import basis_of
from skyfreq.ledger.export import export_season
from skyfreq.passes.discovery import discover
from skyfreq.passes.merge import merge_pass
from skyfreq.receivers.archive.count_times import Labelled, count_times
from skyfreq.settings.load import load_settings
from skyfreq.storage.file_cache import FileCache
from support.in_process import run_season
from support.running import largest

COUNTS_S = [1, 10, 60, 300, 600]


@pytest.fixture(scope="module")
def exported(shared, tmp_path_factory):
    folder, case = tmp_path_factory.mktemp("export"), shared.parent / "cases/export_count_time"
    keys = yaml.safe_load((case / "config.yaml").read_text())
    keys |= {key: [str(case / path) for path in keys[key]] for key in ("inputs", "kernels")}
    keys |= {"klobuchar": str(case / "in"), "prediction_terms": "basic"}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        settings = load_settings(overrides=keys)
        run_season(settings)
        export_season(settings, folder / "volume")
    return folder / "volume"


@pytest.fixture
def label(exported):
    shutil.copytree(exported, "volume")
    return next(Path("volume").rglob("*L02_D1X*[0-9].LBL"))


def restate(label, line):
    label.write_bytes(re.sub(rb"INTEGRATION_DURATION[^\r]*", line.encode(), label.read_bytes()))


def read_back(cache=None):
    settings = load_settings(overrides={"inputs": ["volume"]})
    (the_pass,) = discover(settings, cache or FileCache(None)).passes
    return the_pass, settings


@pytest.mark.parametrize("has_sheet", [True, False])
@pytest.mark.parametrize("is_stated", [True, False])
def test_long_counts_with_a_gap_are_read_back(case, label, has_sheet, is_stated):
    if not is_stated:  # as release 0.2.0 wrote it
        restate(label, "")
    config = {"passes": "volume/EXTRAS/PASSES.TSV"} if has_sheet else {}
    table = case("export_count_time", "volume", **config)["X"]
    assert table.residual_hz.notna().tolist() == [True, True]
    assert largest(table.residual_hz) < 3e-3
    assert any("count time" in text for text in table.attrs["warnings"]) != is_stated


@pytest.mark.parametrize("value", ["300", "300.0 <s>", '"300"', "300000 <ms>", "300 /* s */"])
def test_the_label_is_the_origin(label, value):
    restate(label, f"INTEGRATION_DURATION = {value}")
    (track,) = merge_pass(read_back()[0]).tracks
    assert (track.period_s, *track.origins["count time"][1:]) == (300, "file", label.name)


def test_a_count_time_that_is_not_understood_is_named(case, label):
    restate(label, "INTEGRATION_DURATION = 5 <furlong>")
    with pytest.raises(InputError, match=f"{label.name}.*INTEGRATION_DURATION"):
        case("export_count_time", "volume")


def test_a_changed_label_makes_the_pass_stale(label):
    def fingerprint():
        the_pass, settings = read_back(cache)
        return basis_of(the_pass, Ancillary(), settings).merge_fingerprint

    cache = FileCache(None)
    before = fingerprint()
    restate(label, "INTEGRATION_DURATION = 100")
    assert fingerprint() != before


def test_a_remembered_table_follows_a_label_that_comes_later(shared):
    def spans(cache):
        (recording,) = read_back(cache)[0].recordings
        return [(part.period_s, part.start_s, part.stop_s) for part in recording.files]

    source = next((shared / "mex_2013_362" / "archive").glob("*L02_D?X*"))
    rows = [line.split(maxsplit=1)[1] for line in source.read_text().splitlines()[:1500:5]]
    (table := Path("volume", source.name)).parent.mkdir()
    table.write_text("".join(f"{number:05d}  {row}\n" for number, row in enumerate(rows, 1)))
    cache = FileCache(None)
    assert spans(cache)[0][0] == 5
    table.with_suffix(".LBL").write_text("PDS_VERSION_ID = PDS3\nINTEGRATION_DURATION = 1\nEND\n")
    assert spans(cache) == spans(FileCache(None))
    assert spans(cache)[0][0] == 1


def test_a_label_that_the_tags_rule_out_loses():
    found = count_times(np.arange(20) + 0.5, np.arange(20), label=Labelled(10, "A.LBL"))
    assert (found.usual_s, found.notes[0].warning) == (1, True)


@pytest.mark.parametrize("count_s", COUNTS_S)
@pytest.mark.parametrize("start_s", [22_800, 22_817], ids=["on the grid", "off the grid"])
def test_few_rows_with_gaps_anywhere_are_right_or_warn(count_s, start_s):
    patterns = [c for rows in range(1, 11) for c in combinations(range(10), rows)]
    for slots in patterns[:175] + patterns[175::3]:
        time_s = start_s + (np.array(slots) + 0.5) * count_s
        found = count_times(time_s, np.arange(len(slots)))
        is_right, touching = set(found.count_s) == {count_s}, (np.diff(slots) == 1).sum()
        assert is_right or any(note.warning for note in found.notes), slots
        assert is_right or not touching or start_s % count_s, slots
        assert is_right or found.origin.source == "default"


@pytest.mark.parametrize("count_s", COUNTS_S)
def test_a_few_touching_counts_need_no_warning(count_s):
    found = count_times(22_800 + (np.array([0, 1, 2, 5, 6, 7]) + 0.5) * count_s, np.arange(6))
    assert (set(found.count_s), found.notes) == ({count_s}, [])


def test_every_other_count_is_not_taken_for_a_longer_one_in_silence():
    for rows in range(2, 11):
        assert count_times(22_950 + 600.0 * np.arange(rows), np.arange(rows)).notes[0].warning
