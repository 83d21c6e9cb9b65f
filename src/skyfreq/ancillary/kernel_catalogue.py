"""The kernels at hand, in the order in which SPICE should load them."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from pathlib import Path

from skyfreq.ancillary.conflicts import is_former
from skyfreq.ancillary.kernel_file import (
    BINARY_ENDINGS,
    LEAP_SECONDS,
    META,
    ORBIT,
    ORIENTATION,
    KernelFile,
    examine,
    identified,
)
from skyfreq.ancillary.kernel_names import assumed_segments, is_refused, natural_rank, series_of
from skyfreq.ancillary.meta_order import MetaOrder
from skyfreq.bundle import built_in_kernels, missions, stations
from skyfreq.errors import InputError
from skyfreq.files import base_name
from skyfreq.formats.text import read_head, unpacked_name
from skyfreq.storage.file_cache import FileCache, gone_link, require_links, walk


class KernelCatalogue:
    """The kernels at hand, ranked from the one that loses every overlap to the one that wins all.

    The built-in kernels come first, then those in folders, then those that the config names singly
    or through a meta-kernel, in that order. A forecast of Earth orientation loses to all.
    `with_absent` also has what the missions' meta-kernels list and the disk lacks. A kernel whose
    name fits one of `refused` is in neither.
    """

    def __init__(
        self,
        roots: Sequence[str],
        results: str,
        cache: FileCache,
        sha256: Callable[[str], str],
        refused: Sequence[str] = (),
    ) -> None:
        self._cache, self._sha256, self.refused = cache, sha256, refused
        folders = self._folders = [root for root in roots if Path(root).is_dir()]
        found = [
            self._examined(p)
            for p in self.allowed(walk(folders, results))
            if not _is_unpacked_too(p)
        ]
        self.doubts: list[str] = []  # why a better kernel than the chosen one may exist
        self._by_name = _by_name(kernel.path for kernel in found)
        self.singled_out: set[str] = set()  # the paths that the config or its meta-kernels give
        self.own_choice: set[str] = set()  # named by the user, and not by a mission's list
        metas = {k.path: k for k in found if k.kind == META}
        self.meta_order = MetaOrder({path: kernel.listed for path, kernel in metas.items()})
        in_force = [metas[path] for path in self.meta_order.in_force]
        # Of two copies, the first counts: that is the one which `skyfreq update` refreshes.
        self.operational = {k.name.upper(): k for k in in_force[::-1] if _is_operational(k.name)}
        self.meta_kernels = [k for k in in_force if self.operational.get(k.name.upper(), k) is k]
        paths = [path for k in self.operational.values() for path in self.allowed(k.listed)]
        names = {base_name(path).lower(): base_name(path) for path in paths}
        absent = (_absent(name) for key, name in names.items() if key not in self._by_name)
        ranked = sorted(
            self._untied(found) + [kernel for kernel in absent if kernel.segments],
            key=lambda kernel: (
                natural_rank(kernel.name, kernel.segments),
                kernel.name.lower() in names,
            ),
        )
        for meta_kernel in self.meta_kernels:
            ranked = _reordered(ranked, meta_kernel.listed)
        # The names of the kernels that those meta-kernels list, and of those that the config gives.
        self.listed = {base_name(p).lower() for k in self.meta_kernels for p in k.listed}
        self.named: set[str] = set()
        for root in self.allowed(roots):
            if Path(root).is_file():
                named = self._named(self._examined(root))
                self.named.update(kernel.name.lower() for kernel in named)
                if not _is_operational(base_name(root)):
                    self.own_choice.update(kernel.path for kernel in named)
                real_paths = {Path(kernel.path).resolve() for kernel in named}
                ranked = [k for k in ranked if Path(k.path).resolve() not in real_paths] + named
        self.damaged = {kernel.path: kernel.damage for kernel in ranked if kernel.damage}
        self.doubts += _unreadable(ranked)
        self.built_in = [self._examined(path) for path in self.allowed(built_in_kernels())]
        ranked.sort(key=_is_preferred)
        at_hand = {kernel.name.lower() for kernel in ranked if not kernel.is_absent}
        ranked = [k for k in ranked if not (k.is_absent and k.name.lower() in at_hand)]
        self.with_absent = self.built_in + [k for k in ranked if k.kind not in ("", META)]
        self.with_absent.sort(key=lambda kernel: not kernel.is_orientation_forecast)
        self.ranked = [kernel for kernel in self.with_absent if not kernel.is_absent]

    def above(self, folders: Sequence[str]) -> "KernelCatalogue":
        """Return a catalogue that also has a volume's kernels, which lose to the user's.

        The volume's leap seconds and Earth orientation lose to the built-in ones too, which are
        later.
        """
        paths = [path for path in self.allowed(walk(folders)) if not _is_unpacked_too(path)]
        examined = self._untied([*map(self._examined, paths)])
        found = [kernel for kernel in examined if kernel.kind not in ("", META)]
        found.sort(key=lambda kernel: natural_rank(kernel.name, kernel.segments))
        places = {k.path: 0 if k.kind in (LEAP_SECONDS, ORIENTATION) else 2 for k in found}
        places |= {kernel.path: 1 for kernel in self.built_in}
        both = copy(self)
        both.with_absent = both.ranked = sorted(
            found + [kernel for kernel in self.ranked if places.get(kernel.path, 1) == 1],
            key=lambda k: (not k.is_orientation_forecast, _is_preferred(k), places.get(k.path, 3)),
        )
        both.damaged = self.damaged | {k.path: k.damage for k in found if k.damage}
        both.doubts = self.doubts + _unreadable(examined)
        return both

    def allowed(self, paths: Iterable[str]) -> list[str]:
        return [path for path in paths if not is_refused(path, self.refused)]

    def _examined(self, path: str) -> KernelFile:
        kernel: KernelFile = self._cache.get(path, examine)
        # Whether a file may be read depends on who asks, which no stamp of the file tells.
        is_doubtful = kernel.damage or not os.access(path, os.R_OK)
        return identified(examine(path) if is_doubtful else kernel)

    def _untied(self, kernels: list[KernelFile]) -> list[KernelFile]:
        """Sort kernels to break ties, best last. The names of their folders play no part."""

        def rank(kernel: KernelFile) -> tuple[bool, int, str, bool]:
            holds = [Path(kernel.path).is_relative_to(folder) for folder in self._folders]
            root = holds.index(True) if True in holds else -1
            return not is_former(kernel.path), root, kernel.name.lower(), not kernel.damage

        ranks = {k.path: rank(k) for k in kernels}
        counts = Counter(ranks.values())
        tied = {k.path for k in kernels if counts[ranks[k.path]] > 1 and k.kind and not k.damage}
        return sorted(
            kernels, key=lambda k: (ranks[k.path], self._sha256(k.path) if k.path in tied else "")
        )

    def _named(self, kernel: KernelFile) -> list[KernelFile]:
        if kernel.kind != META:
            if not kernel.kind and kernel.damage:
                raise InputError(kernel.damage)
            if not kernel.kind and not re.search(r"KPL/|DA[FS]/|\\begin", read_head(kernel.path)):
                self.doubts.append(f"{kernel.name} is no SPICE kernel. Take it off kernels.")
            self.singled_out.add(kernel.path)
            return [kernel]
        self.meta_kernels.append(kernel)
        if _is_operational(kernel.name):
            self.operational[kernel.name.upper()] = kernel
        folder = Path(kernel.path).parent
        is_mirror = folder.resolve().name.lower() == "mk"
        tree = str(folder / "..") if is_mirror else str(folder)
        nearby: dict[str, list[str]] | None = None
        named: dict[str, KernelFile] = {}
        lacking = []
        for listed in self.allowed(kernel.listed):
            places = (Path(listed), folder / listed)
            paths = [str(place) for place in places if _is_file(place)][:1]
            self.singled_out.update(paths)
            if not paths:  # another machine's path, or another letter case
                for cause in filter(None, (gone_link(str(place)) for place in places)):
                    raise InputError(cause)
                if nearby is None:
                    require_links([tree] if is_mirror else [])
                    nearby = _by_name(walk([tree])) | self._by_name
                paths = nearby.get(base_name(listed).lower(), [])
            entries = self._untied([self._examined(path) for path in paths])
            for entry in entries or [_absent(base_name(listed))]:
                if paths or (entry.segments and _is_operational(kernel.name)):
                    named.pop(entry.path, None)  # of a kernel named twice, the last place counts
                    named[entry.path] = entry
                elif listed.lower().endswith(BINARY_ENDINGS) and not _is_operational(kernel.name):
                    lacking.append(base_name(listed))
        if lacking:
            more = f" and {len(lacking) - 3} more" if len(lacking) > 3 else ""
            self.doubts.append(
                f"{kernel.name} lists {', '.join(lacking[-3:])}{more}, not found on disk, and an "
                "older kernel may stand in. Add what is missing, or take it off the list."
            )
        return list(named.values())


def _unreadable(kernels: Iterable[KernelFile]) -> list[str]:
    return [
        f"{k.name} is unreadable, and an older kernel may stand in. Get it again, or delete it. "
        f"The cause{k.damage.removeprefix(k.path)}"
        for k in kernels
        if k.may_cover_more
    ]


def _is_preferred(kernel: KernelFile) -> bool:
    """Return whether this is a station's own kernel, which wins wherever it lies."""
    prefixes = tuple(filter(None, (station.preferred_kernel for station in stations().values())))
    return kernel.name.lower().startswith(prefixes)


