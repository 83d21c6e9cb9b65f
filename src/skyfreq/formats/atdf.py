"""The DSN's Archival Tracking Data File (TRK-2-25), formats 4 and 8.

The bias is taken as kHz in format 8, and as MHz in format 4. The places of format 4's signal level,
lock flag and synthesiser flag are not known. Range, angles, phase records, station delays and the
file's own turnaround ratio are not read.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from skyfreq.arrays import Integers, Mask, Table
from skyfreq.constants import SECOND_NS
from skyfreq.errors import file_error
from skyfreq.formats.bit_fields import bit_field
from skyfreq.formats.text import read_bytes

_RECORD_BYTES = 288
_IDENTIFICATION, _TRANSPONDER, _LOW_RATE, _HIGH_RATE = 10, 30, 90, 91
_COUNT_BITS = (288, *range(684, 1332, 72))  # of the ten counts, in both formats
_AGAIN = "Get the file again."

Words = NDArray[np.uint32]


def is_atdf(head: bytes) -> bool:
    if len(head) < 32:
        return False
    field = partial(bit_field, np.frombuffer(head, ">u4", 8).reshape(1, 8))
    kind, year, day = (int(field(*place)[0]) for place in ((40, 32), (72, 12), (84, 16)))
    if kind == _IDENTIFICATION:
        letters = [field(*place)[0] for place in ((192, 16), (208, 8), (216, 12), (228, 8))]
        return letters == list(b"ATDF") or (60 <= year < 200 and 1 <= day <= 366)
    return kind in (_TRANSPONDER, _LOW_RATE, _HIGH_RATE) and 60 <= year < 200 and 1 <= day <= 366


def read(path: str) -> Table:
    """Return the tracking records by field, in units that the formats share.

    "record" counts from 1.
    """
    content = read_bytes(path)
    count, rest = divmod(len(content), _RECORD_BYTES)
    if rest and any(content[-rest:]):
        raise file_error(path, f"record {count + 1} is cut off after {rest} bytes. {_AGAIN}")
    words = np.frombuffer(content, ">u4", count * 72).reshape(count, 72)
    kind = bit_field(words, 40, 32)
    is_tracking = words.any(axis=1) & ~np.isin(kind, (_IDENTIFICATION, _TRANSPONDER))
    for row in np.flatnonzero(is_tracking & ~np.isin(kind, (_LOW_RATE, _HIGH_RATE))):
        raise file_error(path, f"record {row + 1} has the unknown type {kind[row]}. {_AGAIN}")
    for row in np.flatnonzero(is_tracking & ~np.isin(words[:, 0], (4, 8))):
        raise file_error(
            path,
            f"record {row + 1} has format {words[row, 0]}, and only formats 4 and 8 can be read. "
            "Use the pass's ODF.",
        )
    if not is_tracking.any():
        raise file_error(path, f"it holds no tracking record. {_AGAIN}")
    parts = []
    for format_id, decode in ((4, _format_4), (8, _format_8)):
        rows = np.flatnonzero(is_tracking & (words[:, 0] == format_id))
        parts.append(decode(words[rows]) | {"record": rows + 1})
    records = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    rows = records["record"] - 1
    records["is_high_rate"] = kind[rows] == _HIGH_RATE
    minute, second = records.pop("minute"), records.pop("second")
    records["day"], records["ns_of_day"], valid = _times(words[rows, :4], minute, second)
    for row in rows[~valid]:
        raise file_error(path, f"record {row + 1} has an impossible time. {_AGAIN}")
    return records


def _times(words: Words, minute: Integers, second: Integers) -> tuple[Integers, Integers, Mask]:
    """Return the records' days since 1970, their times of day, and which of them are valid."""
    field = partial(bit_field, words)
    year, hour = (field(72, 12) - 70).astype("datetime64[Y]"), field(100, 8)
    date = year.astype("datetime64[D]") + (field(84, 16) - 1).astype("timedelta64[D]")
    valid = (date.astype("datetime64[Y]") == year) & (field(72, 12) >= 72) & (field(72, 12) < 200)
    valid &= (hour < 24) & (minute < 60) & (second < 60 + ((hour == 23) & (minute == 59)))
    return date.astype(np.int64), ((hour * 60 + minute) * 60 + second) * SECOND_NS, valid


def _format_8(words: Words) -> Table:
    field = partial(bit_field, words)
    level_db = field(1494, -18) / 100
    return {
        "minute": field(108, 8),
        "second": field(116, 8),
        "station": field(144, 10),
        "band": field(154, 8),
        "data_type": field(162, 6),
        "channel": field(168, 4),
        "ground_mode": field(172, 4),
        "spacecraft": field(176, 16),
        "is_bad": (field(216, 1) | field(238, 1) | field(252, 4)) != 0,  # bad, unlocked, withheld
        "bias_hz": field(217, -18) * 1e3,
        "has_synthesiser": field(237, 1) != 0,
        "receiver": field(240, 6),
        "interval_cs": field(256, 32),
        "cycles": np.stack(
            [field(bit, 24) * 10**8 + field(bit + 24, 24) * 10 for bit in _COUNT_BITS], axis=1
        ),
        "microcycles": np.stack([field(bit + 48, 24) for bit in _COUNT_BITS], axis=1),
        "reference_hz": field(588, 32) * 1e3 + field(620, 32) / 1e6,
        "uplink_band": field(1440, 8),
        "slipped_cycles": field(1466, 10),
        "signal_level_db": np.where(level_db == 0, np.nan, level_db),
        "ramp_hz_s": field(1808, -32) * 1e3 + field(1840, -32) / 1e6,
        "ramp_start_hz": field(1876, 32) * 1e3 + field(1912, 32) / 1e6,
        "transmit_hz": field(1958, 28) * 1e3 + field(1986, 30) / 1e6,
    }


def _format_4(words: Words) -> Table:
    field = partial(bit_field, words)
    return {
        "minute": field(108, 12),
        "second": field(120, 8),
        "station": field(164, 8),
        "band": field(172, 8),
        "data_type": field(180, 4),
        "channel": field(1450, 3),
        "ground_mode": field(184, 8),
        "spacecraft": field(128, 28),
        "is_bad": field(216, 5) != 0,
        "bias_hz": field(223, -4) * 1e6,
        "has_synthesiser": np.zeros(len(words), bool),  # its place is not known
        "receiver": field(1454, 4),
        "interval_cs": field(252, 36),
        "cycles": np.stack([field(bit, 36) * 10**4 for bit in _COUNT_BITS], axis=1),
        "microcycles": np.stack([field(bit + 36, 36) * 1000 for bit in _COUNT_BITS], axis=1),
        "reference_hz": field(612, 36) / 10,
        "uplink_band": field(1440, 3),
        "slipped_cycles": field(1494, 18),
        "signal_level_db": np.full(len(words), np.nan),  # nor is this one's
        "ramp_hz_s": field(1877, -31) / 1e6,
        "ramp_start_hz": field(1908, 36) * 10.0 + field(1944, 36) / 1e6,
        "transmit_hz": field(2124, 36) / 10,
    }
