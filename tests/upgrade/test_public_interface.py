"""What was written against an earlier release keeps working: programs, commands and config keys."""

import json
import math
import re
import shutil
from pathlib import Path

import pytest
import yaml

from upgrade.old_season import CORRECTION_HZ
from upgrade.releases import RELEASES, TODAY

pytestmark = pytest.mark.upgrade

PROGRAMS = Path(__file__).with_name("programs")
# What a corrected model may move in the columns of `process`. All else is read from stored
# tables or is an equation, and may differ only by rounding.
PROCESSED = {
    "observed_hz": CORRECTION_HZ,
    "predicted_hz": CORRECTION_HZ,
    "media_hz": CORRECTION_HZ,
    "residual_hz": CORRECTION_HZ,
    "differential_hz": CORRECTION_HZ,
    "transmit_hz": CORRECTION_HZ,
    "distance_km": 1e-3,
    "tdb_s": 1e-5,
    "day_of_year": 1e-9,
}


def leaves(value, path=()):
    """Each value of nested dicts and lists with its path. A list of plain values is one leaf."""
    if isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        value = dict(enumerate(value))
    if not value or not isinstance(value, dict):
        return {path: value}
    return {p: v for key, item in value.items() for p, v in leaves(item, (*path, key)).items()}


def same(old, new):
    if isinstance(old, list):
        return len(old) == len(new) and all(map(same, old, new))
    if isinstance(old, float):
        return math.isclose(old, new, rel_tol=1e-12) or (math.isnan(old) and math.isnan(new))
    return old == new


def test_each_installation_runs_its_own_code(release, version, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(TODAY.packages))
    for installation in (release, TODAY):
        found = installation.run("python", "-c", "import skyfreq; print(skyfreq.__file__)")
        assert Path(found.strip()) == installation.packages / "skyfreq" / "__init__.py"
    assert release.run("skyfreq", "--version").split()[-1] == version


def test_a_program_of_the_release_gets_the_same_answers(release, version, as_left, tmp_path):
    programs = [PROGRAMS / f"api_{v.replace('.', '_')}.py" for v in RELEASES if v <= version]
    text = "".join(program.read_text() for program in programs)
    names = release.run("python", "-c", "import skyfreq; print(*skyfreq.__all__)").split()
    assert names
    assert not [name for name in names if f"skyfreq.{name}" not in text]

    def answers(installation):
        found = {}
        for program in programs:
            installation.run("python", program, tmp_path / "answers.json", cwd=as_left)
            found |= leaves(json.loads((tmp_path / "answers.json").read_text()))
        return found

    old, new = answers(release), answers(TODAY)
    assert all(old["refused",])
    old = {path: value for path, value in old.items() if value != {}}  # attrs may gain keys
    assert not old.keys() - new.keys()
    for path, value in old.items():
        if limb_rows := path[0] == "stability" and new.get((*path[:2], "limb_rows")):
            # Counting an occultation's limb as instability was wrong, and those rows are left out.
            assert 0 < old[*path[:2], "samples"] - new[*path[:2], "samples"] <= limb_rows
        elif path == ("stability", 0, "notes"):  # this table was cut by hand, which is now said
            assert new[path][:-1] == value
            assert "has 717 rows, and its label says 720" in new[path][-1]
        elif path[-1] == "order":  # more columns may follow
            assert new[path][: len(value)] == value, path
        elif path[0] == "process" and path[-1] in PROCESSED:
            assert new[path] == pytest.approx(value, abs=PROCESSED[path[-1]], nan_ok=True), path
        else:
            assert same(value, new[path]), path


def test_every_command_and_flag_remains_and_no_more_are_demanded(release):
    old, new = (json.loads(i.run("python", PROGRAMS / "command_line.py")) for i in (release, TODAY))
    assert {"status --json", "run --configfile VALUE", "compare argument 2"} <= {*old["accepted"]}
    assert not {*old["accepted"]} - {*new["accepted"]}
    given = {spelling for _, spellings in old["demanded"] for spelling in spellings}
    for name, spellings in new["demanded"]:
        assert name not in old["accepted"] or given & {*spellings}, spellings


def test_every_rule_remains(release, as_left, tmp_path):
    def rules(installation):
        listing = installation.run("skyfreq", "run", "--list-rules", cwd=copy)
        return set(re.findall(r"^([a-z_0-9]+)(?: \(.*)?$", listing, re.MULTILINE))

    copy = shutil.copytree(as_left, tmp_path / "copy")
    assert "process_band" in (old := rules(release))
    assert not old - rules(TODAY)


def test_every_config_key_and_sheet_column_remains(release):
    def written_by_init(installation, folder):
        installation.run("skyfreq", "init", folder)
        keys = leaves(yaml.safe_load((folder / "config.yaml").read_text()))
        return {*keys, *(folder / "passes.tsv").read_text().splitlines()[-1].split("\t")}

    old = written_by_init(release, Path("old"))
    assert {("servers", "retries"), ("stations",), "remarks"} <= old
    assert not old - written_by_init(TODAY, Path("new"))
