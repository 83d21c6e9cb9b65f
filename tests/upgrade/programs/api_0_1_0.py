"""A user's program for release 0.1.0. It must never need a change.

It runs in a season's folder, and writes what it found to the JSON file that it is given.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np

import skyfreq

S_HZ, X_HZ = 2.2965e9, 8.4204e9
X_NAME, S_NAME = "M32ICL1L02_D1X_140612015_00", "M32ICL3L02_D1S_140612015_00"
ONE_BAND = "M62ICL1L02_D1X_140620030_00.TAB"
STORED = Path("results/MEX_2014-061_2015_NNO")


def described(frame):
    columns = {key: frame[key].tolist() for key in frame}
    return {"order": list(frame), "columns": columns, "attrs": dict(frame.attrs)}


def processed(tables):
    found = {name: described(table) for name, table in tables.items()}
    for table in found.values():  # the wording of notes is free
        notes = table["attrs"]["notes"]
        table["attrs"]["notes"] = len(notes) > 0 and all(isinstance(n, str) for n in notes)
    return found


def compared(frame):
    keys = ("largest", "rms", "mean", "missing_in_one")
    return {"attrs": frame.attrs} | {key: frame[key].to_dict() for key in keys}


def refused(function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except skyfreq.InputError:
        return True
    return False


with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    two_bands = skyfreq.process("data/MEX_2014-061_2015_NNO", "kernels", mode="gravity")
one_way = skyfreq.process(
    inputs=[Path("data/VEX_2014-065_0700_CEB")], kernels=[Path("kernels")], troposphere="cfa"
)
x_file, s_file = STORED / f"{X_NAME}.TAB", str(STORED / f"{S_NAME}.TAB")
x_band, s_band = skyfreq.read_table(x_file), skyfreq.read_table(path=s_file)
earlier = Path("results/history/MEX_2014-062_0030_CEB/001", ONE_BAND)
later = Path("results/MEX_2014-062_0030_CEB", ONE_BAND)

found = {
    "version is text": isinstance(skyfreq.__version__, str),
    "the sheet overrules with a warning": any("mode" in str(w.message) for w in caught),
    "process": [processed(two_bands), processed(one_way)],
    "read_table": [described(x_band), described(s_band), described(skyfreq.read_table(earlier))],
    "compare": [
        compared(skyfreq.compare(earlier, later)),
        compared(skyfreq.compare(second=earlier, first=str(later))),
    ],
    "stability": [
        skyfreq.stability(later),
        skyfreq.stability(x_band, 45, 2),
        skyfreq.stability(table=s_file, carrier_to_noise_db_hz=40, loop_bandwidth_hz=3),
    ],
    "electron_content": [
        described(skyfreq.electron_content(x_file, s_file)),
        described(skyfreq.electron_content(s_band, x_band, 2)),
        described(skyfreq.electron_content(first=x_band, second=s_file, spin_rpm=-1)),
    ],
    "equations": [
        skyfreq.differential_delay_s(np.array([10.0, 500.0]), S_HZ, X_HZ).tolist(),
        skyfreq.differential_delay_s(content_tecu=10, low_hz=S_HZ, high_hz=X_HZ),
        skyfreq.ranging_content_tecu(2e-8, S_HZ, X_HZ),
        skyfreq.ranging_content_tecu(delay_s=2e-8, low_hz=S_HZ, high_hz=X_HZ),
        skyfreq.two_way_differential_delay_s(10, 2.115e9),
        skyfreq.two_way_differential_delay_s(10, 7.167e9, 240 / 749, 880 / 749),
        skyfreq.two_way_differential_delay_s(
            content_tecu=10, uplink_hz=7.167e9, low_ratio=240 / 749, high_ratio=880 / 749
        ),
        float(skyfreq.solar_wind_speed_m_s(1.5, 1e-6, S_HZ, 2.5, 3, 2)),
        float(
            skyfreq.solar_wind_speed_m_s(
                spectral_broadening_hz=1.5,
                angular_broadening_rad=1e-6,
                frequency_hz=S_HZ,
                distance_au=2.5,
                elongation_deg=3,
                constant_m_s=2,
            )
        ),
    ],
    "refused": [
        refused(skyfreq.process, "data", "kernels", no_such_key=1),
        refused(skyfreq.read_table, "config.yaml"),
        refused(skyfreq.stability, x_band[["utc"]]),
    ],
}
Path(sys.argv[1]).write_text(json.dumps(found))
