"""Logs of the specification's own software: Figure 3-1, and the option file of its issue 4."""

import re
from dataclasses import dataclass, field

from skyfreq.errors import file_error
from skyfreq.formats.names import parse_archive_name, parse_delivery_name
from skyfreq.formats.text import read_text

MODE_CODE = {"gravity": "GR", "occultation": "OC", "corona": "SC"}
_OBSERVATION_TYPE = {
    "COMMISSIONING": "commissioning",
    "OCCULTATION": "occultation",
    "TARGET GRAVITY": "target_gravity",
    "GLOBAL GRAVITY": "global_gravity",
    "GRAVITY": "global_gravity",  # as in Figure 3-1
    "PHOBOS": "phobos",
    "SOLAR CONJUNCTION": "solar_conjunction",
}
# For each choice: how its flag's text starts, and what T and F mean. "Processing with Predict"
# is not here: it tells what that software had to work with, not what the pass needs.
_FLAGS: dict[str, tuple[str, str | bool, str | bool]] = {
    "one_way": ("Coherency flag", True, False),
    "uplink_table": ("Active table of the X-band", "X", "S"),
    "uplink_file": ("Additional file", True, False),
}
_MAX_BYTES = 8 * 2**20
_LONGEST_NAME = 255
_FLAGS_HEADING = "FLAGS FROM PROCESS"
_PATH = re.compile(r"[A-Z]:[\\/]|\\\\|/", re.IGNORECASE)
_HEADING = re.compile(
    rf"{_FLAGS_HEADING}|NUMBER OF INPUT|FILES USED|FILES CREATED|\w+ INFO\b|ERRORS:"
)

Lines = list[tuple[int, str]]


@dataclass
class ProcessingLog:
    path: str
    mission: str = ""
    # By config key. The log has only a flag for uplink_file, so that is True or False.
    choices: dict[str, str | bool] = field(default_factory=dict)
    unreadable: dict[str, str] = field(default_factory=dict)  # messages, by config key
    used: list[str] = field(default_factory=list)  # file names, without their folders
    created: list[str] = field(default_factory=list)
    is_by_skyfreq: bool = False


def _lines(text: str) -> Lines:
    lines = ((n, " ".join(line.split())) for n, line in enumerate(text.split("\n"), 1))
    return [(number, line) for number, line in lines if line.strip("-")]


def is_processing_log(head: str) -> bool:
    """Return whether a file is a processing log.

    Only the first lines count: a document may quote a whole log.
    """
    first = [line.upper() for _, line in _lines(head[:2000])[:6]]
    if any(line.startswith(_FLAGS_HEADING) for line in first):
        return True
    return len(first) > 1 and first[0] in MODE_CODE.values() and bool(_PATH.match(first[1]))


def read(path: str) -> ProcessingLog:
    top: Lines = []
    sections: dict[str, Lines] = {}
    section = top
    for number, line in _lines(read_text(path, _MAX_BYTES)):
        if heading := _HEADING.match(line.upper()):
            section = sections.setdefault(heading[0], [])
        else:
            section.append((number, line))
    log = ProcessingLog(path)
    if _FLAGS_HEADING in sections:
        _read_top(log, top[-3:])
        _read_flags(log, sections[_FLAGS_HEADING])
    else:
        _read_top(log, top[:1])
    log.used = _file_names(sections.get("FILES USED", top[1:]))
    log.created = _file_names(sections.get("FILES CREATED", []))
    log.is_by_skyfreq = any("skyfreq" in line for _, line in sections.get("SOFTWARE INFO", [])[:1])
    return log


def _read_top(log: ProcessingLog, lines: Lines) -> None:
    """Read mission, mode and observation type into `log`. An option file has only the mode.

    Taking the second line for the mode, and a bare GRAVITY in the third for global gravity, is an
    interpretation of Figure 3-1.
    """
    if lines and len(lines[0][1]) == 3:
        log.mission, lines = lines[0][1].upper(), lines[1:]
    modes = {code: mode for mode, code in MODE_CODE.items()}
    meanings = {"mode": modes, "observation_type": _OBSERVATION_TYPE}
    for (key, known), (number, line) in zip(meanings.items(), lines or [(1, "")], strict=False):
        if value := known.get(line.upper().replace("_", " ")):
            log.choices[key] = value
        else:
            cause = f"{line!r} is not one of {', '.join(known)}."
            log.unreadable[key] = str(file_error(log.path, cause, number))


def _read_flags(log: ProcessingLog, lines: Lines) -> None:
    for key, (words, if_true, if_false) in _FLAGS.items():
        found = [(n, line.split()[0].upper()) for n, line in lines if words.lower() in line.lower()]
        if (marks := {mark for _, mark in found}) in ({"T"}, {"F"}):
            log.choices[key] = if_true if "T" in marks else if_false
        else:
            cause = f"there must be one flag '{words} ...', marked T or F."
            log.unreadable[key] = str(file_error(log.path, cause, found[-1][0] if found else None))


def _is_whole(name: str) -> bool:
    return bool(parse_delivery_name(name) or re.search(r"\.\w{3}$", name))


def _file_names(lines: Lines) -> list[str]:
    """Return the file names in a list of paths.

    Long paths wrap anywhere. A wrap within the folders leaves a scrap that names no file.
    """
    names: list[str] = []
    for _, line in lines:
        *folders, tail = re.split(r"[\\/]", line)
        is_new = folders or parse_delivery_name(tail) or parse_archive_name(tail)
        if is_new or not names or len(names[-1]) > _LONGEST_NAME or _is_whole(names[-1]):
            names.append(tail)
        else:
            names[-1] += tail
    return list(filter(None, names))
