"""Profiles from the reference data: two made events, two real ones and a published table."""

import warnings
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pdr
import pytest

from skyfreq.passes.merge import merge_pass
from skyfreq.pipeline.direct import process_now
from skyfreq.pipeline.process import process
from skyfreq.pipeline.survey import Survey
from skyfreq.profiles import inversion
from skyfreq.profiles.planet import planet_named
from skyfreq.settings.load import load_settings
from skyfreq.storage import store
from skyfreq.storage.layout import PROFILES_RECORD
from support.in_process import run_season
from support.made_occultation import noisy
from support.profile_checks import (
    assert_true_to,
    error_of,
    events_of,
    in_goal,
    profile_of,
    sigma_of,
)

FOLDERS = {"mars": "occultations/mars_two_way", "venus": "occultations/venus_one_way"}
TRUE_TOP_K = {"mars": 165.0, "venus": 174.0}  # the sigmas leave the top's error to its own columns
# The formats of the archive's M32ICL2L04_AIX_040931105_60 and its IIX.
FORMATS = {
    "ATM_TABLE": "I5 A23 F16.6 F8.3 F6.2 F6.2 F8.0 F7.3"
    + " F11.3 F7.3" * 3
    + " F7.3 F6.3" * 3
    + " E11.5 E8.2 F10.3 F13.6 F5.1 F5.2",
    "ION_TABLE": "I5 A23 F16.6 F9.3 F9.3 F7.3 F7.3 F11.6 F10.5 F11.2 F11.2 F7.2 F5.2",
}


@cache
def processed(folder):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        passes = process_now(load_settings([str(folder / "config.yaml")]))
        return {the_pass.station.code: products for the_pass, products in passes}


@cache
def truth_of(folder):
    """Return the medium at steps of 10 m, by cubics, since its table is coarser than the sigmas."""
    table = pd.read_csv(folder / "truth.csv")
    radius_km = np.arange(table.radius_km.min(), table.radius_km.max(), 0.01)
    rows = np.clip(np.searchsorted(table.radius_km, radius_km) - 2, 0, len(table) - 4)
    rows = rows[:, None] + np.arange(4)
    known_km, others = table.radius_km.to_numpy()[rows], ~np.eye(4, dtype=bool)
    weights = np.column_stack(
        [
            np.prod((radius_km[:, None] - known_km[:, o]) / (known_km[:, ~o] - known_km[:, o]), 1)
            for o in others
        ]
    )
    truth = pd.DataFrame({key: (table[key].to_numpy()[rows] * weights).sum(1) for key in table})
    truth = truth.clip(lower=1e-30)
    return truth.assign(electron_density_cm3=truth.electron_density_m3 / 1e6)


@pytest.mark.parametrize("planet", FOLDERS)
def test_each_band_and_both_give_the_known_medium(shared, planet):
    products = processed(shared / FOLDERS[planet])["NNO"]
    (event,) = events_of(products, planet)
    assert not any(product.track.is_marked.any() for product in products)
    assert (event.sense, event.verdict, event.reasons) == ("ingress", "good", [])
    assert [p.name[11:14] for p in event.profiles] == ["AIX", "IIX", "AIS", "IIS", "IID"]
    assert event.lowest_km < {"mars": 3393, "venus": 6093}[planet]
    assert_true_to(truth_of(shared / FOLDERS[planet]), event, planet)


