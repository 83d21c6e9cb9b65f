"""Which planetary ephemerides do not suit an orbit, whatever their place in the order."""

from collections.abc import Iterable, Sequence

from skyfreq.ancillary.kernel_catalogue import KernelCatalogue
from skyfreq.ancillary.kernel_file import KernelFile
from skyfreq.ancillary.kernel_names import is_planetary, issue_of
from skyfreq.bundle import Mission
from skyfreq.files import base_name
from skyfreq.geometry import naif

Span = tuple[float, float]
_LAST_PLANET_OR_MOON = 999


class Ephemerides:
    """The planetary ephemerides at hand, and which of them suit an orbit.

    An orbit around a planet moves with that planet, so it wants the best ephemeris. One around the
    Sun was fitted to the Earth of one ephemeris, that of the mission's meta-kernel.
    """

    def __init__(self, catalogue: KernelCatalogue, kernels: Sequence[KernelFile]) -> None:
        self._own_choice = catalogue.own_choice
        self._kernels = [kernel for kernel in kernels if is_planetary(kernel.segments)]
        self._issues = {kernel.path: issue_of(kernel.name) for kernel in self._kernels}
        self._listed: dict[str, list[KernelFile]] = {}
        for name, meta_kernel in catalogue.operational.items():
            names = {base_name(path).lower() for path in meta_kernel.listed}
            self._listed[name] = [k for k in self._kernels if k.name.lower() in names]

    def unsuited(self, mission: Mission, centres: Iterable[int], span: Span) -> set[str]:
        """Return the paths of ephemerides that a better one replaces for this orbit and span."""
        fitted = self._listed.get(mission.meta_kernel, [])
        if all(c not in (naif.BARYCENTRE, naif.SUN) and c <= _LAST_PLANET_OR_MOON for c in centres):
            losers = self._outdated(self._kernels, span)
        elif fitted:
            others = (kernel for kernel in self._kernels if kernel not in fitted)
            losers = [k for k in others if any(_replaces(own, k, span) for own in fitted)]
        else:  # what was fetched for another mission says nothing of this orbit
            losers = self._outdated([k for ks in self._listed.values() for k in ks], span)
        return {kernel.path for kernel in losers} - self._own_choice

    def _outdated(self, kernels: Sequence[KernelFile], span: Span) -> list[KernelFile]:
        def is_later(one: KernelFile, other: KernelFile) -> bool:
            new, old = self._issues[one.path], self._issues[other.path]
            return new.series == old.series and new.version > old.version

        return [
            kernel
            for kernel in kernels
            if any(is_later(k, kernel) and _replaces(k, kernel, span) for k in self._kernels)
        ]


def _replaces(one: KernelFile, other: KernelFile, span: Span) -> bool:
    held = {s.body for s in one.segments if s.start_tdb_s <= span[0] and span[1] <= s.end_tdb_s}
    return held >= {segment.body for segment in other.segments} & naif.GM_KM3_S2.keys()
