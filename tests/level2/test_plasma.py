"""Which plasma correction each row gets."""

import shutil

import numpy as np
import pytest

from skyfreq import process
from skyfreq.errors import InputError
from support import truth
from support.made_kernels import with_orbits
from support.running import basic_by_band, largest, rms
from support.truth import level1a


@pytest.fixture
def kernels(shared):
    return with_orbits(shared)


def record(folder, kernels, band, unit, **options):
    options = {"count": 60, "bands": band, "units": (unit,)} | options
    return level1a.write_pass(folder, kernels, *truth.MEX_RISING, **options)[band]


@pytest.mark.parametrize("has_file", [True, False])
def test_rows_without_a_partner(tmp_path, kernels, has_file):
    true = record(tmp_path, kernels, "S", 3)
    record(tmp_path, kernels, "X", 1, count=40)
    if not has_file:
        shutil.rmtree(tmp_path / "klobuchar")
    table = basic_by_band(tmp_path, kernels)["S"]
    assert table.differential_hz.isna().tolist() == [False] * 40 + [True] * 20
    assert rms(true.ionosphere_down_hz[40:]) > 2e-3
    left_hz = true.ionosphere_up_hz.copy()
    left_hz[40:] = 0 if has_file else (true.ionosphere_up_hz + true.ionosphere_down_hz)[40:]
    assert largest(table.residual_hz - left_hz) < 0.5e-3
    counts = (
        "20 take the Klobuchar model, 0 no" if has_file else "0 take the Klobuchar model, 20 no"
    )
    assert any(counts in note for note in table.attrs["notes"])


def test_unequal_sample_periods_take_klobuchar(tmp_path, kernels):
    record(tmp_path, kernels, "S", 3, period_s=30, count=20)  # every middle is also one of X's
    record(tmp_path, kernels, "X", 1)
    for table in basic_by_band(tmp_path, kernels).values():
        assert table.differential_hz.isna().all()
        assert rms(table.residual_hz) < 0.5e-3
    shutil.rmtree(tmp_path / "klobuchar")
    with pytest.raises(InputError, match=r"Add CGIM1230\.04N"):
        basic_by_band(tmp_path, kernels)


def test_two_x_receivers_share_one_s_receiver(tmp_path, kernels):
    truths = {b: record(tmp_path, kernels, b, u) for b, u in (("X", 1), ("X", 2), ("S", 3))}
    tables = process(tmp_path, kernels, prediction_terms="basic")
    assert [name[3:7] + name[13] for name in sorted(tables)] == ["ICL1X", "ICL2X", "ICL3S"]
    differential_hz = truths["S"].ionosphere_down_hz * 112 / 121
    for table in tables.values():
        assert largest(table.differential_hz - differential_hz) < 5e-5
        assert rms(table.residual_hz - truths[table.attrs["band"]].ionosphere_up_hz) < 0.5e-3


def test_two_x_receivers_are_not_partners(tmp_path, kernels):
    for unit in (1, 2):
        record(tmp_path, kernels, "X", unit)
    for table in process(tmp_path, kernels, prediction_terms="basic").values():
        assert table.differential_hz.isna().all()
        assert rms(table.residual_hz) < 0.5e-3


def test_without_a_prediction_the_measured_columns_remain(tmp_path, kernels):
    truths = level1a.write_pass(tmp_path, kernels, *truth.MEX_RISING, count=30)
    for band, table in basic_by_band(tmp_path / "l1a", predict="none").items():
        assert largest(table.observed_hz - truths[band].observed_hz) < 5e-5
        assert largest(table.tdb_s - truths[band].tdb) < 1e-6
        assert np.isfinite(table.differential_hz).all()
        missing = ["distance_km", "transmit_utc", "predicted_hz", "media_hz", "residual_hz"]
        assert table[missing].isna().all(axis=None)
