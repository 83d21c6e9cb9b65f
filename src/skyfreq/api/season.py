"""The public functions that start from inputs or from a config."""

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from skyfreq.api.frames import PathName, frame_of, profile_attrs
from skyfreq.errors import InputError
from skyfreq.level2.product import Product
from skyfreq.origins import Source
from skyfreq.passes.model import Pass
from skyfreq.pipeline.direct import process_now
from skyfreq.products.profiles import columns_of
from skyfreq.profiles.events import retrieve
from skyfreq.profiles.records import GOOD
from skyfreq.settings.load import load_settings, local_path, usual_files
from skyfreq.settings.model import Settings

if TYPE_CHECKING:
    from pandas import DataFrame

Paths = PathName | Iterable[PathName]


def process(
    inputs: Paths | None = None,
    kernels: Paths = (),
    *,
    configfile: Paths | None = None,
    **config: Any,
) -> dict[str, "DataFrame"]:
    """Process recordings in memory, and return a dict of their Level 2 tables by product name.

    `inputs` and `kernels` are a path or several, and further keywords are config keys. All of them
    win over `configfile`. Without that and `inputs`, the config of this folder is read. A pass
    sheet counts as it does in a run, with a warning where it overrules a keyword. Nothing is
    written or fetched, and the first pass that cannot be processed raises `InputError`.

    A frame's `attrs` hold `pass`, `band`, `link`, `notes`, `marks` and `limb_km`. `marks` is a list
    of dicts, with the columns of a marks file.

    The pass's kernels win over any that you have loaded into SPICE, and SPICE is left as it was
    found. This function is not safe in threads, so use processes.
    """
    tables = {}
    for the_pass, products in _processed(inputs, kernels, configfile, config):
        for product in products:
            frame = tables[product.track.name] = frame_of(product.table)
            frame.attrs = {
                "pass": the_pass.name,
                "band": product.track.band,
                "link": product.track.link,
                "notes": [note.text for note in product.notes],
                "marks": [run._asdict() for run in product.marked_runs],
                "limb_km": product.limb_km,
            }
    return tables


def retrieve_profiles(
    inputs: Paths | None = None,
    kernels: Paths = (),
    *,
    configfile: Paths | None = None,
    **config: Any,
) -> dict[str, "DataFrame"]:
    """Return a dict of the Level 4 tables of each ingress and egress, by product name.

    This takes what `process` takes. A pass without events, and an event that is not good, each give
    a warning that says why.

    `resources/atmosphere_columns.toml` and `resources/ionosphere_columns.toml` list the columns.
    `temperature_k` and `pressure_pa` are for the middle temperature at the top. A frame's `attrs`
    hold `pass`, `kind`, `band`, `sources`, `verdict` and `reasons`, and under `event` the event's
    place and verdict.
    """
    tables = {}
    for the_pass, products in _processed(inputs, kernels, configfile, config):
        if not (planet := the_pass.sounded_planet):
            text = "profiles need mode occultation, a prediction, and Mars or Venus as the target."
            warnings.warn(f"{the_pass.name}: {text}", stacklevel=2)
            continue
        retrieval = retrieve(products, planet, the_pass.choices)
        if retrieval.remark:
            warnings.warn(f"{the_pass.name} has no profile: {retrieval.remark}.", stacklevel=2)
        for event in retrieval.events:
            if event.verdict != GOOD:
                text = f"the {event.sense} at {event.utc} is {event.verdict}"
                warnings.warn(f"{the_pass.name}: {text}: {'; '.join(event.reasons)}.", stacklevel=2)
            for profile in event.profiles:
                frame = frame_of({c.key: profile.table[c.key] for c in columns_of(profile)})
                frame.attrs = profile_attrs(the_pass.name, event, profile)
                tables[profile.name] = frame
    return tables


def status(configfile: Paths | None = None, **config: Any) -> "DataFrame":
    """Return a DataFrame of each pass's `state`, `reasons` and `edited` files.

    Further keywords are config keys. Without `configfile`, the config of this folder is read. Like
    the command, this keeps caches in `.snakemake/` of the current folder.
    """
    import pandas as pd

    from skyfreq.jobs.status import status_rows
    from skyfreq.ledger.plan import plan_season

    files = _config_files(configfile, bool(config))
    season = plan_season(load_settings(files, config))
    season.require_work()
    for text in (*season.found.awaited, *season.found.warnings):
        warnings.warn(text, stacklevel=2)
    rows = [{"edited": list[str]()} | row for row in status_rows(season, with_impact=False)]
    return pd.DataFrame(rows, columns=["pass", "state", "reasons", "edited"]).set_index("pass")


def _settings(
    inputs: Paths | None, kernels: Paths, configfile: Paths | None, config: Any
) -> Settings:
    config, kernels = config | {"fetch": False}, _paths(kernels)
    if configfile is None and inputs is not None:
        return load_settings(overrides=config | {"inputs": _paths(inputs), "kernels": kernels})
    files = _config_files(configfile)
    settings = load_settings(files, config)
    # These start where the caller is, while the config's own paths keep the config's folder.
    if inputs is not None:
        settings = replace(settings, inputs=[*map(local_path, _paths(inputs))], mirrors={})
    return replace(settings, kernels=[*map(local_path, kernels)]) if kernels else settings


def _config_files(configfile: Paths | None, has_overrides: bool = False) -> list[str]:
    if configfile is None:
        return usual_files(has_overrides)
    if not (files := _paths(configfile)):
        raise InputError("configfile is empty. Name a config, or leave it out.")
    return files


def _processed(
    inputs: Paths | None, kernels: Paths, configfile: Paths | None, config: Any
) -> Iterator[tuple[Pass, list[Product]]]:
    """Yield each pass with its tables, and issue their warnings on behalf of the caller."""
    settings = _settings(inputs, kernels, configfile, config)
    for the_pass, products in process_now(settings, is_whole_season=inputs is None):
        for key in sorted(config.keys() & vars(the_pass.choices).keys() - {"uplink_file"}):
            asked, used = settings.pass_defaults[key], getattr(the_pass.choices, key)
            source = the_pass.origin_of(key, "").source
            if (
                key in settings.given
                and source is not Source.CONFIG
                and asked not in (used, "auto")
            ):
                text = f"{the_pass.name}: the pass sheet or an old log sets {key} to {used}."
                warnings.warn(text, stacklevel=3)
        for product in products:
            for note in (note for note in product.notes if note.warning):
                warnings.warn(f"{product.track.name}: {note.text}", stacklevel=3)
        yield the_pass, products


def _paths(paths: Paths) -> list[str]:
    return [
        os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)
    ]
