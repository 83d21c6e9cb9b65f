"""Reading the files of a pass into Tracks and weather."""

from dataclasses import dataclass, field

from skyfreq.errors import Note
from skyfreq.level2.track import Track
from skyfreq.media.weather import Weather
from skyfreq.passes.model import Pass
from skyfreq.passes.weather import merge_weather, read_weather
from skyfreq.receivers.registry import read_track


@dataclass
class Merged:
    tracks: list[Track]
    weather: Weather | None
    notes: list[Note]
    transmitter_weather: dict[str, Weather | None] = field(default_factory=dict)  # by station


def merge_pass(the_pass: Pass) -> Merged:
    tracks = [read_track(recording, the_pass.choices) for recording in the_pass.recordings]
    readings = [read_weather(file) for file in the_pass.weather]
    merged = Merged(tracks, *merge_weather(readings, the_pass.weather_span_s))
    for code in dict.fromkeys(file.station for file in the_pass.transmitter_weather):
        readings = [read_weather(f) for f in the_pass.transmitter_weather if f.station == code]
        merged.transmitter_weather[code], notes = merge_weather(readings, the_pass.weather_span_s)
        merged.notes += notes
    return merged
