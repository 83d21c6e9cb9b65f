"""Bringing a merged pass together with its orbit and ionosphere."""

from functools import cache, partial

from skyfreq.ancillary.model import KLOBUCHAR_TOPICS, Ancillary
from skyfreq.bundle import bodies, resource
from skyfreq.formats import klobuchar
from skyfreq.level2.conditions import Conditions, Ground
from skyfreq.level2.process import process_pass
from skyfreq.level2.product import Product
from skyfreq.passes.merge import Merged, merge_pass
from skyfreq.passes.model import Pass
from skyfreq.passes.unlisted import unlisted_notes
from skyfreq.pipeline.links import links_of, orbit_at, sightline_of
from skyfreq.profiles.planet import HIGHEST_BASELINE_KM
from skyfreq.settings.model import Settings


def process(
    the_pass: Pass, ancillary: Ancillary, settings: Settings, merged: Merged | None = None
) -> list[Product]:
    """Return the pass's Level 2 tables. Its files are read here, unless they come `merged`."""
    merged = merged or merge_pass(the_pass)
    files = [klobuchar.read(file.path) for file in ancillary.klobuchar]
    with links_of(the_pass, ancillary, settings.predict_columns) as links:
        sites, about_links, link_model = links
        notes = merged.notes + the_pass.media_notes + about_links
        receiver = Ground(the_pass.station.code, sites[the_pass.station.code], merged.weather)
        transmitters = {
            code: Ground(code, sites[code], merged.transmitter_weather.get(code))
            for code in sites
            if code != receiver.code and the_pass.choices.predict == "spice"
        }
        limb_km = resource("quality")["occultation"].get(the_pass.target, {}).get("limb_km", 0.0)
        by_day = {file.day: file for file in files}
        orbits = cache(partial(orbit_at, the_pass, ancillary, receiver.site))  # the bands ask alike
        conditions = Conditions(receiver, link_model, by_day, transmitters, limb_km, orbits)
        if the_pass.media:
            from skyfreq.passes.dsn_media import with_media

            conditions, weather_notes = with_media(conditions, the_pass)
            notes.extend(weather_notes)
        products = process_pass(merged.tracks, conditions, the_pass.choices)
        if (planet := the_pass.sounded_planet) and ancillary.has_reference_body:
            from skyfreq.pipeline.limb import limb_of

            body, reach_km = bodies()[planet.name].naif_id, planet.radius_km + HIGHEST_BASELINE_KM
            for product in products:
                sender = conditions.transmitter_of(product.track)
                link = sightline_of(the_pass, ancillary, receiver.site, sender and sender.site)
                product.limb = limb_of(product, link, body, reach_km)
    for product in products:
        product.limb_km = limb_km if the_pass.choices.mode == "occultation" else 0.0
        product.notes += product.mode_doubts if "mode" in the_pass.assumed else []
        product.notes += unlisted_notes(the_pass, product.track.transmitter)
        product.notes += notes + [
            note
            for note in ancillary.notes
            if product.wants_klobuchar or note.topic not in KLOBUCHAR_TOPICS
        ]
    return products
