"""skyfreq predict against SPICE's own routines, an independent model and the Level 2 path."""

import numpy as np
import pandas as pd
import pdr
import pytest
import spiceypy
from click.testing import CliRunner
from scipy.integrate import simpson

from skyfreq.bundle import bodies, resource
from skyfreq.cli import main
from skyfreq.formats.fixed_width import declared_columns
from skyfreq.geometry import naif, pool, timescales
from skyfreq.geometry.event import unit
from skyfreq.geometry.figure import Figure, Ray
from skyfreq.geometry.link import SpiceLink
from skyfreq.geometry.site import Site
from skyfreq.planning.predict.events import crossings
from skyfreq.planning.predict.table import solar_gravitational_shift
from support.running import largest, process_by_band, rms

NAME = "M32UNBWL02_PTW_041230530_00"
C_KM_S = 299_792.458
STATION = "398990"
KERNELS = [
    *("lsk/naif0012.tls", "pck/pck00010.tpc", "pck/earth_000101_171207.bpc"),
    *("fk/earthfixeditrf93.tf", "fk/new_norcia_topo.tf", "spk/new_norcia.bsp"),
    *("spk/de421_2003_2017.bsp", "spk/ORMM__040501000000_00076XS.BSP"),
]


def predict(shared, out, *more, kernels="kernels"):
    words = ["predict", "--spacecraft", "MEX", "--station", "NNO", "--out", out]
    words += ["--start", "2004-05-02T05:30", "--stop", "2004-05-02T08:00"]
    words += ["--kernels", shared / kernels, *more]
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def read(folder):
    """By an outside reader, through the label."""
    (path,) = folder.glob("*.LBL")
    table = pdr.read(path)["TABLE"]
    table.columns = [column.key for column in declared_columns("predict_columns")]
    for column in declared_columns("predict_columns")[1:]:
        table[column.key] = table[column.key].mask(table[column.key] == float(column.missing))
    return table


@pytest.fixture(scope="module")
def written(shared, tmp_path_factory):
    out, case = tmp_path_factory.mktemp("predict"), shared / "mex_2004_123"
    media = ("--klobuchar", case / "klobuchar", "--weather", case / "l1a")
    delays = ("--station-delay-ns", 300, "--transponder-delay-ns", 2000)
    result = predict(shared, out, *media, *delays)
    assert result.exit_code == 0, result.output
    assert (out / f"{NAME}.TAB").is_file()
    return out


@pytest.fixture
def spice(shared):
    with pool.loaded([str(shared / "kernels" / name) for name in KERNELS]):
        yield


@pytest.mark.parametrize("one_way", [False, True])
def test_processing_with_the_table_agrees_with_spice(shared, written, one_way):
    case = shared / "mex_2004_123"
    config = {"mode": "occultation", "one_way": one_way}
    if one_way:  # which leaves the wrong S-band header alone, unless a file is named
        right = case / "l1a" / "NN11_MEX1_2004_123_OP_D1_054000_0000"
        config |= {"spacecraft_frequency_hz": 8.42e9, "uplink_file": str(right)}
    by_spice = process_by_band(case, shared / "kernels", **config)
    by_file = process_by_band([case, written], predict="file", **config)
    for band in "XS":
        miss_hz = (by_file[band].predicted_hz - by_spice[band].predicted_hz).to_numpy()
        assert rms(miss_hz) < 0.5e-3
        miss_km = by_file[band].distance_km - by_spice[band].distance_km
        assert largest(miss_km) < 1


def test_venus_to_earth_gravitational_shift(spice, monkeypatch):
    """Section 7.3 has 31.6 Hz for the Sun alone. Both planets are near their mean distance."""
    site = Site.at(np.array([-2414.067, 4907.869, -3270.605]))
    link = SpiceLink(299, (0, 1e9), site, None)
    time_ns = np.array([timescales.from_posix(pd.Timestamp("2006-04-04").timestamp())])
    shift_hz = solar_gravitational_shift(link.legs(time_ns)[0])[0] * 8.42e9
    assert shift_hz == pytest.approx(-31.6, rel=0.05)
    # The downlink Doppler holds that very shift. The sender sits in Venus, which must not pull.
    monkeypatch.delitem(naif.GM_KM3_S2, 2)
    with_sun = link(time_ns).shift[0]
    monkeypatch.setitem(naif.GM_KM3_S2, naif.SUN, 0.0)
    assert (with_sun - link(time_ns).shift[0]) * 8.42e9 == pytest.approx(shift_hz, abs=0.01)


