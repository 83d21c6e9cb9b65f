"""Checking a transponder ratio that no recording states.

The first witness that is at hand decides: the prediction, another band of the same counts, or the
uplink alone. The first two name another ratio if that shrinks the misfit enough, and on a one-way
link only the usual ratios are tried. The uplink alone names one if the sky frequency is further off
than any Doppler shift explains.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from skyfreq.arrays import Array
from skyfreq.bundle import Mission, missions
from skyfreq.constants import UPLINK_DENOMINATOR
from skyfreq.errors import Note, Topic
from skyfreq.level2.choices import Choices
from skyfreq.level2.differential import PREFERRED_BANDS, shared_rows
from skyfreq.level2.sender import what_was_sent
from skyfreq.level2.signal_path import SignalPath
from skyfreq.level2.track import ONE_WAY, Track
from skyfreq.origins import RATIO
from skyfreq.ratios import LARGEST_SHIFT, main_uplink_band, pair_name, transponder_ratio

Terms = tuple[int, int]
_KA_NUMERATORS = (3328, 3344, 3360)  # transponders are built with each of them
_SMALLEST_SHARE = 2e-5  # of the frequency; an orbit would have to be 3 km/s off
_LARGEST_SHARE = 0.03  # more would leave the band
# A ratio must shrink the misfit by this factor. Among unusual ones, some would fit by chance.
_USUAL_GAIN, _UNUSUAL_GAIN = 30, 1000


def with_ratio_checked(
    track: Track, path: SignalPath | None, tracks: Sequence[Track], choices: Choices
) -> Track:
    """Return the Track with a warning if its frequencies speak against the mission's ratio."""
    mission, is_one_way = track.mission, track.link == ONE_WAY
    notes = []
    if mission and (is_one_way or RATIO in track.origins) and np.isfinite(track.sky_hz).any():
        uplink_band = main_uplink_band(mission) if is_one_way else track.uplink_band
        used = transponder_ratio(mission, uplink_band, track.band)
        expected_hz, witness = _expected_hz(track, path, tracks, choices)
        if witness:
            fitting = _by_misfit(track, expected_hz, used, uplink_band)
        else:
            fitting, witness = _by_uplink(track, uplink_band), "the uplink, which tells it roughly"
        if fitting:
            notes = [_note(mission, pair_name(uplink_band, track.band), used, fitting, witness)]
    return replace(track, notes=track.notes + notes, counted_hz=None)


def _expected_hz(
    track: Track, path: SignalPath | None, tracks: Sequence[Track], choices: Choices
) -> tuple[Array, str]:
    """Return the sky frequency that the ratio in use implies, and what tells it, if anything."""
    if path and track.link != ONE_WAY:
        sent_hz = what_was_sent(track, path, choices).mean_hz
        expected_hz = sent_hz * float(track.ratio) * (1 + path.shift)
        if np.isfinite(expected_hz + track.sky_hz).any():
            return expected_hz, "the prediction"
    expected_hz = np.full(len(track.sky_hz), np.nan)
    for band in PREFERRED_BANDS.partition(track.band)[0]:
        for other in (other for other in tracks if other.band == band):
            own, theirs = shared_rows(track, other)
            if own.size:
                expected_hz[own] = other.sky_hz[theirs] * track.scale_to(other)
                return expected_hz, other.name
    return expected_hz, ""


def _usual(uplink_band: str, band: str) -> list[Terms]:
    if band != "K":
        return [transponder_ratio(None, uplink_band, band)]
    of_translators = [(14, 15)] if uplink_band == "K" else []
    return [(n, UPLINK_DENOMINATOR[uplink_band]) for n in _KA_NUMERATORS] + of_translators


def _nearest(value: float, uplink_band: str) -> Terms:
    return round(value * UPLINK_DENOMINATOR[uplink_band]), UPLINK_DENOMINATOR[uplink_band]


def _by_misfit(track: Track, expected_hz: Array, used: Terms, uplink_band: str) -> Terms | None:
    """Return another ratio, if it explains the difference from the expected frequency.

    A wrong ratio scales the whole frequency. But where the sky frequency was made with that same
    ratio, most of the error cancels, and only what the receiver counted is out of scale.
    """
    rows = np.isfinite(expected_hz + track.sky_hz)
    expected_hz, misfit_hz = expected_hz[rows], (track.sky_hz - expected_hz)[rows]
    is_whole = bool(np.median(np.abs(misfit_hz / expected_hz)) > _SMALLEST_SHARE)
    if is_whole:
        scaled_hz = expected_hz
    elif track.counted_hz is not None:
        scaled_hz = -(track.counted_hz[rows] + misfit_hz)
    else:
        return None
    if not (telling := np.abs(scaled_hz) > 0).any():
        return None
    scaled_hz, misfit_hz, ratio = scaled_hz[telling], misfit_hz[telling], used[0] / used[1]
    share = float(np.median(misfit_hz / scaled_hz))
    if not _SMALLEST_SHARE < abs(share) < _LARGEST_SHARE:
        return None

    def candidates() -> Iterator[tuple[Terms, float]]:
        yield from ((terms, _USUAL_GAIN) for terms in _usual(uplink_band, track.band))
        if track.link != ONE_WAY:  # else a second oscillator is more likely
            yield _nearest(ratio * (1 + share), uplink_band), _UNUSUAL_GAIN
        if track.link != ONE_WAY and is_whole:
            for largest in (100, 1000, 10_000):
                near = Fraction(ratio * (1 + share)).limit_denominator(largest)
                yield near.as_integer_ratio(), _UNUSUAL_GAIN

    for (numerator, denominator), gain in candidates():
        rest_hz = misfit_hz - (numerator / denominator / ratio - 1) * scaled_hz
        if gain * np.median(np.abs(rest_hz)) < np.median(np.abs(misfit_hz)):
            return numerator, denominator
    return None


def _by_uplink(track: Track, uplink_band: str) -> Terms | None:
    """Return another ratio if no Doppler shift can lead from the uplink to the sky frequency."""
    sent_hz = track.ramps.start_hz if track.ramps else track.transmit_hz
    sent_hz, sky_hz = sent_hz[np.isfinite(sent_hz)], track.sky_hz[np.isfinite(track.sky_hz)]
    if track.link == ONE_WAY or not sent_hz.size or not sky_hz.size:
        return None
    found = float(np.median(sky_hz) / np.median(sent_hz))

    def share(terms: Terms) -> float:
        return abs(found * terms[1] / terms[0] - 1)

    if not LARGEST_SHIFT < share((track.numerator, track.denominator)) < _LARGEST_SHARE:
        return None
    usual = min(_usual(uplink_band, track.band), key=share)
    return usual if share(usual) < LARGEST_SHIFT else _nearest(found, uplink_band)


def _note(mission: Mission, pair: str, used: Terms, fitting: Terms, witness: str) -> Note:
    entry = f"ratios: {{{pair}: {fitting[0]}/{fitting[1]}}}"
    if mission.code not in missions():  # a new entry must say which spacecraft it is
        entry = f"naif_id: {mission.naif_id}, {entry}"
    text = (
        f"The frequencies speak against the transponder ratio {used[0]}/{used[1]} for {pair}: "
        f"{fitting[0]}/{fitting[1]} fits {witness}. If the uplink is right and the mission's "
        "documents agree, add this to the config, or to the missions that it has: "
        f"missions: {{{mission.code}: {{{entry}}}}}"
    )
    return Note(Topic.RATIO, text, True)
