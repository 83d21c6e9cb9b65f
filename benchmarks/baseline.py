"""The yardstick: a plain script for one two-way, dual-band pass in gravity mode.

pandas reads and writes, SPICE solves the light time sample by sample, and each plot is a new pyplot
figure. It uses nothing of skyfreq, and it checks no input and writes no label, log or workbook.
Its physics is that of `prediction_terms: basic`, and its time includes its imports.

    baseline.py PASS_FOLDER OUTPUT_FOLDER X_KM Y_KM Z_KM KERNEL...
"""

import io
import re
import sys
from pathlib import Path

import erfa
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import spiceypy as spice

C_KM_S = 299_792.458
GM_SUN_KM3_S2 = 1.3271244004e11
CLOCK_HZ = 17.5e6
CRAFT = "-41"
WEATHER_SIGMA_MINUTES = 15


def read(folder, pattern):
    """The header of the first file, and the rows of all."""
    texts = [path.read_text() for path in sorted(folder.glob(pattern))]
    header = dict(re.findall(r"(?m)^<?(\w+)(?:>|\s*=)\s*(\d+)\.?\s", texts[0]))
    bodies = [text.split("// Number")[1].split("</body")[0] for text in texts]
    rows = pd.concat(
        pd.read_csv(io.StringIO("Number" + body), sep=r"\s+", dtype={"SampleTime": str})
        for body in bodies
    )
    rows.index = pd.to_datetime(rows.SampleTime, format="%Y%m%d.%H%M%S.%f")
    return {key: float(value) for key, value in header.items()}, rows


def seconds(times):
    return ((times - pd.Timestamp("2000-01-01T12:00")) / pd.Timedelta("1s")).to_numpy()


def observed(folder, unit):
    header, rows = read(folder, f"{unit}_*_D1_*")
    _, gain = read(folder, f"{unit}_*_G1_*")
    offset_hz = 50e6 - header["actual_carrier_indic"] * CLOCK_HZ / 2**30
    base_hz, ratio = header["RgdUplkConv"] + 230e6, header["RgdTR1"] / header["RgdTR2"]
    rate_hz = np.diff(rows.CarrierPhase) / (np.diff(rows.IntervalCount) / CLOCK_HZ)
    good = ((rows.CarrLoopStatus == "Locked") & (rows.Spurious == "No")).to_numpy()
    times = rows.index[:-1] + (rows.index[1:] - rows.index[:-1]) / 2
    columns = {
        "uplink_hz": base_hz + offset_hz,
        "downlink_hz": (base_hz + offset_hz) * ratio,
        "observed_hz": np.where(good[1:] & good[:-1], base_hz * ratio + rate_hz, np.nan),
        "level_db": np.interp(seconds(times), seconds(gain.index), gain.CarrierLevel),
    }
    return pd.DataFrame(columns, times)


def light_time_solution(tdb_s, site_km):
    station = (site_km, "EARTH", "ITRF93")
    down, down_s = spice.spkcpo(CRAFT, tdb_s, "ITRF93", "OBSERVER", "CN", *station)
    up, up_s = spice.spkcpt(*station, tdb_s - down_s, "ITRF93", "TARGET", "CN", CRAFT)
    receiver, _ = spice.spkcpt(*station, tdb_s, "J2000", "TARGET", "NONE", "SUN")
    sender, _ = spice.spkcpt(*station, tdb_s - down_s - up_s, "J2000", "TARGET", "NONE", "SUN")
    craft, _ = spice.spkezr(CRAFT, tdb_s - down_s, "J2000", "NONE", "SUN")
    from_mars, _ = spice.spkezr(CRAFT, tdb_s - down_s, "J2000", "NONE", "MARS")
    return down, -up, receiver, sender, craft, from_mars


def length(state):
    return np.linalg.norm(state[:, :3], axis=1)


def zenith_delays_m(weather, time_s):
    """Hopfield's, dry and wet, from smoothed readings."""
    kelvin = weather.Temperature + 273.15
    vapour = 0.06108 * weather.Humidity * np.exp(17.393 * weather.Temperature / (kelvin - 33.95))
    dry = 2e-7 * 77.64 * weather.Pressure / kelvin * (40136 + 148.72 * (kelvin - 273.16))
    wet = 2e-7 * (3.718e5 - 12.96 * kelvin) * vapour / kelvin**2 * 11000
    weights = np.exp(-0.5 * (np.arange(-45, 46) / WEATHER_SIGMA_MINUTES) ** 2)
    total = np.convolve(np.ones(len(weather)), weights, "same")
    smooth = [np.convolve(delay, weights, "same") / total for delay in (dry, wet)]
    return [np.interp(time_s, seconds(weather.index), delay) for delay in smooth]


