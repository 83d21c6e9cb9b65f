"""File names of the archive and of station deliveries."""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

_PACKING = r"(?:\.gz|\.Z)?"
_ARCHIVE = re.compile(
    r"([A-Z])(\d\d)([A-Z0-9]{4})(L1A|L1B|L02)_(\w{3})_(\d\d)(\d{3})(\d\d)(\d\d)_(\d\d)",
    re.IGNORECASE | re.ASCII,
)
_DELIVERY = re.compile(
    r"([A-Z]{2}\d\d)_(\w{4})_(\d{4})_(\d{3})_(\w\w)_(\w\w)_(\d\d)(\d\d)(\d\d)_(\d{4})"
    rf"(?:\.raw)?{_PACKING}",
    re.IGNORECASE | re.ASCII,
)


class ArchiveName(NamedTuple):
    """M32ICL1L02_D2X_133621819_00 (IFMS-SPEC-3000)."""

    letter: str
    station_number: int
    source: str
    level: str
    kind: str
    start_s: float
    sequence: int = 0

    def __str__(self) -> str:
        start = datetime.fromtimestamp(self.start_s, UTC)
        return (
            f"{self.letter}{self.station_number:02d}{self.source}{self.level}_{self.kind}_"
            f"{start:%y%j%H%M}_{self.sequence:02d}"
        )


class DeliveryName(NamedTuple):
    """NN11_MEX1_2013_362_OP_D2_181942_0000."""

    unit: str
    spacecraft: str
    data_set: str
    kind: str
    start_s: float
    sequence: int


def day_of_year_posix_s(
    year: int, day: int, hour: int = 0, minute: int = 0, second: int = 0
) -> float:
    elapsed = timedelta(days=day - 1, hours=hour, minutes=minute, seconds=second)
    return (datetime(year, 1, 1, tzinfo=UTC) + elapsed).timestamp()


def parse_archive_name(name: str) -> ArchiveName | None:
    if not (match := _ARCHIVE.search(name)):
        return None
    letter, station, source, level, kind, *numbers = (part.upper() for part in match.groups())
    year, day, hour, minute, sequence = map(int, numbers)
    start_s = day_of_year_posix_s(year + (1900 if year >= 72 else 2000), day, hour, minute)
    return ArchiveName(letter, int(station), source, level, kind, start_s, sequence)


def parse_delivery_name(name: str) -> DeliveryName | None:
    match = _DELIVERY.fullmatch(name)
    if not match or not 1972 <= int(match[3]) < 2200:
        return None
    unit, spacecraft, year, day, data_set, kind, *clock, sequence = match.groups()
    start_s = day_of_year_posix_s(int(year), int(day), *map(int, clock))
    words = (unit.upper(), spacecraft.upper(), data_set.upper(), kind.upper())
    return DeliveryName(*words, start_s, int(sequence))
