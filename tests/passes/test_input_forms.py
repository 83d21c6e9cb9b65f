"""Files as users have them give the clean files' tables, or a message that names the cause."""

import gzip
import random
import re
from functools import cache
from pathlib import Path

import ncompress
import pytest
from pandas.testing import assert_frame_equal

from skyfreq import InputError
from skyfreq.passes.discovery import discover
from skyfreq.settings.load import load_settings
from skyfreq.storage.file_cache import FileCache
from support.delivered_pass import KINDS, ROWS_PER_FILE, Delivery, rows_of
from support.level1a_text import notes
from support.running import largest, rms

ALL = tuple(KINDS)
LEVEL1A = ("doppler", "gain", "weather 1a")
WEATHER = ("weather 1a", "weather 1b")
UNNAMED_COLUMNS = ("weather 1b", "level 2")
WITH_ROWS = LEVEL1A + UNNAMED_COLUMNS


@pytest.fixture(scope="module")
def delivery(tmp_path_factory):
    return Delivery(tmp_path_factory.mktemp("delivery"))


@pytest.fixture(scope="module")
def clean(delivery):
    @cache
    def table(kind):
        delivery.lay_out(kind)
        return delivery.table()

    return table


def assert_same(table, expected):
    assert_frame_equal(table, expected, check_exact=True)


def assert_same_to_rounding(table, expected):
    """For passes of unlike span. A float resolves an X-band frequency to 1e-6 Hz."""
    assert_frame_equal(table, expected, rtol=0, atol=1e-5)


def warnings_of(table):
    return re.findall("cut off|left out|jumps|swapped|standard atmosphere", notes(table))


# A form is a function that changes a list of files. These make forms.


def saved(change, ending="", keep_original=False):
    def form(paths):
        for path in paths:
            content = change(path.read_text())
            if not keep_original:
                path.unlink()
            content = content.encode() if isinstance(content, str) else content
            path.with_name(path.name + ending).write_bytes(content)

    return form


def named(new_name, keep_original=False):
    def form(paths):
        for number, path in enumerate(paths):
            target = path.parent / new_name(path, number)
            target.parent.mkdir(exist_ok=True)
            target.write_bytes(path.read_bytes()) if keep_original else path.rename(target)

    return form


def with_rows(change):
    def edit(text):
        rows = rows_of(text)
        return text.replace("".join(rows), "".join(change(rows)))

    return saved(edit)


def with_fields(change):
    """In the rows, and in the line that names the columns."""

    def edit(match):
        return (match[1] or "") + "  ".join(change(match[2].split()))

    return saved(lambda text: re.sub(r"(?m)^(// )? *((?:Number|\d).*)", edit, text))


def replaced(*pairs):
    def edit(text):
        for old, new in pairs:
            text, count = re.subn(old, new, text)
            assert count
        return text

    return saved(edit)


def gzipped(text):
    return gzip.compress(text.encode())


def compressed(text):
    return ncompress.compress(text.encode())


def cr_lf(text):
    return text.replace("\n", "\r\n")


def latin_1(text):
    """A remark where the format has room for one, and else a no-break space."""
    remarked = text.replace("SYNTHETIC", "Malargüe ")
    return (remarked if remarked != text else text.replace("  ", " \xa0")).encode("latin-1")


def any_name(path, number):
    return f"file {9 - number}.txt"


def archive_name(path, number):
    kind = {"D1": "D1X", "G1": "AG1", "ME": "MET"}[path.name.split("_")[5]]
    return f"M84ICL1L1A_{kind}_163662358_{number:02d}.RAW"


def mixed(paths):
    named(any_name)(paths[:1])
    saved(gzipped, ".gz")(paths[1:2])
    saved(lambda text: cr_lf(text).encode("utf-16"))(paths[2:])


def offset_in_hertz(match):
    return f"ActualCarrierFreqOffset = {50e6 - float(match[1]) * 17.5e6 / 2**30!r} ;"


