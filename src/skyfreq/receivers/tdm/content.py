"""All that one TDM holds, gathered from its segments."""

from collections import Counter, defaultdict
from functools import lru_cache

import numpy as np

from skyfreq.arrays import Array, Integers
from skyfreq.bundle import missions, stations
from skyfreq.constants import DOWNLINK_RANGE_HZ, SECOND_NS, ZERO_CELSIUS_K, band_of
from skyfreq.errors import InputError, Note, Topic, file_error
from skyfreq.files import base_name
from skyfreq.formats import tdm_reader
from skyfreq.formats.tdm_reader import Fault, Segment, kind_of
from skyfreq.level2.rows import GAP_PERIODS
from skyfreq.media.weather import Weather
from skyfreq.receivers.tdm.lost import mark_lost
from skyfreq.receivers.tdm.received import Received, received
from skyfreq.receivers.tdm.segment import Metadata, Series, fault_notes
from skyfreq.receivers.tdm.sent import Sent, uplink_rows
from skyfreq.storage.file_cache import stamp_of

_WEATHER = ("RHUMIDITY", "PRESSURE", "TEMPERATURE")  # in the order of Weather.readings
_DBM_PER_DBW = 30.0
_POWER_RANGE_DBW = (-300.0, 100.0)


def content_of(path: str) -> "Content":
    return _remembered(path, (stamp_of(path), repr(missions()), repr(stations())))


@lru_cache(maxsize=4)  # the Tracks of a pass come from the same few files
def _remembered(path: str, _stamp: object) -> "Content":
    return Content(path)


