"""Processing in this process, without the workflow and without writing anything."""

import warnings
from collections.abc import Iterator

from skyfreq.ancillary.store import AncillaryStore
from skyfreq.errors import InputError
from skyfreq.level2.product import Product
from skyfreq.passes.discovery import discover
from skyfreq.passes.merge import merge_pass
from skyfreq.passes.mirror_state import awaited
from skyfreq.passes.model import Pass
from skyfreq.products.process import process
from skyfreq.settings.load import check_paths
from skyfreq.settings.model import Settings
from skyfreq.storage.file_cache import FileCache


def process_now(settings: Settings) -> Iterator[tuple[Pass, list[Product]]]:
    check_paths(settings)
    for address in awaited(settings):
        raise InputError(
            f"{address} is not mirrored here for these days, and skyfreq.process fetches nothing. "
            "Use 'skyfreq run' first, or name a local copy."
        )
    on_disk = AncillaryStore(settings, None, "")
    found = discover(settings, FileCache(None), on_disk.station_itrf_m)
    found.require_passes(settings)
    for problem in found.stray_problems.values():
        raise InputError(problem)
    for text in found.warnings:
        warnings.warn(text, stacklevel=3)
    for the_pass in found.passes:
        try:
            if the_pass.problem:
                raise InputError(the_pass.problem)
            ancillary = on_disk.choose(the_pass)
            products = process(the_pass, merge_pass(the_pass), ancillary, settings.predict_columns)
        except InputError as error:
            raise InputError(f"{the_pass.name}: {error}") from None
        yield the_pass, products
