"""Kernels that lose to a chosen one for no good reason."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cache

from skyfreq.ancillary.kernel_catalogue import (
    ESA_VERSION,
    KernelCatalogue,
    KernelFile,
    natural_rank,
)
from skyfreq.ancillary.kernel_names import assumed_segments, series_of
from skyfreq.ancillary.rivals import RIVAL_KERNEL, RIVAL_ORBIT, InProject, is_former, told_apart
from skyfreq.bundle import Mission
from skyfreq.errors import Note

Span = tuple[float, float]


class RivalKernels:
    def __init__(
        self, catalogue: KernelCatalogue, sha256: Callable[[str], str], in_project: InProject
    ) -> None:
        self._catalogue, self._sha256, self._in_project = catalogue, sha256, in_project
        own = [k for k in catalogue.ranked if not k.damage and k not in catalogue.built_in]
        self._by_path = {kernel.path: kernel for kernel in own}
        self._place = {kernel.path: index for index, kernel in enumerate(own)}
        self._alike: dict[object, list[KernelFile]] = defaultdict(list)
        for kernel in own:
            for key in _likenesses(kernel):
                self._alike[key].append(kernel)
        self._unversioned = [
            kernel
            for kernel in own
            if any(segment.body < 0 for segment in kernel.segments)
            and not (ESA_VERSION.search(kernel.name) or kernel.name.lower() in catalogue.ordered)
        ]
        self._equals = cache(self._equals_of)

    def notes(
        self, roles: Mapping[str, str], mission: Mission, far: Span, ground: Span
    ) -> Iterator[Note]:
        """`roles` has the chosen kernels, by path."""
        for path in sorted(roles.keys() & self._place.keys(), key=self._place.__getitem__):
            winner, is_orbit = self._by_path[path], roles[path] == "orbit"
            unranked = self._unranked(winner, mission) if is_orbit else []
            others = self._equals(path) + [k for k in unranked if k.path not in roles]
            span = far if roles[path] in ("orbit", "reference body") else ground
            for other in {kernel.path: kernel for kernel in others}.values():
                if (
                    (other.path not in roles or self._place[other.path] < self._place[path])
                    and _overlap(winner, other, span, mission.naif_id if is_orbit else None)
                    and self._sha256(other.path) != self._sha256(path)
                ):
                    loser, used = told_apart([other.path, path], self._in_project)
                    text = (
                        f"{loser} is passed over for {used}. To settle which counts, name "
                        "both under kernels in the config, the better one last."
                    )
                    yield Note(RIVAL_ORBIT if is_orbit else RIVAL_KERNEL, text, True)

    def _equals_of(self, path: str) -> list[KernelFile]:
        winner, catalogue = self._by_path[path], self._catalogue
        if path in catalogue.singled_out:
            return []
        name = winner.name.lower()
        return [
            other
            for key in _likenesses(winner)
            for other in self._alike[key]
            if other.path != path
            # A meta-kernel that goes by names cannot tell namesakes apart.
            and (other.name.lower() == name or name not in catalogue.ordered)
            and not _are_neighbours(winner, other)
            and not (is_former(other.path) and not is_former(path))  # it was put aside
        ]

    def _unranked(self, winner: KernelFile, mission: Mission) -> list[KernelFile]:
        """A user's own orbit has no version to compare with ESA's, and must not lose unnoticed."""
        return [
            kernel
            for kernel in self._unversioned
            if not kernel.name.upper().startswith(tuple(mission.planned_orbits))
            and series_of(kernel.name) != series_of(winner.name)
        ]


def _likenesses(kernel: KernelFile) -> list[object]:
    """Its name, and for a binary kernel its rank."""
    by_rank = [(kernel.kind, natural_rank(kernel))] if kernel.segments else []
    return [kernel.name.lower(), *by_rank]


def _are_neighbours(one: KernelFile, other: KernelFile) -> bool:
    """Files of one delivery that are named for different months overlap by some hours."""
    first, second = assumed_segments(one.name), assumed_segments(other.name)
    return bool(first and second) and first[0].start_tdb_s != second[0].start_tdb_s


def _overlap(one: KernelFile, other: KernelFile, span: Span, body: int | None) -> bool:
    """Whether both hold the body, or any one body, at some time of the span."""
    mine, theirs = (
        [s for s in kernel.segments if s.start_tdb_s < span[1] and span[0] < s.end_tdb_s]
        for kernel in (one, other)
    )
    return not one.segments or any(
        a.body == b.body and a.start_tdb_s < b.end_tdb_s and b.start_tdb_s < a.end_tdb_s
        for a in mine
        for b in theirs
        if body in (None, a.body)
    )
