"""An OEM that is sampled from ESA's real orbit serves as that orbit does.

Over a whole revolution, the median error of the velocity is 6e-7 mm/s with steps of 60 s, and 2e-5
with 300 s. The largest, 21 mm/s, is at a break in ESA's orbit, and is estimated as 30.
"""

import gzip
import re
from pathlib import Path

import numpy as np
import pytest
import spiceypy

from skyfreq import InputError
from skyfreq.bundle import built_in_kernels
from skyfreq.geometry import pool
from skyfreq.geometry.interpolation import interpolated
from skyfreq.geometry.kepler import conic_states_km
from skyfreq.ledger.plan import plan_season
from skyfreq.ledger.verification import verify_season
from skyfreq.orbits.loading import loaded
from skyfreq.orbits.oem_notes import oem_notes
from skyfreq.planning.occultation import run_scenario
from skyfreq.settings.load import load_settings
from support.in_process import run_season
from support.made_kernels import MEX, with_orbits
from support.made_oem import segment, write_oem
from support.running import command, largest, process_by_band, write_config
from support.scenarios import scenario
from support.truth.level1a import write_pass

PERICENTRE_S = 136_804_080.0  # 2004-05-02T21:08 TDB
TIMES_S = PERICENTRE_S + np.arange(-1800, 1801, 60.0)
FILE = Path("kernels/orbit.dat")
SPK = "kernels/spk/ORMM__040501000000_00076XS.BSP"


@pytest.fixture(scope="module")
def inputs(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pericentre")
    start = "2004-05-02T21:16:00"
    write_pass(folder, with_orbits(shared), "NN", "MEX1", start, count=120, bands="X")
    return folder / "l1a"


def table(inputs, kernels, **config):
    return process_by_band(inputs, kernels, ionosphere="none", **config)["X"]


@pytest.fixture(scope="module")
def by_spk(inputs, shared):
    return table(inputs, shared / SPK)


@pytest.fixture
def sampled(shared):
    def lines(times_s=TIMES_S, axes="J2000", centre=499, change=lambda km: km, **meta):
        with pool.loaded([*built_in_kernels(), str(shared / SPK)]):
            km = np.array([spiceypy.spkgeo(MEX, t, axes, centre)[0] for t in times_s])
            return segment(times_s, change(km), **meta)

    return lines


def stated_hz(found):
    (note,) = (text for text in found.attrs["notes"] if "is an OEM" in text)
    size, milli = re.search(r"\((\S+) (m?)Hz", note).groups()
    return float(size) / (1000 if milli else 1)


def about_orbit(found):
    return [text for text in found.attrs["warnings"] if FILE.name in text]


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"REF_FRAME": "EME2000", "TIME_SYSTEM": "UTC"},
        {"axes": "ECLIPJ2000", "REF_FRAME": "ECLIPJ2000", "TIME_SYSTEM": "TAI"},
        {"centre": 399, "CENTER_NAME": "Earth", "REF_FRAME": "GCRF", "TIME_SYSTEM": "TT"},
        {"centre": 4, "CENTER_NAME": "MARS BARYCENTER", "TIME_SYSTEM": "GPS"},
    ],
)
def test_the_residuals_are_those_of_the_spk(inputs, by_spk, sampled, form):
    write_oem(FILE, sampled(**form))
    found = table(inputs, "kernels")
    assert largest(found.residual_hz - by_spk.residual_hz) < stated_hz(found) + 5e-5
    assert stated_hz(found) < 3e-3
    assert by_spk.distance_km.idxmin() in range(20, 100)
    assert about_orbit(found) == found.attrs["marks"] == []


def with_impulse(states_km):
    after_s = TIMES_S - PERICENTRE_S - 20
    return (
        states_km
        + 1e-3 * np.outer(after_s > 0, [0, 0, 0, 0, 1, 0])
        + 1e-3 * np.outer(np.maximum(after_s, 0), [0, 1, 0, 0, 0, 0])
    )


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({"change": with_impulse}, "21:0[56]:56 to 2004-05-02T21:07:56, .* a burn"),
        ({"times_s": np.delete(TIMES_S, range(23, 38))}, "a step of 960 s is too wide"),
        ({"digits": ".6f"}, "too few digits"),
    ],
)
def test_a_spoilt_interpolation_is_named_and_marks_no_row(inputs, by_spk, sampled, form, cause):
    write_oem(FILE, sampled(**form))
    found = table(inputs, "kernels")
    (warning,) = about_orbit(found)
    assert re.search(cause, warning)
    assert largest(found.residual_hz - by_spk.residual_hz) < stated_hz(found)
    assert found.attrs["marks"] == []


def test_a_position_that_contradicts_the_velocities_is_named(sampled):
    wrong_km = np.outer(TIMES_S == PERICENTRE_S, [1, 0, 0, 0, 0, 0])
    path = write_oem(FILE, sampled(change=lambda km: km + wrong_km))
    notes = oem_notes([path], MEX, (TIMES_S[0], TIMES_S[-1]))
    (text,) = (note.text for note in notes if note.warning and "contradict" in note.text)
    assert re.search("contradict .* 1 km, in 2 steps from .*21:05:56 to .*21:07:56", text)


