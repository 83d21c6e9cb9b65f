"""A fault moves a profile by no more than its stated error, or the event says what is wrong."""

from dataclasses import replace

import numpy as np
import pytest

from skyfreq.formats import fixed_width
from skyfreq.products.profiles import columns_of
from support.made_occultation import (
    MARS,
    VENUS,
    ingress_km,
    made_pass,
    noisy,
    plus,
    seconds_of,
)
from support.profile_checks import (
    assert_honest,
    error_of,
    event_of,
    events_of,
    made_once,
    profile_of,
)

BOTH = pytest.mark.parametrize("medium", [MARS, VENUS], ids=["mars", "venus"])
# Each takes the seconds of the pass, and the altitudes of the straight line.
BENDS = {
    "quadratic": lambda s, km: (s / 300) ** 2,
    "exponential": lambda s, km: np.exp((s - 550) / 80),
    **{f"seam at {at} km": lambda s, km, at=at: 1.0 * (km < at) for at in (700, 400, 250, 150)},
    **{
        f"burn at {at} km": lambda s, km, at=at: np.clip((at - km) / 60, 0, 1)
        for at in (700, 400, 250)
    },
}


def sound(medium=MARS, seed=1):
    """Return a noisy product, and the altitude of the straight line in each row."""
    product = noisy(made_once(medium)[0], seed)
    return product, ingress_km(seconds_of(product) + 0.5)


def with_residuals(product, hz):
    track = replace(product.track, sky_hz=np.nanmedian(product.track.sky_hz) + hz)
    return replace(product, track=track, table=product.table | {"residual_hz": hz})


def said(event):
    return " ".join(event.reasons)


@BOTH
@pytest.mark.parametrize("bend", BENDS)
def test_a_bent_baseline_is_within_the_errors_or_is_not_good(medium, bend):
    for seed, hz in enumerate([0.003, -0.007, 0.015, -0.03, 0.1, -1]):
        product, km = sound(medium, seed)
        bent = plus(product, hz * BENDS[bend](seconds_of(product), km))
        event = event_of(bent, medium, top_middle_k=165 if medium is MARS else 178)
        assert_honest(event, medium)
    assert event.verdict != "good"


def test_a_seam_of_the_orbit_is_named_even_if_it_hides_in_the_noise():
    product, km = sound()
    for at_km, verdict in ((65, "check"), (1090, "good")):
        seams = [(int(product.track.time_ns[np.argmax(km < at_km)]), 2.4e-12)]
        event = event_of(replace(plus(product, -0.02 * (km < at_km)), seams=seams))
        assert (event.verdict, "has a seam" in said(event)) == (verdict, verdict == "check")


@pytest.mark.parametrize(
    ("first_km", "verdict", "words"),
    [(300, "bad", "too short: 0 rows"), (370, "bad", "too short"), (420, "check", "is short")],
)
def test_a_short_baseline_is_named(first_km, verdict, words):
    product, km = sound()
    event = event_of(plus(product, np.where(km > first_km, np.nan, 0)))
    assert event.verdict == verdict
    assert words in said(event)


@BOTH
@pytest.mark.parametrize("at_km", [600, 250, 135, 70])
def test_a_narrow_gap_is_bridged_and_a_wide_one_ends_the_profile(medium, at_km):
    product, km = sound(medium)
    for width_km in (2, 24):
        gap = np.where((km < at_km) & (km >= at_km - width_km), np.nan, 0)
        event = event_of(plus(product, gap), medium, top_middle_k=165 if medium is MARS else 178)
        assert_honest(event, medium)
        if width_km == 2 or at_km == 600:
            assert event.verdict == "good"
            assert all("bridges 1 small gap" in reason for reason in event.reasons)
            assert bool(event.reasons) == (at_km < 300 and np.isnan(gap).any())
        else:
            assert event.verdict == "check"
            assert "because of a gap" in said(event)
            assert event.lowest_km > medium.radius_km + at_km


def test_a_gap_in_the_air_is_no_remark_on_the_ionosphere():
    product, km = sound()
    event = event_of(plus(product, np.where((km < 30) & (km >= 27.5), np.nan, 0)))
    assert "bridges 1 small gap" in " ".join(profile_of(event, "atmosphere").reasons)
    assert "bridges" not in " ".join(profile_of(event, "ionosphere").reasons)


def test_a_gap_in_the_air_shortens_the_profile():
    product, km = sound()
    event = event_of(plus(product, np.where((km < 14) & (km > 6), np.nan, 0)))
    assert event.verdict == "check"
    assert "because of a gap" in said(event)
    assert profile_of(event, "atmosphere").table["radius_km"][-1] > MARS.radius_km + 14


@pytest.mark.parametrize("from_last", [0, 1, 2, 3, 5, 6, 10, 30, 66, 120, 300])
@pytest.mark.parametrize("hz", [2.0, -0.7])
def test_a_wild_row_that_screening_keeps_is_left_out(from_last, hz):
    product, km = sound()
    row = np.flatnonzero(np.isfinite(product.table["residual_hz"]))[-1] - from_last
    event = event_of(plus(product, hz * (np.arange(len(km)) == row)))
    assert "wild row" in said(event)
    error_k = error_of(profile_of(event, "atmosphere"), MARS.truth(), "temperature_k")
    assert np.abs(error_k[-6:]).max() < 1.5


@pytest.mark.parametrize("at_km", [250, 65, 30])
def test_a_burst_of_wild_rows_ends_the_profile(at_km):
    product, km = sound()
    event = event_of(plus(product, 2.5 * np.sin(km) * ((km < at_km) & (km > at_km - 8))))
    assert event.verdict == "check"
    assert "a jump in the residuals" in said(event)


