"""What the metadata of one segment mean, and its rows in skyfreq's own time."""

import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Array, Integers, Mask
from skyfreq.bundle import stations
from skyfreq.constants import DAY_S, SECOND_NS
from skyfreq.errors import InputError, Note, Topic, counted, did_you_mean, file_error
from skyfreq.files import base_name
from skyfreq.formats import tdm_reader
from skyfreq.formats.ccsds_time import parse_times
from skyfreq.formats.tdm_reader import Fault, Segment, shown
from skyfreq.geometry import timescales
from skyfreq.utc import Utc

_KEYWORDS = re.compile(
    r"TRACK_ID|DATA_TYPES|TIME_SYSTEM|(START|STOP)_TIME|MODE|PATH(_[12])?|(TRANSMIT|RECEIVE)_BAND"
    r"|(PARTICIPANT|EPHEMERIS_NAME|TRANSMIT_DELAY|RECEIVE_DELAY)_[1-5]|TIMETAG_REF|FREQ_OFFSET"
    r"|TURNAROUND_(NUMERATOR|DENOMINATOR)|INTEGRATION_(INTERVAL|REF)|RANGE_(MODE|MODULUS|UNITS)"
    r"|ANGLE_TYPE|REFERENCE_FRAME|INTERPOLATION(_DEGREE)?|DOPPLER_COUNT_(BIAS|SCALE|ROLLOVER)"
    r"|DATA_QUALITY|CORRECTIONS_APPLIED|CORRECTION_(ANGLE_[12]|DOPPLER|MAG|RANGE|RCS|RECEIVE"
    r"|TRANSMIT|ABERRATION_(YEARLY|DIURNAL))"
)
_DECISIVE = ("FREQ_OFFSET", "INTEGRATION_REF", "INTEGRATION_INTERVAL", "TIMETAG_REF", "TIME_SYSTEM")
_NAMED_FAULTS = 5
_LARGEST = 1e12  # no number among the metadata is larger


class Series(NamedTuple):
    """The rows of one keyword, in time order."""

    line: Integers
    time_ns: Integers
    value: Array

    def only(self, rows: Mask | Integers | slice) -> "Series":
        return Series(self.line[rows], self.time_ns[rows], self.value[rows])


def posix_s(time_ns: int | np.int64) -> float:
    return float(timescales.to_utc(np.array([time_ns])).posix_s()[0])


def fault_notes(path: str, faults: list[Fault]) -> list[Note]:
    """Name the first few malformed lines, and count the rest."""
    name, faults = base_name(path), sorted(faults)
    texts = [
        f"{name}, line {fault.line}: {fault.cause}. {fault.cure}"
        for fault in faults[:_NAMED_FAULTS]
    ]
    if rest := faults[_NAMED_FAULTS:]:
        texts.append(
            f"{name} has {counted(len(rest), 'more malformed line')} from line {rest[0].line} to "
            f"{rest[-1].line}, also left out."
        )
    return [Note(Topic.FAULTY_RECORDS, text, True) for text in texts]


