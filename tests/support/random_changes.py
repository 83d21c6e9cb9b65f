"""A tiny synthetic season in the working folder, and what its users might do to it."""

import gzip
import re
import shutil
from pathlib import Path
from unittest.mock import patch

import numpy as np
import openpyxl
import spiceypy

from skyfreq.geometry import kepler, timescales
from skyfreq.simulate import level1a
from skyfreq.simulate.demo import write_demo
from skyfreq.simulate.signal import Scenario
from support.running import write_config

SCENARIOS = (
    Scenario("MEX", "NNO", "2014-03-01T15:50", 3, period_s=5, s_header_error_hz=-345e3),
    Scenario("MEX", "NNO", "2014-03-01T19:00", 3, period_s=5, bands="X", spacecraft_hz=8.42e9),
)
SETTINGS = {
    "mode": ["gravity", "occultation"],
    "predict": ["spice", "spice", "none"],
    "troposphere": ["auto", "cfa", "saastamoinen"],
    "zenith_delay_m": [2, 2.0, 2.3],
    "ionosphere": ["auto", "none"],
    "dual_frequency": ["downlink", "two_way"],
    "weather_smoothing_s": [900, 120],
    "spacecraft_frequency_hz": [None, 8_420_000_000, 8_420_000_001],
    "uplink_table": ["X", "S"],
    "spin_rpm": [None, 2],
    "polarisation": ["right", "left"],
    "remarks": ["", "windy", "calm"],
}
RESULTS, LATE = Path("results"), Path("late")


def write_season(folder):
    """With the first Doppler file of each band of the first pass yet to come."""
    with patch.object(level1a, "ROWS_PER_FILE", 13):
        write_demo(folder, SCENARIOS)
    (folder / LATE).mkdir()
    for path in (folder / "data" / SCENARIOS[0].name).glob("*_D1_*_0000"):
        path.rename(folder / LATE / path.name)
    (folder / "passes.tsv").unlink()
    write_config(folder)


def files_in(folder, pattern="*"):
    paths = Path(folder).rglob(pattern)
    return sorted(p for p in paths if p.is_file() and "/." not in p.as_posix())


def _content(path):
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


