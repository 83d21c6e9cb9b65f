"""The OEM reader: against another reader, and on files as people spoil them."""

import gzip
import random
from pathlib import Path

import numpy as np
import pytest
from ccsds_ndm.ndm_io import NdmIo

from skyfreq import InputError
from skyfreq.ancillary.kernel_file import examine
from skyfreq.formats import oem
from skyfreq.orbits.oem_orbit import read_orbit
from skyfreq.passes.identify import identify
from skyfreq.utc import render
from support.made_oem import epoch, segment, write_oem

TIMES_S = 1e8 + 60.0 * np.arange(20)
STATES = np.random.default_rng(1).uniform(-5, 5, (20, 6)).round(9)
FILE = Path("a.txt")


def test_the_real_file_reads_as_in_ccsds_ndm(shared):
    (path,) = (shared / "artemis_1" / "kernels").iterdir()
    (ours,), faults = oem.read(str(path))
    start = "\n".join(path.read_text().splitlines()[:220])
    theirs = NdmIo().from_string(start).body.segment[0].data.state_vector
    assert (len(ours.lines), len(theirs), faults) == (9211, 200, [])
    keys = ("x", "y", "z", "x_dot", "y_dot", "z_dot")
    assert ours.states_km[:200].tolist() == [[getattr(s, k).value for k in keys] for s in theirs]
    assert render(ours.epochs)[:200].astype(str).tolist() == [s.epoch for s in theirs]


SPOILERS = [
    lambda line: line[:30],
    lambda line: line + " 1.0",
    lambda line: line.replace(".", ",", 2),
    lambda line: line.replace("-03-", "-13-", 1),
    lambda line: line.rpartition(" ")[0] + " nan",
    lambda line: "x" + line,
]


@pytest.mark.parametrize("seed", range(20))
def test_a_bad_line_costs_only_its_own_state(seed):
    chance, lines = random.Random(seed), segment(TIMES_S, STATES)
    head, bad = len(lines) - len(STATES), sorted(chance.sample(range(20), 3))
    for row in range(20):
        if row in bad:
            lines[head + row] = chance.choice(SPOILERS)(lines[head + row])
        else:
            lines[head + row] += chance.choice(["", " \t", " 1e-6 0 -1D-7"])
    lines += ["COMMENT x", "", "COVARIANCE_START", "EPOCH = 2003-03-03T00:00:00", "1.0", "0.1 1.0"]
    write_oem(FILE, lines, ["COVARIANCE_STOP"])
    text = FILE.read_text().replace("\n", chance.choice(["\n", "\r\n", "\r"]))
    content = text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))
    FILE.write_bytes(chance.choice([bytes, gzip.compress])(content))
    (found,), faults = oem.read(str(FILE))
    assert np.array_equal(found.states_km, np.delete(STATES, bad, axis=0))
    assert [fault.line for fault in faults] == [3 + head + row for row in bad]
    assert examine(str(FILE)).kind == "orbit"


def test_a_wrong_time_a_repeat_and_a_cut_end_cost_no_other_state():
    rows = [*range(10), *range(9, 20)]
    times_s = TIMES_S[rows] + 86400 * (np.arange(21) == 4)
    write_oem(FILE, segment(times_s, STATES[rows]))
    FILE.write_text(FILE.read_text()[:-8])
    (found,), faults = oem.read(str(FILE))
    assert np.array_equal(found.states_km, np.delete(STATES, [4, 19], axis=0))
    assert faults == [(14, "its time is out of order"), (30, "the file ends within a number")]


def test_segments_useable_times_and_impulses_bound_the_arcs():
    first = segment(TIMES_S[:9], STATES[:9], USEABLE_START_TIME=epoch(1e8 + 70))
    second = segment(TIMES_S[[10, 11, 12, 12, 13]], STATES[:5], CENTER_NAME="Mars barycentre")
    arcs = read_orbit(write_oem(FILE, first, second[1:])).arcs
    found = [(s.centre, s.start_tdb_s - 1e8, s.end_tdb_s - 1e8) for s, _, _ in arcs]
    assert found == [(499, 70, 480), (4, 600, 720), (4, 720, 780)]


def test_a_leap_second_is_counted():
    times = ["2016-366T23:59:59", "2016-12-31T23:59:60", "2017-001T00:00:00Z", "2017-001T23:59:60"]
    meta = segment([], [], TIME_SYSTEM="UTC")
    orbit = read_orbit(write_oem(FILE, meta, [f"{time} 1 2 3 0 0 0" for time in times]))
    assert orbit.arcs[0].tdb_s - 536500869.184 == pytest.approx([-2, -1, 0], abs=1e-3)
    assert orbit.faults == [(13, "that day has no leap second")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ICRF", "TEME", "line 3: .*REF_FRAME 'TEME'"),
        ("= MARS", "= VULCAN", "line 3: .*CENTER_NAME 'VULCAN'"),
        ("TDB", "MET", "line 3: .*TIME_SYSTEM 'MET'"),
        ("TIME_SYSTEM", "COMMENT", "line 3: the segment has no TIME_SYSTEM"),
        ("META_STOP", "USEABLE_STOP_TIME = soon", "line 9: 'soon' is no time"),
        ("CCSDS_OEM_VERS = 2.0", '<?xml version="1.0"?><oem id="CCSDS_OEM_VERS">', "XML form"),
        ("META_STOP", "x" * 70_000, "line 9: .*limit of 64 KiB"),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_is_refused_by_name(old, new, message):
    path = Path(write_oem(Path("a.xml"), segment(TIMES_S, STATES)))
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"a.xml.*{message}") as error:
        read_orbit(str(path))
    assert examine(str(path)).damage == str(error.value)


def test_an_oem_among_the_inputs_is_skipped_by_name():
    (file,) = identify(write_oem(FILE, segment(TIMES_S, STATES)), {})
    assert (file.detail, file.problem) == ("CCSDS OEM", "")
