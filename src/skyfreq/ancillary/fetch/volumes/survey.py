"""Telling a volume from other folders, and finding in it the files that skyfreq reads."""

from collections.abc import Iterator
from typing import Any

from skyfreq.ancillary.fetch.volumes import selection
from skyfreq.ancillary.fetch.volumes.listing import Listing, Site, name_of
from skyfreq.ancillary.fetch.volumes.selection import Dates, Selection
from skyfreq.ancillary.model import FetchError
from skyfreq.passes.mirror_state import OPEN_END, OPEN_START
from skyfreq.passes.volumes import CALIBRATION, KERNEL_FOLDERS, SPICE

TOO_DEEP = "it lies too deep"
_LEVELS = {"LEVEL1A", "LEVEL1B", "LEVEL02"}
_MAX_DEPTH = 3  # below a folder such as CLOSED_LOOP/IFMS
_UNREAD = {"RNG", "TNF", "RSR", "OPEN_LOOP", "BROWSE", "DOCUMENT", "UPLINK_FREQ_CORRECT"}
_VITAL = {"DP1", "DP2", "AG1", "AG2", "ODF", "ATDF", "TDF", "MET", "ION", "TRO", "WEA"}
_MARKS = {"VOLDESC.CAT", "CATALOG"}
_NASA_MEDIA = [f"{above}{name}" for above in ("", "ANCILLARY/") for name in ("ION", "TRO", "WEA")]


class Survey:
    def __init__(self, site: Site) -> None:
        self._site = site
        self.lacking: dict[str, list[Any]] = {}

    def is_volume(self, folder: str) -> bool:
        folders, files = self._site.listing(folder)
        names = {name_of(path): path for path in files + folders}
        if not folder and _LEVELS.intersection(map(name_of, folders)):
            above = self._site.address.rstrip("/").rpartition("/")[0]
            raise FetchError(f"that is only DATA, and the weather lies beside it. Name {above}/")
        if names.get("ODF") in folders:
            return True
        return names.get("DATA") in folders and bool(
            names.keys() & _MARKS
            or _LEVELS.intersection(map(name_of, self._site.listing(names["DATA"]).folders))
        )

    def inner_folders(self, group: str) -> list[str]:
        """Return the folders of a listed group that may be volumes, or may hold some."""
        folders, files = self._site.listing(group)
        is_marked = _MARKS.intersection(map(name_of, folders + files))
        return [] if is_marked else [path for path in folders if name_of(path) not in _UNREAD]

    def dates_by_names(self, volume: str) -> Dates:
        """Return the dates that the names of a volume's recordings allow."""
        if not volume or self._site.find(volume, "ODF"):  # NASA's volumes grow over the years
            return Dates()
        doubts = len(self.lacking)
        files = self.inputs(volume, Selection([OPEN_START, OPEN_END, []]))
        spans = [
            (start_s, start_s + reach_s) if (start_s := selection.named_start_s(p)) else Dates()[:2]
            for p, reach_s in files.items()
            if reach_s != selection.MEDIA_REACH_S
        ]
        if not spans or len(self.lacking) > doubts:
            return Dates()
        return Dates(min(span[0] for span in spans), max(span[1] for span in spans))

    def _listing(self, folder: str) -> Listing:
        """List a folder.

        A refusal ends the mirror only where passes would be short without the folder.
        """
        try:
            return self._site.listing(folder)
        except FetchError as error:
            if not error.refusal or name_of(folder) in _VITAL:
                raise
            self.lacking[folder] = [error.refusal]
            return Listing([], [])

    def _under(self, volume: str, path: str) -> list[str]:
        folder = self._site.find(volume, path)
        if not folder or not folder.endswith("/"):
            return []
        self._site.listing(folder)  # this one may not be refused
        return list(self._files(folder, 0))

    def _files(self, folder: str, depth: int) -> Iterator[str]:
        folders, files = self._listing(folder)
        yield from files
        for inner in (path for path in folders if name_of(path) not in _UNREAD):
            if depth < _MAX_DEPTH:
                yield from self._files(inner, depth + 1)
            else:
                self.lacking[inner] = [TOO_DEEP]

    def inputs(self, volume: str, wanted: Selection) -> dict[str, float]:
        """Return the volume's wanted files, each with how long after its name's time it may run."""

        def taken(paths: list[str], reach_s: float) -> dict[str, float]:
            return {path: reach_s for path in paths if wanted.takes(path, reach_s)}

        ifms = self._under(volume, "DATA/LEVEL1A/CLOSED_LOOP/IFMS")
        ifms += self._under(volume, f"{CALIBRATION}/IFMS/MET")
        files = taken([*filter(selection.is_ifms_input, ifms)], selection.IFMS_REACH_S)
        if not any(map(selection.is_level1a_doppler, files)):
            tables = self._under(volume, "DATA/LEVEL02/CLOSED_LOOP/IFMS")
            files |= taken(selection.with_labels(tables), selection.IFMS_REACH_S)
        for path, reach_s in (
            ("DATA/LEVEL1A/CLOSED_LOOP/DSN", selection.DSN_REACH_S),
            ("ODF", selection.DSN_REACH_S),
            *((folder, selection.MEDIA_REACH_S) for folder in _NASA_MEDIA),
            *((f"{CALIBRATION}/DSN/{m}", selection.MEDIA_REACH_S) for m in ("ION", "TRO", "MET")),
        ):
            files |= taken([*filter(selection.is_data, self._under(volume, path))], reach_s)
        return files

    def kernels(self, volume: str) -> list[str]:
        paths = (p for name in KERNEL_FOLDERS for p in self._under(volume, f"{SPICE}/{name}"))
        return [p for p in paths if selection.is_data(p) and not name_of(p).endswith(".BC")]
