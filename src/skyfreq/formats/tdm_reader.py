"""Reading CCSDS Tracking Data Messages (503.0-B-2) in keyword form, as real files have it.

Real files depart from the standard, and these departures are accepted: a colon before the fraction
of a second, SYSTEM TIME for TIME_SYSTEM, any CREATION_DATE, a ratio on a one-way path, and a start
and stop that are wider than the data.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Array, Integers
from skyfreq.formats.ccsds_time import parse_times
from skyfreq.formats.text import read_text

_KEYWORD_FORM = re.compile(
    r"(?:[ \t]*(?:(?:COMMENT|#).*)?\n)*+(?:.*\n){0,3}?\s*CCSDS_TDM_VERS\s*=", re.IGNORECASE
)
_XML_FORM = re.compile(r"\s*<(?s:.*?)CCSDS_TDM_VERS[\"']")
_MARKER = re.compile(r"\n[^\S\n]*+((?i:META|DATA)_(?i:START|STOP))[^\S\n]*+(?=\n|\Z)")
_FOLLOWS = {"META_STOP": "META_START", "DATA_START": "META"}
_ENTRY = re.compile(r"([A-Za-z][\w ]*?)\s*=\s*(.*)")
_HEADER_KEYS = ("CCSDS_TDM_VERS", "CREATION_DATE", "ORIGINATOR", "MESSAGE_ID")
_MISSPELT = {"SYSTEM_TIME": "TIME_SYSTEM"}
# The kinds of data that are read, and their units. Any other kind is only counted.
_UNITS = {
    "RECEIVE_FREQ": "Hz",
    "TRANSMIT_FREQ": "Hz",
    "TRANSMIT_FREQ_RATE": "Hz/s",
    "CARRIER_POWER": "dBW",
    "PRESSURE": "hPa",
    "TEMPERATURE": "K",
    "RHUMIDITY": "%",
}
_OTHER_KINDS = re.compile(
    r"ANGLE_[12]|CLOCK_(BIAS|DRIFT)|DOPPLER_(COUNT|INSTANTANEOUS|INTEGRATED)|DOR|MAG|P[CR]_N0|RANGE"
    r"|RCS|(RECEIVE|TRANSMIT)_PHASE_CT_[1-5]|STEC|TROPO_(DRY|WET)|VLBI_DELAY"
)
_PIECE_LENGTH = 2**19  # so much text is split into words at a time, which bounds the memory
_SHOWN_LENGTH = 40


class Fault(NamedTuple):
    line: int
    cause: str
    keyword: str = ""
    tag: str = ""  # the word that stands where the time should
    cure: str = "That line is left out; correct or delete it."


class Entry(NamedTuple):
    value: str
    line: int


class Records(NamedTuple):
    """The rows of one keyword. Their days and times are in the segment's TIME_SYSTEM."""

    line: Integers
    day: Integers
    ns_of_day: Integers
    value: Array


@dataclass
class Segment:
    line: int
    metadata: dict[str, Entry] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)  # those among the metadata
    metadata_faults: list[Fault] = field(default_factory=list)
    records: dict[str, Records] = field(default_factory=dict)
    other_kinds: Counter[str] = field(default_factory=Counter)
    faults: list[Fault] = field(default_factory=list)  # each costs one row


class Message(NamedTuple):
    segments: list[Segment]
    faults: list[Fault]  # outside the segments, or in their order


def is_keyword_form(head: str) -> bool:
    return bool(_KEYWORD_FORM.match(head))


def is_xml_form(head: str) -> bool:
    return bool(_XML_FORM.match(head))


def kind_of(keyword: str) -> str:
    """Return a keyword of frequencies without its participant's number."""
    return re.sub(r"(_FREQ|_FREQ_RATE)_[1-5]$", r"\1", keyword)


def shown(text: str) -> str:
    return repr(text[:_SHOWN_LENGTH])


def read(path: str) -> Message:
    """Read all that can be read. Only a file that is unreadable or too large raises InputError."""
    text = read_text(path)
    message, before = Message([], []), ""
    for marker, start, stop, line in _blocks(text):
        if not before.startswith(_FOLLOWS.get(marker, "")):  # else it would take others' metadata
            lost = Fault(line, f"{marker} has no META_START before it")
            message.segments.append(Segment(line, metadata_faults=[lost]))
        if marker == "META_START":
            message.segments.append(Segment(line))
            _read_metadata(message.segments[-1], text[start:stop], line)
        elif marker == "DATA_START" or (marker == "META_STOP" and text[start:stop].strip()):
            if stop == len(text):  # a number that lost digits still reads as a number
                stop = max(text.rfind("\n", start), start)
                cause = "the file ends without DATA_STOP, so it may be cut off"
                cure = "An unfinished last line is left out. If the file is whole, add DATA_STOP."
                message.faults.append(Fault(text.count("\n") + 1, cause, cure=cure))
            _read_data(message.segments[-1], text, start, stop, line)
        else:
            message.faults.extend(_stray_lines(text[start:stop], line))
        before = marker
    if before.startswith("META"):
        message.faults.append(Fault(line, "the file ends before the segment's data"))
    return message