def test_geometry_matches_spice(written, spice):
    for row in read(written)[::60].itertuples():
        tdb_s = spiceypy.str2et(row.utc)
        craft_km, down_s = spiceypy.spkpos("-41", tdb_s, "J2000", "CN", STATION)
        up_s = spiceypy.spkpos(STATION, tdb_s - down_s, "J2000", "CN", "-41")[1]
        assert row.geometric_range_km == pytest.approx((up_s + down_s) / 2 * C_KM_S, abs=2e-3)
        assert row.round_trip_s - row.shapiro_ns / 1e9 == pytest.approx(up_s + down_s, abs=1e-8)
        place_km = spiceypy.spkpos(STATION, tdb_s, "ITRF93", "NONE", "399")[0]
        seen = spiceypy.azlcpo(
            "ELLIPSOID", "-41", tdb_s, "CN", False, True, place_km, "399", "ITRF93"
        )
        assert [row.azimuth_deg, row.elevation_deg] == pytest.approx(
            np.degrees(seen[0][1:3]), abs=1e-5
        )
        sun_km = spiceypy.spkpos("10", tdb_s, "J2000", "NONE", STATION)[0]
        angle = spiceypy.vsep(sun_km, craft_km)
        assert row.elongation_deg == pytest.approx(np.degrees(angle), abs=1e-5)
        assert row.solar_impact_km == pytest.approx(np.linalg.norm(sun_km) * np.sin(angle), abs=20)
        mars_km = spiceypy.spkpos("499", tdb_s, "J2000", "CN", STATION)[0]
        if np.linalg.norm(mars_km) < np.linalg.norm(craft_km):
            ray_km = spiceypy.nplnpt([0, 0, 0], craft_km, mars_km)[1]
            assert row.impact_km == pytest.approx(ray_km, abs=0.5)
        else:
            assert row.impact_km == pytest.approx(row.distance_km, abs=0.01)


def test_range_is_the_sum_of_its_parts(written, shared):
    table = read(written)
    delays_ns = table.filter(like="_ns").sum(axis=1)
    assert largest(table.range_km - table.geometric_range_km - delays_ns * C_KM_S / 2e9) < 3e-6
    assert set(table.station_ns + table.transponder_ns) == {2300}
    # The rate of the troposphere's delay is the independent model's Doppler shift.
    truth = pd.read_csv(shared / "mex_2004_123" / "expected_X.csv")
    rows_s, truth_s = (
        (pd.to_datetime(t.utc) - pd.Timestamp("2004-05-02")).dt.total_seconds()
        for t in (table, truth)
    )
    change_ns = np.diff(np.interp(truth_s.iloc[[0, -1]], rows_s, table.troposphere_ns))[0]
    assert change_ns == pytest.approx(-np.trapezoid(truth.troposphere_hz, truth_s) / 8.42, rel=0.01)
    # Plasma delays the range by as much as it advances the phase.
    plasma_hz = truth.ionosphere_down_hz + truth.ionosphere_up_hz
    change_ns = np.diff(np.interp(truth_s.iloc[[0, -1]], rows_s, table.ionosphere_ns))[0]
    assert change_ns == pytest.approx(np.trapezoid(plasma_hz, truth_s) / 8.42, abs=0.002)
    # By the station's clock, the round trip changes as the two-way Doppler shift says.
    shift = table.two_way_shift_hz.to_numpy() / 8.42e9
    round_trip_s = (table.round_trip_s + table.clock_ns / 1e9).to_numpy()
    assert round_trip_s[-1] - round_trip_s[0] == pytest.approx(-simpson(shift, dx=10), abs=3e-9)


