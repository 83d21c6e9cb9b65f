"""Which kernels a pass gets, and what they make of column 5."""

import shutil

import pytest
import spiceypy

from skyfreq.errors import InputError
from skyfreq.formats.text_kernel import render_meta_kernel
from support import truth
from support.kernel_choices import DAY, NEW, OLD, chosen
from support.made_kernels import (
    ROSETTA,
    VEX,
    planets_and_earth,
    with_orbits,
    write_circle,
    write_meta_kernel,
    write_spinning_earth,
)
from support.running import basic_by_band, largest, rms
from support.truth import level1a

PLANNED = "ORMF_______________00900.BSP"


def residual_hz(inputs, *kernels):
    return rms(basic_by_band(inputs, kernels)["X"].residual_hz.to_numpy())


@pytest.mark.parametrize(("loser", "winner"), [(OLD, NEW), (PLANNED, OLD)])
def test_reconstructed_then_highest_version(tmp_path, recorded, loser, winner):
    write_circle(tmp_path / loser, *DAY, radius_km=9001)
    write_circle(tmp_path / winner, *DAY)
    assert chosen(recorded, tmp_path, role="orbit") == [winner]
    assert residual_hz(recorded, tmp_path) < 0.5e-3


@pytest.mark.parametrize("named", [True, False])
def test_a_meta_kernel_s_order_wins(tmp_path, recorded, named):
    for name in (OLD, NEW):
        write_circle(tmp_path / "spk" / name, *DAY)
    names = ["ck/ABSENT.BC", f"spk/{NEW}", f"spk/{OLD}"]
    meta_kernel = write_meta_kernel(tmp_path / "mk" / "MEX_OPS.TM", names, "..")
    assert chosen(recorded, meta_kernel if named else tmp_path, role="orbit") == [OLD]


def test_a_pass_across_two_files(tmp_path, recorded):
    write_circle(tmp_path / OLD, DAY[0], "2004-05-02T07:48")
    write_circle(tmp_path / NEW, "2004-05-02T07:48", DAY[1])
    assert chosen(recorded, tmp_path, role="orbit") == [OLD, NEW]
    assert residual_hz(recorded, tmp_path) < 0.5e-3


@pytest.mark.parametrize("has_earlier_file", [True, False])
def test_a_file_need_cover_only_the_time_at_the_spacecraft(tmp_path, recorded, has_earlier_file):
    if has_earlier_file:
        write_circle(tmp_path / OLD, DAY[0], "2004-05-02T07:42:50")
    write_circle(tmp_path / NEW, "2004-05-02T07:42:50", "2004-05-02T07:53:20")
    assert chosen(recorded, tmp_path, role="orbit") == [NEW]
    assert residual_hz(recorded, tmp_path) < 0.5e-3


def test_other_missions_have_no_say(tmp_path, recorded):
    write_circle(tmp_path / OLD, *DAY)
    alone = chosen(recorded, tmp_path)
    write_circle(tmp_path / "ORVV__040501000000_00500.BSP", *DAY, body=VEX, centre=299)
    assert chosen(recorded, tmp_path) == alone


def test_no_orbit_names_the_body_the_interval_and_the_nearest_file(tmp_path, recorded):
    write_circle(tmp_path / OLD, "2004-05-01T00:00", "2004-05-01T02:00")
    message = rf"MARS EXPRESS \(-41\) from 2004-05-02 07:37.*{OLD}, which ends on 2004-05-01"
    with pytest.raises(InputError, match=message):
        chosen(recorded, tmp_path)


def test_new_norcia_s_own_kernel_wins(shared, recorded):
    spk = shared / "kernels" / "spk"
    for kernels in ([shared / "kernels"], [shared / "kernels", spk / "estrack_v04.bsp"]):
        assert chosen(recorded, *kernels, role="station") == ["new_norcia.bsp"]


def test_estrack_s_cebreros_agrees_with_the_built_in_table(tmp_path, shared):
    level1a.write_pass(tmp_path, with_orbits(shared), *truth.MEX_CEBREROS, count=20, bands="X")
    assert chosen(tmp_path, shared / "kernels", role="station") == ["estrack_v04.bsp"]
    table = basic_by_band(tmp_path, shared / "kernels")["X"]
    assert not any("VLBI" in note for note in table.attrs["notes"])
    assert rms(table.residual_hz) < 8e-3  # two metres


def test_estrack_s_malargue_is_used_but_flagged(tmp_path, shared):
    level1a.write_pass(tmp_path, with_orbits(shared), *truth.MEX_MALARGUE, count=20, bands="X")
    table = basic_by_band(tmp_path, shared / "kernels")["X"]
    assert any("22 m from its VLBI position" in note for note in table.attrs["notes"])
    assert rms(table.residual_hz) > 8e-3


def test_earthfixediau_is_never_chosen(tmp_path, shared, recorded):
    good = shared / "kernels" / "fk" / "earthfixeditrf93.tf"
    bad = tmp_path / "earthfixediau.tf"
    bad.write_text(good.read_text().replace("'ITRF93'", "'IAU_EARTH'"))
    orbit = write_circle(tmp_path / OLD, *DAY)
    station = shared / "kernels" / "spk" / "new_norcia.bsp"
    for kernels in ([orbit, station, good, bad], [orbit, station, bad]):
        assert bad.name not in chosen(recorded, *kernels)
        assert residual_hz(recorded, *kernels) < 5e-3  # the kernel's station is not the truth's


