"""TDMs as input: made ones with known values, real ones, and the library ccsds-ndm."""

import gzip
import re
from datetime import datetime, timedelta
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import yaml
from ccsds_ndm.ndm_io import NdmIo
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import skyfreq
from skyfreq import InputError
from skyfreq.cli.inspection import report
from skyfreq.formats import tdm_reader
from skyfreq.geometry.timescales import from_posix, iso
from skyfreq.ledger.verification import IDENTICAL, verify_season
from skyfreq.level2.choices import Choices
from skyfreq.level2.ramped_uplink import frequency_at
from skyfreq.passes.identify import identify
from skyfreq.passes.weather import read_weather
from skyfreq.pipeline.direct import process_now
from skyfreq.receivers.records import Part, Recording
from skyfreq.receivers.registry import read_track
from skyfreq.settings.load import load_settings
from support.in_process import run_season
from support.made_tdm import rows, segment, write

HZ = [8420000000.25, 8420000001.5, 8420000002.75]
RECEIVED = rows("RECEIVE_FREQ_1", HZ)
NOON_NS = from_posix(1393675200)  # 2014-03-01T12:00


def config(**keys):
    return load_settings(overrides={"inputs": ["data"], "predict": "none", "fetch": False} | keys)


def products(**keys):
    return [(p.name, product) for p, own in process_now(config(**keys)) for product in own]


def track():
    [(_, product)] = products()
    return product.track


def warned(found):
    return " ".join(note.text for note in found.notes if note.warning)


def uplink_hz(found, *minutes):
    """Return the uplink at so many minutes after noon, less 7166 MHz."""
    return list(frequency_at(found.ramps, NOON_NS + np.array(minutes) * 60 * 10**9)[0] - 7166e6)


@pytest.mark.parametrize(
    ("changes", "first"),
    [
        ({}, "16:00:00.000"),
        ({"INTEGRATION_REF": "START"}, "16:00:00.500"),
        ({"INTEGRATION_REF": "END", "INTEGRATION_INTERVAL": "0.5 [s]"}, "15:59:59.750"),
        ({"TIME_SYSTEM": "TAI"}, "15:59:25.000"),
        ({"TIME_SYSTEM": "GPS"}, "15:59:44.000"),
        ({"TIME_SYSTEM": "TT"}, "15:58:52.816"),
        ({"TIME_SYSTEM": "TDB"}, "15:58:52.814"),  # 1.657 ms sin(56 degrees) ahead of TT
    ],
)
def test_tags_become_utc_at_the_middle_of_the_count(changes, first):
    write(segment(RECEIVED, **changes))
    found = track()
    assert (iso(found.time_ns[0])[11:], found.sky_hz.tolist(), warned(found)) == (first, HZ, "")


def test_a_leap_second_is_a_row_only_on_its_own_day():
    tags = ["2015-180T23:59:60", "2015-181T23:59:59", "2015-181T23:59:60Z", "2015-182T00:00:00"]
    write(segment([f"RECEIVE_FREQ_1 = {tag} {HZ[0]}" for tag in tags]))
    assert np.diff((found := track()).time_ns).tolist() == [10**9, 10**9]
    assert "a.tdm, line 11: that day has no second 60" in warned(found)


def test_offset_and_correction_cost_no_digit():
    offset, values = "32021035200.1234567", ["-409.2735011", "7.0000019"]
    corrected = {"CORRECTION_RECEIVE": "0.25", "CORRECTIONS_APPLIED": "NO"}
    write(segment(rows("RECEIVE_FREQ_1", values), FREQ_OFFSET=offset, **corrected))
    exact = [float(Fraction(offset) + Fraction(value) + Fraction(1, 4)) for value in values]
    assert track().sky_hz.tolist() == exact


