"""Ramped, three-way and Ka-band links, against cycles counted in the truth model.

The passes are made, on the real orbit of Mars Express and with the basic terms.
"""

from dataclasses import replace

import numpy as np
import pytest

import skyfreq
from skyfreq.level2.ramps import Ramps
from support.made_links import UPLINK_HZ, WEATHER, made_track, processed, zigzag
from support.truth import link, odf

CRUISE, PERICENTRE = "2004-05-02T04:00:00", "2004-05-02T05:45:00"


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def note(product, topic):
    (found,) = [note for note in product.notes if note.topic == topic]
    return found


@pytest.mark.parametrize(
    ("start", "sender", "bands"),
    [
        (CRUISE, "DSS14", "XX"),
        (CRUISE, "DSS14", "KK"),
        (PERICENTRE, "NN", "XX"),
        (PERICENTRE, "DSS43", "SS"),
        (PERICENTRE, "DSS43", "XK"),
    ],
)
def test_residuals_of_a_ramped_pass(shared, start, sender, bands):
    track, _ = made_track(shared, start, sender, bands, zigzag(50), klobuchar=link.KLOBUCHAR)
    (product,) = processed(shared, [track], ionosphere="klobuchar")
    assert rms(product.table["residual_hz"]) < 1e-3
    assert not [note for note in product.notes if note.warning]


