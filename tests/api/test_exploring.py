"""Looking at a season from Python."""

import json
import re
import shutil
import warnings
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import skyfreq
from manual.pages import code_in
from skyfreq.cli import main
from skyfreq.formats import fixed_width
from skyfreq.formats.fixed_width import Column
from skyfreq.settings.load import load_settings
from skyfreq.simulate.demo import SEASON, write_demo
from support.in_process import run_season
from support.running import CHECKOUT, write_config
from support.small_season import GRAVITY, VENUS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
(INGRESS,) = (scenario for scenario in SEASON if scenario.mode == "occultation")
NAMES = sorted(scenario.name for scenario in (GRAVITY, INGRESS, VENUS))


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    write_demo(folder := tmp_path_factory.mktemp("explored"), (GRAVITY, INGRESS, VENUS))
    write_config(folder, plots=False)
    with chdir(folder):
        assert not run_season(load_settings(["config.yaml"]))
        shutil.copytree(f"results/{VENUS.name}", f"results/history/{VENUS.name}/1")
    return folder


@pytest.fixture
def copy(made):
    return shutil.copytree(made, Path("copy"))


def test_a_frame_is_the_same_whether_read_or_processed(made):
    season, config = skyfreq.read_results(made / "results"), made / "config.yaml"
    assert list(season.passes.index) == NAMES
    tables = skyfreq.process(configfile=config)
    assert sorted(tables) == sorted(season.products.index)
    for name, table in tables.items():
        assert season.table(name).attrs == table.attrs
        assert skyfreq.compare(season.table(name), table).largest["residual_hz"] < 1e-6
        assert season.products.rows[name] == len(table)
    profiles = skyfreq.retrieve_profiles(configfile=config)
    assert sorted(profiles) == sorted(season.profiles.index) and profiles
    for name, profile in profiles.items():
        assert json.dumps(season.profile(name).attrs) == json.dumps(profile.attrs)
        read = season.profile(name)
        assert list(read) == list(profile) and list(read.utc) == list(profile.utc)
        for column in fixed_width.declared_columns(f"{profile.attrs['kind']}_columns")[2:]:
            digit = {
                "atol" if column.kind == "F" else "rtol": 5.01
                * 10.0 ** -(column.decimals + (column.kind == "F"))
            }
            np.testing.assert_allclose(read[column.key], profile[column.key], **digit)


def test_the_manual_s_plot_shows_the_noise(copy):
    blocks = code_in("python.md", "python")
    assert len(blocks[0].splitlines()) <= 10
    names = {}
    with chdir(copy):
        exec("".join(blocks), names)
    dates, noise_mhz = names["plt"].gca().lines[0].get_data()
    names["plt"].close()
    assert (copy / "noise.png").exists() and len(dates) >= 2
    table = names["season"].table(names["season"].products.query("band == 'X'").index[0])
    assert noise_mhz[0] == pytest.approx(1e3 * table.residual_hz.diff().std() / 2**0.5, rel=0.3)


def test_status_and_keywords(made):
    config = made / "config.yaml"
    assert skyfreq.status(config).state.to_dict() == dict.fromkeys(NAMES, "current")
    changed = skyfreq.status(config, troposphere="cfa").loc[VENUS.name]
    assert changed.state == "stale" and "troposphere" in changed.reasons[0]


def test_only_a_whole_season_warns_of_rows_without_a_pass(made, copy):
    (copy / "passes.tsv").write_text(f"pass\ttroposphere\n{VENUS.name}\tcfa\nROS_*\tcfa\n")
    with pytest.warns(UserWarning, match="there is no pass ROS"):
        skyfreq.process(configfile=copy / "config.yaml", mission="VEX")
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        (table,) = skyfreq.process(
            copy / "data" / VENUS.name, configfile=copy / "config.yaml"
        ).values()
    assert not [warning for warning in said if "no pass" in str(warning.message)]
    by_keyword = skyfreq.process(configfile=made / "config.yaml", mission="VEX", troposphere="cfa")
    assert [list(own.media_hz) for own in by_keyword.values()] == [list(table.media_hz)]


def test_paths_beside_a_config_may_start_at_home_and_no_config_is_refused(made, monkeypatch):
    monkeypatch.setenv("HOME", str(made))
    tables = skyfreq.process(f"~/data/{VENUS.name}", "~/kernels", configfile=made / "config.yaml")
    assert [table.attrs["pass"] for table in tables.values()] == [VENUS.name]
    for function in (skyfreq.process, skyfreq.status):
        with pytest.raises(skyfreq.InputError, match="configfile is empty"):
            function(configfile=[])


def test_what_is_damaged_or_outdated_is_named(copy):
    results = copy / "results"
    (results / GRAVITY.name / "provenance.json").write_text("{}")
    path = results / VENUS.name / "provenance.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"numbers": "of other tables"}))
    with pytest.warns(UserWarning) as said:
        season = skyfreq.read_results(results)
    assert [GRAVITY.name in str(said[0].message), VENUS.name in str(said[1].message)] == [True] * 2
    assert season.passes.verdict.isna().to_dict() == {INGRESS.name: False, VENUS.name: True}
    assert season.passes.start[VENUS.name].floor("min") == pd.Timestamp(VENUS.start)
    with pytest.raises(
        skyfreq.InputError, match=r"not among the products .* It is a pass, which has V62"
    ):
        season.table(VENUS.name)
    with pytest.raises(skyfreq.InputError, match=r"holds no pass\. Try copy/results"):
        skyfreq.read_results(copy)


