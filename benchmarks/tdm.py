"""Reading a TDM of a million rows into a Track, against pandas.read_csv on the same file.

The file is made. skyfreq's time includes identifying and hashing it, while pandas leaves the times
as text. Each time is the least CPU time of three fresh processes, without their imports.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from measure import cost_of, meets_target

ROWS = 1_000_000
HEAD = """CCSDS_TDM_VERS = 2.0
META_START
TIME_SYSTEM = UTC
PARTICIPANT_1 = NNO
PARTICIPANT_2 = MEX
PATH = 2,1
INTEGRATION_INTERVAL = 0.1
INTEGRATION_REF = MIDDLE
META_STOP
DATA_START
"""
# Each is the imports, and then the work that is timed.
PANDAS = (
    "import pandas",
    f"table = pandas.read_csv('made.tdm', sep=r'\\s+', header=None, skiprows={HEAD.count(chr(10))},"
    f" nrows={ROWS}); assert table[3].count() == {ROWS}",
)
SKYFREQ = (
    "from skyfreq.level2.choices import Choices; from skyfreq.passes.identify import identify;"
    "from skyfreq.receivers.records import Recording;"
    "from skyfreq.receivers.registry import read_track",
    "track = read_track(Recording(identify('made.tdm', {})), Choices());"
    f"assert (track.sky_hz > 8e9).sum() == {ROWS}",
)


def write(path):
    """Write in pieces, since a child process starts with its parent's peak of memory."""
    with path.open("w") as file:
        file.write(HEAD)
        for rows in np.split(np.arange(ROWS), 100):
            tags = (np.datetime64("2014-03-01T00:00:00.050") + 100 * rows).astype(str)
            pairs = zip(tags.tolist(), (8420e6 + 1e5 * np.sin(rows / 1e5)).tolist(), strict=True)
            file.writelines(f"RECEIVE_FREQ_1 = {tag} {hz:.6f}\n" for tag, hz in pairs)
        file.write("DATA_STOP\n")


def least_cost(imports, work, folder):
    """Return the least CPU time of three fresh processes, and their peak of memory."""
    program = (
        f"import time; {imports}; t = time.process_time(); {work}; print(time.process_time()-t)"
    )
    costs = [cost_of([sys.executable, "-c", program], folder) for _ in range(3)]
    return min(float(cost.output) for cost in costs), max(cost.peak_mb for cost in costs)


def main():
    with TemporaryDirectory() as folder:
        write(Path(folder) / "made.tdm")
        (plain_s, _), (own_s, peak_mb) = (least_cost(*way, folder) for way in (PANDAS, SKYFREQ))
    print(f"skyfreq takes {own_s:.2f} s, and pandas {plain_s:.2f} s.")
    met = meets_target("A TDM of a million rows, over pandas.read_csv", own_s / plain_s, 3)
    return 0 if meets_target("Its peak of memory, MB", peak_mb, 500) and met else 1


if __name__ == "__main__":
    sys.exit(main())
