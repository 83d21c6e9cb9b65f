"""Unlisted spacecraft and stations, and faults that cost rows only."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import spiceypy

import skyfreq
from skyfreq.bundle import missions, stations
from skyfreq.formats import odf
from skyfreq.geometry.site import Site
from skyfreq.ledger.plan import plan_season
from skyfreq.settings.load import load_settings
from support.made_kernels import write_meta_kernel
from support.made_odf import count, ramp, write_odf
from support.running import run_workflow, write_config

DATA = Path("data")
PASS_TDB_S = 1.822e8
OWN = {"name": "OWN", "naif_id": -99, "max_light_time_s": 9, "targets": [["2000-01-01", "sun"]]}


@pytest.fixture(autouse=True)
def built_in_tables_afterwards():
    yield
    load_settings()


@pytest.fixture
def orbit(shared):
    return shared / "dsn" / "cassini_orbit"


def counts(**more):
    return [count(second, second, **more) for second in range(10, 400, 10)]


def processed(inputs=DATA, kernels=(), **config):
    """The tables, and all warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tables = skyfreq.process(inputs, kernels, ionosphere="none", **config)
    return tables, " ".join(str(warning.message) for warning in caught)


def predicted_hz(records, kernels, ramps=None, **config):
    write_odf(DATA / "a", records, ramps or [ramp(-20_000, 500, 0, 1)])
    tables, said = processed(DATA, kernels, **config)
    (table,) = tables.values()
    return table.predicted_hz.to_numpy(), " ".join(table.attrs["notes"]), said


def write_station(number, like):
    Path("kernels").mkdir(exist_ok=True)
    state = [*Site.from_table(stations()[like], PASS_TDB_S).itrf_km, 0, 0, 0]
    handle = spiceypy.spkopn(f"kernels/{number}.bsp", "MADE", 0)
    spiceypy.spkw08(handle, 399000 + number, 399, "ITRF93", 0, 1e9, "S", 1, 2, [state] * 2, 0, 1e9)
    spiceypy.spkcls(handle)
    return "kernels"


@pytest.mark.parametrize(("folder", "code"), [("grail_2012_101", "GRLB"), ("mro_2017_097", "MRO")])
def test_every_count_of_a_real_file_is_in_a_table(shared, folder, code):
    (path,) = (shared / "dsn" / folder).glob("*.odf")
    expected = np.isin(odf.read(str(path)).orbit["data_type"], (11, 12, 13)).sum()
    tables = processed(path.parent, predict="none")[0].values()
    assert sum(map(len, tables)) == expected == {"GRLB": 33_070, "MRO": 77779}[code]
    assert {table.attrs["pass"].split("_")[0] for table in tables} == {code}


def test_unlisted_spacecraft_stay_apart_and_can_be_selected():
    write_odf(DATA / "a", counts(spacecraft=98) + counts(spacecraft=99))
    tables = processed(predict="none")[0]
    assert {name: table.attrs["pass"] for name, table in tables.items()} == {
        "X26ODFXL02_DPX_052830900_00": "SC98_2005-283_0900_DSS26",
        "X26ODFXL02_DPX_052830900_01": "SC99_2005-283_0900_DSS26",
    }
    (table,) = processed(predict="none", mission="sc99")[0].values()
    assert any("Spacecraft 99 is not listed" in note for note in table.attrs["notes"])


def test_a_made_code_avoids_those_of_the_config():
    load_settings(overrides={"missions": {"SC98": OWN | {"letter": "X"}}})
    made = missions()[missions().code_of(98)]
    assert (made.code, made.letter, made.naif_id) == ("SC98X", "Y", -98)


def test_an_unlisted_spacecraft_is_predicted_as_a_listed_one(orbit):
    listed_hz = predicted_hz(counts(), orbit)[0]
    hidden = {"CAS": {"dsn_number": 500}}
    made_hz, notes, _ = predicted_hz(counts(), orbit, missions=hidden)
    assert "SC82" in notes
    assert np.abs(made_hz - listed_hz).max() < 1e-5


def test_the_configs_own_entries_win_over_those_that_yield():
    dish = {"name": "Dish", "naif_id": 7, "itrf_m": [6378137, 0, 0]}
    own = {"ORB": OWN | {"letter": "A", "dsn_number": 74}, "MGS": OWN | {"letter": "P"}}
    places = {"DISH": dish | {"number": 36}, "DSS35": dish | {"number": 35}}
    load_settings(overrides={"missions": own, "stations": places})
    assert (missions().code_of(74), stations().code_of(36)) == ("ORB", "DISH")
    assert (missions()["ORB"].letter, missions()["GRLA"].letter) == ("A", "X")
    assert (missions()["MGS"].host_id, stations()["DSS35"].epoch_yr) == ("N/A", 2000)


