"""The written series are read by SPICE, and compared at times that the fit has not seen."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import spiceypy
from scipy.spatial.transform import Rotation

from skyfreq.geometry.kepler import write_orbit
from skyfreq.planning.occultation import run_scenario
from skyfreq.planning.occultation.bending import Rays
from skyfreq.planning.occultation.ends import flight_of
from skyfreq.planning.occultation.joining import join
from skyfreq.planning.occultation.medium import medium_of
from skyfreq.planning.occultation.scenario import read_scenario
from support.running import largest
from support.scenarios import EXAMPLE, ORBIT, scenario

Q = ["q1", "q2", "q3", "q4"]
RATES = [f"rate_{axis}_deg_s" for axis in "xyz"]
LOW = ORBIT | {"semi_major_axis_km": 9000, "eccentricity": 0}  # 9412 s a turn


def run(path, refractivity=None):
    run_scenario(str(path), Path("out"), refractivity, plots=False)
    return Path("out/summary.txt").read_text(), pd.read_csv("out/chebyshev.csv")


def occultations_s(summary):
    return np.array(re.findall(r"Occultation from (\S+) to (\S+) s", summary), float)


def reference_axes(summary):
    return np.array([line.split() for line in re.findall("in J2000: (.*)", summary)], float)


def evaluate(series, names, seconds):
    values = np.full((len(seconds), len(names)), np.nan)
    for (from_s, to_s), terms in series.groupby(["from_s", "to_s"]):
        span = [(from_s + to_s) / 2, (to_s - from_s) / 2]
        columns = terms[names].to_numpy().T.tolist()
        for row in np.flatnonzero((seconds >= from_s) & (seconds <= to_s)):
            values[row] = [
                spiceypy.chbval(c, len(c) - 1, span, seconds[row]) - c[0] / 2 for c in columns
            ]
    return values


def miss_deg(path, summary, series, refractivity=None, step_s=1.7):
    """The largest angle between the commanded antenna and the strongest ray."""
    seconds = np.arange(series.from_s.min() + 0.123, series.to_s.max(), step_s)
    keys = read_scenario(str(path), refractivity)
    with flight_of(keys) as flight:
        rays = join(Rays(medium_of(keys), keys.x_band_hz), flight.course(seconds).ends)
    rows, strongest = np.unique(rays.row, return_index=True)
    quaternion = evaluate(series, Q, seconds)
    assert list(np.flatnonzero(np.isfinite(quaternion[:, 0]))) == list(rows)
    antenna = Rotation.from_quat(quaternion[rows]).apply([1, 0, 0]) @ reference_axes(summary)
    return np.degrees(largest(np.linalg.norm(antenna - rays.departure[strongest], axis=1)))


@pytest.mark.parametrize("profile", [None, "magellan_3212_S_subset.txt"])
def test_orbit_215_with_its_margins_holds_a_tenth_of_a_degree(profile, shared):
    profile = profile and str(shared / "venus" / profile)
    summary, series = run(EXAMPLE, profile)
    ((start_s, end_s),) = occultations_s(summary)
    edges_s = np.unique(series[["from_s", "to_s"]])
    wanted_s = [start_s - 900, start_s, end_s, end_s + 900]
    assert edges_s[[0, 1, -2, -1]] == pytest.approx(wanted_s, abs=0.06)
    assert list(series.in_occultation) == list(series.from_s.between(start_s - 1, end_s - 1))
    found_deg = miss_deg(EXAMPLE, summary, series, profile, step_s=0.7)
    assert found_deg < 0.1 and "Chebyshev terms miss by 0" not in summary
    assert float(re.search(r"miss by up to (\S+)", summary)[1]) == pytest.approx(
        found_deg, abs=2e-3
    )
    turn = pd.read_csv("out/pointing.csv")
    for names in (Q, RATES):
        fitted = turn[[f"fitted_{name}" for name in names]]
        limit = 1e-10 if names is Q else 1e-5
        assert largest(evaluate(series, names, turn.seconds.to_numpy()) - fitted) < limit
    before, after = (evaluate(series, Q, edges_s[1:-1] + step_s) for step_s in (-1e-6, 1e-6))
    assert largest(before - after) < 1e-8


def test_the_occultation_lasts_while_the_straight_line_is_in_the_medium():
    summary, _ = run(scenario(duration_s=1500, orbit=ORBIT | {"true_anomaly_deg": 255}))
    rows = pd.read_csv("out/occultation.csv")
    bent_s = rows.seconds[rows.bending_deg != 0]
    ((start_s, end_s),) = occultations_s(summary)
    assert 0 < start_s <= bent_s.min() <= start_s + 1 and end_s - 1 <= bent_s.max() <= end_s < 1500


@pytest.mark.parametrize("terms, warns", [(2, True), (6, True), (20, False)])
def test_a_given_number_of_terms_is_kept_and_warns_if_it_misses(terms, warns):
    summary, series = run(scenario(chebyshev_terms=terms, step_s=100))
    assert set(series.groupby("from_s").size()) == {terms}
    assert (f"Warning: {terms} Chebyshev terms miss by" in summary) == warns
    assert (series.query("in_occultation == 1").from_s.nunique() > 1) == warns
    assert miss_deg("s.yaml", summary, series) < 0.1


@pytest.mark.parametrize(
    "orbit, duration_s, count",
    [
        pytest.param(ORBIT | {"true_anomaly_deg": 250}, 700, 1, id="ingress"),
        pytest.param(ORBIT | {"true_anomaly_deg": 280}, 1000, 1, id="egress"),
        pytest.param(ORBIT | {"true_anomaly_deg": 270}, 0.01, 1, id="a moment within"),
        pytest.param(ORBIT | {"true_anomaly_deg": 100}, 3000, 0, id="none"),
        pytest.param(LOW | {"true_anomaly_deg": 200}, 15_000, 2, id="two, between the rows"),
    ],
)
def test_every_occultation_that_the_span_touches_is_planned_whole(orbit, duration_s, count):
    summary, series = run(scenario(orbit=orbit, duration_s=duration_s, step_s=duration_s))
    times_s = occultations_s(summary).ravel()
    assert len(times_s) == 2 * count and "Earth pointing" not in summary
    wanted_s = np.r_[0, duration_s, times_s - 900, times_s + 900]
    covered_s = [series.from_s.min(), series.to_s.max()]
    assert covered_s == pytest.approx([wanted_s.min(), wanted_s.max()], abs=0.06)
    assert miss_deg("s.yaml", summary, series, step_s=3.3) < 0.1


def test_no_series_spans_the_time_without_a_ray():
    summary, series = run(scenario(atmosphere={"model": "mars"}, step_s=20))
    assert series.query("in_occultation == 1").from_s.nunique() == 2
    assert summary.count("No ray, and so no series") == 1
    assert miss_deg("s.yaml", summary, series) < 0.1


def test_a_jump_of_the_strongest_ray_is_told():
    h = np.arange(45, 80, 0.2)
    np.savetxt("n.txt", np.c_[h, 120 * np.exp(-(h - 60) / 7) * (1 + 0.5 * np.tanh(h - 60))])
    near = LOW | {"semi_major_axis_km": 6400}  # from afar, rays of one limb are hardly apart
    summary, series = run(scenario(orbit=near, step_s=20), "n.txt")
    assert "Warning: the pointing jumps" in summary
    assert miss_deg("s.yaml", summary, series, "n.txt") < 0.1


@pytest.mark.parametrize(
    "last_s, warning", [(600, "the occultation goes on beyond"), (1500, "is shorter than 900 s")]
)
def test_kernels_that_end_early_cut_the_plan_with_a_warning(last_s, warning):
    keys = read_scenario(scenario())
    with flight_of(keys) as flight:
        craft = flight.planet_and_craft(np.array([keys.start]))[1]
    state_km = np.r_[craft.position_km[0], craft.velocity_km_s[0]]
    elements = spiceypy.oscelt(state_km, keys.start, 324_858.592)
    write_orbit(Path("o.bsp"), -248, 299, elements, (keys.start - 2000, keys.start + last_s))
    summary, series = run(
        scenario(orbit={"spacecraft": "-248", "kernels": "o.bsp"}, duration_s=500)
    )
    assert warning in summary and last_s - 101 < series.to_s.max() <= last_s
    assert miss_deg("s.yaml", summary, series) < 0.1


@pytest.mark.parametrize("experiment, anomaly_deg", [("occultation", 265), ("bistatic", 340)])
def test_quaternions_and_rates_in_a_given_body_frame(experiment, anomaly_deg):
    body = Rotation.from_euler("zyx", [40, -25, 110], degrees=True).as_matrix()
    frame = dict(zip("xyz", body.round(9).tolist(), strict=True))
    orbit = ORBIT | {"true_anomaly_deg": anomaly_deg}
    summary, series = run(
        scenario(body_frame=frame, experiment=experiment, orbit=orbit, duration_s=600)
    )
    turn, axes = pd.read_csv("out/pointing.csv"), reference_axes(summary)

    def matrices(prefix):
        scalar_first = turn[[prefix + name for name in np.roll(Q, 1)]].to_numpy()
        return np.array([spiceypy.q2m(list(q)) for q in scalar_first])

    attitude = matrices("attitude_")  # its columns are the body's axes in J2000
    assert largest(attitude - axes.T @ matrices("") @ body.T) < 1e-8
    assert largest(attitude - axes.T @ body.T @ matrices("body_")) < 1e-8
    steps = Rotation.from_matrix(attitude[:-2].transpose(0, 2, 1) @ attitude[2:])
    names = [f"body_{name}" for name in RATES]
    assert largest(turn[names][1:-1] - steps.as_rotvec(degrees=True) / 2) < 1e-6
    seconds = turn.seconds.to_numpy()[1:-1:7]
    for prefix in ("attitude_", "body_"):
        columns = [prefix + name for name in Q]
        earlier, now, later = (
            Rotation.from_quat(evaluate(series, columns, seconds + step_s))
            for step_s in (-0.01, 0, 0.01)
        )
        exact = Rotation.from_quat(turn[columns].to_numpy(copy=True)[1:-1:7])
        assert np.degrees((exact.inv() * now).magnitude()).max() < 0.1
        differenced = (earlier.inv() * later).as_rotvec(degrees=True) / 0.02
        error = largest(evaluate(series, names, seconds) - differenced)
        assert error < 0.01 * largest(differenced)
