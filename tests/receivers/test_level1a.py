"""Reading one Level 1a Doppler file."""

import gzip
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import skyfreq
from skyfreq import InputError
from support import level1a_text as l1a
from support.level1a_text import FIRST_ROW_LINE, edit, notes, sky_hz, tables, write_doppler
from support.running import largest

FLOAT_STEP_HZ = 2e-6  # two steps of a float at 8.4 GHz


@pytest.mark.parametrize("period_s", [0.1, 1, 10])
@pytest.mark.parametrize(
    ("count", "phase", "rate_hz"),
    [(2**62, "-98765432109876.54321", -555_451), (2**32 - 5, "-2.50001", 1), (0, "1e15", 700_001)],
)
def test_sky_frequency_is_spec_2400_in_exact_arithmetic(period_s, count, phase, rate_hz):
    rows = l1a.doppler_rows([n * period_s for n in range(12)])
    for n, row in enumerate(rows):
        row["IntervalCount"] = count + round(n * period_s * 17_500_000) + n % 3
        cycles = n * rate_hz * Decimal(str(period_s)) + Decimal("0.01237") * n**2
        row["CarrierPhase"] = Decimal(phase) + cycles
    l1a.write("data/a", rows, period_s=period_s)
    k, expected_hz = l1a.RATIO["X"], []
    for before, after in pairwise(rows):
        time_s = Fraction(after["IntervalCount"] - before["IntervalCount"], 17_500_000)
        cycles = Fraction(after["CarrierPhase"]) - Fraction(before["CarrierPhase"])
        expected_hz.append(k * l1a.UPLINK_HZ + (cycles - time_s * k * l1a.OFFSET_HZ) / time_s)
    table = tables()["X"]
    assert largest(table.observed_hz - np.array(expected_hz, float)) < FLOAT_STEP_HZ
    assert largest(table.transmit_hz - float(l1a.UPLINK_HZ)) < FLOAT_STEP_HZ
    assert table.utc[0] == f"2010-03-04T12:00:{period_s / 2:06.3f}"


@pytest.mark.parametrize(("column", "word"), [("Spurious", "Yes"), ("CarrLoopStatus", "Unlocked")])
def test_a_bad_row_costs_both_of_its_intervals(column, word):
    rows = l1a.doppler_rows(range(10))
    rows[4][column] = word
    l1a.write("data/a", rows)
    table = tables()["X"]
    assert np.flatnonzero(table.observed_hz.isna()).tolist() == [3, 4]
    assert "2 samples on a spurious carrier or out of lock" in notes(table)


def test_losing_most_samples_is_a_warning():
    rows = [row | {"CarrLoopStatus": "Searching"} for row in l1a.doppler_rows(range(10))]
    l1a.write("data/a", rows)
    with pytest.warns(UserWarning, match="No frequency for 9 samples"):
        skyfreq.process("data", predict="none")


@pytest.mark.parametrize("column", ["IntervalCount", "CarrierPhase"])
@pytest.mark.parametrize("first_reset", [1, 5, 9])
def test_no_sample_spans_a_counter_reset(column, first_reset):
    rows = l1a.doppler_rows(range(10))
    start = rows[first_reset][column]
    for row in rows[first_reset:]:
        row[column] -= start
    l1a.write("data/a", rows)
    observed_hz = tables()["X"].observed_hz
    assert np.flatnonzero(observed_hz.isna()).tolist() == [first_reset - 1]
    assert largest(observed_hz.dropna() - sky_hz()) < 2 * FLOAT_STEP_HZ


def test_columns_are_picked_by_name():
    order = ("CarrierPhase", "SampleTime", "IntervalCount")
    l1a.write("data/a", [{key: row[key] for key in order} for row in l1a.doppler_rows(range(5))])
    assert largest(tables()["X"].observed_hz - sky_hz()) < 2 * FLOAT_STEP_HZ


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_encoding_and_packing_change_nothing(saved):
    path = write_doppler("data/a")
    plain = tables()["X"]
    path.write_bytes(saved(path.read_text()))
    assert tables()["X"].equals(plain)


def test_a_number_cut_short_is_not_read():
    order = ("SampleTime", "IntervalCount", "CarrierPhase")
    rows = [{key: row[key] for key in order} for row in l1a.doppler_rows(range(10))]
    path = l1a.write("data/a", rows)
    path.write_text(path.read_text().partition("\n</body")[0][:-4])
    table = tables()["X"]
    assert len(table) == 8
    assert f"cut off in line {FIRST_ROW_LINE + 9}" in notes(table)


def test_a_missing_key_is_named_with_its_near_matches_and_the_cure_works():
    edit(write_doppler("data/a"), "RgdUplkConv", "RgdUplinkConv")
    message = "Looked for RgdUplkConv, FreqUplkConv; near matches in the file: RgdUplinkConv"
    with pytest.raises(InputError, match=f"{message}.*active_table_keys: uplink_converter"):
        tables()
    table = tables(active_table_keys={"uplink_converter": ["{prefix}UplinkConv"]})["X"]
    assert largest(table.observed_hz - sky_hz()) < 2 * FLOAT_STEP_HZ


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("100035000000", "1000350OOOOO", FIRST_ROW_LINE + 2, "IntervalCount is '1000350OOOOO'"),
        ("100035000000 ", "", FIRST_ROW_LINE + 2, "6 fields where 7"),
        ("120003.000", "126103.000", FIRST_ROW_LINE + 3, "SampleTime"),
        (" No ", " Maybe ", FIRST_ROW_LINE, "not Yes or No"),
        ("CarrierPhase", "Phase", FIRST_ROW_LINE - 1, "CarrierPhase"),
        ("6936445000", "6936,445", 11, "RgdUplkConv"),
        ("RgdTR2 = 749", "RgdTR2 = 749 ;\nRgdTR2 = 221", 14, "221 in line 15"),
        ("230MHz", "231MHz", 10, "70MHz or 230MHz"),
        ("NN11", "XY11", 2, "station_id"),
    ],
)
def test_errors_name_file_and_line(old, new, line, cause):
    edit(write_doppler("data/pass.raw"), old, new)
    with pytest.raises(InputError, match=rf"pass\.raw, line {line}: .*{cause}"):
        tables()


def test_a_wrong_sample_period_is_refused():
    write_doppler("data/a", period_s=10)
    with pytest.raises(InputError, match="sample_period is 10 s, but the rows are 1 s apart"):
        tables()


def test_a_column_of_checks_does_not_go_missing_unnoticed():
    path = write_doppler("data/a")
    edit(path, "DeltaDelay", "DeltaDelay\0")
    assert "DeltaDelay confirms" in notes(tables()["X"])
    edit(path, "Spurious", "SpurCarrier")
    with pytest.warns(UserWarning, match="a has no column Spurious"):
        skyfreq.process("data", predict="none")
