"""The workflow against an independent model on ESA's real orbit, and against the archive.

Both references lack the full terms, so the basic ones are used. The model's pass is made and free
of noise; at 1 s through pericentre its X-band residuals are 0.005 mHz rms. The archive's pass has
real tables and weather, Level 1a files rebuilt from them, stand-in Klobuchar coefficients, and an
orbit fitted to the archive's prediction. So agreement in the prediction is a regression check, and
no proof of accuracy. The archive's S table took its differential Doppler from another X receiver,
so that column cannot be compared.
"""

import numpy as np
import pandas as pd
import pdr
import pytest
import spiceypy

import skyfreq
from support.running import basic_by_band, largest, rms, run_workflow, write_config

MADE = {"X": "M32ICL1L02_D1X_041230540_00", "S": "M32ICL3L02_D1S_041230540_00"}
REAL = {"X": "M32ICL1L02_D2X_133621819_00", "S": "M32ICL3L02_D2S_133621819_00"}


def run_reference(folder, shared, case, inputs):
    kernels = [shared / "kernels", *(shared / case).glob("kernels")]
    write_config(
        folder,
        inputs=[shared / case / inputs],
        kernels=kernels,
        klobuchar=shared / case / "klobuchar",
        mode="occultation",
        prediction_terms="basic",  # as both references were made
    )
    run_workflow(folder)
    (pass_folder,) = (folder / "results").glob("MEX_*")
    return pass_folder


@pytest.fixture(scope="module")
def made(shared, tmp_path_factory):
    return run_reference(tmp_path_factory.mktemp("made"), shared, "mex_2004_123", "l1a")


@pytest.fixture(scope="module", params=["l1a", "archive"])
def real(request, shared, tmp_path_factory):
    return run_reference(tmp_path_factory.mktemp("real"), shared, "mex_2013_362", request.param)


def expected(shared, band):
    return pd.read_csv(shared / "mex_2004_123" / f"expected_{band}.csv")


@pytest.mark.parametrize("band", "XS")
def test_occultation_mode_matches_the_independent_model(made, shared, band):
    table, truth = skyfreq.read_table(made / f"{MADE[band]}.TAB"), expected(shared, band)
    media_hz = truth.troposphere_hz + truth.ionosphere_down_hz + truth.ionosphere_up_hz
    assert made.name == "MEX_2004-123_0540_NNO"
    assert table.utc.tolist() == truth.utc.tolist()
    assert largest(table.tdb_s - truth.tdb) < 5e-6
    assert largest(table.transmit_hz - truth.transmit_hz) < 2e-6
    assert largest(table.observed_hz - truth.observed_hz) < 5e-5
    assert largest(table.media_hz - media_hz) < 0.5e-3
    assert rms(table.residual_hz) < 0.5e-3
    assert largest(table.observed_hz - table.predicted_hz - table.residual_hz) < 3e-6
    assert (table.ramp_hz_s == 0).all()
    light_time = pd.to_datetime(table.utc) - pd.to_datetime(table.transmit_utc)
    assert largest(light_time.dt.total_seconds() - truth.round_trip_s) < 1.01e-3


def test_gravity_mode_leaves_the_uplink_ionosphere(shared):
    tables = basic_by_band(shared / "mex_2004_123", shared / "kernels", mode="gravity")
    for band, table in tables.items():
        truth = expected(shared, band)
        # Plasma on the uplink looks non-dispersive on the way down, so two bands cannot see it.
        assert rms(table.residual_hz - truth.ionosphere_up_hz) < 0.5e-3
        assert largest(table.media_hz - truth.troposphere_hz - truth.ionosphere_down_hz) < 0.5e-3
        assert table.distance_km.min() < 3800  # through pericentre


def test_wrong_uplink_is_corrected_and_recorded(made):
    lines = (made / "UPLINK_FREQ_CORRECT_NN13_D1.TAB").read_text().splitlines()
    assert [line.split() for line in lines] == [
        [
            f"NN13_MEX1_2004_123_OP_D1_054000_000{number}",
            f"{MADE['S']}.TAB",
            "7166100042.992178",
            "7166445042.992178",
            f"NN11_MEX1_2004_123_OP_D1_054000_000{number}",
        ]
        for number in range(3)
    ]
    assert "uplink was corrected" in (made / f"{MADE['X']}.log").read_text()
    assert "uplink was corrected" in (made / f"{MADE['S']}.LBL").read_text()


