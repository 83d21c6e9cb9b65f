"""Plain files of samples, and the description that goes with each. See docs/dsn.md."""

import re
import tomllib
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyfreq.arrays import Array
from skyfreq.constants import DOWNLINK_RANGE_HZ
from skyfreq.errors import did_you_mean, file_error
from skyfreq.formats.text import read_text

_MARK = re.compile(rb"""^(\xef\xbb\xbf)?format *= *["']skyfreq samples["']""", re.MULTILINE)
_PIECE_SAMPLES = 2**16
_TYPES = {"int8": "i1", "uint8": "u1"} | {
    f"{name}{ending}": order + code
    for name, code in (("int16", "i2"), ("float32", "f4"))
    for ending, order in (("le", "<"), ("be", ">"))
}
# Sky frequency of 0 Hz in the samples = a * tuning + b + c * sample rate (STBLTY, II.C.2).
_MIXERS = {
    ("RIV", "S"): (3, 3 * 790e6 / 11 + 1950e6, -1),
    ("RIV", "X"): (11, 8050e6 - 11 * 10e6, -3),
    ("MMR", "S"): (48, 300e6, -3 / 4),
    ("MMR", "X"): (176, 1100e6, -11 / 4),
} | {("sky", band): (1, 0.0, 0) for band in DOWNLINK_RANGE_HZ}
_BANDS = {"S": "S", "X": "X", "Ka": "K"}
_KEYS: dict[str, Any] = {  # a type, or the values allowed
    "format": str,
    "samples": str,
    "spacecraft": int,
    "station": int,
    "band": _BANDS,
    "start": datetime,
    "rate_hz": float,
    "sample_type": _TYPES,
    "complex": bool,
    "receiver": ("RIV", "MMR", "sky"),
    "tuning": list,
    "uplink_band": _BANDS,
    "uplink_station": int,
}
_OPTIONAL = ("uplink_band", "uplink_station")
_WORDS = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list: "a list of rows",
    datetime: "a time without quotes, like 1992-03-04T05:00:00Z",
}


class Description(NamedTuple):
    samples: Path
    samples_name: str  # from the description's folder
    spacecraft: int
    station: int
    band: str
    uplink_band: str  # empty if one-way
    uplink_station: int
    start_s: float  # POSIX
    rate_hz: float
    part_type: str  # numpy's name for a real sample, or for I or Q
    is_complex: bool
    sample_count: int
    tuning: Array  # rows of from and to in s since the start, sky frequency in Hz, and Hz/s


def is_description(head: bytes) -> bool:
    return bool(_MARK.search(head))


def read_description(path: str) -> Description:
    keys = _checked_keys(path)
    start = keys["start"].replace(tzinfo=keys["start"].tzinfo or UTC)
    if not (1972 <= start.year < 2200 and 1 <= keys["rate_hz"] <= 1e9):
        raise file_error(path, "start must be from 1972 to 2199, and rate_hz from 1 to 1e9.")
    if "uplink_station" in keys and "uplink_band" not in keys:
        raise file_error(path, "uplink_station needs an uplink_band. Add it.")
    samples, part_type = Path(path).parent / keys["samples"], _TYPES[keys["sample_type"]]
    if "\0" in keys["samples"] or not samples.is_file():
        raise file_error(path, f"there is no file {samples}. Correct samples, or add the file.")
    count, rest = divmod(samples.stat().st_size, int(part_type[-1]) * (1 + keys["complex"]))
    if rest or not count:
        cause = f"it ends inside sample {count + 1}. Get it again, or correct the type in {path}."
        raise file_error(samples, cause)
    return Description(
        samples,
        keys["samples"],
        keys["spacecraft"],
        keys["station"],
        _BANDS[keys["band"]],
        _BANDS.get(keys.get("uplink_band", ""), ""),
        keys.get("uplink_station", keys["station"]),
        start.timestamp(),
        float(keys["rate_hz"]),
        part_type,
        keys["complex"],
        count,
        _sky_tuning(path, keys),
    )


def _checked_keys(path: str) -> dict[str, Any]:
    try:
        keys = tomllib.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise file_error(path, f"it is not valid TOML: {error}. Correct it.") from None
    for key, value in keys.items():
        if key not in _KEYS:
            raise file_error(path, f"the key '{key}' is not known.{did_you_mean(key, _KEYS)}")
        wanted = _KEYS[key]
        if not isinstance(wanted, type):
            if value not in list(wanted):
                raise file_error(path, f"{key} must be one of {', '.join(wanted)}.")
        elif type(value) is not wanted and (wanted, type(value)) != (float, int):
            raise file_error(path, f"{key} must be {_WORDS[wanted]}.")
    if missing := [key for key in _KEYS if key not in keys and key not in _OPTIONAL]:
        raise file_error(path, f"add {', '.join(missing)} (see docs/dsn.md).")
    return keys


def _sky_tuning(path: str, keys: dict[str, Any]) -> Array:
    band, rows = _BANDS[keys["band"]], []
    if (keys["receiver"], band) not in _MIXERS:
        raise file_error(path, f"the {keys['receiver']} has no Ka band. Use receiver = 'sky'.")
    factor, offset_hz, per_rate = _MIXERS[keys["receiver"], band]
    low_hz, high_hz = DOWNLINK_RANGE_HZ[band]
    before_s = -np.inf
    for number, row in enumerate(keys["tuning"] or [None], 1):
        is_four = isinstance(row, list) and len(row) == 4
        if not (is_four and all(type(v) in (int, float) and abs(v) < 1e12 for v in row)):
            raise file_error(path, f"tuning row {number} must be [from_s, to_s, hz, hz_per_s].")
        if not before_s <= row[0] < row[1] or max(-row[0], row[1]) > 1e7:
            cause = "must end after it starts, follow the row before, and count s from start."
            raise file_error(path, f"tuning row {number} {cause}")
        before_s = row[1]
        sky_hz = factor * row[2] + offset_hz + per_rate * keys["rate_hz"]
        if not low_hz <= sky_hz <= high_hz:
            cause = f"gives {sky_hz:.0f} Hz, outside {keys['band']} band. Check it and receiver."
            raise file_error(path, f"tuning row {number} {cause}")
        rows.append([row[0], row[1], sky_hz, factor * row[3]])
    return np.array(rows, dtype=float)


def pieces(description: Description) -> Iterator[NDArray[Any]]:
    """Yield the samples in order. Integers become shares of full scale."""
    kind, parts = np.dtype(description.part_type), 1 + description.is_complex
    done = 0
    try:
        with description.samples.open("rb") as file:
            while (raw := np.fromfile(file, kind, _PIECE_SAMPLES * parts)).size:
                values = raw.astype(np.float32)
                if kind.kind != "f":
                    values -= 127.5 * (kind.kind == "u")
                    values /= 2 ** (8 * kind.itemsize - 1)
                elif not (sound := np.abs(values) < 1e12).all():
                    number = done + int(sound.argmin()) // parts + 1
                    cause = f"sample {number} is {values[~sound][0]}. Check sample_type."
                    raise file_error(description.samples, cause)
                done += len(values) // parts
                yield values.view(np.complex64) if description.is_complex else values
    except OSError as error:
        raise file_error(description.samples, f"cannot be read ({error.strerror}).") from None