def predict(table, weather, site_km):
    utc_s = seconds(table.index)
    longitude, latitude, _ = erfa.gc2gd(1, site_km * 1e3)
    first = table.index[0]
    tt_s = utc_s + erfa.dat(first.year, first.month, first.day, 0.0) + 32.184
    place = (longitude, np.hypot(*site_km[:2]), site_km[2])
    tdb_s = tt_s + erfa.dtdb(2451545.0, tt_s / 86400, (utc_s / 86400 + 0.5) % 1, *place)
    solutions = np.array([light_time_solution(time_s, site_km) for time_s in tdb_s])
    down, up, receiver, sender, craft, from_mars = solutions.swapaxes(0, 1)
    round_trip_s = (length(down) + length(up)) / C_KM_S

    ratio, delay_m = 1.0, 0.0
    for leg, station, time_s in ((down, receiver, utc_s), (up, sender, utc_s - round_trip_s)):
        radii_km = length(station) + length(craft)
        logarithm = np.log((radii_km + length(leg)) / (radii_km - length(leg)))
        shapiro_rate = np.gradient(2 * GM_SUN_KM3_S2 / C_KM_S**3 * logarithm, utc_s)
        ratio *= 1 - (leg[:, :3] * leg[:, 3:]).sum(axis=1) / length(leg) / C_KM_S - shapiro_rate
        elevation = np.degrees(np.arcsin(leg[:, :3] @ erfa.s2c(longitude, latitude) / length(leg)))
        for zenith_m, bend in zip(zenith_delays_m(weather, time_s), (2.5, 1.5), strict=True):
            delay_m += zenith_m / np.sin(np.radians(np.hypot(elevation, bend)))
    for station, sign in ((receiver, 1), (sender, -1)):
        energy = (station[:, 3:] ** 2).sum(axis=1) / 2 + GM_SUN_KM3_S2 / length(station)
        ratio *= 1 + sign * energy / C_KM_S**2
    ratio += np.gradient(np.gradient(ratio)) / 24  # from the midpoint to the mean of the count

    table["tdb_s"] = tdb_s
    table["distance_km"] = length(from_mars)
    table["sent"] = table.index - pd.to_timedelta(round_trip_s, "s")
    table["vacuum_hz"] = table.downlink_hz * ratio
    table["media_hz"] = -table.downlink_hz * np.gradient(delay_m, utc_s) / (C_KM_S * 1e3)


def write(table, path):
    day = table.index.dayofyear + (table.index - table.index.normalize()) / pd.Timedelta("1D")
    table = table.assign(sample=range(1, len(table) + 1), utc=table.index, day=day, ramp=0.0)
    names = (
        "sample utc day tdb_s distance_km sent uplink_hz ramp observed_hz predicted_hz media_hz "
        "residual_hz level_db differential_hz sigma quality level_sigma"
    )
    table.reindex(columns=names.split()).to_csv(
        path,
        sep=" ",
        index=False,
        float_format="%.6f",
        na_rep="-999.9",
        date_format="%Y-%m-%dT%H:%M:%S.%f",
    )


def plot(series, path):
    plt.figure(figsize=(12.8, 6.4))
    plt.plot(series.index, series, linewidth=0.9)
    plt.title(path.stem)
    plt.xlabel("UTC")
    plt.ylabel(series.name)
    plt.grid()
    plt.savefig(path)
    plt.close()


def main(folder, output, *words):
    folder, output, site_km = Path(folder), Path(output), np.array(words[:3], dtype=float)
    output.mkdir(exist_ok=True)
    spice.furnsh(list(words[3:]))
    _, weather = read(folder, "*_ME_*")
    tables = {"X": observed(folder, "NN11"), "S": observed(folder, "NN13")}
    differential_hz = tables["S"].observed_hz - 3 / 11 * tables["X"].observed_hz
    for band, table in tables.items():
        predict(table, weather, site_km)
        table["differential_hz"] = differential_hz
        table["media_hz"] += differential_hz * {"X": 33 / 112, "S": 121 / 112}[band]
        table["predicted_hz"] = table.vacuum_hz + table.media_hz
        table["residual_hz"] = table.observed_hz - table.predicted_hz
        write(table, output / f"{band}.TAB")
        for name in ("residual_hz", "differential_hz", "media_hz", "level_db"):
            plot(table[name], output / f"{band}_{name}.png")
        for name in ("residual_hz", "differential_hz"):
            for first in range(0, len(table), 3600):
                plot(table[name].iloc[first : first + 3600], output / f"{band}_{name}_{first}.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