def _blocks(text: str) -> Iterator[tuple[str, int, int, int]]:
    """Yield each marker, the span of the text up to the next, and the line where that starts."""
    marker, start, line = "", 0, 1
    for match in _MARKER.finditer(text):
        yield marker, start, match.start(), line
        line += text.count("\n", start, match.end())
        marker, start = match[1].upper(), match.end()
    yield marker, start, len(text), line


def _is_comment(line: str) -> bool:
    return line[:7].upper() == "COMMENT"


def _stray_lines(text: str, first_line: int) -> Iterator[Fault]:
    for number, line in enumerate(map(str.strip, text.split("\n")), first_line):
        if line and not _is_comment(line) and not line.upper().startswith(_HEADER_KEYS):
            yield Fault(number, f"{shown(line)} stands outside any segment")


def _read_metadata(segment: Segment, text: str, first_line: int) -> None:
    for number, line in enumerate(map(str.strip, text.split("\n")), first_line):
        if _is_comment(line):
            segment.comments.append(line[7:].strip())
        elif match := _ENTRY.fullmatch(" ".join(line.split())):
            key = match[1].upper().replace(" ", "_")
            key = _MISSPELT.get(key, key)
            if segment.metadata.setdefault(key, Entry(match[2], number)).value != match[2]:
                segment.metadata_faults.append(Fault(number, f"{key} has a second value"))
        elif line:
            segment.metadata_faults.append(Fault(number, f"{shown(line)} is not KEYWORD = value"))


def _read_data(segment: Segment, text: str, start: int, stop: int, line: int) -> None:
    pieces: dict[str, list[Records]] = defaultdict(list)
    while start < stop:
        end = text.find("\n", start + _PIECE_LENGTH, stop)
        piece = text[start : stop if end < 0 else end]  # it starts with a line end
        lines, words = _even_words(piece, line) or _any_words(piece, line, segment.faults)
        for keyword, rows in _rows_by_keyword(words[0::4]).items():
            if kind_of(keyword) in _UNITS:
                tags, values = words[2::4], words[3::4]
                if len(rows) < len(lines):
                    tags, values = ([column[row] for row in rows] for column in (tags, values))
                pieces[keyword].append(_records(keyword, lines[rows], tags, values, segment.faults))
            elif _OTHER_KINDS.fullmatch(keyword):
                segment.other_kinds[keyword] += len(rows)
            else:
                cause = f"{shown(keyword)} is no keyword of tracking data"
                segment.faults += [
                    Fault(int(lines[row]), cause, keyword, words[4 * row + 2]) for row in rows
                ]
        start, line = start + len(piece), line + piece.count("\n")
    for keyword, found in pieces.items():
        records = Records._make(map(np.concatenate, zip(*found, strict=True)))
        if len(records.line):
            segment.records[keyword] = records


def _even_words(piece: str, line: int) -> tuple[Integers, list[str]] | None:
    """Split the usual piece in one go, or return None unless every line is a whole record."""
    words, count = piece.replace("\n", " | ").split(), piece.count("\n")
    if "|" in piece or len(words) != 5 * count or words[0::5].count("|") != count:
        return None
    del words[0::5]
    if words[1::4].count("=") != count or "COMMENT" in piece:
        return None
    return np.arange(count) + line + 1, words


def _any_words(piece: str, line: int, faults: list[Fault]) -> tuple[Integers, list[str]]:
    """Return the line numbers of the records, and four words for each."""
    lines, words = [], []
    for number, text in enumerate(piece.split("\n"), line):
        row = text.replace("=", " = ").split()
        if not row or _is_comment(row[0]):
            continue
        if len(row) == 5 and row[4] == f"[{_UNITS.get(kind_of(row[0].upper()), row[4][1:-1])}]":
            row.pop()
        if len(row) == 4 and row[1] == "=":
            lines.append(number)
            words += row
        else:
            cause = f"{shown(text.strip())} is not KEYWORD = time value"
            faults.append(Fault(number, cause, row[0].upper(), "".join(row[2:3])))
    return np.array(lines, np.int64), words


def _rows_by_keyword(keywords: list[str]) -> dict[str, Integers]:
    if keywords and keywords.count(keywords[0]) == len(keywords):
        return {keywords[0].upper(): np.arange(len(keywords))}
    rows = defaultdict(list)
    for row, keyword in enumerate(keywords):
        rows[keyword.upper()].append(row)
    return {keyword: np.array(own) for keyword, own in rows.items()}


def number(word: str) -> float:
    """Return the value of a word, or NaN if it is no number."""
    try:
        return float(word)
    except ValueError:
        return np.nan


def _records(
    keyword: str, lines: Integers, tags: list[str], words: list[str], faults: list[Fault]
) -> Records:
    time, is_time = parse_times(tags)
    try:
        values = np.fromiter(map(float, words), float, len(words))
    except ValueError:
        values = np.fromiter(map(number, words), float, len(words))
    valid = is_time & np.isfinite(values)
    for row in np.flatnonzero(~valid):
        word, what = (words[row], "number") if is_time[row] else (tags[row], "time")
        faults.append(Fault(int(lines[row]), f"{shown(word)} is not a {what}", keyword, tags[row]))
    return Records(lines[valid], time.day[valid], time.ns_of_day[valid], values[valid])
