"""Small ODFs, packed bit by bit from the published layout."""

import struct

START_S = 1_760_086_800  # 2005-10-10 09:00 UTC, since 1950
UPLINK_HZ = 7_175_000_000


def _packed(*fields):
    value = 0
    for number, width in fields:
        value = value << width | number % (1 << width)
    return value.to_bytes(36)


def count(second, observable_hz=0, *, ways=2, station=26, sender=None, spacecraft=82, **more):
    more = {"format": 2, "bad": 0, "independent": 1, "band": 2, "count_s": 10} | more
    uplink, uplink_hz = more.get("uplink", (2, UPLINK_HZ))
    sender = 0 if ways == 1 else sender or station
    reference_hz = 2_298_000_000 if ways == 1 else uplink_hz
    return _packed(
        *[(START_S + second, 32), (0, 10), (0, 22), (observable_hz, 32), (0, 32)],
        *[(more["format"], 3), (station, 7), (sender, 7), (0, 2), (10 + ways, 6)],
        *[
            (more["band"], 2),
            (0 if ways == 1 else uplink, 2),
            (uplink, 2),
            (more["bad"], 1),
            (1, 7),
        ],
        *[(spacecraft, 10), (more["independent"], 1), (reference_hz * 1000, 46), (0, 20)],
        *[(more["count_s"] * 100, 22), (0, 22)],
    )


def ramp(first, last, offset_hz=0, rate_hz_s=0, station=26):
    whole_ghz, rest_hz = divmod(UPLINK_HZ + offset_hz, 10**9)
    return _packed(
        *[(START_S + first, 32), (0, 32), (rate_hz_s, 32), (0, 32), (whole_ghz, 22), (station, 10)],
        *[(rest_hz, 32), (0, 32), (START_S + last, 32), (0, 32)],
    )


def write_odf(path, counts, ramps=(), station=26):
    records = []
    for key, secondary, data in [(109, 0, counts), (2030, station, ramps), (-1, 0, [])]:
        if data or key != 2030:
            records += [struct.pack(">i3I20x", key, secondary, key > 0, len(records)), *data]
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(b"".join(records).ljust(8064, b"\0"))
    return str(path)
