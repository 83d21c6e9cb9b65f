"""What the zooming chart adds to a pass's cost, and how soon that of a long pass opens.

The cost is the least CPU time of three to write the chart's data for the pass of season.py, over
one run of the plain script. The long pass is a made day in two bands, at ten samples a second. Its
time is the least wall time of three until the chart is drawn, in a headless Chromium that is
already running.
"""

import sys
import time
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import meets_target
from season import Benchmark, scenario
from skyfreq.pipeline.direct import process_now
from skyfreq.review.plots.chart_data import render_chart_data
from skyfreq.settings.load import load_settings
from skyfreq.simulate.demo import write_demo

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from support.browser import chromium
from support.made_chart import made_band, write_page

DAY_ROWS = 864_000
REPEATS = 3


def writing_cost(folder: Path) -> tuple[float, int]:
    """Return the least CPU time to write the chart's data for the standard pass, and its size."""
    write_demo(folder, [scenario(0)])
    with chdir(folder):
        ((_, products),) = process_now(load_settings(["config.yaml"]))
    costs_s = []
    for _ in range(REPEATS):
        start_s = time.process_time()
        size = (folder / "chart.js").write_text(render_chart_data(products))
        costs_s.append(time.process_time() - start_s)
    return min(costs_s), size


def write_day(folder: Path) -> str:
    return write_page(folder, [made_band(DAY_ROWS, band, 0.1) for band in "XS"])


def opening_s(address: str) -> float:
    """Return the wall time until the chart is on the screen of a fresh browser."""
    with chromium() as browser:
        page = browser.new_page(offline=True)
        page.wait_for_timeout(1500)  # the browser's own start goes on after launch returns
        start_s = time.perf_counter()
        page.goto(address)
        page.wait_for_function("document.getElementById('chart').dataset.state === 'drawn'")
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        return time.perf_counter() - start_s


def main() -> int:
    with TemporaryDirectory() as scratch:
        cost_s, size = writing_cost(Path(scratch, "pass"))
        plain_s = Benchmark(Path(scratch), REPEATS, passes=1).baseline_s()
        address = write_day(Path(scratch, "day"))
        day_size = next(Path(scratch).glob("day/*/plots/chart.js")).stat().st_size
        open_s = min(opening_s(address) for _ in range(REPEATS))
    print(f"A pass's chart takes {cost_s:.3f} CPU s and {size / 1e6:.2f} MB.")
    print(f"That of a day in two bands at ten samples a second takes {day_size / 1e6:.1f} MB.")
    met = meets_target("The chart of a pass, over the plain script", cost_s / plain_s, 0.01)
    return 0 if meets_target("Opening the page of that day, s", open_s, 3) and met else 1


if __name__ == "__main__":
    sys.exit(main())
