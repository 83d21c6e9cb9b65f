"""PRIDE's detection files (Fdets.*.r2i.txt), in both layouts.

A row has a time, the signal-to-noise ratio, the spectral maximum, the frequency above the header's
base frequency, and the Doppler noise. The maximum and the noise are not used. The time is an ISO
date, or in the older layout an MJD and seconds of the day.
"""

import re
from typing import NamedTuple

import numpy as np

from skyfreq import utc
from skyfreq.arrays import Array, Integers
from skyfreq.constants import DAY_S, DOWNLINK_RANGE_HZ, SECOND_NS, band_of
from skyfreq.errors import Note, Topic, counted, file_error
from skyfreq.files import base_name
from skyfreq.formats.loose_lines import Fault, day_and_ns, fault_notes, number, parse_lines
from skyfreq.formats.text import read_text, unpacked_name

_COMMENT = r"(?im)^[ \t\ufeff]*(?:#|//|\*)"
_TITLE = re.compile(rf"{_COMMENT}[ \t]*Observation\s+conducted\s+on\s+\S+\s+at[ \t]+(\S*)")
_BASE = re.compile(rf"{_COMMENT}[ \t]*Base\s+frequency:[ \t]*(\S*?)[ \t]*(?:(MHz)|\s|$)")
_COUNT = re.compile(rf"{_COMMENT}.*\bdT:[ \t]*(\S*?)[ \t]*(?:(s)\b|\s|$)")
_NAME = re.compile(r"(?i)Fdets\.([a-z][a-z0-9_-]*?)\.?\d{4}\.\d\d\.\d\d\.([a-z][a-z0-9]*)\b")
_EXAMPLE = "Fdets.mex2013.12.28.Ht.r2i.txt"
_POSIX_EPOCH_MJD = 40_587
_MJD_RANGE = 41_317, 124_593  # the years 1972 to 2199
_DAY_NS = DAY_S * SECOND_NS
_HOUR_NS = 3600 * SECOND_NS


class Detections(NamedTuple):
    """One file. Its rows are in the file's order, and may repeat."""

    station: str  # as the header writes it; empty if that has a placeholder
    band: str
    count_s: float | None  # as the header states it
    line: Integers
    time: utc.Utc  # the middle of each count
    signal_to_noise: Array  # a ratio of powers
    sky_hz: Array
    faults: list[Fault]
    date_notes: list[Note]

    def notes(self, path: str) -> list[Note]:
        return fault_notes(path, self.faults) + self.date_notes


def is_detections(path: str, head: str) -> bool:
    name = unpacked_name(base_name(path)).lower()
    return bool(_TITLE.search(head) and _BASE.search(head)) or (
        name.startswith("fdets.") and name.endswith(".r2i.txt")
    )


def names_in(path: str) -> tuple[str, str]:
    """Return the spacecraft and the station in the file's name."""
    if match := _NAME.search(base_name(path)):
        return match[1], match[2]
    cause = f"only its name can tell the spacecraft of these detections. Name it like {_EXAMPLE}."
    raise file_error(path, cause)


def read(path: str) -> Detections:
    if not (text := read_text(path)).strip():
        raise file_error(path, "the file is empty. Get it again, or remove it.")
    base_mhz = _stated(path, text, _BASE, "base frequency", "Base frequency: 8412.00 MHz")
    if not base_mhz:
        cause = "no line states the base frequency. Add one like '# Base frequency: 8412.00 MHz'."
        raise file_error(path, cause)
    if not (band := band_of(base_mhz * 1e6, DOWNLINK_RANGE_HZ)):
        cause = f"the base frequency, {base_mhz:g} MHz, is in no downlink band. Correct it."
        raise file_error(path, cause)
    count_s = _stated(path, text, _COUNT, "count time", "dT: 10.0 s")
    titled = {name for name in _TITLE.findall(text) if name[:1].isalpha()}
    if len(titled) > 1:
        cause = f"it holds the stations {' and '.join(sorted(titled))}. Give each its own file."
        raise file_error(path, cause)
    rows, faults = parse_lines(path, text, lambda words: _row(words, base_mhz * 1e6, band))
    line = np.fromiter(rows, np.int64)
    day, ns_of_day, ratio, sky_hz = map(np.array, zip(*rows.values(), strict=True))
    day, in_doubt, notes = _with_true_days(path, line, day, ns_of_day)
    cause = "the dates stand still at midnight, and this row may be of either day"
    faults += [Fault(at, cause) for at in line[in_doubt].tolist()]
    line, day, ns_of_day, ratio, sky_hz = (
        np.delete(column, in_doubt) for column in (line, day, ns_of_day, ratio, sky_hz)
    )
    time = utc.Utc(day, ns_of_day)
    return Detections("".join(titled), band, count_s, line, time, ratio, sky_hz, faults, notes)


