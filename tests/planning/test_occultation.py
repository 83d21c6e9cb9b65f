"""Simulated rays against the VeRa document, closed forms and an integration of the ray equation.

The shift of up to 528 Hz is within 9 mHz of differences of the optical path. Abel inversion gives
Magellan's profile back to 0.66 % from 40 to 80 km, and thin air bends within 0.02 % of the closed
form.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from numpy.polynomial.chebyshev import chebval
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from skyfreq.cli import main
from skyfreq.errors import InputError
from skyfreq.geometry.event import Event
from skyfreq.planning.occultation import plots, run_scenario, scenario_files
from skyfreq.planning.occultation.bending import Rays
from skyfreq.planning.occultation.ends import Ends
from skyfreq.planning.occultation.joining import join
from skyfreq.planning.occultation.medium import Medium, gas_model, gas_table, plasma_table
from skyfreq.planning.occultation.scenario import read_scenario
from skyfreq.planning.occultation.simulation import simulate
from support.running import largest
from support.scenarios import EXAMPLE, ORBIT, scenario

VENUS_KM, X_HZ, C_M_S = 6051.8, 8_419_084_073.0, 299_792_458.0
S_HZ = X_HZ * 3 / 11
AXES = {"x": [1, 0, 0], "y": [0, 1, 0], "z": [0, 0, 1]}
# q2 and q3 of section 6.3.1.4, with c_0 halved
DOCUMENT = np.array(
    [
        [0.013997257 / 2, -0.001057673, -0.008782515, 0.000618911, 0.001081349, -0.000138645],
        [0.007244756 / 2, 0.001078025, -0.004952460, -0.002202348, 0.000449051, 0.000246918],
    ]
).T


@pytest.fixture
def magellan(shared):
    return str(shared / "venus" / "magellan_3212_S_subset.txt")


def rows_of(path, refractivity=None, name="occultation"):
    return pd.DataFrame(simulate(read_scenario(path, refractivity)).tables[name])


def table(altitude_km, values):
    np.savetxt("table.txt", np.c_[altitude_km, values])
    return "table.txt"


def test_orbit_215_follows_the_document(magellan):
    words = ["occultation", str(EXAMPLE), "--out", "out", "--refractivity", magellan]
    done = CliRunner().invoke(main, words)
    assert done.exit_code == 0 and "Largest bending" in done.output
    assert len(list(Path("out").glob("*.png"))) == 3
    rows, turn = pd.read_csv("out/occultation.csv"), pd.read_csv("out/pointing.csv")
    assert list(rows.seconds) == list(range(1219))
    document = chebval(rows.seconds.to_numpy() / 609 - 1, DOCUMENT)
    document_deg = np.degrees(2 * np.arcsin(np.hypot(*document)))
    assert document_deg.max() == pytest.approx(2.19, abs=0.01)
    for ours_deg in (rows.bending_deg, rows.pointing_deg, turn.fitted_pointing_deg):
        assert ours_deg.max() == pytest.approx(2.19, abs=0.15)
        assert largest(ours_deg - document_deg) < 0.45
    # The document tabulates the inverse of the turn that its equation 6.9 defines.
    assert np.degrees(2 * largest(np.hypot(*(turn[["q2", "q3"]].to_numpy().T + document)))) < 0.45


def test_the_quaternions_aim_at_the_ray_and_give_the_rates():
    result = simulate(read_scenario(scenario()))
    turn = pd.DataFrame(result.tables["pointing"])
    assert not turn.q1.any()
    attitude = Rotation.from_quat(turn[["q1", "q2", "q3", "q4"]].to_numpy(copy=True))
    boresight = attitude.apply([1, 0, 0]) @ result.axes
    miss_km = np.linalg.norm(np.cross(result.course.ends.craft.position_km, boresight), axis=1)
    assert largest(miss_km - result.tables["occultation"]["impact_parameter_km"]) < 1e-6
    later, earlier = attitude[2:], attitude[:-2]
    for name, step in (("rate", later * earlier.inv()), ("body_rate", earlier.inv() * later)):
        ours = turn[[f"{name}_{axis}_deg_s" for axis in "xyz"]][1:-1]
        assert largest(ours - step.as_rotvec(degrees=True) / 2) < 1e-6


@pytest.mark.parametrize("altitude_km", [np.arange(0, 200, 0.5), np.array([40, 0, 20])])
def test_thin_exponential_air_bends_as_the_closed_form(altitude_km):
    path = table(altitude_km, 0.5 * np.exp(-altitude_km / 10))
    rows = rows_of(scenario(step_s=2), path).query("lowest_altitude_km < 90")
    h = rows.lowest_altitude_km
    closed = 0.5e-6 * np.exp(-h / 10) * np.sqrt(2 * np.pi * (VENUS_KM + h) / 10)
    assert h.min() < 3 and largest(np.radians(rows.bending_deg) / closed - 1) < 0.001


def test_the_shift_is_the_rate_of_the_optical_path():
    layers = yaml.safe_load(EXAMPLE.read_text())["ionosphere"]
    rows = rows_of(scenario(duration_s=300, step_s=0.05, ionosphere=layers))
    received_s = rows.seconds + rows.light_time_s
    for band, sent_hz in (("s", S_HZ), ("x", X_HZ)):
        rate_hz = -sent_hz / C_M_S * np.gradient(rows[f"excess_path_{band}_m"], received_s)
        shift_hz = rows[f"shift_{band}_hz"]
        assert shift_hz.iloc[-1] < -100  # on the way in, the path grows
        assert np.allclose(rate_hz[1:-1], shift_hz[1:-1], rtol=0, atol=0.02)


def test_abel_inversion_returns_the_profile(magellan):
    orbit = ORBIT | {"ascending_node_deg": 130, "true_anomaly_deg": 235}  # deeper than 40 km
    rays = rows_of(scenario(orbit=orbit, step_s=0.25, duration_s=1300), magellan, "rays")
    rays = rays.query("band == 'X' and far_limb == 0").sort_values("impact_parameter_km")
    a_km, bending = rays.impact_parameter_km.to_numpy(), np.radians(rays.bending_deg.to_numpy())
    x_km = a_km[rays.lowest_altitude_km < 82][::3]
    u = np.linspace(0, 0.2, 2000)  # a = x cosh u
    log_n = np.trapezoid(np.interp(x_km[:, None] * np.cosh(u), a_km, bending), u) / np.pi
    altitude_km = x_km / np.exp(log_n) - VENUS_KM
    given_km, given = np.loadtxt(magellan, usecols=(0, 1)).T
    wanted = (given_km >= 40) & (given_km <= 80)
    found = np.exp(np.interp(given_km[wanted], altitude_km, np.log(np.expm1(log_n) * 1e6)))
    assert altitude_km.min() < 40 and rays.lowest_altitude_km.max() > 150
    assert largest(found / given[wanted] - 1) < 0.01


@pytest.mark.parametrize("lowest_km", [33.5, 45, 70])
def test_the_ray_equation_gives_the_same_ray(lowest_km):
    medium = Medium(VENUS_KM, gas_model("venus"))

    def change(_, state):
        radius_km = np.hypot(*state[:2])
        excess, gradient = medium.index(np.array([radius_km - VENUS_KM]), X_HZ)
        n = 1 + excess[0]
        return [*state[2:4] / n, *gradient[0] * state[:2] / radius_km, n]

    rays = Rays(medium, X_HZ)
    radius_km = VENUS_KM + lowest_km
    start = [0, radius_km, rays.impact_km(np.array([lowest_km * 1.0]))[0] / radius_km, 0, 0]
    x, y, *heading, path_km = solve_ivp(change, (0, 6000), start, rtol=1e-11, atol=1e-13).y[:, -1]
    craft, station = (Event(np.zeros(1), np.array([[e, y, 0]]), np.zeros((1, 3))) for e in (-x, x))
    ray = join(rays, Ends(craft, station))
    assert ray.lowest_altitude_km[0] == pytest.approx(lowest_km, abs=1e-3)
    assert ray.bending_rad[0] == pytest.approx(-2 * np.arctan2(*heading[::-1]), rel=1e-5)
    assert ray.excess_path_km[0] == pytest.approx(2 * (path_km - x), abs=1e-5)


def test_the_loss_is_the_spreading_of_neighbouring_rays():
    result = simulate(read_scenario(scenario(duration_s=600, step_s=0.25)))
    rows, course = pd.DataFrame(result.tables["occultation"]).query("seconds > 20"), result.course
    a_km, straight_km = rows.impact_parameter_km, rows.straight_altitude_km + VENUS_KM
    leg_km = np.sqrt((course.ends.craft.position_km[rows.index] ** 2).sum(axis=1) - a_km**2)
    spread = 1 - leg_km * np.gradient(np.radians(rows.bending_deg), a_km)
    expected_db = 10 * np.log10(spread * straight_km / a_km)
    assert expected_db.max() > 15 and largest(expected_db - rows.defocusing_loss_db) < 0.1


def test_the_differential_is_the_change_of_electron_content(shared):
    path = str(shared / "venus" / "vera_2006_doy202_dayside_ne.txt")
    density = plasma_table(path, None).at
    assert density(np.array([144.43]))[0] == pytest.approx(3.4057e11)
    keys = {"atmosphere": {"model": "none"}, "ionosphere": {"electron_density": path}}
    rows = rows_of(scenario(duration_s=90, **keys))
    assert largest(rows.lowest_altitude_s_km - rows.lowest_altitude_km) > 0.1
    # A hundredth of the density leaves the rays straight, as equation 2.4.2 assumes.
    keys["ionosphere"]["density_unit_per_m3"] = 1e9
    rows = rows_of(scenario(duration_s=90, step_s=0.05, **keys))
    assert scenario_files("s.yaml") == ["s.yaml", path]
    along_km = np.linspace(0, 3000, 1000)
    radius_km = np.hypot(rows.straight_altitude_km.to_numpy()[:, None] + VENUS_KM, along_km)
    content_m2 = 20 * np.trapezoid(density(radius_km - VENUS_KM)[0], along_km)
    cycles = 40.3 / C_M_S * S_HZ * (S_HZ**-2 - X_HZ**-2) * (content_m2 - content_m2[0])
    assert largest(rows.differential_hz.cumsum() * 0.05 - cycles) < 0.01 * largest(cycles)
    assert largest(rows.bending_s_deg) / largest(rows.bending_deg) == pytest.approx(121 / 9, 0.02)


def test_the_built_in_venus_is_near_magellan_and_turns_critical_at_32_km(magellan):
    altitude_km, n_units = np.loadtxt(magellan, usecols=(0, 1)).T
    low = altitude_km < 55
    assert largest(gas_model("venus").at(altitude_km[low])[0] / n_units[low] - 1) < 0.12
    assert Rays(Medium(VENUS_KM, gas_model("venus")), X_HZ).critical_km == pytest.approx([32], 0.03)


def test_rows_without_a_ray_say_why(magellan):
    deep = scenario(orbit=ORBIT | {"ascending_node_deg": 140}, duration_s=2400, step_s=20)
    rows = rows_of(deep)
    assert rows.critical_refraction.any() and rows.lowest_altitude_km.min() > 32
    assert rows.critical_refraction[rows.rays_x == 0].all()
    for path, flag in ((magellan, "below_table"), (table([0, 10], [4, 1.5]), "behind_surface")):
        rows = rows_of(deep, path)
        assert rows[flag].any() and list(rows[flag]) == list(rows.rays_x == 0)
        assert list(rows[flag]) == list(rows.shift_x_hz.isna()) == list(rows.bending_deg.isna())
    low = ORBIT | {"semi_major_axis_km": VENUS_KM + 110, "eccentricity": 0}
    run_scenario(scenario(orbit=low, duration_s=5), Path("out"), plots=False)
    rows = pd.read_csv("out/occultation.csv")
    assert rows.inside_medium.all() and rows.bending_deg.isna().all()


@pytest.mark.parametrize("step, ducts", [(0.1, 0), (0.5, 1)])
def test_a_sharp_layer_makes_several_rays(step, ducts):
    h = np.arange(49, 80, 0.2)
    path = table(h, 120 * np.exp(-(h - 60) / 7) * (1 - step * np.tanh((h - 60) / 0.3)))
    result = simulate(read_scenario(scenario(step_s=5), path))
    rows, rays = (pd.DataFrame(result.tables[name]) for name in ("occultation", "rays"))
    assert len(result.rays.critical_km) == ducts and len(result.rays.branches) == ducts + 1
    assert rows.multipath.any() and list(rows.multipath) == list(rows.second_ray_weaker_db < 40)
    best = rays.query("band == 'X'").groupby("seconds").defocusing_loss_db.min()
    assert list(best) == list(rows.defocusing_loss_db.dropna())


def test_an_orbit_from_kernels(shared):
    kernel = str(shared / "kernels" / "spk" / "ORMM__040501000000_00076XS.BSP")
    Path("m.tm").write_text(f"\\begindata\nKERNELS_TO_LOAD = ( '{kernel}' )\n")
    keys = {"planet": "mars", "atmosphere": None, "start_jd_tdb": None, "step_s": 10}
    keys["orbit"] = {"spacecraft": "MEX", "kernels": ["m.tm"]}
    rows = rows_of(scenario(**keys, start="2004-05-02T00:00:00", duration_s=28_000))
    assert scenario_files("s.yaml") == ["s.yaml", "m.tm", kernel]
    assert rows.behind_surface.any() and 0.005 < rows.bending_deg.max() < 0.011
    with pytest.raises(InputError, match=r"s\.yaml: the kernels do not suffice"):
        rows_of(scenario(**keys, start="2005-05-02T00:00:00"))


@pytest.mark.parametrize(
    "text",
    [
        "60 100\n\n50 400 # a remark\n70 20\n60 100\n200 0\n",
        "Venus\naltitude (km),T (K),refractivity (N units)\n50,1,400\n60,1,100\n70,1,20\n",
        "% N altitude_m\r\n4.0D2 50000\r\n100 60000\r\n20 70000\r\n",
        "h;N\n50,0;400\n60,0;100\n70,0;20\n",
    ],
)
def test_forms_of_a_table(text):
    Path("n.txt").write_text(text)
    assert gas_table("n.txt").at(np.array([50.0, 60, 70]))[0] == pytest.approx([400, 100, 20])


@pytest.mark.parametrize(
    "changes, text, message",
    [
        ({"duraton_s": 5}, None, "unknown key 'duraton_s' in the scenario. Did you mean 'duration"),
        ({"orbit": ORBIT | {"eccentricity": 0.9}}, None, "under the surface"),
        ({"orbit": ORBIT | {"spacecraft": "VEX"}}, None, "exclude each other"),
        ({"station": "NNX"}, None, "Did you mean 'NNO'?"),
        ({"experiment": "bistatik"}, None, "Did you mean 'bistatic'?"),
        ({"chebyshev_terms": 6.5}, None, "Give a whole number"),
        ({"body_frame": AXES | {"z": [0, 0, -1]}}, None, "left-handed"),
        ({"body_frame": AXES | {"z": [0, 0.1, 0.995]}}, None, "at right angles"),
        ({"body_frame": AXES | {"z": [0, 1]}}, None, "z takes 3 numbers"),
        ({"body_frame": AXES | {"z": [0, 0, "nan"]}}, None, "Give a number from -1 to 1"),
        ({"orbit": ORBIT | {"semi_major_axis_km": 1e7, "true_anomaly_deg": 180}}, None, "stays"),
        ({"step_s": "nan"}, None, "Give a number"),
        ({"atmosphere": {"refractivity": "absent"}}, None, "absent is not a file"),
        ({}, "50 400\n50 300\n60 100\n", "line 2: altitude 50 has another value"),
        ({}, "50 400\n55 x\n60 100\n", "line 2: altitude or value is not a number"),
        ({}, "50 400\n55 -1\n60 100\n", "line 2: the refractivity is not positive"),
        ({}, "6100 400\n6110 100\n", "no radii"),
        ({}, "50 1.0004\n60 1.0001\n", "falls too slowly"),
        ({"ionosphere": {"electron_density": "n.txt"}}, "120 2\n150 1\n", "density_unit_per_m3"),
    ],
)
def test_bad_input_gets_one_error_and_no_folder(changes, text, message):
    Path("n.txt").write_text(text or "50 400\n60 100\n")
    with pytest.raises(InputError, match=re.escape(message)):
        run_scenario(scenario(**changes), Path("out/deep"), text and "n.txt")
    assert not Path("out").exists()


def test_a_late_failure_leaves_the_earlier_products(monkeypatch):
    run_scenario(scenario(duration_s=5), Path("out"), plots=False)
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    monkeypatch.setattr(plots, "draw", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run_scenario(scenario(duration_s=9), Path("out"))
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before
