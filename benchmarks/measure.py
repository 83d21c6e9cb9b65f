"""Timing of whole commands, for the benchmarks.

A command's CPU time includes all its child processes, and its memory is the peak of the largest
single one.
"""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

BIN = Path(sys.executable).parent


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float  # with all child processes
    peak_mb: float  # of the largest single process
    output: str


def cost_of(words: Sequence[object], folder: Path) -> Cost:
    with TemporaryFile("w+") as output:
        start_s = time.perf_counter()
        child = subprocess.Popen(list(map(str, words)), cwd=folder, stdout=output, stderr=output)
        _, code, usage = os.wait4(child.pid, 0)
        wall_s = time.perf_counter() - start_s
        child.returncode = code
        output.seek(0)
        text = output.read()
    if code:
        sys.exit(f"{words} failed:\n{text[-3000:]}")
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, text)


def reissue_orbit(season: Path) -> None:
    """Give the orbit other bytes and the same states, by counting its segment's name up."""
    (orbit,) = season.glob("kernels/*.BSP")
    old = orbit.read_bytes()
    at = old.index(b"SYNTHETIC ") + len(b"SYNTHETIC ")
    orbit.write_bytes(old[:at] + bytes([old[at] + 1]) + old[at + 1 :])


def meets_target(name: str, value: float, target: float, at_least: bool = False) -> bool:
    """Print the value beside its target, and return whether it meets it."""
    met = value >= target if at_least else value <= target
    bound = f"{'at least' if at_least else 'at most'} {target:g}"
    print(f"{name:<62}{value:8.3f}   {bound:<14}{'met' if met else 'MISSED'}", flush=True)
    return met