def _by_name(paths: Iterable[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for path in paths:
        found.setdefault(base_name(path).lower(), []).append(path)
    return found


def _is_unpacked_too(path: str) -> bool:
    return (plain := unpacked_name(path)) != path and _is_file(Path(plain))


def _absent(name: str) -> KernelFile:
    return KernelFile(
        f"(listed)/{name}", ORBIT, assumed_segments(name, to_fetch=True), is_absent=True
    )


def _is_operational(name: str) -> bool:
    return any(name.upper() == mission.meta_kernel for mission in missions().values())


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False


def _reordered(ranked: list[KernelFile], listed: Sequence[str]) -> list[KernelFile]:
    """Put the listed kernels in the list's order; the others keep their places."""
    position = {base_name(path).lower(): index for index, path in enumerate(listed)}
    mine = [kernel for kernel in ranked if kernel.name.lower() in position]
    in_order = iter(sorted(mine, key=lambda kernel: position[kernel.name.lower()]))
    traded = [next(in_order) if kernel.name.lower() in position else kernel for kernel in ranked]
    # The trade must not carry a listed kernel past another version of itself.
    before, after = ({k.path: index for index, k in enumerate(ks)} for ks in (ranked, traded))
    versions = {series_of(k.name): k.path for k in traded if k.name.lower() in position}

    def place(kernel: KernelFile) -> float:
        own, other = kernel.path, versions.get(series_of(kernel.name))
        if other is None or kernel.name.lower() in position:
            return after[own]
        if before[own] < before[other]:
            return min(after[own], after[other] - 0.5)
        return max(after[own], after[other] + 0.5)

    return sorted(traded, key=place)
