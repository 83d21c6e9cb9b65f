"""What the name of a delivered or archived file tells of it."""

import re
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from skyfreq.bundle import missions, stations
from skyfreq.errors import InputError, file_error
from skyfreq.formats import label
from skyfreq.formats.names import ArchiveName, parse_archive_name, parse_delivery_name
from skyfreq.formats.text import read_text
from skyfreq.receivers.esa.series import FAMILIES, SeriesFile
from skyfreq.receivers.records import DOPPLER, GAIN, LEVEL2, SKIPPED, TIME_TABLE, WEATHER

LEVEL1A_KIND = {"D1": DOPPLER, "D2": DOPPLER, "G1": GAIN, "G2": GAIN, "ME": WEATHER}
_ARCHIVED_DAP_TYPE = {"AG1": "G1", "AG2": "G2"}
_ENDINGS = {
    "label": "lbl",
    "document": "pdf doc docx htm html cat",
    "image": "jpg jpeg png gif tif tiff ps eps",
}
NEVER_DATA = tuple(_ENDINGS)  # as a file's `detail`
_DATA_ENDING = re.compile(r"_\d\d(\.(RAW|TAB))?(\.GZ|\.Z)?$", re.IGNORECASE)
_RECEIVED_AT = re.compile(r" received at (.{1,80}?) and processed in ")

Record = TypeVar("Record", bound=SeriesFile)


@dataclass(kw_only=True)
class Named(SeriesFile):
    band: str = ""  # of a Level 2 table
    source: str = ""  # of a Level 2 table that is not ESA's, such as ODFX

    def as_record(self, kind: type[Record], **changes: Any) -> Record:
        known = {field.name for field in fields(kind)}
        return kind(**{key: value for key, value in vars(self).items() if key in known} | changes)


def mission_with(attribute: str, value: str) -> str:
    found = (m.code for m in missions().values() if value in np.ravel(getattr(m, attribute)))
    return next(found, "")


def station_with(attribute: str, value: str | int) -> str:
    return next((s.code for s in stations().values() if getattr(s, attribute) == value), "")


def by_name(path: str) -> Named:
    name = Path(path).name
    if (delivery := parse_delivery_name(name)) and delivery.data_set == "OP":
        file = Named(
            path,
            LEVEL1A_KIND.get(delivery.kind, SKIPPED),
            detail=_kind_by_ending(name),
            mission=mission_with("ifms_ids", delivery.spacecraft),
            station=station_with("ifms_prefix", delivery.unit[:2]),
            unit=int(delivery.unit[-1]),
            channel=last_digit(delivery.kind),
            origin_s=delivery.start_s,
            sequence=delivery.sequence,
        )
        file.start_at(delivery.start_s)
        return file
    if (archived := parse_archive_name(name)) and _DATA_ENDING.search(name):
        return _by_archive_name(path, archived)
    return Named(path, SKIPPED, detail=_kind_by_ending(name))


def by_name_or_label(path: str, kind: str, example: str) -> Named:
    """Find the spacecraft and station of a table from its name, or else from its label.

    The table's content shows that it is of this kind, but tells neither.
    """
    named = by_name(path)
    if named.kind != kind and (name := parse_archive_name(named.name)):  # as in "..._00 (1).TAB"
        named = _by_archive_name(path, name)
    if named.kind != kind and (label_path := label.beside(path)):
        name = parse_archive_name(label.peek(label_path, "PRODUCT_ID"))
        named = _by_archive_name(path, name) if name else named
    if named.kind == SKIPPED and named.detail == "other archive product":
        return named  # its columns may mean other things
    if named.kind != kind or not named.station or (kind == LEVEL2 and not named.mission):
        cause = (
            f"only its name can tell this table's spacecraft and station. Name it like {example}."
        )
        return Named(path, kind, problem=str(file_error(path, cause)))
    return named


def is_other_product(named: Named) -> bool:
    """Return whether this is a label, or an archive product that skyfreq does not read.

    Its content plays no part.
    """
    return named.kind == SKIPPED and bool(named.start_s or named.detail == "label")


def _by_archive_name(path: str, name: ArchiveName) -> Named:
    if table := _dsn_table(path, name):
        return table
    kind = LEVEL1A_KIND.get(_ARCHIVED_DAP_TYPE.get(name.kind, name.kind[:2]), SKIPPED)
    family = name.source[:3]
    # Of the TTCP only the tables are known, which are laid out like those of the IFMS.
    is_known = family == "ICL" or (family in FAMILIES and name.level != "L1A")
    if not is_known or (name.level == "L1B" and kind != WEATHER):
        kind = SKIPPED
    elif name.level == "L02":
        kind = LEVEL2 if kind == DOPPLER else SKIPPED
    if name.level == "L02" and (name.source == "UNBW" or name.kind in ("PTW", "RTW")):
        kind = TIME_TABLE
    file = Named(
        path,
        kind,
        detail=_archive_product(name),
        mission=mission_with("letter", name.letter),
        station=station_with("number", name.station_number),
        family=family if is_known else "ICL",
        unit=last_digit(name.source),
        channel=last_digit(name.kind),
        band=name.kind[2] if kind == LEVEL2 else "",
        origin_s=name.start_s,
        sequence=name.sequence,
    )
    file.start_at(name.start_s)
    return file


def _dsn_table(path: str, name: ArchiveName) -> Named | None:
    """Return a Doppler table that is named as the DSN's are, if that tells its pass."""
    mission = mission_with("letter", name.letter)
    is_doppler = name.level == "L02" and name.kind in ("DPS", "DPX", "DPK")
    if not (is_doppler and mission):
        return None
    number = name.station_number
    if not (station := stations().code_of(number) if number else _labelled_station(path)):
        return None
    file = Named(
        path,
        LEVEL2,
        mission=mission,
        station=station,
        family="",
        band=name.kind[2],
        source=name.source,
        origin_s=name.start_s,
        sequence=name.sequence,
    )
    file.start_at(name.start_s)
    return file


def _labelled_station(path: str) -> str:
    """Return the station that skyfreq's label of a table names, or "" without such a label."""
    with suppress(InputError):  # by_name must not raise
        if label_path := label.beside(path):
            found = _RECEIVED_AT.search(" ".join(read_text(label_path, label.MAX_BYTES).split()))
            return stations().code_for(found[1]) if found else ""
    return ""


def _archive_product(name: ArchiveName) -> str:
    """Return the heading under which a skipped archive product is counted."""
    if name.kind.startswith(("RG", "RC")):
        return "ranging"
    return "Level 1b" if name.level == "L1B" else "other archive product"


def _kind_by_ending(name: str) -> str:
    endings = set(name.lower().split(".")[1:])
    return next((kind for kind, known in _ENDINGS.items() if endings & set(known.split())), "other")


def last_digit(word: str) -> int:
    return int(digits[-1]) if (digits := re.findall("[0-9]", word)) else 0
