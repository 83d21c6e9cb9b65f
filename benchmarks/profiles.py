"""The cost of an occultation's profiles, against that of a pass.

Seasons of one and of five made passes run without plots, in gravity mode and in occultation mode.
An event costs what one more pass takes in occultation mode beyond one more in gravity mode, so it
includes the geometry, the job and the files. Each time is the least CPU time of two runs. As a
difference of differences the ratio is rough: a busy machine has given 0.45.

The second figure times the retrieval alone, as the least of five, with counts of 0.1 s and of 1 s.
"""

import sys
import time
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import meets_target
from season import scenario, workflow
from skyfreq.pipeline.direct import process_now
from skyfreq.profiles.events import retrieve
from skyfreq.settings.load import load_settings
from skyfreq.simulate.demo import write_demo
from skyfreq.storage import store
from skyfreq.storage.layout import PROFILES_RECORD

PASSES, REPEATS = 5, 2
_DAYS_APART = 7  # a whole number of revolutions, so that each pass has the same event


def season(folder: Path, passes: int, mode: str, period_s: float = 1.0) -> Path:
    days = range(0, passes * _DAYS_APART, _DAYS_APART)
    write_demo(folder, [replace(scenario(day, period_s), mode=mode) for day in days])
    return folder


def retrieval_s(folder: Path) -> float:
    """Return the least CPU time from the Level 2 tables of one pass to its profiles."""
    with chdir(folder):
        the_pass, products = next(process_now(load_settings(["config.yaml"])))
    assert the_pass.sounded_planet
    times_s = []
    for _ in range(5):
        start_s = time.process_time()
        found = retrieve(products, the_pass.sounded_planet, the_pass.choices)
        times_s.append(time.process_time() - start_s)
    assert any(event.profiles for event in found.events)
    return min(times_s)


def main() -> int:
    with TemporaryDirectory() as name:
        scratch = Path(name)
        modes = "gravity", "occultation"
        folders = [season(scratch / f"{m}_{n}", n, m) for m in modes for n in (1, PASSES)]
        runs = [[workflow(folder, plots=False).cpu_s for folder in folders] for _ in range(REPEATS)]
        one_s, all_s, one_sounded_s, all_sounded_s = map(min, zip(*runs, strict=True))
        sounded = folders[-1]
        records = sounded.glob(f"results/*/{PROFILES_RECORD}")
        events = [event for path in records for event in store.load(path).events if event.profiles]
        usual_s = retrieval_s(folders[-2])
        dense_s = retrieval_s(season(scratch / "dense", 1, "occultation", 0.1))
    pass_s = (all_s - one_s) / (PASSES - 1)
    more_s = (all_sounded_s - one_sounded_s) / (PASSES - 1) - pass_s
    event_s = more_s * PASSES / len(events)
    print(f"{len(events)} events with {sum(len(event.profiles) for event in events)} profiles.")
    text = f"An event ({event_s:.2f} s), over a pass without plots ({pass_s:.2f} s)"
    met = meets_target(text, event_s / pass_s, 0.3)
    text = f"Retrieving at 0.1 s ({dense_s:.3f} s), over 1 s ({usual_s:.3f} s)"
    return 0 if meets_target(text, dense_s / usual_s, 12) and met else 1


if __name__ == "__main__":
    sys.exit(main())
