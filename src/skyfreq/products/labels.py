"""The TAB and LBL files of a pass, as bytes."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from skyfreq import __version__
from skyfreq.arrays import Table
from skyfreq.bundle import bodies, stations
from skyfreq.constants import band_name
from skyfreq.dates import creation_time
from skyfreq.errors import Topic
from skyfreq.files import base_name, md5_of
from skyfreq.formats import fixed_width, label, level2_table
from skyfreq.formats.fixed_width import Column
from skyfreq.formats.label import Bare, Statement
from skyfreq.formats.text import unpacked_name
from skyfreq.level2.product import Product
from skyfreq.level2.track import ONE_WAY
from skyfreq.passes.model import Pass
from skyfreq.products.local_paths import without_folders
from skyfreq.receivers.records import Recording
from skyfreq.settings.model import Settings

_PREDICTED_FROM = {"spice": "SPICE kernels, with the {terms} terms", "file": "a predict file"}
# These notes say what a column holds.
_COLUMN_TOPICS = (Topic.SIGNAL_LEVEL, Topic.BAND_PAIR, Topic.TWO_WAY_PLASMA, Topic.SPIN)
# radiocc takes any line with these words for the statement that it seeks. It also needs a
# column's unit four lines below its name.
_SOUGHT_WORDS = re.compile("DISTANCE|GEOMETRIC IMPACT PARAMETER|DSN_STATION_NUMBER")


def render_table(
    name: str, the_pass: Pass, products: Sequence[Product], settings: Settings
) -> tuple[bytes, bytes]:
    """Return the Doppler or uplink correction table of this name, and its label."""
    pairs = list(zip(the_pass.recordings, products, strict=True))
    if own := [pair for pair in pairs if pair[0].product == name]:
        recording, product = own[0]
        columns, table, kind = level2_table.columns(), product.table, "DOPPLER_TABLE"
        description = without_folders(_describe(the_pass, product), the_pass, settings)
        sources = [file.name for file in (*recording.files, *recording.companions)]
        sources += [file.name for file in the_pass.weather + the_pass.predict[:1]]
        sources += dict.fromkeys(file.name for _, file in the_pass.media)
    else:
        own = [p for p in pairs if p[0].corrections and the_pass.correction_name(p[0]) == name]
        recording, product = own[0]
        columns, kind = fixed_width.declared_columns("uplink_columns"), "TABLE"
        table = _corrections([pair[0] for pair in own], columns)
        description = "Level 1a files whose uplink settings were replaced by those of another."
        sources = [file.name for pair in own for file in pair[0].files]
    fitted = fixed_width.fit_columns(columns, table)
    content = fixed_width.render(fitted, table)
    rows = len(table[columns[0].key])
    layout = "Fixed-width records, with two blanks between fields."
    if kind == "DOPPLER_TABLE":
        widened = [c.name for c, usual in zip(fitted, columns, strict=True) if c != usual]
        layout += f" Wider than in the archive: {', '.join(widened)}." if widened else ""
    statements = [
        *identification(the_pass, recording, product, settings),
        ("SOURCE_PRODUCT_ID", list(dict.fromkeys(map(unpacked_name, sources)))),
        ("SOFTWARE_NAME", f"skyfreq {__version__}"),
        ("DESCRIPTION", description),
        *([("NOTE", the_pass.remarks)] if the_pass.remarks else []),
        ("PRODUCT_ID", f"{name}.TAB"),
        ("RECORD_TYPE", Bare("FIXED_LENGTH")),
        ("RECORD_BYTES", fixed_width.record_bytes(fitted)),
        ("FILE_RECORDS", rows),
        ("MD5_CHECKSUM", md5_of(content)),
        ("START_TIME", Bare(product.table["utc"][0].decode())),
        ("STOP_TIME", Bare(product.table["utc"][-1].decode())),
        *(_count_time(product) if kind == "DOPPLER_TABLE" else []),
        ("BAND_NAME", band_name(product.track.band).upper()),
        ("SOURCE_ID", _one_or_set([f"{partner}.TAB" for partner in product.partners])),
        ("OBSERVATION_TYPE", str(the_pass.choices.observation_type).replace("_", " ").upper()),
        (f"^{kind}", f"{name}.TAB"),
    ]
    statements = [(key, _unsought(value)) for key, value in statements]
    table_object = label.table_object(fitted, rows, _unsought(layout), _missing_time(table))
    return content, label.render([*statements, (kind, table_object)])


def _count_time(product: Product) -> list[Statement]:
    """State the count time, unless it changes within the table or is in doubt."""
    track = product.track
    # Counts are measured, and a little off their nominal length.
    changes = (np.abs(track.count_s / track.period_s - 1) > 0.01).any()
    if changes or any(n.warning and n.topic == Topic.COUNT_TIME for n in product.notes):
        return []
    return [(label.COUNT_TIME_KEY, Bare(f"{track.period_s:g} <SECOND>"))]


def _unsought(value: Any) -> Any:
    """Return the text with the sought words in small letters."""
    if isinstance(value, list):
        return [_unsought(item) for item in value]
    if isinstance(value, Bare) or not isinstance(value, str):
        return value
    return _SOUGHT_WORDS.sub(lambda words: words[0].lower(), label.ascii_text(value))


def _one_or_set(names: list[str]) -> str | list[str]:
    return names if len(names) > 1 else names[0] if names else "N/A"


def _missing_time(table: Table) -> str:
    absent = "transmit_utc" in table and level2_table.MISSING_TIME in table["transmit_utc"]
    return level2_table.MISSING_TIME.decode() if absent else ""


def _corrections(recordings: Sequence[Recording], columns: Sequence[Column]) -> Table:
    def cell(name: str) -> bytes:
        return label.ascii_text(unpacked_name(name)).replace(" ", "_").encode()

    rows = [
        (
            cell(base_name(correction.path)),
            cell(f"{recording.product}.TAB"),
            correction.wrong_hz,
            correction.right_hz,
            cell(correction.source.name),
        )
        for recording in recordings
        for correction in recording.corrections
    ]
    return {
        c.key: np.array(cells) for c, cells in zip(columns, zip(*rows, strict=True), strict=True)
    }


def _describe(the_pass: Pass, product: Product) -> str:
    track, choices = product.track, the_pass.choices
    sender = f" sent from {stations()[track.transmitter].name}," if track.transmitter else ""
    text = (
        f"{track.link.capitalize()} {band_name(track.band)}-band Doppler of "
        f"{the_pass.mission.name},{sender} received at {the_pass.station.name} and processed "
        f"in {choices.mode} mode."
    )
    text += "".join(f" {note.text}" for note in product.notes if note.topic in _COLUMN_TOPICS)
    if choices.predict == "none":
        return f"{text} There is no prediction and no media correction."
    plasma = product.plasma_method.lower().replace("kl", "Kl").replace("dop", "Dop")
    plasma = plasma.replace("tsac", "TSAC")
    source = _PREDICTED_FROM[choices.predict].format(terms=choices.prediction_terms)
    return (
        f"{text} The prediction is from {source}. Column 11 holds the "
        f"troposphere ({choices.troposphere}) and "
        + (f"the plasma by the {plasma}." if plasma else "no plasma.")
    )


def _instrument_mode(product: Product) -> tuple[str, str]:
    track = product.track
    letter, bands = ("D", "dual") if product.partners else ("S", "single")
    if track.link == ONE_WAY:
        return f"ONE{letter}", f"One-way, {bands} frequency"
    uplink = track.uplink_band
    words = f"{track.link.capitalize()}, {bands} frequency, {band_name(uplink)}-band uplink"
    return f"{track.link.removesuffix('-way').upper()}{letter}_{uplink}", words


def identification(
    the_pass: Pass, recording: Recording, product: Product, settings: Settings
) -> list[Statement]:
    mission, target = the_pass.mission, bodies()[the_pass.target]
    warnings = [without_folders(n.text, the_pass, settings) for n in product.notes if n.warning]
    data_set = settings.data_set | the_pass.data_set
    mode, mode_in_words = _instrument_mode(product)
    return [
        ("PDS_VERSION_ID", Bare("PDS3")),
        ("DATA_SET_ID", data_set["id"]),
        ("DATA_SET_NAME", data_set["name"]),
        ("MISSION_ID", mission.mission_id or mission.code),
        ("MISSION_NAME", mission.mission_name or mission.name),
        ("MISSION_PHASE_NAME", data_set["mission_phase"]),
        ("PROCESSING_LEVEL_ID", 3),
        ("PRODUCT_TYPE", "RDR"),
        ("TARGET_NAME", target.name),
        ("TARGET_TYPE", target.kind),
        ("INSTRUMENT_HOST_NAME", mission.host_name or mission.name),
        ("INSTRUMENT_HOST_ID", mission.host_id),
        ("INSTRUMENT_NAME", mission.instrument_name),
        ("INSTRUMENT_TYPE", "RADIO SCIENCE"),
        ("INSTRUMENT_ID", mission.instrument_id),
        ("PRODUCER_ID", settings.producer["id"]),
        ("PRODUCER_FULL_NAME", settings.producer["name"]),
        ("PRODUCER_INSTITUTION_NAME", settings.producer["institution"]),
        ("DSN_STATION_NUMBER", the_pass.station.number or "N/A"),
        ("PRODUCT_CREATION_TIME", Bare(creation_time())),
        ("SPACECRAFT_CLOCK_START_COUNT", "N/A"),
        ("SPACECRAFT_CLOCK_STOP_COUNT", "N/A"),
        ("STANDARD_DATA_PRODUCT_ID", recording.first.product_type),
        ("DATA_QUALITY_ID", "1" if warnings else "0"),
        ("DATA_QUALITY_DESC", " ".join(warnings) or "No warnings from processing."),
        ("INSTRUMENT_MODE_ID", mode),
        ("INSTRUMENT_MODE_DESC", mode_in_words),
    ]
