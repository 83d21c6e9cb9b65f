"""ATDFs rebuilt from decodings of real files of Magellan and Mars Global Surveyor.

The decodings are atdf2ascii's. All 531 counts of MGS agree within 0.11 mHz, as do 9,926 of
Magellan's 9,934. Of the other 8, 6 span a change of link mode and 2 are megahertz off.
"""

import warnings
from fractions import Fraction as F
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import skyfreq
from skyfreq.bundle import missions
from skyfreq.geometry.timescales import to_utc
from skyfreq.ratios import transponder_ratio
from skyfreq.receivers.atdf.counts import atdf_counts
from support.atdf_writer import START, record, write

FILES = {"MGN": ("3093099a", 4, 18), "MGS": ("9066071a", 8, 94)}
CODE, UP, DOWN = {"S": 1, "X": 2}, {"S": 221, "X": 749}, {"S": 240, "X": 880}
BUILT_IN = set(missions())
BIAS_HZ = 10**6
KEY = ["station", "band", "count_s", "second"]


def _table(path, names):
    table = pd.read_csv(path, comment="#", skipinitialspace=True, header=None, dtype=str)
    table = table.iloc[:, : len(names)].set_axis(names, axis=1)
    time = pd.to_datetime(table["time"], format="%d-%b-%Y %H:%M:%S.%f")
    # A low-rate record holds whole seconds, so the tenth in some of MGS's tags is dropped.
    table["second"] = (time - START).dt.total_seconds().astype(int)
    return table.assign(station=table["station"].str[4:].astype(int))


def decoding(shared, mission):
    stem = shared / "dsn/atdf_decoded" / FILES[mission][0]
    names = "time kind craft sender station channel up band exciter count_s lc observed reference"
    rows = _table(f"{stem}.msr.gz", names.split())
    rows = rows[rows["kind"].str.endswith("Doppler")].astype({"count_s": float})
    rows["ways"] = rows["kind"].str[0].astype(int)
    # One-way, the decoding's reference is the spacecraft's oscillator at S band.
    rows["sky"] = [
        F(r.reference) * F(DOWN[r.band], 240 if r.ways == 1 else UP[r.exciter]) - F(r.observed)
        for r in rows.itertuples()
    ]
    ramps = _table(f"{stem}.ramp.gz", ["time", "end", "station", "band", "start", "rate"])
    return rows.sort_values(KEY), ramps


def _stored_reference(row, form):
    """As the record holds it, and at the level of the downlink."""
    sky = {"S": F(2116041408), "X": F(7171561152)}[row.exciter] if row.ways == 1 else row.reference
    sky = F(sky)
    dco = sky / 96 if row.exciter == "S" else ((sky - 65 * 10**8) / 32 + 81412500) / F("4.68125")
    return sky if form == 8 else dco, sky * F(DOWN[row.band], UP[row.exciter])


def rebuilt(path, mission, rows, ramps):
    _, form, number = FILES[mission]
    records, ends = [], {}
    craft = {{4: 8, 8: 15}[form]: number}
    for r in ramps.itertuples():
        gain, offset = (1, 0) if form == 8 else {"S": (96, 0), "X": (32, 65 * 10**8)}[r.band]
        ramp = (F(r.start) - offset) / gain, F(r.rate) / gain
        records.append(
            record(form, r.second, r.station, uplink=CODE[r.band], ramp=ramp, items=craft)
        )
    for r in rows.itertuples():
        stored, mixed = _stored_reference(r, form)
        count_s, rate = int(r.count_s), mixed - r.sky + BIAS_HZ
        start, counter = r.second - count_s // 2, (r.station, r.band, r.count_s, r.ways)
        last, cycles = ends.get(counter, (start - 1, 2**31))
        readings = [] if last == start else [(start, cycles := cycles + rate * (start - last))]
        ends[counter] = start + count_s, cycles + rate * count_s
        setup = {"band": CODE[r.band], "mode": r.ways, "uplink": CODE[r.up], "items": craft}
        setup |= {"interval_s": count_s, "bias_hz": BIAS_HZ, "reference_hz": stored}
        for second, count in [*readings, ends[counter]]:
            records.append(record(form, second, r.station, counts=[count % 2**32], **setup))
    return write(path, records)


@pytest.fixture(scope="module", params=FILES)
def real(request, shared, tmp_path_factory):
    rows, ramps = decoding(shared, request.param)
    path = rebuilt(tmp_path_factory.mktemp("atdf") / "real.tdf", request.param, rows, ramps)
    counts = atdf_counts(path)
    second = np.rint(to_utc(counts.time_ns).posix_s() - pd.Timestamp(START).timestamp())
    names = ("station", "band", "count_s", "sky_hz", "uplink_band")
    read = pd.DataFrame({name: getattr(counts, name) for name in names} | {"second": second})
    return request.param, rows.merge(read, "left", KEY), ramps, counts


