"""ODFs, real and made. MESSENGER's real one is compared with Tudat's decoding, field by field."""

from decimal import Decimal

import numpy as np
import pytest

from skyfreq import InputError
from skyfreq.formats import odf
from skyfreq.receivers.odf.counts import odf_counts
from support.made_odf import UPLINK_HZ, count, ramp, write_odf

PLAIN_FIELDS = (
    "format_id station transmitter network data_type downlink_band uplink_band exciter_band "
    "is_bad channel spacecraft receiver_unramped"
)


def exact(fields, *parts):
    """Decimal sums of (field, power of ten)."""
    columns = [[Decimal(v).scaleb(power) for v in fields[name].tolist()] for name, power in parts]
    return [sum(row) for row in zip(*columns, strict=True)]


def test_every_record_equals_the_independent_decoding(shared):
    folder = shared / "dsn" / "messenger_2007_155"
    orbit, ramps = odf.read(str(folder / "odf07155.odf"))
    lines = [line.split() for line in (folder / "odf07155.txt").read_text().splitlines()]
    numbers = [[Decimal(w) for w in words] for words in lines if words and words[-1][-1].isdigit()
               and words[0][0].isdigit()]  # fmt: skip
    columns = [
        exact(orbit, ("time_s", 0), ("time_ms", -3)),
        exact(orbit, ("downlink_delay_ns", -9)),
        exact(orbit, ("observable_whole", 0), ("observable_nano", -9)),
        *(orbit[name].tolist() for name in PLAIN_FIELDS.split()),
        exact(orbit, ("reference_millihz", -3)),
        *(orbit[name].tolist() for name in ("item_20", "count_cs", "uplink_delay_ns")),
    ]
    expected = [tuple(row) for row in numbers if len(row) == 19]
    assert len(expected) == 2228
    assert list(zip(*columns, strict=True)) == expected
    columns = [
        ramps["station"].tolist(),
        exact(ramps, ("start_s", 0), ("start_ns", -9)),
        exact(ramps, ("rate_whole", 0), ("rate_nano", -9)),
        exact(ramps, ("start_ghz", 9), ("start_hz", 0), ("start_nanohz", -9)),
        exact(ramps, ("end_s", 0), ("end_ns", -9)),
    ]
    assert list(zip(*columns, strict=True)) == [tuple(row) for row in numbers if len(row) == 5]


def test_sky_frequencies_of_each_link(tmp_path):
    records = [count(0, 7), count(0, -7, band=3), count(0, 7, ways=1, band=3), count(10, bad=1)]
    sky_hz = odf_counts(write_odf(tmp_path / "a", records)).sky_hz
    expected_hz = [UPLINK_HZ * 880 / 749 - 7, UPLINK_HZ * 3344 / 749 + 7, 2298e6 * 209 / 15 - 7]
    np.testing.assert_allclose(sky_hz, [*expected_hz, np.nan], rtol=0, atol=1e-5)


def test_a_ramped_receiver_takes_the_mean_of_its_ramps_and_nothing_beyond(tmp_path):
    records = [count(second, independent=0) for second in (10, 20, 30)]
    path = write_odf(tmp_path / "a", records, [ramp(0, 20, 0, 2), ramp(20, 30, 40, -4)])
    expected_hz = (UPLINK_HZ + np.array([20, (35 + 30) / 2, np.nan])) * 880 / 749
    np.testing.assert_allclose(odf_counts(path).sky_hz, expected_hz, rtol=0, atol=1e-5)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: content[:100], "record 3 is cut off"),
        (lambda content: content[:108], "record 4 is absent"),
        (lambda content: content[:36] + content[72:], "records were lost"),
        (lambda content: content * 2, "more data follow the end"),
        (lambda content: content[:72] + count(10, format=1) + content[108:], "3 has format id 1"),
    ],
)
def test_damage_is_named(tmp_path, damage, message):
    path = tmp_path / "a"
    write_odf(path, [count(0), count(10)])
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=message):
        odf.read(str(path))
