"""The media correction from TSAC calibration cards, as means over each count interval."""

from collections.abc import Sequence

import numpy as np

from skyfreq.arrays import Array, Mask
from skyfreq.constants import SECOND_NS
from skyfreq.errors import InputError, Note, Topic, counted
from skyfreq.formats.cards import CONSTANT, DRY, IONOSPHERE, PER_PASS, SEASONAL, WET
from skyfreq.geometry import timescales
from skyfreq.geometry.timescales import iso
from skyfreq.level2.card_delay import Delay, delay
from skyfreq.level2.legs import Crossing
from skyfreq.level2.model_calibration import low_elevation_notes, niell_mapping
from skyfreq.level2.track import Track
from skyfreq.media.series import card_ionosphere_shift_hz
from skyfreq.media.troposphere import troposphere_shift_hz

_POSSIBLE_ZENITH_M = {DRY: (1.5, 2.6), WET: (-0.1, 0.7)}


def _delay(leg: Crossing, medium: str, layer: str) -> Delay:
    # One offset to POSIX time for all rows, so that a leap second shortens no count.
    origin_ns = leg.start.time_ns[-1:]
    origin_s = timescales.to_utc(origin_ns).posix_s()
    start_s, end_s = (origin_s + (p.time_ns - origin_ns) / SECOND_NS for p in (leg.start, leg.end))
    cards = [card for card in leg.ground.cards if (card.medium, card.layer) == (medium, layer)]
    return delay(cards, start_s, end_s)


def _warning(topic: Topic, track: Track, rows: Mask, what: str) -> list[Note]:
    if not (rows := rows & np.isfinite(track.sky_hz)).any():
        return []
    first = iso(track.time_ns[rows.argmax()])
    return [Note(topic, f"In {counted(int(rows.sum()), 'row')} from {first} on, {what}.", True)]


class CardTroposphere:
    """The seasonal model, the station's constant and the per-pass cards, mapped after Niell."""

    def shifts_hz(self, track: Track, legs: Sequence[Crossing], downlink_hz: Array) -> Array:
        """Return two rows: the cards' shift, and that of one metre of wet zenith delay."""
        rates_m_s = np.zeros((2, len(downlink_hz)))
        for leg in legs:
            start, end = (np.array(niell_mapping(leg.site, p)) for p in (leg.start, leg.end))
            mapping, mapping_rate = (start + end) / 2, (end - start) / track.count_s
            for index, medium in enumerate((DRY, WET)):
                zenith_m, zenith_rate_m_s = zenith_delay(leg, medium)
                rates_m_s[0] += zenith_m * mapping_rate[index] + zenith_rate_m_s * mapping[index]
            rates_m_s[1] += mapping_rate[1]
        return troposphere_shift_hz(rates_m_s, downlink_hz)

    def notes(self, track: Track, legs: Sequence[Crossing]) -> list[Note]:
        topic = Topic.FALLBACK_TROPOSPHERE
        per_pass = [_delay(leg, medium, PER_PASS) for leg in legs for medium in (DRY, WET)]
        constants = [_delay(leg, DRY, CONSTANT) for leg in legs]
        lacks = {
            "no per-pass card corrects the seasonal troposphere": [~d.covered for d in per_pass],
            "no card gives the station's constant zenith delay": [~d.covered for d in constants],
            "the troposphere cards are predictions": [d.predicted for d in per_pass],
        }
        return [
            note
            for what, masks in lacks.items()
            for note in _warning(topic, track, np.logical_or.reduce(masks), what)
        ] + low_elevation_notes(track, legs, "cards")


def zenith_delay(leg: Crossing, medium: str) -> tuple[Array, Array]:
    """Return the zenith delay's mean over each count in metres, and its rate."""
    seasonal, *others = (_delay(leg, medium, layer) for layer in (SEASONAL, CONSTANT, PER_PASS))
    if not seasonal.covered.all():
        raise InputError(
            f"no seasonal (TRIG) card gives the {medium} troposphere of {leg.ground.code} at "
            f"{iso(leg.middle_ns[seasonal.covered.argmin()])}. Add one, or set troposphere: "
            "hopfield."
        )
    zenith_m = seasonal.mean_m + sum(layer.mean_m for layer in others)
    lowest_m, highest_m = _POSSIBLE_ZENITH_M[medium]
    if (wrong := ~((zenith_m > lowest_m) & (zenith_m < highest_m))).any():
        raise InputError(
            f"the cards add up to a {medium} zenith delay of {zenith_m[wrong][0]:.3g} m at "
            f"{leg.ground.code} at {iso(leg.middle_ns[wrong][0])}, outside {lowest_m} to "
            f"{highest_m} m. Remove the wrong card, or set troposphere: hopfield."
        )
    return zenith_m, seasonal.rate_m_s + sum(layer.rate_m_s for layer in others)


def ionosphere_delay_m(leg: Crossing) -> Array:
    return _delay(leg, IONOSPHERE, PER_PASS).mean_m


def ionosphere_hz(
    track: Track, legs: Sequence[Crossing], downlink_hz: Array, used: Mask
) -> tuple[Array, list[Note]]:
    """Return the shift by the ionosphere cards, and notes about the `used` rows.

    The shift is NaN in rows with a leg that no card covers.
    """
    shift_hz, notes = np.zeros(len(downlink_hz)), []
    for leg in legs:
        found = _delay(leg, IONOSPHERE, PER_PASS)
        # The transponder multiplies the uplink's shift along with its frequency.
        gain = float(track.ratio) if leg.is_uplink else 1.0
        leg_hz = gain * card_ionosphere_shift_hz(found.rate_m_s, downlink_hz / gain)
        shift_hz += np.where(found.covered, leg_hz, np.nan)
        where = f"the {'uplink' if leg.is_uplink else 'downlink'} at {leg.ground.code}"
        lacks = {
            f"no ionosphere card covers {where}, so column 11 holds no plasma": ~found.covered,
            f"the ionosphere card of {where} is a prediction": found.predicted,
        }
        for what, rows in lacks.items():
            notes += _warning(Topic.IONOSPHERE_CARDS, track, rows & used, what)
    return shift_hz, notes
