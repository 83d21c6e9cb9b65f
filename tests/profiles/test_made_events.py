"""Sound events of other media, links and counts, from an independent model of the path."""

from dataclasses import replace

import numpy as np
import pytest

from skyfreq.level2.screening import Expected, screen
from support.made_occultation import MARS, POLAR_NIGHT, VENUS, made_pass, noisy, plus, seconds_of
from support.profile_checks import (
    assert_honest,
    assert_true_to,
    event_of,
    events_of,
    made_once,
    profile_of,
)

MEDIA = {"mars": MARS, "polar night": POLAR_NIGHT, "venus": VENUS}
CORNERS = replace(
    MARS,
    kelvin_by_km=((0, 190), (4, 215), (16, 165), (24, 190), (45, 165), (90, 130)),
    layers=((1.2e11, 135, 11), (3e10, 95, 1.5)),
    rounding_km=0,
)


@pytest.mark.parametrize("link", ["one-way", "two-way", "three-way"])
@pytest.mark.parametrize("name", MEDIA)
def test_each_link_gives_the_medium(name, link):
    medium = MEDIA[name]
    (event,) = events_of(made_pass(medium, link, bands="XS"), medium.planet)
    assert (event.verdict, event.reasons, len(event.profiles)) == ("good", [], 5)
    assert_true_to(medium.truth(), event, medium.planet, 0.2, 0.001, 300)


@pytest.mark.parametrize("count_s", [0.1, 0.5, 2])
@pytest.mark.parametrize("name", MEDIA)
def test_other_counts_give_the_medium_and_are_not_marked(name, count_s):
    medium = MEDIA[name]
    (product,) = made_pass(medium, count_s=count_s)
    event = event_of(product, medium)
    assert len(event.profiles) == 2
    assert_true_to(medium.truth(), event, medium.planet)

    product = noisy(product, 3, 0.007 / np.sqrt(count_s))
    at_limb = product.table["distance_km"] < medium.radius_km + 400
    track = screen(product.track, Expected(product.table["residual_hz"], at_limb), "occultation")
    assert not track.is_marked.any()
    again = event_of(product, medium, top_middle_k=178 if medium is VENUS else 165)
    assert (again.verdict, len(again.profiles)) == (event.verdict, 2)
    assert_honest(again, medium, least_k=0.3 * count_s)


@pytest.mark.parametrize("name", ["mars", "venus"])
def test_counts_of_ten_seconds_are_too_long(name):
    event = event_of(made_pass(MEDIA[name], count_s=10)[0], MEDIA[name])
    assert event.verdict == "check"
    assert not profile_of(event, "atmosphere")
    assert np.isnan(event.peak_density_m3)
    assert "counts that are too long" in event.reasons[0]
    missing = [reason for reason in event.reasons if reason.startswith("no atmosphere (")]
    assert missing and not any(" and ionosphere" in reason for reason in missing)


@pytest.mark.parametrize("count_s", [0.1, 0.5, 1])
@pytest.mark.parametrize("medium", [CORNERS, replace(VENUS, rounding_km=0, wave_k=1)])
def test_sharp_layers_are_not_taken_for_faults(medium, count_s):
    event = event_of(made_pass(medium, count_s=count_s)[0], medium)
    assert event.verdict == "good"
    assert event.lowest_km < medium.radius_km + medium.kelvin_by_km[0][0] + 4
    assert_true_to(medium.truth(), event, medium.planet, kelvin=3)


def test_each_ingress_and_egress_of_two_revolutions_is_found():
    def height_km(time_s):
        return 1250 - 1400 * np.sin(np.pi * time_s / 1500) ** 2

    events = events_of(made_pass(bands="XS", height_km=height_km, span_s=3000))
    assert [event.sense for event in events] == ["ingress", "egress"] * 2
    names = [profile.name for event in events for profile in event.profiles]
    assert len(set(names)) == 20
    assert [name[11:14] for name in names[5:10]] == ["AEX", "IEX", "AES", "IES", "IED"]
    for event in events:
        assert_true_to(MARS.truth(), event, "mars")


def test_a_night_without_an_ionosphere_is_sound_and_has_no_peak():
    for seed in range(10):
        event = event_of(noisy(made_once(POLAR_NIGHT)[0], seed), POLAR_NIGHT)
        assert event.verdict == "good"
        assert np.isnan(event.peak_density_m3)


def test_a_straight_drift_does_no_harm():
    product = noisy(made_once()[0], 1)
    plain, drifting = event_of(product), event_of(plus(product, 3 + 0.01 * seconds_of(product)))
    assert drifting.verdict == "good"
    assert drifting.temperature_k == pytest.approx(plain.temperature_k, abs=1e-3)


def test_a_higher_degree_takes_a_bend_out():
    (product,) = made_once()
    bent = plus(product, 0.5 * (seconds_of(product) / 300) ** 2)
    assert event_of(bent).verdict == "bad"
    event = event_of(bent, baseline_degree=2)
    assert event.verdict == "good"
    assert_true_to(MARS.truth(), event, "mars")


def test_two_bands_give_the_plasma_whatever_the_orbit_does():
    products = [
        plus(p, 1e-10 * np.nanmedian(p.track.sky_hz) * (seconds_of(p) / 300) ** 2)
        for p in made_once(bands="XS")
    ]
    (event,) = events_of(products)
    assert [(profile.band, profile.verdict) for profile in event.profiles] == [("D", "good")]
    assert_true_to(MARS.truth(), event, "mars")


def test_the_outer_top_temperatures_follow_the_middle_one():
    table = profile_of(event_of(made_once()[0], top_middle_k=150), "atmosphere").table
    tops_k = [table[f"temperature_{top}k"][0] for top in ("low_", "", "high_")]
    assert tops_k == pytest.approx([115, 150, 185])
