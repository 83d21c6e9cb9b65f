"""RSR records by the byte tables of 0159-Science, sections 3.2 to 3.6, and tones to fill them."""

import struct

import numpy as np

OSCILLATORS_HZ = (8100 + 325) * 1e6


def packed(levels, bits):
    """Table 3-2. `levels` are k of I + iQ."""
    words = np.zeros(len(levels) * bits // 16, np.int64)
    per_word = 16 // bits
    for place in range(per_word):
        for part, lowest_bit in ((levels.real, 0), (levels.imag, 16)):
            words += part[place::per_word].astype(np.int64) % 2**bits << lowest_bit + place * bits
    return words.astype(">u4").tobytes()


def quantised(signal, bits):
    """A converter that truncates, with its full scale at 1."""
    top = 2 ** (bits - 1)
    i, q = (np.clip(np.floor(part * top), -top, top - 1) for part in (signal.real, signal.imag))
    return i + 1j * q


def record(data, second, nco, bits=16, rate_khz=1, day=(2013, 362), ways=1, errors=0, channel=1):
    secondary = bytearray(224)
    for offset, layout, *values in (
        (0, "HHBB", 104, 220, 48, 48),
        (10, "BBBB", 60, 63, 3, channel),
        (15, "BH", 41, 1234),
        (18, "ccBB", b"X", b"X", ways, 14),
        (36, "BBHHH", bits, errors, rate_khz, 325, 8100),
        (44, "HHd", *day, second),
        (144, "ddd", *nco),
    ):
        struct.pack_into(">" + layout, secondary, offset, *values)
    headers = struct.pack(">HHBBBB", 2, 4, 21, 4, 255, 0) + secondary
    body = struct.pack(">HH", 1, len(headers)) + headers + struct.pack(">HH", 10, len(data)) + data
    return b"NJPL2I00C997" + struct.pack(">Q", len(body)) + body


def tone(cycles, rate_hz, db_hz, seed=0):
    """With noise, at an rms of 0.25. `db_hz` may be one value for each sample."""
    noise = np.random.default_rng(seed).normal(size=(len(cycles), 2)) @ [1, 1j] / np.sqrt(2)
    power = 10 ** (np.asarray(db_hz) / 10) / rate_hz
    return 0.25 * (np.sqrt(power) * np.exp(2j * np.pi * cycles) + noise) / np.sqrt(1 + power.max())


class Sky:
    """A carrier that drifts, and an NCO that follows it in part. Times count from the start."""

    start_s = 66_000
    nco_hz = np.polynomial.Polynomial([4_567_890.125, -7.5, 0.002])
    baseband_hz = np.polynomial.Polynomial([-123.4, 0.2, -0.0002])

    def mean_hz(self, middle_s, count_s=1):
        cycles = (self.baseband_hz - self.nco_hz).integ()
        change = cycles(middle_s + count_s / 2) - cycles(middle_s - count_s / 2)
        return OSCILLATORS_HZ + change / count_s

    def records(self, seconds, db_hz, bits=16, rate_khz=1, per_second=1, slip=None, **header):
        time_s = np.arange(seconds * rate_khz * 1000) / (rate_khz * 1000)
        cycles = self.baseband_hz.integ()(time_s) + (slip(time_s) if slip else 0)
        signal = tone(cycles, rate_khz * 1000, db_hz(time_s) if callable(db_hz) else db_hz)
        made = []
        for n, levels in enumerate(np.split(quantised(signal, bits), seconds * per_second)):
            nco = [self.nco_hz.deriv(k)(n // per_second) / max(k, 1) for k in range(3)]
            second = self.start_s + n / per_second
            made.append(record(packed(levels, bits), second, nco, bits, rate_khz, **header))
        return made
