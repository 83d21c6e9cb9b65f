"""Other stations, spacecraft, count times and link modes, against differenced light times.

tests/support/truth makes the passes on ESA's real orbits. It shares no code and no Doppler formula
with skyfreq, and has the basic terms only. With counts of 0.1 s, the printed phase sets a floor of
0.05 mHz.
"""

import numpy as np
import pytest
import spiceypy

from support import truth
from support.running import basic_by_band, largest, rms
from support.truth import level1a

CASES = {
    "New Norcia, 1 s": (truth.MEX_NEW_NORCIA, {"period_s": 1, "count": 600}),
    "Cebreros, 10 s, channel 2": (truth.MEX_CEBREROS, {"channel": 2, "per_file": 100}),
    "Malargue, 60 s": (truth.MEX_MALARGUE, {"period_s": 60, "count": 60}),
    "0.1 s": (truth.MEX_NEW_NORCIA, {"period_s": 0.1, "count": 1200, "per_file": 500}),
    "pericentre, 10 s": (truth.MEX_PERICENTRE, {}),
    "pericentre, 60 s": (truth.MEX_PERICENTRE, {"period_s": 60, "count": 60}),
    "pericentre, 600 s": (truth.MEX_PERICENTRE, {"period_s": 600, "count": 6}),
    "rising from 8 degrees": (truth.MEX_RISING, {}),
    "dusk in the ionosphere": (truth.MEX_DUSK, {}),
    "S-band uplink": (truth.MEX_CEBREROS, {"uplink": "S"}),
    "S band only": (truth.MEX_MALARGUE, {"bands": "S", "units": (3,)}),
    "Rosetta inbound": (truth.ROSETTA_INBOUND, {}),
    "Rosetta outbound": (truth.ROSETTA_OUTBOUND, {}),
    "Rosetta across midnight": (truth.ROSETTA_MIDNIGHT, {}),
}


@pytest.fixture
def kernels(shared):
    """No station kernels: the truth model uses the catalogue's coordinates."""
    folder = shared / "kernels"
    orbits = [*(folder / "spk").glob("de*"), *(folder / "spk").glob("OR*")]
    return [folder / "lsk", folder / "pck", *orbits]


@pytest.mark.parametrize("case", CASES)
def test_two_way(tmp_path, kernels, case):
    where, options = CASES[case]
    truths = level1a.write_pass(tmp_path, kernels, *where, **options)
    tables = basic_by_band(tmp_path, kernels, mode="occultation")
    assert tables.keys() == truths.keys()
    for band, table in tables.items():
        true = truths[band]
        media_hz = true.troposphere_hz + true.ionosphere_down_hz + true.ionosphere_up_hz
        assert table.utc.tolist() == list(true.utc)
        # The files print phases to 1e-5 cycle.
        assert largest(table.observed_hz - true.observed_hz) < 5e-5 / min(
            options.get("period_s", 1), 1
        )
        assert largest(table.media_hz - media_hz) < 0.5e-3
        assert rms(table.residual_hz) < 0.5e-3
    if len(tables) == 2:
        for band, table in basic_by_band(tmp_path, kernels, mode="gravity").items():
            assert rms(table.residual_hz - truths[band].ionosphere_up_hz) < 0.5e-3


@pytest.mark.parametrize("downlink_converter", [False, True])
def test_one_way(tmp_path, kernels, downlink_converter):
    truths = level1a.write_pass(
        tmp_path,
        kernels,
        *truth.MEX_PERICENTRE,
        one_way=True,
        downlink_converter=downlink_converter,
    )
    sent_hz = {band: float(np.mean(true.transmit_hz)) for band, true in truths.items()}
    given = basic_by_band(tmp_path, kernels, spacecraft_frequency_hz=sent_hz["X"])
    for band, estimated in basic_by_band(tmp_path, kernels).items():
        assert estimated.attrs["link"] == "one-way"
        assert largest(given[band].transmit_hz - sent_hz[band]) < 1e-5
        assert largest(given[band].observed_hz - truths[band].observed_hz) < 5e-5
        assert rms(given[band].residual_hz) < 0.5e-3
        assert abs(estimated.residual_hz.mean()) < 2e-6
        assert largest(estimated.transmit_hz - sent_hz[band]) < 0.5e-3
        assert any("estimated" in note for note in estimated.attrs["notes"])


def test_column_5_in_gravity_mode_is_the_distance_from_the_planet(tmp_path, kernels):
    true = level1a.write_pass(tmp_path, kernels, *truth.MEX_PERICENTRE, centre=499)["X"]
    table = basic_by_band(tmp_path, kernels)["X"]
    assert largest(table.distance_km - true.distance_km) < 1e-3


def from_segment_km(end_km, point_km):
    along = np.clip(point_km @ end_km / (end_km @ end_km), 0, 1)
    return np.linalg.norm(point_km - along * end_km)


def spice_ray_distance_km(tdb_s, body):
    """By SPICE's own light-time corrections, from the Earth's centre."""
    craft_km, light_time_s = spiceypy.spkezp(-41, tdb_s, "J2000", "CN", 399)
    body_km = spiceypy.spkezp(body, tdb_s, "J2000", "CN", 399)[0]
    down_km = from_segment_km(craft_km, body_km)
    at_craft_s = tdb_s - light_time_s
    earth_km = spiceypy.spkezp(399, at_craft_s, "J2000", "CN", -41)[0]
    body_km = spiceypy.spkezp(body, at_craft_s, "J2000", "CN", -41)[0]
    return (down_km + from_segment_km(earth_km, body_km)) / 2


@pytest.mark.parametrize(
    ("mode", "body", "limit_km"),
    [("occultation", 499, 0.5), ("corona", 10, 7000)],  # the station is not at the Earth's centre
)
def test_column_5_in_propagation_modes_is_the_ray_distance(shared, mode, body, limit_km):
    table = basic_by_band(shared / "mex_2004_123", shared / "kernels", mode=mode)["X"][::100]
    for name in ("de421_2003_2017.bsp", "ORMM__040501000000_00076XS.BSP"):
        spiceypy.furnsh(str(shared / "kernels" / "spk" / name))
    try:
        expected_km = [spice_ray_distance_km(tdb_s, body) for tdb_s in table.tdb_s]
    finally:
        spiceypy.kclear()
    assert largest(table.distance_km - expected_km) < limit_km