@pytest.mark.parametrize(
    ("values", "empty"),
    [
        ([0, 0, 500, 501, 0, 503, 504], [0, 1, 4]),
        ([-2, -2, -1, -1, 0, 0, 1, 2], []),
        ([0, 0], [0, 1]),
    ],
)
def test_zero_is_no_detection_unless_the_rows_lead_through_it(values, empty):
    write(segment(rows("RECEIVE_FREQ_1", values), FREQ_OFFSET=8420e6))
    assert np.flatnonzero(np.isnan(track().sky_hz)).tolist() == empty


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"RECEIVE_DELAY_1": 0.001}, "RECEIVE_DELAY_1, of up to 1000 microseconds.*about 1.2 mHz"),
        ({"CORRECTION_RECEIVE": 2}, "line 9: CORRECTION_RECEIVE of 2 Hz is not added"),
        ({"INTEGRATION_REF": None}, "INTEGRATION_REF is absent"),
        ({"INTEGRATION_INTERVAL": None}, "taken as the 1 s between the rows"),
        ({"FREQ_OFSET": 5}, "line 9: 'FREQ_OFSET' is no keyword.*Did you mean 'FREQ_OFFSET'"),
    ],
)
def test_what_is_not_applied_is_warned_of(changes, warning):
    write(segment(RECEIVED, **changes))
    assert (found := track()).sky_hz.tolist() == HZ
    assert re.search(warning, warned(found))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"TIMETAG_REF": "TRANSMIT"}, "line 9: TIMETAG_REF is TRANSMIT"),
        ({"TIME_SYSTEM": "UT1"}, "line 3: TIME_SYSTEM is 'UT1'"),
        ({"TIME_SYSTEM": None}, "line 2: the segment has no TIME_SYSTEM"),
        ({"FREQ_OFFSET": "1,5"}, "line 9: FREQ_OFFSET is '1,5'"),
        ({"FREQ_OFFSET": 8420e6}, "line 9: no frequency of the segment is a downlink"),
        ({"PATH": "1,2,3,2,1"}, "line 6: PATH is"),
    ],
)
def test_a_segment_that_is_not_understood_costs_only_itself(changes, cause):
    write(bad := segment(RECEIVED, **changes))
    with pytest.raises(InputError, match=f"a.tdm, {cause}"):
        track()
    write(bad, segment(rows("RECEIVE_FREQ_1", HZ, "2014-03-01T16:10")))
    assert (found := track()).sky_hz.tolist() == HZ
    assert f"a.tdm, {cause}" in warned(found)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("RECEIVE_FREQ_1 = 2014-366T16:00:05 8420000000", "is not a time"),
        ("RECEIVE_FREQ_1 = 2014-060T16:00:05+01 8420000000", "is not a time"),
        ("RECEIVE_FREQ_1 = 2014-060T16:00:05 8420000000,5", "is not a number"),
        ("RECEIVE_FREQ_1 = 2014-060T16:00:05 nan", "is not a number"),
        ("RECEIVE_FREQ_1 = 2014-060T16:00:05 842000", "is no downlink"),
        ("RECEIVE_FREQ_1 = 2014-060T16:00:05 8420000000 [kHz]", "is not KEYWORD = time value"),
        ("RECIEVE_FREQ_1 = 2014-060T16:00:05 8420000000", "is no keyword"),
    ],
)
def test_a_malformed_line_costs_only_its_row(line, cause):
    write(segment([RECEIVED[0], line, *RECEIVED[1:]]))
    assert (found := track()).sky_hz.tolist() == HZ
    assert re.match(f"a.tdm, line 12: .*{cause}", warned(found))


@pytest.mark.parametrize("lost", [1, 8, 9])
def test_rows_never_take_the_metadata_of_the_segment_before(lost):
    later = segment(rows("RECEIVE_FREQ_1", HZ, "2014-03-01T16:10"), PARTICIPANT_1="DSS-63")
    write(segment(RECEIVED), later[lost:])
    assert (found := track()).sky_hz.tolist() == HZ
    assert "That line is left out" in warned(found) or "rows (3) are left out" in warned(found)


def test_a_cut_file_loses_its_unfinished_row():
    path = write(segment(RECEIVED))
    path.write_text(path.read_text().removesuffix("5\nDATA_STOP\n"))
    assert (found := track()).sky_hz.tolist() == HZ[:2]
    assert "line 13: the file ends without DATA_STOP" in warned(found)
    assert "If the file is whole, add DATA_STOP." in warned(found)


def test_receptions_under_a_wrong_number_are_reported_though_the_uplink_is_sound():
    uplink = rows("TRANSMIT_FREQ_1", [7166e6], "2014-03-01T12:00")
    write(segment(uplink + rows("RECEIVE_FREQ_2", HZ), PATH="1,2,1"))
    write(segment(rows("RECEIVE_FREQ_1", HZ, "2014-03-05T16:00")), path="data/sound.tdm")
    with pytest.warns(UserWarning, match="a.tdm: none of its receptions is read. Give RECEIVE"):
        assert len(skyfreq.status(inputs=["data"], predict="none")) == 1


