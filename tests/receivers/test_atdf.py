"""ATDFs whose counts are exact integrals of a known sky frequency, by STBLTY's equations."""

from fractions import Fraction as F

import numpy as np
import pytest

from skyfreq.errors import InputError
from skyfreq.formats.atdf import is_atdf
from skyfreq.receivers.atdf.counts import atdf_counts
from support.atdf_writer import leading_records, record, write
from support.running import process_by_band

DCO_HZ = F("22028000.3")
DRIFT_HZ_S = F("-0.731")
# Second, frequency and rate at DCO level. The second ramp starts inside a count.
RAMPS = [(-20, DCO_HZ, F("0.0125")), (25, DCO_HZ + F("0.5625"), F("-0.02"))]


def s_band(f):
    return 96 * F(240, 221) * f


def x_band(f):
    return 96 * F(880, 221) * f


def x_band_hef(f):
    return F(880, 749) * (32 * (F("4.68125") * f - F("81.4125e6")) + F("6500e6"))


def ramped_cycles(t):
    """Of the DCO, since the first ramp began."""
    spans = [min(t, 25) + 20, max(t - 25, 0)]
    return sum(f * s + rate * s * s / 2 for (_, f, rate), s in zip(RAMPS, spans, strict=True))


class Link:
    """`mixer` turns the stored reference into the frequency that the receiver compares with."""

    def __init__(self, form, mixer=x_band, reference_hz=DCO_HZ, ramped=False, **fields):
        self.form, self.mixer, self.ramped = form, mixer, ramped
        usual = {"station": 14, "band": 2, "mode": 2, "bias_hz": 10**6, "interval_s": 10}
        self.fields = usual | fields | {"reference_hz": reference_hz}
        self.first_hz = round(mixer(reference_hz)) + F("41234.567")

    def count(self, t):
        bias_hz = self.fields["bias_hz"]
        sky_cycles = self.first_hz * t + DRIFT_HZ_S * t * t / 2
        cycles = ramped_cycles(t) if self.ramped else self.fields["reference_hz"] * t
        mixed = (self.mixer(1) - self.mixer(0)) * cycles + self.mixer(0) * t
        at_zero = (self.mixer(1) - self.mixer(0)) * ramped_cycles(0) if self.ramped else 0
        doppler = (mixed - at_zero - sky_cycles) * (1 if bias_hz > 0 else -1)
        return (2**32 - 35 * 10**6 + abs(bias_hz) * t + doppler) % 2**32  # it wraps on the way

    def record(self, t, **changes):
        return record(self.form, t, **self.fields | {"counts": [self.count(t)]} | changes)

    def records(self, end_s=100):
        return [self.record(t) for t in range(0, end_s + 1, 10)]

    def ramps(self, station=14, uplink=1):
        return [record(self.form, t, station, uplink=uplink, ramp=ramp) for t, *ramp in RAMPS]

    def assert_true(self, sky_hz, middles_s=range(5, 100, 10), count_s=10):
        # Two roundings of the counter, and a few of a double at this frequency.
        tolerance_hz = {4: 1e-3, 8: 1e-6}[self.form] / count_s + 4e-16 * self.first_hz
        true_hz = [float(self.first_hz + DRIFT_HZ_S * t) for t in middles_s]
        assert list(sky_hz) == pytest.approx(true_hz, rel=0, abs=float(tolerance_hz))


@pytest.fixture
def read(tmp_path):
    return lambda records: atdf_counts(write(tmp_path / "pass.tdf", records))


def warnings_of(counts):
    return " ".join(note.text for note in counts.notes if note.warning)


@pytest.mark.parametrize("form", [4, 8])
@pytest.mark.parametrize(
    ("band", "uplink_band", "setup"),
    [
        ("S", "S", {"mixer": s_band, "band": 1, "uplink": 0}),
        ("X", "S", {"bias_hz": -(10**6), "uplink": 7}),
        ("X", "", {"mode": 1, "mixer": lambda f: x_band(f) / 2, "reference_hz": 2 * DCO_HZ}),
        ("X", "X", {"mixer": x_band_hef, "uplink": 2, "station": 45, "reference_hz": 21_800_000}),
        (
            "X",
            "X",
            {"mixer": lambda f: F(880, 749) * (32 * f + 65 * 10**8), "uplink": 2, "station": 45}
            | {"reference_hz": 21_000_000, "receiver": 5},
        ),
        (
            "K",
            "K",
            {"mixer": lambda f: F(3344, 3599) * (1000 * f + 10**10), "uplink": 3, "band": 3}
            | {"reference_hz": 24_316_000},
        ),
    ],
)
def test_every_band_and_exciter_across_a_wrap(read, form, band, uplink_band, setup):
    link = Link(form, **setup)
    counts = read(link.records())
    link.assert_true(counts.sky_hz)
    assert (set(counts.band), set(counts.uplink_band)) == ({band}, {uplink_band})


