"""Level 1a and Level 1b weather."""

from pathlib import Path

import pytest

from skyfreq import InputError
from skyfreq.passes.identify import identify
from skyfreq.passes.weather import merge_weather, read_weather
from support import level1a_text as l1a

NAME = "M62ICL2L1B_MET_100631200_00.TAB"
ROWS = (
    "1  2010-03-04T12:00:00.000 63.50000000  320976066.18544 57.5  929.9  -1.4\r\n"
    "2  2010-03-04T12:01:00.000 63.50069444  320976126.18544 57.4  930.3  -1.5\r\n"
)
READINGS = [[57.5, 929.9, -1.4], [57.4, 930.3, -1.5]]


def read(path):
    file = identify(str(path), {})[0]
    assert (file.kind, file.problem) == ("weather", "")
    return read_weather(file)


def level1b(text=ROWS, name=NAME):
    Path(name).write_bytes(text.encode())
    return name


def test_level1b_takes_its_station_from_the_name():
    assert read(level1b()).readings.tolist() == READINGS
    assert identify(level1b(name=NAME.lower()), {})[0].station == "CEB"
    assert "only its name can tell" in identify(level1b(name="weather.txt"), {})[0].problem


def test_level1a_columns_are_picked_by_name():
    rows = [
        {"SampleTime": l1a.tag(60 * n), "Temperature": t, "Humidity": h, "Pressure": p}
        for n, (h, p, t) in enumerate(READINGS)
    ]
    assert read(l1a.write("a", rows, "ME")).readings.tolist() == READINGS


def test_the_real_level1b_file_equals_its_level1a(shared):
    folder = shared / "mex_2013_362"
    real = read(folder / "archive/M32ICL2L1B_MET_133621727_00.TAB")
    rebuilt = read(folder / "l1a/NN12_MEX1_2013_362_OP_ME_172720_0000")
    assert real.readings[0].tolist() == [57.5, 979.9, 19.4]
    assert real.readings.tolist() == rebuilt.readings.tolist()
    assert real.time.posix_s().tolist() == rebuilt.time.posix_s().tolist()


def test_a_bad_reading_is_named_with_its_line():
    with pytest.raises(InputError, match=f"{NAME}, line 2: Pressure is '930,3'"):
        read(level1b(ROWS.replace("930.3", "930,3")))


def test_a_reading_cut_short_is_left_out():
    rows = read(level1b(ROWS[:-4]))
    assert rows.readings.tolist() == READINGS[:1]
    assert "cut off in line 2" in rows.notes[0].text


def test_impossible_and_repeated_readings_are_left_out():
    rows = read(level1b(ROWS.replace("930.3", "0.0")))
    weather, notes = merge_weather([rows, rows], (0, 2e9))
    assert weather.readings.tolist() == READINGS[:1]
    assert notes[0].warning
