"""The cost of processing, against the plain script in baseline.py.

Each pass is made, and has four hours of X and S band at 1 s. The machine's speed drifts, so a time
is divided by the mean of the plain script just before and just after, and the median of three such
ratios counts. Other times are the least of three runs. The benchmark stops if the script's
residuals differ from skyfreq's basic ones by over 3 mHz. skyfreq's own time also covers the full
terms, screening, labels, log, provenance, workbook, report and four more plots.

"One more pass" is a ninth of the difference between seasons of ten passes and of one. It is the CPU
time of `skyfreq run --cores 1` with all its jobs, from no results and no caches. "The library
alone" is the CPU time from Level 1a files to the text of both tables, in a process that has done it
before. The kernel update issues the orbit of ten passes again, with other bytes and the same
states. Cassini is a whole run with plots on a real ODF.

One core over two is the wall time of one run each, so it needs an idle machine. With one core,
Snakemake itself is still free to use the other. The largest process is the peak resident memory of
any one job, or of Snakemake.
"""

import argparse
import compileall
import json
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import chdir
from datetime import datetime, timedelta
from functools import cached_property, partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from measure import BIN, Cost, cost_of, meets_target, reissue_orbit
from skyfreq.bundle import PACKAGE, built_in_kernels, stations
from skyfreq.formats import level2_table
from skyfreq.geometry.site import Site
from skyfreq.geometry.timescales import rough_tdb_s
from skyfreq.pipeline.direct import process_now
from skyfreq.products.labels import render_table
from skyfreq.settings.load import load_settings
from skyfreq.simulate.demo import write_demo
from skyfreq.simulate.signal import Scenario

FIRST = datetime(2014, 3, 1, 16)  # through pericentre and an occultation
SEASON_PASSES = 10
AGREEMENT_MHZ = 3
DSN_DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "dsn"


def scenario(day: int, period_s: float = 1.0) -> Scenario:
    return Scenario("MEX", "NNO", (FIRST + timedelta(days=day)).isoformat(), 240, period_s=period_s)


def workflow(folder: Path, plots: bool = True, cores: int = 1) -> Cost:
    """Run the workflow from nothing: no results and no caches."""
    for made in (folder / "results", *folder.glob(".*")):
        shutil.rmtree(made, ignore_errors=True)
    return cost_of([BIN / "skyfreq", "run", "--cores", cores, "--config", f"plots={plots}"], folder)


def library(folder: Path, terms: str = "full") -> tuple[float, dict[str, bytes]]:
    """Return the CPU seconds from a folder of Level 1a files to the tables, and their text."""
    with chdir(folder):
        settings = load_settings(["config.yaml"], {"prediction_terms": terms})
        start_s = time.process_time()
        texts = {
            product.track.band: render_table(product.track.name, the_pass, products, settings)[0]
            for the_pass, products in process_now(settings)
            for product in products
        }
        return time.process_time() - start_s, texts


