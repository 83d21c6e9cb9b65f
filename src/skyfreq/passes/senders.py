"""Finding who sent the uplink of the recordings that lack one. See receivers/uplink.py."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import erfa
import numpy as np

from skyfreq.bundle import missions
from skyfreq.constants import DAY_S, POSIX_EPOCH_JD
from skyfreq.dates import iso_day
from skyfreq.level2.track import ONE_WAY, THREE_WAY, TWO_WAY
from skyfreq.receivers.records import InputFile, Part, Recording
from skyfreq.receivers.timeline import Timeline
from skyfreq.receivers.uplink import LONGEST_STEP_S, ramp_records

_PLANETS = ("mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune")
_EDGE_S = 1e-3  # so that rounding cannot put a row outside its window

Turn = tuple[float, str]  # from this time of reception on, the signal is this station's


def with_senders(recordings: Sequence[Recording], timeline: Timeline) -> list[Recording]:
    """Give the recordings their ramps, and split them where the transmitter changes.

    A recording that is split off has no product name yet.
    """
    return [piece for recording in recordings for piece in _pieces(recording, timeline)]


def _pieces(recording: Recording, timeline: Timeline) -> Iterator[Recording]:
    first = recording.first
    if not first.lacks_uplink or first.link == ONE_WAY or any(f.problem for f in recording.files):
        yield recording
        return
    if first.link == TWO_WAY or first.transmitter:
        records = ramp_records(recording, timeline, first.transmitter or first.station)
        yield replace(recording, companions=recording.companions + records)
        return
    records = ramp_records(recording, timeline)
    records = [f for f in records if not (first.link == THREE_WAY and f.station == first.station)]
    if not (turns := _turns(recording, records)):
        yield recording
        return
    ends_s = [*(start_s for start_s, _ in turns[1:]), recording.stop_s + _EDGE_S]
    for (start_s, station), stop_s in zip(turns, ends_s, strict=True):
        parts = [
            _sent_by(station, part, (start_s, stop_s), len(turns) > 1)
            for part in recording.files
            if _rows_in(part, start_s, stop_s)
        ]
        piece = replace(
            recording, files=parts, product=recording.product * (start_s == turns[0][0])
        )
        near = [file for file in ramp_records(piece, timeline) if file in records]
        yield replace(piece, companions=recording.companions + near)


def _turns(recording: Recording, records: Sequence[InputFile]) -> list[Turn]:
    """Return the changes of transmitter, as they arrive. Each turn has rows.

    A station keeps its turn until its ramps have ended and another's have begun.
    """
    first, stop_s = recording.first, recording.stop_s + _EDGE_S
    trip_s = _rough_round_trip_s(first)
    edges_s = {edge_s + trip_s for file in records for edge_s in (file.start_s, file.stop_s)}
    inner_s = sorted(edge_s for edge_s in edges_s if first.start_s < edge_s < stop_s)
    turns: list[Turn] = []
    for start_s, end_s in pairwise([first.start_s - _EDGE_S, *inner_s, stop_s]):
        sent_s = (start_s + end_s) / 2 - trip_s
        sending = [file.station for file in records if file.start_s <= sent_s <= file.stop_s]
        is_new = sending and not (turns and turns[-1][1] in sending)
        if is_new and any(_rows_in(part, start_s, end_s) for part in recording.files):
            turns.append((start_s if turns else first.start_s - _EDGE_S, sending[0]))
    if records and not turns and not trip_s:  # only the orbit can tell if these ramps serve
        return [(first.start_s - _EDGE_S, max(records, key=lambda file: file.stop_s).station)]
    return turns


def _rough_round_trip_s(part: Part) -> float:
    """Return the light time to the mission's planet and back, or 0 if it is at none.

    It only places the border between two tables. The orbit later gives each row's time of sending,
    and a row on the wrong side of the border finds no ramp and gets no prediction.
    """
    target = missions()[part.mission].target_on(iso_day(part.start_s))
    if target not in _PLANETS:
        return 0.0
    date = POSIX_EPOCH_JD, part.start_s / DAY_S
    planet, earth = (
        erfa.plan94(*date, _PLANETS.index(name) + 1)["p"] for name in (target, "earth")
    )
    return round(2 * float(np.linalg.norm(planet - earth)) * erfa.AULT, 1)


def _rows_in(part: Part, start_s: float, stop_s: float) -> list[tuple[float, float]]:
    """Return the shares of the part's stretches that surely have a row between these times."""
    return [
        (max(first_s, start_s), min(last_s, stop_s))
        for first_s, last_s in part.stretches_s or [(part.start_s, part.stop_s)]
        if start_s <= first_s < stop_s
        or start_s <= last_s < stop_s
        or min(last_s, stop_s) - max(first_s, start_s) > LONGEST_STEP_S
    ]


def _sent_by(station: str, part: Part, window_s: tuple[float, float], is_split: bool) -> Part:
    is_own = station == part.station
    link, transmitter = (TWO_WAY, "") if is_own else (THREE_WAY, station)
    part = replace(part, link=link, transmitter=transmitter, is_sender_inferred=True)
    if is_split:
        rows_s, half_s = _rows_in(part, *window_s), part.period_s / 2
        part.start_s = max(part.start_s, rows_s[0][0] - half_s)
        part.stop_s = min(part.stop_s, rows_s[-1][1] + half_s)
        part.window_s = window_s
    return part
