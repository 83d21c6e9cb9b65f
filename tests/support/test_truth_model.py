"""The truth model judges the product, so it is itself held against outside references."""

import numpy as np
import pytest

from support import truth
from support.truth import level1a, link

# The reference pass was made with new_norcia.bsp, 0.8 m (1.2 mHz) from the catalogue position.
NEW_NORCIA_BSP = (-2414066.593, 4907869.333, -3270605.780)
COEFFICIENTS = (
    (1.2821e-8, -9.6222e-9, -3.5982e-7, -6.0901e-7),
    (1.0840e5, -1.3197e5, -2.6331e5, 4.0570e5),
)


@pytest.mark.parametrize(("period", "vacuum_rms_hz"), [(10, 1.5e-4), (60, 1e-4)])
def test_matches_the_reference_pass(shared, period, vacuum_rms_hz):
    expected = np.genfromtxt(shared / "mex_2004_123/expected_X.csv", delimiter=",", names=True)
    model = link.simulate(
        shared / "kernels",
        -41,
        NEW_NORCIA_BSP,
        "2004-05-02T05:40:00",
        period,
        len(expected) // period,
        expected["transmit_hz"][0],
        klobuchar=COEFFICIENTS,
    )

    def rms(name):
        rows = expected[name].reshape(-1, period)
        return np.sqrt(np.mean((getattr(model, name)[:, None] - rows).mean(axis=1) ** 2))

    # What is left comes from the orbit: its velocities are not quite the rate of its positions.
    assert rms("vacuum_hz") < vacuum_rms_hz
    assert max(rms("ionosphere_down_hz"), rms("ionosphere_up_hz")) < 1e-6
    assert max(rms("round_trip_s"), rms("tdb")) < 3e-6
    assert rms("elevation_deg") < 1e-4


def test_klobuchar_matches_a_published_vector():
    coefficients = ((2e-8, -8e-9, -5e-8, 1e-7), (2e5, 2e5, -1e5, -1e6))
    angles = np.radians([35, 140, 60, 75])
    night, amplitude, period, local = link.klobuchar_terms(coefficients, *angles, 3600)
    delay = night + amplitude * link.day_shape(2 * np.pi * (local - 50400) / period)
    assert delay * link.C * 1000 == pytest.approx(6.73590532, abs=1e-7)


def test_dusk_bends_the_ionosphere_without_a_spike(shared):
    station, _, start = truth.MEX_DUSK
    shift = link.simulate(
        shared / "kernels", -41, station, start, 10, 360, 7.166e9, klobuchar=link.KLOBUCHAR
    ).ionosphere_down_hz
    assert 1e-4 < np.abs(np.diff(shift)).max() < 1e-3


@pytest.mark.parametrize("one_way", [False, True])
def test_written_phase_gives_back_the_sky_frequency(shared, tmp_path, one_way):
    options = {"count": 30, "per_file": 12, "one_way": one_way, "downlink_converter": one_way}
    sky = level1a.write_pass(tmp_path, shared / "kernels", *truth.MEX_PERICENTRE, **options)["X"]
    files = sorted(tmp_path.glob("l1a/NN11*_D1_*"))
    rows = [r.split() for f in files for r in f.read_text().splitlines() if r.startswith(" ")]
    phase_rate, delay_rate = (np.diff([float(r[i]) for r in rows]) / 10 for i in (3, 5))
    reference = 8_420_432_000 if one_way else 880 / 749 * 7_166_445_000
    assert len(files) == 3
    assert reference + phase_rate == pytest.approx(sky.observed_hz, abs=1e-5, rel=0)
    if not one_way:
        delayed = sky.transmit_hz * 880 / 749 * (1 - 2 * delay_rate)
        assert delayed == pytest.approx(sky.observed_hz, abs=1e-4, rel=0)
