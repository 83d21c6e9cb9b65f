import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from skyfreq.config_key import keys_of, setting
from skyfreq.level2.choices import Choices
from skyfreq.receivers.registry import RECEIVERS
from skyfreq.settings import keys
from skyfreq.settings.keys import KEYS, recorded_values, with_defaults
from skyfreq.settings.load import load_settings
from skyfreq.settings.values import tidy
from support.running import CHECKOUT

NEW_ENTRIES = {
    "level2/choices.py": (
        "    def check(",
        '    toy_gain_m: float = setting(1.5, "A toy is so long.", PHYSICS, limits=(0, 9))\n',
    ),
    "settings/model.py": (
        "    # The rest are no keys",
        '    toy_count: int = setting(3, "There are so many toys.", OUTPUT)\n',
    ),
}
USE_THE_NEW_KEYS = """
import json
from skyfreq.level2.choices import Choices
from skyfreq.settings import keys, templates
from skyfreq.settings.load import load_settings
from skyfreq.settings.pass_sheet import PassSheet

settings = load_settings(["season/config.yaml"], {"toy_count": "7"})
choices = Choices(**PassSheet("mine.csv").values_for("MEX_2013-362_1819_NNO"))
print(json.dumps({
    "recorded": keys.recorded_values(choices, settings),
    "old": keys.with_defaults({}),
    "exported": keys.exported_keys(),
    "tables": [templates.reference_table(per_pass) for per_pass in (False, True)],
}))
"""


def test_every_entry_is_sound():
    Draft202012Validator.check_schema(keys.schema())
    for name, key in KEYS.items():
        assert key.meaning.endswith(".") and not key.meaning[0].islower(), name
        Draft202012Validator(key.schema).validate(key.default)


def test_the_keys_that_receivers_obey_affect_the_reading():
    obeyed = {"one_way", *(name for receiver in RECEIVERS for name in receiver.own_choices)}
    assert {name for name, key in KEYS.items() if key.affects == keys.READING} == obeyed


def test_the_provenance_takes_the_choices_and_four_keys_of_the_season():
    settings = load_settings(overrides={"producer": "LAB"})
    recorded = recorded_values(Choices(mode="corona"), settings)
    season = {"producer", "data_set", "active_table_keys", "predict_columns"}
    assert recorded.keys() == vars(Choices()).keys() | season
    assert (recorded["mode"], recorded["producer"]["id"]) == ("corona", "LAB")


def test_stored_settings_get_the_defaults_that_they_lack():
    stored = {"mode": "corona", "data_set": {"id": "A"}, "retired": 1}
    today = recorded_values(
        Choices(mode="corona"), load_settings(overrides={"data_set": {"id": "A"}})
    )
    assert with_defaults(stored) == today | {"remarks": "", "retired": 1}
    assert stored["data_set"] == {"id": "A"}


def test_only_keys_that_name_files_are_sources():
    settings = load_settings(overrides={"doris": "a.rnx"})
    assert settings.source_files == {"doris": ["a.rnx"]}
    assert replace(settings, doris=[]).source_files == {}


def test_a_quoted_windows_path_is_a_path_under_every_key_for_paths():
    Path("c.yaml").write_text('doris: ["data\\new.rnx"]\noccultations: ["data\\two.yaml"]\n')
    found = load_settings(["c.yaml"]).source_files
    assert found == {"doris": ["data/new.rnx"], "occultations": ["data/two.yaml"]}


def test_the_annotation_gives_the_type():
    @dataclass
    class Toy:
        count: int | None = setting(None, "It counts.", keys.NOTHING)
        flag: bool | None = setting(None, "It flags.", keys.NOTHING)

    count, flag = (key.schema for key in keys_of(Toy))
    assert repr(tidy("count", "1e3", count)) == "1000"
    assert tidy("flag", "no", flag) is False
    with pytest.raises(ValueError, match="not a whole number"):
        tidy("count", "2.5", count)


def test_a_new_key_needs_only_its_entry(tmp_path):
    package = tmp_path / "copy" / "src" / "skyfreq"
    shutil.copytree(CHECKOUT / "src" / "skyfreq", package)
    shutil.copytree(CHECKOUT / "resources", tmp_path / "copy" / "resources")
    for name, (before, entry) in NEW_ENTRIES.items():
        (package / name).write_text((package / name).read_text().replace(before, entry + before))
    Path("mine.csv").write_text("pass,Toy gain m\nMEX*,250 cm\n")

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(package.parent)}
        return subprocess.check_output([sys.executable, *arguments], env=environment)

    python("-m", "skyfreq", "init", "season")
    config = Path("season/config.yaml").read_text()
    assert yaml.safe_load(config).items() >= {"toy_gain_m": 1.5, "toy_count": 3}.items()
    assert "# A toy is so long. The range is 0 to 9.\n" in config
    assert "toy_gain_m" in Path("season/passes.tsv").read_text().split()
    found = json.loads(python("-c", USE_THE_NEW_KEYS))
    assert found["recorded"].items() >= {"toy_gain_m": 2.5, "toy_count": 7}.items()
    assert found["old"].items() >= {"toy_gain_m": 1.5, "toy_count": 3}.items()
    assert "toy_gain_m" in found["exported"]
    assert "| `toy_count` | `3` | There are so many toys. |" in found["tables"][0]
    assert "| `toy_gain_m` | `1.5` |" in found["tables"][1]