def test_log_has_the_statistics_of_the_first_40_percent(real):
    lines = (real / f"{REAL['X']}.log").read_text().splitlines()
    entries = dict(line.partition(":")[::2] for line in lines)
    assert lines[:3] == ["MEX", "OC", "OCCULTATION"]
    assert entries["TRANSPONDER-RATIO S-BAND"] == "240/749"
    assert entries["X-BAND-MODE"] == " TWO-WAY"
    for band, name in REAL.items():
        residual_mhz = skyfreq.read_table(real / f"{name}.TAB").residual_hz * 1e3
        leading = residual_mhz[: int(0.4 * len(residual_mhz))]
        mean = float(entries[f"AVERAGE {band}-BAND RESIDUALS IN mHZ"])
        deviation = float(entries[f"STANDARD DEVIATION {band}-BAND RESIDUALS IN mHZ"])
        assert (mean, deviation) == pytest.approx((leading.mean(), leading.std(ddof=0)), abs=1e-3)


def test_kernel_list_loads_and_holds_only_what_is_needed(made):
    spiceypy.furnsh(str(made / "list_of_loaded_kernels.txt"))
    try:
        names = [spiceypy.kdata(i, "ALL")[0].split("/")[-1] for i in range(spiceypy.ktotal("ALL"))]
        et = spiceypy.utc2et("2004-05-02T06:00:00")
        light_time_s = spiceypy.spkezr("-41", et, "J2000", "CN", "398990")[1]
    finally:
        spiceypy.kclear()
    assert light_time_s == pytest.approx(2170.84 / 2, abs=0.5)
    assert sorted(names[1:]) == [
        "ORMM__040501000000_00076XS.BSP",
        "de421_2003_2017.bsp",
        "earth_000101_171207.bpc",
        "earthfixeditrf93.tf",
        "naif0012.tls",
        "new_norcia.bsp",
    ]


def test_pdr_reads_every_table_through_its_label(made):
    labels = sorted(made.glob("*.LBL"))
    assert len(labels) == 3
    for label in labels:
        content = label.read_bytes()
        assert content.count(b"\n") == content.count(b"\r\n")
        assert max(map(len, content.splitlines(keepends=True))) <= 80
        theirs = pdr.read(label)["TABLE" if "UPLINK" in label.name else "DOPPLER_TABLE"]
        ours = np.array([line.split() for line in label.with_suffix(".TAB").open()])
        assert theirs.shape == ours.shape
        for (_, column), words in zip(theirs.items(), ours.T, strict=True):
            if column.dtype.kind in "if":
                np.testing.assert_allclose(column, words.astype(float), rtol=3e-16)
            else:
                assert column.tolist() == words.tolist()


@pytest.mark.parametrize(("band", "media_limit_hz"), [("X", 1e-3), ("S", 2.5e-3)])
def test_real_pass_matches_the_archive(real, shared, band, media_limit_hz):
    path = real / f"{REAL[band]}.TAB"
    archive_path = shared / "mex_2013_362" / "archive" / path.name
    archive = skyfreq.read_table(archive_path).dropna(subset="observed_hz")
    ours = skyfreq.read_table(path).iloc[: len(archive)]
    assert len(ours) == len(archive) > 2600
    assert largest(ours.tdb_s - archive.tdb_s) < 50e-6
    sent = pd.to_datetime(ours.transmit_utc) - pd.to_datetime(archive.transmit_utc)
    assert largest(sent.dt.total_seconds()) <= 2e-3
    assert (ours.transmit_hz == archive.transmit_hz).all()
    assert largest(ours.observed_hz - archive.observed_hz) < 2e-5
    assert ours.media_hz.notna().all()
    assert largest((ours.media_hz - archive.media_hz)[archive.media_hz.notna()]) < media_limit_hz
    assert ours.signal_level_db.equals(archive.signal_level_db)
    if band == "X":
        assert ours.differential_hz.isna().equals(archive.differential_hz.isna())
        assert largest((ours.differential_hz - archive.differential_hz).dropna()) < 5e-5

    records = path.read_bytes().splitlines(keepends=True)
    assert {(len(record), record[-4:]) for record in records} == {(268, b"  \r\n")}
    theirs = archive_path.read_bytes().splitlines()[2]
    assert [i for i, c in enumerate(records[2]) if c in b".T"] == [
        i for i, c in enumerate(theirs) if c in b".T"
    ]
    assert records[2][:46] == theirs[:46]
