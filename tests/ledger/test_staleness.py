"""Exactly the affected passes go stale, by Snakemake's account and by that of `status`."""

import gzip
import os
import shutil
import time
from pathlib import Path

import pytest

from skyfreq.bundle import built_in_kernels, stations
from support.running import CHECKOUT, command, run_workflow, write_config
from support.small_season import (
    GRAVITY,
    OCCULTATION,
    ORBIT,
    A,
    B,
    V,
    add_pass,
    dry_run,
    edit_code,
    jobs_in,
    reissue,
    status,
    write_orbit,
    write_season,
)

LATE_FILE = f"data/{B}/NN11_MEX1_2014_061_OP_D1_180000_0001"
RAPID = "klobuchar/CGIM0610.14N_R"
# Two orbits that overlap on pass B alone.
RIVALS = ("rivals/first.bsp", "rivals/second.bsp")


def write_order(folder, paths):
    names = " ".join(f"'{path}'" for path in paths)
    (folder / "order.tm").write_text(f"KPL/MK\n\\begindata\nKERNELS_TO_LOAD = ( {names} )\n")


def configure(folder, **keys):
    write_config(folder, kernels=["kernels", "order.tm"], **keys)


@pytest.fixture(scope="module")
def processed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("processed")
    write_season(folder)
    configure(folder)
    (folder / LATE_FILE).rename(folder / "late")
    (folder / RAPID.removesuffix("_R")).rename(folder / RAPID)
    for radius_km, path in zip((9000, 9001), RIVALS, strict=True):
        write_orbit(folder / path, OCCULTATION.start_s - 7200, 0.2, radius_km=radius_km)
    write_order(folder, RIVALS)
    run_workflow(folder)
    return folder


@pytest.fixture
def season(processed, tmp_path):
    """A copy in another place, so that every case also moves the project."""
    return Path(shutil.copytree(processed, tmp_path / "moved season"))


def newer_orbit(folder):
    write_orbit(folder / "kernels/SYNTHETIC_MEX_00002.BSP", GRAVITY.start_s - 7200, 0.2)


def other_content_with_older_mtime(folder):
    status(folder)  # so that the old content's hash is in the cache
    path, size = folder / ORBIT, (folder / ORBIT).stat().st_size
    reissue(path, path, kick_at_s=GRAVITY.start_s - 400)
    assert path.stat().st_size == size
    os.utime(path, (1e9, 1e9))


def commented_orbit(folder):
    path = folder / ORBIT
    path.write_bytes(path.read_bytes().replace(b"SYNTHETIC KEPLER", b"SYNTHETIC kepler"))


def orbit_that_differs_after_the_pass(folder):
    newer = folder / "kernels/SYNTHETIC_MEX_00002.BSP"
    reissue(folder / ORBIT, newer, kick_at_s=GRAVITY.start_s + 3600)


def reissued_earth_orientation(folder):
    (built_in,) = (path for path in built_in_kernels() if path.endswith("high_prec.bpc"))
    content = Path(built_in).read_bytes()
    assert b"NAIF" in content[1024:]
    new = content[:1024] + content[1024:].replace(b"NAIF", b"naif", 1)
    (folder / "kernels" / "earth_latest_high_prec.bpc").write_bytes(new)


def pack_and_move(folder):
    for path in [*folder.glob("data/*/*"), *folder.glob("klobuchar/*")]:
        packed = path.parent / "2014" / f"{path.name}.gz"
        packed.parent.mkdir(exist_ok=True)
        packed.write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()


def respelt_station(folder):
    stated = [f"{speed:g}" for speed in stations()["NNO"].velocity_mm_yr]
    assert "-45" in stated
    with (folder / "config.yaml").open("a") as config:
        config.write(f"stations: {{NNO: {{velocity_mm_yr: [{', '.join(stated)}]}}}}\n")


