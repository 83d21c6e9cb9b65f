"""Bringing a merged pass together with its orbit and ionosphere."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from skyfreq.ancillary.model import KLOBUCHAR_TOPICS, Ancillary
from skyfreq.bundle import bodies, resource
from skyfreq.constants import DAY_S
from skyfreq.errors import InputError, Note
from skyfreq.formats import klobuchar, predict
from skyfreq.formats.text import read_text
from skyfreq.geometry import timescales
from skyfreq.geometry.curve import LinkCurve, LinkModel
from skyfreq.geometry.site import Site
from skyfreq.level2.conditions import Conditions, Ground
from skyfreq.level2.predict_link import predict_link
from skyfreq.level2.process import process_pass
from skyfreq.level2.product import LinkProof, Product
from skyfreq.level2.track import ONE_WAY, TWO_WAY
from skyfreq.passes.merge import Merged
from skyfreq.passes.model import Pass
from skyfreq.passes.unlisted import unlisted_notes

_MAX_STATION_OFFSET_M = 5.0


def process(
    the_pass: Pass, merged: Merged, ancillary: Ancillary, predict_columns: Mapping[str, Any]
) -> list[Product]:
    files = [klobuchar.read(file.path) for file in ancillary.klobuchar]
    sites = _surveyed_sites(the_pass)
    site = sites[the_pass.station.code]
    notes = merged.notes + the_pass.media_notes

    def against(site: Site, link_model: Callable[[Site | None], LinkModel] | None) -> list[Product]:
        receiver = Ground(the_pass.station.code, site, merged.weather)
        transmitters = {
            code: Ground(code, sites[code], merged.transmitter_weather.get(code))
            for code in sites
            if code != receiver.code and the_pass.choices.predict == "spice"
        }
        limb_km = resource("quality")["occultation"].get(the_pass.target, {}).get("limb_km", 0.0)
        by_day = {file.day: file for file in files}
        conditions = Conditions(receiver, link_model, by_day, transmitters, limb_km)
        if the_pass.media:
            from skyfreq.passes.dsn_media import with_media

            conditions, weather_notes = with_media(conditions, the_pass)
            notes.extend(weather_notes)
        products = process_pass(merged.tracks, conditions, the_pass.choices)
        for product in products:
            product.notes += unlisted_notes(the_pass, product.track.transmitter)
            product.notes += notes + [
                note
                for note in ancillary.notes
                if product.wants_klobuchar or note.topic not in KLOBUCHAR_TOPICS
            ]
        return products

    if the_pass.choices.predict == "none":
        return against(site, None)
    if the_pass.choices.predict == "file":
        path = the_pass.predict[0].path
        table = predict.read(path, predict_columns)
        span_ns = (timescales.from_posix(the_pass.start_s), timescales.from_posix(the_pass.stop_s))
        products = against(
            site, lambda up: predict_link(path, table, site, span_ns, TWO_WAY if up else ONE_WAY)
        )
        if np.isnan(table.azimuth_deg).any():
            text = "The predict file has no azimuth: it was derived from the elevations."
            for product in products:
                product.notes.append(Note("azimuth", text))
        return products

    with _spice_links(the_pass, ancillary) as (sites, about_sites, link_model):
        notes += about_sites
        return against(sites[the_pass.station.code], link_model)


@contextmanager
def _spice_links(
    the_pass: Pass, ancillary: Ancillary
) -> Iterator[tuple[dict[str, Site], list[Note], Callable[[Site | None], LinkModel]]]:
    """While the kernels are loaded: the stations, notes on them, and a link by its transmitter."""
    from skyfreq.geometry import pool
    from skyfreq.geometry.link import SpiceLink

    choices = the_pass.choices
    texts = {kernel.path: read_text(kernel.path) for kernel in ancillary.kernels if kernel.is_text}
    with pool.loaded([kernel.path for kernel in ancillary.kernels], texts):
        sites, notes = sites_in_kernels(the_pass, ancillary)

        def link_model(transmitter: Site | None) -> LinkModel:
            return SpiceLink(
                the_pass.mission.naif_id,
                ancillary.orbit_span_tdb_s,
                sites[the_pass.station.code],
                transmitter,
                bodies()[the_pass.target].naif_id if ancillary.has_reference_body else None,
                choices.mode != "gravity" and choices.observation_type != "phobos",
                choices.prediction_terms,
            )

        yield sites, notes, link_model


def gives_same_links(the_pass: Pass, ancillary: Ancillary, proofs: Iterable[LinkProof]) -> bool:
    """Whether these kernels give, bit for bit, every value that the tables took from theirs."""
    with (
        suppress(InputError, KeyError),
        _spice_links(the_pass, ancillary) as (sites, _, link_model),
    ):
        return all(
            LinkCurve(link_model(sites[code] if code else None), start_ns, end_ns).sha256 == sha256
            for code, start_ns, end_ns, sha256 in proofs
        )
    return False


def _middle_s(the_pass: Pass) -> float:
    return (the_pass.start_s + the_pass.stop_s) / 2


def _surveyed_sites(the_pass: Pass) -> dict[str, Site]:
    tdb_s = timescales.rough_tdb_s(_middle_s(the_pass))
    return {s.code: Site.from_table(s, tdb_s) for s in (the_pass.station, *the_pass.transmitters)}


def sites_in_kernels(the_pass: Pass, ancillary: Ancillary) -> tuple[dict[str, Site], list[Note]]:
    """The stations by code, where the loaded kernels put them. Checks the leap seconds too."""
    from skyfreq.geometry import pool

    tdb_s = timescales.rough_tdb_s(_middle_s(the_pass))
    pool.check_leap_seconds(tdb_s, int(_middle_s(the_pass) // DAY_S))
    stations = {station.code: station for station in (the_pass.station, *the_pass.transmitters)}
    sites, notes = _surveyed_sites(the_pass), []
    for code in ancillary.stations_in_kernels:
        surveyed = sites[code]
        sites[code] = Site.at(pool.station_itrf_km(stations[code].naif_id, tdb_s))
        if code not in ancillary.overruled_stations:
            notes += _station_notes(stations[code].name, sites[code], surveyed)
    return sites, notes


def _station_notes(name: str, in_kernel: Site, surveyed: Site) -> list[Note]:
    offset_m = 1000 * float(np.linalg.norm(in_kernel.itrf_km - surveyed.itrf_km))
    text = (
        f"The station kernel puts {name} {offset_m:.0f} m from its VLBI position. A metre makes up "
        "to 4 mHz at X band. Without that kernel, the VLBI position is used."
    )
    return [Note("station", text, True)] if offset_m > _MAX_STATION_OFFSET_M else []
