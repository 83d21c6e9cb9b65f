"""The weather of a pass: its files read, joined and cleared of spikes."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skyfreq import utc
from skyfreq.arrays import Array, Integers, Mask
from skyfreq.constants import SECOND_NS
from skyfreq.errors import Note, Topic, counted
from skyfreq.formats import ifms
from skyfreq.formats.weather import WeatherRows, read_level1b
from skyfreq.geometry import timescales
from skyfreq.geometry.timescales import iso
from skyfreq.media.weather import Weather, is_possible
from skyfreq.receivers.records import InputFile

# Humidity in %, pressure in hPa, temperature in Celsius: about the most that a gust front does.
_FASTEST_WEATHER_PER_MINUTE = np.array([15.0, 2.0, 4.0])
_ROUNDING = 0.0501  # Level 1b keeps one decimal


@runtime_checkable
class HoldsWeather(Protocol):
    """A receiver's record of the weather in one of its own files."""

    def weather_rows(self) -> WeatherRows: ...


def read_weather(file: InputFile) -> WeatherRows:
    if isinstance(file, HoldsWeather):
        return file.weather_rows()
    if file.detail == "L1A":
        return ifms.weather_rows(ifms.read(file.path))
    return read_level1b(file.path)


def differing_times_s(one: WeatherRows, other: WeatherRows) -> list[float]:
    """Return the POSIX times for which both have a possible reading, and not the same."""
    times_ms, readings = [], []
    for rows in (one, other):
        possible = is_possible(rows.readings)
        times_ms.append(np.rint(1000 * rows.time.posix_s()[possible]))
        readings.append(rows.readings[possible])
    shared_ms, first, second = np.intersect1d(times_ms[0], times_ms[1], return_indices=True)
    differ = (np.abs(readings[0][first] - readings[1][second]) > _ROUNDING).any(axis=1)
    return [float(time_ms) / 1000 for time_ms in shared_ms[differ]]


def merge_weather(
    files: Sequence[WeatherRows], span_s: tuple[float, float]
) -> tuple[Weather | None, list[Note]]:
    """Return the possible readings within a span of POSIX time, or else the nearest few.

    Where two files have a reading for one time, the earlier file's counts. The timeline lists
    Level 1a first, since Level 1b is rounded, and then goes by start and by name.
    """
    notes = [note for file in files for note in file.notes]
    if not files:
        return None, notes
    time = utc.Utc(*map(np.concatenate, zip(*(file.time for file in files), strict=True)))
    readings = np.concatenate([file.readings for file in files])
    outside_s = np.maximum(np.maximum(span_s[0] - time.posix_s(), time.posix_s() - span_s[1]), 0)
    possible = is_possible(readings)
    if impossible := int((~possible & (outside_s == 0)).sum()):
        text = f"{counted(impossible, 'impossible weather reading')} left out."
        notes.append(Note(Topic.IMPOSSIBLE_WEATHER, text, True))
    if not possible.any():
        return None, notes
    nearest_s = outside_s[possible].min()
    kept = possible & (outside_s <= (nearest_s + 600 if nearest_s else 0))
    time_ns, rows = np.unique(timescales.from_utc(time)[kept], return_index=True)
    weather, jumps = _without_spikes(Weather(time_ns, readings[kept][rows]))
    return weather, notes + jumps


def _too_fast(change: Array, span_ns: Array | Integers) -> Mask:
    minutes = np.maximum(span_ns / (60 * SECOND_NS), 1)
    return np.logical_or.reduce(np.abs(change) > np.outer(minutes, _FASTEST_WEATHER_PER_MINUTE), 1)


def _without_spikes(weather: Weather) -> tuple[Weather, list[Note]]:
    """Leave out one or two readings far from their neighbours. A lasting jump may be real."""
    time_ns, readings = weather
    notes = []
    if len(time_ns) >= 5:
        windows = sliding_window_view(np.pad(np.arange(len(time_ns)), 2, mode="reflect"), 5)
        usual = np.sort(readings[windows], axis=1)[:, 2]
        spikes = _too_fast(readings - usual, np.abs(np.diff(time_ns[windows])).mean(axis=1))
        if spikes.any() and not spikes.all():
            count, first = counted(int(spikes.sum()), "weather spike"), iso(time_ns[spikes][0])
            notes.append(
                Note(Topic.IMPOSSIBLE_WEATHER, f"{count} left out; the first at {first}.", True)
            )
            time_ns, readings = time_ns[~spikes], readings[~spikes]
    if (jumps := _too_fast(np.diff(readings, axis=0), np.diff(time_ns))).any():
        text = (
            f"The weather jumps at {iso(time_ns[1:][jumps][0])}, faster than air does, and column "
            "11 follows it. Delete the readings that are wrong."
        )
        notes.append(Note(Topic.IMPOSSIBLE_WEATHER, text, True))
    return Weather(time_ns, readings), notes
