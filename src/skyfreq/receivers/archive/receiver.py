"""Archived Level 2 tables behind the receiver protocol."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from skyfreq import utc
from skyfreq.bundle import missions
from skyfreq.errors import InputError, Note, Topic
from skyfreq.formats import level2_table, marks_file
from skyfreq.formats.text import unpacked_name
from skyfreq.formats.weather import is_level1b_weather
from skyfreq.level2.choices import Choices
from skyfreq.level2.product import leading_statistics
from skyfreq.level2.track import ONE_WAY, Track
from skyfreq.origins import LINK, Origin, Source
from skyfreq.receivers.archive.count_times import Labelled
from skyfreq.receivers.archive.link import dsn_link, esa_link
from skyfreq.receivers.archive.survey import labelled_count, labelled_link, survey
from skyfreq.receivers.archive.track import archive_track
from skyfreq.receivers.esa.names import Named, by_name, by_name_or_label, is_other_product
from skyfreq.receivers.esa.row_times import starts_with_a_time
from skyfreq.receivers.esa.series import SeriesPart
from skyfreq.receivers.facts import Facts, time_facts, track_facts, value_range
from skyfreq.receivers.protocol import Candidate, Receiver, Surroundings
from skyfreq.receivers.records import LEVEL2, InputFile, Recording, SteadyUplink
from skyfreq.review import table_marks

_EXAMPLE = "M32ICL1L02_D2X_133621819_00.TAB"


@dataclass(kw_only=True)
class ArchivedPart(SeriesPart):
    is_derived: ClassVar[bool] = True
    rests_on_label: ClassVar[bool] = True

    stated_uplinks: list[SteadyUplink] = field(default_factory=list)
    labelled_link: str = ""  # of a table of ESA's, asked only without column 7
    labelled_count: Labelled | None = None

    @property
    def uplinks(self) -> list[SteadyUplink]:
        return self.stated_uplinks

    @property
    def reading(self) -> list[Any]:
        labelled = [self.labelled_link, self.labelled_count and self.labelled_count.count_s]
        return super().reading + [stated for stated in labelled if stated]


@dataclass(kw_only=True)
class DsnTable(ArchivedPart):
    """A table that is named as the DSN's are. Each is a recording of its own."""

    longest_break_s: ClassVar[float] = 3600

    source: str = ""

    def continues(self, last: Self, break_s: float) -> bool:
        return False

    @property
    def product_name(self) -> tuple[str, str, float]:
        return self.source, f"DP{self.band}", self.origin_s

    @property
    def product_type(self) -> str:
        return self.source


def _as_part(named: Named) -> ArchivedPart:
    return named.as_record(DsnTable if named.source else ArchivedPart)


def _with_dsn_link(track: Track, part: DsnTable) -> Track:
    """Set the link of a table whose uplink is constant."""
    track = replace(track, link=part.link, transmitter=part.transmitter)
    if part.labelled_link == part.link:
        track.origins[LINK] = Origin("", Source.FILE, f"the label of {unpacked_name(part.name)}")
        return track
    track.origins[LINK] = Origin("", Source.DEFAULT, "no label states it")
    text = (
        f"No label says who sent the uplink of {unpacked_name(part.name)}. The link is taken as "
        "two-way, and the residuals are wrong if it is three-way. Put its label beside it."
    )
    track.notes.append(Note(Topic.DOUBTFUL_LINK, text, True))
    return track


class ArchiveReceiver(Receiver):
    key, title, version = "L02T", "Level 2 Doppler table", 3
    own_choices = ("input_count_s",)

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
        part = _as_part(by_name_or_label(file.path, LEVEL2, _EXAMPLE))
        if part.kind == LEVEL2 and not part.problem:
            try:
                part.labelled_count = labelled_count(file.path)
                found = survey(file.path, part.labelled_count)
                part.set_span(found.start_s, found.stop_s)
                part.period_s, part.stated_uplinks = found.period_s, found.uplinks
                is_dsn = isinstance(part, DsnTable)
                if is_dsn or not found.has_column_7:
                    part.labelled_link = labelled_link(file.path)
                link = dsn_link(file.path, found, part.labelled_link) if is_dsn else esa_link(found)
                part.link, part.uplink_band, part.transmitter, part.lacks_uplink = link
                part.stretches_s = found.stretches_s if part.lacks_uplink else []
                if part.link or part.lacks_uplink:  # its column 7 is of the time of sending
                    part.stated_uplinks = []
            except InputError as error:
                part.problem = str(error)
        return [part]

    def by_name(self, path: str) -> InputFile | None:
        named = by_name(path)
        return _as_part(named) if named.kind == LEVEL2 else None

    def equip(self, recordings: Sequence[Recording], around: Surroundings) -> None:
        if around.choices.uplink_file:
            raise InputError(
                "uplink_file cannot correct an archived table, whose sky frequency is already "
                "made. Give the Level 1a files, or unset it."
            )

    def read_track(self, recording: Recording, choices: Choices) -> Track:
        first = recording.parts(ArchivedPart)[0]
        tables = {file.path: level2_table.read(file.path) for file in recording.files}
        link = (
            ONE_WAY if choices.one_way or first.lacks_uplink else first.link or first.labelled_link
        )
        # The tables of one recording have one count time, so any of their labels serves.
        label = next(filter(None, (p.labelled_count for p in recording.parts(ArchivedPart))), None)
        mission = missions()[first.mission] if first.mission else None
        name, given_s = recording.product, choices.input_count_s
        track = archive_track(
            name, first.channel, first.band, tables, link, given_s, label, mission
        )
        if not isinstance(first, DsnTable):
            return track
        track.is_drift_known = False
        if first.lacks_uplink and first.link:
            origin = Origin("", Source.FILE, f"the label of {unpacked_name(first.name)}")
            track.origins[LINK] = origin
        return track if link == ONE_WAY else _with_dsn_link(track, first)

    def facts(self, files: Sequence[InputFile]) -> Facts:
        (file,) = files
        if file.problem and file.station:
            raise InputError(file.problem)
        table = level2_table.read(file.path).table
        yield "kind", self.title
        if isinstance(file, ArchivedPart) and file.station:
            yield from file.source_facts()
            track = self.read_track(Recording([file]), Choices())
            if file.lacks_uplink:
                track = replace(track, link=file.link, is_link_guessed=not file.link)
                yield "uplink", "to be taken from the ramps in another file"
            yield from track_facts(track)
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
