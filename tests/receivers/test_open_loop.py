"""Open-loop recordings of made tones, against their known frequency and the white-noise formula.

The RSR files come from an encoder that was written from the specification, apart from the reader.
These losses were measured apart from the tests, with a bandwidth of 1 Hz. A tone loses 0.2 % of
its rows at 18 dB-Hz, 3 % at 16 and 35 % at 14. At 40 dB-Hz, a drift of 0.5 Hz/s loses none, and
one of 1 Hz/s loses all.
"""

import gzip
import tracemalloc
import warnings

import allantools
import numpy as np
import pytest

import skyfreq
from skyfreq.ancillary.model import Ancillary
from skyfreq.errors import InputError
from skyfreq.formats import rsr
from skyfreq.geometry.timescales import from_posix
from skyfreq.ledger.basis import basis_of
from skyfreq.level2.choices import Choices
from skyfreq.passes.discovery import discover
from skyfreq.passes.identify import identify
from skyfreq.receivers.records import Recording
from skyfreq.receivers.registry import read_track
from skyfreq.settings.load import load_settings
from skyfreq.storage.file_cache import FileCache
from support import made_odf
from support.made_rsr import Sky, packed, record, tone
from support.running import largest, rms

SKY = Sky()
START_NS = from_posix(np.datetime64("2013-12-28T18:20:00").astype(int))
DESCRIPTION = """format = "skyfreq samples"
samples = "tone.bin"
spacecraft = 77
station = 14
band = "{band}"
start = 2013-12-28T18:20:00Z
rate_hz = 1000
sample_type = "{kind}"
complex = {is_complex}
receiver = "{receiver}"
tuning = [[0, 10, {hz}, 0.01], [10, 20, {later_hz}, -0.02]]
"""


def track_of(path, **choices):
    parts = identify(str(path), {})
    if parts[0].problem:
        raise InputError(parts[0].problem)
    track = read_track(Recording(parts, "made"), Choices(**choices))
    return track, (track.time_ns - START_NS) / 1e9


def rsr_file(folder, records, name="made.rsr"):
    (folder / name).write_bytes(b"".join(records))
    return folder / name


def errors_hz(folder, records, **choices):
    track, time_s = track_of(rsr_file(folder, records), **choices)
    return track, time_s, track.sky_hz - SKY.mean_hz(time_s, track.period_s)


def sample_files(folder, receiver="RIV", band="S", hz=43.1e6, kind="int16le", is_complex=False):
    """A tone at 237.3 Hz, for 30 s."""
    signal = tone(237.3 * np.arange(30_000) / 1000, 1000, 90)
    parts = signal.view(float) if is_complex else signal.real
    stored = {
        "int16le": np.rint(parts * 2**15).astype("<i2"),
        "uint8": np.floor(parts * 128 + 128).astype("u1"),
        "float32be": parts.astype(">f4"),
    }
    stored[kind].tofile(folder / "tone.bin")
    words = {"receiver": receiver, "band": band, "hz": hz, "later_hz": hz + 0.1, "kind": kind}
    text = DESCRIPTION.format(is_complex=str(is_complex).lower(), **words)
    (folder / "tone.toml").write_text(text)
    return folder / "tone.toml"


@pytest.mark.parametrize(("db_hz", "bandwidth_hz"), [(30, 1), (50, 1), (30, 3)])
def test_allan_deviation_and_columns_follow_the_white_noise_formula(tmp_path, db_hz, bandwidth_hz):
    track, _, error_hz = errors_hz(
        tmp_path, SKY.records(600, db_hz), loop_bandwidth_hz=bandwidth_hz
    )
    carrier_hz, variance = track.sky_hz[0], bandwidth_hz / 10 ** (db_hz / 10)
    tau_s, found, *_ = allantools.oadev(error_hz / carrier_hz, 1, "freq", [1, 10, 100])
    formula = np.sqrt(3 * variance) / (2 * np.pi * carrier_hz * tau_s)
    assert found / formula == pytest.approx(1, abs=0.3)
    assert np.median(track.signal_quality_db) == pytest.approx(-10 * np.log10(variance), abs=0.3)
    assert np.median(track.sky_sigma_hz) == pytest.approx(rms(error_hz), rel=0.15)
    assert np.median(track.signal_sigma_db) == pytest.approx(track.signal_level_db.std(), rel=0.15)
    power = 10 ** (db_hz / 10) / 1000
    level_db = 10 * np.log10(0.25**2 * power / (1 + power))
    assert track.signal_level_db.mean() == pytest.approx(level_db, abs=0.1)


@pytest.mark.parametrize("count_s", [0.5, 1, 10])
def test_a_row_is_the_mean_over_its_count_without_the_loops_lag(tmp_path, count_s):
    # The lag is near 1 rad here, and its change alone would be 0.1 mHz.
    _, time_s, error_hz = errors_hz(tmp_path, SKY.records(100, 120), open_loop_count_s=count_s)
    assert np.diff(time_s) == pytest.approx(count_s)
    assert time_s[0] == 1.5 * count_s
    assert largest(error_hz[time_s > 6]) < 2e-5
    assert largest(error_hz) < 1e-3  # while the loop settles