@pytest.mark.parametrize("planet", FOLDERS)
def test_the_sigmas_match_the_scatter_of_a_hundred_seeds(shared, planet):
    truth, products = truth_of(shared / FOLDERS[planet]), processed(shared / FOLDERS[planet])["NNO"]
    product = next(product for product in products if product.track.band == "X")
    events = [
        events_of([noisy(product, seed)], planet, top_middle_k=TRUE_TOP_K[planet])[0]
        for seed in range(100)
    ]
    plain = events_of([product], planet, top_middle_k=TRUE_TOP_K[planet])[0]
    verdicts = Counter(event.verdict for event in events)
    lowered = sum("lowered" in " ".join(event.reasons) for event in events)
    print(planet, verdicts, f"{lowered} tops lowered", [e.reasons for e in events if e.reasons])
    assert verdicts["good"] >= 95
    for key in ("temperature_k", "pressure_pa", "number_density_m3", "electron_density_cm3"):
        kind = "ionosphere" if key.startswith("electron") else "atmosphere"
        profiles = [profile_of(event, kind) for event in events]
        # Deep in Venus the sigma is 0.002 K, which is less than two models of the rays differ.
        # So there the noise is measured from the profile without noise.
        own = profile_of(plain, kind)
        bias = own.table["radius_km"][::-1], error_of(own, truth, key)[::-1] * (planet == "venus")
        values = pd.concat(
            pd.DataFrame(
                {
                    "layer": p.table["radius_km"] // 4,
                    "error": error_of(p, truth, key) - np.interp(p.table["radius_km"], *bias),
                    "sigma": sigma_of(p, key),
                    "in_goal": in_goal(p, planet) | (kind == "ionosphere"),
                }
            )[1:]  # the temperature at the top is assumed
            for p in profiles
        )
        is_within = values.error.abs() < 2 * values.sigma
        layers = values.groupby("layer").filter(lambda own: len(own) > 50).groupby("layer")
        ratio = layers.sigma.mean() / layers.error.std()
        shares = is_within.mean(), is_within[values.in_goal].mean()
        print(key, np.round(shares, 3), ratio.quantile([0, 0.5, 1]).round(2).tolist())
        assert min(shares) >= 0.9
        assert ratio.max() <= 2


@pytest.mark.parametrize("planet", FOLDERS)
def test_screening_marks_no_row_of_a_noisy_atmosphere(shared, planet):
    settings = load_settings([str(shared / FOLDERS[planet] / "config.yaml")])
    survey, random = Survey(settings, remembers=False), np.random.default_rng(7)
    (the_pass,) = survey.found.passes
    merged = merge_pass(the_pass)
    tracks = [
        replace(track, sky_hz=track.sky_hz + random.normal(0, 0.007, len(track.sky_hz)))
        for track in merged.tracks
    ]
    ancillary = survey.on_disk.choose(the_pass)
    products = process(the_pass, ancillary, settings, replace(merged, tracks=tracks))
    assert not any(product.track.is_marked.any() for product in products)
    (event,) = events_of(products, planet)
    assert event.verdict == "good"
    event.profiles = [profile for profile in event.profiles if profile.name[11:14] != "AIS"]
    assert_true_to(truth_of(shared / FOLDERS[planet]), event, planet, 3, 0.02, 5e3)


def test_the_published_bending_gives_the_published_temperature(shared):
    published, mars = (
        pd.read_csv(shared / "mars_profile_2004_093/neutral.csv"),
        planet_named("mars"),
    )
    impact_km, bending_rad = published.impact_km.to_numpy(), published.bending_urad.to_numpy() / 1e6
    # The table stops at its top, so the air above is taken as isothermal at 165 K.
    scale_km, above_km = 8.7, np.arange(80, 0, -0.5)
    top_index = published.number_density_m3[0] * mars.refractive_volume_m3
    top_rad = top_index * np.sqrt(2 * np.pi * impact_km[0] / scale_km)
    bending_rad = np.append(top_rad * np.exp(-above_km / scale_km), bending_rad)
    impact_km = np.append(impact_km[0] + above_km, impact_km)
    found = inversion.invert(impact_km, bending_rad, 0 * impact_km, 0 * impact_km[:, None])
    radius_km, refractivity, errors = (column[len(above_km) :] for column in found)
    density_m3, potential = (
        refractivity / mars.refractive_volume_m3,
        mars.potential_m2_s2(radius_km, 25.7),
    )
    gas = inversion.in_balance(density_m3, errors, potential, mars.molecule_u, 165)
    error_k = (gas.temperature_k - published.temperature_k)[published.radius_km < 3410]
    excess = (density_m3 / published.number_density_m3 - 1)[published.radius_km < 3410]
    print(len(error_k), error_k.abs().max(), excess.median())
    # An independent inversion of this bending has the same excess, which docs/accuracy.md states.
    assert excess.median() == pytest.approx(0.019, abs=0.003)
    assert len(error_k) > 50
    assert error_k.abs().max() < 1.5