@pytest.mark.parametrize("key", ["TRANSMIT_BAND", "RECEIVE_BAND"])
def test_a_misspelt_band_is_named(key):
    write(segment(RECEIVED, **{key: "X-BAND"}))
    assert re.search(f"{key} is .?X-BAND.?, not S, X or Ka", warned(track()))


def test_the_limits_of_size_hold():
    path = write(segment(RECEIVED))
    path.write_bytes(gzip.compress(path.read_bytes() + b"\n" * 3_000_000))
    with pytest.raises(InputError, match="3,000,000 lines"):
        track()


def test_bands_stations_power_and_weather_in_one_file():
    s_band = rows("RECEIVE_FREQ_1", [2296e6, 2296e6 + 1]) + rows("CARRIER_POWER", [-170, -171])
    reverse = {"PARTICIPANT_1": "MEX", "PARTICIPANT_2": "DSS-63", "PATH": "1,2"}
    air = rows("PRESSURE", [980, 981]) + rows("TEMPERATURE", [290.15, 294.15], step_s=2)
    write(
        segment(RECEIVED + rows("RANGE", [1, 2])),
        segment(s_band),
        segment(rows("RECEIVE_FREQ_2", HZ), TURNAROUND_NUMERATOR=880, **reverse),
        segment(rows("CARRIER_POWER", [-150, -152], step_s=2), RECEIVE_BAND="X"),
        segment(air + rows("RHUMIDITY", [40]) + rows("ANGLE_1", [3]), PATH=None),
    )
    found = {(name[-3:], p.track.band): p.track for name, p in products()}
    assert found.keys() == {("NNO", "X"), ("NNO", "S"), ("S63", "X")}
    assert (found["S63", "X"].link, found["S63", "X"].ratio) == ("one-way", 1)
    assert found["NNO", "X"].signal_level_db.tolist() == [-120, -121, -122]
    assert found["NNO", "S"].signal_level_db.tolist() == [-140, -141]
    [weather] = [file for file in identify("data/a.tdm", {}) if file.kind == "weather"]
    assert weather.station == "NNO"
    assert read_weather(weather).readings == pytest.approx(np.array([[40, 980, 17], [40, 981, 19]]))
    skipped = "Skipped in a.tdm: ANGLE_1 (1), RANGE (2)."
    assert skipped in [note.text for note in found["NNO", "X"].notes]
    assert ("note", skipped) in report("data/a.tdm", config())


def test_files_join_unless_they_hold_the_same_times():
    write(segment(RECEIVED))
    write(segment(rows("RECEIVE_FREQ_1", HZ, "2014-03-01T16:00:02")), path="data/b.tdm")
    assert track().sky_hz == pytest.approx([*HZ[:2], np.nan, *HZ[1:]], nan_ok=True, abs=0, rel=0)
    write(segment(rows("RECEIVE_FREQ_1", HZ[::-1])), path="data/b.tdm")
    assert [product.track.sky_hz.tolist() for _, product in products()] == [HZ, HZ[::-1]]


def test_files_without_frequencies_and_xml_say_so():
    path = write(segment(rows("DOPPLER_INTEGRATED", [1, 2])))
    [(_, text)] = report(str(path), config())
    assert re.search(r"holds no frequency.*DOPPLER_INTEGRATED \(2\)", text)
    path.write_text('<?xml version="1.0"?>\n<tdm id="CCSDS_TDM_VERS" version="2.0"></tdm>')
    with pytest.raises(InputError, match=r"a\.tdm: this TDM is in XML form"):
        track()


def sent(clock, hz=None, rate=None):
    lines = rows("TRANSMIT_FREQ_1", [] if hz is None else [7166e6 + hz], f"2014-03-01T{clock}")
    return lines + rows(
        "TRANSMIT_FREQ_RATE_1", [] if rate is None else [rate], f"2014-03-01T{clock}"
    )


def test_a_coherent_link_waits_for_its_uplink_in_any_file():
    write(segment(RECEIVED, PATH="1,2,1"))
    found = track()
    assert (found.link, found.ramps) == ("two-way", None)
    assert "no uplink" in [note.topic for note in found.notes]
    first = sent("15:20", 100, 1) + sent("15:30", rate=-2) + sent("15:40", 0)
    write(segment(first, PATH="1,2"), path="data/b.tdm")
    write(segment(sent("15:50", 7), PATH="1,2"), path="data/c.tdm")
    assert (found := track()).ratio == Fraction(880, 749)
    assert uplink_hz(found, 205, 215, 225, 235) == [400, 100, -600, 7]


