"""Write the Level 1a files that a station would have recorded for a simulated link."""

from pathlib import Path

import numpy as np

from .link import KLOBUCHAR, mild_weather, simulate, utc_seconds, utc_steps

CLOCK_HZ = 17_500_000
SPACECRAFT = {"MEX1": -41, "ROSE": -226, "VEX1": -248}
NUMERATOR = {"X": 880, "S": 240}
# Per uplink band: the ratio's denominator, the intermediate frequency and the up-converter.
UPLINK = {"X": (749, 230_000_000, 6_936_445_000), "S": (221, 70_000_000, 2_044_676_000)}
CARRIER_INDICATOR = 3_067_000_000
OFFSET_HZ = 50e6 - CARRIER_INDICATOR * CLOCK_HZ / 2**30
ONE_WAY_HZ = {"X": 8_420_432_097.0, "S": 8_420_432_097.0 * 3 / 11}
LEVEL_DBM = {"X": -60.0, "S": -75.0}
BODIES = {
    "D": ("Doppler", "IntervalCount  CarrierPhase  Spurious  DeltaDelay"),
    "G": ("Gain", "CarrierLevel  PolarAngle"),
    "M": ("Meteo", "Humidity  Pressure  Temperature"),
}


def _stamp(time):
    return time.item().strftime("%Y%m%d.%H%M%S.%f")[:-3]


def write_recording(folder, unit, spacecraft, kind, start_utc, period_s, rows, table, per_file):
    """Number and time the `rows`, and split them into continuation files."""
    times = utc_steps(start_utc, period_s, len(rows))
    body, columns = BODIES[kind[0]]
    start = times[0].item()
    for sequence, first in enumerate(range(0, len(rows), per_file)):
        part = range(first, min(first + per_file, len(rows)))
        header = {
            "station_id": unit,
            "spacecraft_id": spacecraft,
            "dset_kind": "OP",
            "dap_type": kind,
            "ref_time_tag": _stamp(times[0]),
            "first_sample_time": _stamp(times[first]),
            "last_sample_time": _stamp(times[part[-1]]),
            "requestor_id": "STC",
            "request_id": 1,
            "why_opened": "Max_Size_Reached" if sequence else "DAP_Started",
            "total_samples": len(part),
            "sample_period": f"{period_s:.3f}".rstrip("0"),
            "internal_reference": "No",
            "uplink_carrier_230": "Yes" if "230" in table["UlmCarFrSel"] else "No",
            "actual_carrier_indic": f"{CARRIER_INDICATOR}.",
            "actual_tone_indic": 0,
            "epd_source": "-",
            "rg_data_corrected": "No",
            "sequence_id": sequence,
        }
        lines = [
            "<header>",
            *(f"<{tag}>\t{value:<20}\t</{tag}>" for tag, value in header.items()),
            "<active_table>",
            *(f"{k:<20} = {v:<14} ; // {'Hz' if 'Conv' in k else ''}" for k, v in table.items()),
            "</active_table>",
            "</header>",
            f"<body_{body}>",
            f"// Number  SampleTime  {columns}",
            *(f"{i + 1:9d}  {_stamp(times[i])}{rows[i]}" for i in part),
            f"</body_{body}>",
        ]
        name = f"{unit}_{spacecraft}_{start:%Y_%j}_OP_{kind}_{start:%H%M%S}_{sequence:04d}"
        (Path(folder) / name).write_text("\n".join(lines) + "\n")


def write_klobuchar(folder, utc, coefficients=KLOBUCHAR):
    """The CGIM file for the day of `utc`."""
    lines = [("     2              NAVIGATION DATA     GPS", "RINEX VERSION / TYPE")]
    for label, values in zip(("ION ALPHA", "ION BETA"), coefficients, strict=True):
        lines.append(("  " + "".join(f"{v:12.4E}" for v in values).replace("E", "D"), label))
    lines.append(("", "END OF HEADER"))
    path = Path(folder) / np.datetime64(utc, "ms").item().strftime("CGIM%j0.%yN")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{text:<60}{label:<20}\n" for text, label in lines))
    return path


