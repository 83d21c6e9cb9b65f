"""The link on Chebyshev panels, against fine quadrature of the link itself.

Each count's mean is compared with Gauss quadrature in steps of at most 0.5 s. The pericentre and
the flyby are on real orbits, and the impulses, the burn and the jump between segments are made.
"""

from itertools import pairwise

import numpy as np
import pytest
import spiceypy

from skyfreq.bundle import stations
from skyfreq.constants import SECOND_NS
from skyfreq.geometry import naif, pool, timescales
from skyfreq.geometry.curve import LinkCurve
from skyfreq.geometry.link import SpiceLink
from skyfreq.geometry.site import Site
from support.made_kernels import MEX, ROSETTA
from support.truth.link import utc_seconds

X_BAND_HZ = 8.42e9
LIMIT_HZ = 0.05e-3
MARS = 499
PERICENTRE_TDB_S = float(utc_seconds(["2004-05-02T05:57:40"])[0])
FLYBY_TDB_S = float(utc_seconds(["2005-03-04T22:10:18"])[0])
SITE = Site.from_table(stations()["NNO"], PERICENTRE_TDB_S)

both_links = pytest.mark.parametrize("transmitter", [SITE, None], ids=["two-way", "one-way"])


@pytest.fixture(autouse=True)
def kernels(shared):
    patterns = ("lsk/*", "pck/*.bpc", "spk/de*", "spk/OR*")
    with pool.loaded([str(path) for p in patterns for path in (shared / "kernels").glob(p)]):
        yield


def seen_ns(link, sent_tdb_s):
    """When the station sees what the spacecraft does at this time, by bisection."""
    early = int(timescales.from_tdb(np.array([sent_tdb_s - 1]), SITE.itrf_km)[0])
    late = early + 3000 * SECOND_NS
    while late - early > 1:
        middle = (early + late) // 2
        is_before = link.legs(np.array([middle]))[0].sender.tdb_s[0] < sent_tdb_s
        early, late = (middle, late) if is_before else (early, middle)
    return late


def direct_means(link, edges_ns, breaks_ns):
    """Three Gauss points in every half second at most, and none astride a break."""
    cuts_ns = np.arange(edges_ns[0], edges_ns[-1], SECOND_NS // 2)
    cuts_ns = np.unique(np.concatenate([cuts_ns, edges_ns, breaks_ns]))
    nodes, weights = np.polynomial.legendre.leggauss(3)
    width_ns = np.diff(cuts_ns)
    time_ns = cuts_ns[:-1, None] + np.rint(np.outer(width_ns, nodes + 1) / 2).astype(np.int64)
    areas = link(time_ns.ravel()).shift.reshape(-1, 3) @ weights / 2 * width_ns
    places = np.searchsorted(cuts_ns, edges_ns)
    return np.array([areas[a:b].sum() for a, b in pairwise(places)]) / np.diff(edges_ns)


def assert_follows(link, *events_tdb_s):
    breaks_ns = [seen_ns(link, tdb_s) for tdb_s in events_tdb_s]
    middle_ns = breaks_ns[0] + 37_000_000
    curve = LinkCurve(link, middle_ns - 1100 * SECOND_NS, middle_ns + 1300 * SECOND_NS)
    for count_s, counts in ((0.1, 300), (1, 300), (60, 10)):
        edges_ns = middle_ns + np.arange(-counts, counts + 1) * round(count_s * SECOND_NS)
        misfit = curve.mean_shift(edges_ns[:-1], edges_ns[1:])
        misfit -= direct_means(link, edges_ns, breaks_ns)
        assert np.abs(misfit).max() * X_BAND_HZ < LIMIT_HZ, f"at {count_s} s"


def link_to(spacecraft, transmitter):
    return SpiceLink(spacecraft, (-np.inf, np.inf), SITE, transmitter)


def closest_tdb_s(spacecraft, body, near_tdb_s):
    tdb_s = near_tdb_s + np.arange(-1800.0, 1800)
    apart_km = (pool.state_km(spacecraft, tdb_s) - pool.state_km(body, tdb_s))[:, :3]
    row = np.linalg.norm(apart_km, axis=1).argmin()
    assert 0 < row < len(tdb_s) - 1
    return tdb_s[row]


def load_changed_orbit(path, stretches):
    """Each stretch is a segment that adds a position, velocity and acceleration to the orbit.

    They are along the line from the Earth, at the stretch's start, in km and s.
    """
    at_s = np.array([PERICENTRE_TDB_S])
    outward = (pool.state_km(MARS, at_s) - pool.state_km(naif.EARTH, at_s))[0, :3]
    outward /= np.linalg.norm(outward)
    handle = spiceypy.spkopn(str(path), "MADE", 0)
    for start_s, end_s, km, km_s, km_s2 in stretches:
        since_s = np.linspace(0, end_s - start_s, max(6, round((end_s - start_s) / 20)))
        tdb_s = PERICENTRE_TDB_S + start_s + since_s
        states = np.array([spiceypy.spkgeo(MEX, time_s, "J2000", MARS)[0] for time_s in tdb_s])
        states[:, :3] += np.outer(km + km_s * since_s + km_s2 * since_s**2 / 2, outward)
        states[:, 3:] += np.outer(km_s + km_s2 * since_s, outward)
        segment = (MEX, MARS, "J2000", tdb_s[0], tdb_s[-1], "MADE")
        spiceypy.spkw13(handle, *segment, 7, len(tdb_s), states, tdb_s)
    spiceypy.spkcls(handle)
    spiceypy.furnsh(str(path))
    return [PERICENTRE_TDB_S + stretch[0] for stretch in stretches]


@both_links
def test_through_mars_pericentre(transmitter):
    assert_follows(link_to(MEX, transmitter), closest_tdb_s(MEX, MARS, PERICENTRE_TDB_S))


@both_links
def test_through_the_rosetta_earth_flyby(transmitter):
    # Two segments of ESA's orbit meet at closest approach, with a step of 12 mHz two-way.
    joint_tdb_s = spiceypy.spkuds(spiceypy.spksfs(ROSETTA, FLYBY_TDB_S, 41)[1])[5]
    assert abs(joint_tdb_s - closest_tdb_s(ROSETTA, naif.EARTH, FLYBY_TDB_S)) < 1
    assert_follows(link_to(ROSETTA, transmitter), joint_tdb_s)


CHANGES = {
    "impulse of 1 m/s": [(0, 3000, 0, 1e-3, 0)],
    "impulse of 0.01 mm/s": [(0, 3000, 0, 1e-8, 0)],
    "burn of 20 s to 2 m/s": [(0, 20, 0, 0, 1e-4), (20, 3000, 0.02, 2e-3, 0)],
    "next segment 5 km further": [(0, 3000, 5, 1e-5, 0)],
    "next segment 5 km nearer": [(0, 3000, -5, 1e-5, 0)],
}


@pytest.mark.parametrize("change", CHANGES)
def test_across_a_manoeuvre_or_a_segment_boundary(tmp_path, request, change):
    request.addfinalizer(lambda: spiceypy.unload(str(tmp_path / "changed.bsp")))
    events_tdb_s = load_changed_orbit(tmp_path / "changed.bsp", CHANGES[change])
    assert_follows(link_to(MEX, SITE), *events_tdb_s)
