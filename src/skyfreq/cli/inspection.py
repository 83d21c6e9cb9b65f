"""What skyfreq reads from one file, as facts for `skyfreq inspect`."""

import re
from collections.abc import Callable
from pathlib import Path

from skyfreq.ancillary import kernel_file
from skyfreq.bundle import stations
from skyfreq.cli import media_facts
from skyfreq.dates import describe_span, iso_day
from skyfreq.errors import InputError
from skyfreq.formats import klobuchar, predict, processing_log, rinex_doris
from skyfreq.geometry.timescales import rough_posix_s
from skyfreq.passes.identify import identify_with_receiver
from skyfreq.passes.ramp_files import ramp_facts
from skyfreq.passes.unusable import EMPTY
from skyfreq.passes.weather import HoldsWeather, read_weather
from skyfreq.receivers.facts import Facts, time_facts, value_range
from skyfreq.receivers.records import (
    CARDS,
    DSN_WEATHER,
    KLOBUCHAR,
    OLD_LOG,
    RAMPS,
    SKIPPED,
    WEATHER,
    InputFile,
)
from skyfreq.settings.model import Settings

ERROR = "error"
_KERNELS = {
    kernel_file.ORBIT: "SPICE orbit kernel",
    kernel_file.ORIENTATION: "SPICE orientation kernel",
    kernel_file.LEAP_SECONDS: "SPICE leap-second kernel",
    kernel_file.FRAMES: "SPICE frame kernel",
    kernel_file.META: "SPICE meta-kernel",
}


def report(path: str, settings: Settings) -> list[tuple[str, str]]:
    """Return each fact once, as far as the file can be read, and then why it cannot."""
    facts: list[tuple[str, str]] = []
    try:
        Path(path).open("rb").close()
        for key, value in describe(path, settings):
            facts.append((key, str(value)))
    except InputError as error:
        facts.append((ERROR, str(error)))
    except OSError as error:
        facts.append((ERROR, f"{error.strerror}."))
    # The path is the heading.
    heading = re.compile(rf"^{re.escape(path)}[:,] ")
    return list(dict.fromkeys((key, heading.sub("", text)) for key, text in facts))


def describe(path: str, settings: Settings) -> Facts:
    receiver, files = identify_with_receiver(path, settings.active_table_keys)
    file = files[0]
    if receiver and (file.kind not in (WEATHER, SKIPPED) or isinstance(file, HoldsWeather)):
        yield from receiver.facts(files)
        return
    if file.problem:
        raise InputError(file.problem)
    if file.kind == SKIPPED:
        yield from _doris(file) if file.detail == "RINEX DORIS" else _other(file)
        return
    readers: dict[str, Callable[[InputFile], Facts]] = {
        WEATHER: _weather,
        KLOBUCHAR: _klobuchar,
        OLD_LOG: _old_log,
        RAMPS: ramp_facts,
        CARDS: lambda file: media_facts.card_facts(file.path),
        DSN_WEATHER: lambda file: media_facts.weather_facts(file.path),
    }
    yield from readers[file.kind](file) if file.kind in readers else _predict(file, settings)


def _weather(file: InputFile) -> Facts:
    rows = read_weather(file)
    yield "kind", f"IFMS Level 1{file.detail[-1].lower()} weather"
    yield "station", stations()[file.station].name
    yield from time_facts(rows.time)
    units = {"humidity": "%", "pressure": "hPa", "temperature": "C"}
    for (name, unit), values in zip(units.items(), rows.readings.T, strict=True):
        yield name, value_range(values, 1, unit)
    yield from (("warning", note.text) for note in rows.notes)


def _klobuchar(file: InputFile) -> Facts:
    coefficients = klobuchar.read(file.path)
    yield "kind", f"Klobuchar coefficients, {klobuchar.kind_of(file.name)}"
    yield "day", iso_day(file.start_s)
    yield "alpha", " ".join(f"{value:.4e}" for value in coefficients.alpha)
    yield "beta", " ".join(f"{value:.4e}" for value in coefficients.beta)


def _old_log(file: InputFile) -> Facts:
    log = processing_log.read(file.path)
    yield "kind", "old processing log"
    for key, value in log.choices.items():
        yield key, value if isinstance(value, str) else "yes" if value else "no"
    yield from (("used", name) for name in log.used)
    yield from (("created", name) for name in log.created)
    yield from (("warning", message) for message in log.unreadable.values())


def _predict(file: InputFile, settings: Settings) -> Facts:
    table = predict.read(file.path, settings.predict_columns)
    yield "kind", "predict table"
    yield from time_facts(table.time)
    yield "uplink Doppler", value_range(table.uplink_doppler * 1e6, 6, "ppm")
    yield "downlink Doppler", value_range(table.downlink_doppler * 1e6, 6, "ppm")
    yield "two-way light time", value_range(table.round_trip_s, 6, "s")
    yield "elevation", value_range(table.elevation_deg, 3, "deg")
    yield "azimuth", value_range(table.azimuth_deg, 3, "deg")


def _doris(file: InputFile) -> Facts:
    content = rinex_doris.read(file.path)
    yield "kind", "RINEX DORIS; skipped among the inputs, and reduced by `skyfreq doris`"
    yield "satellite", content.satellite
    yield "epochs", content.epochs
    yield "records", f"{len(content.beacon)}, of {len(set(content.beacon))} beacons"


def _other(file: InputFile) -> Facts:
    kernel = kernel_file.examine(file.path)
    if kernel.damage:
        raise InputError(f"{kernel.damage} Get it again.")
    if not kernel.kind:
        if file.detail == EMPTY:
            raise InputError(f"{file.path}: the file is empty. Get it again, or remove it.")
        if file.detail in ("other", "document", "image", "packed"):
            raise InputError(f"{file.path}: this is no kind of file that skyfreq uses.")
        yield "kind", f"{file.detail}; skipped among the inputs"
        return
    yield "kind", "CCSDS OEM, an orbit for the kernels" if kernel.objects else _KERNELS[kernel.kind]
    yield from (("object", ", ".join(names)) for names in kernel.objects)
    for segment in kernel_file.identified(kernel).segments:
        span = describe_span(rough_posix_s(segment.start_tdb_s), rough_posix_s(segment.end_tdb_s))
        yield f"body {segment.body}", f"{span}, against {segment.centre}"
    yield from (("loads", path) for path in kernel.listed)
