"""Current means that these bytes came from those inputs. Each case goes through a real run."""

import json
import os
import resource
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import skyfreq
from support.running import BIN, command, largest, run_workflow, write_config
from support.small_season import GRAVITY, ORBIT, A, B, V, reissue, status, write_orbit, write_season

X, S = "M32ICL1L02_D1X_140601550_00", "M32ICL3L02_D1S_140601550_00"
B_TABLE, V_TABLE = "M32ICL1L02_D1X_140611800_00.TAB", "V62ICL1L02_D1X_140650700_00.TAB"
NEWER = "kernels/SYNTHETIC_MEX_00002.BSP"


@pytest.fixture(scope="module")
def processed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("processed")
    write_season(folder)
    run_workflow(folder)
    return folder


@pytest.fixture
def results(processed):
    """Of a copy in the working folder."""
    shutil.copytree(processed, ".", dirs_exist_ok=True)
    return Path("results")


def reasons():
    return {name: "; ".join(row["reasons"]) for name, row in status(".").items() if row["reasons"]}


def stamps(folder):
    files = (path for path in folder.rglob("*") if path.suffix in (".TAB", ".LBL", ".xlsx", ".png"))
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in files}


@contextmanager
def paused_run(folder, name):
    """The block runs after the plan is made, and before a job of that pass has read anything."""
    words = [BIN / "skyfreq", "run", "--cores", "1"]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(words, cwd=folder, start_new_session=True, **options) as run:
        while not Path(folder, "results/.work", name, "running").exists():
            assert run.poll() is None
            time.sleep(0.001)
        os.killpg(run.pid, signal.SIGSTOP)
        try:
            yield run
        finally:
            os.killpg(run.pid, signal.SIGCONT)
        run.output = run.communicate()[0]


@pytest.mark.parametrize("cut", ["between rows", "in the header"])
def test_an_input_that_is_being_copied(results, cut):
    whole = (results / V / V_TABLE).read_bytes()
    shutil.rmtree(results / V)
    shutil.rmtree(results / ".work")
    (path,) = Path("data", V).glob("*_D1_*")
    content = path.read_bytes()
    with paused_run(".", V) as run:
        path.write_bytes(content[: 200 if "header" in cut else content.rindex(b"\n", 0, -3000) + 1])
    assert run.returncode
    assert f"{path} changed during the run" in run.output
    path.write_bytes(content)
    assert status(".")[V]["state"] == "new"
    run_workflow(".")
    assert (results / V / V_TABLE).read_bytes() == whole


def test_a_second_run_from_another_folder_is_refused(results):
    (results / V / V_TABLE).unlink()
    paths = {"inputs": ["../data"], "kernels": ["../kernels"], "klobuchar": "../klobuchar"}
    write_config("other", results="../results", passes="../passes.tsv", **paths)
    with paused_run(".", V) as run:
        second = run_workflow("other", check=False)
    assert second.returncode
    assert "another run is writing to ../results" in second.stdout
    assert run.returncode == 0


def test_damaged_products_are_stale_and_edited_ones_stay(results):
    whole = stamps(results)
    cut, empty, edited = results / A / f"{X}.TAB", results / B / B_TABLE, results / V / V_TABLE
    cut.write_bytes(cut.read_bytes()[: 100 * 268])
    empty.write_bytes(b"")
    rows = edited.read_bytes().splitlines(keepends=True)
    edited.write_bytes(b"".join(rows[:50] + rows[60:]))
    assert reasons() == {A: f"{X}.TAB is cut short", B: f"{B_TABLE} is empty"}
    assert status(".")[V]["edited"] == [V_TABLE]
    assert f"Edited by hand: {edited}" in command("skyfreq", "status").stdout
    for _ in range(2):  # the second run has nothing to do
        assert f"\n  {edited}\n" in run_workflow(".").stdout.partition("Edited by hand")[2]
    assert edited.read_bytes() == b"".join(rows[:50] + rows[60:])
    assert [path.read_bytes() for path in (cut, empty)] == [whole[cut][1], whole[empty][1]]
    proof = command("skyfreq", "verify", check=False)
    assert proof.returncode
    assert f"{V_TABLE} is not as it was written, and differs: 10 rows added" in proof.stdout
    assert proof.stdout.endswith("2 identical, 1 different\n")


def test_impact_an_older_revision_and_the_proof(results):
    reissue(ORBIT, NEWER, kick_at_s=GRAVITY.start_s - 400)
    Path("passes.tsv").write_text(Path("passes.tsv").read_text().replace(f"{V}\t", f"{V}\tcorona"))
    write_config(".", weather_smoothing_s=300)
    before = stamps(results)
    rows = json.loads(command("skyfreq", "status", "--impact", "--json").stdout)
    assert stamps(results) == before
    sizes_mhz = [row["impact_mhz"] for row in rows]
    assert sizes_mhz == sorted(sizes_mhz, reverse=True) and rows[0]["pass"] == A
    run_workflow(".")
    for row in rows:
        kept = (results / "history" / row["pass"] / "001").glob("*.TAB")
        pairs = [
            (skyfreq.read_table(p), skyfreq.read_table(results / row["pass"] / p.name))
            for p in kept
        ]
        moved_hz = max(largest((new.residual_hz - old.residual_hz).dropna()) for old, new in pairs)
        assert row["impact_mhz"] == pytest.approx(moved_hz * 1e3, abs=0.002) != 0

    write_config(".", mode="corona")  # today's config has no say, and files are found by content
    Path("kernels/former_versions").mkdir()
    Path(NEWER).rename("kernels/former_versions/any name")
    assert command("skyfreq", "verify").stdout.endswith("3 identical\n")
    Path("kernels/former_versions/any name").rename("gone")
    proof = command("skyfreq", "verify", A, check=False)
    assert proof.returncode
    assert "SYNTHETIC_MEX_00002.BSP is missing (orbit" in proof.stdout

    Path("gone").rename(NEWER)
    write_config(".", weather_smoothing_s=300)
    shutil.copy(results / "history" / A / "001" / f"{S}.TAB", results / A)
    shutil.rmtree(results / "history")
    assert reasons() == {A: f"{S}.TAB is an older revision"}