def test_cassinis_ka_uplink_has_its_own_ratio(read):
    setup = {"uplink": 3, "band": 3, "items": {15: 82}}
    link = Link(8, lambda f: F(14, 15) * (1000 * f + 10**10), 24_316_000, **setup)
    link.assert_true(read(link.records()).sky_hz)


def test_a_block_v_reference_at_sky_level_ignores_the_ramps(read):
    link = Link(8, lambda f: F(3344, 749) * f, F("7175000000.123456"), band=3, receiver=5)
    link.assert_true(read(link.ramps() + link.records()).sky_hz)


@pytest.mark.parametrize("form", [4, 8])
def test_a_ramped_reference_is_integrated_and_never_extrapolated(read, form):
    link = Link(form, ramped=True)
    counts = read(link.ramps() + link.records())
    link.assert_true(counts.sky_hz)
    assert counts.ramps[14].start_hz == pytest.approx([2114688028.8, 2114688082.8], rel=1e-15)
    assert counts.ramps[14].rate_hz_s == pytest.approx([1.2, -1.92])
    assert "taken as following the ramps. Of the fifth" in counts.notes[1].text
    # The same ramps, but the first is known only from 4 s into the first count.
    first = record(form, -6, 14, ramp=(DCO_HZ + F("0.175"), RAMPS[0][2]))
    late = read([first, link.ramps()[1], link.record(-10), *link.records()])
    assert np.isnan(late.sky_hz[0])
    link.assert_true(late.sky_hz[1:])
    assert "from record 6: 1 count left empty, since no ramp covers" in warnings_of(late)


@pytest.mark.parametrize("form", [4, 8])
def test_each_pass_has_its_own_kind_of_reference(read, form):
    tied, fixed = Link(form, ramped=True), Link(form, station=43)
    counts = read(tied.ramps() + tied.records() + fixed.ramps(43) + fixed.records())
    tied.assert_true(counts.sky_hz[counts.station == 14])
    fixed.assert_true(counts.sky_hz[counts.station == 43])
    assert "reference" not in warnings_of(counts)


@pytest.mark.parametrize("ramped", [False, True])
def test_a_pass_without_a_corner_is_a_guess_that_warns_its_own_table(tmp_path, ramped):
    long, short = Link(4, ramped=ramped), Link(4, s_band, ramped=ramped, station=43, band=1)
    records = long.ramps() + long.records() + short.ramps(43) + short.records(20)
    tables = process_by_band(write(tmp_path / "two", records), predict="none")
    short.assert_true(tables["S"]["observed_hz"], (5, 15))
    assert "a guess from the file's other passes" in " ".join(tables["S"].attrs["notes"])
    assert "guess" not in " ".join(tables["X"].attrs["notes"])


def test_with_nothing_to_go_by_the_reference_is_fixed(read):
    link = Link(4)
    counts = read(link.ramps()[:1] + link.records())
    link.assert_true(counts.sky_hz)
    assert "taken as fixed. No ramp corner shows it" in warnings_of(counts)


@pytest.mark.parametrize(("stored_hz", "code"), [(DCO_HZ, 2), (96 * DCO_HZ, 2), (96 * DCO_HZ, 0)])
def test_an_x_uplink_may_have_a_reference_at_s_level(read, stored_hz, code):
    link = Link(
        8, lambda f: x_band(DCO_HZ) * f / stored_hz, stored_hz, uplink=code, transmit_hz=DCO_HZ * 96
    )
    counts = read([record(8, -20, 14, uplink=2, ramp=(7_164_000_000, 1)), *link.records()])
    link.assert_true(counts.sky_hz)
    assert set(counts.uplink_band) == {"X"}
    assert np.isnan(counts.transmit_hz).all()


def test_ramps_in_another_band_than_the_stated_one_give_a_warning(read):
    counts = read([record(8, -20, 14, uplink=2, ramp=(7_164_000_000, 1)), *Link(8).records()])
    assert "10 counts kept with the stated uplink band" in warnings_of(counts)


def test_conflicting_readings_cost_their_two_counts(read):
    link = Link(8)
    counts = read([*link.records(), link.record(70, counts=[5]), link.record(70)])
    assert np.flatnonzero(np.isnan(counts.sky_hz)).tolist() == [6, 7]
    link.assert_true(counts.sky_hz[:6], range(5, 60, 10))
    assert "2 counts left empty, since two records give different" in warnings_of(counts)


def test_conflicting_ramps_cost_their_own_stretch(read):
    link = Link(8, ramped=True)
    clash = [record(8, 90, 14, ramp=(DCO_HZ, rate)) for rate in (1, 2)]
    counts = read(link.ramps() * 2 + link.records() + clash)
    link.assert_true(counts.sky_hz[:9], range(5, 90, 10))
    assert np.isnan(counts.sky_hz[9])
    assert len(counts.ramps[14].start_ns) == 2
    assert "the ramp of record 18 is left out" in warnings_of(counts)


