"""The echo against shortest paths that are found by search, from SPICE's positions alone."""

from pathlib import Path

import numpy as np
import pandas as pd
import spiceypy
from numpy.polynomial.polynomial import polyfit, polyval
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from skyfreq.bundle import built_in_kernels
from skyfreq.geometry import pool
from skyfreq.planning.occultation import run_scenario
from support.running import largest
from support.scenarios import ORBIT, scenario

C_KM_S, X_HZ = 299_792.458, 8_419_084_073.0
NEW_NORCIA_KM = np.array([-2414.066959, 4907.869392, -3270.605378])
VEX = ORBIT | {"frame": "earth_equator", "true_anomaly_deg": 300}


def near(position_km, tdb_s):
    """A polynomial in the time from `tdb_s`, for a double rounds an epoch to 30 ns."""
    centre_km, seconds = position_km(tdb_s), np.arange(-8.0, 9)
    terms = polyfit(seconds, [position_km(tdb_s + s) - centre_km for s in seconds], 5)
    return lambda s: centre_km + polyval(np.longdouble(s), terms.astype(np.longdouble))


def length(vector):
    return np.sqrt(vector @ vector)


def body_km(body, centre=0):
    return lambda tdb_s: spiceypy.spkgps(body, tdb_s, "J2000", centre)[0]


def station_km(tdb_s):
    return body_km(399)(tdb_s) + spiceypy.pxform("ITRF93", "J2000", tdb_s) @ NEW_NORCIA_KM


def true_echo(planet_id, radius_km, craft_km, tdb_s, light_time_s):
    """Delay, X-band shift, and the direction in which the echo's signal leaves."""
    planet, craft = near(body_km(planet_id), tdb_s), near(craft_km, tdb_s)
    whole_s = round(light_time_s)
    station = near(station_km, tdb_s + whole_s)

    def sent_s(source, end_km, end_s):
        when_s = 0
        for _ in range(5):
            when_s = end_s - length(end_km - source(when_s)) / C_KM_S
        return when_s

    def spacecraft(s):
        return planet(s) + craft(s)

    def shortest(received_s, guess):
        end = station(received_s - whole_s), received_s
        direct_s, across = sent_s(spacecraft, *end), np.linalg.svd([guess.astype(float)])[2][1:]

        def point_km(offset_km):
            vector = radius_km * guess + offset_km @ across
            return radius_km * vector / length(vector)

        def extra_km(offset_km):
            at_km = point_km(offset_km)
            bounce_s = sent_s(lambda s: planet(s) + at_km, *end)
            return C_KM_S * (direct_s - sent_s(spacecraft, planet(bounce_s) + at_km, bounce_s))

        options = {"initial_simplex": 20 * np.eye(3)[:, :2], "xatol": 1e-3, "fatol": 1e-9}
        best = minimize(extra_km, [0, 0], method="Nelder-Mead", options=options)
        return best.fun, point_km(best.x)

    received_s = np.longdouble(light_time_s)
    for _ in range(2):  # of the direct signal that leaves at 0, along a straight line
        received_s = length(station(received_s - whole_s) - spacecraft(0)) / C_KM_S
    middle_km, point_km = shortest(received_s, craft(0) / length(craft(0)))
    paths_km = [shortest(received_s + s, point_km / radius_km)[0] for s in (-2, -1, 1, 2)]
    rate_km_s = np.dot([1, -8, 8, -1], paths_km) / 12
    towards = point_km - craft(0)
    return middle_km / C_KM_S, -X_HZ * rate_km_s / C_KM_S, (towards / length(towards)).astype(float)


def compare(path, planet_id, radius_km, craft_km, start_s, kernels=()):
    run_scenario(path, Path("out"), plots=False)
    echo, turn, rows = (
        pd.read_csv(f"out/{n}.csv") for n in ("bistatic", "pointing", "occultation")
    )
    seen = np.flatnonzero(echo.incidence_deg.notna())
    with pool.loaded([*built_in_kernels(), *kernels]):
        truth = [
            true_echo(planet_id, radius_km, craft_km, start_s + row.seconds, row.light_time_s)
            for row in rows.iloc[seen].itertuples()
        ]
    delay_s, shift_hz, towards = map(np.array, zip(*truth, strict=True))
    attitude = turn[[f"attitude_q{k}" for k in "1234"]].to_numpy()[seen]
    antenna = Rotation.from_quat(attitude).apply([1, 0, 0])
    assert len(seen) >= 4 and largest(shift_hz) > 20_000
    assert largest(echo.echo_shift_x_hz[seen] - shift_hz) < 1e-3
    assert largest(echo.echo_shift_s_hz[seen] - shift_hz * 3 / 11) < 1e-3
    assert largest(echo.echo_delay_s[seen] - delay_s) < 1e-10
    assert np.degrees(largest(antenna - towards)) < 0.002


def test_the_echo_through_a_pericentre_at_venus():
    start_s, gm, e = 209_736_000.0, 324_858.592, VEX["eccentricity"]
    eccentric = 2 * np.arctan(np.sqrt((1 - e) / (1 + e)) * np.tan(np.radians(300) / 2))
    angles = [VEX[f"{k}_deg"] for k in ("inclination", "ascending_node", "argument_of_pericentre")]
    shape = [VEX["semi_major_axis_km"] * (1 - e), e, *np.radians(angles)]
    elements = [*shape, eccentric - e * np.sin(eccentric), start_s, gm]
    keys = {"start_jd_tdb": 2453972.5, "duration_s": 3600, "step_s": 600}
    path = scenario(experiment="bistatic", orbit=VEX, **keys)
    compare(path, 299, 6051.8, lambda tdb_s: spiceypy.conics(elements, tdb_s)[:3], start_s)


def test_the_echo_on_the_real_orbit_of_mars_express(shared):
    kernel = str(shared / "kernels" / "spk" / "ORMM__040501000000_00076XS.BSP")
    keys = {"planet": "mars", "atmosphere": None, "start_jd_tdb": 2453127.75}
    keys |= {"orbit": {"spacecraft": "MEX", "kernels": kernel}, "duration_s": 5400, "step_s": 900}
    path = scenario(experiment="bistatic", **keys)
    compare(path, 499, 3389.5, body_km(-41, 499), (2453127.75 - 2451545) * 86400, [kernel])


def test_no_echo_while_the_planet_hides_the_spacecraft():
    run_scenario(scenario(experiment="bistatic", step_s=1), Path("out"))
    echo, turn, rows = (
        pd.read_csv(f"out/{n}.csv") for n in ("bistatic", "pointing", "occultation")
    )
    is_hidden = rows.straight_altitude_km < 0
    assert is_hidden.any() and echo.incidence_deg.max() > 89.99
    assert list(is_hidden) == list(echo.echo_shift_x_hz.isna()) == list(turn.fitted_q4.isna())
    # At the limb the echo merges with the direct signal: they part by twice the grazing angle.
    most_hz = X_HZ * 10 / C_KM_S * 2 * np.radians(90 - echo.incidence_deg)  # under 10 km/s
    assert (echo.echo_shift_x_hz.abs() < most_hz)[~is_hidden].all()
    summary = Path("out/summary.txt").read_text()
    assert "have no echo" in summary and "the echo is that in a vacuum" in summary
    hidden = scenario(experiment="bistatic", orbit=ORBIT | {"true_anomaly_deg": 270}, duration_s=5)
    run_scenario(hidden, Path("out"))
    assert pd.read_csv("out/chebyshev.csv").empty
    run_scenario(scenario(duration_s=5), Path("out"), plots=False)
    assert not Path("out/bistatic.csv").exists()
