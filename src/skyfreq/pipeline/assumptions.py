"""The origin of what decides a pass's numbers. docs/products.md lists the choices."""

from collections.abc import Iterable, Sequence

import numpy as np

from skyfreq.ancillary.model import Ancillary
from skyfreq.bundle import Station, missions, stations
from skyfreq.constants import band_name
from skyfreq.errors import Topic, listed
from skyfreq.formats.text import unpacked_name
from skyfreq.level2.product import DIFFERENTIAL, Product
from skyfreq.level2.sender import stated_hz
from skyfreq.level2.track import ONE_WAY
from skyfreq.origins import COUNT_TIME, LINK, RATIO, UPLINK, Origin, Source, joined
from skyfreq.passes.model import Pass
from skyfreq.receivers.records import RAMPS, Recording
from skyfreq.receivers.registry import receiver_of
from skyfreq.settings.model import Settings

_OF_A_PREDICTION = ("orbit", "station position", "weather", "ionosphere")


def planned_origins(the_pass: Pass, ancillary: Ancillary, settings: Settings) -> dict[str, Origin]:
    """Return the origins that are known before any row is read."""
    mode = {"mode": the_pass.origin_of("mode", the_pass.choices.mode)}
    if the_pass.choices.predict == "none":
        return mode | dict.fromkeys(_OF_A_PREDICTION, _no_prediction(the_pass))
    places = (the_pass.station, *the_pass.transmitters)
    found = (
        _orbit(the_pass, ancillary),
        joined({s.code: _position(s, ancillary, settings) for s in places}),
        _weather(the_pass),
        _ionosphere_model(the_pass, ancillary),
    )
    return mode | dict(zip(_OF_A_PREDICTION, found, strict=True))


def origins_of(
    the_pass: Pass, ancillary: Ancillary, settings: Settings, products: Sequence[Product]
) -> dict[str, Origin]:
    """Return the origin of every choice, in the order in which they are shown."""
    planned = planned_origins(the_pass, ancillary, settings)
    bands = [band_name(product.track.band) for product in products]
    labels = bands if len(set(bands)) == len(bands) else [p.track.name for p in products]
    by_table = {
        label: {
            LINK: _link(the_pass, recording, product),
            COUNT_TIME: _count_time(the_pass, recording, product),
            UPLINK: _uplink(the_pass, recording, product),
            RATIO: _ratio(recording, product),
            "ionosphere": _plasma(product, planned["ionosphere"]),
        }
        for label, recording, product in zip(labels, the_pass.recordings, products, strict=True)
    }
    of_tables = {
        choice: joined({label: own[choice] for label, own in by_table.items()})
        for choice in by_table[labels[0]]
    }
    ionosphere = {"ionosphere": of_tables.pop("ionosphere")}
    return {"mode": planned["mode"]} | of_tables | planned | ionosphere


def _files(value: str, names: Iterable[str]) -> Origin:
    return Origin(value, Source.FILE, listed(list(dict.fromkeys(map(unpacked_name, names)))))


def _no_prediction(the_pass: Pass) -> Origin:
    if not the_pass.station.itrf_m:
        return Origin("none", Source.DEFAULT, "the station's position is not known")
    if missions().is_unknown(the_pass.mission.code):
        return Origin("none", Source.DEFAULT, "the spacecraft is not known")
    return the_pass.origin_of("predict", "none")


def _orbit(the_pass: Pass, ancillary: Ancillary) -> Origin:
    if the_pass.predict:
        return _files("predict file", [the_pass.predict[0].name])
    return _files("kernels", (k.name for k in ancillary.kernels if k.role == "orbit"))


def _position(station: Station, ancillary: Ancillary, settings: Settings) -> Origin:
    if station.code in ancillary.stations_in_kernels:
        return _files("kernel", (k.name for k in ancillary.kernels if k.role == "station"))
    if settings.places(station.code):
        return Origin("as given", Source.CONFIG, f"stations: {station.code}")
    if station.code not in stations():
        return Origin("kernel", Source.FILE)
    return Origin("built-in table", Source.DEFAULT)


