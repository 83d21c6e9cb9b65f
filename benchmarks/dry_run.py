"""The cost of asking what is stale, against a bare Snakefile with as many jobs.

Seasons of 100 and 1,000 short dual-band passes are processed without plots. The yardstick is the
dry run of a Snakefile that has as many jobs as a first run, all up to date. skyfreq can beat it,
since only jobs that are due enter its graph. Each time is the least CPU time of three. The looks
after a kernel update are one call each, on the 100 passes.
"""

import re
import sys
from contextlib import chdir
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import BIN, cost_of, meets_target, reissue_orbit
from skyfreq.settings.load import load_settings
from skyfreq.simulate import level1a
from skyfreq.simulate.demo import write_demo
from skyfreq.simulate.signal import Scenario

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.in_process import run_season
from support.small_season import write_orbit

REPEATS = 3
FIRST = datetime(2014, 3, 1, 17)
BARE = """
rule all:
    input: expand("out/{{n}}.txt", n=range({jobs} - 1))

rule one:
    output: "out/{{n}}.txt"
    shell: "touch {{output}}"
"""


def write_current_season(folder: Path, passes: int) -> None:
    """Short dual-band passes, each split into as many files as a real one of 45 minutes."""
    level1a.ROWS_PER_FILE = 45
    starts = (FIRST + timedelta(days=n // 2, hours=4 * (n % 2)) for n in range(passes))
    write_demo(
        folder, [Scenario("MEX", "NNO", start.isoformat(), 2, bands="XS") for start in starts]
    )
    with (folder / "config.yaml").open("a") as config:
        config.write("plots: false\n")
    # The workflow's own steps, in one process: thousands of real jobs would take an hour.
    with chdir(folder):
        assert not run_season(load_settings(["config.yaml"]))


def measure(folder: Path, passes: int) -> dict[str, float]:
    season, bare = folder / "season", folder / "bare"
    write_current_season(season, passes)
    run = [BIN / "skyfreq", "run", "--cores", "2"]
    cost_of(run, season)
    listing = cost_of([*run, "-n", "--verbose", "--forceall", "--quiet", "rules"], season).output
    jobs = int(re.findall(r"total +(\d+)", listing)[-1])
    (bare / "out").mkdir(parents=True)
    (bare / "Snakefile").write_text(BARE.format(jobs=jobs))
    for number in range(jobs - 1):
        (bare / "out" / f"{number}.txt").touch()
    commands = {
        "bare": ([BIN / "snakemake", "--cores", "2", "-n"], bare, "Nothing to be done"),
        "dry run": ([*run, "-n"], season, "Nothing to be done"),
        "status": ([BIN / "skyfreq", "status"], season, f"{passes} current"),
    }
    seconds = dict.fromkeys(commands, float("inf"))
    for _ in range(REPEATS):
        for name, (words, cwd, expected) in commands.items():
            cost = cost_of(words, cwd)
            assert expected in cost.output, cost.output[-2000:]
            seconds[name] = min(seconds[name], cost.cpu_s)
    print(f"{passes} passes, {jobs} jobs:", ", ".join(f"{k} {v:.2f} s" for k, v in seconds.items()))
    return seconds


def after_kernel_update(season: Path, passes: int) -> None:
    """Each first look predicts every pass once; later ones remember."""
    status = [BIN / "skyfreq", "status"]
    usual_s = min(cost_of(status, season).cpu_s for _ in range(REPEATS))

    def show(name: str, words: list[object], expected: str) -> None:
        cost = cost_of(words, season)
        assert expected in cost.output, cost.output[-2000:]
        each_ms = 1e3 * (cost.cpu_s - usual_s) / passes
        print(f"{name:<62}{cost.cpu_s / usual_s:8.1f} times status, {each_ms:.1f} ms more a pass")

    (orbit,) = season.glob("kernels/*.BSP")
    reissue_orbit(season)
    show("status after a reissue with the same states", status, f"{passes} current")
    show("the same again", status, f"{passes} current")
    start_s = Scenario("MEX", "NNO", FIRST.isoformat(), 2).start_s - 7200
    write_orbit(orbit, start_s, passes / 2 + 1)
    show("status after another orbit", status, f"{passes} stale")
    show("status --impact after another orbit", [*status, "--impact"], " mHz ")


def main() -> None:
    with TemporaryDirectory() as scratch:
        few, many = (measure(Path(scratch) / str(passes), passes) for passes in (100, 1000))
        after_kernel_update(Path(scratch) / "100" / "season", 100)
    met = [
        result
        for name in ("dry run", "status")
        for result in (
            meets_target(
                f"{name} of 1,000 passes, over the bare Snakefile", many[name] / many["bare"], 2
            ),
            meets_target(f"{name} of 1,000 passes, over 100 passes", many[name] / few[name], 12),
        )
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