def unused_settings(folder):
    spare = {"zenith_delay_m": 2.3, "polarisation": "left", "open_loop_count_s": 2}
    configure(folder, spacecraft_frequency_hz=8.42e9, input_count_s=5, **spare)


def final_klobuchar(folder):
    text = (folder / RAPID).read_text()
    (folder / RAPID.removesuffix("_R")).write_text(text.replace("2.1000D-08", "2.2000D-08"))


def unused_klobuchar(folder):
    path = folder / "klobuchar/CGIM0600.14N"
    path.write_text(path.read_text().replace("2.1000D-08", "2.2000D-08"))


def edit_sheet(row):
    return lambda folder: (folder / "passes.tsv").write_text(
        (folder / "passes.tsv").read_text().replace(*row)
    )


def touch_everything(folder):
    for age_s, path in enumerate(sorted(folder.rglob("*"), reverse=True)):
        os.utime(path, (time.time() - 1000 + age_s,) * 2)


def unrelated_orbits(folder):
    write_orbit(folder / "kernels/SYNTHETIC_MEX_00009.BSP", GRAVITY.start_s + 40 * 86400, 1)
    write_orbit(folder / "kernels/SYNTHETIC_ROS_00009.BSP", GRAVITY.start_s - 86400, 3, body=-226)


def lose_metadata_and_change_orbit(folder):
    shutil.rmtree(folder / ".snakemake")
    newer_orbit(folder)