def test_a_burn_spoils_no_other_step(sampled):
    times_s = np.arange(TIMES_S[0], TIMES_S[-1], 7.0)
    states_km = []
    for name, form in (("plain", {}), ("burn", {"change": with_impulse})):
        with loaded([*built_in_kernels(), write_oem(Path(name), sampled(**form))]):
            states_km.append(pool.state_km(MEX, times_s))
    error_km_s = (states_km[1] - states_km[0])[:, 4] - 1e-3 * (times_s > PERICENTRE_S + 20)
    assert largest(error_km_s[np.abs(times_s - PERICENTRE_S - 30) > 30]) < 5e-8
    span = (TIMES_S[0], TIMES_S[-1])
    assert [note.warning for note in oem_notes(["plain", "burn"], MEX, span)] == [False, True]
    assert [note.warning for note in oem_notes(["burn", "plain"], MEX, span)] == [False]


@pytest.mark.parametrize("share", [0.02, 0.2, 1 / 3, 0.5, 0.7, 0.98])
def test_the_error_at_an_impulse_is_not_understated(share):
    times_s = np.arange(30) * 60.0
    states_km = conic_states_km(np.array([4000, 0.6, 1, 0, 0, 0, 900, 42828.0]), times_s)
    after_s = times_s - 60 * (14 + share)
    states_km[:, [0, 3]] += 1e-3 * np.column_stack([np.maximum(after_s, 0), after_s > 0])
    (steps,) = interpolated(times_s, states_km, (0, times_s[-1]))
    assert np.flatnonzero(steps.error_km_s > 5e-8).tolist() == [14]
    assert 1e-3 < steps.error_km_s[14] < 3e-3


def test_segments_meet_in_a_seam_and_rivals_are_compared(inputs, sampled):
    later = sampled(TIMES_S[30:], change=lambda km: km + np.array([0, 0, 0, 0, 1e-5, 0]))
    write_oem(FILE, sampled(TIMES_S[:31]), later, ["rubbish"])
    write_oem(Path("kernels/a.oem"), sampled())
    found = table(inputs, "kernels")
    warnings = " ".join(about_orbit(found))
    assert re.search("seam at .* within orbit.dat", warnings)
    assert re.search("a.oem is passed over for .* 10 mm/s", warnings)
    assert "orbit.dat, line 79: 'rubbish' is no state" in warnings
    assert found.attrs["marks"] == []


def test_an_unknown_object_gets_the_alias_to_add(inputs, sampled):
    write_oem(FILE, sampled(OBJECT_NAME="M1", OBJECT_ID="41"))
    with pytest.raises(InputError, match=r"no orbit .*orbit.dat is an OEM of 'M1'.*'M1'\]}}"):
        table(inputs, "kernels")
    assert table(inputs, "kernels", missions={"MEX": {"aliases": ["M1"]}}).residual_hz.notna().all()


def test_a_season_goes_stale_and_verifies_by_the_oem(inputs, sampled):
    write_oem(FILE, sampled(OBJECT_NAME="M1"))
    missions = {"MEX": {"aliases": ["M1"]}}
    write_config(".", inputs=[inputs], kernels=["kernels"], ionosphere="none", missions=missions)
    settings = load_settings(["config.yaml"])
    assert not run_season(settings)
    (listing,) = Path("results").glob("*/list_of_loaded_kernels.txt")
    assert "kernels/orbit.dat" in listing.read_text()
    assert "orbit.dat" in listing.with_name("provenance.json").read_text()
    spiceypy.furnsh(str(listing))
    spiceypy.unload(str(listing))

    def outcomes():
        return [proof.outcome for _, proof in verify_season(settings, [])]

    assert outcomes() == ["identical"]
    FILE.write_bytes(gzip.compress(FILE.read_bytes() + b"COMMENT the same states\n"))
    assert not plan_season(settings).due_outputs
    assert outcomes() == ["identical"]
    write_oem(FILE, sampled(OBJECT_NAME="M1", change=lambda km: km * (1 + 1e-9)))
    assert plan_season(settings).due_outputs
    assert list(Path("kernels").iterdir()) == [FILE]


def test_a_scenario_and_a_prediction_take_an_oem(sampled):
    write_oem(FILE, sampled(change=with_impulse))
    orbit = {"spacecraft": "MEX", "kernels": [str(FILE)]}
    times = {"start_jd_tdb": None, "start": "2004-05-02T21:05:00", "duration_s": 200, "step_s": 20}
    path = scenario(planet="mars", atmosphere={"model": "mars"}, orbit=orbit, **times)
    run_scenario(path, Path("out"), plots=False)
    assert "Warning: orbit.dat cannot be interpolated" in Path("out/summary.txt").read_text()
    words = "--spacecraft MEX --station NNO --start 2004-05-02T21:20:00 --stop 2004-05-02T21:35:00"
    done = command("skyfreq", "predict", *words.split(), "--kernels", "kernels", "--out", "p")
    assert "orbit.dat cannot be interpolated" in done.stdout
