"""Faults put into Level 1a files raise their flag, and no other, once the pass is processed."""

import copy
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from skyfreq.bundle import resource
from skyfreq.errors import Note
from skyfreq.pipeline.direct import process_now
from skyfreq.review.assess import review_product
from skyfreq.review.quality import flags, noise_hz
from skyfreq.settings.load import load_settings
from skyfreq.simulate.demo import SEASON, write_demo
from skyfreq.simulate.signal import Scenario
from support.running import CHECKOUT

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PLAIN = replace(SEASON[0], minutes=15, bands="X")
OCCULTATION = replace(SEASON[1], start="2014-03-02T20:43", minutes=16, bands="X")
SLIPS = "cycle slips and outliers"


def processed(**config):
    return list(process_now(load_settings(["config.yaml"], config)))


def raised(**config):
    """The levels by flag, for the one pass in this folder."""
    ((the_pass, products),) = processed(**config)
    found = [flag for product in products for flag in flags(product, the_pass.choices.mode)]
    return {flag.code: flag.level for flag in reversed(found)}


def edit_rows(kind, change, unit="??11"):
    """`change` takes a row's number and fields, and gives new fields or None."""
    for path in Path("data").glob(f"*/{unit}_*_{kind}_*"):
        lines = []
        for line in path.read_text().splitlines():
            if not re.match(r"\s*\d+\s+\d{8}\.", line):
                lines.append(line)
            elif fields := change(int(line.split()[0]), line.split()):
                lines.append("  ".join(fields))
        path.write_text("\n".join(lines) + "\n")


def add_cycles(cycles):
    """To the phase, and to DeltaDelay as the receiver would."""

    def change(row, fields):
        added = cycles(row)
        fields[3] = f"{float(fields[3]) + added:.5f}"
        fields[5] = f"{float(fields[5]) - added / 8.42e9 / 2:.12e}"
        return fields

    edit_rows("D1", change)


def add_noise(hz):
    phase = np.cumsum(np.random.default_rng(1).normal(0, hz, 2000))
    add_cycles(lambda row: phase[row])


def unlock(rows):
    edit_rows("D1", lambda row, fields: [*fields[:-1], "Unlocked"] if row in rows else fields)


def drop(rows, unit="??11"):
    edit_rows("D1", lambda row, fields: None if row in rows else fields, unit)


def fade(rows):
    edit_rows("G1", lambda row, f: [*f[:2], "-90.0", *f[3:]] if row in rows else f)


def remove_weather():
    for path in Path("data").glob("*/*_ME_*"):
        path.unlink()


def predicted_klobuchar():
    for path in list(Path("klobuchar").iterdir()):
        shutil.move(path, f"{path}_P")


