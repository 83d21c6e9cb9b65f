"""Passes whose tables rest on more than their recordings, proven after their files were tidied."""

import gzip
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from skyfreq.cli import main
from skyfreq.ledger.plan import plan_season
from skyfreq.ledger.states import CURRENT
from skyfreq.ledger.verification import IDENTICAL, verify_season
from skyfreq.settings.load import load_settings
from skyfreq.simulate.demo import write_demo
from support.in_process import run_season
from support.random_changes import SCENARIOS, files_in
from support.running import write_config
from versions import fixed_inputs

WRONG_HEADER = SCENARIOS[0]


def corrected_uplink():
    write_demo(Path(), [WRONG_HEADER])
    return {}, "uplink correction"


def third_file():
    write_demo(Path(), [WRONG_HEADER])
    later = replace(WRONG_HEADER, start="2014-03-01T21:00", s_header_error_hz=0)
    write_demo(Path("other"), [later])
    shutil.copy(files_in("other", "NN11*_D1_*")[0], "data")
    return {"uplink_file": str(files_in("data", "*_210000_*")[0])}, '"role": "uplink"'


def old_log():
    write_demo(Path(), [WRONG_HEADER])
    assert not run_season(
        load_settings(overrides={"fetch": False, "plots": False, "one_way": True})
    )
    (log,) = files_in("results", "*.log")
    Path("data", log.name).write_text(log.read_text().replace("skyfreq", "older software"))
    shutil.rmtree("results")
    return {}, '"one_way": true'


def predict_file():
    write_demo(Path(), [WRONG_HEADER])
    words = "predict --spacecraft MEX --station NNO --start 2014-03-01T15:40 --out data"
    done = CliRunner().invoke(main, [*words.split(), "--stop", "2014-03-01T16:00"])
    assert done.exit_code == 0, done.output
    return {"predict": "file"}, '"role": "predict"'


def earlier_uplink():
    before = replace(WRONG_HEADER, start="2014-03-01T15:40", bands="S")
    write_demo(Path(), [before, replace(WRONG_HEADER, bands="X")])
    return {}, "uplink change"


def every_receiver():
    fixed_inputs.write_season()
    return {}, "troposphere cards"


def pack(path, _):
    if path.suffix not in (".LBL", ".toml", ".bin", ".rsr"):
        Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()


def rename(path, number):
    former = Path("data/former_versions")
    former.mkdir(exist_ok=True)
    path.rename(former / f"{number}.old")


@pytest.mark.parametrize(
    "season", [corrected_uplink, third_file, old_log, predict_file, earlier_uplink, every_receiver]
)
def test_files_are_found_packed_and_then_renamed(season):
    config, mark = season()
    write_config(".", **config)
    settings = load_settings(["config.yaml"])
    assert not run_season(settings)
    records = files_in("results", "provenance.json")
    assert any(mark in path.read_text() for path in records)
    proven = {path.parent.name: (IDENTICAL, []) for path in records}
    assert dict(verify_season(settings, [])) == proven

    for tidy in (pack, rename):
        for number, path in enumerate(files_in("data")):
            tidy(path, number)
        if tidy is pack and "uplink_file" not in config:
            plans = plan_season(settings).passes.values()
            assert [plan.reasons for plan in plans if plan.state != CURRENT] == []
        assert dict(verify_season(settings, [])) == proven, tidy
