"""Small Level 1a files, written without skyfreq's own writer. Times count from 12:00 on one day."""

from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from support.running import process_by_band

NOON = datetime(2010, 3, 4, 12)
CONVERTER_HZ = 6_936_445_000
REGISTER = 3_067_831_145
OFFSET_HZ = 50_000_000 - Fraction(REGISTER * 17_500_000, 2**30)
UPLINK_HZ = OFFSET_HZ + 230_000_000 + CONVERTER_HZ
RATIO = {"X": Fraction(880, 749), "S": Fraction(240, 749)}
DELAY_RATE = Fraction(3, 100_000)
FIRST_ROW_LINE = 20


def tag(second):
    return f"{NOON + timedelta(seconds=second):%Y%m%d.%H%M%S.%f}"[:-3]


def sky_hz(band="X"):
    """What `doppler_rows` records."""
    return float(RATIO[band] * UPLINK_HZ * (1 - 2 * DELAY_RATE))


def doppler_rows(seconds, band="X"):
    """A spacecraft that recedes at a constant speed. Each row is a dict by column."""
    rate_hz = RATIO[band] * (OFFSET_HZ - 2 * DELAY_RATE * UPLINK_HZ)
    return [
        {
            "SampleTime": tag(second),
            "IntervalCount": 10**11 + round(second * 17_500_000),
            "CarrierPhase": Decimal(round((10**9 + rate_hz * Fraction(second)) * 10**6)) / 10**6,
            "Spurious": "No",
            "DeltaDelay": f"{float(DELAY_RATE) * second:.12e}",
            "CarrLoopStatus": "Locked",
        }
        for second in seconds
    ]


def write(name, rows, kind="D1", band="X", period_s=1, converter_hz=CONVERTER_HZ):
    """X band is on unit 1 and S band on unit 3."""
    tags = {
        "station_id": "NN11" if band == "X" else "NN13",
        "spacecraft_id": "MEX1",
        "dset_kind": "OP",
        "dap_type": kind,
        "ref_time_tag": tag(0),
        "sample_period": period_s,
        "actual_carrier_indic": f"{REGISTER}.",
    }
    table = {
        "UlmCarFrSel": '"230MHz"',
        "RgdUplkConv": converter_hz,
        "RgdCoherTrs": "Yes",
        "RgdTR1": RATIO[band].numerator,
        "RgdTR2": 749,
        f"D{2 if kind == 'D2' else 1}Source": '"RGD"',
    }
    body = {"D": "Doppler", "G": "Gain", "M": "Meteo"}[kind[0]]
    lines = [
        "<header>",
        *(f"<{key}>\t{value}\t</{key}>" for key, value in tags.items()),
        "<active_table>",
        *(f"{key} = {value} ; //" for key, value in table.items()),
        "</active_table>",
        "</header>",
        f"<body_{body}>",
        "// Number " + " ".join(rows[0]),
        *(" ".join(map(str, [n, *row.values()])) for n, row in enumerate(rows, 1)),
        f"</body_{body}>\n",
    ]
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines))
    return path


def write_doppler(name, seconds=range(10), band="X", **header):
    return write(name, doppler_rows(seconds, band), band=band, **header)


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def tables(folder="data", **config):
    return process_by_band(folder, predict="none", **config)


def notes(table):
    return "\n".join(table.attrs["notes"])