def test_marked_rows_go_from_any_part_of_a_table_in_any_order(made):
    table = skyfreq.read_table(next(made.glob("results/V*/*.TAB")))
    table.attrs["marks"] = [{"first_utc": table.utc[20], "last_utc": table.utc[29]}]
    sound = skyfreq.time_series(table[25:].sample(frac=1, random_state=1))
    assert list(sound["sample"]) == list(table["sample"][30:])
    assert sound.index[0] == pd.Timestamp(table.utc[30])
    table.attrs = {}
    table.loc[50, ["observed_hz", "residual_hz"]] += 1000
    assert set(table["sample"]) - set(skyfreq.time_series(table)["sample"]) == {51}


def test_a_cut_table_a_thinned_frame_and_a_label_are_named(copy):
    path = next(copy.glob("results/V*/*.TAB"))
    with pytest.warns(UserWarning, match="thinned"):
        skyfreq.stability(skyfreq.read_table(path)[::2])
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:100]))
    with pytest.warns(UserWarning, match="has 100 rows, and its label says 180"):
        skyfreq.read_table(path)
    with pytest.raises(skyfreq.InputError, match="this is a label"):
        skyfreq.read_table(path.with_suffix(".LBL"))


@pytest.mark.parametrize("content", [b"", b"no label"])
def test_a_table_beside_a_damaged_label_is_read_with_a_warning(made, copy, content):
    whole, path = (next(folder.glob("results/V*/*.TAB")) for folder in (made, copy))
    path.with_suffix(".LBL").write_bytes(content)
    with pytest.warns(UserWarning, match=r"\.LBL: the file is .* read without it") as caught:
        assert len(skyfreq.read_table(path)) == skyfreq.stability(path)["samples"] == 180
        assert skyfreq.compare(whole, path).largest["residual_hz"] == 0
    assert len(caught) == 3


def test_all_that_take_a_table_warn_if_its_label_states_other_rows(made, copy):
    whole, path = (next(folder.glob("results/V*/*.TAB")) for folder in (made, copy))
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:100]))
    text = f"{path} has 100 rows, and its label says 180. It was cut off or edited."
    for function, tables in (skyfreq.stability, [path]), (skyfreq.compare, [whole, path]):
        with pytest.warns(UserWarning, match=re.escape(text)) as caught:
            function(*tables)
        assert len(caught) == 1

    def run(*words):
        done = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
        assert done.exit_code == 0
        return done

    for words in ("stability", path), ("compare", path, whole), ("compare", whole, path):
        assert run(*words).stderr == f"Warning: {text}\n"
    assert json.loads(run("stability", path, "--json").stdout)["notes"] == [text]
    assert run("stability", whole).stderr == run("compare", whole, whole).stderr == ""


def test_real_marked_rows_go_whether_read_or_processed(shared):
    Path("config.yaml").write_text(json.dumps({"inputs": [str(shared / "dsn/cassini_2005_283")]}))
    keys = {"predict": "none", "plots": False, "fetch": False}
    assert not run_season(load_settings(["config.yaml"], keys))
    season = skyfreq.read_results()
    for name, table in skyfreq.process(**keys).items():
        assert season.table(name).attrs == table.attrs
        assert len(table) - len(skyfreq.time_series(table)) == season.products.marked_rows[name]
    assert season.products.marked_rows.max() > 300


def test_a_leap_second_keeps_its_place():
    texts = [f"2016-12-31T23:59:{second}" for second in ("59.999", "60.000", "60.999")]
    frame = pd.DataFrame({"utc": [*texts, "2017-01-01T00:00:00.000"]})
    series = skyfreq.time_series(frame, drop_marked=False)
    assert series.index.is_unique and list(series.utc) == list(frame.utc)


@pytest.mark.parametrize("kind", ["F", "E"])
def test_nines_are_missing_only_at_full_width(kind):
    columns = [Column("a", "A", kind, 7 if kind == "F" else 11, "", 3)]
    table = {"a": np.array([-9.999, np.nan, 9.999, 123000.0])}
    Path("t.tab").write_bytes(fixed_width.render(fixed_width.fit_columns(columns, table), table))
    np.testing.assert_allclose(fixed_width.read("t.tab", columns)["a"], table["a"], rtol=0.01)
    Path("t.tab").write_bytes(b"")
    with pytest.raises(skyfreq.InputError, match="empty or cut off"):
        fixed_width.read("t.tab", columns)


def test_dir_shows_the_api_and_the_manual_names_it():
    page = (CHECKOUT / "docs/api.md").read_text()
    assert dir(skyfreq) == sorted(skyfreq.__all__)
    assert [
        name
        for name in dir(skyfreq)
        if not (getattr(skyfreq, name) and re.search(f"(## |`){name}", page))
    ] == []
