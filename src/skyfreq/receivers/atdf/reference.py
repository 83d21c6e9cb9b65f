"""Whether a two-way receiver's reference was fixed or followed the ramps, which no record says.

A corner between two ramps reaches the sky frequency only after the round trip. So the reading that
leaves a kink at the time of the corner itself is the wrong one.

A fifth difference across a corner votes for a reading that makes it 30 times smaller. A reading
wins with at least three votes and five times those of the other, if it is also the smoother at most
corners. Without a winner, the first of these that applies decides:

1. The reference is fixed if the records set it apart from the exciter.
2. If no ramp covers the pass, it is fixed, unless another pass of the station follows its ramps.
   The counts are then left empty.
3. It follows the ramps if the record's value changes in most counts.
4. It is as in the station's decided passes if they agree, or without any, as in the file's.
5. It is fixed, as in the real files of Magellan and Mars Global Surveyor.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skyfreq.arrays import Array, Integers, Mask, Table
from skyfreq.constants import SECOND_NS
from skyfreq.errors import Topic
from skyfreq.receivers.atdf.notes import Finding, runs
from skyfreq.receivers.atdf.uplink import round_trip_ns

_ORDER = 5  # of the difference, which takes out even a low orbit
_MIN_KINK_HZ, _MIN_KINK_OVER_NOISE = 0.01, 5
_MIN_VOTES, _MARGIN = 3, 5
_SMOOTHER = 30  # the orbit and the echoes of other corners seldom cancel a kink so well
_SAME_HZ = 1e-4
_NAMES = {False: "fixed", True: "following the ramps"}


class _Evidence(NamedTuple):
    follows: bool
    votes: int
    against: int


def choose(
    counts: Table,
    joined: Mask,
    is_untied: Mask,
    fixed_hz: Array,
    ramped_hz: Array,
    doppler_hz: Array,
) -> tuple[Mask, list[Finding]]:
    """Decide which counts follow the ramps.

    Both references are at the level of the downlink. `joined` tells for each count whether it ends
    where the next begins, and `is_untied` whether its records set the reference apart from the
    exciter.
    """
    passes = [rows for rows in _passes(counts) if rows.size]
    evidence = [_decide(counts, rows, joined, ramped_hz, doppler_hz) for rows in passes]
    follows, findings = np.zeros(len(fixed_hz), bool), []
    decided = [(rows, e.follows) for rows, e in zip(passes, evidence, strict=True) if e]
    tied_stations = {counts["station"][rows[0]] for rows, does in decided if does}
    for rows, found in zip(passes, evidence, strict=True):
        if np.isnan(ramped_hz[rows]).all():
            follows[rows] = (
                counts["station"][rows[0]] in tied_stations and not is_untied[rows].all()
            )
            continue
        if found:
            follows[rows], is_guess = found.follows, False
            why = (
                f"Of the fifth differences across ramp corners, {found.votes} are over "
                f"{_SMOOTHER} times smaller this way, and {found.against} the other way."
            )
        elif is_untied[rows].all():
            is_guess, why = False, "The records set it apart from the exciter."
        else:
            follows[rows], basis = _guess(counts, rows, fixed_hz, decided)
            apart_hz = np.fmax.reduce(np.abs(ramped_hz - fixed_hz)[rows])
            is_guess = not apart_hz < _SAME_HZ
            size = f" by up to {apart_hz:.6g} Hz" if np.isfinite(apart_hz) else ""
            why = (
                f"No ramp corner shows it, so this is a guess from {basis}. The other reading "
                f"differs{size}: check the frequencies against a prediction."
                if is_guess
                else "The ramps keep to the same frequency."
            )
        text = f"the reference is taken as {_NAMES[bool(follows[rows[0]])]}. {why}"
        findings.append(Finding(Topic.ATDF_REFERENCE, text, rows, is_guess))
    return follows, findings


def _passes(counts: Table) -> Iterator[Integers]:
    """Yield the two-way rows of each pass, with all its bands and count times."""
    two_way = np.flatnonzero(counts["ground_mode"] == 2)
    links = counts["spacecraft"][two_way] * 1024 + counts["station"][two_way]
    for link in np.unique(links):
        for band in np.unique(counts["sent_band"][two_way]):
            rows = two_way[(links == link) & (counts["sent_band"][two_way] == band)]
            yield from map(np.sort, runs(rows, counts["time_ns"], counts["interval_cs"] / 100))


def _decide(
    counts: Table, rows: Integers, joined: Mask, ramped_hz: Array, doppler_hz: Array
) -> _Evidence | None:
    """Look for evidence in the short counts first, since the orbit shows more in long ones."""
    interval_cs = counts["interval_cs"][rows]
    for longest_cs in np.unique(interval_cs):
        if found := _weigh(counts, rows[interval_cs <= longest_cs], joined, ramped_hz, doppler_hz):
            return found
    return None


def _weigh(
    counts: Table, rows: Integers, joined: Mask, ramped_hz: Array, doppler_hz: Array
) -> _Evidence | None:
    if len(rows) <= _ORDER:
        return None
    is_whole = sliding_window_view(joined[rows[:-1]] & (np.diff(rows) == 1), _ORDER).all(axis=1)
    # After a short round trip, the corner's echo falls into the same counts and hides it.
    window_ns = _ORDER * counts["interval_cs"][rows[:-_ORDER]] * (SECOND_NS // 100)
    is_whole &= window_ns < round_trip_ns(int(counts["spacecraft"][rows[0]]))
    kink_hz, bend_hz = np.diff(ramped_hz[rows], _ORDER), np.diff(doppler_hz[rows], _ORDER)
    is_whole &= np.isfinite(kink_hz + bend_hz)
    if not is_whole.any():
        return None
    fixed_hz, following_hz = np.abs(bend_hz[is_whole]), np.abs(kink_hz - bend_hz)[is_whole]
    noise_hz = np.median(np.minimum(fixed_hz, following_hz))
    at_corner = np.abs(kink_hz[is_whole]) > max(_MIN_KINK_HZ, _MIN_KINK_OVER_NOISE * noise_hz)
    fixed_hz, following_hz = fixed_hz[at_corner], following_hz[at_corner]
    for follows, right_hz, wrong_hz in (
        (False, fixed_hz, following_hz),
        (True, following_hz, fixed_hz),
    ):
        votes = int((wrong_hz > _SMOOTHER * right_hz).sum())
        against = int((right_hz > _SMOOTHER * wrong_hz).sum())
        if votes >= max(_MIN_VOTES, _MARGIN * against) and (right_hz < wrong_hz).mean() > 0.5:
            return _Evidence(follows, votes, against)
    return None


def _guess(
    counts: Table, rows: Integers, fixed_hz: Array, decided: list[tuple[Integers, bool]]
) -> tuple[bool, str]:
    if np.isnan(fixed_hz[rows]).mean() > 0.5:
        return True, "its changing value"
    station = counts["station"]
    own = {follows for other, follows in decided if station[other[0]] == station[rows[0]]}
    if len(answers := own or {follows for _, follows in decided}) == 1:
        return answers.pop(), f"the {'station' if own else 'file'}'s other passes"
    return False, "what holds in a real file of Magellan"
