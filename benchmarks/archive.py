"""The requests and the time that one day takes in a loopback archive of 4,000 made volumes.

Each volume holds part of one day, in five small files and a catalogue, and no kernels are fetched.
One day is mirrored and then another, with and without the archive's table of volumes. The server
counts the requests, and delays each by 100 ms. The times are wall times of one run.
"""

import os
import sys
import time
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import meets_target
from skyfreq.ancillary.fetch.volumes.season import mirror_volumes
from skyfreq.settings.load import load_settings

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from support.made_archive import Archive, day_of, folder_of, made_files, true_rows

VOLUMES, DELAY_S = 4000, 0.1


def requests_for(archive, number):
    """Mirror the day of one volume, print the time, and return the count of requests."""
    archive.asked.clear()
    settings, start_s = load_settings(overrides=archive.config(day_of(number))), time.perf_counter()
    mirror_volumes(settings, lambda _: None)
    print(f"{len(archive.asked)} requests took {time.perf_counter() - start_s:.1f} s.")
    if len(list(Path("mirror").glob(f"*/{folder_of(number)}/**/*.RAW"))) != 5:
        sys.exit(f"Volume {number} did not arrive whole.")
    return len(archive.asked)


def main():
    os.environ["no_proxy"], met = "127.0.0.1", []
    for name, rows in (("With the table", true_rows(VOLUMES)), ("Without it", None)):
        with TemporaryDirectory() as folder, chdir(folder), Archive() as archive:
            archive.add(made_files(VOLUMES, rows))
            archive.delay_s = DELAY_S
            first, second = requests_for(archive, 2000), requests_for(archive, 3000)
            print(f"They used {archive.connections} connections.")
        if rows:
            met.append(meets_target(f"{name}: requests for one day", first, 59))
        else:
            met.append(meets_target(f"{name}: requests a volume", first / VOLUMES, 1.199))
        met.append(meets_target(f"{name}: requests for a second day", second, 39))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