class Benchmark:
    def __init__(self, scratch: Path, repeats: int, passes: int) -> None:
        self.scratch, self.repeats, self.passes = scratch, range(repeats), passes
        self._costs: dict[Path, Cost] = {}

    def season(self, passes: int, period_s: float = 1.0) -> Path:
        folder = self.scratch / f"{passes}_passes_{period_s:g}_s"
        if not folder.exists():
            write_demo(folder, [scenario(day, period_s) for day in range(passes)])
        return folder

    def least(self, folder: Path) -> Cost:
        if folder not in self._costs:
            runs = [workflow(folder) for _ in self.repeats]
            self._costs[folder] = min(runs, key=lambda cost: cost.cpu_s)
        return self._costs[folder]

    def baseline_s(self) -> float:
        """Run the yardstick once, and stop unless its residuals are skyfreq's."""
        folder, output = self.season(1), self.scratch / "baseline"
        shutil.rmtree(output, ignore_errors=True)
        site = Site.from_table(stations()["NNO"], rough_tdb_s(scenario(0).start_s))
        script = [sys.executable, Path(__file__).resolve().with_name("baseline.py")]
        words = [*script, folder / "data" / scenario(0).name, output, *site.itrf_km]
        words += [*built_in_kernels(), *folder.glob("kernels/*")]
        cpu_s = cost_of(words, folder).cpu_s
        assert len(list(output.glob("*.png"))) == 24
        apart_mhz = 0.0
        for band, ours_hz in self._basic_residuals_hz.items():
            theirs_hz = pd.read_csv(output / f"{band}.TAB", sep=" ", na_values="-999.9").residual_hz
            assert np.array_equal(np.isnan(ours_hz), np.isnan(theirs_hz))
            apart_mhz = max(apart_mhz, 1e3 * (theirs_hz - ours_hz).abs().max())
        print(f"  baseline: {cpu_s:.2f} s, residuals within {apart_mhz:.1f} mHz", flush=True)
        if apart_mhz > AGREEMENT_MHZ:
            sys.exit("The baseline does not do the same physics.")
        return cpu_s

    @cached_property
    def _basic_residuals_hz(self) -> dict[str, np.ndarray]:
        """The basic terms are all that the baseline knows."""
        residuals_hz = {}
        for band, text in library(self.season(1), "basic")[1].items():
            (path := self.scratch / "ours.TAB").write_bytes(text)
            residuals_hz[band] = level2_table.read(path).table["residual_hz"]
        return residuals_hz

    def in_turn(self, measure_s: Callable[[], float]) -> tuple[float, float]:
        """Return the median of a CPU time, and the median of its ratio to the yardstick.

        The machine's speed drifts, so each time is set against the yardstick just before and after.
        """
        times_s, ratios, before_s = [], [], self.baseline_s()
        for _ in self.repeats:
            cpu_s, after_s = measure_s(), self.baseline_s()
            times_s.append(cpu_s)
            ratios.append(cpu_s / ((before_s + after_s) / 2))
            before_s = after_s
        print("  ratios:", *(f"{ratio:.3f}" for ratio in ratios))
        return median(times_s), median(ratios)

    def _one_more_pass_s(self, plots: bool) -> float:
        few_s, many_s = (workflow(self.season(n), plots).cpu_s for n in (1, SEASON_PASSES))
        return (many_s - few_s) / (SEASON_PASSES - 1)

    def one_more_pass(self) -> list[bool]:
        self.season(SEASON_PASSES)  # so that writing it does not part a run from its yardstick
        met = []
        for plots, name, target in ((True, "with", 0.2), (False, "without", 0.08)):
            more_s, ratio = self.in_turn(partial(self._one_more_pass_s, plots))
            text = f"One more pass {name} plots ({more_s:.2f} s), over the baseline"
            met.append(meets_target(text, ratio, target))
        return met

    def _warm_library_s(self, period_s: float = 1.0) -> float:
        return min(library(self.season(1, period_s))[0] for _ in range(len(self.repeats) + 2))

    def library_alone(self) -> list[bool]:
        cpu_s, ratio = self.in_turn(self._warm_library_s)
        return [meets_target(f"The library alone ({cpu_s:.3f} s), over the baseline", ratio, 0.025)]

    def kernel_update(self) -> list[bool]:
        """The orbit is issued again with other bytes and the same states."""
        folder = self.season(SEASON_PASSES)
        first_s, again_s = self.least(folder).cpu_s, []
        workflow(folder, cores=2)  # the folder's last run may have been one without plots
        for _ in self.repeats:
            reissue_orbit(folder)
            again_s.append(cost_of([BIN / "skyfreq", "run", "--cores", 1], folder).cpu_s)
        text = f"After a reissue ({min(again_s):.2f} s), over a first run ({first_s:.1f} s)"
        return [meets_target(text, min(again_s) / first_s, 0.15)]

    def real_cassini(self) -> list[bool]:
        if not DSN_DATA.exists():
            print(f"Skipped: the real Cassini file, for want of {DSN_DATA}")
            return []
        (folder := self.scratch / "cassini").mkdir()
        inputs = [DSN_DATA / "cassini_2005_283", DSN_DATA / "media" / "seasonal_tro_excerpt.csp"]
        config = {"inputs": inputs, "kernels": DSN_DATA / "cassini_orbit", "fetch": False}
        (folder / "config.yaml").write_text(json.dumps(config, default=str))
        peaks_mb = []

        def run_s() -> float:
            cost = workflow(folder)
            peaks_mb.append(cost.peak_mb)
            return cost.cpu_s

        cpu_s, ratio = self.in_turn(run_s)
        text = f"Cassini 2005 ({cpu_s:.1f} s, {ratio:.2f} baselines): largest process, MB"
        return [meets_target(text, max(peaks_mb), 500)]

    def ten_times_the_passes(self) -> list[bool]:
        few_s, many_s = (self.least(self.season(passes)).cpu_s for passes in (1, SEASON_PASSES))
        return [meets_target("Ten passes over one, workflow with plots", many_s / few_s, 12)]

    def two_cores(self) -> list[bool]:
        one_s, two_s = (workflow(self.season(self.passes), cores=cores).wall_s for cores in (1, 2))
        text = f"{self.passes} passes, one core ({one_s:.0f} s) over two ({two_s:.0f} s)"
        return [meets_target(text, one_s / two_s, 1.7, at_least=True)]

    def ten_times(self) -> list[bool]:
        usual, dense = (self.least(self.season(1, period_s)) for period_s in (1.0, 0.1))
        in_library = self._warm_library_s(0.1) / self._warm_library_s(1.0)
        return [
            meets_target(
                "0.1 s over 1 s sampling, workflow with plots", dense.cpu_s / usual.cpu_s, 12
            ),
            meets_target("0.1 s over 1 s sampling, library alone", in_library, 12),
            meets_target("Largest process at 0.1 s sampling, MB", dense.peak_mb, 500),
        ]


TARGETS = {
    "pass": Benchmark.one_more_pass,
    "library": Benchmark.library_alone,
    "update": Benchmark.kernel_update,
    "cassini": Benchmark.real_cassini,
    "samples": Benchmark.ten_times,
    "passes": Benchmark.ten_times_the_passes,
    "cores": Benchmark.two_cores,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=TARGETS, default=list(TARGETS))
    parser.add_argument("--repeats", type=int, default=3, help="of each measurement")
    parser.add_argument("--passes", type=int, default=50, help="in the season for 'cores'")
    options = parser.parse_args()
    compileall.compile_dir(PACKAGE, quiet=1)  # as an installation does, and has for the baseline
    with TemporaryDirectory() as scratch:
        benchmark = Benchmark(Path(scratch), options.repeats, options.passes)
        met = [result for name in options.only for result in TARGETS[name](benchmark)]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