def test_no_ramp_runs_on_past_a_malformed_one():
    lines = sent("15:20", 0, 1) + sent("15:30", 5, 1) + sent("15:40", 9, 0)
    lines[2] += "x"
    write(segment(lines + RECEIVED, PATH="1,2,1"))
    assert uplink_hz(found := track(), 215, 225) == pytest.approx([np.nan, 9], nan_ok=True)
    assert warned(found).count("line 13") == 1


def up(*lines, stop=None, **changes):
    stop = stop and f"2014-03-01T{stop}:00"
    return segment([x for own in lines for x in own], PATH="1,2,1", STOP_TIME=stop, **changes)


OLD, NEW, HEARD = sent("15:00", 1), sent("15:30", 2), up(RECEIVED)
STALE = [OLD[0].replace("03-01", "02-20")]


def spoilt(clock):
    return [sent(clock, 0)[0] + "x"]


@pytest.mark.filterwarnings("ignore:Skipped data/b.tdm")
@pytest.mark.parametrize(
    ("own", "other", "expected"),
    [
        ([up(OLD, stop="15:30"), HEARD], [], [1, None]),
        ([up(STALE), HEARD], [], [None, None]),
        ([up(STALE), HEARD], [up(NEW)], [None, 2]),
        ([up(OLD, stop="15:10"), up(NEW), HEARD], [], [None, 2]),
        ([up(OLD, RECEIVED)], [up(NEW)], [1, 2]),
        ([up(OLD, RECEIVED, stop="16:01")], [up(NEW)], [1, None]),
        ([up(sent("09:00", 1)), HEARD], [up(sent("10:00", 2), stop="11:00")], [None, None]),
        ([up(OLD), up(spoilt("15:30")), HEARD], [], [1, None]),
        ([up(OLD), HEARD], [up(spoilt("15:30"))], [1, None]),
        ([up(OLD), up([NEW[0].replace("T15", "T1x")]), HEARD], [], [None, None]),
        ([up(OLD), up(NEW, TIME_SYSTEM="UT1"), HEARD], [], [1, None]),
        ([up(OLD), up(NEW, stop="soon"), HEARD], [], [1, None]),
        ([up(OLD), HEARD, up(spoilt("22:00"), sent("22:10", 3))], [], [1, 1]),
        ([up(sent("10:00", 3), spoilt("10:10")), up(OLD, RECEIVED)], [], [1, 1]),
        ([HEARD], [up(OLD), up(RECEIVED, MODE="SINGLE_DIFF")], [1, 1]),
        ([HEARD], [up(OLD), up(rows("PRESSURE", [980]), TIME_SYSTEM="UT1")], [1, 1]),
        ([up(OLD, RECEIVED), up(rows("PRESSURE", [980]), TIME_SYSTEM=None)], [], [1, 1]),
    ],
)
def test_an_uplink_is_known_only_while_a_sound_record_holds(own, other, expected):
    """The uplink is asked for at 15:25 and at 15:45."""
    write(*own)
    if other:
        write(*other, path="data/b.tdm")
    found = track()
    hz = uplink_hz(found, 205, 225) if found.ramps else [np.nan] * 2
    assert [None if np.isnan(value) else value for value in hz] == expected


def test_a_station_does_not_send_between_its_segments():
    write(up(OLD, stop="15:10"), up(NEW, stop="15:50"))
    spans = [(f.start_s % 3600, f.stop_s % 3600) for f in identify("data/a.tdm", {})]
    assert spans == [(0, 600), (1800, 3000)]


def test_the_standard_s_example_agrees_with_ccsds_ndm(shared):
    path = shared / "dsn" / "TDMExample2.txt"
    [(name, product)] = products(inputs=[str(path)])
    lines = map(str.strip, path.read_text().splitlines())
    [theirs] = NdmIo().from_string("\n".join(lines)).body.segment
    seen = [row for row in theirs.data.observation if row.receive_freq_1]
    times = [datetime.strptime(row.epoch, "%Y-%jT%H:%M:%S") for row in seen]
    assert [iso(ns) for ns in product.track.time_ns] == [f"{t.isoformat()}.000" for t in times]
    sky_hz = [theirs.metadata.freq_offset + row.receive_freq_1 for row in seen]
    assert (name[-5:], product.track.sky_hz.tolist()) == ("DSS25", sky_hz)


