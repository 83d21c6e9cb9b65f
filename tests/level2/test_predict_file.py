"""Predict tables made by the truth model must give what the kernels give."""

import numpy as np
import pytest
import spiceypy

from skyfreq.errors import InputError
from support.made_kernels import planets_and_earth, with_orbits
from support.running import basic_by_band, largest, rms
from support.truth import level1a, link

NAME = "M32UNBWL02_PTW_041230550_00"
PASS = ("NN", "MEX1", "2004-05-02T06:00:00")  # half an hour around a pericentre
PLAIN = {
    "time": ("UTC TIME", "N/A"),
    "uplink_doppler": ("UPLINK DOPPLER", "N/A"),
    "downlink_doppler": ("DOWNLINK DOPPLER", "N/A"),
    "light_time": ("TWO-WAY LIGHT TIME", "SECOND"),
    "elevation": ("ELEVATION", "DEGREE"),
    "azimuth": ("AZIMUTH", "DEGREE"),
}
NO_AZIMUTH = {key: column for key, column in PLAIN.items() if key != "azimuth"}
SHUFFLED = {
    "number": ("SAMPLE NUMBER", "N/A"),
    "azimuth": ("STATION_AZIMUTH", "rad"),
    "downlink_doppler": ("DOPPLER_DOWN", "Hz/Hz"),
    "time": ("GROUND RECEIVED TIME", "N/A"),
    "elevation": ("Elevation angle", "RADIANS"),
    "light_time": ("RTLT", "s"),
    "uplink_doppler": ("DOPPLER_UP", "Hz/Hz"),
}


def azimuth_deg(kernels, tdb_s):
    for path in link._kernel_files(kernels):
        spiceypy.furnsh(str(path))
    sight = [
        spiceypy.pxform("J2000", "ITRF93", t) @ spiceypy.spkezp(-41, t, "J2000", "CN", 399)[0]
        for t in tdb_s
    ]
    spiceypy.kclear()
    (x, y, z), (lat, lon) = np.transpose(sight), np.radians([-31.04823, 116.19150])
    north = z * np.cos(lat) - (x * np.cos(lon) + y * np.sin(lon)) * np.sin(lat)
    return np.degrees(np.arctan2(y * np.cos(lon) - x * np.sin(lon), north)) % 360


@pytest.fixture(scope="module")
def columns(shared):
    kernels, span = with_orbits(shared), (-41, "NN", "2004-05-02T05:50:00", 1, 3000, 7e9)
    two = link.simulate(kernels, *span, ratio=(1, 1))
    one = link.simulate(kernels, *span, one_way_hz=7e9)
    # The truth holds means over a second; a table holds instants.
    both, down = (
        (t.vacuum_hz[1:-1] - 7e9 - np.diff(t.vacuum_hz, 2) / 24) / 7e9 for t in (two, one)
    )
    return {
        "number": np.arange(len(both)),
        "time": two.utc[1:-1],
        "uplink_doppler": (both - down) / (1 + down),
        "downlink_doppler": down,
        "light_time": two.round_trip_s[1:-1].round(6),
        "distance": two.distance_km[1:-1],
        "elevation": two.elevation_deg[1:-1].round(2),
        "azimuth": azimuth_deg(kernels, two.tdb[1:-1]).round(2),
    }


@pytest.fixture(scope="module")
def recorded(shared, tmp_path_factory):
    """By link: the folder of a pass, and its X table as the kernels predict it."""
    passes = {}
    for name in ("one-way", "two-way"):
        folder, kernels = tmp_path_factory.mktemp(name), with_orbits(shared)
        level1a.write_pass(folder, kernels, *PASS, count=180, bands="X", one_way=name == "one-way")
        passes[name] = folder, basic_by_band(folder, kernels)["X"]
    return passes


