"""Failures, interruptions and reruns lose nothing, and give the same bytes."""

import hashlib
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
import spiceypy

import skyfreq
from skyfreq.files import replacing
from skyfreq.jobs import steps
from skyfreq.ledger import publishing
from skyfreq.storage import store
from support.running import BIN, largest, rms, run_workflow, write_config
from support.small_season import (
    GRAVITY,
    ORBIT,
    A,
    B,
    V,
    dry_run,
    products,
    status,
    write_orbit,
    write_season,
)

FIXED_TIME = {"SOURCE_DATE_EPOCH": "1700000000"}
X_TABLE = "M32ICL1L02_D1X_140601550_00.TAB"


def archive_files(folder):
    return products(folder, "*.TAB") | products(folder, "*.LBL")


@pytest.fixture(scope="module")
def processed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("processed")
    write_season(folder)
    run_workflow(folder, cores=1, env=FIXED_TIME)
    return folder


@pytest.fixture
def season(processed, tmp_path):
    return Path(shutil.copytree(processed, tmp_path / "season"))


def record_of(folder, name):
    return json.loads((folder / "results" / name / "provenance.json").read_text())


def test_provenance_holds_the_hash_of_everything(processed):
    record = record_of(processed, B)
    assert (record["format_version"], record["software"]["version"]) == (2, skyfreq.__version__)
    assert record["settings"]["mode"] == "occultation"
    assert [kernel["role"] for kernel in record["kernels"]][-2:] == ["planets", "orbit"]
    assert record["klobuchar"][0]["kind"] == "final"
    hashes = {
        f["name"]: f["sha256"] for key in ("inputs", "kernels", "klobuchar") for f in record[key]
    }
    hashes |= record["products"]
    files = [
        *(processed / "data" / B).iterdir(),
        processed / ORBIT,
        *processed.glob("klobuchar/*0610*"),
    ]
    for path in [*files, *processed.glob(f"results/{B}/M32*.[TLl]??")]:
        assert hashes[path.name] == hashlib.sha256(path.read_bytes()).hexdigest()


def test_reprocessing_keeps_the_old_products_and_says_what_moved(season):
    table = season / "results" / A / X_TABLE
    table.write_bytes(table.read_bytes().replace(b"-999.9  \r\n", b"  12.5  \r\n", 1))
    before, others = products(season), products(season, "*140611800*")
    assert status(season)[A]["state"] == "current"  # a hand edit is not undone unasked
    write_orbit(season / "kernels/SYNTHETIC_MEX_00002.BSP", GRAVITY.start_s - 7200, 0.2)
    output = run_workflow(season).stdout

    kept = season / "results" / "history" / A / "001"
    assert {f"{A}/{path.name}": path.read_bytes() for path in kept.iterdir()} == {
        name: content
        for name, content in before.items()
        if name.startswith(A) and ".xlsx" not in name
    }
    assert products(season, "*140611800*") == others
    reprocessing = record_of(season, A)["reprocessing"]
    assert reprocessing["edited_by_hand"] == [X_TABLE]
    assert "replaced by SYNTHETIC_MEX_00002.BSP" in reprocessing["reasons"][0]
    changes = {column["name"]: column for column in reprocessing["changes"][X_TABLE]["columns"]}
    moved_hz = (
        skyfreq.read_table(table).residual_hz - skyfreq.read_table(kept / X_TABLE).residual_hz
    )
    assert changes["residual_hz"]["largest"] == pytest.approx(largest(moved_hz))
    assert changes["residual_hz"]["rms"] == pytest.approx(rms(moved_hz))
    assert changes["observed_hz"]["largest"] == 0
    assert "residual_hz in column 12 by up to" in output
    assert "was edited by hand" in output


def test_a_product_that_the_pass_no_longer_has_moves_to_the_history(season):
    for path in (season / "data" / A).glob("NN13*_D1_*"):
        path.unlink()
    run_workflow(season)
    assert not list((season / "results" / A).glob("*D1S*"))
    assert len(list((season / "results" / "history" / A / "001").glob("*D1S*"))) == 3