SAME_TABLE = {
    "CR LF": (ALL, saved(cr_lf)),
    "CR": (ALL, saved(lambda text: text.replace("\n", "\r"))),
    "byte-order mark": (ALL, saved(lambda text: text.encode("utf-8-sig"))),
    "UTF-16": (ALL, saved(lambda text: cr_lf(text).encode("utf-16"))),
    "UTF-16 without a mark": (ALL, saved(lambda text: text.encode("utf-16-be"))),
    "Latin-1": (ALL, saved(latin_1)),
    "tabs": (ALL, replaced((" {2,}", "\t"))),
    "blank rows": (ALL, saved(lambda text: "\n" + text.replace("\n", "\n\n \t\n"))),
    "no final newline": (ALL, saved(str.rstrip)),
    "padded with zero bytes": (ALL, saved(lambda text: text + "\0" * 100)),
    "gzip": (ALL, saved(gzipped, ".gz")),
    ".Z": (ALL, saved(compressed, ".Z")),
    "gzip without its ending": (ALL, saved(gzipped)),
    "lower-case names": (ALL, named(lambda path, _: path.name.lower())),
    "archive-style names": (LEVEL1A, named(archive_name)),
    "renamed": ((*LEVEL1A, "klobuchar"), named(any_name)),
    "renamed by a browser": (ALL, named(lambda path, _: f"{path.stem} (1){path.suffix}")),
    "one renamed, one gzipped, one UTF-16": ((*LEVEL1A, "klobuchar"), mixed),
    "twice": (ALL, named(lambda path, _: f"again/{path.name}", keep_original=True)),
    "twice, once renamed": (ALL, named(any_name, keep_original=True)),
    "twice, once gzipped": (ALL, saved(gzipped, ".gz", keep_original=True)),
    "twice, once with CR LF": (ALL, saved(cr_lf, ".txt", keep_original=True)),
    "an extra column": (LEVEL1A, with_fields(lambda f: [*f[:2], f[0] + "0", *f[2:]])),
    "reordered columns": (LEVEL1A, with_fields(lambda fields: fields[::-1])),
    "rows reversed": (WITH_ROWS, with_rows(reversed)),
    "rows shuffled": (WITH_ROWS, with_rows(lambda r: random.Random(1).sample(r, len(r)))),
    "keys of the RCD": (["doppler"], replaced(("Rgd", "Rcd"), ("RGD", "RCD"))),
    "keys of the SCD": (["doppler"], replaced(("Rgd", "Scd"), ("RGD", "SCD"))),
    "keys with Freq": (["doppler"], replaced(("Rgd", "Freq"), ("Ulm", "FreqUlm"))),
    "keys in lower case": (["doppler"], saved(str.lower)),
    "uplink_carrier_230": (
        ["doppler"],
        replaced(("UlmCarFrSel.*", "<uplink_carrier_230> Yes </uplink_carrier_230>")),
    ),
    "ActualCarrierFreqOffset": (
        ["doppler"],
        replaced((r"<actual_carrier_indic>\s*(\S+).*", offset_in_hertz)),
    ),
    "active table after the header": (
        ["doppler"],
        replaced(("</header>\n", ""), ("<active_table>", "</header>\n<active_table>")),
    ),
}


def cut_gzip(text):
    return gzipped(text)[:-12]


def renamed_cut_gzip(paths):
    saved(cut_gzip)(paths)
    named(any_name)(paths)


def swapped(one, other):
    order = {one - 1: other - 1, other - 1: one - 1}
    return with_fields(lambda fields: [fields[order.get(n, n)] for n in range(len(fields))])


REFUSED = {
    "renamed": (UNNAMED_COLUMNS, named(any_name), "file .*only its name can tell"),
    "an extra column": (UNNAMED_COLUMNS, with_fields(lambda f: [*f, "0"]), "line 1: .* fields"),
    "times reordered": (UNNAMED_COLUMNS, swapped(2, 3), "line 1: .*not a"),
    "frequencies reordered": (["level 2"], swapped(7, 9), "X band, but column 9 does not"),
    "a cut-off .gz": (ALL, saved(cut_gzip, ".gz"), r"\.gz: the compressed file is cut off"),
    "a cut-off .gz, renamed": ((*LEVEL1A, "klobuchar"), renamed_cut_gzip, "file is cut off"),
    "cut in the header": (LEVEL1A, saved(lambda text: text[:600]), "no samples after the header"),
    "cut in the coefficients": (["klobuchar"], saved(lambda text: text[:270]), "no ION BETA"),
    "an unknown spelling": (["doppler"], replaced(("UplkConv", "UpConv")), "file: RgdUpConv"),
}


def cases(table):
    return [
        pytest.param(kind, *rest, id=f"{kind}: {name}")
        for name, (kinds, *rest) in table.items()
        for kind in kinds
    ]


