"""Loading the user's kernels. An OEM becomes an SPK here, in memory and a temporary folder."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from functools import lru_cache

from skyfreq.formats.oem import is_oem
from skyfreq.formats.text import read_head, read_text
from skyfreq.geometry import pool
from skyfreq.geometry.coverage import read_coverage
from skyfreq.geometry.naif import Segment
from skyfreq.geometry.spk_writer import spk_of
from skyfreq.orbits.oem_orbit import KEPT_ORBITS, naif_id, read_orbit, stamp


def loaded(paths: Sequence[str], text_paths: Iterable[str] = ()) -> AbstractContextManager[None]:
    """Load kernels and OEMs as `pool.loaded` does. Those in `text_paths` are decoded first."""
    stand_ins: dict[str, str | bytes] = {path: read_text(path) for path in text_paths}
    for path in paths:
        if path not in stand_ins and is_oem(read_head(path)):
            stand_ins[path] = _spk(path, stamp(path), *map(naif_id, read_orbit(path).objects))
    return pool.loaded(paths, stand_ins)


@lru_cache(maxsize=KEPT_ORBITS)
def _spk(path: str, _stamp: str, *_naif_ids: int) -> bytes:
    return spk_of(read_orbit(path).identified())


def segments_of(path: str) -> list[Segment]:
    """Return what an SPK or an OEM covers. Any other kernel covers nothing."""
    head = read_head(path)
    if is_oem(head):
        return [arc.segment for arc in read_orbit(path).identified()]
    return read_coverage(path).segments if head.startswith(("DAF/SPK", "NAIF/DAF")) else []