FAULTS = {
    "gap": (lambda: drop(range(300, 330)), "gaps", "check"),
    "mostly gap": (lambda: drop(range(200, 800)), "gaps", "bad"),
    "short gap": (lambda: drop(range(300, 310)), "gaps", "note"),
    "half-cycle slip": (lambda: add_cycles(lambda row: 0.5 * (row > 400)), SLIPS, "note"),
    "half-cycle slips": (lambda: add_cycles(lambda row: 0.5 * (row // 35)), SLIPS, "check"),
    "slip in the first row": (lambda: add_cycles(lambda row: row > 1), SLIPS, "note"),
    "wild phase": (lambda: add_cycles(lambda row: 300 * (row == 400)), SLIPS, "note"),
    "wild phases": (lambda: add_cycles(lambda row: 300 * (row % 60 == 30)), SLIPS, "check"),
    "false lock": (
        lambda: add_cycles(lambda row: 900 * np.clip(row, 300, 420)),
        "false lock",
        "check",
    ),
    "many slips": (lambda: add_cycles(lambda row: row // 15), SLIPS, "bad"),
    "lost lock": (lambda: unlock(range(300, 320)), "loss of signal", "check"),
    "mostly unlocked": (lambda: unlock(range(200, 800)), "loss of signal", "bad"),
    "fade": (lambda: fade(range(300, 360)), "loss of signal", "check"),
    "bias": (lambda: add_cycles(lambda row: 0.3 * row), "residual bias", "check"),
    "late bias": (lambda: add_cycles(lambda row: -9 * max(row - 600, 0)), "residual bias", "bad"),
    "noise": (lambda: add_noise(0.08), "residual noise", "check"),
    "much noise": (lambda: add_noise(0.7), "residual noise", "bad"),
    "no weather": (remove_weather, "fallback weather", "check"),
    "predicted ionosphere": (predicted_klobuchar, "fallback ionosphere", "check"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_injected_fault_raises_its_flag_alone(fault):
    inject, code, level = FAULTS[fault]
    write_demo(Path(), [PLAIN])
    inject()
    assert raised() == {code: level}


@pytest.mark.parametrize(("minutes", "level"), [(15, "note"), (4, "check")])
def test_pass_may_start_low_but_not_stay_low(minutes, level):
    write_demo(Path(), [replace(PLAIN, start="2014-03-01T13:45", minutes=minutes)])
    assert raised() == {"low elevation": level}


@pytest.mark.parametrize(
    ("fault", "minutes"),
    [("gap", (5, 5)), ("fade", (5, 5)), ("mostly unlocked", (3, 13)), ("late bias", (10, 14))],
)
def test_fault_gives_its_stretch_of_time(fault, minutes):
    write_demo(Path(), [replace(PLAIN, start="2014-03-01T16:00")])
    FAULTS[fault][0]()
    ((_, (product,)),) = processed()
    found = re.search(r"16:(\d\d)\S* to 16:(\d\d)", flags(product, "gravity")[0].text)
    assert tuple(map(int, found.groups())) == pytest.approx(minutes, abs=1)


def test_long_gap_is_no_note_even_in_hours():
    write_demo(Path(), [replace(PLAIN, minutes=420, period_s=10)])
    drop(range(1000, 1040))
    assert raised()["gaps"] == "check"


def test_short_partner_band_means_fallback_ionosphere():
    write_demo(Path(), [replace(PLAIN, bands="XS")])
    drop(range(600, 1000), unit="??13")
    assert raised() == {"fallback ionosphere": "check"}


def test_demo_raises_only_what_it_shows():
    write_demo(Path())
    codes = [
        {flag.code for product in products for flag in flags(product, the_pass.choices.mode)}
        for the_pass, products in processed()
    ]
    assert codes == [set(), set(), set(), {"gaps"}, {"uplink correction"}, {"one-way mean"}]


def test_clean_passes_raise_nothing():
    """A pass's name seeds its noise."""
    kinds = [(0.1, 2), (1, 15), (10, 30), (60, 60)]
    season = [
        Scenario("VEX", "CEB", f"2014-03-{day:02d}T07:00", m, period_s=period_s)
        for day, (period_s, m) in enumerate(kinds * 6, 1)
    ]
    write_demo(Path(), season)
    products = [product for _, products in processed() for product in products]
    assert len(products) == 48
    assert [flag for product in products for flag in flags(product, "gravity")] == []


def test_occultation_is_science_but_a_fault_before_it_is_not():
    write_demo(Path(), [OCCULTATION])
    ((_, (product,)),) = processed()
    assert np.nanmin(product.table["residual_hz"]) < -5
    assert flags(product, "occultation") == []
    assert "loss of signal" in {flag.code for flag in flags(product, "gravity")}
    unlock(range(50, 70))
    add_cycles(lambda row: row > 120)
    assert raised() == {"loss of signal": "check", SLIPS: "note"}


def test_corona_may_be_noisy_and_noise_is_measured():
    write_demo(Path(), [PLAIN])
    add_noise(0.3)
    ((_, (product,)),) = processed()
    assert noise_hz(product, "corona") == pytest.approx(0.3, rel=0.1)
    assert flags(product, "corona") == []
    (flag,) = flags(product, "gravity")
    assert "Check above 0.05 Hz, bad above 0.5 Hz" in flag.text


def test_noise_that_is_normal_for_the_grade_is_not_put_down_to_ramps(monkeypatch):
    monkeypatch.setattr("skyfreq.review.quality.is_ramped", lambda track: True)
    write_demo(Path(), [replace(PLAIN, period_s=20, minutes=40)])
    add_noise(1.0)  # in cycles, so 0.05 Hz in a count
    ((_, (product,)),) = processed(predict="none")
    assert np.isnan(noise_hz(product, "gravity"))
    assert noise_hz(product, "gravity", grade="crystal") > 0.011  # the limit of deep space at 20 s


def test_pass_that_cannot_be_judged_is_not_called_good():
    write_demo(Path(), [replace(PLAIN, minutes=2 / 60)])
    assert raised() == {"not judged": "check"}


@pytest.mark.parametrize(("hz", "more"), [(0, {}), (0.08, {"residual noise": "check"})])
def test_noise_is_judged_without_a_prediction(hz, more):
    write_demo(Path(), [PLAIN])
    add_noise(hz)
    assert raised(predict="none") == {"bias not judged": "note"} | more


def test_every_warning_is_a_flag_and_no_data_change():
    write_demo(Path(), [PLAIN])
    ((_, (product,)),) = processed()
    before = copy.deepcopy(product.table)
    product.notes += [Note("new", "A.", True), Note("cross-check", "B.", True), Note("mild", "C.")]
    found = [(f.code, f.level, f.text) for f in review_product(product, "gravity").flags]
    assert found == [("cross-check", "bad", "B."), ("new", "check", "A.")]
    np.testing.assert_equal(product.table, before)


@pytest.mark.parametrize("mode", ["occultation", "gravity"])
@pytest.mark.parametrize("inputs", ["l1a", "archive"])
def test_real_pass_is_good(shared, inputs, mode):
    case = shared / "mex_2013_362"
    config = {
        "inputs": [str(case / inputs)],
        "kernels": [str(shared / "kernels"), str(case / "kernels")],
        "klobuchar": str(case / "klobuchar"),
        "mode": mode,
        "fetch": False,
    }
    ((_, products),) = process_now(load_settings([], config))
    raised = [[(flag.code, flag.level) for flag in flags(product, mode)] for product in products]
    assert raised == [[("station kernel", "note")]] * 2  # new_norcia.bsp is 1.5 m off in 2013


def test_the_manual_states_the_limits_as_they_are():
    limits = resource("quality")
    page = " ".join((CHECKOUT / "docs" / "quality.md").read_text(encoding="utf-8").split())
    minutes = {key: limits["orbiter"][f"{key}_s"] // 60 for key in ("shortest", "longest")}
    phrases = [
        "over {rows[check_percent]} % of the rows, or {rows[check_s]} s in one stretch",
        "over {rows[bad_percent]} % of the rows, or {outliers[bad_percent]} % if wild",
        "median of {bias[span_s]} s | over {bias[check_hz]} Hz | over {bias[bad_hz]} Hz",
        "row to row | over {noise[check_hz]} Hz | over {noise[bad_hz]} Hz",
        "over {elevation[check_percent]} % of the rows below {elevation[low_deg]}°",
        "never above {elevation[bad_deg]}°",
        "gravity pass | over {ionosphere[check_percent]} % of the rows",
        "bias and noise are {corona[factor]} times as wide",
        "a fade of over {loss[fade_db]} dB",
        "A fault in up to {rows[few_samples]} rows",
        "{occultation[mars][limb_km]} km at Mars, {occultation[venus][limb_km]} km at Venus",
        "{occultation[moon][limb_km]} km at the Moon",
        "gap of {shortest} to {longest} minutes",
        "allows {grades[small_dish][noise]} times the noise.",
        "{grades[crystal][noise]} times the noise and {grades[crystal][bias]} times the bias",
    ]
    assert [text for text in phrases if text.format(**limits, **minutes) not in page] == []
    bad = re.search(r"make a table bad: (.*?)\.", page)[1]
    assert re.split(r", (?:and )?", bad) == limits["warnings"]["bad"]


@pytest.mark.parametrize("name", ["thinned_table", "mixed_count_times"])
def test_rows_further_apart_than_the_usual_count_are_no_gaps(shared, monkeypatch, name):
    monkeypatch.chdir(shared.parent / "cases" / name)
    ((_, (product,)),) = processed()
    assert not {"gaps", "not judged"} & {flag.code for flag in flags(product, "occultation")}