@pytest.mark.parametrize("role", ["station", "sender"])
def test_a_station_that_only_a_kernel_holds(orbit, role):
    def with_number(number):
        sender = number if role == "sender" else 14
        records = counts(ways=3, **{"station": 14, "sender": sender, role: number})
        ramps = [ramp(-20_000, 500, 0, 1, sender)]
        write_odf(DATA / "a", records, ramps, sender)
        (table,) = processed(DATA, [orbit, "kernels"])[0].values()
        return table

    write_station(98, like="DSS26")
    made, listed = with_number(98), with_number(26)
    assert np.abs(made.predicted_hz.to_numpy() - listed.predicted_hz.to_numpy()).max() < 1e-5
    assert any("in complex C10" in note for note in made.attrs["notes"])


def test_jobs_see_an_unlisted_spacecraft_and_station_and_their_cards(shared, orbit, tmp_path):
    write_odf(DATA / "a", counts(station=98, ways=1) + counts(station=99, ways=1))
    cards = next((shared / "dsn" / "cassini_2005_283").glob("*.ion"))
    kernels = [orbit, write_station(98, like="DSS26")]
    hidden = {"CAS": {"dsn_number": 500}}
    write_config(tmp_path, inputs=[DATA, cards], kernels=kernels, missions=hidden)
    plan = plan_season(load_settings(["config.yaml"])).passes["SC82_2005-283_0900_DSS98"]
    assert plan.the_pass.choices.ionosphere == "cards"
    run_workflow(tmp_path)
    placed, unknown = map(skyfreq.read_table, sorted(Path("results").glob("SC82*/*.TAB")))
    assert placed.predicted_hz.notna().all() and unknown.predicted_hz.isna().all()


@pytest.mark.parametrize("predict", ["spice", "none"])
def test_an_unknown_station_costs_only_its_own_prediction(orbit, predict):
    strangers = counts(station=120) + counts(ways=3, sender=97) + counts(ways=3, sender=98)
    write_odf(DATA / "a", counts() + strangers, [ramp(-20_000, 500)])
    tables, said = processed(DATA, orbit, predict=predict)
    assert [table.observed_hz.count() for table in tables.values()] == [39] * 4
    assert sum(table.predicted_hz.count() for table in tables.values()) == 39 * (predict == "spice")
    assert all(f"with number: {number}" in said for number in (120, 97, 98))
    known, unknown = (tables[f"C{n}ODFXL02_DPX_052830900_00"].tdb_s for n in ("26", "00"))
    assert np.abs(known - unknown).max() < 3e-6


@pytest.mark.parametrize(
    ("fault", "lost"),
    [
        (ramp(-9206, -9205, 7), 1),  # a round trip before the counts
        (ramp(-11_000, -10_900, 7), 0),
        (ramp(30_000, 20_000), 0),
        (ramp(-(10**9) - 700_000_000, 0), 0),
        (ramp(-20_000, 500, 7), 39),
    ],
    ids=["1 s", "early", "backwards", "no time", "all"],
)
def test_ramps_in_doubt_cost_only_the_rows_that_need_them(orbit, fault, lost):
    sound_hz = predicted_hz(counts(), orbit)[0]
    found_hz, _, said = predicted_hz(counts(), orbit, [ramp(-20_000, 500, 0, 1), fault])
    kept = np.isfinite(found_hz)
    assert (len(found_hz), kept.sum()) == (39, 39 - lost)
    assert found_hz[kept] == pytest.approx(sound_hz[kept], rel=0, abs=1e-5)
    assert ("without a prediction" in said) == bool(lost)


@pytest.mark.parametrize(
    ("record", "empty", "message"),
    [
        (count(20, 5), 1, "1 count in a and b given twice with different frequencies"),
        (count(25), 0, "1 count in b left out for overlapping"),
        (count(400, count_s=0), 0, "no valid time"),
        (count(-1_760_086_800), 0, "no valid time"),
    ],
    ids=["differs", "overlaps", "no count time", "no time"],
)
def test_a_faulty_count_costs_its_row(record, empty, message):
    write_odf(DATA / "a", counts())
    write_odf(DATA / "b", [count(30, 30), record])
    tables, said = processed(predict="none")
    (table,) = tables.values()
    assert (len(table), table.observed_hz.isna().sum()) == (39, empty)
    assert message in said


def test_kernels_that_the_caller_loaded_from_another_folder_stay(shared, orbit, monkeypatch):
    def pool():
        files = [spiceypy.kdata(i, "ALL") for i in range(spiceypy.ktotal("ALL"))]
        return files, spiceypy.str2et("2005-10-10"), spiceypy.spkssb(-82, PASS_TDB_S, "J2000")[0]

    expected_hz = predicted_hz(counts(), orbit)[0]
    own = [*orbit.glob("*.bsp"), *shared.glob("kernels/lsk/*"), *shared.glob("kernels/spk/de421*")]
    write_meta_kernel(Path("mine/own.tm"), [path.name for path in own])
    for path in own:
        Path("mine", path.name).symlink_to(path)
    try:
        with monkeypatch.context() as there:
            there.chdir("mine")
            spiceypy.furnsh("own.tm")
        before = pool()
        assert predicted_hz(counts(), orbit)[0].tolist() == expected_hz.tolist()
        assert pool() == before
    finally:
        spiceypy.kclear()
