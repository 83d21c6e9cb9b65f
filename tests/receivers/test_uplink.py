"""The uplink correction of section 3.1.3.2, and the DeltaDelay cross-check."""

import re

import pytest

import skyfreq
from support.level1a_text import CONVERTER_HZ, UPLINK_HZ, edit, notes, sky_hz, tables, write_doppler
from support.running import largest

WRONG_HZ = CONVERTER_HZ + 50_000


def write_bands(wrong):
    for band in "XS":
        converter_hz = WRONG_HZ if band in wrong else CONVERTER_HZ
        write_doppler(f"data/{band}", band=band, converter_hz=converter_hz)


@pytest.mark.parametrize(
    ("wrong", "config"),
    [("", {}), ("S", {}), ("X", {"uplink_table": "S"}), ("XS", {"uplink_file": "third"})],
)
def test_the_trusted_table_overrules_the_others(wrong, config):
    write_bands(wrong)
    write_doppler("third")
    for band, table in tables(**config).items():
        assert largest(table.observed_hz - sky_hz(band)) < 4e-6
        assert largest(table.transmit_hz - float(UPLINK_HZ)) < 2e-6
        assert ("uplink was corrected" in notes(table)) == (band in wrong)
        assert "DeltaDelay confirms" in notes(table)


def test_trusting_the_wrong_table_is_caught_by_delta_delay():
    write_bands("X")
    with pytest.warns(UserWarning) as caught:
        skyfreq.process("data", predict="none")
    text = " ".join(str(warning.message) for warning in caught)
    sizes_hz = [float(size) for size in re.findall(r"DeltaDelay by (\S+) Hz", text)]
    # The Doppler shift of the 50 kHz that are too many.
    assert sizes_hz == pytest.approx([6e-5 * 50_000 * n / 749 for n in (880, 240)], abs=1e-3)


def test_forced_one_way_has_no_uplink():
    write_bands("")
    for band, table in tables(one_way=True).items():
        assert table.attrs["link"] == "one-way"
        assert table.transmit_hz.isna().all()
        assert largest(table.observed_hz - sky_hz(band)) < 4e-6
        assert "uplink" not in notes(table)


def test_forced_one_way_warns_of_headers_that_disagree_and_the_cure_works():
    write_bands("S")
    assert "differ by 50000 Hz" in notes(tables(one_way=True)["S"])
    table = tables(one_way=True, uplink_file="data/X")["S"]
    assert largest(table.observed_hz - sky_hz("S")) < 4e-6
    assert "differ by" not in notes(table)


def test_a_one_way_file_cannot_be_the_third_file():
    write_bands("")
    edit(write_doppler("third"), "RgdCoherTrs = Yes", "RgdCoherTrs = No ;\nRgdDnlkConv = 8350e6")
    with pytest.raises(skyfreq.InputError, match="third: it is a one-way file"):
        tables(uplink_file="third")
