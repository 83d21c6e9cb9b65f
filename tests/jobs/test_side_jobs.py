"""Jobs that belong to no pass: the mechanism on a stand-in kind, and scenarios in the workflow."""

import json
import os
import shutil
from pathlib import Path

import pytest

from skyfreq.errors import InputError
from skyfreq.jobs import side_steps
from skyfreq.ledger.plan import plan_season
from skyfreq.settings.load import load_settings
from skyfreq.settings.side_kinds import KINDS, OCCULTATIONS
from skyfreq.versions import STAGES
from support.running import CHECKOUT, command, run_workflow, write_config

EXAMPLE = CHECKOUT / "config" / "examples" / "vex_orbit_215.yaml"
OUT = Path("results/occultations/a")


def files_read(path):
    return [path, str(Path(path).with_name("table.txt"))]


def make(path, out, plots):
    (out / "occultation.csv").write_text(text := Path(path).read_text())
    if text == "bad":
        raise InputError("bad")
    if plots:
        (out / "plot.png").touch()


@pytest.fixture
def stand_in(monkeypatch):
    kind = OCCULTATIONS._replace(package=__name__, lister="files_read", maker="make")
    monkeypatch.setitem(KINDS, kind.key, kind)
    for name in ("a.yaml", "table.txt"):
        Path(name).write_text("1")
    side_steps.make(planned().job)


def planned(path="a.yaml", *more, **config):
    season = plan_season(load_settings(overrides={"occultations": [path, *more]} | config))
    return season.side["occultations/a"]


def test_content_alone_makes_a_side_job_stale(stand_in, monkeypatch):
    Path("moved").mkdir()
    for name in ("a.yaml", "table.txt"):
        shutil.copy(name, "moved")
        os.utime(name, (5, 5))
    assert planned().state == planned("moved/a.yaml").state == "current"
    Path("table.txt").write_text("2")
    os.utime("table.txt", (5, 5))
    assert planned().reasons == ["file table.txt has other content"]
    monkeypatch.setitem(STAGES, "occultations", 0)
    assert planned("moved/a.yaml").reasons == ["the code changed"]


def test_plots_follow_the_config(stand_in):
    Path("a.yaml").write_text("2")
    (OUT / "notes.txt").touch()
    side_steps.make(planned(plots=False).job)
    assert {path.stem for path in OUT.iterdir()} == {"notes", "occultation", "provenance"}
    assert planned().reasons == ["its plots must be made"]
    side_steps.make(planned().job)
    (OUT / "plot.png").unlink()
    assert planned().reasons == ["plot.png is missing"]
    assert planned(plots=False).state == "current"


def test_a_failure_half_way_leaves_the_earlier_output(stand_in):
    Path("a.yaml").write_text("bad")
    with pytest.raises(InputError):
        side_steps.make(planned().job)
    assert (OUT / "occultation.csv").read_text() == "1"


def test_namesakes_and_absent_files_are_blocked(stand_in):
    assert planned("a.yaml", "./a.yaml").state == "current"
    assert "a.yaml and b/A.yml would share" in planned("a.yaml", "b/A.yml").reasons[0]
    Path("table.txt").unlink()
    assert planned().state == "blocked"
    assert planned().reasons[0].startswith("table.txt: cannot be read")
    with pytest.raises(InputError, match="there is no dtaa"):
        planned(inputs="dtaa")


def test_scenarios_run_without_recordings_and_a_bad_one_stops_no_other():
    def states():
        rows = json.loads(command("skyfreq", "status", "--json").stdout)
        return {row["pass"].removeprefix("occultations/"): row["state"] for row in rows}

    for name in ("a.yaml", "b $(c).yaml"):
        shutil.copy(EXAMPLE, name)
    write_config(".", occultations=["a.yaml"])
    run_workflow(".")
    before = {path: path.read_bytes() for path in OUT.iterdir()}
    assert OUT / "occultation.csv" in before
    assert not list(OUT.rglob("*.png"))
    assert "Nothing to be done" in run_workflow(".", "-n").stdout

    Path("a.yaml").write_text(EXAMPLE.read_text() + "colour: red\n")
    write_config(".", occultations=["a.yaml", "b $(c).yaml"])
    done = run_workflow(".", check=False)
    assert done.returncode
    assert "colour" in done.stdout.partition("Blocked (1):")[2]
    assert {path: path.read_bytes() for path in OUT.iterdir()} == before
    assert states() == {"a": "blocked", "b___c_": "current"}
