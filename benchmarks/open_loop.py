"""The carrier loop, from RSR file to Track, against one numpy mix-and-FFT pass.

The loop has a bandwidth of 1 Hz, and reads a made file. The yardstick mixes as many samples,
already in memory, with a complex exponential, and takes their FFT a second at a time in double
precision. Each time is the least CPU time of five. The loop's own steps grow with its bandwidth, so
a wide loop at a low sample rate costs more.
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from measure import meets_target
from skyfreq.level2.choices import Choices
from skyfreq.passes.identify import identify
from skyfreq.receivers.records import Recording
from skyfreq.receivers.registry import read_track

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.made_rsr import Sky, tone

# ksamples/s, bits, records a second, seconds
CASES = ((1, 16, 1, 1000), (16, 16, 4, 200), (250, 2, 5, 20))


def least_cpu_s(function, *arguments):
    times_s = []
    for _ in range(5):
        start_s = time.process_time()
        function(*arguments)
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def mix_and_transform(seconds):
    """One second at a time, on samples that are in memory already."""
    rate_hz = seconds.shape[1]
    time_s = np.arange(rate_hz) / rate_hz
    for second, samples in enumerate(seconds):
        np.fft.fft(samples * np.exp(2j * np.pi * 123.4 * (second + time_s)))


def main():
    met = True
    for rate_khz, bits, per_second, seconds in CASES:
        with TemporaryDirectory() as folder:
            path = Path(folder) / "made.rsr"
            path.write_bytes(b"".join(Sky().records(seconds, 40, bits, rate_khz, per_second)))
            recording = Recording(identify(str(path), {}))
            if np.isnan(read_track(recording, Choices()).sky_hz).any():
                sys.exit("The loop lost its lock.")
            loop_s = least_cpu_s(read_track, recording, Choices())
        samples = tone(np.zeros(seconds * rate_khz * 1000), rate_khz * 1000, 40)
        plain_s = least_cpu_s(mix_and_transform, samples.reshape(seconds, -1))
        name = f"Open loop over mix and FFT, {rate_khz} ksamples/s of {bits} bits"
        met &= meets_target(name, loop_s / plain_s, 10)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