class User:
    """Each public method is one change. A change that finds no file does nothing."""

    def __init__(self, random):
        self._random, self._config, self._rows = random, {}, {}
        self._orbit = Path("kernels/SYNTHETIC_MEX_00001.BSP").read_bytes()
        self._count = 1
        self.by_hand = set()  # the contents of edited products, and of the user's own files

    def _any(self, paths):
        return self._random.sample(paths, min(1, len(paths)))

    def _products(self, *endings):
        paths = [p for p in files_in(RESULTS) if p.suffix in endings]
        return self._any([p for p in paths if "history" not in p.parts])

    def _number(self):
        self._count += 1
        return self._count

    def _next_orbit(self):
        return Path(f"kernels/SYNTHETIC_MEX_{self._number():05d}.BSP")

    def _write_orbit(self, path, half_span_s, speed_km_s):
        """The first orbit, with one more segment: another speed about the middle of a pass."""
        path.write_bytes(self._orbit)
        middle_s = timescales.rough_tdb_s(self._random.choice(SCENARIOS).start_s + 120) - 400
        spiceypy.furnsh(str(path))
        state_km, _ = spiceypy.spkgeo(-41, middle_s, "J2000", 499)
        spiceypy.unload(str(path))
        elements = spiceypy.oscelt(state_km + np.repeat([0, speed_km_s], 3), middle_s, 42828.37)
        tdb_s = middle_s + np.linspace(-half_span_s, half_span_s, 121)
        handle = spiceypy.spkopa(str(path))
        segment = (-41, 499, "J2000", tdb_s[0], tdb_s[-1], "MADE")
        spiceypy.spkw13(handle, *segment, 7, 121, kepler.conic_states_km(elements, tdb_s), tdb_s)
        spiceypy.spkcls(handle)

    def reissue_orbit(self):
        for path in files_in("kernels")[-1:]:
            shutil.copy(path, self._next_orbit())
            self._comment(files_in("kernels")[-1])

    def _comment(self, path):
        handle = spiceypy.dafopw(str(path))
        spiceypy.dafac(handle, [f"Issue {self._number()}"])
        spiceypy.dafcls(handle)

    def comment_orbit(self):
        for path in self._any(files_in("kernels")):
            self._comment(path)

    def add_better_orbit(self):
        self._write_orbit(self._next_orbit(), 1800, 1e-8 * self._number())

    def replace_orbit(self):
        for path in files_in("kernels")[-1:]:
            self._write_orbit(path, 1800, 1e-8 * self._number())

    def add_short_manoeuvre(self):
        self._write_orbit(self._next_orbit(), 4, 1e-6)

    def delete_orbit(self):
        for path in self._any(files_in("kernels")[1:]):
            path.unlink()

    def pack_or_unpack_input(self):
        for path in self._any(files_in("data") + files_in("klobuchar")):
            if path.suffix == ".gz":
                path.with_suffix("").write_bytes(_content(path))
            else:
                Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes()))
            path.unlink()

    def move_input(self):
        for path in self._any(files_in("data")):
            folder = Path(f"data/{self._number()}")
            folder.mkdir()
            path.rename(folder / path.name)

    def rename_input(self):
        for path in self._any(files_in("data", "*_D1_*")):
            path.rename(path.with_name(path.name.swapcase().replace(".GZ", ".gz")))

    def remove_input(self):
        for path in self._any(files_in("data")):
            path.rename(LATE / path.name)

    def deliver_late_inputs(self):
        for path in files_in(LATE):
            path.rename(Path("data", path.name))

    def withdraw_first_files(self):
        for path in files_in("data", "*_D1_155000_0000*"):
            path.rename(LATE / path.name)

    def _edit(self, path, pattern):
        digit = str(self._number() % 10).encode()
        content = re.sub(pattern, lambda found: found[1] + digit, _content(path), count=1)
        path.write_bytes(gzip.compress(content) if path.suffix == ".gz" else content)

    def edit_input(self):
        for path in self._any(files_in("data", "*_D1_*")):
            self._edit(path, rb"(\d{12}\.\d)\d")

    def edit_klobuchar(self):
        for path in files_in("klobuchar"):
            self._edit(path, rb"(  2\.)\d")

    def make_klobuchar_rapid_or_final(self):
        for path in files_in("klobuchar"):
            packing = ".gz" * (path.suffix == ".gz")
            path.rename(path.with_name("CGIM0600.14N" + "_R" * ("_R" not in path.name) + packing))

    def _setting(self):
        key = self._random.choice(list(SETTINGS))
        return {key: self._random.choice(SETTINGS[key])}

    def change_config(self):
        self._config |= self._setting() | {"tdm": self._random.random() < 0.3}
        write_config(".", **self._config)

    def change_sheet(self):
        for folder in self._any(sorted(RESULTS.glob("MEX_*"))):
            self._rows.setdefault(folder.name, {}).update(self._setting())
        rows = [["pass", *SETTINGS]]
        rows += [
            [name, *(row.get(key) or "" for key in SETTINGS)] for name, row in self._rows.items()
        ]
        Path("passes.tsv").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))

    def delete_work_or_cache(self):
        shutil.rmtree(self._random.choice([RESULTS / ".work", ".snakemake"]), ignore_errors=True)

    def cut_product(self):
        for path in self._products(".TAB", ".LBL", ".xlsx", ".tdm", ".json"):
            content = path.read_bytes()
            rows = content.splitlines(keepends=True)
            cuts = [b"", content[: len(content) // 2], b"".join(rows[: len(rows) // 2])]
            path.write_bytes(self._random.choice(cuts))

    def delete_product(self):
        for path in self._products(".TAB", ".LBL", ".csv", ".log", ".xlsx", ".tdm", ".json"):
            path.unlink()

    def damage_provenance(self):
        for path in self._products(".json"):
            path.write_text(self._random.choice(["{", "[]", '{"format_version": 2}']))

    def restore_table(self):
        for path in self._any(files_in(RESULTS / "history", "*.TAB")):
            if (place := RESULTS / path.parts[2] / path.name).exists():
                shutil.copy2(path, place)

    def edit_table(self):
        for path in self._products(".TAB"):
            before = path.read_bytes()
            if len(words := list(re.finditer(rb"\S+", before.partition(b"\n")[0]))) > 12:
                end = words[11].end()  # of the first residual
                digits = b"%06d" % self._number()
                path.write_bytes(before[: end - 6] + digits + before[end:])
                self.by_hand.add(path.read_bytes())

    def edit_text(self):
        for path in self._products(".LBL", ".csv", ".log"):
            if content := path.read_bytes():
                path.write_bytes(b"/* seen %d */\r\n" % self._number() + content)
                self.by_hand.add(path.read_bytes())

    def edit_workbook(self):
        for path in self._products(".xlsx"):
            if b"PK\5\6" in path.read_bytes()[-22:]:
                book = openpyxl.load_workbook(path)
                book.worksheets[0]["Z1"] = self._number()
                book.save(path)
                self.by_hand.add(path.read_bytes())

    def add_own_file(self):
        for folder in self._any(sorted(RESULTS.glob("MEX_*"))):
            path = folder / self._random.choice(["own.txt", "plots/own.png", "../report/own.html"])
            path.parent.mkdir(exist_ok=True)
            path.write_text(f"my own, {self._number()}")
            self.by_hand.add(path.read_bytes())


CHANGES = [name for name in vars(User) if not name.startswith("_")]