def test_events_match_spice_whatever_the_step(shared, tmp_path, spice):
    span = ("2004-05-02T00:00", "2004-05-03T00:00")
    predict(shared, tmp_path, "--start", span[0], "--stop", span[1], "--step-s", 7200)
    events = pd.read_csv(tmp_path / "MEX_2004-123_0000_NNO_events.csv")
    events["tdb_s"] = [spiceypy.str2et(text) for text in events.utc]
    window = spiceypy.cell_double(2)
    spiceypy.wninsd(*map(spiceypy.str2et, span), window)
    hidden = spiceypy.gfoclt(
        "ANY", "499", "ELLIPSOID", "IAU_MARS", "-41", "POINT", " ", "CN", STATION, 200, window
    )
    found_s = events.tdb_s[events.event.isin(["ingress", "egress"])].tolist()
    expected_s = [t for t in hidden[:] if window[0] < t < window[1]]
    assert len(found_s) >= 4
    assert found_s == pytest.approx(expected_s, abs=0.02)
    horizon = events[events.event.isin(["rise", "set"])]
    assert horizon.event.tolist() == ["rise", "set"]
    for tdb_s in horizon.tdb_s:
        craft_km = spiceypy.spkpos("-41", tdb_s, "NEW_NORCIA_TOPO", "CN", STATION)[0]
        assert np.degrees(spiceypy.reclat(craft_km)[2]) == pytest.approx(10, abs=1e-4)
    table = read(tmp_path)
    assert events.event[0] == "below mask at start"
    assert table.range_km[table.elevation_deg < 0].isna().all()
    assert table.ionosphere_ns.isna().all() and table.range_km.notna().any()


def test_a_graze_between_two_samples_is_found():
    found = crossings(lambda time_s: (time_s - 100) ** 2 - 0.25, 600)
    assert found == [(pytest.approx(99.5), False), (pytest.approx(100.5), True)]


def test_specular_point_mirrors_by_spice(written, spice):
    radii_km = spiceypy.bodvcd(499, "RADII", 3)[1]
    table = read(written).dropna(subset="incidence_deg")
    assert len(table) > 100
    for row in table[::40].itertuples():
        tdb_s = spiceypy.str2et(row.utc) - row.downlink_s
        angles = np.radians([row.specular_longitude_deg, row.specular_latitude_deg])
        point_km = spiceypy.surfpt([0, 0, 0], spiceypy.latrec(1, *angles), *radii_km)
        normal = spiceypy.surfnm(*radii_km, point_km)
        back = spiceypy.spkpos("-41", tdb_s, "IAU_MARS", "NONE", "499")[0] - point_km
        onward = spiceypy.spkpos(STATION, tdb_s, "IAU_MARS", "XCN+S", "499")[0] - point_km
        mirrored = spiceypy.vrotv(back, normal, np.pi)
        assert np.degrees(spiceypy.vsep(mirrored, onward)) < 1e-3
        assert np.degrees(spiceypy.vsep(back, normal)) == pytest.approx(row.incidence_deg, abs=1e-3)


@pytest.mark.parametrize("body", ["mars", "phobos", "saturn"])
def test_every_visible_spacecraft_has_a_specular_point(body):
    random, radii_km = np.random.default_rng(1), np.array(resource("body_radii")[body])
    craft_km = (
        radii_km
        * unit(random.normal(size=(3000, 3)))
        * (1 + np.geomspace(0.01, 100, 3000))[:, None]
    )
    figure, ray = (
        Figure(0, radii_km, True),
        Ray(craft_km, 2e8 * unit(random.normal(size=(3000, 3)))),
    )
    assert (np.isfinite(figure.specular_point(ray)[1]) == (figure.clearance(ray) > 0)).all()


def test_built_in_radii_are_naifs(spice):
    for key, radii_km in resource("body_radii").items():
        assert spiceypy.bodvcd(bodies()[key].naif_id, "RADII", 3)[1] == pytest.approx(radii_km)


def test_an_orbit_alone_gives_a_sphere(shared, tmp_path):
    result = predict(shared, tmp_path, "--step-s", 600, kernels=f"kernels/{KERNELS[-1]}")
    assert "sphere of 3389.5 km" in result.output
    table = read(tmp_path)
    assert table.specular_latitude_deg.isna().all() and table.incidence_deg.notna().any()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--start", "2004-02-30"], "not a UTC time"),
        (["--stop", "2004-05-01"], "must be after"),
        (["--step-s", "nan"], "whole milliseconds"),
        (["--step-s", "0.001"], "Raise --step-s"),
        (["--station", "NNX"], "Did you mean 'NNO'"),
        (["--frequency-hz", "8420"], "in hertz"),
        (["--station-delay-ns", "nan"], "delays must be"),
        (["--stop", "2004-05-20"], "no orbit for MARS EXPRESS"),
        (["--target", "phobos"], "no orbit for PHOBOS"),
        (["--klobuchar", "."], "CGIM1230.04N"),
        (["--weather", "."], "no weather of New Norcia"),
    ],
)
def test_bad_input_writes_nothing(shared, tmp_path, words, message):
    result = predict(shared, tmp_path / "out", *words)
    assert result.exit_code == 1 and message in result.output
    assert not (tmp_path / "out").exists()
