"""Tracks from the truth model, processed against the shared kernels without any file."""

import numpy as np

from skyfreq.bundle import Station
from skyfreq.formats.klobuchar import Klobuchar
from skyfreq.geometry import pool, timescales
from skyfreq.geometry.link import SpiceLink
from skyfreq.geometry.site import Site
from skyfreq.level2.choices import Choices
from skyfreq.level2.conditions import Conditions, Ground
from skyfreq.level2.process import process_pass
from skyfreq.level2.ramps import Ramps
from skyfreq.level2.track import ONE_WAY, THREE_WAY, TWO_WAY, Track
from skyfreq.media.weather import Weather
from support.truth import link
from support.truth.odf import DENOMINATOR, NUMERATOR

UPLINK_HZ = {"S": 2_114_676_000, "X": 7_166_445_000, "K": 34_384_220_000}
ONE_WAY_HZ = 8_420_432_000
WEATHER = {"DSS43": (70, 940, 8), "DSS14": (15, 890, 30), "NN": (55, 985, 17)}


def zigzag(steepest_hz_s, first_s=-2400, last_s=2400, step_s=97):
    """Ramps that join, and whose ends fall anywhere in a count."""
    ramps, hz = [], 0.0
    for index, start in enumerate(range(first_s, last_s, step_s)):
        rate = round(steepest_hz_s * np.cos(2.4 * index) * 64) / 64
        ramps.append((start, start + step_s, hz, rate))
        hz += rate * step_s
    return ramps


def time_ns(utc):
    return timescales.from_posix(np.datetime64(utc, "ms").astype(np.int64) / 1000)


def made_track(shared, start, sender, bands="XX", ramps=None, period_s=60, count=60, **media):
    """A Track received at DSS 43, and its truth. `bands` are those of uplink and downlink."""
    up, down = bands
    ratio = (NUMERATOR[down], DENOMINATOR[up]) if sender else (1, 1)
    truth = link.simulate(
        shared / "kernels",
        -41,
        "DSS43",
        start,
        period_s,
        count,
        UPLINK_HZ[up],
        ratio,
        one_way_hz=None if sender else ONE_WAY_HZ * NUMERATOR[down] / 880,
        weather=lambda _: WEATHER["DSS43"],
        transmitter=sender,
        transmitter_weather=lambda _: WEATHER[sender],
        ramps=ramps,
        **media,
    )
    track = Track(
        down,
        down,
        {None: ONE_WAY, "DSS43": TWO_WAY}.get(sender, THREE_WAY),
        *ratio,
        period_s,
        time_ns(truth.utc[0]) + np.arange(count) * period_s * 10**9,
        np.full(count, float(period_s)),
        truth.observed_hz.copy(),
        np.full(count, UPLINK_HZ[up] if sender and not ramps else np.nan, float),
        np.full(count, np.nan),
    )
    track.transmitter = sender if track.link == THREE_WAY else ""
    if ramps:
        start_s, end_s, hz, rate = map(np.array, zip(*ramps, strict=True))
        zero_ns = time_ns(start)
        ends_ns = (zero_ns + start_s * 10**9, zero_ns + end_s * 10**9)
        track.ramps = Ramps(*ends_ns, UPLINK_HZ[up] + hz, rate)
    return track, truth


def processed(shared, tracks, weather=WEATHER, **choices):
    def ground(code):
        site = Site.from_table(Station(code, code, 0, 0, **vars(link.STATIONS[code])), 1.367e8)
        readings = weather.get(code)
        times_ns = time_ns("2004-05-02T00:00") + np.arange(600) * 60 * 10**9
        return Ground(code, site, readings and Weather(times_ns, np.tile(readings, (600, 1)) * 1.0))

    receiver, day = ground("DSS43"), int(np.datetime64("2004-05-02").astype(int))
    conditions = Conditions(
        receiver,
        None
        if choices.get("predict") == "none"
        else lambda sender: SpiceLink(-41, (-np.inf, np.inf), receiver.site, sender, terms="basic"),
        {day: Klobuchar(day, *link.KLOBUCHAR)},
        {code: ground(code) for code in ("DSS14", "NN")},
    )
    kernels = sorted(str(path) for path in (shared / "kernels").rglob("*") if path.is_file())
    with pool.loaded(kernels):
        return process_pass(tracks, conditions, Choices(**{"ionosphere": "none"} | choices))
