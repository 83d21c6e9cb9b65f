"""Faults put into the X band of a real pass stay there."""

from pathlib import Path

import numpy as np
import pytest

from support.running import largest, process_by_band

SKY_COLUMN = 8


def with_x_band(shared, change, **config):
    """Both tables, after `change` has had the X band's frequencies. NaN drops a row."""
    Path("in").mkdir(exist_ok=True)
    for path in (shared / "mex_2013_362/archive").glob("*.TAB"):
        lines = path.read_text().splitlines()
        if "_D2X_" in path.name:
            rows = [line.split() for line in lines]
            sky_hz = np.array([float(row[SKY_COLUMN]) for row in rows])
            change(sky_hz)
            lines = [
                " ".join([*row[:SKY_COLUMN], f"{hz:.6f}", *row[SKY_COLUMN + 1 :]])
                for row, hz in zip(rows, sky_hz, strict=True)
                if np.isfinite(hz)
            ]
        Path("in", path.name).write_text("\n".join(lines) + "\n")
    return process_by_band("in", shared / "mex_2013_362/kernels", mode="gravity", **config)


@pytest.mark.parametrize("predict", ["spice", "none"])
@pytest.mark.parametrize(("start", "stop"), [(0, 300), (900, 960), (900, 2100)])
def test_a_frozen_frequency_is_marked_and_nothing_else(shared, predict, start, stop):
    tables = with_x_band(shared, lambda hz: hz[start:stop].fill(hz[start]), predict=predict)
    (run,) = tables["X"].attrs["marks"]
    assert (run["first_row"], run["last_row"], run["cause"]) == (start + 1, stop, "false lock")
    assert largest(tables["S"].differential_hz.dropna()) < 0.2


def test_a_false_lock_that_one_band_cannot_show_stays_out_of_the_other(shared):
    def lock_beyond_a_gap(hz):
        hz[1500:1700] = np.nan
        hz[1700:-1] += 20

    s_band = with_x_band(shared, lock_beyond_a_gap)["S"]
    assert largest(s_band.residual_hz.dropna()) < 0.2
    assert any("more than plasma can make" in text for text in s_band.attrs["warnings"])