def write_table(folder, columns, layout=PLAIN, rows=slice(None, None, 10), labelled=True):
    fields = [
        (np.radians(columns[key]) if unit.lower().startswith("rad") else columns[key])[rows]
        for key, (_, unit) in layout.items()
    ]
    path = folder / f"{NAME}.TAB"
    path.write_text("".join("  ".join(map(str, row)) + "\r\n" for row in zip(*fields, strict=True)))
    described = "".join(
        f'OBJECT = COLUMN\nNAME = "{name}"\nCOLUMN_NUMBER = {number}\nUNIT = "{unit}"\n'
        "END_OBJECT = COLUMN\n"
        for number, (name, unit) in enumerate(layout.values(), 1)
    )
    if labelled:
        text = f"PDS_VERSION_ID = PDS3\nOBJECT = TABLE\n{described}END_OBJECT = TABLE\nEND\n"
        path.with_suffix(".LBL").write_text(text)
    return path


@pytest.fixture
def check(recorded, tmp_path):
    def check(link="two-way", **config):
        folder, expected = recorded[link]
        table = basic_by_band([folder, tmp_path], predict="file", **config)["X"]
        assert rms(table.predicted_hz.to_numpy() - expected.predicted_hz) < 0.5e-3
        assert rms(table.residual_hz.to_numpy()) < 0.5e-3
        assert largest(table.transmit_hz - expected.transmit_hz) < 0.5e-3
        sent = [t.transmit_utc.to_numpy().astype("datetime64[ms]") for t in (table, expected)]
        # A table has only the round trip, whose halves differ by the Earth's motion.
        assert largest((sent[0] - sent[1]).astype(int)) <= (1 if link == "two-way" else 120)
        assert table.distance_km.isna().all()
        assert any("no usable target_distance" in text for text in table.attrs["warnings"])
        return table

    return check


@pytest.mark.parametrize("step_s", [1, 10, 30])
@pytest.mark.parametrize("layout", [PLAIN, NO_AZIMUTH, SHUFFLED], ids=["plain", "no az", "mixed"])
def test_columns_by_label(tmp_path, columns, check, layout, step_s):
    write_table(tmp_path, columns, layout, slice(None, None, step_s))
    assert any("no azimuth" in note for note in check().attrs["notes"]) == (layout is NO_AZIMUTH)


@pytest.mark.parametrize("layout", [PLAIN, NO_AZIMUTH], ids=["plain", "no az"])
@pytest.mark.parametrize(
    "rows",
    [
        np.r_[0:45, 135:180],
        pytest.param(
            np.r_[0:180],
            marks=pytest.mark.xfail(strict=True, reason="1 mHz: the orbit varies between the rows"),
        ),
    ],
    ids=["away from pericentre", "through pericentre"],
)
def test_one_row_a_minute(tmp_path, columns, recorded, layout, rows):
    write_table(tmp_path, columns, layout, slice(None, None, 60))
    folder, expected = recorded["two-way"]
    table = basic_by_band([folder, tmp_path], predict="file")["X"]
    assert rms((table.predicted_hz - expected.predicted_hz)[rows]) < 0.5e-3


def test_one_way(tmp_path, columns, check):
    write_table(tmp_path, columns)
    check("one-way")


@pytest.mark.parametrize("light_time", ["TWO-WAY LIGHT TIME", "ONE-WAY LIGHT TIME", "OWLT"])
def test_a_one_way_file(tmp_path, columns, check, light_time):
    layout = {key: column for key, column in PLAIN.items() if key != "uplink_doppler"}
    layout["light_time"] = (light_time, "SECOND")
    if "TWO" not in light_time:
        columns = columns | {"light_time": columns["light_time"] / 2}
    write_table(tmp_path, columns, layout)
    check("one-way")
    with pytest.raises(InputError, match=r"the pass is two-way, .* If this is a one-way file"):
        check("two-way")

    for factor in (-1, 2):
        wrong = {"downlink_doppler": factor * columns["downlink_doppler"]}
        write_table(tmp_path, columns | wrong, layout)
        with pytest.raises(InputError, match=r"do not match its ...-way light time"):
            check("one-way")


def test_a_table_needs_a_light_time(tmp_path, columns, check):
    write_table(tmp_path, columns, {key: c for key, c in PLAIN.items() if key != "light_time"})
    with pytest.raises(InputError, match="cannot tell which column is light_time"):
        check("one-way")


