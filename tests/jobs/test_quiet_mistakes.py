"""Set-ups that would give a wrong number, or none, without a word."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import skyfreq
from skyfreq import InputError
from skyfreq.ledger.plan import plan_season
from skyfreq.level2.differential import pair_bands
from skyfreq.level2.track import Track
from skyfreq.settings.load import load_settings
from skyfreq.simulate.demo import write_demo
from skyfreq.simulate.signal import Scenario
from support.running import process_by_band, run_workflow, write_config
from support.small_season import GRAVITY, ORBIT, write_orbit

ARCHIVED = "mex_2013_362/archive/M32ICL1L02_D2X_133621819_00.TAB"


@pytest.fixture
def one_pass():
    write_demo(Path(), [GRAVITY])


def warnings_of(**config):
    return " ".join(plan_season(load_settings(overrides=config | {"fetch": False})).found.warnings)


def test_a_second_download_keeps_its_version(one_pass):
    Path(ORBIT).rename("kernels/ORMM__140301000000_00105 (1).BSP")
    write_orbit("kernels/ORMM__140301000000_00076.BSP", GRAVITY.start_s - 7200, 1)
    assert process_by_band("data", "kernels")["X"].residual_hz.abs().max() < 0.1


def test_an_orbit_without_a_version_does_not_lose_unnoticed(one_pass):
    write_orbit("kernels/my_fit.bsp", GRAVITY.start_s - 7200, 1)
    assert "my_fit.bsp is passed over for SYNTHETIC_MEX_00001.BSP" in warnings_of()
    assert warnings_of(kernels=[ORBIT, "kernels/my_fit.bsp"]) == ""


def test_measured_earth_orientation_beats_the_forecast_at_the_end_of_an_old_file(shared):
    write_demo(Path(), [Scenario("MEX", "NNO", "2017-11-28T00:30", 3)])
    alone = process_by_band("data", "kernels")["X"]
    assert process_by_band("data", ["kernels", shared / "kernels" / "pck"])["X"].equals(alone)


def test_a_sheet_does_not_overrule_a_keyword_unnoticed(one_pass):
    Path("passes.tsv").write_text("pass\tmode\nMEX_*\tcorona\n")
    with pytest.warns(UserWarning, match="sets mode to corona"):
        skyfreq.process("data", "kernels", mode="occultation")


def test_copies_of_a_table_must_agree_on_the_uplink(shared):
    for folder, uplink in (("a", "7166430851."), ("b", "7166430852.")):
        Path(folder).mkdir()
        text = (shared / ARCHIVED).read_text().replace("7166430851.", uplink)
        Path(folder, Path(ARCHIVED).name).write_text(text)
    with pytest.raises(InputError, match="differs from the one in"):
        skyfreq.process(["a", "b"], predict="none")


def test_uplink_file_cannot_mend_an_archived_table(shared):
    third = next((shared / "mex_2004_123" / "l1a").glob("NN11*D1*"))
    with pytest.raises(InputError, match="cannot correct an archived table"):
        skyfreq.process(shared / ARCHIVED, predict="none", uplink_file=str(third))


def test_results_folders(one_pass):
    with pytest.raises(InputError, match="lies in the results folder"):
        warnings_of(results=".")
    with pytest.raises(InputError, match="is a file"):
        warnings_of(results="README.txt/out")
    write_config(".")
    run_workflow(".")
    logbook = Path("results/logbook.xlsx").read_bytes()
    assert "leave out all 1 passes" in run_workflow(".", "--config", "from=2020-001").stdout
    assert Path("results/logbook.xlsx").read_bytes() == logbook
    shutil.rmtree("data")
    assert f"results holds {GRAVITY.name}, which the inputs no longer" in warnings_of(inputs=["."])
    assert not plan_season(load_settings(overrides={"inputs": ["."], "results": "other"})).passes


def test_a_one_way_band_that_never_locks_stops_no_other():
    write_demo(Path(), [Scenario("VEX", "CEB", "2014-03-06T07:00", 3, spacecraft_hz=8_419_084_073)])
    (s_band,) = Path("data").glob("*/CB13*_D1_*")
    s_band.write_text(s_band.read_text().replace("Locked", "Unlocked"))
    tables = process_by_band("data", "kernels")
    assert tables["X"].residual_hz.abs().max() < 0.1
    assert tables["S"].predicted_hz.isna().all()
    assert any("No prediction" in note for note in tables["S"].attrs["notes"])


def test_bands_pair_by_their_own_transponder_ratios():
    """Cassini's Ka-band translator has 14/15, not the standard 3344/3599."""
    rows, uplink_hz = np.ones(3), 34_316e6

    def track(band, numerator, denominator):
        sky_hz = rows * uplink_hz * numerator / denominator
        times = np.arange(3) * 10**9
        link = ("two-way", numerator, denominator, 1.0)
        return Track(band, band, *link, times, rows, sky_hz, rows * uplink_hz, rows)

    tracks = [track("X", 880, 3599), track("K", 14, 15)]
    assert [one.uplink_band for one in tracks] == ["K", "K"]
    for one in tracks:
        assert pair_bands(one, tracks).differential_hz == pytest.approx([0, 0, 0], abs=1e-5)
