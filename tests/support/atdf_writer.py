"""Writes ATDFs item by item, as TRK-2-25 numbers them. It shares nothing with the reader."""

from datetime import datetime, timedelta
from fractions import Fraction

START = datetime(1993, 3, 25, 23, 59)


def _layout(text):
    return {
        int(item): (int(bit), int(width)) for item, bit, width in map(str.split, text.split(","))
    }


ITEMS = {
    8: _layout(
        """1 0 32, 3 40 32, 4 72 12, 5 84 16, 6 100 8, 7 108 8, 8 116 8, 10 144 10, 11 154 8,
        12 162 6, 13 168 4, 14 172 4, 15 176 16, 16 192 8, 19 216 1, 20 217 18, 21 235 1, 22 236 1,
        23 237 1, 24 238 1, 25 239 1, 26 240 6, 27 246 6, 28 252 4, 29 256 32, 30 288 24, 31 312 24,
        32 336 24, 33 360 24, 43 588 32, 44 620 32, 45 652 32, 79 1440 8, 80 1448 4, 87 1466 10,
        88 1476 18, 89 1494 18, 90 1512 24, 119 1800 8, 120 1808 32, 121 1840 32, 123 1876 32,
        125 1912 32, 139 1957 1, 140 1958 28, 141 1986 30"""
    )
    | {46 + n: (684 + 24 * n, 24) for n in range(27)},
    4: _layout(
        """1 0 36, 2 36 36, 3 72 12, 4 84 16, 5 100 8, 6 108 12, 7 120 8, 8 128 28, 10 164 8,
        11 172 8, 12 180 4, 13 184 8, 14 192 8, 17 216 5, 20 223 4, 30 252 36, 31 288 36, 32 324 36,
        33 360 36, 40 612 36, 60 1332 36, 64 1440 3, 66 1446 2, 69 1450 3, 71 1454 4, 76 1494 18,
        77 1512 18, 111 1872 5, 112 1877 31, 113 1908 36, 114 1944 36, 116 2124 36"""
    )
    | {42 + n: (684 + 36 * n, 36) for n in range(18)},
}
# Items beside those that matter are filled with ones, so that a field read too wide shows.
FILLED = {8: (16, 21, 25, 27, 33, 45, 80, 88, 90, 139), 4: (14, 33, 60, 66, 77)}


def _packed(fields):
    bits = ["0"] * 2304
    for (bit, width), value in fields:
        assert -(2 ** (width - 1)) <= value < 2**width
        bits[bit : bit + width] = format(value % 2**width, f"0{width}b")
    return int("".join(bits), 2).to_bytes(288)


def _clock(second):
    time = START + timedelta(seconds=second)
    return time.year - 1900, time.timetuple().tm_yday, time.hour, time.minute, time.second


def leading_records():
    places = [(40, 32), (72, 12), (84, 16), (100, 8), (108, 12), (120, 8), (140, 16)]
    letters = [(156, 8), (164, 8), (172, 8), (180, 12), (192, 16), (208, 8), (216, 12), (228, 8)]
    first = zip(places + letters, (10, *_clock(0), 77, *b"R/T ATDF"), strict=True)
    return _packed(first) + _packed(zip(places, (30, *_clock(0), 77), strict=True))


def _parts(value, high_unit, low_unit=Fraction(1, 10**6)):
    sign = -1 if value < 0 else 1
    high, low = divmod(round(abs(Fraction(value)) / low_unit), round(high_unit / low_unit))
    return sign * high, sign * low


def record(
    form,
    second,
    station,
    *,
    counts=(),
    band=0,
    mode=0,
    uplink=1,
    interval_s=0,
    bias_hz=0,
    reference_hz=0,
    transmit_hz=0,
    receiver=0,
    ramp=None,
    items=None,
):
    """A Doppler record of one or ten counts, or a ramp (start, rate). `items` has the last word."""
    kind, data_type = (91, 1) if len(counts) == 10 else (90, 6 if ramp else 2)
    start_hz, rate_hz_s = ramp or (0, 0)
    values = dict.fromkeys(FILLED[form], -1)

    def put(numbers, parts):
        values.update(zip(numbers, parts, strict=True))

    if form == 8:
        put((1, 3, 4, 5, 6, 7, 8), (8, kind, *_clock(second)))
        put((10, 11, 12, 13, 14, 15), (station, band, data_type, band, mode, 77))
        put((20, 22, 26), (bias_hz // 1000, int(reference_hz > 1e9), receiver))
        put((29, 79, 89), (round(100 * interval_s), uplink, -14325))
        put((43, 44, 140, 141), _parts(reference_hz, 1000) + _parts(transmit_hz, 1000))
        put((120, 121, 123, 125), _parts(rate_hz_s, 1000) + _parts(start_hz, 1000))
        for first, count in zip((30, *range(46, 73, 3)), counts, strict=False):
            tens, low = _parts(count, 10)
            put(range(first, first + 3), (*divmod(tens, 10**7), low))
    else:
        put(range(1, 9), (64, kind, *_clock(second), 77))
        put((10, 11, 12, 13, 69), (station, band, data_type, mode, band))
        put((20, 30, 64, 71), (bias_hz // 10**6, round(100 * interval_s), uplink, receiver))
        put((40, 116), (round(10 * reference_hz), round(10 * transmit_hz)))
        put((112, 113, 114), (round(rate_hz_s * 10**6), *_parts(start_hz, 10)))
        for first, count in zip((31, *range(42, 60, 2)), counts, strict=False):
            put((first, first + 1), _parts(count, 10**4, Fraction(1, 1000)))
    return _packed((ITEMS[form][item], value) for item, value in (values | (items or {})).items())


def write(path, records):
    content = leading_records() + b"".join(records)
    path.write_bytes(content + bytes(-len(content) % 8064))
    return str(path)