class Content:
    """A segment that cannot be understood costs only its own rows."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.received: list[Received] = []
        self.sent: dict[tuple[str, str, str], Sent] = defaultdict(Sent)  # mission, station, band
        self.weather: dict[str, Weather] = {}  # by station
        self.refusals: list[str] = []  # why segments are left out
        self.notes: list[Note] = []  # for all that is made from the file

        message = tdm_reader.read(path)
        self.skipped = sum((segment.other_kinds for segment in message.segments), Counter())
        self._readings: dict[str, dict[str, list[Series]]] = defaultdict(lambda: defaultdict(list))
        self._unread_uplinks: set[int] = set()  # the lines of their segments
        segments = [Metadata(path, segment) for segment in message.segments]
        for segment in (segment for segment in message.segments if segment.metadata_faults):
            line, cause, *_ = segment.metadata_faults[0]
            self._refuse(segment, file_error(path, f"{cause}. Correct that.", line))
        # Each step takes its keywords out of the segments, and may rest on the steps before it.
        for step in (self._frequencies, self._uplink, self._rates_apart, self._power, self._air):
            for metadata in segments:
                try:
                    step(metadata)
                except InputError as error:
                    self._refuse(metadata.segment, error)
        self._join_weather()
        for metadata in segments:
            mark_lost(metadata, self.sent, metadata.segment.line in self._unread_uplinks)
        self._close_uplinks()
        self._gather_notes(segments, message.faults)

    @property
    def skipped_kinds(self) -> str:
        return ", ".join(f"{keyword} ({count})" for keyword, count in sorted(self.skipped.items()))

    def _refuse(self, segment: Segment, error: InputError) -> None:
        count = sum(len(records.line) for records in segment.records.values())
        self.refusals.append(f"{error} The segment's rows ({count}) are left out.")
        if any("TRANSMIT_FREQ" in keyword for keyword in segment.records):
            self._unread_uplinks.add(segment.line)
        segment.records.clear()

    def _close_uplinks(self) -> None:
        for (mission, station, _), sent in self.sent.items():
            receptions_ns = [
                (
                    int(found.rows.time_ns[0]),
                    int(found.rows.time_ns[-1]) + round(found.count_s * 1e9),
                )
                for found in self.received
                if (found.link.mission, found.link.sender) == (mission, station)
            ]
            sent.close(receptions_ns, round(2 * missions()[mission].max_light_time_s * SECOND_NS))

    def _frequencies(self, metadata: Metadata) -> None:
        records = metadata.segment.records
        if any(kind_of(keyword) == "RECEIVE_FREQ" for keyword in records):
            for keyword in sorted(
                records.keys() & {"RECEIVE_FREQ", f"RECEIVE_FREQ_{metadata.route[-1]}"}
            ):
                self.received += received(metadata, keyword)
                metadata.has_receptions = True
                del records[keyword]

    def _uplink(self, metadata: Metadata) -> None:
        records = metadata.segment.records
        if not any(kind_of(keyword) == "TRANSMIT_FREQ" for keyword in records):
            return
        first, second = metadata.route[:2]
        keyword, rate_keyword = f"TRANSMIT_FREQ_{first}", f"TRANSMIT_FREQ_RATE_{first}"
        if keyword not in records:
            return
        usual_hz = float(np.median(records[keyword].value))
        if len(metadata.route) == 2 and band_of(usual_hz, DOWNLINK_RANGE_HZ):
            text = (
                f"{base_name(self.path)} states that the spacecraft sent {usual_hz} Hz. That "
                "is used only if you set spacecraft_frequency_hz to it."
            )
            metadata.notes.append(Note(Topic.SPACECRAFT_FREQUENCY, text))
            return
        station = stations().code_for(metadata.participant(first))
        mission = missions().code_for(metadata.participant(second))
        band, rows = uplink_rows(metadata, keyword, metadata.series(keyword, station))
        rates = metadata.series(rate_keyword, station) if rate_keyword in records else None
        if len(rows.line):
            self.sent[mission, station, band].add(metadata, station, rows, rates)
            records.pop(rate_keyword, None)
        del records[keyword]

    def _rates_apart(self, metadata: Metadata) -> None:
        records = metadata.segment.records
        if not any(kind_of(keyword) == "TRANSMIT_FREQ_RATE" for keyword in records):
            return
        first, second = metadata.route[:2]
        station = stations().code_for(metadata.participant(first))
        own = missions().code_for(metadata.participant(second)), station
        band, keyword = metadata.band("TRANSMIT_BAND"), f"TRANSMIT_FREQ_RATE_{first}"
        fitting = [s for key, s in self.sent.items() if key[:2] == own and band in ("", key[2])]
        if keyword in records and len(fitting) == 1:
            fitting[0].add_rates(metadata, station, metadata.series(keyword, station))
            del records[keyword]
        elif keyword in records:
            metadata.warn("", f"{keyword} is not used: it fits no one uplink of the same file.")

    def _power(self, metadata: Metadata) -> None:
        if (keyword := "CARRIER_POWER") not in metadata.segment.records:
            return
        station, band = self._station_of(metadata), metadata.band("RECEIVE_BAND")
        named = {missions().code_for(name) for name in metadata.participants}
        fitting = [found for found in self.received if found.notes is metadata.notes] or [
            found
            for found in self.received
            if found.link.station == station and found.link.mission in named
            if band in ("", found.band)
        ]
        if len({found.band for found in fitting}) != 1:
            return
        rows = metadata.series(keyword, station)
        possible = (_POWER_RANGE_DBW[0] < rows.value) & (rows.value < _POWER_RANGE_DBW[1])
        cause = "that is no carrier's power in dBW"
        metadata.segment.faults += [
            Fault(at, cause, keyword) for at in rows.line[~possible].tolist()
        ]
        for found in fitting:
            level_db = _at(found.rows.time_ns, rows.only(possible)) + _DBM_PER_DBW
            found.level_db = np.where(np.isnan(found.level_db), level_db, found.level_db)
        del metadata.segment.records[keyword]

    def _air(self, metadata: Metadata) -> None:
        for keyword in (keyword for keyword in _WEATHER if keyword in metadata.segment.records):
            station = self._station_of(metadata)
            rows = metadata.series(keyword, station)  # first, since it may refuse the segment
            self._readings[station][keyword].append(rows)
            del metadata.segment.records[keyword]

    def _station_of(self, metadata: Metadata) -> str:
        """Return the station whose readings a segment holds. Among several, it is the receiver."""
        names = metadata.participants or [metadata.participant(1)]
        if "PATH" in metadata:
            names.insert(0, metadata.participant(metadata.route[-1]))
        codes = [stations().code_for(name) for name in names]
        known = {found.link.station for found in self.received} | {key[1] for key in self.sent}
        return next((code for code in codes if code in known or code in stations()), codes[0])

    def _join_weather(self) -> None:
        """Bring the three quantities to the times of the pressure."""
        for station, readings in self._readings.items():
            joined = {key: _joined(series) for key, series in readings.items()}
            if absent := [
                key for key in _WEATHER if key not in joined or not joined[key].line.size
            ]:
                self.skipped.update({key: len(series.line) for key, series in joined.items()})
                text = (
                    f"The weather of {station} in {base_name(self.path)} is not used, since it "
                    f"lacks {' and '.join(absent)}."
                )
                self.notes.append(Note(Topic.WEATHER, text, True))
                continue
            time_ns = joined["PRESSURE"].time_ns
            columns = [
                np.interp(time_ns - time_ns[0], joined[key].time_ns - time_ns[0], joined[key].value)
                for key in _WEATHER
            ]
            columns[2] -= ZERO_CELSIUS_K
            self.weather[station] = Weather(time_ns, np.column_stack(columns))

    def _gather_notes(self, segments: list[Metadata], faults: list[Fault]) -> None:
        """Keep a note with its segment's frequencies, or with the file if the segment has none."""
        for metadata in segments:
            segment = metadata.segment
            self.skipped.update({key: len(rows.line) for key, rows in segment.records.items()})
            if metadata.has_receptions:
                metadata.notes += fault_notes(self.path, segment.faults)
            else:
                self.notes += metadata.notes
                faults += segment.faults
        self.notes += fault_notes(self.path, faults)
        for text in self.refusals:
            text = text.replace(self.path, base_name(self.path), 1)
            self.notes.append(Note(Topic.FAULTY_RECORDS, text, True))
        if self.skipped:
            text = f"Skipped in {base_name(self.path)}: {self.skipped_kinds}."
            is_notable = any(key.startswith("RECEIVE_FREQ") for key in self.skipped)
            text += " Only the frequency at the end of PATH is read." * is_notable
            self.notes.append(Note(Topic.SKIPPED_RECORDS, text, is_notable))
            if is_notable and not self.received:  # then no table may come to carry that note
                cure = "Give RECEIVE_FREQ the number of the last participant in PATH."
                self.refusals.append(f"{self.path}: none of its receptions is read. {cure}")


def _joined(series: list[Series]) -> Series:
    rows = Series._make(map(np.concatenate, zip(*series, strict=True)))
    return rows.only(np.unique(rows.time_ns, return_index=True)[1])


def _at(time_ns: Integers, readings: Series) -> Array:
    """Return the line between the readings. None is made up across a gap or beyond the ends."""
    read_ns, values = _joined([readings])[1:]
    if not read_ns.size:
        return np.full(len(time_ns), np.nan)
    after = np.searchsorted(read_ns, time_ns).clip(max=len(read_ns) - 1)
    steps_ns = np.diff(read_ns, prepend=read_ns[0])
    is_bridged = steps_ns[after] <= GAP_PERIODS * np.median(steps_ns[len(read_ns) > 1 :])
    line = np.interp(time_ns - read_ns[0], read_ns - read_ns[0], values, np.nan, np.nan)
    return np.where(is_bridged | (read_ns[after] == time_ns), line, np.nan)
