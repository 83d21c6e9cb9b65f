"""All events of a pass: which signals saw each, the profiles that they give, and its verdict."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from skyfreq.arrays import Array
from skyfreq.constants import SECOND_NS, band_name
from skyfreq.geometry.timescales import iso
from skyfreq.level2.choices import Choices
from skyfreq.level2.differential import PREFERRED_BANDS
from skyfreq.level2.product import Product
from skyfreq.profiles.columns import angle_deg
from skyfreq.profiles.crossing import Crossing, Signal, crossings_of
from skyfreq.profiles.doubts import between_bands
from skyfreq.profiles.planet import Planet
from skyfreq.profiles.records import (
    ATMOSPHERE,
    BAD,
    BOTH_BANDS,
    CHECK,
    GOOD,
    IONOSPHERE,
    Event,
    NoProfile,
    Profile,
    Retrieval,
    Trace,
)
from skyfreq.profiles.sounding import Recipe, Sounding

_PEAK_SIGMAS = 5


def recipe_for(planet: Planet, choices: Choices) -> Recipe:
    low_k, middle_k, high_k = planet.top_k
    shift_k = (choices.top_middle_k or middle_k) - middle_k  # the other two follow, unless set
    return Recipe(
        planet,
        choices.baseline_span_s,
        choices.baseline_degree,
        planet.radius_km + (choices.baseline_above_km or planet.baseline_above_km),
        planet.radius_km + (choices.top_altitude_km or planet.top_km),
        [
            choices.top_low_k or low_k + shift_k,
            middle_k + shift_k,
            choices.top_high_k or high_k + shift_k,
        ],
    )


@np.errstate(all="ignore")  # a profile with a value that is not finite is refused
def retrieve(products: Sequence[Product], planet: Planet, choices: Choices) -> Retrieval:
    recipe, groups = recipe_for(planet, choices), list[list[Crossing]]()
    for signal in _signals(products):
        for crossing in crossings_of(signal, recipe.floor_km):
            if group := next((group for group in groups if group[0].meets(crossing)), None):
                group.append(crossing)
            else:
                groups.append([crossing])
    groups.sort(key=lambda group: group[0].signal.time_ns[group[0].rows[0]])
    events = [_event(group, recipe) for group in groups]
    _give_names(events, [group[0].signal.sources[0] for group in groups])
    if events:
        return Retrieval(planet.name, events)
    has_rays = any(np.isfinite(product.table["residual_hz"]).any() for product in products)
    remark = (
        f"no row's ray passes behind {planet.name.title()}" if has_rays else "no row has a residual"
    )
    if choices.predict == "file" and not any(product.limb for product in products):
        remark += ", or no kernels hold the orbit"
    return Retrieval(planet.name, [], remark)


def _signals(products: Sequence[Product]) -> Iterator[Signal]:
    """Yield each band, with X first, and then the difference of each pair of bands."""
    bands = {}
    for product in sorted(products, key=lambda p: PREFERRED_BANDS.index(p.track.band)):
        track, residual_hz = product.track, product.sound().table["residual_hz"]
        if product.limb and np.isfinite(residual_hz).any():
            down_hz = float(np.nanmedian(track.sound_hz))
            legs_hz = (down_hz, down_hz / float(track.ratio))[: product.limb.station_km.shape[1]]
            shift: Array = residual_hz / (track.sky_hz - residual_hz)
            columns = track.time_ns, track.count_s, shift, track.signal_level_db
            link = product.limb, legs_hz, product.seams
            bands[track.name] = Signal(track.band, [track.name], *columns, *link)
    yield from bands.values()
    pairs = {frozenset([p.track.name, other]) for p in products for other in p.partners[:1]}
    for pair in sorted(sorted(pair) for pair in pairs if pair <= bands.keys()):
        low, high = sorted((bands[name] for name in pair), key=lambda signal: signal.legs_hz[0])
        at = np.minimum(np.searchsorted(high.time_ns, low.time_ns), len(high.time_ns) - 1)
        # The orbit's error and the uplink's plasma are the same in both, and drop out.
        shift = low.shift - np.where(high.time_ns[at] == low.time_ns, high.shift[at], np.nan)
        yield low._replace(
            band=BOTH_BANDS,
            sources=high.sources + low.sources,
            shift=shift,
            limb=low.limb.downlink(),
            legs_hz=low.legs_hz[:1],
            seams=[],
            higher_hz=high.legs_hz[0],
        )


def _event(crossings: Sequence[Crossing], recipe: Recipe) -> Event:
    profiles: list[Profile] = []
    failures: dict[tuple[str, str], str] = {}
    soundings: list[Sounding | None] = []
    for crossing in crossings:
        band, sounding = crossing.signal.band, None
        for kind in (ATMOSPHERE, IONOSPHERE)[band == BOTH_BANDS :]:
            try:
                sounding = sounding or Sounding(crossing, recipe)
                profiles.append(getattr(sounding, kind)())
            except NoProfile as cause:
                failures[kind, band] = str(cause)
        soundings.append(sounding)

    for pair in combinations((profile for profile in profiles if profile.kind == ATMOSPHERE), 2):
        for reason in between_bands(pair[0].table, pair[1].table):
            for profile in pair:
                profile.verdict = CHECK
                profile.reasons.append(reason)

    best = [_best(profiles, kind) for kind in (ATMOSPHERE, IONOSPHERE)]
    event = _placed(crossings, best[0] or best[1], recipe)
    event.profiles, event.top_k = profiles, recipe.top_k
    is_sound = all(profile and profile.verdict == GOOD for profile in best)
    event.verdict = GOOD if is_sound else CHECK if profiles else BAD
    event.reasons = _reasons(profiles, failures)
    if air := best[0]:
        event.pressure_pa = float(air.table["pressure_pa"][-1])
        event.temperature_k = float(air.table["temperature_k"][-1])
    if plasma := best[1]:
        density_cm3 = plasma.table["electron_density_cm3"]
        peak = int(density_cm3.argmax())
        is_clear = (
            density_cm3[peak] > _PEAK_SIGMAS * plasma.table["electron_density_sigma_cm3"][peak]
        )
        if is_clear and peak < len(density_cm3) - 1:
            event.peak_density_m3 = 1e6 * float(density_cm3[peak])
            event.peak_km = float(plasma.table["radius_km"][peak])
    event.traces = [
        _trace(crossing, sounding, event, recipe)
        for crossing, sounding in zip(crossings, soundings, strict=True)
        if crossing.signal.band != BOTH_BANDS
    ]
    return event


def _best(profiles: Sequence[Profile], kind: str) -> Profile | None:
    """A good profile wins over a doubted one, and then two bands over one, and X over the rest."""
    own = (profile for profile in profiles if profile.kind == kind)
    return min(own, key=lambda p: (p.verdict != GOOD, p.band != BOTH_BANDS), default=None)


def _reasons(profiles: Sequence[Profile], failures: dict[tuple[str, str], str]) -> list[str]:
    """Give each cause once, with the profiles that it bears on."""
    causes = [("no ", kind, band, cause) for (kind, band), cause in failures.items()]
    causes += [("", p.kind, p.band, reason) for p in profiles for reason in p.reasons]
    # A missing profile and a sound one never share a reason, where "no" would seem to cover both.
    by_cause: dict[tuple[str, str], dict[str, list[str]]] = {}
    for no, kind, band, cause in causes:
        name = "both bands" if band == BOTH_BANDS else band_name(band)
        by_cause.setdefault((no, cause), {}).setdefault(no + kind, []).append(name)
    return [
        f"{' and '.join(f'{what} ({_joined(bands)})' for what, bands in own.items())}: {cause}"
        for (_, cause), own in by_cause.items()
    ]


def _joined(names: Sequence[str]) -> str:
    return ", ".join(dict.fromkeys(names))


def _placed(crossings: Sequence[Crossing], lead: Profile | None, recipe: Recipe) -> Event:
    """Start an event at the lowest point of its leading profile, or else of its straight line."""
    crossing = next(c for c in crossings if not lead or c.signal.sources == lead.sources)
    last = crossing.limb.at(slice(-1, None))
    if lead:
        when = lead.table["utc"][-1].decode()
        keys = "latitude_deg", "longitude_deg", "solar_zenith_deg"
        place = [float(lead.table[key][-1]) for key in keys]
    else:
        when = iso(crossing.signal.time_ns[last.rows[0]])
        tangent = crossing.lines.rays(np.zeros(len(crossing.rows)), np.ones(1)).tangent[-1:]
        found = *recipe.planet.place_deg(tangent, last.tdb_s), angle_deg(tangent, last.sun_km)
        place = [float(values[0]) for values in found]
    sun_deg = float(recipe.planet.place_deg(last.sun_km, last.tdb_s)[1][0])
    hours = 12 + float(np.sign(recipe.planet.spin_rad_s)) * (place[1] - sun_deg) / 15
    event = Event(crossing.sense, when, place[0], place[1], place[2], hours % 24)
    event.lowest_km = float(lead.table["radius_km"][-1]) if lead else event.lowest_km
    return event


def _trace(crossing: Crossing, sounding: Sounding | None, event: Event, recipe: Recipe) -> Trace:
    signal, clear = crossing.signal, crossing.baseline_rows(recipe.span_s)
    rows = np.sort(np.concatenate([clear, crossing.rows]))
    start = np.datetime64(iso(signal.time_ns[rows[0]])) - np.datetime64(event.utc)
    time_s = (signal.time_ns[rows] - signal.time_ns[rows[0]]) / SECOND_NS
    time_s += start / np.timedelta64(1, "s")
    fitted = sounding.baseline.at(crossing.time_s(rows)) if sounding else np.nan * time_s
    clear_s = time_s[np.isin(rows, clear)] if clear.size else np.zeros(1)
    residual_hz, baseline_hz = (signal.legs_hz[0] * shift for shift in (signal.shift[rows], fitted))
    return Trace(signal.band, time_s, residual_hz, baseline_hz, (clear_s[0], clear_s[-1]))


def _give_names(events: Sequence[Event], lead_tables: Sequence[str]) -> None:
    """A name is the Level 2 table's with another level and kind, and its last digits count up."""
    taken: set[str] = set()

    def name(source: str, kind: str) -> str:
        stem = re.sub(r"L02_\w{3}_", f"L04_{kind}_", source)[:-2]
        found = next(
            f"{stem}{n:02d}" for n in range(len(taken) + 1) if f"{stem}{n:02d}" not in taken
        )
        taken.add(found)
        return found

    for event, lead_table in zip(events, lead_tables, strict=True):
        sense = event.sense[0].upper()
        for profile in event.profiles:
            profile.name = name(profile.sources[0], profile.kind[0].upper() + sense + profile.band)
        event.name = name(lead_table, f"E{sense}V")
