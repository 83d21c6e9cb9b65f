"""The time that read_results takes for 1,000 passes, against a plain reading of their records.

The passes are copies of one made dual-band pass, and the lists of passes and of tables are both
built. Each time is the least CPU time of three, without Python's imports.
"""

import json
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import skyfreq
from measure import meets_target
from skyfreq.settings.load import load_settings
from skyfreq.simulate.demo import write_demo
from skyfreq.simulate.signal import Scenario

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.in_process import run_season

PASSES, REPEATS = 1000, 3


def least_s(work: Callable[[], object]) -> float:
    times_s = []
    for _ in range(REPEATS):
        start_s = time.process_time()
        work()
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def opened() -> None:
    season = skyfreq.read_results("many")
    assert season.passes.verdict.count() == PASSES == len(season.products) / 2


def main() -> None:
    with TemporaryDirectory() as scratch, chdir(scratch):
        write_demo(Path(), [scenario := Scenario("MEX", "NNO", "2014-03-01T16:00", 60)])
        assert not run_season(load_settings(["config.yaml"], {"plots": False}))
        for number in range(PASSES):
            copy, no_tables = f"many/MEX_2014-060_{number:04}_NNO", shutil.ignore_patterns("M*")
            shutil.copytree(f"results/{scenario.name}", copy, ignore=no_tables)
        paths = [*Path().glob("many/*/provenance.json"), *Path().glob("many/*/.ledger/review.rec")]
        plain_s = least_s(lambda: [len(json.loads(path.read_bytes())) for path in paths])
        own_s = least_s(opened)
    print(f"Parsing the records alone takes {plain_s:.2f} s; the ratio is {own_s / plain_s:.1f}.")
    sys.exit(not meets_target("Opening 1,000 passes, seconds", own_s, 1))


if __name__ == "__main__":
    main()
