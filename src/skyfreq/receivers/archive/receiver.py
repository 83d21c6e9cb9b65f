"""Archived Level 2 tables behind the receiver protocol."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from skyfreq import utc
from skyfreq.errors import InputError
from skyfreq.formats import level2_table, marks_file
from skyfreq.formats.weather import is_level1b_weather
from skyfreq.level2.choices import Choices
from skyfreq.level2.product import leading_statistics
from skyfreq.level2.track import Track
from skyfreq.receivers.archive.track import archive_track
from skyfreq.receivers.esa.names import by_name, by_name_or_label, is_other_product
from skyfreq.receivers.esa.row_times import row_times, starts_with_a_time
from skyfreq.receivers.esa.series import SeriesPart
from skyfreq.receivers.facts import Facts, time_facts, track_facts, value_range
from skyfreq.receivers.protocol import Candidate, Receiver, Surroundings
from skyfreq.receivers.records import LEVEL2, InputFile, Recording
from skyfreq.review import table_marks

_EXAMPLE = "M32ICL1L02_D2X_133621819_00.TAB"


@dataclass(kw_only=True)
class ArchivedPart(SeriesPart):
    is_derived: ClassVar[bool] = True


class ArchiveReceiver(Receiver):
    key, title, version = "L02T", "Level 2 Doppler table", 1

    def claims(self, file: Candidate) -> bool:
        if level2_table.is_level2(file.text):
            return not is_other_product(by_name(file.path))
        # With a bad first row it is taken by its name, so that the reader can name the line.
        return (
            starts_with_a_time(file.text)
            and by_name(file.path).kind == LEVEL2
            and not is_level1b_weather(file.text)
        )

    def describe(self, file: Candidate) -> Sequence[InputFile]:
        part = by_name_or_label(file.path, LEVEL2, _EXAMPLE).as_record(ArchivedPart)
        if part.kind == LEVEL2 and not part.problem:
            try:
                first_s, last_s, part.period_s = row_times(file.path)
                part.set_span(first_s - part.period_s / 2, last_s + part.period_s / 2)
            except InputError as error:
                part.problem = str(error)
        return [part]

    def by_name(self, path: str) -> InputFile | None:
        named = by_name(path)
        return named.as_record(ArchivedPart) if named.kind == LEVEL2 else None

    def equip(self, recordings: Sequence[Recording], around: Surroundings) -> None:
        if around.choices.uplink_file:
            raise InputError(
                "uplink_file cannot correct an archived table, whose sky frequency is already "
                "made. Give the Level 1a files, or unset it."
            )

    def read_track(self, recording: Recording, choices: Choices) -> Track:
        first = recording.first
        tables = {file.path: level2_table.read(file.path) for file in recording.files}
        return archive_track(
            recording.product, first.channel, first.band, first.period_s, tables, choices.one_way
        )

    def facts(self, files: Sequence[InputFile]) -> Facts:
        (file,) = files
        if file.problem and file.station:
            raise InputError(file.problem)
        table = level2_table.read(file.path).table
        yield "kind", self.title
        if isinstance(file, ArchivedPart) and file.station:
            yield from file.source_facts()
            yield from track_facts(self.read_track(Recording([file]), Choices()))
        else:
            yield from time_facts(utc.parse(table["utc"], utc.ISO)[0])
        yield "transmit frequency", value_range(table["transmit_hz"], 6, "Hz")
        time_s, residual_hz = table["tdb_s"], table["residual_hz"]
        is_marked = np.zeros(len(time_s), dtype=bool)
        if (np.diff(time_s) > 0).all():
            is_marked = table_marks.is_marked(table, marks_file.read_beside(file.path))
        mean_hz, deviation_hz, _ = leading_statistics(residual_hz, is_marked)
        if np.isfinite(mean_hz):
            yield "residual, first 40 %", f"{mean_hz * 1e3:.3f} +- {deviation_hz * 1e3:.3f} mHz"
        if file.problem:
            yield "warning", file.problem