def test_bad_passes_stop_no_other_and_keep_their_products(season):
    corrupt = next((season / "data" / B).glob("*D1*0000"))
    sound = corrupt.read_text()
    line = sound[: sound.index("100035000000")].count("\n") + 1
    corrupt.write_text(sound.replace("100035000000", "1000350#0000"))
    (season / "kernels" / "SYNTHETIC_VEX_00001.BSP").unlink()
    write_config(season, weather_smoothing_s=600)
    before = products(season)

    for _ in range(2):  # the second run knows of both without trying
        done = run_workflow(season, check=False)
        assert done.returncode != 0
        blocked = done.stdout.partition("Blocked (2):")[2]
        assert f"{B}: data/{B}/{corrupt.name}, line {line}: IntervalCount" in blocked
        assert f"{V}: no orbit for VENUS EXPRESS (-248) from 2014-03-06" in blocked
    assert {
        name.partition("/")[0] for name, now in products(season).items() if before[name] != now
    } == {A}
    assert [row["state"] for row in status(season).values()] == ["current", "blocked", "blocked"]
    assert dry_run(season) == {}

    corrupt.write_text(sound)
    assert status(season)[B]["state"] == "stale"


@pytest.mark.parametrize("kill_at", [".work/*/process.done", "?EX_*/*.TAB"])
def test_the_run_after_a_sigkill_gives_the_same_bytes(processed, tmp_path, kill_at):
    write_season(tmp_path)
    words = [BIN / "skyfreq", "run", "--configfile", "config.yaml", "--cores", "2"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        words, env=os.environ | FIXED_TIME, start_new_session=True, **quiet
    ) as run:
        while not list((tmp_path / "results").glob(kill_at)):
            assert run.poll() is None
            time.sleep(0.01)
        os.killpg(run.pid, signal.SIGKILL)

    refused = run_workflow(tmp_path, check=False)
    assert refused.returncode != 0
    assert "--unlock" in refused.stdout
    run_workflow(tmp_path, "--unlock")
    run_workflow(tmp_path, env=FIXED_TIME)
    assert archive_files(tmp_path) == archive_files(processed)
    assert products(tmp_path).keys() == products(processed).keys()
    assert dry_run(tmp_path) == {}


def test_a_half_rewritten_pass_is_stale_even_if_its_inputs_change_back(season, monkeypatch):
    before = (season / "results" / A / X_TABLE).read_bytes()
    write_config(season, weather_smoothing_s=600)
    run_workflow(season, "--until", "write_products", "write_log")
    monkeypatch.chdir(season)

    def killed_at_the_second_band(path):
        if "D1S" in path.name:
            raise KeyboardInterrupt
        return replacing(path)

    monkeypatch.setattr(publishing, "replacing", killed_at_the_second_band)
    with pytest.raises(KeyboardInterrupt):
        steps.write_provenance(store.load(f"results/.work/{A}/job.rec"))
    write_config(season)
    shutil.rmtree("results/.work")
    (reason,) = status(season)[A]["reasons"]
    assert reason.startswith(f"the last run was cut short, and left {X_TABLE}")
    run_workflow(season, "--", f"results/{A}/{X_TABLE}", env=FIXED_TIME)
    assert (season / "results/history" / A / "001" / X_TABLE).read_bytes() == before
    assert (season / "results" / A / X_TABLE).read_bytes() == before


def test_skipped_jobs_cannot_make_a_stale_pass_current(season):
    write_config(season, weather_smoothing_s=600)
    rules = ("all", "list_kernels", "write_products", "write_log", "write_provenance")
    done = run_workflow(season, "--allowed-rules", *rules, check=False)
    assert "is out of date. Run the whole workflow." in done.stdout
    assert {row["state"] for row in status(season).values()} == {"stale"}


@pytest.mark.parametrize("absolute", [False, True])
def test_another_folder_and_core_count_give_the_same_bytes(
    processed, tmp_path, monkeypatch, absolute
):
    folder = tmp_path.joinpath(*["it's a folder with spaces $(and) more " + "x" * 30] * 4)
    assert len(str(folder)) > 255
    shutil.copytree(processed, folder, ignore=shutil.ignore_patterns("results", ".snakemake"))
    if absolute:
        paths = {name: folder / name for name in ("klobuchar", "results")}
        write_config(folder, inputs=[folder / "data"], kernels=[folder / "kernels"], **paths)
    run_workflow(folder, cores=8, env=FIXED_TIME)
    assert len(archive_files(folder)) == 8
    assert archive_files(folder) == archive_files(processed)
    for pattern in ("*.log", "*.txt"):
        assert products(folder, pattern) == products(processed, pattern)
    monkeypatch.chdir(folder)
    try:
        spiceypy.furnsh(f"results/{A}/list_of_loaded_kernels.txt")
        assert spiceypy.kdata(spiceypy.ktotal("SPK") - 1, "SPK")[0] == ORBIT
    finally:
        spiceypy.kclear()
