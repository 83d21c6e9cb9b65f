"""Predict tables. Their column order is not published, so columns are found by name only."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from skyfreq import utc
from skyfreq.arrays import Array, Integers
from skyfreq.errors import InputError, file_error
from skyfreq.formats import label
from skyfreq.formats.rows import Rows, split_rows
from skyfreq.formats.text import read_text

_ANGLE_DEG = {"deg": 1.0, "degree": 1.0, "rad": 180 / math.pi, "radian": 180 / math.pi}
_RATIO = {"": 1.0, "n/a": 1.0, "none": 1.0, "1": 1.0, "dimensionless": 1.0, "hz/hz": 1.0}
_TIME_S = {"": 1.0, "s": 1.0, "sec": 1.0, "second": 1.0}
_LENGTH_KM = {"km": 1.0, "kilometer": 1.0, "kilometre": 1.0, "m": 1e-3, "meter": 1e-3}


class _Quantity(NamedTuple):
    name_pattern: str
    scale_by_unit: dict[str, float]
    largest: float = 0.0  # in the unit whose scale is 1
    required: bool = True
    is_extra: bool = False  # an unclear one counts as absent, unless the column map names it


_QUANTITIES = {
    "time": _Quantity(
        r"(?!.*(TRANSMIT|DAY|DOY|FRACTION))(.*\b(UTC|ISO)\b.*|(.*RECEI\w+ )?TIME)", {}
    ),
    "uplink_doppler": _Quantity(r"(?=.*DOPPLER).*\bUP ?(LINK)?\b.*", _RATIO, 1e12, required=False),
    "downlink_doppler": _Quantity(r"(?=.*DOPPLER).*\bDOWN ?(LINK)?\b.*", _RATIO, 1e12),
    "light_time": _Quantity(
        r"(?=.*LIGHT ?TIME).*(TWO WAY|2 WAY|ROUND TRIP).*|RTLT|TWLT", _TIME_S, 1e6, required=False
    ),
    "elevation": _Quantity(r".*\bELEVATION\b.*", _ANGLE_DEG, 90.01),
    "azimuth": _Quantity(r".*\bAZIMUTH\b.*", _ANGLE_DEG, 720, required=False),
} | {
    quantity: _Quantity(pattern, scales, 1e13, required=False, is_extra=True)
    for quantity, pattern, scales in (
        ("one_way_light_time", r"(?=.*LIGHT ?TIME).*(ONE WAY|1 WAY|DOWN ?LINK).*|OWLT", _TIME_S),
        ("target_distance", r"TARGET DISTANCE|DISTANCE (FROM|TO) TARGET", _LENGTH_KM),
        ("impact_parameter", r"((GEOMETRIC|DOWNLINK|TARGET) )*IMPACT PARAMETER", _LENGTH_KM),
        ("solar_impact_parameter", r"(SOLAR|SUN) IMPACT PARAMETER", _LENGTH_KM),
    )
}


class Predict(NamedTuple):
    """Doppler is the fractional frequency change on a leg: negative for a receding spacecraft.

    A column that the file lacks is NaN. A one-way file has no uplink Doppler.
    """

    path: str
    target_name: str  # the label's, in upper case; empty if it names none
    line: Integers
    time: utc.Utc  # of reception on the ground
    uplink_doppler: Array
    downlink_doppler: Array
    round_trip_s: Array
    elevation_deg: Array
    azimuth_deg: Array
    downlink_s: Array
    distance_km: Array  # of the spacecraft from the target
    impact_km: Array  # of the downlink, at the target
    solar_impact_km: Array


class _Place(NamedTuple):
    number: int
    unit: str


def label_describes_predict(path: Path) -> bool:
    names = " ".join(re.findall(r"\bNAME\s*=\s*(.*)", read_text(path, label.MAX_BYTES))).upper()
    return all(word in names for word in ("DOPPLER", "DOWN", "ELEVATION"))


def read(path: str, column_map: Mapping[str, Any]) -> Predict:
    label_path = label.beside(path)
    described = _label_columns(label_path) if label_path else []
    places = _places(path, described, column_map)
    text = read_text(path).replace(",", " ").replace('"', " ")
    first_row = next((row for line in text.split("\n") if (row := line.split())), [])
    names = [f"column {number}" for number in range(1, len(first_row) + 1)]
    last_described = max((place.number for _, place in described), default=len(names))
    if last_described != len(names):
        raise file_error(
            path,
            f"its first row has {len(names)} fields, but its label describes {last_described}. "
            "Correct the one that is wrong, or remove the label and set predict_columns.",
        )
    for quantity, place in places.items():
        if not 1 <= place.number <= len(names):
            cause = f"{quantity} should be column {place.number}, but rows have {len(names)}."
            raise file_error(path, cause)
    rows = split_rows(path, text, names)

    def values(quantity: str) -> Array:
        if quantity not in places:
            return np.full(len(rows.lines), np.nan)
        number, unit = places[quantity]
        if (scale := _scale(quantity, unit)) is None:
            scales = _QUANTITIES[quantity].scale_by_unit
            raise file_error(
                path,
                f"{quantity} has the unit '{unit}'; known are {', '.join(filter(None, scales))}. "
                f"State it as predict_columns: {quantity}: {{column: {number}, unit: ...}}.",
            )
        name = names[number - 1]
        read = rows.reals(name)
        rows.require(
            np.abs(read) <= _QUANTITIES[quantity].largest / scale, name, f"a possible {quantity}"
        )
        return read * scale

    columns = [*map(values, [*_QUANTITIES][1:])]
    time = _times(rows, names[places["time"].number - 1])
    target_name = label.peek(label_path, "TARGET_NAME").upper() if label_path else ""
    target_name = "" if target_name in ("N/A", "UNK", "NULL") else target_name
    return Predict(path, target_name, np.array(rows.lines), time, *columns)


def _scale(quantity: str, unit: str) -> float | None:
    scales = _QUANTITIES[quantity].scale_by_unit
    return scales.get(unit.lower()) or scales.get(unit.lower().removesuffix("s"))


def _times(rows: Rows, name: str) -> utc.Utc:
    words = (word.removesuffix("Z") for word in rows.columns[name])
    whole = [re.sub(r"(\.\d{3})0+$", r"\1", w + ("000" if "." in w else ".000")) for w in words]
    return Rows(rows.path, rows.lines, {name: whole}).times(name, utc.ISO)


def _places(
    path: str, described: list[tuple[str, _Place]], column_map: Mapping[str, Any]
) -> dict[str, _Place]:
    places = {}
    for quantity, (pattern, _, _, required, is_extra) in _QUANTITIES.items():
        given = column_map.get(quantity)
        given = given if isinstance(given, Mapping) else {"column": given}
        column = given["column"]
        if isinstance(column, int):
            found = [place for _, place in described if place.number == column]
            found = found or [_Place(column, "")]
        else:
            wanted = re.escape(_words(column)) if column else pattern
            found = [place for name, place in described if re.fullmatch(wanted, name)]
        if is_extra and not column and (len(found) != 1 or not _scale(quantity, found[0].unit)):
            continue
        if len(found) == 1:
            places[quantity] = found[0]._replace(unit=given.get("unit", found[0].unit))
        elif required or found or column:
            raise _unclear(path, quantity, described)
    if not {"light_time", "one_way_light_time"} & places.keys():
        quantity = "light_time" if "uplink_doppler" in places else "one_way_light_time"
        raise _unclear(path, quantity, described)
    return places


def _unclear(path: str, quantity: str, described: list[tuple[str, _Place]]) -> InputError:
    names = ", ".join(name for name, _ in described)
    source = f"Its label has: {names}." if described else "It has no label beside it."
    return file_error(
        path,
        f"cannot tell which column is {quantity}. {source} "
        f"Give its name or number as predict_columns: {quantity}: in the config.",
    )


def _words(name: str) -> str:
    return " ".join(re.findall(r"[A-Z0-9]+", name.upper()))


def _label_columns(path: Path) -> list[tuple[str, _Place]]:
    tables = [item for _, item in label.read(path).items() if hasattr(item, "getall")]
    columns = [c for table in tables if "COLUMN" in table for c in table.getall("COLUMN")]
    try:
        columns.sort(key=lambda c: int(c.get("COLUMN_NUMBER", c.get("START_BYTE", 0))))
        return [
            (
                _words(str(column["NAME"])),
                _Place(int(column.get("COLUMN_NUMBER", number)), str(column.get("UNIT") or "")),
            )
            for number, column in enumerate(columns, 1)
        ]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise file_error(path, "each COLUMN needs a NAME and a whole COLUMN_NUMBER.") from None
