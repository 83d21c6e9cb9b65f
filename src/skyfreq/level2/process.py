"""The Tracks of one pass to Level 2 tables. docs/physics.md has the formulas."""

from collections.abc import Sequence

import numpy as np

from skyfreq import utc
from skyfreq.arrays import Array
from skyfreq.constants import BAND_NUMERATOR
from skyfreq.geometry import timescales
from skyfreq.geometry.site import elevation_deg
from skyfreq.level2 import sender
from skyfreq.level2.calibration import calibrate
from skyfreq.level2.choices import Choices
from skyfreq.level2.columns import observed_columns
from skyfreq.level2.conditions import Conditions
from skyfreq.level2.differential import Pairing, pair_bands, pair_notes
from skyfreq.level2.product import Product
from skyfreq.level2.signal_path import SignalPath, horizon_notes, no_path_note, signal_paths
from skyfreq.level2.spinning import spin_hz
from skyfreq.level2.track import Track


def process_pass(
    tracks: Sequence[Track], conditions: Conditions, choices: Choices
) -> list[Product]:
    products = []
    for track, path in zip(tracks, signal_paths(tracks, conditions), strict=True):
        pairing = pair_bands(track, tracks, choices.turn_hz)
        product = _observed(track, tracks, pairing, conditions, choices)
        if path:
            _predict(product, path, pairing, conditions, choices)
        elif conditions.link_model:
            product.notes.append(no_path_note(track, choices))
        products.append(product)
    return products


def _observed(
    track: Track,
    tracks: Sequence[Track],
    pairing: Pairing,
    conditions: Conditions,
    choices: Choices,
) -> Product:
    site, transmit_hz = conditions.receiver.site, sender.stated_hz(track, choices)
    table = observed_columns(track, site, pairing, transmit_hz)
    product = Product(track, table, pairing.partners, np.full(len(track.time_ns), np.nan))
    product.notes += track.notes + sender.uplink_conflicts(track, tracks) + pair_notes(pairing)
    # The bands differ by many decibels, so one figure can be true of one only.
    if BAND_NUMERATOR[track.band] == max(BAND_NUMERATOR[other.band] for other in tracks):
        product.carrier_to_noise_db_hz = choices.carrier_to_noise_db_hz
        product.loop_bandwidth_hz = choices.loop_bandwidth_hz
    return product


def _predict(
    product: Product, path: SignalPath, pairing: Pairing, conditions: Conditions, choices: Choices
) -> None:
    """Follow the signal from its sender to the receiver, and fill columns 5 to 8 and 10 to 12."""
    track = product.track
    product.elevation_deg = elevation_deg(path.state.downlink_direction)
    if sender.must_estimate(track, choices) and np.isnan(track.sky_hz).all():
        product.notes.append(sender.NOTHING_TO_ESTIMATE_FROM)
        return

    sent = sender.what_was_sent(track, path, choices)
    product.notes += sent.notes
    downlink_hz: Array = sent.mean_hz * track.numerator / track.denominator
    vacuum_residual_hz = track.sky_hz - downlink_hz - downlink_hz * path.shift
    media_hz = calibrate(product, pairing, path.legs, downlink_hz, conditions, choices)
    spun_hz = spin_hz(product, path.shift, vacuum_residual_hz - media_hz, choices)
    beyond_vacuum_hz = media_hz + spun_hz
    if sender.must_estimate(track, choices):
        sent = sender.with_estimate(sent, path, vacuum_residual_hz - beyond_vacuum_hz)
        downlink_hz = sent.mean_hz
    doppler_hz = downlink_hz * path.shift + beyond_vacuum_hz
    in_doubt, about_uplink = sender.after_uplink_changes(track, path)
    doppler_hz[in_doubt] = np.nan

    product.table.update(
        distance_km=path.state.distance_km,
        transmit_utc=utc.render(timescales.to_utc(sent.time_ns)),
        transmit_hz=sent.reference_hz,
        ramp_hz_s=product.table["ramp_hz_s"] if sent.rate_hz_s is None else sent.rate_hz_s,
        predicted_hz=downlink_hz + doppler_hz,
        media_hz=media_hz,
        residual_hz=(track.sky_hz - downlink_hz) - doppler_hz,
    )
    product.notes += sender.oscillator_notes(track, sent, choices) + about_uplink
    product.notes += horizon_notes(track, product.elevation_deg)