def test_every_count_has_the_decodings_frequency_and_uplink_band(real):
    _, rows, _, counts = real
    # Beyond the bias the counter would run backwards: those few rows are false locks.
    sound = rows[rows["observed"].astype(float) > -BIAS_HZ]
    assert len(rows) - len(sound) < 10
    error_hz = (sound["sky_hz"] - sound["sky"].astype(float)).abs()
    assert error_hz.max() < 1.1e-4  # the counter's resolution
    # Six rows of DSS 15 overlap: the decoder counted across changes of the link mode.
    assert error_hz.isna().sum() <= 6
    two_way = rows[rows["ways"] == 2].dropna()
    assert (two_way["uplink_band"] == two_way["up"]).all()
    assert not any("taken as following" in note.text for note in counts.notes)


def test_the_x_band_uplink_of_mgs_has_its_own_ratio_and_ramps(shared, tmp_path):
    rows, ramps = (t[t["time"].str.startswith("07-Mar")] for t in decoding(shared, "MGS"))
    counts = atdf_counts(rebuilt(tmp_path / "mgs.tdf", "MGS", rows, ramps))
    ((uplink_band, band),) = set(zip(counts.uplink_band, counts.band, strict=True))
    numerator, denominator = transponder_ratio(None, uplink_band, band)
    sent_hz = np.median(counts.ramps[34].start_hz) * numerator / denominator
    assert counts.sky_hz / sent_hz == pytest.approx(1, abs=2e-4)  # two-way, under 30 km/s


def test_ramps_have_the_decodings_frequencies(real):
    _, _, ramps, counts = real
    for station, own in ramps[ramps["start"].astype(float) > 2.02e9].groupby("station"):
        read = counts.ramps[station]
        second = np.rint(to_utc(read.start_ns).posix_s() - pd.Timestamp(START).timestamp())
        true = own.set_index("second").loc[second]
        assert len(true) >= len(own) - 5  # one that ends a pass has no length
        assert read.start_hz == pytest.approx(true["start"].astype(float), rel=0, abs=1e-4)
        assert read.rate_hz_s == pytest.approx(true["rate"].astype(float), rel=0, abs=1e-4)


def _process(tmp_path, mission, rows, ramps):
    entry = {"name": mission, "letter": "Q", "naif_id": -FILES[mission][2]}
    entry |= {"max_light_time_s": 1400, "targets": [["1989-05-04", "sun"]]}
    config = {} if mission in BUILT_IN else {"missions": {mission: entry}}
    path = rebuilt(tmp_path / "pass.tdf", mission, rows, ramps)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return list(skyfreq.process(path, predict="none", **config).values())


@pytest.mark.parametrize(
    ("mission", "station", "day"),
    [("MGN", 61, "03-Apr"), ("MGN", 15, "03-Apr"), ("MGS", 34, "07-Mar")],
)
def test_a_real_pass_becomes_smooth_tables(shared, tmp_path, mission, station, day):
    rows, ramps = (
        table[(table["station"] == station) & table["time"].str.startswith(day)]
        for table in decoding(shared, mission)
    )
    rows = rows[rows["ways"] == 2]
    tables = [t for t in _process(tmp_path, mission, rows, ramps) if t.attrs["band"] == "X"]
    rows = rows[rows["band"] == "X"]
    read = pd.concat(tables)
    second = (pd.to_datetime(read["utc"]) - START).dt.total_seconds()
    observed_hz = read["observed_hz"].set_axis(second)[rows["second"]]
    assert list(observed_hz) == pytest.approx(list(map(float, rows["sky"])), rel=0, abs=1.1e-4)
    assert "guess" not in " ".join(max(tables, key=len).attrs["notes"])
    if mission == "MGN":
        ten_s = observed_hz[rows["count_s"].to_numpy() == 10]
        starts_s, ends_s = ten_s.index[:-5].to_numpy(), ten_s.index[5:].to_numpy()
        corners_s = ramps["second"].to_numpy()
        across = np.searchsorted(corners_s, ends_s) > np.searchsorted(corners_s, starts_s)
        fifth_hz = np.abs(np.diff(ten_s, 5))[across & (ends_s - starts_s == 50)]
        assert np.median(fifth_hz) < 0.2  # 27 Hz or more with a reference that follows the ramps


def test_magellans_counts_under_a_reference_that_follows_the_ramps(shared, tmp_path):
    """The real sky frequencies, as a receiver on the exciter would have counted them."""
    rows, ramps = (
        table[(table["station"] == 15) & table["time"].str.startswith("03-Apr")]
        for table in decoding(shared, "MGN")
    )
    lines = [(r.second, F(r.start), F(r.rate)) for r in ramps.itertuples()]
    rows = rows[rows["second"] < lines[-1][0] - 30].sort_values(["count_s", "second"])

    def mean_hz(start_s, end_s):
        cycles = 0
        for (from_s, hz, rate), (to_s, *_) in pairwise(lines):
            if (low := max(start_s, from_s)) < (high := min(end_s, to_s)):
                cycles += (high - low) * (hz + rate * (F(low + high, 2) - from_s))
        return cycles / (end_s - start_s)

    shifts = [
        (mean_hz(r.second - int(r.count_s) // 2, r.second + int(r.count_s) // 2) - F(r.reference))
        * F(880, 749)
        for r in rows.itertuples()
    ]
    path = rebuilt(tmp_path / "tied.tdf", "MGN", rows.assign(sky=rows["sky"] - shifts), ramps)
    counts = atdf_counts(path)
    assert list(counts.sky_hz) == pytest.approx(list(map(float, rows["sky"])), rel=0, abs=1e-3)