def test_a_ramp_ends_with_its_pass(read):
    link = Link(8, ramped=True)
    assert "10 counts taken as unramped" in warnings_of(read(link.records()))
    counts = read([*link.ramps(), *link.records(), link.record(86400), link.record(86410)])
    assert np.isnan(counts.sky_hz[-1])


@pytest.mark.parametrize("form", [4, 8])
def test_high_rate_records_hold_ten_counts(read, form):
    link = Link(form, interval_s=1)
    tens = [link.record(t, counts=[link.count(t + F(n, 10)) for n in range(10)]) for t in (0, 1)]
    counts = read(tens)
    link.assert_true(counts.sky_hz, [F(2 * n + 1, 20) for n in range(19)], 0.1)
    assert set(np.diff(counts.time_ns)) == {10**8}


@pytest.mark.parametrize(("form", "item"), [(4, 17), (8, 19), (8, 24), (8, 28)])
def test_a_flag_empties_both_counts_that_use_the_reading(read, form, item):
    link = Link(form)
    records = link.records()
    records[7] = link.record(70, items={item: 1})
    assert np.flatnonzero(np.isnan(read(records).sky_hz)).tolist() == [6, 7]


@pytest.mark.parametrize("reset_s", [12, 41, 77])  # the one at 41 s steps forward
def test_a_reset_is_not_taken_for_a_wrap(read, reset_s):
    link = Link(8)
    counts = read(
        link.record(t, counts=[(link.count(t) - (t > reset_s) * link.count(reset_s)) % 2**32])
        for t in range(0, 101, 10)
    )
    middles_s = [t for t in range(5, 100, 10) if abs(t - reset_s) > 5]
    link.assert_true(counts.sky_hz[np.isfinite(counts.sky_hz)], middles_s)
    assert "1 count left empty at a reset" in warnings_of(counts)


def test_no_count_spans_a_gap_or_a_new_reference_and_repeats_are_dropped(read):
    link, later = Link(4), Link(4, reference_hz=DCO_HZ + 1)
    records = link.records(60)
    del records[1]
    counts = read([*records, bytes(288), leading_records(), *records, later.record(70)])
    link.assert_true(counts.sky_hz[:-1], range(25, 60, 10))
    assert np.isnan(counts.sky_hz[-1])
    assert np.isnan(read(Link(8, bias_hz=0).records()).sky_hz).all()


def test_the_three_way_transmitter_is_named_only_if_it_is_the_only_one(read):
    link = Link(8, mode=3, station=43)
    assert set(read(link.records()).transmitter) == {0}
    one = link.records() + link.ramps(14) + link.ramps(43)
    assert set(read(one).transmitter) == {14}
    link.assert_true(read(one).sky_hz)
    assert set(read(one + link.ramps(63)).transmitter) == {0}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"items": {1: 6}}, "record 14 has format 6"),
        ({"items": {3: 92}}, "record 14 has the unknown type 92"),
        ({"items": {5: 366}}, "record 14 has an impossible time"),
        ({"items": {8: 60}}, "record 14 is in a leap second"),
    ],
)
def test_damaged_records_are_named(read, changes, message):
    link = Link(8)
    with pytest.raises(InputError, match=message):
        read([*link.records(), link.record(0, **changes)])


def test_cut_and_empty_files(read, tmp_path):
    (tmp_path / "cut").write_bytes(leading_records() + b"".join(Link(4).records())[:-100])
    with pytest.raises(InputError, match="record 13 is cut off after 188 bytes"):
        atdf_counts(str(tmp_path / "cut"))
    with pytest.raises(InputError, match="no tracking record"):
        read([])
    with pytest.raises(InputError, match="no two Doppler counts"):
        read(Link(4).records(0))
    assert not len(read(Link(4).ramps()).time_ns)
    assert is_atdf(leading_records())
    assert not any(map(is_atdf, (b"", bytes(1024), b"text\n" * 200)))


@pytest.mark.parametrize("form", [4, 8])
def test_an_atdf_among_the_inputs_becomes_products(tmp_path, form):
    x, s = Link(form, ramped=True), Link(form, s_band, ramped=True, band=1)
    path = write(tmp_path / "anything", x.ramps() + x.records() + s.records())
    tables = process_by_band(path, predict="none")
    for band, link in (("X", x), ("S", s)):
        link.assert_true(tables[band]["observed_hz"])
        assert tables[band]["utc"][0] == "1993-03-25T23:59:05.000"
        assert tables[band].attrs["link"] == "two-way"
        assert "has met no real file" in " ".join(tables[band].attrs["notes"])
    assert tables["X"].attrs["pass"] == "GLL_1993-084_2359_DSS14"
    if form == 8:
        assert set(tables["X"]["signal_level_db"]) == {-143.25}
