"""Choosing the kernels and Klobuchar files of passes."""

from collections import defaultdict
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path

from skyfreq.ancillary.kernel_catalogue import KernelCatalogue
from skyfreq.ancillary.kernel_choice import KernelChooser, listed_choosers
from skyfreq.ancillary.model import Ancillary, NotOnDisk, Wanted
from skyfreq.bundle import Station
from skyfreq.constants import DAY_S
from skyfreq.dates import moment
from skyfreq.errors import InputError, Note
from skyfreq.formats.klobuchar import KINDS, kind_of
from skyfreq.formats.text import content_sha256
from skyfreq.passes.identify import scan
from skyfreq.passes.model import Pass
from skyfreq.receivers.records import KLOBUCHAR, InputFile
from skyfreq.settings.model import Settings
from skyfreq.storage.file_cache import FileCache

ABSENT_ORBIT = "absent orbit"


def needs_klobuchar(the_pass: Pass) -> bool:
    """Whether some table of the pass can have no plasma correction without it."""
    choices = the_pass.choices
    if choices.ionosphere != "klobuchar" or choices.predict == "none":
        return False
    return choices.mode != "gravity" or not all(
        any(
            other.first.band != own.first.band
            and other.first.period_s == own.first.period_s
            and other.first.link == own.first.link
            and other.first.uplink_band == own.first.uplink_band
            and other.first.transmitter == own.first.transmitter
            and other.first.start_s <= own.stop_s
            and own.first.start_s <= other.stop_s
            for other in the_pass.recordings
        )
        for own in the_pass.recordings
    )


def klobuchar_name(day: int) -> str:
    return f"CGIM{moment(day * DAY_S):%j0.%y}N"


class AncillaryStore:
    """What is on disk now. `cache_folder` None: remember nothing."""

    def __init__(self, settings: Settings, cache_folder: Path | None, code_version: str) -> None:
        self._settings = settings
        self._caches = {
            name: FileCache(cache_folder and cache_folder / f"{name}.json", code_version)
            for name in ("kernels", "kernel_hashes", "klobuchar")
        }

    @cached_property
    def chooser(self) -> KernelChooser:
        settings, hashes = self._settings, self._caches["kernel_hashes"]
        catalogue = KernelCatalogue(settings.kernels, settings.results, self._caches["kernels"])
        return KernelChooser(catalogue, cache(lambda path: str(hashes.get(path, content_sha256))))

    @cached_property
    def _listed_choosers(self) -> list[KernelChooser]:
        return listed_choosers(self.chooser.catalogue)

    @cached_property
    def kernel_folder(self) -> str:
        """Where fetched kernels land; empty if the config names only files."""
        roots = self._settings.kernels
        return next((r for r in roots if Path(r).is_dir() or not Path(r).exists()), "")

    @cached_property
    def _klobuchar_by_day(self) -> dict[int, list[InputFile]]:
        by_day = defaultdict(list)
        for file in scan([self._settings.klobuchar], self._settings, self._caches["klobuchar"]):
            if file.kind == KLOBUCHAR:
                by_day[int(file.start_s // DAY_S)].append(file)
        return by_day

    def station_itrf_m(self, station: Station, time_s: float) -> list[float]:
        return self.chooser.station_itrf_m(station, time_s)

    def klobuchar_for(self, the_pass: Pass, day: int) -> InputFile | None:
        """Final over rapid over predicted."""
        among_inputs = [file for file in the_pass.klobuchar if file.start_s == day * DAY_S]
        files = self._klobuchar_by_day.get(day, []) + among_inputs
        return max(files, key=lambda f: (klobuchar_rank(f.name), not f.problem), default=None)

    def wanted(self, the_pass: Pass, local: Ancillary | None = None) -> Wanted:
        """What the pass has to fetch. `local` is the result of `choose`, if that is at hand."""
        if not self._settings.fetch:
            return Wanted()
        wanted = self._wanted_kernels(the_pass, local)
        if needs_klobuchar(the_pass):
            days = range(int(the_pass.start_s // DAY_S), the_pass.days.stop)
            missing = [day for day in days if not self.klobuchar_for(the_pass, day)]
            wanted.klobuchar = [klobuchar_name(day) for day in missing]
        return wanted

    def _wanted_kernels(self, the_pass: Pass, local: Ancillary | None) -> Wanted:
        name = the_pass.mission.meta_kernel
        if the_pass.choices.predict != "spice" or not (name and self.kernel_folder):
            return Wanted()
        with suppress(NotOnDisk):
            local = local or self.chooser.choose(the_pass)
        if name not in self.chooser.catalogue.operational:
            return Wanted(meta_kernel="" if local else name)
        winners = (chooser.absent_winners(the_pass, local) for chooser in self._listed_choosers)
        return next((wanted for wanted in winners if wanted.kernels), Wanted())

    def kernels_for(self, the_pass: Pass) -> Ancillary:
        name, may_fetch = the_pass.mission.meta_kernel, self._settings.fetch and self.kernel_folder
        try:
            ancillary = self.chooser.choose(the_pass)
        except NotOnDisk as error:
            if not (may_fetch and name):
                raise
            raise NotOnDisk(f"{error} Or see if 'skyfreq update' finds a newer {name}.") from None
        if self._listed_choosers and not may_fetch:
            for kernel in self._listed_choosers[0].absent_winners(the_pass, ancillary).kernels:
                if kernel.role == "orbit":
                    text = (
                        f"{name} lists {kernel.name}, which is not among the kernels, so another "
                        "orbit is used. Add it, or set fetch: true and name a kernels folder."
                    )
                    ancillary.notes.append(Note(ABSENT_ORBIT, text, True))
        return ancillary

    def choose(self, the_pass: Pass) -> Ancillary:
        choices = the_pass.choices
        ancillary = self.kernels_for(the_pass) if choices.predict == "spice" else Ancillary()
        if choices.predict == "none" or choices.ionosphere != "klobuchar":
            return ancillary
        for day in the_pass.days:
            if file := self.klobuchar_for(the_pass, day):
                if file.problem:
                    raise InputError(file.problem)
                ancillary.klobuchar.append(file)
                if (kind := kind_of(file.name)) != "final":
                    text = f"{file.name} holds {kind} Klobuchar coefficients, not final ones."
                    ancillary.notes.append(Note("fallback ionosphere", text, True))
            elif day >= the_pass.start_s // DAY_S and needs_klobuchar(the_pass):
                raise NotOnDisk(
                    f"no Klobuchar file for {moment(day * DAY_S):%Y-%m-%d}. Add "
                    f"{klobuchar_name(day)} to {self._settings.klobuchar}/, or set "
                    "ionosphere: none."
                )
        return ancillary

    def save_caches(self) -> None:
        for file_cache in self._caches.values():
            file_cache.save()


def klobuchar_rank(name: str) -> tuple[int, bool]:
    return KINDS.index(kind_of(name)), "_P2" not in name.upper()