def test_a_band_of_another_run_is_no_edit(results):
    write_config(".", mode="corona", results="other", to="2014-03-01")
    run_workflow(".")
    for ending in ("TAB", "LBL"):
        shutil.copy(f"other/{A}/{S}.{ending}", results / A)
    write_config(".")
    assert f"{S}.TAB is from another run" in reasons()[A]


def test_equal_tables_stay_untouched_and_so_do_the_user_s_files(results):
    write_config(".", plots=True, mission="VEX")
    run_workflow(".")
    own = [results / V / "plots" / "mine.png", results / "report" / "notes.html"]
    for path in own:
        path.write_text("mine")
    before = stamps(results)
    weather = next(Path("data", V).glob("*_ME_*"))
    weather.write_text(weather.read_text() + "\n")
    assert "has other content" in reasons()[V]
    assert f"{V}: the tables came out the same" in run_workflow(".").stdout
    assert stamps(results) == before
    assert not (results / "history").exists()

    lost = next((results / V / "plots").glob("*residual.png"))
    lost.unlink()
    assert reasons() == {V: f"plots/{lost.name} is missing"}
    run_workflow(".")
    assert lost.read_bytes() == before[lost][1]
    write_config(".", plots=False, mission="VEX", weather_smoothing_s=300)
    run_workflow(".")
    assert [*(results / V / "plots").iterdir(), *(results / "report").iterdir()] == own


def test_a_cured_warning_leaves_the_label(results):
    write_config(".", mission="VEX")
    label = results / V / V_TABLE.replace("TAB", "LBL")
    Path("kernels/broken.bsp").write_text("half")
    run_workflow(".")
    assert "broken.bsp" in label.read_text()
    Path("kernels/broken.bsp").unlink()
    assert reasons()[V].startswith("a warning no longer holds: broken.bsp is unreadable")
    run_workflow(".")
    assert "broken.bsp" not in label.read_text()


def test_row_and_history_follow_a_renamed_pass():
    write_season(".", mission="MEX", **{"from": "2014-03-02"})
    first = next(Path("data", B).glob("*_D1_*0000"))
    first.rename("late")
    old = "MEX_2014-061_1816_NNO"
    Path("passes.tsv").write_text(f"pass\tmode\n{old}\tcorona\n")
    run_workflow(".")
    Path("passes.tsv").write_text(f"pass\tmode\n{old}\toccultation\n")
    run_workflow(".")
    Path("results", old, "my notes.txt").write_text("mine")
    (short,) = Path("results", old).glob("*.TAB")
    content = short.read_bytes()

    Path("late").rename(first)
    assert f"it was named {old}" in reasons()[B]
    assert f"{old} is a part of {B}, and its row serves that pass" in run_workflow(".").stdout
    record = json.loads(Path("results", B, "provenance.json").read_text())
    assert record["settings"]["mode"] == "occultation"
    assert record["reprocessing"]["changes"][B_TABLE]["rows_added"] > 900
    assert not list(Path("results").rglob(old))
    assert sorted(path.name for path in Path("results/history", B).iterdir()) == ["001", "002"]
    assert Path("results/history", B, "002", short.name).read_bytes() == content
    assert [path.name for path in Path("results", B).glob("*.TAB")] == [B_TABLE]
    assert Path("results", B, "my notes.txt").exists()


@pytest.mark.parametrize("damage", ["[]", '{"format_version": 2}', "\0\0", "inputs"])
def test_damaged_provenance_has_a_cure(results, damage):
    path = results / A / "provenance.json"
    wrong_type = json.dumps(json.loads(path.read_text()) | {"inputs": [3]})
    path.write_text(wrong_type if damage == "inputs" else damage)
    assert "damaged; a run makes the pass again" in reasons()[A]
    if damage == "inputs":
        for recording in Path("data", A).glob("NN13*_D1_*"):
            recording.unlink()
        run_workflow(".")
        assert not list((results / A).glob("*D1S*"))
        assert (results / "history" / A / "001" / f"{S}.TAB").exists()
        assert (results / "history" / A / "001" / path.name).read_text() == wrong_type


def test_a_full_disk_has_a_cure_and_costs_nothing(results):
    write_orbit(NEWER, GRAVITY.start_s + 86400, 0.5)
    before = stamps(results / B)
    done = subprocess.run(
        [BIN / "skyfreq", "run"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)),
    )
    assert done.returncode
    assert "Free some space, and run again" in done.stderr
    assert "Traceback" not in done.stderr
    assert stamps(results / B) == before
    assert status(".")[B]["state"] == "stale"