class Metadata:
    """A segment's values. One that is absent or not understood raises InputError when asked for."""

    def __init__(self, path: str, segment: Segment) -> None:
        self.path, self.segment = path, segment
        self.notes: list[Note] = []
        self.has_receptions = False
        self.uplink_records = {k: r for k, r in segment.records.items() if "TRANSMIT_FREQ" in k}
        for key in segment.metadata:
            if not _KEYWORDS.fullmatch(key):
                hint = did_you_mean(key, _DECISIVE)
                self.warn(key, f"{shown(key)} is no keyword of a TDM, and is ignored.{hint}")
        for key in ("TRANSMIT_BAND", "RECEIVE_BAND"):
            if key in self and not self.band(key):
                word = shown(self.text(key, ""))
                self.warn(key, f"{key} is {word}, not S, X or Ka, and is ignored.")

    def __contains__(self, key: str) -> bool:
        return key in self.segment.metadata

    def _line(self, key: str) -> int:
        return self.segment.metadata[key].line if key in self else self.segment.line

    def error(self, key: str, cause: str) -> InputError:
        return file_error(self.path, cause, self._line(key))

    def warn(self, key: str, text: str, topic: Topic = Topic.TDM_METADATA) -> None:
        where = f"{base_name(self.path)}, line {self._line(key)}"
        self.notes.append(Note(topic, f"{where}: {text}", True))

    def text(self, key: str, absent: str | None = None) -> str:
        if key not in self or not self.segment.metadata[key].value:
            if absent is not None:
                return absent
            raise self.error(key, f"the segment has no {key}. Add it.")
        return self.segment.metadata[key].value

    def choice(self, key: str, options: tuple[str, ...], absent: str | None = None) -> str:
        if key not in self and absent is not None:
            return absent
        if (word := self.text(key).upper()) not in options:
            raise self.error(
                key, f"{key} is {shown(word)}, not {' or '.join(options)}. Correct it."
            )
        return word

    def decimal(self, key: str, unit: str = "") -> Decimal:
        """Return a number with all its digits, or 0 if it is absent."""
        word = self.text(key).removesuffix(f"[{unit}]").strip() if key in self else "0"
        if not abs(value := tdm_reader.number(word)) < _LARGEST:
            raise self.error(key, f"{key} is {shown(word)}, which is no usable number. Correct it.")
        return Decimal(word) if value else Decimal(0)

    def participant(self, number: int) -> str:
        return self.text(f"PARTICIPANT_{number}")

    @property
    def participants(self) -> list[str]:
        return [self.participant(n) for n in range(1, 6) if f"PARTICIPANT_{n}" in self]

    @property
    def route(self) -> list[int]:
        """Return the participants' numbers in the signal's order."""
        if self.choice("MODE", ("SEQUENTIAL", "SINGLE_DIFF"), "SEQUENTIAL") != "SEQUENTIAL":
            raise self.error(
                "MODE", "differenced frequencies cannot be used. Give each path's own."
            )
        if not re.fullmatch("[1-5](,[1-5]){1,2}", path := self.text("PATH").replace(" ", "")):
            cause = f"PATH is {shown(path)}, but only links such as 2,1 or 1,2,1 or 3,2,1 are read."
            raise self.error("PATH", cause)
        return [int(number) for number in path.split(",")]

    def band(self, key: str) -> str:
        """Return a stated band, or "" if it is absent or none of skyfreq's."""
        word = self.segment.metadata[key].value.upper() if key in self else ""
        return {"S": "S", "X": "X", "KA": "K"}.get(word, "")

    def correction_hz(self, key: str) -> Decimal:
        """Return what must still be added to the values."""
        if not (stated_hz := self.decimal(key, "Hz")):
            return stated_hz
        applied = self.choice("CORRECTIONS_APPLIED", ("YES", "NO"), "")
        if applied == "NO":
            text = f"{key} of {stated_hz} Hz in {base_name(self.path)} is added to its values."
            self.notes.append(Note(Topic.TDM_METADATA, text))
            return stated_hz
        if not applied:
            text = f"{key} of {stated_hz} Hz is not added, since CORRECTIONS_APPLIED is absent."
            self.warn(key, f"{text} Set that to NO if the values still lack it.")
        return Decimal(0)

    def series(self, keyword: str, station: str) -> Series:
        """Return the rows of a keyword, whose tags are by a station's clock."""
        line, day, ns_of_day, value = self.segment.records[keyword]
        time_ns, exists = self.times_ns(Utc(day, ns_of_day), station)
        cause = "that day has no second 60"
        self.segment.faults += [Fault(at, cause, keyword) for at in line[~exists].tolist()]
        rows = np.flatnonzero(exists)
        return Series(line, time_ns, value).only(rows[np.argsort(time_ns[rows], kind="stable")])

    def time_ns(self, text: str, station: str) -> int | None:
        time, valid = parse_times([text])
        return int(self.times_ns(time, station)[0][0]) if valid[0] else None

    def times_ns(self, time: Utc, station: str) -> tuple[Integers, Mask]:
        system = self.choice("TIME_SYSTEM", ("UTC", *timescales.AHEAD_OF_TAI_NS, "TDB"))
        time_ns = timescales.from_utc(time)
        if system == "UTC":
            return time_ns, timescales.exists(time)
        ahead_ns = timescales.AHEAD_OF_TAI_NS["TT" if system == "TDB" else system]
        time_ns -= timescales.tai_minus_utc_s(time.day) * SECOND_NS + ahead_ns
        if system == "TDB":
            itrf_km = np.array(stations()[station].itrf_m or [0, 0, 0]) / 1000
            ahead_s = timescales.tdb_minus_tt_s(time_ns, itrf_km)
            time_ns -= np.rint(ahead_s * SECOND_NS).astype(np.int64)
        return time_ns, time.ns_of_day < DAY_S * SECOND_NS
