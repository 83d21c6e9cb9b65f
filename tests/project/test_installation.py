"""The demo, from the checkout and from installed copies."""

import shutil
import subprocess

import pytest

import skyfreq
from support.installing import install_wheel
from support.running import BIN, CHECKOUT, command, rms


def test_the_demo_in_a_checkout_with_bare_snakemake_too(tmp_path):
    for name in ("Snakefile", "workflow", "profiles", "config"):
        (shutil.copytree if (CHECKOUT / name).is_dir() else shutil.copy)(CHECKOUT / name, name)
    command("skyfreq", "demo", "demo")
    assert "SYNTHETIC" in (tmp_path / "demo" / "README.txt").read_text()
    said = command(
        BIN / "skyfreq", "run", "--cores", "8", "--configfile", "demo/config.yaml"
    ).stdout
    assert len(said.splitlines()) <= 30, said
    shutil.rmtree(next(tmp_path.glob("demo/results/VEX_*")))
    command("snakemake", "--cores", "8", "--configfile", "demo/config.yaml")

    results = tmp_path / "demo" / "results"
    tables = {path.name: skyfreq.read_table(path) for path in results.glob("*/?????L?L02*.TAB")}
    assert len(list(results.glob("?EX_*"))) == 6
    assert len(tables) == 11
    for name, table in tables.items():
        assert 0.5e-3 < rms(table.residual_hz[: len(table) // 3]) < 0.02, name
    assert all("SYNTHETIC" in label.read_text() for label in results.glob("*/*.LBL"))
    assert len(list(results.glob("*/UPLINK_FREQ_CORRECT_NN13_D1.*"))) == 2
    occultation = tables["M32ICL1L02_D1X_140612015_00.TAB"]
    assert occultation.residual_hz.min() < -1
    assert occultation.observed_hz[occultation.distance_km < 3380].isna().all()
    assert tables["M84ICL1L02_D1X_140630430_00.TAB"].tdb_s.diff().max() > 300
    assert tables["V62ICL1L02_D1X_140650700_00.TAB"].transmit_hz[0] == pytest.approx(
        8_419_084_073.25, abs=0.01
    )
    assert "Nothing to be done" in command("snakemake", "--cores", "8").stdout


def test_the_wheel_works_outside_the_checkout(tmp_path):
    """The wheel is unpacked into a new environment that borrows only the dependencies."""
    source = tmp_path / "source"
    tracked = subprocess.run(["git", "ls-files"], cwd=CHECKOUT, capture_output=True, text=True)
    if not tracked.stdout:
        pytest.skip("not a git checkout")
    for name in tracked.stdout.splitlines():
        if (CHECKOUT / name).is_file():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / name, source / name)
    environment = tmp_path / "environment"
    packages = install_wheel(source, environment)

    installed = environment / "bin" / "skyfreq"
    command(installed, "demo", "season")
    flags = ("--verbose", "--configfile", "config.yaml", "--cores", "2", "--config", "mission=VEX")
    output = command(installed, "run", *flags, cwd="season").stdout
    assert str(packages / "skyfreq" / "_bundle" / "Snakefile") in output
    assert len(list((tmp_path / "season" / "results").glob("VEX_*/*.TAB"))) == 2