def test_the_first_real_ingress_is_sound_and_the_second_is_not(shared):
    first, second = events_of(processed(shared / "pride_2013_362")["HT"])
    print(first.peak_density_m3, first.temperature_k, first.pressure_pa, first.lowest_km)
    assert first.verdict == "good"
    assert first.peak_density_m3 == pytest.approx(7.7e10, rel=0.15)
    assert first.temperature_k == pytest.approx(221, abs=10)
    assert (first.peak_km, first.lowest_km) == pytest.approx((3518.6, 3379.5), abs=3)
    place = first.latitude_deg, first.longitude_deg, first.solar_zenith_deg
    assert place == pytest.approx((62.1, 291.3, 76), abs=0.5)
    assert (second.verdict, second.profiles) == ("bad", [])
    assert all("bent" in reason for reason in second.reasons)


@pytest.mark.parametrize("planet", FOLDERS)
def test_pdr_reads_the_tables_that_the_sheet_asks_for(shared, planet, tmp_path):
    top_km = {"mars": 40, "venus": 90}[planet]
    sheet = {"pass": "*", "baseline_span_s": 200, "baseline_degree": 0, "baseline_above_km": 420}
    sheet |= {"top_altitude_km": top_km, "top_low_k": 150, "top_middle_k": 170, "top_high_k": 210}
    pd.DataFrame([sheet]).to_csv("passes.tsv", sep="\t", index=False)
    # A relative path would count from the config's folder, among the reference data.
    keys = {
        "plots": False,
        "passes": str(tmp_path / "passes.tsv"),
        "results": str(tmp_path / "out"),
    }
    assert not run_season(load_settings([str(shared / FOLDERS[planet] / "config.yaml")], keys))
    (folder,) = (tmp_path / "out").glob("*_NNO")
    (event,) = store.load(folder / PROFILES_RECORD).events
    radius_km = planet_named(planet).radius_km
    assert np.ptp(event.traces[0].baseline_span_s) == pytest.approx(200, abs=1)
    assert np.ptp(event.traces[0].baseline_hz) == 0
    assert len(list(folder.glob("profiles/*"))) == 3 * len(event.profiles) == 15
    for profile in event.profiles:
        name = "ATM_TABLE" if profile.kind == "atmosphere" else "ION_TABLE"
        product = pdr.read(folder / f"profiles/{profile.name}.LBL")
        table, described = product[name], product.metablock(name).getall("COLUMN")
        assert product.metaget("PROCESSING_LEVEL_ID") == 5
        formats = [column["FORMAT"] for column in described]
        if planet == "mars":
            assert formats == FORMATS[name].split()
        else:  # a column grows where the archive's is too narrow for Venus
            assert [f[0] + f.partition(".")[2] for f in formats] == [
                f[0] + f.partition(".")[2] for f in FORMATS[name].split()
            ]
        assert list(table.iloc[:, 1]) == list(profile.table["utc"].astype(str))
        keys = {3: "radius_km", 9: "electron_density_cm3", 10: "electron_density_sigma_cm3"}
        if profile.kind == "atmosphere":
            keys = {3: "radius_km", 10: "pressure_pa", 16: "temperature_k", 20: "number_density_m3"}
            assert list(table.iloc[0, [14, 16, 18]]) == [150, 170, 210]
        for index, key in keys.items():
            np.testing.assert_allclose(table.iloc[:, index], profile.table[key], 5e-5, 0.006)
        highest_km = top_km if profile.kind == "atmosphere" else 415
        assert table.iloc[0, 3] - radius_km == pytest.approx(
            highest_km, abs=1 + 6 * (highest_km > 400)
        )
