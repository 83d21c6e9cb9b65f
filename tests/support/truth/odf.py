"""Writing a truth as an orbit data file (TRK-2-18, format 2)."""

import struct
from fractions import Fraction

import numpy as np

BAND = {"S": 1, "X": 2, "K": 3}
NUMERATOR = {"S": 240, "X": 880, "K": 3344}
DENOMINATOR = {"S": 221, "X": 749, "K": 3599}


def _since_1950_s(utc):
    return int((np.datetime64(utc, "s") - np.datetime64("1950-01-01", "s")).astype(int))


def _parts(value):
    """The whole part and the billionths, both with the value's sign."""
    billionths = round(Fraction(value) * 10**9)
    whole = int(Fraction(billionths, 10**9))
    return whole, billionths - whole * 10**9


def count_records(truth, spacecraft, receiver, transmitter, band, uplink_band, count_s):
    """(time, record) for each count. The reference frequency is the truth's whole uplink."""
    records = []
    reference_hz = Fraction(NUMERATOR[band], DENOMINATOR[uplink_band]) * int(truth.transmit_hz)
    for utc, sky_hz in zip(truth.utc, truth.observed_hz, strict=True):
        whole, rest = _parts(reference_hz - Fraction(sky_hz))
        fields = [
            (_since_1950_s(utc[:19]), 32),
            (int(utc[20:]), 10),
            (0, 22),
            (whole, 32),
            (rest, 32),
            (2, 3),
            (receiver, 7),
            (transmitter, 7),
            (0, 2),
            (12 if receiver == transmitter else 13, 6),
            (BAND[band], 2),
            (BAND[uplink_band], 2),
            (BAND[uplink_band], 2),
            (0, 1),
            (BAND[band], 7),
            (spacecraft, 10),
            (1, 1),
            (int(truth.transmit_hz) * 1000, 46),
            (0, 20),
            (round(count_s * 100), 22),
            (0, 22),
        ]
        bits = "".join(f"{value % 2**width:0{width}b}" for value, width in fields)
        records.append((utc, int(bits, 2).to_bytes(36, "big")))
    return records


def ramp_records(station, start_utc, uplink_hz, ramps):
    """`ramps` as `link.simulate` takes them, with times in whole seconds."""
    records, zero_s = [], _since_1950_s(start_utc)
    for start, end, hz, rate in ramps:
        whole, rest = _parts(Fraction(uplink_hz) + Fraction(hz))
        frequency = (whole // 10**9 << 10 | station, whole % 10**9, rest)
        words = (zero_s + start, 0, *_parts(rate), *frequency, zero_s + end, 0)
        records.append(struct.pack(">IIiiIIIII", *words))
    return records


def write_odf(path, spacecraft, counts, ramps_by_station):
    label = b"TRUTH   MODEL   " + struct.pack(">5I", spacecraft, 1040503, 0, 19500101, 0)
    groups = [
        (101, 0, [label]),
        (107, 0, [b"TIMETAG OBSRVBL FREQ, ANCILLARY-DATA"]),
        (109, 0, [record for _, record in sorted(counts)]),
        *((2030, station, records) for station, records in ramps_by_station.items()),
        (-1, 0, []),
    ]
    content = b""
    for key, secondary, records in groups:
        content += struct.pack(">iIII20x", key, secondary, key != -1, len(content) // 36)
        content += b"".join(records)
    path.write_bytes(content + bytes(-len(content) % 8064))