@pytest.mark.parametrize("bits", [1, 2, 4, 8, 16])
def test_every_depth_gives_its_samples_and_the_frequency(tmp_path, bits):
    top = 2 ** (bits - 1)
    levels = np.random.default_rng(1).integers(-top, top, (64, 2)) @ [1, 1j]
    path = rsr_file(tmp_path, [record(packed(levels, bits), 0, (0, 0, 0), bits)])
    assert (rsr.samples(next(rsr.records(path))) * 2**bits == 2 * levels + 1 + 1j).all()
    _, time_s, error_hz = errors_hz(tmp_path, SKY.records(12, 42, bits, 16, per_second=4))
    assert len(time_s) == 10
    assert np.abs(error_hz).max() < 0.008


def test_a_loss_of_lock_is_flagged_and_the_carrier_found_again(tmp_path):
    records = SKY.records(
        90,
        lambda t: np.where((t > 30.3) & (t < 50.7), -100, 35),
        slip=lambda t: 200 * np.maximum(t - 40, 0),
    )
    track, time_s, error_hz = errors_hz(tmp_path, records)
    lost = np.isnan(track.sky_hz)
    assert lost[(time_s > 30) & (time_s < 51)].all()
    assert not lost[(time_s < 29) | (time_s > 56)].any()
    assert largest((error_hz - 200 * (time_s > 40))[~lost]) < 0.02
    assert np.isnan(track.signal_level_db[lost]).all()
    (note,) = (note for note in track.notes if note.warning)
    assert note.topic == "loss of lock"
    assert "18:20:30" in note.text


@pytest.mark.parametrize("db_hz", [25, 50])
@pytest.mark.parametrize("step_hz", [0.3, 1, 2, 5, 50, 100])
def test_no_slipped_cycle_passes_for_a_frequency(tmp_path, step_hz, db_hz):
    records = SKY.records(40, db_hz, slip=lambda t: step_hz * np.maximum(t - 20.5, 0))
    _, time_s, error_hz = errors_hz(tmp_path, records)
    error_hz -= step_hz * np.clip(time_s - 20, 0, 1)
    assert np.nanmax(np.abs(error_hz)) < 0.05
    assert np.isfinite(error_hz[time_s > 30]).all()


def test_noise_alone_gives_no_frequency(tmp_path):
    assert np.isnan(errors_hz(tmp_path, SKY.records(300, -100))[0].sky_hz).all()


def test_no_count_spans_a_gap_or_a_faulty_record(tmp_path):
    records = SKY.records(40, 60)
    records[30] = SKY.records(40, 60, errors=2)[30]
    del records[10:15]
    track, time_s, error_hz = errors_hz(tmp_path, records)
    assert (time_s - 0.5).tolist() == [*range(1, 9), *range(16, 29), *range(32, 39)]
    assert np.abs(error_hz).max() < 0.002
    assert "1 record with hardware errors" in track.notes[-1].text


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda r: [*r[:5], r[5][:-8]], "record 6: the file ends inside it.*first 21300 bytes"),
        (lambda r: [*r[:5], r[5][:100]], "record 6: the file ends inside it"),
        (lambda r: [r[0], r[1][:28] + b"\x16" + r[1][29:]], "record 2: its format ids"),
        (lambda r: [r[0], r[1][:68] + b"\x03" + r[1][69:]], "record 2: 3 bits"),
        (lambda r: [record(bytes(4000), 0, (1, np.nan, np.nan))], "record 1: .*DLF"),
        (lambda r: [*r, r[2]], "record 9: it starts before"),
        (lambda r: r[:1], "no sound stretch"),
        (lambda r: [gzip.compress(b"".join(r))], "Unpack it"),
    ],
)
def test_a_damaged_rsr_file_is_refused(tmp_path, damage, message):
    rsr_file(tmp_path, damage(SKY.records(8, 50)))
    with pytest.raises(InputError, match=message):
        skyfreq.process(tmp_path, predict="none")


