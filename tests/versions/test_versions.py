"""Output that changes needs a new version. First the product, then the mechanism."""

import numpy as np
import pytest

from versions.outputs import outputs_in, stated_versions
from versions.records import FOLDER, Case, Output, complaint, record
from versions.signature import differences, signature

SKY_HZ = 8.42e9 + np.arange(500.0)
TABLE = "".join(f"{n:4d} {hz:18.6f} {-66.5:6.1f}\n" for n, hz in enumerate(SKY_HZ))


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    return outputs_in(tmp_path_factory.mktemp("fixed"))


def test_output_changes_only_with_its_version(outputs):
    """One test for all, so that parallel workers do not each process the season."""
    lacking = stated_versions().keys() - outputs.keys()
    assert not lacking, "Give these a fixed input in tests/versions, and run `make versions`."
    if complaints := list(filter(None, map(complaint, outputs.values()))):
        pytest.fail("\n".join(complaints), pytrace=False)


def test_there_is_one_record_for_each_stage_and_receiver():
    assert {path.stem for path in FOLDER.glob("*.json")} == stated_versions().keys()


def toy(version=2, shift_hz=0.0, odf=1, ifms=1):
    values = signature({"sky_hz": SKY_HZ + shift_hz})
    return Output("toy", version, {"a": Case({"ODF": odf}, values), "b": Case({"I": ifms}, values)})


@pytest.fixture
def folder(tmp_path):
    assert "has no record" in complaint(toy(), tmp_path)
    assert record([toy()], folder=tmp_path) == ["toy"]
    return tmp_path


def test_rounding_leaves_the_record_alone(folder):
    assert not complaint(toy(shift_hz=4e-6), folder)
    assert record([toy(shift_hz=4e-6)], folder=folder) == []


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (toy(shift_hz=1e-4), r"(?s)a: sky_hz: was .*Raise the version.*make versions"),
        (toy(shift_hz=1e-4, odf=2), "b: sky_hz"),  # passes of the other receiver stay current
        (toy(version=1), "fell from 2 to 1"),
        (toy()._replace(cases={}), "only one side has this case"),
    ],
)
def test_an_unstated_change_is_recorded_only_on_demand(folder, changed, message):
    assert complaint(changed, folder)
    with pytest.raises(SystemExit, match=message):
        record([toy()._replace(key="other"), changed], ["other"], folder)
    assert [path.name for path in folder.iterdir()] == ["toy.json"]
    assert not complaint(toy(), folder)
    record([changed], ["toy"], folder)
    assert not complaint(changed, folder)


@pytest.mark.parametrize("raised", [toy(3), toy(3, 1.0), toy(shift_hz=1.0, odf=2, ifms=2)])
def test_a_raised_version_must_be_recorded(folder, raised):
    assert "the record is of other versions" in complaint(raised, folder)
    record([raised], folder=folder)
    assert not complaint(raised, folder)


@pytest.mark.parametrize(
    ("name", "value", "same", "other"),
    [
        ("sky_hz", SKY_HZ, SKY_HZ + 4e-6, SKY_HZ + 0.1 * (np.arange(500) == 77)),
        ("rows", [1, np.nan, 1, 1], [1.0, np.nan, 1, 1], [1, 1, np.nan, 1]),
        ("time_ns", [4 * 10**17], [4 * 10**17 + 64], [4 * 10**17 + 1000]),
        ("deviation", 1e-13, 1.0000001e-13, 1.001e-13),
        ("note", "mean -0.001 Hz", "mean 0.000 Hz", "mean 0.002 Hz"),
        ("note", "2 gaps, 1.50 s", "2 gaps, 1.51 s", "3 gaps, 1.50 s"),
        ("note", "1.50e-13", "1.51e-13", "1.5e-13"),
        ("table", TABLE, TABLE.replace(".000000", ".000004"), TABLE.replace(".0000", ".0001")),
        ("table", TABLE, TABLE.replace("66.5", "66.4"), TABLE.replace("\n", "\r\n")),
        ("record", {"a": 1}, {"a": 1, "new": None}, {"a": 1, "new": 0}),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_signature_tells_rounding_from_change(name, value, same, other):
    recorded = signature(value, name)
    assert not differences(recorded, signature(same, name), 1e-6)
    assert differences(recorded, signature(other, name), 1e-6)[0].startswith(name)