@pytest.mark.parametrize("kind", ALL)
def test_the_clean_files_give_a_full_table_through_a_leap_second(clean, kind):
    table = clean(kind)
    assert list(table.utc.str[11:])[89:92] == ["23:59:59.500", "23:59:60.500", "00:00:00.500"]
    assert len(table) == 180
    assert table[["residual_hz", "media_hz", "signal_level_db"]].notna().all(axis=None)
    assert rms(table.residual_hz) < 0.01  # the simulated noise is 6 mHz
    assert largest(table.residual_hz - clean("doppler").residual_hz) < 5e-6
    assert not warnings_of(table)


@pytest.mark.parametrize(("kind", "form"), cases(SAME_TABLE))
def test_same_table(delivery, clean, kind, form):
    expected = clean(kind)
    form(delivery.lay_out(kind))
    table = delivery.table()
    assert_same(table, expected)
    assert not warnings_of(table)


@pytest.mark.parametrize(("kind", "form", "message"), cases(REFUSED))
def test_refused(delivery, kind, form, message):
    form(delivery.lay_out(kind))
    with pytest.raises(InputError, match=message):
        delivery.table()


def test_a_renamed_table_is_known_by_its_label(delivery, clean):
    expected = clean("level 2")
    named(lambda *_: "a.tab")(delivery.lay_out("level 2"))
    Path("data/a.lbl").write_bytes(delivery.label)
    assert_same(delivery.table(), expected)


@pytest.mark.parametrize(
    ("kind", "form", "message"),
    [("level 2", swapped(9, 10), "swapped"), ("weather 1b", swapped(5, 6), "standard atmosphere")],
)
def test_reordered_columns_without_names_are_flagged(delivery, kind, form, message):
    form(delivery.lay_out(kind))
    assert message in notes(delivery.table())


def file_in_use(delivery, kind):
    """One that is in the middle of its recording, or whose last rows reach the pass."""
    return delivery.lay_out(kind)[1 if kind in ("doppler", "gain") else 0]


@pytest.mark.parametrize("kind", WITH_ROWS)
def test_a_cut_at_any_byte_of_the_last_row_costs_that_row_and_is_flagged(delivery, kind):
    path = file_in_use(delivery, kind)
    text = path.read_text()
    row = rows_of(text)[-1]
    before, after = text.split(row)
    # Geometry is slow, and only the weather needs it in order to show in the table.
    config = {} if kind in WEATHER else {"predict": "none"}
    whole = delivery.table(**config)
    path.write_text(before + after)
    without = delivery.table(**config)
    assert not without.equals(whole)
    for length in range(len(row) + 1):
        path.write_text(before + row[:length])
        table, is_whole = delivery.table(**config), length >= len(row.rstrip())
        assert table.equals(whole if is_whole else without), length
        # Only Level 1a can show a cut between two rows.
        shows = kind in LEVEL1A or bool(row[:length].strip())
        assert (f"{path.name} is cut off" in notes(table)) == (shows and not is_whole), length


