"""Asking which kernels a pass gets."""

from skyfreq.ancillary.store import AncillaryStore
from skyfreq.passes.discovery import discover
from skyfreq.settings.load import load_settings
from skyfreq.storage.file_cache import FileCache

DAY = ("2004-05-02T06:00", "2004-05-02T10:00")
OLD, NEW = "ORMM__040501000000_00099.BSP", "ORMM_T19_040501000000_00100.BSP"


def chosen(inputs, *kernels, role=None, **config):
    paths = {"inputs": [str(inputs)], "kernels": [str(path) for path in kernels]}
    settings = load_settings(overrides=paths | {"fetch": False} | config)
    (the_pass,) = discover(settings, FileCache(None)).passes
    ancillary = AncillaryStore(settings, None, "").choose(the_pass)
    return [kernel.name for kernel in ancillary.kernels if role in (None, kernel.role)]