def _stated(path: str, text: str, pattern: re.Pattern[str], what: str, like: str) -> float | None:
    """Return a number of the header. Files that were joined must agree on it."""
    found = None
    for match in pattern.finditer(text):
        value = float(match[1]) if match[2] and re.fullmatch(r"\d{1,5}\.?\d*", match[1]) else 0.0
        if value >= 0.001 and found in (None, value):
            found = value
            continue
        cause = f"the {what} changes. Split the file here."
        if value < 0.001:
            cause = (
                f"the {what} is given as {match[1]!r}, and nothing else tells it. Write it there, "
                f"like '{like}'."
            )
        raise file_error(path, cause, text.count("\n", 0, match.start()) + 1)
    return found


def _row(words: list[str], base_hz: float, band: str) -> tuple[int, int, float, float]:
    is_iso = words[0][4:5] == "-"
    if is_iso and "T" in words[0]:
        words = [*words[0].split("T", 1), *words[1:]]
    if len(words) != 6:
        raise ValueError("the line does not hold a time and four numbers")
    day, ns_of_day = day_and_ns(*words[:2]) if is_iso else _by_mjd(*words[:2])
    ratio = number(words[2], "signal-to-noise ratio")
    sky_hz = base_hz + number(words[4], "frequency")
    if band_of(sky_hz, DOWNLINK_RANGE_HZ) != band:
        raise ValueError(f"the frequency {words[4][:40]} Hz leaves the band of the base frequency")
    return day, ns_of_day, ratio, sky_hz


def _by_mjd(mjd_word: str, second_word: str) -> tuple[int, int]:
    mjd, second = number(mjd_word, "date"), number(second_word, "time of day")
    if mjd % 1 or not _MJD_RANGE[0] <= mjd < _MJD_RANGE[1] or not 0 <= second < 2 * DAY_S:
        raise ValueError(f"{mjd:g} and {second:g} are no whole MJD and seconds of that day")
    days, ns_of_day = divmod(round(second * 1e6) * 1000, _DAY_NS)
    return int(mjd) - _POSIX_EPOCH_MJD + days, ns_of_day


def _with_true_days(
    path: str, line: Integers, day: Integers, ns_of_day: Integers
) -> tuple[Integers, Integers, list[Note]]:
    """Return the days, the rows whose day is in doubt, and notes.

    Where the time falls back by over half a day, to before the first row of that date, the date
    has stood still. From there on, such rows are of the next day.
    """
    name, notes = unpacked_name(base_name(path)), []
    _, first_rows, of_day = np.unique(day, return_index=True, return_inverse=True)
    is_early = ns_of_day < ns_of_day[first_rows][of_day]
    back_ns = np.append(0, -np.diff(day * _DAY_NS + ns_of_day)) * is_early
    is_next, in_doubt = np.zeros((2, len(day)), bool)
    falls = np.flatnonzero(back_ns > _DAY_NS // 2)
    for fall in falls[np.unique(day[falls], return_index=True)[1]]:
        same = np.flatnonzero(day == day[fall])
        last, later = same[same < fall][-1], same[same >= fall]
        is_next[later] = is_early[later]
        in_doubt[later] = ~is_early[later] & (ns_of_day[later] <= ns_of_day[last])
    if is_next.any():
        text = (
            f"In {name}, the date stands still at midnight. It is taken as the next day's in "
            f"{counted(int(is_next.sum()), 'row')}, from line {line[is_next][0]}."
        )
        notes.append(Note(Topic.INVALID_TIME, text))
    if (is_odd := (back_ns > _HOUR_NS) & ~is_next).any():
        text = (
            f"{name}, line {line[is_odd][0]}: the time falls back by hours. The dates are taken "
            "as written: correct them if these rows are of the next day."
        )
        notes.append(Note(Topic.INVALID_TIME, text, True))
    return day + is_next, np.flatnonzero(in_doubt), notes
