"""Profiles from Python, and how far a run would move them."""

import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest

import skyfreq
from skyfreq.jobs.status import status_lines, status_rows
from skyfreq.ledger.plan import plan_season
from skyfreq.settings.load import load_settings
from support.in_process import run_season

AIR = "M32ICL1L04_AIX_041230433_00"


@pytest.fixture
def config(shared):
    folder = shared / "occultations" / "mars_two_way"
    paths = {"inputs": [str(folder / "l1a")], "kernels": [str(shared / "kernels")]}
    return paths | {"klobuchar": str(folder / "klobuchar"), "fetch": False, "plots": False}


def profiles(config):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*built-in position")
        return skyfreq.retrieve_profiles(**config)


def test_python_gives_what_a_run_writes_and_the_impact_is_what_a_run_moves(config):
    config |= {"mode": "occultation"}
    assert not run_season(load_settings(overrides=config))
    (path,) = Path("results").glob(f"*/profiles/{AIR}.TAB")
    before = np.loadtxt(path, usecols=(3, 16))
    frame = profiles(config)[AIR]
    assert frame.shape == (len(before), 26)
    assert frame[["radius_km", "temperature_k"]].to_numpy() == pytest.approx(before, abs=6e-4)
    assert (frame.attrs["verdict"], frame.attrs["event"]["sense"]) == ("good", "ingress")

    tables = {p: p.read_bytes() for p in Path("results").glob("*/*.TAB")}
    warmer = load_settings(overrides=config | {"top_middle_k": 175})
    season = plan_season(warmer)
    (row,) = status_rows(season, with_impact=True)
    assert row["reasons"] == ["top middle k changed from unset to 175.0"]
    assert "0.000 mHz  profiles 10.00 K" in next(status_lines(season, [row]))
    assert not run_season(warmer)
    moved_k = np.loadtxt(path, usecols=16) - before[:, 1]
    assert row["impact_k"] == pytest.approx(moved_k.max(), abs=2e-3)
    assert moved_k[-1] < 0.2  # the top is forgotten within a few scale heights
    assert tables == {p: p.read_bytes() for p in tables}
    assert list(Path("results/history").glob(f"*/001/{AIR}.TAB"))

    shutil.rmtree(path.parent.parent / ".ledger")
    assert status_rows(plan_season(warmer), with_impact=True)[0]["impact_k"] is None


def test_python_says_why_a_pass_has_none(config):
    with pytest.warns(UserWarning, match="profiles need mode occultation"):
        assert profiles(config | {"mode": "gravity"}) == {}


def test_a_new_name_of_the_mission_reaches_the_profiles_labels(config):
    config |= {"mode": "occultation"}
    for missions in {}, {"MEX": {"mission_name": "RED PLANET"}}:
        assert not run_season(load_settings(overrides=config | {"missions": missions}))
    (label,) = Path("results").glob(f"*/profiles/{AIR}.LBL")
    assert "RED PLANET" in label.read_text()
