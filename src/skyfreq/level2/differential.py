"""Pairing two bands row by row (IFMS-SPEC-2465, 2471 and 3040)."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Array, Integers, Mask
from skyfreq.constants import BAND_NUMERATOR
from skyfreq.errors import Note, Topic, counted
from skyfreq.geometry.timescales import iso
from skyfreq.level2.marks import runs_of
from skyfreq.level2.track import ONE_WAY, Track
from skyfreq.media import plasma

PREFERRED_BANDS = "XSK"
# At S band: the most that plasma makes of the median differential Doppler. The ionosphere near the
# horizon gives 0.02 Hz. Two-way bands share an uplink, so only a fault of lock parts them.
_ONE_WAY_PLASMA_HZ, _TWO_WAY_PLASMA_HZ, _CORONA_FACTOR = 0.1, 3.0, 30
# At a limb the rays part, and no limit in hertz holds. The phase has one: a ray through the densest
# ionosphere of Venus meets under 1e18 electrons per m^2, which are 55 cycles at S band.
_LIMB_CYCLES = 100.0
_FEWEST_CLEAR_ROWS = 10
_SAME_COUNT = 0.01  # as a share: counts are measured, and their tags rounded

Rows = tuple[Track, Integers]


class Pairing(NamedTuple):
    differential_hz: Array  # NaN in rows without a partner
    plasma_hz: Array  # this band's share of it
    partners: list[str]
    bands: tuple[str, ...] = ()  # the lower and the higher
    ratio: float = 0.0  # of their downlinks
    notes: tuple[Note, ...] = ()
    incoherent_bands: tuple[str, ...] = ()  # counted at the same times, but not of one oscillator


def is_ramped(track: Track) -> bool:
    """Return whether the uplink is ramped.

    An uplink of which no frequency is stated counts as one whose ramps are missing.
    """
    stated = track.ramps is None and np.isfinite(track.transmit_hz).any()
    return track.link != ONE_WAY and not stated


def _signal(track: Track) -> tuple[str, str, str]:
    return track.link, track.transmitter, track.uplink_band


def shared_rows(track: Track, other: Track) -> tuple[Integers, Integers]:
    """Return the rows of the two tracks that counted the same signal over the same interval."""
    if _signal(other) != _signal(track):
        return np.array([], dtype=int), np.array([], dtype=int)
    theirs = np.minimum(np.searchsorted(other.time_ns, track.time_ns), len(other.time_ns) - 1)
    same = (other.time_ns[theirs] == track.time_ns) & np.isfinite(
        other.sound_hz[theirs] + track.sound_hz
    )
    same &= np.abs(other.count_s[theirs] - track.count_s) < _SAME_COUNT * track.count_s
    return np.flatnonzero(same), theirs[same]


def pair_bands(
    track: Track,
    tracks: Sequence[Track],
    turn_hz: float = 0.0,
    mode: str = "gravity",
    at_limb: Mask | None = None,
) -> Pairing:
    """Take each unmarked row's partner from the best other table that has it unmarked.

    X goes with S before Ka, since the plasma shows best in the lowest band; S and Ka go with X
    first. Within a band: same channel, then most rows.
    `turn_hz` is the shift of every downlink by the spin, which must not pass for plasma.
    `at_limb` tells which rows' rays cross a planet's medium. Without it, any row of an occultation
    may.
    """
    if at_limb is None:
        at_limb = np.full(len(track.time_ns), mode == "occultation")
    pairing = Pairing(np.full_like(track.sky_hz, np.nan), np.full_like(track.sky_hz, np.nan), [])
    matches = [(other, *shared_rows(track, other)) for other in tracks if other.band != track.band]
    matches.sort(
        key=lambda m: (PREFERRED_BANDS.index(m[0].band), m[0].channel != track.channel, -len(m[1]))
    )
    for other, own, theirs in matches:
        wanted = np.isnan(pairing.differential_hz[own])
        if track.link != ONE_WAY and not (is_ramped(track) or is_ramped(other)):
            # Tables that disagree on the uplink disagree on the sky frequency by as much.
            wanted &= ~(np.abs(track.transmit_hz[own] - other.transmit_hz[theirs]) >= 1e-3)
        # One column holds one pair of bands, or its rows would differ in scale.
        wanted &= other.band in (pairing.bands or other.band)
        if wanted.any():
            rows = (track, own[wanted]), (other, theirs[wanted])
            pairing = _paired(pairing, *rows, turn_hz, mode, at_limb[own[wanted]])
    notes = _ka_notes(pairing) + _left_out_notes(track, tracks, pairing)
    notes += _lost_band_notes(track, tracks, pairing)
    if mode == "gravity" and not (pairing.partners or pairing.incoherent_bands):
        notes += _unpaired_notes(track, tracks)
    return pairing._replace(notes=(*pairing.notes, *notes))


def _offset_and_scatter_hz(hz: Array, count_s: Array, at_limb: Mask) -> tuple[float, float]:
    """Return the steady part of the bands' difference that no limb explains, and the scatter.

    It must show in the rows clear of the limb. With too few of those, it must add up to more
    cycles than a limb can make.
    """
    clear_hz = hz[~at_limb]
    is_told = len(clear_hz) >= _FEWEST_CLEAR_ROWS or not at_limb.any()
    judged_hz = clear_hz if is_told else hz
    median_hz = float(np.median(judged_hz))
    scatter_hz = float(np.median(np.abs(judged_hz - median_hz)))
    if not is_told and abs(median_hz) * count_s.sum() <= _LIMB_CYCLES:
        return 0.0, scatter_hz
    # A false lock may fill the few clear rows, but a steady offset is in the others too.
    return min(median_hz, float(np.median(hz)), key=abs), scatter_hz


def _paired(
    pairing: Pairing, own: Rows, other: Rows, turn_hz: float, mode: str, at_limb: Mask
) -> Pairing:
    (low, low_rows), (high, high_rows) = sorted(
        (own, other), key=lambda r: BAND_NUMERATOR[r[0].band]
    )
    ratio, (track, rows), partner = low.scale_to(high), own, other[0]
    delta_hz = plasma.differential_doppler_hz(low.sky_hz[low_rows], high.sky_hz[high_rows], ratio)
    by_plasma_hz = delta_hz - turn_hz * (1 - ratio)
    factor = _CORONA_FACTOR if mode == "corona" else 1
    limit_hz = factor * (_ONE_WAY_PLASMA_HZ if track.link == ONE_WAY else _TWO_WAY_PLASMA_HZ)
    offset_hz, scatter_hz = _offset_and_scatter_hz(by_plasma_hz, track.count_s[rows], at_limb)
    # Plasma that lasts so long also scatters: a steady offset is no plasma.
    if abs(offset_hz) > max(limit_hz, 3 * scatter_hz):
        cause = "separate oscillators" if track.link == ONE_WAY else "a false lock in one of them"
        text = (
            f"{low.name} is {offset_hz:.6g} Hz off {Fraction(ratio).limit_denominator(100_000)} of "
            f"{high.name}, which means {cause}. The two give no differential Doppler."
        )
        return pairing._replace(
            notes=(*pairing.notes, Note(Topic.INCOHERENT_BANDS, text, True)),
            incoherent_bands=(*pairing.incoherent_bands, partner.band),
        )
    # One band alone cannot show every false lock, such as one beyond a gap.
    parted = np.abs(by_plasma_hz - offset_hz) > max(factor * _TWO_WAY_PLASMA_HZ, 30 * scatter_hz)
    cycles = np.abs(by_plasma_hz - offset_hz) * track.count_s[rows]
    for start, stop in runs_of(parted):
        if cycles[start:stop].sum() <= _LIMB_CYCLES:
            parted[start:stop] &= ~at_limb[start:stop]
    if parted.any():
        first, last = (iso(int(ns)) for ns in track.time_ns[rows[parted][[0, -1]]])
        when = f"at {first}" if first == last else f"from {first} to {last}"
        text = (
            f"This band and {partner.name} differ by more than plasma can make in "
            f"{counted(int(parted.sum()), 'row')} {when}. One of them is wrong "
            "there, so those rows give no differential Doppler."
        )
        pairing = pairing._replace(notes=(*pairing.notes, Note(Topic.INCOHERENT_BANDS, text, True)))
        delta_hz[parted] = by_plasma_hz[parted] = np.nan
    share = plasma.low_band_shift_hz if track is low else plasma.high_band_shift_hz
    pairing.differential_hz[rows], pairing.plasma_hz[rows] = delta_hz, share(by_plasma_hz, ratio)
    pairing.partners.append(partner.name)
    return pairing._replace(bands=(low.band, high.band), ratio=ratio)


def _left_out_notes(track: Track, tracks: Sequence[Track], pairing: Pairing) -> list[Note]:
    lone = np.isnan(pairing.differential_hz) & np.isfinite(track.sound_hz)
    marked_ns = [
        other.time_ns[other.is_marked] for other in tracks if other.name in pairing.partners
    ]
    count = int(np.isin(track.time_ns[lone], np.concatenate(marked_ns)).sum()) if marked_ns else 0
    text = f"The differential Doppler leaves out {counted(count, 'row')} marked in the other band."
    return [Note(Topic.MARKS, text)] if count else []


def _lost_band_notes(track: Track, tracks: Sequence[Track], pairing: Pairing) -> list[Note]:
    if np.isnan(track.sky_hz).all():
        return [Note(Topic.LOST_BAND, "No row of this table has a frequency.", True)]
    return [
        Note(Topic.LOST_BAND, f"{other.name} has no frequency, so this band has no partner.", True)
        for other in (() if pairing.partners else tracks)
        if other.band != track.band and np.isnan(other.sky_hz).all() and track.meets(other)
    ]


def overlap(track: Track, other: Track) -> bool:
    """Return whether two bands were received at one time, paired or not."""
    spans_ns = [t.time_ns[np.isfinite(t.sky_hz)] for t in (track, other)]
    return (
        track.band != other.band
        and all(map(len, spans_ns))
        and max(span[0] for span in spans_ns) <= min(span[-1] for span in spans_ns)
    )


def _unpaired_notes(track: Track, tracks: Sequence[Track]) -> list[Note]:
    for other in tracks:
        is_alike = (other.link, other.transmitter) == (track.link, track.transmitter)
        if is_alike and overlap(track, other) and not shared_rows(track, other)[0].size:
            cause = "count time" if other.period_s != track.period_s else "time tags or its uplink"
            text = (
                f"{other.name} was received at the same time, but differs in its {cause}. The "
                "bands stay unpaired, with no differential Doppler."
            )
            return [Note(Topic.UNPAIRED_BANDS, text, True)]
    return []


def _ka_notes(pairing: Pairing) -> list[Note]:
    """Say what column 14 holds if one band is Ka. The usual pair, S with X, needs no note."""
    if "K" not in pairing.bands:
        return []
    low = pairing.bands[0]
    ratio = Fraction(pairing.ratio).limit_denominator(100_000)
    return [Note(Topic.BAND_PAIR, f"Column 14 is {low} band minus {ratio} of Ka band.")]
