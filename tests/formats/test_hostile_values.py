"""What fuzzing of the readers has found. None may give a crash, a Python warning or a hang."""

from pathlib import Path

import pytest

from skyfreq import InputError
from skyfreq.formats import predict
from support import level1a_text as l1a

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PREDICT = {
    "time": "2010-03-04T12:00:00.000",
    "uplink_doppler": "-3e-5",
    "downlink_doppler": "-3e-5",
    "light_time": "1600",
    "elevation": "40",
    "azimuth": "300",
}


def test_an_absurd_delay_is_named_with_its_line():
    rows = l1a.doppler_rows(range(10))
    rows[3]["DeltaDelay"] = "-1e308"
    l1a.write("data/a", rows)
    with pytest.raises(InputError, match=f"line {l1a.FIRST_ROW_LINE + 3}: DeltaDelay is '-1e308'"):
        l1a.tables()


@pytest.mark.parametrize("quantity", list(PREDICT)[1:])
def test_an_absurd_predict_value_is_named_with_its_line(quantity):
    rows = [PREDICT, PREDICT | {quantity: "1e308"}]
    Path("a.tab").write_text("".join(" ".join(row.values()) + "\n" for row in rows))
    columns = {key: {"column": n, "unit": ""} for n, key in enumerate(PREDICT, 1)}
    columns["elevation"]["unit"] = columns["azimuth"]["unit"] = "deg"
    with pytest.raises(InputError, match=f"line 2: .*not a possible {quantity}"):
        predict.read("a.tab", columns)


@pytest.mark.parametrize("text", ["A = 1\n=\nEND\n", "OBJECT = T\nA = 1\n=\nEND_OBJECT\nEND\n"])
def test_a_stray_equals_sign_in_a_label(text):
    Path("a.lbl").write_text(text)
    with pytest.raises(InputError, match=r"a\.lbl.*not a valid PDS3 label"):
        predict.read("a.tab", {})


def test_an_endless_exponent_is_named_with_its_line():
    rows = l1a.doppler_rows(range(10))
    rows[3]["CarrierPhase"] = "0e-99999999999999999999"
    l1a.write("data/a", rows)
    with pytest.raises(InputError, match=f"line {l1a.FIRST_ROW_LINE + 3}: CarrierPhase"):
        l1a.tables()
