"""What `skyfreq inspect` says of calibration cards and DSN weather."""

from collections import defaultdict
from collections.abc import Iterator

from skyfreq.dates import describe_span
from skyfreq.errors import counted
from skyfreq.formats import cards, dsn_weather
from skyfreq.media.weather import is_possible


def card_facts(path: str) -> Iterator[tuple[str, object]]:
    found = cards.read(path)
    yield "kind", "TSAC calibration cards"
    yield "cards", f"{len(found)}, {sum(card.is_predicted for card in found)} predicted"
    groups = defaultdict(list)
    for card in (card for card in found if card.is_for_doppler):
        site = card.site if card.site.startswith("C") else f"DSS {card.site}"
        what = card.medium if card.medium == cards.IONOSPHERE else f"{card.medium}, {card.layer}"
        groups[site, what + f", SCID {card.spacecraft}" * bool(card.spacecraft)].append(card)
    for (site, what), group in sorted(groups.items()):
        span = describe_span(min(c.start_s for c in group), max(c.stop_s for c in group))
        yield site, f"{what}: {counted(len(group), 'card')}, {span}"
    if others := sum(not card.is_for_doppler for card in found):
        yield "note", f"{counted(others, 'card')} for range or quasars will not be used."


def weather_facts(path: str) -> Iterator[tuple[str, object]]:
    site, rows = dsn_weather.read(path)
    time_s = rows.time.posix_s()
    yield "kind", "DSN weather"
    yield "complex", f"C{site}"
    yield "rows", len(time_s)
    yield "time", describe_span(time_s.min(), time_s.max())
    units = {"humidity": "%", "pressure": "hPa", "temperature": "C"}
    for (name, unit), values in zip(units.items(), rows.readings.T, strict=True):
        yield name, f"{values.min():.1f} to {values.max():.1f} {unit}"
    yield from (("note", note.text) for note in rows.notes)
    if impossible := int((~is_possible(rows.readings)).sum()):
        yield "warning", f"{counted(impossible, 'impossible reading')} will be left out."