def test_the_real_season_of_artemis(shared):
    keys = yaml.safe_load((shared / "artemis_1" / "config.yaml").read_text())
    tables = {key: keys[key] for key in ("missions", "stations")}
    found = dict(products(inputs=[str(shared / "artemis_1" / "in")], **tables))
    assert {name: np.isfinite(p.track.sky_hz).sum() for name, p in found.items()} == {
        "ORION_2022-322_1327_C8049": 2624,
        "ORION_2022-323_1230_DWINGELOO": 1799,
        "ORION_2022-325_1438_C8049": 1481,
        "ORION_2022-329_2008_C8049": 726,
        "ORION_2022-334_1539_DWINGELOO": 20832,
        "ORION_2022-338_0118_C8049": 2679,
    }
    assert not any(warned(product.track) for product in found.values())
    assert found["ORION_2022-323_1230_DWINGELOO"].track.time_ns[0] % 10**9 == 500_019_000


def test_kplo_gets_its_table_and_lines_that_can_be_pasted(shared):
    inputs = [str(shared / "artemis_1" / "other")]
    [(name, product)] = products(inputs=inputs)
    assert (len(product.track.sky_hz), np.isnan(product.track.sky_hz).sum()) == (6851, 2466)
    lines = "\n".join(n.text.partition("into the config: ")[2] for n in product.notes)
    filled = {"YYYY-MM-DD": "2022-12-17", "BODY": "moon", "NORTH": "52", "EAST": "17"}
    for blank, value in (filled | {"HEIGHT": "90"}).items():
        lines = lines.replace(blank, value)
    [(again, product)] = products(inputs=inputs, **yaml.safe_load(lines))
    assert name == again == "KPLO_2026-052_1519_SQ3DHO"
    assert "not known" not in warned(product)


def test_a_pass_is_proved_and_only_a_copy_of_its_tdm_is_an_input():
    write(segment(RECEIVED))
    chosen = config(inputs=["."], tdm=True, plots=False)
    assert not run_season(chosen)
    [(_, proof)] = verify_season(chosen, [])
    assert proof.outcome == IDENTICAL
    [own] = Path("results").rglob("*.tdm")
    assert len(products(inputs=["."])) == 1
    Path("data/a.tdm").write_bytes(own.read_bytes())
    assert track().sky_hz.tolist() == HZ


@seed(22)
@settings(max_examples=60, deadline=None, database=None)
@given(
    st.lists(st.datetimes(datetime(1972, 1, 1), datetime(2199, 1, 1)), min_size=1, max_size=5),
    st.sampled_from(["%Y-%jT%H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S:%fZ", "%Y-%m-%dT%H:%M:%S.%f000004"]),
    st.floats(allow_nan=False, allow_infinity=False),
    st.sampled_from([" = ", "=", "\t=   "]),
)
def test_any_spelling_of_a_record_reads_back(times, layout, value, equals):
    path = write(segment([f"RECEIVE_FREQ_1{equals}{time:{layout}} {value!r}" for time in times]))
    [found] = tdm_reader.read(str(path)).segments
    _, day, ns_of_day, values = (column.tolist() for column in found.records["RECEIVE_FREQ_1"])
    since = [timedelta(d, 0, ns // 1000) for d, ns in zip(day, ns_of_day, strict=True)]
    assert ([datetime(1970, 1, 1) + s for s in since], values) == (times, [value] * len(times))


def test_damage_anywhere_gives_tracks_or_a_problem():
    lines = sent("15:20", 0, 1) + RECEIVED + rows("CARRIER_POWER", [-150, -151])
    lines += [*rows("PRESSURE", [980]), *rows("TEMPERATURE", [290]), *rows("RHUMIDITY", [40])]
    text = write(segment(lines, PATH="1,2,1", FREQ_OFFSET=0)).read_text()
    random, junk = np.random.RandomState(22), ["", "\n", " ", "=", "9", "e300", "é", "|", "\0", "-"]
    for case in range(300):
        at = random.randint(21, len(text))
        damaged = text[:at] + random.choice(junk) + text[at + random.choice([0, 1, 5, 60]) :]
        Path(path := f"{case}.tdm").write_text(damaged)
        for file in identify(path, {}):
            if isinstance(file, Part):
                assert read_track(Recording([file]), Choices()).sky_hz == pytest.approx(
                    8420e6, 0.02
                )
            elif file.kind == "ramps":
                assert file.read().start_hz == pytest.approx(7166e6, 0.02)
            elif file.kind == "weather":
                assert len(read_weather(file).readings) == 1
            else:
                assert path in file.problem
