"""Fetching a mission's meta-kernel, and from its list the kernels of a pass.

The meta-kernel lands in mk/ of the first kernels folder, and the kernels in spk/. Only the families
of resources/kernel_names.toml are fetched. A server may spell a name in another case than its list
does, or have moved the file to former_versions/, so each of these is tried.
"""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from skyfreq.ancillary import kernel_file as kinds
from skyfreq.ancillary.fetch.client import MAX_KERNEL_BYTES, Client, Source, turn_for
from skyfreq.ancillary.kernel_names import assumed_segments
from skyfreq.ancillary.model import FetchError
from skyfreq.ancillary.store import AncillaryStore
from skyfreq.bundle import Mission
from skyfreq.errors import InputError
from skyfreq.files import base_name, sha256_of, write_atomically
from skyfreq.formats.text import read_text
from skyfreq.passes.model import Pass

_MAX_META_KERNEL_BYTES = 4 * 2**20


def fetch_for(the_pass: Pass, client: Client, survey: Callable[[], AncillaryStore]) -> None:
    """Fetch the kernels that the pass lacks.

    A file's real coverage may differ from what its name says, so each round chooses anew.
    """
    mission, fetched = the_pass.mission, set()
    while (wanted := (on_disk := survey()).wanted(the_pass)).kernel_names:
        folder = Path(on_disk.kernel_folder)
        for name in wanted.kernel_names:
            is_meta = name == wanted.meta_kernel
            target = folder / ("mk" if is_meta else "spk") / name
            if name in fetched:
                raise FetchError(f"{target} is in the way of the kernel of that name. Remove it.")
            fetched.add(name)
            with turn_for(name):
                if target.exists():
                    continue
                if is_meta:
                    fetch_meta_kernel(mission, client, target)
                else:
                    _fetch_kernel(mission, client, target)
    on_disk.save_caches()


def fetch_meta_kernel(mission: Mission, client: Client, target: Path) -> None:
    """Fetch the mission's meta-kernel.

    A copy that this replaces goes to former_versions/ beside it.
    """

    def check_and_keep(new: Path) -> None:
        _check_meta_kernel(mission, new)
        if target.exists() and (old := sha256_of(target)) != sha256_of(new):
            kept = target.parent / "former_versions" / f"{target.stem}_{old[:12]}{target.suffix}"
            write_atomically(kept, target.read_bytes())

    name = mission.meta_kernel
    sources = [
        Source(f"mk/{spelling}", target, check_and_keep, _MAX_META_KERNEL_BYTES)
        for spelling in _spellings(name)
    ]
    client.get(name, mission.code.lower(), sources, f"put the kernels into {target.parents[1]}/")


def _fetch_kernel(mission: Mission, client: Client, target: Path) -> None:
    check = partial(_check_kernel, target.name)
    sources = [
        Source(f"{folder}/{spelling}", target, check, MAX_KERNEL_BYTES)
        for folder in ("spk", "spk/former_versions")
        for spelling in _spellings(target.name)
    ]
    client.get(target.name, mission.code.lower(), sources, f"put it into {target.parent}/")


def _spellings(name: str) -> list[str]:
    return list(dict.fromkeys([name, name.upper(), name.lower()]))


def _check_kernel(name: str, path: Path) -> None:
    kernel = kinds.examine(str(path))
    if kernel.damage or kernel.kind != kinds.ORBIT:
        raise InputError(kernel.damage or "it is not an orbit kernel")
    craft = {segment.body for segment in assumed_segments(name) if segment.body < 0}
    if craft - {segment.body for segment in kernel.segments}:
        raise InputError("it holds another spacecraft")


def _check_meta_kernel(mission: Mission, path: Path) -> None:
    kernel = kinds.examine(str(path))
    if kernel.kind != kinds.META:
        raise InputError("it is not a meta-kernel")
    if ")" not in re.sub("'.*?'", "", read_text(path).rpartition("KERNELS_TO_LOAD")[2]):
        raise InputError("its list is cut off")
    segments = (s for listed in kernel.listed for s in assumed_segments(base_name(listed)))
    if not any(segment.body == mission.naif_id for segment in segments):
        raise InputError(f"it lists no orbit of {mission.name}")