@pytest.mark.parametrize("period_s", [1, 300])
def test_steep_ramps_add_no_error(shared, period_s):
    """At 200 Hz/s, the microseconds between TDB and the two clocks would make 0.3 mHz."""
    count = min(200, 3600 // period_s)
    tracks = [
        made_track(shared, CRUISE, "DSS14", "XX", zigzag(rate), period_s, count)[0]
        for rate in (0, 200)
    ]
    flat, steep = (product.table["residual_hz"] for product in processed(shared, tracks))
    assert np.abs(steep - flat).max() < 5e-5


def test_columns_6_to_8_give_the_frequency_sent(shared):
    ramps = zigzag(50)
    track, truth = made_track(shared, CRUISE, "DSS14", ramps=ramps)
    table = processed(shared, [track])[0].table
    sent_s = (table["transmit_utc"].astype("datetime64[ms]") - np.datetime64(CRUISE)).astype(int)
    sent_s = sent_s / 1000
    assert sent_s == pytest.approx(30 + 60 * np.arange(60) - truth.round_trip_s, abs=5.1e-4, rel=0)
    for at_s, hz, rate in zip(sent_s, table["transmit_hz"], table["ramp_hz_s"], strict=True):
        start, _, start_hz, true_rate = next(r for r in ramps if r[0] <= at_s < r[1])
        assert rate == true_rate
        assert hz - UPLINK_HZ["X"] == pytest.approx(start_hz + rate * (at_s - start), abs=2e-6)


def test_rows_without_a_ramp_get_no_prediction(shared):
    ramps = zigzag(5)
    track, truth = made_track(shared, CRUISE, "DSS14", ramps=ramps)
    track.ramps = Ramps._make(np.delete(column[:30], [0, 1, 2, 15]) for column in track.ramps)
    (product,) = processed(shared, [track])
    sent_s = 30 + 60 * np.arange(60) - truth.round_trip_s
    gaps = [(-np.inf, ramps[3][0]), ramps[15][:2], (ramps[29][1], np.inf)]
    lacking = np.any([(sent_s + 30 > a) & (sent_s - 30 < b) for a, b in gaps], axis=0)
    assert np.array_equal(np.isnan(product.table["predicted_hz"]), lacking)
    assert rms(product.table["residual_hz"][~lacking]) < 1e-3
    found = note(product, "missing ramp")
    assert found.warning
    assert "DSS14 do not cover what was sent from 2004-05-02T03:23:49" in found.text
    assert f"{lacking.sum()} rows" in found.text

    (product,) = processed(shared, [replace(track, ramps=None)])
    assert np.isnan(product.table["predicted_hz"]).all()
    assert "60 rows" in note(product, "missing ramp").text


def test_what_is_not_known_of_a_transmitter_is_flagged(shared):
    track, _ = made_track(shared, CRUISE, "DSS14", count=5)
    (product,) = processed(shared, [track], {"DSS43": WEATHER["DSS43"]})
    assert note(product, "fallback weather").text.startswith("At the transmitter, DSS14: No")
    (product,) = processed(shared, [replace(track, transmitter="DSS99")])
    assert np.isnan(product.table["predicted_hz"]).all()
    assert "DSS99" in note(product, "unknown transmitter").text


def test_column_14_of_three_ramped_bands(shared):
    def track(bands, sender="DSS43"):
        return made_track(shared, CRUISE, sender, bands, zigzag(5), count=5)[0]

    s, x, k = map(track, ("XS", "XX", "XK"))
    s.sky_hz += 1.0
    k.sky_hz += 3.8
    strangers = [track("KK"), track("XS", "DSS14"), track("XK", "NN")]
    products = processed(shared, [*strangers, k, x, s], predict="none")
    assert [p.partners for p in products] == [[], [], [], ["X"], ["S"], ["X"]]
    for product, expected_hz in zip(products[3:], (-1, 1, 1), strict=True):
        assert product.table["differential_hz"] == pytest.approx(expected_hz, abs=1e-5)
        assert np.isnan(product.table["transmit_hz"] + product.table["ramp_hz_s"]).all()
    assert note(products[3], "band pair").text == "Column 14 is X band minus 5/19 of Ka band."
    low, _ = processed(shared, [s, k], predict="none")
    assert low.table["differential_hz"] == pytest.approx(1 - 3.8 * 15 / 209, abs=1e-5)


@pytest.mark.parametrize("links", [("SS", "SX"), ("XS", "XX"), ("XX", "XK")])
def test_two_way_plasma_on_both_legs(shared, links):
    content_hz2 = 1e9 * np.sin(np.arange(10))  # a leg's shift times its frequency
    tracks, uplink_hz = [], []
    for bands in links:
        track, _ = made_track(shared, CRUISE, "DSS43", bands, count=10)
        ratio, up_hz = float(track.ratio), UPLINK_HZ[bands[0]]
        uplink_hz.append(ratio * content_hz2 / up_hz)
        track.sky_hz += content_hz2 / (ratio * up_hz) + uplink_hz[-1]
        tracks.append(track)
    for product, left_hz in zip(processed(shared, tracks), uplink_hz, strict=True):
        assert rms(product.table["residual_hz"] - left_hz) < 1e-3 < rms(left_hz) / 10
    for product in processed(shared, tracks, dual_frequency="two_way"):
        assert rms(product.table["residual_hz"]) < 1e-3


def test_open_loop_columns(shared):
    track, _ = made_track(shared, CRUISE, None, count=2)
    track.sky_sigma_hz, track.signal_quality_db, track.signal_sigma_db = np.eye(3, 2) + 1
    table = processed(shared, [track], predict="none")[0].table
    keys = ("observed_sigma_hz", "signal_quality_db", "signal_sigma_db")
    assert [table[key].tolist() for key in keys] == [[2, 1], [1, 2], [1, 1]]


def standard_weather(height_m):
    celsius = 15 - 0.0065 * height_m
    return lambda _: (50, 1013.25 * ((celsius + 273.15) / 288.15) ** 5.25588, celsius)


@pytest.mark.parametrize("station_kernel", [True, False])
def test_a_ramped_three_way_pass_from_an_orbit_data_file(shared, tmp_path, station_kernel):
    ramps, counts = zigzag(50), []
    for band in "XK":
        truth = link.simulate(
            shared / "kernels",
            -41,
            "DSS43",
            CRUISE,
            60,
            60,
            UPLINK_HZ["X"],
            (odf.NUMERATOR[band], 749),
            weather=standard_weather(689),
            transmitter="DSS14",
            transmitter_weather=standard_weather(1001),
            ramps=ramps,
        )
        # Three turns a minute, clockwise as seen from the Earth.
        truth.observed_hz[:] -= 0.05 * (1 + odf.NUMERATOR[band] / 749)
        counts += odf.count_records(truth, 41, 43, 14, band, "X", 60)
    tables = {
        14: odf.ramp_records(14, CRUISE, UPLINK_HZ["X"], ramps),
        43: odf.ramp_records(43, CRUISE, UPLINK_HZ["X"], zigzag(1)),  # of no concern to this link
    }
    odf.write_odf(tmp_path / "pass.odf", 41, counts, tables)
    files = [path for path in (shared / "kernels").rglob("*") if path.is_file()]
    kernels = [path for path in files if station_kernel or "earthstns" not in path.name]
    with pytest.warns(UserWarning, match="standard atmosphere"):
        frames = skyfreq.process(
            tmp_path / "pass.odf", kernels, ionosphere="none", spin_rpm=-3, prediction_terms="basic"
        )
    assert sorted(frame.attrs["band"] for frame in frames.values()) == ["K", "X"]
    for frame in frames.values():
        assert frame.attrs["link"] == "three-way"
        assert rms(frame["residual_hz"].to_numpy()) < 1e-3
        from_table = "No kernel holds Goldstone DSS 14" in " ".join(frame.attrs["notes"])
        assert from_table != station_kernel


@pytest.mark.parametrize(
    ("sender", "up", "choices", "warns"),
    [
        ("DSS43", "S", {}, True),
        ("DSS14", "S", {"dual_frequency": "two_way"}, True),
        ("DSS43", "S", {"dual_frequency": "two_way"}, False),
        ("DSS43", "S", {"mode": "occultation"}, False),
        ("DSS43", "X", {}, False),
    ],
)
def test_two_bands_warn_of_the_plasma_on_an_s_uplink(shared, sender, up, choices, warns):
    tracks = [made_track(shared, CRUISE, sender, up + down, count=3)[0] for down in "SX"]
    s_band, x_band = (
        [note.text for note in product.notes if note.warning and note.topic == "uplink plasma"]
        for product in processed(shared, tracks, **choices)
    )
    assert not s_band
    assert ["16 times as much" in text for text in x_band] == [True] * warns