def cut_z(text):
    return compressed(text)[: len(compressed(text)) * 9 // 10]


CUT = {
    "mid-row": (WITH_ROWS, lambda text: text[:-150].encode(), bytes.decode),
    ".Z": (WITH_ROWS, cut_z, lambda content: ncompress.decompress(content).decode()),
    "UTF-16, mid-character": (
        WITH_ROWS,
        lambda text: text.partition("</body")[0].rstrip().encode("utf-16")[:-1],
        lambda content: content[:-1].decode("utf-16"),
    ),
}


@pytest.mark.parametrize(("kind", "cut", "what_is_left"), cases(CUT))
def test_a_cut_file_keeps_its_good_rows(delivery, kind, cut, what_is_left):
    path = file_in_use(delivery, kind)
    text = path.read_text()
    left = what_is_left(cut(text))
    with_rows(lambda rows: [row for row in rows if row.rstrip() in left])([path])
    expected = delivery.table()
    path.write_bytes(cut(text))
    table = delivery.table()
    assert_same_to_rounding(table, expected)
    assert f"{path.name} is cut off" in notes(table)


def test_a_cut_between_rows_is_flagged_without_total_samples(delivery):
    replaced(("<total_samples>.*", ""), (r".*\n</body.*\n", ""))([file_in_use(delivery, "doppler")])
    assert "cut off before its end" in notes(delivery.table())


def test_a_cut_in_the_middle_of_a_recording_leaves_the_other_rows_alone(delivery, clean):
    expected = clean("doppler").set_index("utc")
    saved(lambda text: text[: text.index(rows_of(text)[30]) + 50])(
        [file_in_use(delivery, "doppler")]
    )
    table = delivery.table().set_index("utc")
    lost = expected.index[ROWS_PER_FILE + 29 : 2 * ROWS_PER_FILE]
    assert_same_to_rounding(
        table.drop(columns="sample"), expected.drop(lost).drop(columns="sample")
    )


def test_a_counter_reset_costs_one_frequency(delivery, clean):
    expected = clean("doppler").copy()
    expected.loc[2 * ROWS_PER_FILE - 1, ["observed_hz", "residual_hz"]] = float("nan")
    reset = with_fields(
        lambda f: [*f[:2], str(int(f[2]) - 10**11), *f[3:]] if f[2].isdigit() else f
    )
    reset(delivery.lay_out("doppler")[2:])
    table = delivery.table()
    assert_same(table, expected)
    assert "1 sample across a counter reset" in notes(table)


def test_an_uplink_change_between_files_gives_no_residual_until_it_has_come_back(delivery, clean):
    expected, change = clean("doppler"), 2 * ROWS_PER_FILE - 1
    replaced(("6936600000", "6936601000"))(delivery.lay_out("doppler")[2:])
    table = delivery.table()
    assert_same_to_rounding(table[:change], expected[:change])
    assert table.residual_hz[change:].isna().all()
    assert "uplink change" in notes(table)


def reading(column, change, minutes):
    """The pass starts at reading 60."""

    def edit(rows):
        for minute in minutes:
            fields = rows[minute].split()
            fields[column] = f"{change(float(fields[column])):.1f}"
            rows[minute] = "  ".join(fields) + "\n"
        return rows

    return with_rows(edit)


HUMIDITY, PRESSURE, TEMPERATURE = -3, -2, -1
BAD_WEATHER = {
    "no pressure": (WEATHER, PRESSURE, lambda _: 0, [61], "1 impossible weather reading"),
    "humidity of 999": (WEATHER, HUMIDITY, lambda _: 999, [61], "1 impossible weather reading"),
    "kelvin": (WEATHER, TEMPERATURE, lambda t: t + 273, [61], "1 impossible weather reading"),
    "pressure spike": (WEATHER, PRESSURE, lambda p: p + 3, [61], "1 weather spike"),
    "humidity spike": (WEATHER, HUMIDITY, lambda _: 0, [61], "1 weather spike"),
    "temperature spike": (WEATHER, TEMPERATURE, lambda t: t + 10, [61, 62], "2 weather spikes"),
}


@pytest.mark.parametrize(("kind", "column", "change", "minutes", "message"), cases(BAD_WEATHER))
def test_bad_weather_is_left_out(delivery, kind, column, change, minutes, message):
    without = with_rows(lambda rows: [row for n, row in enumerate(rows) if n not in minutes])
    without(delivery.lay_out(kind)[:1])
    expected = delivery.table()
    reading(column, change, minutes)(delivery.lay_out(kind)[:1])
    table = delivery.table()
    assert_same(table, expected)
    assert f"{message} left out" in notes(table)


@pytest.mark.parametrize("kind", WEATHER)
def test_a_lasting_jump_of_the_weather_is_flagged(delivery, kind):
    reading(PRESSURE, lambda p: p + 20, range(55, 65))(delivery.lay_out(kind)[:1])
    assert "The weather jumps at 2016-12-31T23:53:30" in notes(delivery.table())


@pytest.mark.parametrize(("absent", "lack"), [(None, ""), (0, "69 s"), (1, "69 s"), (2, "41 s")])
def test_level1a_that_displaces_more_than_it_holds_is_a_warning(delivery, absent, lack):
    paths = delivery.lay_out("doppler")
    if absent is not None:
        paths[absent].unlink()
    settings = load_settings(overrides={"inputs": ["data", str(delivery.archive)]})
    warnings = discover(settings, FileCache(None)).warnings
    expected = f"{delivery.product}.TAB, but lack {lack}"
    assert [expected in warning for warning in warnings] == [True] * bool(lack), warnings
