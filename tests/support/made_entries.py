"""Made-up records of passes, for reports of any size."""

from datetime import datetime, timedelta
from random import Random

from skyfreq.profiles.records import Event, Profile, Retrieval
from skyfreq.review.records import (
    AllanCurve,
    Estimate,
    Flag,
    PassEntry,
    PassReview,
    Plot,
    ProductReview,
    Scheme,
    Stability,
)

FIRST = datetime(2014, 3, 1, 15, 50)
OSCILLATOR_HZ, AGEING_HZ_DAY = 8_419_084_073.25, -0.02
GAP = Flag("gaps", "check", "12 % of the rows are missing (threshold 5 %)")
NOISE = Flag("noise", "bad", "the noise is 310 mHz (threshold 100 mHz)")


def made_product(start, band, noise_hz, flags, oscillator_hz):
    taus = [1.0, 2.0, 10.0, 100.0]
    allan = [[factor * 1e-12 / tau for tau in taus] for factor in (1, 0.9, 1.1)]
    return ProductReview(
        name=f"M32ICL1L02_D1{band}_{start:%y%j%H%M}_00",
        band=band,
        link="one-way" if oscillator_hz else "two-way",
        period_s=1.0,
        start_utc=f"{start:%FT%T}.500",
        stop_utc=f"{start + timedelta(hours=2):%FT%T}.500",
        rows=7201,
        rows_with_frequency=7200,
        transmit_hz=7166.936e6,
        downlink_hz=8420.432e6,
        ratio="880/749",
        leading_mean_hz=-noise_hz / 4,
        leading_deviation_hz=noise_hz,
        noise_hz=noise_hz,
        lowest_elevation_deg=20.0,
        highest_elevation_deg=45.0,
        signal_level_db=-120.0,
        plasma_method="Klobuchar",
        partners=[],
        notes=[],
        flags=flags,
        stability=Stability(
            8.4e9, 7200, 0.0, noise_hz, AllanCurve(taus, *allan, [9] * 4), Estimate(1.234e-6, 5e-8)
        ),
        differential=None,
        schemes=[Scheme("troposphere only", 0.0123, 0.0045, [(10.0, 2.5e-13)])],
        oscillator_hz=oscillator_hz,
    )


def made_entry(number, flags=(), remarks="", one_way=False):
    random = Random(number)
    days = number * 0.7
    start = FIRST + timedelta(days=days)
    mission, station = "VEX" if one_way else "MEX", ("NNO", "CEB", "MLG")[number % 3]
    noise_hz = 0.31 if NOISE in flags else 0.005 * random.lognormvariate(0, 0.3)
    frequency_hz = OSCILLATOR_HZ + AGEING_HZ_DAY * days + random.gauss(0, 0.05)
    oscillator = Estimate(frequency_hz, 0.05) if one_way else None
    products = [made_product(start, "X", noise_hz, list(flags), oscillator)]
    if not one_way:
        products.insert(0, made_product(start, "S", noise_hz / 3, list(flags), None))
    name = f"{mission}_{start:%Y-%j_%H%M}_{station}"
    plots = [Plot(f"residual_{n}.png", products[0].name, "residual", "R", n) for n in range(30)]
    review = PassReview(name, mission, station, "gravity", "GRAVITY", remarks, products)
    return PassEntry(name, review, plots)


def made_retrieval(reason="no atmosphere (X): it ends at 127 km, because of a gap"):
    """Return a good ingress and a bad egress."""
    air = Profile("atmosphere", "X", [], {}, name="M32ICL1L04_AIX_140601550_00")
    good = Event("ingress", "2014-03-01T16:10:00.500", 62.1, 291.3, 76.1, 5.0, "good")
    good.lowest_km, good.pressure_pa, good.temperature_k = 3379.5, 743.2, 220.0
    good.peak_density_m3, good.peak_km, good.profiles = 7.98e10, 3518.5, [air]
    bad = Event("egress", "2014-03-01T16:40:00.500", -12.4, 188.4, 106.4, 19.9, "bad", [reason])
    good.name, bad.name = "M32ICL1L04_EIV_140601550_00", "M32ICL1L04_EEV_140601550_00"
    return Retrieval("MARS", [good, bad])


def made_season(count):
    """Of each 20 passes, two are to check, one is bad, one blocked and four are one-way."""
    flags = {3: [GAP], 11: [GAP], 7: [GAP, NOISE]}
    entries = [made_entry(n, flags.get(n % 20, ()), one_way=n % 5 == 4) for n in range(count)]
    for n in range(13, count, 20):
        entries[n] = PassEntry(entries[n].name, blocked="no orbit covers this pass")
    return entries
