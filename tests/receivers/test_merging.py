"""Continuation files, AGC files and archived tables, put together."""

import numpy as np
import pytest

from skyfreq import InputError
from support import level1a_text as l1a
from support.level1a_text import FIRST_ROW_LINE, notes, sky_hz, tables, write_doppler
from support.running import largest


def seconds(table):
    return [float(text[-6:]) for text in table.utc]


def write_gain(name, level_dbm, kind="G1", band="X", times=range(10)):
    rows = [{"SampleTime": l1a.tag(t), "CarrierLevel": level_dbm(t)} for t in times]
    l1a.write(name, rows, kind, band)


@pytest.mark.parametrize(
    ("parts", "repeats"),
    [
        ([range(10), range(10, 20)], 0),
        ([range(10, 20), range(10)], 0),
        ([range(13), range(10, 20)], 3),
        ([range(20), range(5, 8)], 3),
        ([[*range(7), 6, *range(7, 20)]], 1),
        ([range(20), range(20)], 0),
    ],
)
def test_any_split_gives_the_table_of_one_file(parts, repeats):
    write_doppler("whole/a", range(20))
    for number, part in enumerate(parts):
        write_doppler(f"data/{number}", part)
    table = tables()["X"]
    assert table.equals(tables("whole")["X"])
    assert seconds(table) == [n + 0.5 for n in range(19)]
    assert not repeats or f"{repeats} repeated row" in notes(table)


def test_no_sample_spans_a_gap():
    write_doppler("data/a", [0, 1, 2, 4, 5])
    write_doppler("data/b", range(30, 33))
    table = tables()["X"]
    assert seconds(table) == [0.5, 1.5, 4.5, 30.5, 31.5]
    assert largest(table.observed_hz - sky_hz()) < 4e-6
    assert "2 gaps, 27 s in all" in notes(table)


@pytest.mark.parametrize("change", [{"CarrierPhase": "5.0"}, {"Spurious": "Yes"}])
def test_conflicting_duplicates_name_both_lines(change):
    write_doppler("data/a", range(10))
    rows = l1a.doppler_rows(range(8, 15))
    rows[1] |= change
    l1a.write("data/b", rows)
    places = f"b, line {FIRST_ROW_LINE + 1}: .* differs .*a, line {FIRST_ROW_LINE + 9}"
    with pytest.raises(InputError, match=places):
        tables()


def test_no_sample_spans_a_change_of_settings():
    write_doppler("data/a", range(10))
    write_doppler("data/b", range(10, 20), converter_hz=l1a.CONVERTER_HZ + 1000)
    table = tables()["X"]
    assert np.flatnonzero(table.observed_hz.isna()).tolist() == [9]
    assert table.transmit_hz[10] - table.transmit_hz[8] == pytest.approx(1000, abs=1e-5)


@pytest.mark.parametrize(("swap", "level_dbm"), [(False, -61), (True, -62)])
def test_agc_pairs_by_unit_and_channel(swap, level_dbm):
    write_doppler("data/d1")
    write_gain("data/g1", lambda t: -61)
    write_gain("data/g2", lambda t: -62, "G2")
    write_gain("data/other_unit", lambda t: -70, band="S")
    assert set(tables(swap_agc_channels=swap)["X"].signal_level_db) == {level_dbm}


def test_no_signal_level_is_made_up_in_a_gap():
    write_doppler("data/d1")
    write_gain("data/g1", lambda t: -60 - t, times=[0, 1, 2, 6, 7])
    expected = [-60, -61, -62, np.nan, np.nan, np.nan, -66, -67, np.nan]
    np.testing.assert_array_equal(tables()["X"].signal_level_db, expected)


def test_level1a_wins_over_an_archived_table(shared):
    folder = shared / "mex_2013_362"
    both, raw = tables([folder / "archive", folder / "l1a"]), tables(folder / "l1a")
    for band in "XS":
        assert both[band].equals(raw[band])
        assert "DeltaDelay confirms" in notes(both[band])