def test_no_earth_orientation(tmp_path, shared, recorded, monkeypatch):
    monkeypatch.setattr("skyfreq.ancillary.kernel_catalogue.built_in_kernels", list)
    write_circle(tmp_path / OLD, *DAY)
    leap_seconds, pck, planets = planets_and_earth(shared)
    with pytest.raises(InputError, match="no high-precision Earth orientation for 2004-05-02"):
        chosen(recorded, tmp_path, leap_seconds, pck / "pck00010.tpc", planets)


def test_measured_earth_orientation_wins_over_a_forecast(tmp_path, recorded):
    write_circle(tmp_path / OLD, *DAY)
    write_spinning_earth(tmp_path / "earth_030101_370426_predict.bpc", *DAY)
    assert residual_hz(recorded, tmp_path) < 0.5e-3


def test_the_latest_earth_orientation_wins_over_a_dated_one(tmp_path, recorded):
    write_circle(tmp_path / OLD, *DAY)
    for name in ("earth_000101_040601_040310.bpc", "earth_latest_high_prec.bpc"):
        write_spinning_earth(tmp_path / name, *DAY)
    assert chosen(recorded, tmp_path, role="Earth orientation") == [name]


@pytest.mark.parametrize("folder", ["long" * 30, "it's a + b/" * 10, "x" * 60 + " y/$HOME"])
def test_spice_loads_the_list_of_kernels(tmp_path, folder):
    paths = [str(write_circle(tmp_path / folder / name, *DAY)) for name in (NEW, OLD)]
    (tmp_path / "list.txt").write_text(render_meta_kernel(paths, "Two kernels."))
    with spiceypy.KernelPool(["list.txt"]):
        assert [spiceypy.kdata(index, "SPK")[0] for index in range(2)] == paths


def test_the_pool_is_left_as_it_was_found(tmp_path, shared, recorded):
    write_circle(tmp_path / "mine" / OLD, *DAY)
    own = str(write_circle(tmp_path / "callers.bsp", *DAY, radius_km=20_000))
    spiceypy.furnsh(own)
    spiceypy.pdpool("BODY499_GM", [1.5])
    spiceypy.pcpool("REMARK", ["mine"])
    try:
        assert residual_hz(recorded, tmp_path / "mine") < 0.5e-3
        assert [spiceypy.kdata(i, "ALL")[0] for i in range(spiceypy.ktotal("ALL"))] == [own]
        assert spiceypy.gdpool("BODY499_GM", 0, 9).tolist() == [1.5]
        assert spiceypy.gcpool("REMARK", 0, 9) == ["mine"]
        assert not spiceypy.expool("DELTET/DELTA_AT")
    finally:
        spiceypy.kclear()


@pytest.mark.parametrize("mode", ["gravity", "occultation"])
def test_column_5_at_phobos(tmp_path, shared, mode):
    kernels, data = with_orbits(shared), tmp_path / "data"
    phobos = write_circle(tmp_path / "mar097.bsp", *DAY, body=401, radius_km=9376)
    where = truth.MEX_NEW_NORCIA
    true = level1a.write_pass(data, [*kernels, phobos], *where, count=30, bands="X", centre=401)
    config = {"observation_type": "phobos", "mode": mode}
    table = basic_by_band(data, [*kernels, phobos], **config)["X"]
    assert largest(table.distance_km - true["X"].distance_km) < 1e-3
    with pytest.raises(InputError, match=r"no orbit for PHOBOS \(401\)"):
        basic_by_band(data, kernels, **config)


@pytest.mark.parametrize(
    ("craft", "day", "centre", "gm"),
    [
        ("VEX1", "2006-07-21", 299, 324858.6),
        ("ROSE", "2005-03-04", 399, 398600.4),
        ("ROSE", "2007-02-25", 499, 42828.4),
        ("ROSE", "2008-09-05", 2002867, 1e-5),
        ("ROSE", "2010-07-10", 2000021, 0.11),
        ("ROSE", "2015-08-13", 1000012, 1e-6),
    ],
)
def test_each_mission_s_own_body(tmp_path, shared, craft, day, centre, gm):
    span, folder = (f"{day}T00:00", f"{day}T06:00"), tmp_path / "spk"
    body = VEX if craft == "VEX1" else ROSETTA
    write_circle(folder / "craft.bsp", *span, body, centre, 50_000, gm)
    if centre > 1000:
        write_circle(folder / "target.bsp", *span, centre, 10, 3e8, 1.327e11)
    kernels = [*planets_and_earth(shared), folder]
    # The made orbits may lie below the horizon, where the media have no meaning.
    options = {"count": 20, "bands": "X", "klobuchar": None, "weather": None}
    true = level1a.write_pass(tmp_path / "data", kernels, "NN", craft, f"{day}T03:00", **options)
    table = basic_by_band(tmp_path / "data", kernels, ionosphere="none")["X"]
    assert largest(table.distance_km - 50_000) < 1e-3
    assert rms(table.predicted_hz - table.media_hz - true["X"].vacuum_hz) < 0.5e-3
    if centre > 1000:
        shutil.move(folder / "target.bsp", tmp_path)
        with pytest.raises(InputError, match=rf"no orbit for .* \({centre}\)"):
            basic_by_band(tmp_path / "data", kernels, ionosphere="none")