def _weather(the_pass: Pass) -> Origin:
    model = the_pass.choices.troposphere
    if model == "cfa":
        return the_pass.origin_of("zenith_delay_m", f"{the_pass.choices.zenith_delay_m:g} m fixed")
    if model == "cards":
        names = (file.name for role, file in the_pass.media if role == "troposphere cards")
        return _files("troposphere cards", names)
    readings = [*the_pass.weather, *(file for role, file in the_pass.media if role == "weather")]
    if readings:
        return _files(f"readings, in the {model} model", (file.name for file in readings))
    return Origin(f"standard atmosphere, in the {model} model", Source.DEFAULT)


def _ionosphere_model(the_pass: Pass, ancillary: Ancillary) -> Origin:
    if the_pass.choices.ionosphere == "none":
        return the_pass.origin_of("ionosphere", "none")
    if the_pass.choices.ionosphere == "cards":
        names = (file.name for role, file in the_pass.media if role == "ionosphere cards")
        return _files("ionosphere cards", names)
    if ancillary.klobuchar:
        return _files("Klobuchar model", (file.name for file in ancillary.klobuchar))
    return Origin("none", Source.DEFAULT, "no Klobuchar file is at hand")


def _plasma(product: Product, model: Origin) -> Origin:
    if product.plasma_method != DIFFERENTIAL:
        return model
    has_lone_rows = any(note.topic == Topic.UNPAIRED_ROWS for note in product.notes)
    has_model = has_lone_rows and model.source is Source.FILE
    lone = f"rows without a partner take {model.detail}" * has_model
    return Origin("differential Doppler", Source.DATA, lone)


def _of_the_track(choice: str, value: str, recording: Recording, product: Product) -> Origin:
    """Unless the receiver or a check of the rows says otherwise, the recording states it."""
    stated = _files(value, (file.name for file in recording.files[:1]))
    return product.track.origins.get(choice, stated)._replace(value=value)


def _link(the_pass: Pass, recording: Recording, product: Product) -> Origin:
    if the_pass.choices.one_way:
        return the_pass.origin_of("one_way", ONE_WAY)
    sender = f" from {product.track.transmitter}" * bool(product.track.transmitter)
    return _of_the_track(LINK, product.track.link + sender, recording, product)


def _count_time(the_pass: Pass, recording: Recording, product: Product) -> Origin:
    period_s = product.track.period_s
    keys = [key for key in receiver_of(recording).own_choices if key.endswith("count_s")]
    stated = product.track.origins.get(COUNT_TIME)
    if any(note.topic == Topic.LONG_COUNTS for note in product.notes):
        keys = ["output_count_s"]
    elif stated and stated.source is Source.FILE:
        keys = []
    for key in keys:
        if getattr(the_pass.choices, key) == period_s:
            return the_pass.origin_of(key, f"{period_s:g} s")
    return _of_the_track(COUNT_TIME, f"{period_s:g} s", recording, product)


def _uplink(the_pass: Pass, recording: Recording, product: Product) -> Origin:
    track, sent_hz = product.track, product.table["transmit_hz"]
    known_hz = sent_hz[np.isfinite(sent_hz)]
    if not known_hz.size and not track.ramps:
        return Origin("none" if track.link == ONE_WAY else "not known", Source.DEFAULT)
    if track.link == ONE_WAY:
        value = f"none; the spacecraft sent {known_hz[0]:.3f} Hz"
        if stated_hz(track, the_pass.choices)[0] != known_hz[0]:
            return Origin(value, Source.DATA, "the mean residual is made zero")
        return the_pass.origin_of("spacecraft_frequency_hz", value)
    value = "ramps" if track.ramps else f"{known_hz[0]:.3f} Hz"
    if the_pass.choices.uplink_file and recording.corrections:
        return the_pass.origin_of("uplink_file", value)._replace(detail=_names(recording))
    if recording.corrections:
        return Origin(value, Source.FILE, _names(recording))
    if track.ramps:
        sender = track.transmitter or recording.first.station
        used = [file for file in recording.beside(RAMPS) if file.station == sender]
        return _files(value, (file.name for file in used or recording.files[:1]))
    return _of_the_track(UPLINK, value, recording, product)


def _names(recording: Recording) -> str:
    sources = (correction.source.name for correction in recording.corrections)
    return f"corrected by {_files('', sources).detail}"


def _ratio(recording: Recording, product: Product) -> Origin:
    track = product.track
    if track.link == ONE_WAY:
        return Origin("none", Source.DEFAULT, "the link is one-way")
    return _of_the_track(RATIO, f"{track.numerator}/{track.denominator}", recording, product)
