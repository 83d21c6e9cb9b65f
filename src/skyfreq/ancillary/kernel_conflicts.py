"""Warnings about kernels that differ from a chosen one, and lost only by a tie-break.

Names do not settle two orbits of one issue or of different series, nor two on whose order the
meta-kernels disagree. Their states are then compared over the pass, and a difference from 1 cm or
0.01 mHz on gives a warning. Other kernels of one name or rank are compared too: binary ones by
their states, and text ones by their values.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from skyfreq.ancillary.conflicts import InProject, is_former, told_apart
from skyfreq.ancillary.kernel_catalogue import KernelCatalogue
from skyfreq.ancillary.kernel_choice import spans
from skyfreq.ancillary.kernel_file import KernelFile
from skyfreq.ancillary.kernel_names import assumed_segments, issue_of, natural_rank
from skyfreq.ancillary.model import Ancillary, Kernel
from skyfreq.errors import InputError, Note, Topic
from skyfreq.files import digest
from skyfreq.formats import text_kernel
from skyfreq.formats.text import read_text
from skyfreq.passes.model import Pass
from skyfreq.storage.file_cache import FileCache

Span = tuple[float, float]
_SAME_M, _SAME_M_S = 0.01, 2e-7  # the speed makes 0.01 mHz
_TWO_WAY_X_MHZ_PER_M_S = 56_000
_EARTH_SPIN_RAD_S = 7.292115e-5


class KernelConflicts:
    def __init__(
        self,
        catalogue: KernelCatalogue,
        sha256: Callable[[str], str],
        in_project: InProject,
        remembered: FileCache,
    ) -> None:
        self._catalogue, self._sha256, self._in_project = catalogue, sha256, in_project
        self._remembered = remembered
        own = [k for k in catalogue.ranked if not k.damage and k not in catalogue.built_in]
        self._by_path = {kernel.path: kernel for kernel in own}
        self._place = {kernel.path: index for index, kernel in enumerate(own)}
        self._issues = {kernel.path: issue_of(kernel.name) for kernel in own}
        self._alike: dict[object, list[KernelFile]] = defaultdict(list)
        for kernel in own:
            for key in _likenesses(kernel):
                self._alike[key].append(kernel)
        self._alternatives = cache(self._alternatives_to)

    def notes(self, the_pass: Pass, ancillary: Ancillary) -> Iterator[Note]:
        roles = {kernel.path: kernel.role for kernel in ancillary.kernels}
        reception, _, ground = spans(the_pass)
        for path in sorted(roles.keys() & self._place.keys(), key=self._place.__getitem__):
            winner, is_orbit = self._by_path[path], roles[path] == "orbit"
            is_far = roles[path] in ("orbit", "reference body")
            span = ancillary.orbit_span_tdb_s if is_far else ground
            for other in self._alternatives(path):
                shared = _shared(
                    winner, other, span, the_pass.mission.naif_id if is_orbit else None
                )
                if (
                    (other.path not in roles or self._place[other.path] < self._place[path])
                    and (shared or not winner.segments)
                    and self._sha256(other.path) != self._sha256(path)
                    and (size := self._size(winner, other, ancillary.kernels, shared, reception))
                ):
                    loser, used = told_apart([other.path, path], self._in_project)
                    text = (
                        f"{loser} is passed over for {used}. {size} To settle which counts, name "
                        "the better one last under kernels in the config, or the other under "
                        "refused_kernels."
                    )
                    topic = Topic.CONFLICTING_ORBIT if is_orbit else Topic.CONFLICTING_KERNEL
                    yield Note(topic, text, True)

    def _size(
        self,
        winner: KernelFile,
        other: KernelFile,
        chosen: Sequence[Kernel],
        shared: list[tuple[int, Span]],
        reception: Span,
    ) -> str:
        """Say in words how much two kernels differ, or return "" if the pass would not notice."""

        def measure(_: str) -> str:
            if winner.segments:
                return _state_difference(chosen, other, shared, reception)
            one, two = (text_kernel.variables(k.path, read_text(k.path)) for k in (winner, other))
            return "" if one == two else "Their values differ."

        about = digest([self._sha256(winner.path), [k.sha256 for k in chosen], shared, reception])
        return str(self._remembered.get(other.path, measure, about))

    def _alternatives_to(self, path: str) -> list[KernelFile]:
        winner = self._by_path[path]
        if path in self._catalogue.singled_out:
            return []
        alike = {k.path: k for key in _likenesses(winner) for k in self._alike[key]}
        return [k for k in alike.values() if k.path != path and not self._is_settled(winner, k)]

    def _is_settled(self, winner: KernelFile, other: KernelFile) -> bool:
        if is_former(other.path) and not is_former(winner.path):  # it was put aside
            return True
        names = winner.name.lower(), other.name.lower()
        if names[0] == names[1]:  # not even by a meta-kernel, which goes by names
            return False
        if names[0] in self._catalogue.named:
            return True
        if (is_confirmed := self._catalogue.meta_order.confirms(*names)) is not None:
            return is_confirmed
        ours, theirs = self._issues[winner.path], self._issues[other.path]
        if theirs.is_planned and not ours.is_planned:
            return True
        return ours.series == theirs.series and (
            ours.version != theirs.version
            or (names[0] in self._catalogue.listed and names[1] not in self._catalogue.listed)
            or _are_neighbours(winner, other)
        )


def _state_difference(
    chosen: Sequence[Kernel], other: KernelFile, shared: list[tuple[int, Span]], reception: Span
) -> str:
    from skyfreq.ancillary.kernel_differences import largest_difference

    try:
        position_m, speed_m_s = largest_difference(chosen, other, shared, reception)
    except InputError:
        return "They cannot be compared with the kernels of this pass."
    if position_m < _SAME_M and speed_m_s < _SAME_M_S:
        return ""
    return (
        f"Over the pass they differ by up to {_rounded(position_m)} m and "
        f"{_rounded(1000 * speed_m_s)} mm/s, which is at most "
        f"{_rounded(_TWO_WAY_X_MHZ_PER_M_S * speed_m_s)} mHz in two-way X band."
    )


def size_of_station_offset(offset_m: float) -> str:
    """Say in words how far a station's offset can move the prediction, as the Earth turns."""
    size_mhz = _TWO_WAY_X_MHZ_PER_M_S * _EARTH_SPIN_RAD_S * offset_m
    return f"up to {_rounded(size_mhz)} mHz in two-way X band"


