"""The files of a pass as a volume holds them: named by its rules, labelled, and without paths."""

from collections.abc import Container, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from skyfreq.errors import InputError
from skyfreq.files import base_name
from skyfreq.formats import label
from skyfreq.formats.label import Bare
from skyfreq.passes.model import Pass
from skyfreq.products import file_labels, local_paths, places
from skyfreq.settings.model import Settings
from skyfreq.storage.layout import KERNEL_LIST

_LABELLED_FOLDERS = ("DATA/", "CALIB/", "BROWSE/")


class Source(NamedTuple):
    name: str  # in the pass's folder
    place: str  # in the volume, as its product asks for it
    content: bytes


def files_of_pass(
    sources: Sequence[Source], the_pass: Pass, settings: Settings, taken: set[str]
) -> Iterator[tuple[str, bytes]]:
    """Yield each file's path in the volume and its content, and add the path to `taken`."""
    own_labels, rest = [], {source.name: source for source in sources}
    for source in sources:
        if source.name.upper().endswith(".LBL"):
            own_labels.append(stated := label.own_values(source.content))
            for path, content in _labelled(source, stated, rest, settings):
                if path in taken:
                    cure = "Export them to separate volumes."
                    raise InputError(f"two passes have a file {path}. {cure}")
                taken.add(path)
                yield path, content
    for name, place, content in rest.values():
        needs_label = places.fitted(place).startswith(_LABELLED_FOLDERS)
        path = _free_path(places.fitted(place), needs_label, taken)
        content = _published(name, content, the_pass, settings)
        taken.add(path)
        yield path, content
        if needs_label:
            taken.add(_label_of(path))
            made = file_labels.render(base_name(path), content, name, the_pass.name, own_labels)
            yield _label_of(path), _released(made, label.own_values(made), settings)


def _label_of(path: str) -> str:
    return f"{path.rpartition('.')[0]}.LBL"


def _labelled(
    own_label: Source, stated: Container[str], rest: dict[str, Source], settings: Settings
) -> Iterator[tuple[str, bytes]]:
    """Yield a product's own label and the files that it names, and take them out of `rest`."""
    content, stem = rest.pop(own_label.name).content, own_label.name[: -len("LBL")]
    for source in [source for source in rest.values() if source.name.startswith(stem)]:
        if (pointer := f'"{base_name(source.name)}"'.encode()) in content:
            path = places.fitted(source.place)
            content = content.replace(pointer, f'"{base_name(path)}"'.encode())
            yield path, rest.pop(source.name).content
    yield places.fitted(own_label.place), _released(content, stated, settings)


def _released(content: bytes, stated: Container[str], settings: Settings) -> bytes:
    """Add the release to a label, unless it is among the `stated` keywords.

    It is added here so that a new one makes no pass stale.
    """
    keys = {"RELEASE_ID": "release", "REVISION_ID": "revision"}
    added = [(key, Bare(f"{int(settings.volume[member]):04d}")) for key, member in keys.items()]
    added = [statement for statement in added if statement[0] not in stated]
    first, end, others = content.partition(b"\n")
    return first + end + label.render(added).removesuffix(b"END\r\n") + others


def _free_path(path: str, needs_label: bool, taken: set[str]) -> str:
    """Return the path, or a variant if another file has its name or that of its label."""
    stem, _, ending = path.rpartition(".")
    marks = (f"_{ending}{number if number > 1 else ''}" * bool(number) for number in count())
    variants = (places.fitted(f"{stem}{mark}.{ending}") for mark in marks)
    return next(v for v in variants if not taken & {v, _label_of(v) if needs_label else v})


def _published(name: str, content: bytes, the_pass: Pass, settings: Settings) -> bytes:
    """Return text without local paths and with PDS3's line ends, and other content as it is."""
    if not file_labels.is_text(content):
        return content
    text = content.decode(errors="surrogateescape").replace("\r\n", "\n")
    if name == KERNEL_LIST:
        text = local_paths.kernel_list_with_names(text)
    elif name.endswith(".log"):
        text = local_paths.log_with_names(text)
    text = local_paths.without_folders(text, the_pass, settings)
    return text.replace("\n", "\r\n").encode(errors="surrogateescape")