@pytest.mark.parametrize(("unit", "fill"), [("FURLONG", None), ("KM", -9999.999), ("KM", 9999.999)])
def test_an_unusable_distance_counts_as_absent(tmp_path, columns, check, unit, fill):
    distance = np.full(len(columns["time"]), fill) if fill else columns["distance"]
    layout = PLAIN | {"distance": ("TARGET DISTANCE", unit)}
    write_table(tmp_path, columns | {"distance": distance}, layout)
    check()


@pytest.mark.parametrize("step_s", [1, 30])
def test_column_5_by_the_column_map(tmp_path, columns, recorded, step_s):
    layout = PLAIN | {"distance": ("R", "N/A")}
    coarse = {"distance": 1000 * columns["distance"].round(1)}
    write_table(tmp_path, columns | coarse, layout, slice(None, None, step_s))
    folder, expected = recorded["two-way"]
    mapped = {"target_distance": {"column": "R", "unit": "m"}}
    table = basic_by_band([folder, tmp_path], predict="file", predict_columns=mapped)["X"]
    assert largest(table.distance_km - expected.distance_km) < 0.1
    assert any("taken to be for MARS" in note for note in table.attrs["notes"])


def test_columns_by_number(tmp_path, columns, check):
    write_table(tmp_path, columns, NO_AZIMUTH, labelled=False)
    with pytest.raises(InputError, match="cannot tell which column is time"):
        check()
    numbers = {key: number for number, key in enumerate(NO_AZIMUTH, 1)}
    with pytest.raises(InputError, match="elevation has the unit ''"):
        check(predict_columns=numbers)
    check(predict_columns=numbers | {"elevation": {"column": 5, "unit": "deg"}})


def test_columns_by_name(tmp_path, columns, check):
    write_table(tmp_path, columns, PLAIN | {"uplink_doppler": ("P_UL", "N/A")})
    with pytest.raises(InputError, match="cannot tell which column is uplink_doppler"):
        check()
    check(predict_columns={"uplink_doppler": "P_UL"})


def test_duplicate_lines_are_dropped(tmp_path, columns, check):
    write_table(tmp_path, columns, rows=np.repeat(np.arange(0, 2990, 10), 2))
    check()


def test_angles_with_one_decimal_add_no_noise(tmp_path, columns, check):
    write_table(
        tmp_path, columns | {key: columns[key].round(1) for key in ("elevation", "azimuth")}
    )
    check()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (np.r_[0:1000:10, 1300:2990:10], "line 100: rows are absent"),
        (np.r_[0:1500:10], "covers only a part"),
    ],
)
def test_a_table_must_cover_the_pass(tmp_path, columns, check, rows, message):
    write_table(tmp_path, columns, rows=rows)
    with pytest.raises(InputError, match=message):
        check()


@pytest.mark.parametrize("factors", [(-1, -1), (-1, 1), (299_792.458, 299_792.458)])
def test_a_wrong_sign_or_unit_is_refused(tmp_path, columns, check, factors):
    keys = ("uplink_doppler", "downlink_doppler")
    write_table(tmp_path, columns | {k: columns[k] * f for k, f in zip(keys, factors, strict=True)})
    with pytest.raises(InputError, match="do not match its two-way light time"):
        check()


def test_a_wrong_sign_is_refused_in_a_short_pass(tmp_path, shared, columns):
    level1a.write_pass(tmp_path, with_orbits(shared), *PASS, period_s=1, count=5, bands="X")
    flipped = {key: -columns[key] for key in ("uplink_doppler", "downlink_doppler")}
    write_table(tmp_path, columns | flipped, rows=slice(596, 608))
    with pytest.raises(InputError, match="do not match its two-way light time"):
        basic_by_band(tmp_path, planets_and_earth(shared), predict="file")


def test_a_field_that_the_label_does_not_know_is_refused(tmp_path, columns, check):
    path = write_table(tmp_path, columns, NO_AZIMUTH)
    rows = [line.rpartition(" ") for line in path.read_text().splitlines()]
    path.write_text("".join(f"{head} 45.0 {last}\n" for head, _, last in rows))
    with pytest.raises(InputError, match="6 fields, but its label describes 5"):
        check()