def _rounded(value: float) -> str:
    """Write a value to two digits.

    Warnings are part of a pass's basis, so they must not show a processor's last digits.
    """
    return f"{float(f'{value:.2g}'):.3f}".rstrip("0").rstrip(".")


def _likenesses(kernel: KernelFile) -> list[object]:
    """Return the keys by which kernels can conflict with each other.

    These are the kernel's name and the spacecraft that it holds, or for another binary kernel its
    rank.
    """
    craft = sorted({segment.body for segment in kernel.segments if segment.body < 0})
    by_rank = [(kernel.kind, natural_rank(kernel.name, kernel.segments))] if kernel.segments else []
    return [kernel.name.lower(), *(craft or by_rank)]


def _are_neighbours(one: KernelFile, other: KernelFile) -> bool:
    """Return whether the kernels are named for different months, which overlap by some hours."""
    first, second = assumed_segments(one.name), assumed_segments(other.name)
    return bool(first and second) and first[0].start_tdb_s != second[0].start_tdb_s


def _shared(
    one: KernelFile, other: KernelFile, span: Span, body: int | None
) -> list[tuple[int, Span]]:
    """Return the parts of the span in which both kernels hold the body, or any one body."""
    mine, theirs = (
        [s for s in kernel.segments if s.start_tdb_s < span[1] and span[0] < s.end_tdb_s]
        for kernel in (one, other)
    )
    parts = (
        (a.body, max(a.start_tdb_s, b.start_tdb_s, span[0]), min(a.end_tdb_s, b.end_tdb_s, span[1]))
        for a in mine
        for b in theirs
        if a.body == b.body and body in (None, a.body)
    )
    return [(held, (start_s, end_s)) for held, start_s, end_s in parts if start_s < end_s]