MERGE, PROCESS, WRITE = "merge_level1a", "process_band", "write_products"
# change, stale passes, their reason, and the first of the three stages that must run again
CASES = {
    "newer orbit": (newer_orbit, [A], "00001.BSP replaced by SYNTHETIC_MEX_00002.BSP", PROCESS),
    "older mtime": (other_content_with_older_mtime, [A], "00001.BSP has other content", PROCESS),
    "kernel order": (
        lambda folder: write_order(folder, RIVALS[::-1]),
        [B],
        "orbit second.bsp replaced by first.bsp",
        PROCESS,
    ),
    "final Klobuchar": (final_klobuchar, [B], "CGIM0610.14N_R replaced by CGIM0610.14N", PROCESS),
    "late file": (lambda f: (f / "late").rename(f / LATE_FILE), [B], "180000_0001 added", MERGE),
    "sheet row": (edit_sheet((f"{V}\t", f"{V}\tcorona")), [V], "mode changed", PROCESS),
    "remark": (edit_sheet((f"{V}\t\t", f"{V}\t\tWindy. ")), [V], "remarks changed", WRITE),
    "model setting": (
        lambda folder: configure(folder, weather_smoothing_s=600),
        [A, B, V],
        "weather smoothing s changed",
        PROCESS,
    ),
    "physics code": (
        edit_code("versions.py", "STAGES['physics'] += 1"),
        [A, B, V],
        "physics code",
        PROCESS,
    ),
    "deleted label": (
        lambda folder: next(folder.glob(f"results/{V}/*.LBL")).unlink(),
        [V],
        ".LBL is missing",
        WRITE,
    ),
    "no Snakemake metadata": (lose_metadata_and_change_orbit, [A], "00002.BSP", PROCESS),
    "a kernel's comments": (commented_orbit, [], None, None),
    "a new orbit with the same states": (orbit_that_differs_after_the_pass, [], None, None),
    "reissued Earth orientation": (reissued_earth_orientation, [], None, None),
    "packed and moved inputs": (pack_and_move, [], None, None),
    "-45 for -45.0": (respelt_station, [], None, None),
    "unused settings": (unused_settings, [], None, None),
    "no work folder": (lambda folder: shutil.rmtree(folder / "results/.work"), [], None, None),
    "moved project": (lambda folder: None, [], None, None),
    "touch": (touch_everything, [], None, None),
    "other month and mission": (unrelated_orbits, [], None, None),
    "Klobuchar file that no row took": (unused_klobuchar, [], None, None),
    "code that states no new version": (
        edit_code("media/troposphere.py", "# note"),
        [],
        None,
        None,
    ),
    "another receiver": (
        edit_code("receivers/atdf/receiver.py", "AtdfReceiver.version += 1"),
        [],
        None,
        None,
    ),
    "its receiver": (
        edit_code("receivers/ifms/receiver.py", "IfmsReceiver.version += 1"),
        [A, B, V],
        "reading code",
        MERGE,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_exactly_the_affected_passes_go_stale(season, case):
    change, stale, reason, first_stage = CASES[case]
    made = change(season)
    env = made if isinstance(made, dict) else {}
    rows = status(season, os.environ | env)
    assert {name: row["state"] for name, row in rows.items()} == {
        name: "stale" if name in stale else "current" for name in (A, B, V)
    }
    assert all(reason in " ".join(rows[name]["reasons"]) for name in stale), rows
    jobs = dry_run(season, env=env)
    assert sorted(jobs) == stale
    stages = [MERGE, PROCESS, WRITE]
    for rules in jobs.values():
        assert [stage for stage in stages if stage in rules] == stages[stages.index(first_stage) :]
    if len(stale) == 1:
        assert jobs_in(run_workflow(season, "--verbose", env=env).stdout) == jobs
        assert {row["state"] for row in status(season).values()} == {"current"}


def test_a_new_pass_leaves_the_others_current(season):
    name = add_pass(season)
    states = {name: row["state"] for name, row in status(season).items()}
    assert states == {A: "current", B: "current", V: "current", name: "new"}
    assert list(dry_run(season)) == [name]


def test_a_dry_run_leaves_the_results_alone(season):
    def snapshot():
        return {path: path.stat().st_mtime_ns for path in (season / "results").rglob("*")}

    newer_orbit(season)
    before = snapshot()
    assert list(dry_run(season)) == [A]
    assert snapshot() == before


def test_a_named_target_runs_its_pass_alone(season):
    configure(season, weather_smoothing_s=600)
    assert list(dry_run(season, "--", f"results/{V}/provenance.json")) == [V]


def test_forcing_a_rule_reaches_the_rules_after_it(season):
    rules = dry_run(season, "--forcerun", PROCESS)[A]
    assert {PROCESS, WRITE, "write_provenance"} <= rules
    assert MERGE not in rules


@pytest.mark.parametrize(
    "program", [["skyfreq", "run"], ["snakemake", "-s", CHECKOUT / "Snakefile"]]
)
def test_a_dry_run_ends_with_its_answer(season, program):
    name = add_pass(season)
    (season / "kernels/SYNTHETIC_VEX_00001.BSP").unlink()
    write_order(season, ["kernels/SYNTHETIC_MEX_00002.BSP"])
    write_orbit(season / "kernels/SYNTHETIC_MEX_00002.BSP", GRAVITY.start_s - 7200, 2)
    (season / "results" / B / "provenance.json").write_text("{")
    (season / "passes.tsv").write_text(f"pass\tmode\n{B}\toccultation\n")
    lines = command(*program, "-n", cwd=season).stdout.splitlines()
    stale, new, blocked, counts = "\n".join(lines).split("\n\n")[-4:]
    assert stale.splitlines()[:2] == [
        "Stale (2):",
        f"  {A}: orbit SYNTHETIC_MEX_00001.BSP replaced by SYNTHETIC_MEX_00002.BSP",
    ]
    assert f"{B}: its provenance.json is damaged; a run makes the pass again" in stale
    assert new.splitlines() == ["New (1):", f"  {name}: not processed yet"]
    assert blocked.startswith(f"Blocked (1):\n  {V}: no orbit for VENUS EXPRESS")
    assert counts == "0 current, 2 stale, 1 new, 1 blocked."


def test_a_dry_run_groups_passes_by_cause(season):
    configure(season, weather_smoothing_s=600)
    cause = "weather smoothing s changed from 900.0 to 600.0"
    assert f"\n  3 passes: {cause} ({A}, {B}, {V})\n" in run_workflow(season, "-n").stdout
