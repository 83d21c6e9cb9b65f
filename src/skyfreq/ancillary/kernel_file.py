"""What one kernel file is, what it covers, and whether it is damaged."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from skyfreq.ancillary.kernel_names import assumed_segments
from skyfreq.constants import DAY_S
from skyfreq.errors import InputError, file_error
from skyfreq.files import base_name
from skyfreq.formats import oem, text_kernel
from skyfreq.formats.text import decode, read_head, read_small, unpacked_name
from skyfreq.geometry.naif import Segment
from skyfreq.geometry.timescales import rough_tdb_s

ORBIT, ORIENTATION, LEAP_SECONDS, FRAMES, META = "orbit", "orientation", "leap", "frames", "meta"
ITRF_ALIAS = 0  # among a kernel's frames: it ties EARTH_FIXED to the ITRF
BINARY_ENDINGS = (".bsp", ".bpc")
_TEXT_ENDINGS = (".tm", ".tls", ".tf", ".tpc")
# No pass reads attitude, instrument, clock, shape or event kernels, nor labels and documents.
_UNREAD_ENDINGS = (".bc", ".xc", ".ti", ".tsc", ".bds", ".bes", ".lbl", ".xml", ".html", ".pdf")


class KernelFile(NamedTuple):
    path: str
    kind: str = ""  # empty: of no use here
    segments: Sequence[Segment] = ()
    frames: Sequence[int] = ()
    listed: Sequence[str] = ()  # by a meta-kernel
    damage: str = ""
    is_absent: bool = False  # only listed: its segments are a guess from its name
    may_cover_more: bool = False  # damaged, and neither content nor name tells all it holds
    last_datum_tdb_s: float | None = None  # Earth orientation is a forecast from here on
    objects: Sequence[list[str]] = ()  # in an OEM, the names of each segment's body

    @property
    def name(self) -> str:
        return base_name(self.path)

    @property
    def is_orientation_forecast(self) -> bool:
        """Return whether this kernel predicts the Earth's orientation.

        Years ahead, the Earth's rotation is uncertain by a second, which is about a hertz.
        """
        return self.kind == ORIENTATION and "predict" in self.name.lower()


def examine(path: str) -> KernelFile:
    name = unpacked_name(Path(path).name).lower()
    try:
        head = read_head(path)
        if oem.is_oem(head):
            return _oem(path)
        if head.startswith(("DAF/SPK", "DAF/PCK", "NAIF/DAF")) and not name.endswith(".bc"):
            return _binary_kernel(path)
        if name.endswith((*BINARY_ENDINGS, ".spk")):
            what = "this is not a binary SPICE kernel." if head else "the file is empty."
            raise file_error(path, what)
        if head.startswith(("DAFETF", "NAIF DAF")):
            raise file_error(path, "it is in transfer format. Convert it with NAIF's tobin.")
        is_text = "KPL/" in head[:200] or r"\begindata" in head or name.endswith(_TEXT_ENDINGS)
        if is_text and not re.match(r"\s*(KPL/(IK|SCLK|PCK)|DAF/|DAS/)", head):
            return _text_kernel(path, name)
    except InputError as error:
        if name.endswith(BINARY_ENDINGS):
            return _damaged(KernelFile(path, ORBIT, damage=str(error)))
        if not name.endswith(_UNREAD_ENDINGS):
            return KernelFile(path, damage=str(error), may_cover_more=True)
    return KernelFile(path)


def _oem(path: str) -> KernelFile:
    """Describe an OEM. Its bodies are left to `identified`, since they depend on the config."""
    from skyfreq.orbits.oem_orbit import read_orbit

    try:
        orbit = read_orbit(path)
    except InputError as error:
        return KernelFile(path, damage=str(error), may_cover_more=True)
    return KernelFile(path, ORBIT, [arc.segment for arc in orbit.arcs], objects=orbit.objects)


def identified(kernel: KernelFile) -> KernelFile:
    if not kernel.objects:
        return kernel
    from skyfreq.orbits.oem_orbit import naif_id

    pairs = zip(kernel.segments, kernel.objects, strict=True)
    return kernel._replace(segments=[s._replace(body=naif_id(names)) for s, names in pairs])


def _binary_kernel(path: str) -> KernelFile:
    from skyfreq.geometry.coverage import read_coverage

    with Path(path).open("rb") as file:
        if file.read(1) == b"\x1f":
            cause = f"{path}: SPICE cannot read a compressed kernel. Unpack it with gunzip."
            return _damaged(KernelFile(path, ORBIT, damage=cause))
    kind, segments, damage, is_complete = read_coverage(path)
    kernel = KernelFile(path, kind, segments, damage=damage and f"{path}: {damage}.")
    if kind == ORIENTATION:
        kernel = kernel._replace(last_datum_tdb_s=_last_datum_tdb_s(path))
    return kernel if is_complete else _damaged(kernel)


def _last_datum_tdb_s(path: str) -> float | None:
    """Return when the measured Earth orientation ends, as NAIF states it in the comments."""
    with Path(path).open("rb") as file:
        match = re.search(rb"Epoch of last datum: +(\d{4} [A-Z]{3} \d\d)", file.read(2**16))
    with suppress(ValueError):
        day = datetime.strptime(match[1].decode() if match else "", "%Y %b %d")
        return rough_tdb_s(day.replace(tzinfo=UTC).timestamp())
    return None


def _damaged(kernel: KernelFile) -> KernelFile:
    """Add to a damaged kernel the coverage that its name promises.

    It thus keeps its place in the order, and no older orbit moves up.
    """
    assumed = widened(assumed_segments(unpacked_name(kernel.name)))
    return kernel._replace(segments=[*kernel.segments, *assumed], may_cover_more=not assumed)


def widened(segments: Sequence[Segment]) -> list[Segment]:
    """Extend each segment by a day at both ends.

    Monthly orbits are cut between revolutions, some hours off the date in the name.
    """
    return [
        s._replace(start_tdb_s=s.start_tdb_s - DAY_S, end_tdb_s=s.end_tdb_s + DAY_S)
        for s in segments
    ]


def _text_kernel(path: str, name: str) -> KernelFile:
    found = text_kernel.variables(path, decode(read_small(path, text_kernel.MAX_BYTES)))
    if listed := text_kernel.kernels_to_load(path, found):
        return KernelFile(path, META, listed=listed)
    if name.endswith(".tm"):
        raise file_error(path, "this meta-kernel names no kernels under KERNELS_TO_LOAD.")
    if "DELTET/DELTA_AT" in found:
        return KernelFile(path, LEAP_SECONDS)
    if name.endswith(".tls") or (not found and name.endswith(_TEXT_ENDINGS)):
        raise file_error(path, "this text kernel is empty, or lacks its data.")
    alias = found.get("TKFRAME_EARTH_FIXED_RELATIVE")
    if alias and alias != ["ITRF93"]:
        # Tying EARTH_FIXED to IAU_EARTH would move the stations by hundreds of metres.
        return KernelFile(path)
    ids = [
        int(match[1]) for key in found if (match := re.fullmatch(r"FRAME_(-?\d{1,10})_NAME", key))
    ]
    return KernelFile(path, FRAMES, frames=[*ids, *[ITRF_ALIAS] * bool(alias)])
