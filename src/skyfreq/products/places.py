"""Where the files of a pass lie in an exported volume.

PDS3 allows names of 36 characters with an ending of 3, and folders of 29 in eight levels.
"""

import re
import zlib
from collections.abc import Callable

from skyfreq.bundle import stations
from skyfreq.formats import marks_file
from skyfreq.formats.names import parse_archive_name
from skyfreq.passes.model import Pass
from skyfreq.receivers.records import Recording
from skyfreq.receivers.registry import receiver_of
from skyfreq.storage.layout import KERNEL_LIST

_STEM_LENGTH, _ENDING_LENGTH, _FOLDER_LENGTH = 36, 3, 29
_FOLDERS = 7  # PDS3 allows eight levels, and the root is the first.
# A table's name leaves eight characters for the kind of its plot.
_SHORT_WORDS = {"residual": "res", "differential": "dif", "stability": "stab", "calibration": "cal"}
_SHORT_WORDS |= {"signal_level": "level", "electron_content": "tec"}


def fitted(path: str) -> str:
    """Return a path that keeps PDS3's rules on letters, lengths and depth."""
    *folders, name = filter(None, path.split("/"))
    if len(folders) > _FOLDERS:
        folders[_FOLDERS - 1 :] = ["_".join(folders[_FOLDERS - 1 :])]
    stem, _, ending = name.rpartition(".") if "." in name.strip(".") else (name, "", "DAT")
    name = f"{_cut(stem, _STEM_LENGTH)}.{_plain(ending)[:_ENDING_LENGTH] or 'DAT'}"
    return "/".join([*(_cut(folder, _FOLDER_LENGTH) for folder in folders), name])


def _plain(word: str) -> str:
    return re.sub("[^A-Z0-9]", "_", word.upper())


def _cut(word: str, length: int) -> str:
    """Long names may differ only at their end, so a checksum of the whole takes its place."""
    if len(plain := _plain(word)) <= length:
        return plain
    return f"{plain[: length - 7]}_{zlib.crc32(plain.encode()) % 16**6:06X}"


def under(folder: str) -> Callable[[Pass, str], str]:
    """Return the rule that puts a product's files into one subfolder for each pass."""
    return lambda the_pass, name: f"{folder}/{_own(the_pass)}/{name.rpartition('/')[2].upper()}"


def of_plot(the_pass: Pass, name: str) -> str:
    if not name.endswith(".png"):  # the chart's data serves the report alone
        return ""
    short = re.sub("|".join(_SHORT_WORDS), lambda word: _SHORT_WORDS[word[0]], name)
    return under("BROWSE")(the_pass, short)


def of_archive_file(the_pass: Pass, name: str) -> str:
    if name == KERNEL_LIST:
        return f"EXTRAS/ANCILLARY/KERNEL_LISTS/{_own(the_pass)}.TXT"
    if name.endswith(".log"):
        return f"EXTRAS/ANCILLARY/LOGFILES/{name.upper()}"
    for recording in the_pass.recordings:
        table = recording.product
        if name in (f"{table}.TAB", f"{table}.LBL", marks_file.name_for(table)):
            return f"{_data_folder(recording)}/{name}"
    return f"CALIB/UPLINK_FREQ_CORRECT/{_own(the_pass)}/{name}"


def _own(the_pass: Pass) -> str:
    """Corrections and kernel lists have the same names in every pass, so they need its name."""
    return the_pass.name.replace("-", "_").upper()


def _data_folder(recording: Recording) -> str:
    first, name = recording.first, parse_archive_name(recording.product)
    is_open = "open_loop_count_s" in receiver_of(recording).own_choices
    loop = "OPEN_LOOP" if is_open else "CLOSED_LOOP"
    is_ifms = name and name.kind[1].isdigit()  # D1X, where the DSN has DPX
    network = "DSN" if stations()[first.station].number else "OTHER"
    source = f"IFMS/DP{first.channel}" if is_ifms else f"{network}/DP{first.band}"
    return f"DATA/LEVEL02/{loop}/{source}"