@pytest.mark.parametrize("lowest_km", [200, 100, 30, 5])
def test_a_grazing_ray_ends_the_profile(lowest_km):
    (product,) = made_pass(height_km=lambda s: lowest_km + ((s - 800) / 25) ** 2, span_s=1600)
    ingress, egress = events_of([noisy(product, 1)])
    for event in (ingress, egress):
        assert event.verdict == "check"
        assert "a grazing ray" in said(event)
        assert_honest(event, MARS)


@BOTH
@pytest.mark.parametrize("hz", [0.5, 3, 100, 5000])
def test_noise_after_the_signal_is_cut_off(medium, hz):
    product, _ = sound(medium)
    residual_hz, plain = product.table["residual_hz"].copy(), event_of(product, medium)
    is_lost = np.isnan(residual_hz)
    noise_hz = np.random.default_rng(2).normal(0, hz, is_lost.sum())
    residual_hz[is_lost] = residual_hz[~is_lost][-1] + noise_hz
    event = event_of(with_residuals(product, residual_hz), medium)
    assert "it ends at" in said(event)
    assert event.lowest_km == pytest.approx(plain.lowest_km + 1, abs=1.2)
    air = profile_of(event, "atmosphere")
    assert abs(error_of(air, medium.truth(), "temperature_k")[-1]) < 1.5


def test_diffraction_at_the_surface_is_cut_off():
    """Behind an edge the ray keeps its height, so the bending grows as the line sinks."""
    product, _ = sound()
    residual_hz, plain = product.table["residual_hz"].copy(), event_of(product)
    is_lost = np.isnan(residual_hz)
    hz_per_row = 2 * 8.42e9 * (2 / 299792) * (2 / 5170)
    residual_hz[is_lost] = residual_hz[~is_lost][-1] - hz_per_row * np.arange(1, is_lost.sum() + 1)
    event = event_of(with_residuals(product, residual_hz))
    assert "diffracted" in said(event)
    assert event.lowest_km == pytest.approx(plain.lowest_km, abs=1e-3)
    assert event.temperature_k == pytest.approx(plain.temperature_k, abs=1e-3)


def test_multipath_ends_the_profile():
    """The loop follows a higher ray for a while, which is bent more for the same line."""
    product, km = sound(VENUS)
    event = event_of(plus(product, -400.0 * ((km < 20) & (km > 0))), VENUS)
    assert "because of multipath" in said(event)
    assert event.verdict == "check"
    assert abs(error_of(event.profiles[0], VENUS.truth(), "temperature_k")[-1]) < 0.5


def test_no_input_raises_or_warns_or_gives_a_table_that_cannot_be_written():
    random, verdicts = np.random.default_rng(23), set()
    limits = {"baseline_span_s": (20, 7200), "baseline_degree": (0, 4)}
    limits |= {"baseline_above_km": (150, 1000), "top_altitude_km": (10, 130)}
    limits |= {"top_low_k": (20, 400), "top_middle_k": (60, 400), "top_high_k": (60, 500)}
    for _ in range(120):
        medium, products = (MARS, VENUS)[random.integers(2)], []
        for product in made_once(medium, bands="XS")[: random.integers(1, 3)]:
            hz = product.table["residual_hz"]
            rows, size = np.arange(len(hz)), 10 ** random.uniform(-4, 4)
            first, last = np.sort(random.integers(len(hz), size=2))
            hz = [
                np.where((rows >= first) & (rows < first + random.integers(30)), hz, np.nan),
                np.where((rows < first) | (rows > last), hz, np.nan),
                np.where(random.random(len(hz)) < random.random(), hz, np.nan),
                np.full(len(hz), size * random.integers(2)),
                np.nan_to_num(hz) + random.normal(0, size, len(hz)),
                hz + np.cumsum(random.normal(0, size, len(hz))),
                hz + size * (random.random(len(hz)) < 0.02),
                hz * random.uniform(-3, 3),
                hz + size * np.sin(rows / random.uniform(1, 100)) * (rows > first),
            ][random.integers(9)]
            level_db = product.track.signal_level_db * random.choice([1, np.nan])
            track = replace(product.track, signal_level_db=level_db)
            products.append(with_residuals(replace(product, track=track), hz))
        choices = {
            key: int(random.choice(ends)) for key, ends in limits.items() if random.random() < 0.2
        }
        for event in events_of(products, medium.planet, **choices):
            verdicts.add(event.verdict)
            assert event.verdict == "good" or event.reasons
            for profile in event.profiles:
                columns = fixed_width.fit_columns(columns_of(profile), profile.table)
                assert b"nan" not in fixed_width.render(columns, profile.table).lower()
    assert verdicts == {"good", "check", "bad"}


def test_a_drift_in_one_band_is_shown_by_the_other():
    x_band, s_band = map(noisy, made_pass(MARS, bands="XS"), (1, 2))
    km = ingress_km(seconds_of(x_band) + 0.5)
    assert events_of([x_band, s_band])[0].verdict == "good"
    (event,) = events_of([plus(x_band, 0.5 * np.clip((42 - km) / 20, 0, 1)), s_band])
    assert event.verdict == "check"
    assert "the bands disagree" in said(event)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"top_altitude_km": 20}, "of any error in the temperature that is assumed at the top"),
        ({"top_middle_k": 220, "top_high_k": 200}, "must rise, and are 185, 220, 200"),
    ],
)
def test_a_top_that_cannot_serve_is_not_good(settings, words):
    event = event_of(sound()[0], **settings)
    assert event.verdict == "check"
    assert words in said(event)
