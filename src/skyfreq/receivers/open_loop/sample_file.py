"""Plain sample files, each with a small file that describes it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from skyfreq.constants import DAY_S, SECOND_NS
from skyfreq.errors import file_error
from skyfreq.formats import sample_file
from skyfreq.geometry import timescales
from skyfreq.level2.choices import Choices
from skyfreq.level2.track import Track
from skyfreq.receivers.dsn.receiver import DsnPart
from skyfreq.receivers.open_loop.receiver import OpenLoopReceiver, open_loop_track, set_link
from skyfreq.receivers.open_loop.rows import Stretch, Tuning
from skyfreq.receivers.protocol import Candidate, Surroundings
from skyfreq.receivers.records import DOPPLER, SAMPLES, InputFile, Recording


@dataclass(kw_only=True)
class DescribedPart(DsnPart):
    samples_name: str
    samples_sha256: str

    @property
    def rests_on_other_files(self) -> bool:
        return True  # the samples can change under their description

    @property
    def samples(self) -> InputFile:
        return InputFile(
            str(Path(self.path).parent / self.samples_name), SAMPLES, self.samples_sha256
        )


class SampleFileReceiver(OpenLoopReceiver):
    key, title, version = "SAMP", "description of open-loop samples", 2

    def claims(self, file: Candidate) -> bool:
        return sample_file.is_description(file.head)

    def describe(self, file: Candidate) -> Sequence[InputFile]:
        found = sample_file.read_description(file.path)
        length_s = found.sample_count / found.rate_hz
        if length_s > 3 * DAY_S:
            cause = f"its samples last {length_s / DAY_S:.0f} days. Check rate_hz."
            raise file_error(file.path, cause)
        samples = Path(file.path).parent / found.samples_name
        try:
            sha256 = file.sha256_of(str(samples))
        except OSError as error:
            raise file_error(samples, f"cannot be read ({error.strerror}).") from None
        part = DescribedPart(
            file.path,
            DOPPLER,
            start_s=found.start_s,
            stop_s=found.start_s + length_s,
            band=found.band,
            uplink_band=found.uplink_band,
            samples_name=found.samples_name,
            samples_sha256=sha256,
        )
        set_link(part, found.spacecraft, found.station, found.uplink_station)
        return [part]

    def equip(self, recordings: Sequence[Recording], around: Surroundings) -> None:
        super().equip(recordings, around)
        for recording in recordings:
            recording.companions[:0] = [part.samples for part in recording.parts(DescribedPart)]

    def read_track(self, recording: Recording, choices: Choices) -> Track:
        return open_loop_track(recording, _stretches(recording), choices)


def _stretches(recording: Recording) -> Iterator[Stretch]:
    end_ns = None
    for file in recording.files:
        stretch = _sample_stretch(file.path)
        if end_ns is not None and stretch.start_ns < end_ns - 1000:
            cause = "its samples start before those of another file end. Remove one of them."
            raise file_error(file.path, cause)
        end_ns = stretch.start_ns + round(stretch.summary()[0] * SECOND_NS)
        yield stretch


def _sample_stretch(path: str) -> Stretch:
    found = sample_file.read_description(path)
    from_s, to_s, sky_hz, rate_hz_s = found.tuning.T
    tuning = Tuning(sky_hz[0], from_s, to_s, np.array([sky_hz - sky_hz[0], rate_hz_s, 0 * to_s]))
    summary = found.sample_count / found.rate_hz, tuning
    start_ns = timescales.from_posix(found.start_s)
    return Stretch(path, start_ns, found.rate_hz, sample_file.pieces(found), lambda: summary)
