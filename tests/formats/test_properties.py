"""Write-then-read round trips, and recordings split anywhere, with seeded examples."""

import shutil
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import spiceypy
from hypothesis import given, settings
from hypothesis import strategies as st

from skyfreq import utc
from skyfreq.formats import fixed_width, level2_table, text_kernel
from skyfreq.formats.rows import split_rows
from support.delivered_pass import Delivery, rows_of

seeded = settings(derandomize=True, database=None, deadline=None)
COLUMNS = level2_table.columns()
REALS = [column for column in COLUMNS if column.kind == "F"]
MOMENTS = st.datetimes(datetime(1972, 1, 1), datetime(2199, 12, 31))


def iso(moment):
    return moment.isoformat(timespec="milliseconds")


@seeded
@given(
    st.dates(date(1972, 1, 1), date(2199, 12, 31)),
    st.integers(0, 86_400_999) | st.integers(86_399_000, 86_400_999),
)
def test_utc_text(day, milliseconds):
    time = utc.Utc(np.array([(day - date(1970, 1, 1)).days]), np.array([milliseconds * 10**6]))
    for layout in (utc.ISO, utc.IFMS):
        read, valid = utc.parse(utc.render(time, layout), layout)
        assert valid.all()
        assert np.array_equal(read, time)
    expected = f"{day}T23:59:60.{milliseconds % 1000:03d}"
    if milliseconds < 86_400_000:
        expected = iso(datetime.fromisoformat(str(day)) + timedelta(milliseconds=milliseconds))
    assert utc.render(time)[0].decode() == expected


def values_of(column):
    """Up to ten times too wide for the column, and with the nines that mean a missing value."""
    digits = column.width - column.decimals - 1
    # From five nines on, the reader takes the specification's missing values for what they are.
    nines = [-(10**n) + 10.0**-column.decimals for n in range(1, 5)]
    lowest = -min(10.0**digits, 9e4)
    return st.floats(lowest, 10.0 ** (digits + 1)) | st.sampled_from([np.nan, *nines])


ROWS = st.fixed_dictionaries(
    {column.key: values_of(column) for column in REALS}
    | {
        "utc": MOMENTS.map(iso),
        "transmit_utc": MOMENTS.map(iso) | st.just(level2_table.MISSING_TIME.decode()),
    }
)


@settings(seeded, max_examples=150)
@given(st.lists(ROWS, min_size=1, max_size=4))
def test_level2_tables(rows):
    table = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    table |= {key: table[key].astype("S") for key in ("utc", "transmit_utc")}
    table["sample"] = np.arange(1, len(rows) + 1)
    table["residual_hz"][np.isnan(table["observed_hz"] + table["predicted_hz"])] = np.nan
    Path("T.TAB").write_bytes(fixed_width.render(fixed_width.fit_columns(COLUMNS, table), table))
    read = level2_table.read("T.TAB").table
    for column in COLUMNS:
        got, written = read[column.key], table[column.key]
        if column.kind == "F":
            half_digit = 0.501 * 10.0**-column.decimals
            np.testing.assert_allclose(got, written, 4e-16, half_digit, err_msg=column.key)
        else:
            assert got.tolist() == written.tolist()


NAMES = st.text("aZ0 _-.+'=(),", max_size=75).map(lambda middle: f"k{middle}k")
PATHS = st.lists(NAMES, min_size=1, max_size=3).map(lambda names: "/" + "/".join(names))


@seeded
@given(st.lists(PATHS | st.just("/" + "long name " * 20 + ".bsp"), min_size=1, max_size=4))
def test_meta_kernels_by_our_reader_and_by_spice(paths):
    text = text_kernel.render_meta_kernel(paths, "A remark.")
    assert text_kernel.kernels_to_load("a.tm", text_kernel.variables("a.tm", text)) == paths
    Path("a.tm").write_text(text)
    try:
        spiceypy.ldpool("a.tm")
        assert [
            spiceypy.stpool("KERNELS_TO_LOAD", n, "+", 300)[0] for n in range(len(paths))
        ] == paths
    finally:
        spiceypy.kclear()


@pytest.fixture(scope="module")
def delivery(tmp_path_factory):
    return Delivery(tmp_path_factory.mktemp("delivery"))


@pytest.mark.parametrize("kind", ["doppler", "gain", "weather 1a", "weather 1b", "level 2"])
def test_a_recording_split_anywhere_gives_the_same_table(delivery, kind):
    paths = delivery.lay_out(kind)
    expected = delivery.table()
    first = paths[0].read_text()
    header, footer = first.split("".join(rows_of(first)))
    rows = [row for path in paths for row in rows_of(path.read_text())]
    for path in paths:
        path.unlink()
    places = st.integers(1, len(rows) - 1) | st.sampled_from([1, 90, 91, len(rows) - 1])

    @settings(seeded, max_examples=15)
    @given(st.dictionaries(places, st.integers(0, 20), min_size=1, max_size=6))
    def check(overlap_by_start):
        shutil.rmtree("data/parts", ignore_errors=True)
        Path("data/parts").mkdir()
        starts = sorted(overlap_by_start)
        for number, (start, stop) in enumerate(zip([0, *starts], [*starts, None], strict=True)):
            part = rows[max(start - overlap_by_start.get(start, 0), 0) : stop]
            name = f"{paths[0].stem[:-2]}{number:02d}{paths[0].suffix}"
            Path("data/parts", name).write_text("".join([header, *part, footer]))
        assert delivery.table().equals(expected)

    check()


@seeded
@given(st.lists(st.integers(-(10**20), 10**20), min_size=1), st.integers(1, 11), st.booleans())
def test_phases_keep_every_digit_however_the_rows_are_laid_out(numbers, decimals, has_comment):
    values = [
        Decimal(number % 10 ** (17 + decimals) * (-1) ** number) for number in map(abs, numbers)
    ]
    words = [f"{value.scaleb(-decimals):f}" for value in values]
    lines = [f" {number}\t{word} \n" for number, word in enumerate(words)]
    text = "// n phase\n\n" + ("// a note\n" if has_comment else "").join(lines)
    rows = split_rows("file", text, ["n", "phase"], first_line=5)
    assert list(rows.lines) == list(range(7, 5 + text.count("\n"), 1 + has_comment))
    for whole, part, word in zip(*rows.split_reals("phase"), words, strict=True):
        assert abs(int(whole) + Decimal(part) - Decimal(word)) < 1e-15


def test_times_are_found_among_other_text():
    text = "20040101.000000.000 é 2004010x.000001.000 1.5 20040101.000002.500\n20040101.0000"
    assert utc.find(text, utc.IFMS).tolist() == [b"20040101.000000.000", b"20040101.000002.500"]
    assert utc.find("", utc.IFMS).size == 0
