"""Level 1a files behind the receiver protocol."""

from collections.abc import Sequence

from skyfreq.errors import InputError
from skyfreq.formats import ifms
from skyfreq.level2.choices import Choices
from skyfreq.level2.track import Track
from skyfreq.receivers.esa.names import by_name
from skyfreq.receivers.esa.series import SeriesFile
from skyfreq.receivers.facts import Facts, time_facts, track_facts, value_range
from skyfreq.receivers.ifms.headers import IfmsPart, level1a_record
from skyfreq.receivers.ifms.track import DopplerPart, ifms_track
from skyfreq.receivers.ifms.uplink import correct_uplinks
from skyfreq.receivers.protocol import Candidate, Receiver, Surroundings
from skyfreq.receivers.records import DOPPLER, GAIN, InputFile, Recording


class IfmsReceiver(Receiver):
    key, title, version = "IFMS", "IFMS Level 1a", 2

    def claims(self, file: Candidate) -> bool:
        return ifms.is_level1a(file.text)

    def describe(self, file: Candidate) -> Sequence[InputFile]:
        return [level1a_record(file.path, file.text, file.spellings)]

    def by_name(self, path: str) -> InputFile | None:
        named = by_name(path)
        return named.as_record(IfmsPart) if named.kind == DOPPLER else None

    def equip(self, recordings: Sequence[Recording], around: Surroundings) -> None:
        for recording in recordings:
            first = recording.first
            channel = 3 - first.channel if around.choices.swap_agc_channels else first.channel
            near = around.timeline.during(GAIN, first.station, first.start_s, recording.stop_s)
            recording.companions = [
                file
                for file in near
                if isinstance(file, SeriesFile)
                and (file.mission, file.unit, file.channel) == (first.mission, first.unit, channel)
            ]
        if not any(file.problem for recording in recordings for file in recording.files):
            correct_uplinks(recordings, around.choices, around.spellings)

    def read_track(self, recording: Recording, choices: Choices) -> Track:
        first = recording.first
        parts = [
            DopplerPart(file.path, ifms.doppler_rows(ifms.read(file.path)), file.setup)
            for file in recording.parts(IfmsPart)
        ]
        gain = [ifms.gain_rows(ifms.read(file.path)) for file in recording.beside(GAIN)]
        return ifms_track(
            recording.product, first.channel, first.period_s, parts, gain, choices.one_way
        )

    def facts(self, files: Sequence[InputFile]) -> Facts:
        (file,) = files
        if file.problem or not isinstance(file, SeriesFile):
            raise InputError(file.problem)
        if not isinstance(file, IfmsPart):
            yield from _gain_facts(file)
            return
        yield "kind", f"{self.title} Doppler"
        yield from file.source_facts()
        if file.setup.uplink_hz:
            yield "uplink", f"{file.setup.uplink_hz:.6f} Hz"
            yield "transponder ratio", f"{file.setup.numerator}/{file.setup.denominator}"
        yield from track_facts(self.read_track(Recording([file]), Choices()))


def _gain_facts(file: SeriesFile) -> Facts:
    rows = ifms.gain_rows(ifms.read(file.path))
    yield "kind", "IFMS Level 1a AGC (gain)"
    yield from file.source_facts()
    yield from time_facts(rows.time)
    yield "carrier level", value_range(rows.level_dbm, 1, "dBm")
    yield from (("warning", note.text) for note in rows.notes)