def test_memory_does_not_grow_with_the_samples(tmp_path):
    peaks = []
    for seconds in (5, 60, 240):  # the first fills the caches
        path = rsr_file(tmp_path, SKY.records(seconds, 40, rate_khz=8))
        tracemalloc.start()
        track_of(path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 0.02 * 180 * 8000 * 4  # of the further bytes in the file


@pytest.mark.parametrize(
    ("receiver", "band", "hz", "kind", "is_complex", "sky_hz"),
    [
        ("RIV", "S", 43.1e6, "int16le", False, lambda f: 3 * (f + 790e6 / 11) + 1950e6 - 1000),
        ("RIV", "X", 43.1e6, "float32be", False, lambda f: 11 * (f - 10e6) + 8050e6 - 3000),
        ("MMR", "S", 41.56e6, "uint8", False, lambda f: 48 * f + 300e6 - 750),
        ("MMR", "X", 41.56e6, "int16le", True, lambda f: 11 / 3 * (48 * f + 300e6 - 750)),
        ("sky", "Ka", 32e9, "float32be", True, lambda f: f),
    ],
)
def test_sample_files_follow_their_tuning(tmp_path, receiver, band, hz, kind, is_complex, sky_hz):
    path = sample_files(tmp_path, receiver, band, hz, kind, is_complex)
    track, time_s = track_of(path)
    tuning_hz = hz + np.interp(time_s, [0, 10, 20], [0, 0.1, -0.1])
    tuned = time_s < 19
    assert np.abs(track.sky_hz - sky_hz(tuning_hz) - 237.3)[tuned].max() < 3e-4
    assert np.isnan(track.sky_hz[~tuned]).all()
    assert [note.topic for note in track.notes if note.warning] == ["tuning"]
    assert track.signal_level_db == pytest.approx(20 * np.log10(0.25), abs=0.1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rate_hz", "rate", "Did you mean 'rate_hz'"),
        ("station = 14\n", "", "add station"),
        ("tone.bin", "other.bin", "there is no file"),
        ("RIV", "MMR", "outside S band"),
        ("[10, 20", "[9, 20", "tuning row 2"),
        ("int16le", "int12", "sample_type must be one of"),
        ("int16le", "float32be", "Check sample_type"),
        ("= 1000", "= 100", "set loop_bandwidth_hz from"),
        ("]]", "]", "not valid TOML"),
    ],
)
def test_a_wrong_description_is_refused(tmp_path, old, new, message):
    path = sample_files(tmp_path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        skyfreq.process(tmp_path, predict="none")


def test_files_and_sub_channels_become_level_2_tables(tmp_path):
    first, second = SKY.records(30, 40), SKY.records(30, 50, channel=2, ways=2)
    records = [one for pair in zip(first, second, strict=True) for one in pair]
    rsr_file(tmp_path, records[:22], "b")
    rsr_file(tmp_path, records[22:], "a")
    tables = skyfreq.process(tmp_path, predict="none")
    assert sorted(tables) == ["M63RSR0L02_DPX_133621820_00", "M63RSR0L02_DPX_133621820_01"]
    for table in tables.values():
        is_one_way = table.attrs["link"] == "one-way"
        assert np.abs(table.observed_hz - SKY.mean_hz(np.arange(1.5, 29))).max() < 0.01
        assert table.signal_quality_db.median() == pytest.approx(40 if is_one_way else 50, abs=0.5)
        assert np.isfinite(
            table.signal_level_db + table.observed_sigma_hz + table.signal_sigma_db
        ).all()
        assert any("no uplink frequency" in note for note in table.attrs["notes"]) != is_one_way
        assert any("no input lists ramps" in note for note in table.attrs["notes"]) != is_one_way


def test_samples_and_loop_settings_are_in_the_fingerprint(tmp_path):
    sample_files(tmp_path)
    cache = FileCache(None)

    def merge_digest(is_open_loop=True, **keys):
        settings = load_settings(overrides={"inputs": [str(tmp_path)], "predict": "none"} | keys)
        (the_pass,) = discover(settings, cache).passes
        if not is_open_loop:
            the_pass.recordings[0].first.receiver = "ODFX"
        return basis_of(the_pass, Ancillary(), settings).merge_fingerprint

    changes = ({}, {"loop_bandwidth_hz": 2}, {"open_loop_count_s": 2})
    assert len({merge_digest(**keys) for keys in changes}) == 3
    assert len({merge_digest(False, **keys) for keys in changes}) == 1
    before = merge_digest()
    with (tmp_path / "tone.bin").open("r+b") as file:
        file.write(b"new!")
    assert merge_digest() != before
    with warnings.catch_warnings(action="ignore"):
        assert list(skyfreq.process(tmp_path, predict="none")) == ["G14SAMPL02_DPS_133621820_00"]


def test_a_two_way_recording_is_predicted_only_with_ramps(shared, tmp_path):
    rsr_file(tmp_path, SKY.records(30, 50, ways=2, day=(2004, 123)))

    def open_loop_table():
        with warnings.catch_warnings(action="ignore"):
            tables = skyfreq.process(tmp_path, shared / "kernels", ionosphere="none")
        return tables["M63RSR0L02_DPX_041231820_00"]

    table = open_loop_table()
    assert table.predicted_hz.isna().all()
    assert any("no uplink frequency" in note for note in table.attrs["notes"])
    at_s = int((np.datetime64("2004-05-02T18:20:00") - np.datetime64("2005-10-10T09")).astype(int))
    counts = [made_odf.count(at_s + 10 * n, station=63, spacecraft=41) for n in range(3)]
    ramps = [made_odf.ramp(at_s - 3600, at_s + 60, rate_hz_s=2, station=63)]
    made_odf.write_odf(tmp_path / "made.odf", counts, ramps, station=63)
    table = open_loop_table()
    assert table.predicted_hz.notna().all()
    assert (table.ramp_hz_s == 2).all()