def _doppler_rows(sky_hz, period_s, reference_hz, nominal_hz, legs):
    def cycles(above_hz):
        return np.cumsum(np.append(0, (sky_hz.astype(np.longdouble) - above_hz) * period_s))

    phase, delay = 1e9 + cycles(reference_hz), -cycles(nominal_hz) / (legs * nominal_hz)
    ticks = round(period_s * CLOCK_HZ)
    return [
        f"{10**11 + i * ticks:16d}{np.format_float_positional(p, 5, unique=False):>22}"
        f"  No   {float(d):.12e}"
        for i, (p, d) in enumerate(zip(phase, delay, strict=True))
    ]


def write_pass(
    folder,
    kernels,
    station,
    spacecraft,
    start_utc,
    *,
    period_s=10,
    count=360,
    bands="XS",
    uplink="X",
    channel=1,
    units=(1, 3),
    per_file=2000,
    one_way=False,
    downlink_converter=False,
    weather=mild_weather,
    klobuchar=KLOBUCHAR,
    transmitter=None,
    centre=None,
):
    """Write `folder`/l1a and `folder`/klobuchar, and return {band: Truth}.

    Each of `bands` is recorded by the matching entry of `units`, as `count` + 1 samples.
    A medium given as None is left out of both the signal and the files.
    """
    l1a = Path(folder) / "l1a"
    l1a.mkdir(parents=True, exist_ok=True)
    denominator, intermediate_hz, converter_hz = UPLINK[uplink]
    uplink_hz = OFFSET_HZ + intermediate_hz + converter_hz
    truths = {}
    for band, unit in zip(bands, units[: len(bands)], strict=True):
        truths[band] = truth = simulate(
            kernels,
            SPACECRAFT[spacecraft],
            station,
            start_utc,
            period_s,
            count,
            uplink_hz,
            ratio=(NUMERATOR[band], denominator),
            one_way_hz=ONE_WAY_HZ[band] if one_way else None,
            weather=weather,
            klobuchar=klobuchar,
            transmitter=transmitter,
            centre=centre,
        )
        table = {
            "UlmMode": '"Normal"',
            "UlmCarFrSel": f'"{intermediate_hz // 10**6}MHz"',
            "RgdUplkConv": converter_hz,
            "RgdCoherTrs": "No" if one_way else "Yes",
            "RgdTR1": NUMERATOR[band],
            "RgdTR2": denominator,
            "D1Source": '"RGD"',
            "D2Source": '"RGD"',
        }
        ratio = np.longdouble(NUMERATOR[band]) / denominator
        # IFMS-SPEC-2400 solved for the phase: the uplink offset cancels.
        reference_hz, nominal_hz = ratio * (intermediate_hz + converter_hz), ratio * uplink_hz
        if one_way and downlink_converter:
            reference_hz = nominal_hz = int(round(ONE_WAY_HZ[band], -3))
            table["RgdDnlkConv"] = reference_hz - 70_000_000
        legs = 1 if one_way else 2
        doppler = _doppler_rows(truth.observed_hz, period_s, reference_hz, nominal_hz, legs)
        gain = [f"{LEVEL_DBM[band]:10.1f}  0.0680"] * (count + 1)
        for kind, rows in ((f"D{channel}", doppler), (f"G{channel}", gain)):
            name = f"{station}1{unit}"
            write_recording(l1a, name, spacecraft, kind, start_utc, period_s, rows, table, per_file)

    # The media must be known from the first uplink on; the margin is for smoothing.
    lead_s = 60 * (int(truth.round_trip_s.max() / 60) + 10)
    first = np.datetime64(start_utc, "s") - np.timedelta64(lead_s, "s")
    minutes = utc_steps(first, 60, int((lead_s + count * period_s) / 60) + 11)
    if weather:
        readings = map(weather, utc_seconds(minutes))
        rows = [f"{h:8.1f}{p:9.1f}{t:7.1f}" for h, p, t in readings]
        write_recording(l1a, f"{station}1{units[0]}", spacecraft, "ME", first, 60, rows, table, 60)
    if klobuchar:
        for day in np.unique(minutes.astype("datetime64[D]")):
            write_klobuchar(Path(folder) / "klobuchar", day, klobuchar)
    return truths
