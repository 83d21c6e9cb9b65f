"""Files that are unreadable, empty or not understood, and the passes that must wait for them.

Their content cannot tell where they belong, so their name does, or the provenance of the passes
that were made from them. Such a file is never taken for absent:

- A file that a stored pass was made from blocks that pass.
- An ESA name of a recording or of weather, or an archive name of a log, blocks the pass of that
  time. A log that is merely not understood gets only a warning.
- Cards or DSN weather block every DSN pass that may take them.
- An ODF or ATDF blocks the DSN passes within a day after the time in its name, if it has one.
- An RSR file or a TDM is reported, but its name blocks no pass.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from skyfreq.constants import DAY_S
from skyfreq.files import read_own_json
from skyfreq.formats.names import day_of_year_posix_s, parse_archive_name
from skyfreq.formats.text import unpacked_name
from skyfreq.passes.model import Pass
from skyfreq.receivers.dsn.receiver import LONGEST_BREAK_S
from skyfreq.receivers.esa.names import NEVER_DATA, by_name
from skyfreq.receivers.records import CARDS, DOPPLER, DSN_WEATHER, OLD_LOG, SKIPPED, InputFile
from skyfreq.storage.layout import PROVENANCE

UNREADABLE, EMPTY, NOT_UNDERSTOOD = "unreadable", "empty", "other"  # headings of skipped files
_CLOSED_LOOP = ("odf", "tdf", "atdf")
_KINDS = {  # by an ending, a folder's name, or a field of an archive name
    **dict.fromkeys((*_CLOSED_LOOP, "rsr", "tdm"), DOPPLER),
    **dict.fromkeys(("ion", "tro", "csp"), CARDS),
    **dict.fromkeys(("wea", "met"), DSN_WEATHER),
}
_OTHER_PACKING = re.compile(r"\.(bz2|xz|zst|zip|7z|rar|tar|tgz|tar\.\w+)$", re.IGNORECASE)
_DSN_TIME = re.compile(r"((?:19|20)\d\d)_?([0-3]\d\d)[_t]([0-2]\d)([0-5]\d)", re.IGNORECASE)
_MOST_WARNINGS = 5


def _word_for_kind(name: str) -> str:
    stem, _, ending = unpacked_name(name).lower().rpartition(".")
    archived = parse_archive_name(name)
    if archived and archived.level == "L1A" and ending in ("dat", "aux", "raw"):
        source = archived.source[:3].lower()
        return archived.kind.lower() if source == "dsn" else source
    return ending if stem and ending != "met" else ""  # GNSS weather has that ending too


def without_content(file: InputFile, state: str) -> InputFile:
    """Return what the name tells of a file that no reader took, and that is not named as ESA's.

    A file that the name shows to be an input gets that kind. Any other stays skipped, and keeps
    its problem only if that is worth a warning.
    """
    path, word = file.path, _word_for_kind(file.name)
    if state != NOT_UNDERSTOOD and word not in _KINDS and file.detail == NOT_UNDERSTOOD:
        word = Path(path).parent.name.lower().replace("met", "")
    is_log = bool(parse_archive_name(file.name)) and ".log" in file.name.lower()
    kind = OLD_LOG if is_log else _KINDS.get(word, SKIPPED)
    if (inner := _OTHER_PACKING.sub("", file.name)) != file.name and state == NOT_UNDERSTOOD:
        is_input = _word_for_kind(inner) in _KINDS or by_name(inner).kind != SKIPPED
        problem = f"{path}: only gzip and .Z are unpacked. Unpack it." * is_input
        return InputFile(path, SKIPPED, problem=problem, detail="packed")
    if kind == SKIPPED or file.detail in NEVER_DATA:
        detail = state if file.detail == NOT_UNDERSTOOD else file.detail
        return InputFile(path, SKIPPED, problem=file.problem * (state == UNREADABLE), detail=detail)
    if state == UNREADABLE:
        return InputFile(path, kind, problem=file.problem)
    if is_log and state == NOT_UNDERSTOOD:  # no real log has been seen, so theirs may be sound
        problem = f"{path}: this log is not understood. Put its choices in the pass sheet."
        return InputFile(path, SKIPPED, problem=problem, detail=state)
    what = "is empty" if state == EMPTY else f"does not start as a {kind} file does"
    return InputFile(path, kind, problem=f"{path}: the file {what}. Get it again, or remove it.")


class _Loss(NamedTuple):
    """A file that a stored pass was made from, and that is still there but of no use."""

    name: str  # of the pass
    role: str
    file: InputFile
    other_inputs: set[str]  # their hashes


def _key(name: str) -> str:
    return unpacked_name(name).lower()


def _problem(file: InputFile) -> str:
    what = "is empty" if file.detail == EMPTY else "holds nothing that skyfreq reads"
    return file.problem or f"{file.path}: the file {what}. Get it again, or remove it."


class UnusableFiles:
    def __init__(self, scanned: Sequence[InputFile], results: str) -> None:
        doubted = (NOT_UNDERSTOOD, EMPTY, "no samples")
        self._files = [f for f in scanned if f.problem or f.detail in doubted]
        sound = {file.sha256 for file in scanned if not file.problem}
        self._losses = list(self._find_losses(results, sound)) if self._files else []
        starts = ((_start_in_name_s(f), f) for f in self._files if f.kind in (DOPPLER, OLD_LOG))
        self._dated = [(start_s, file) for start_s, file in starts if start_s]

    def _find_losses(self, results: str, sound: Collection[str]) -> Iterator[_Loss]:
        named = {_key(file.name): file for file in self._files}
        logs = {f.name: f for f in self._files if ".log" in f.name.lower() or f.kind == OLD_LOG}
        for folder in sorted(Path(results).glob("*")):
            record = read_own_json(folder / PROVENANCE)
            try:
                used = [(f["role"], _key(f["name"]), f["sha256"]) for f in record["inputs"]]
            except (LookupError, TypeError):  # the planner reports a damaged provenance
                continue
            hashes = {sha256 for *_, sha256 in used}
            for role, name, sha256 in used:
                if name in named and sha256 not in sound:
                    yield _Loss(folder.name, role, named[name], hashes)
            lists = re.findall(r"the old log (.+?): ", str(record.get("origins"))) if logs else []
            for name in sorted(logs.keys() & {n for names in lists for n in names.split(", ")}):
                yield _Loss(folder.name, OLD_LOG, logs[name], hashes)

    def with_earlier_kinds(self, scanned: Sequence[InputFile]) -> list[InputFile]:
        """Turn each skipped file that a pass was made from into a problem.

        A card file stays one, since any new pass may need it too.
        """
        kinds = {
            loss.file.path: CARDS if loss.role.endswith("cards") else DOPPLER
            for loss in self._losses
            if loss.file.kind == SKIPPED
        }
        return [
            replace(file, kind=kinds[file.path], problem=_problem(file))
            if file.path in kinds
            else file
            for file in scanned
        ]

    def problem_of(self, the_pass: Pass, all_names: Collection[str]) -> str:
        """Return why the pass must wait, or "" if it misses none of these files."""
        own = {file.sha256 for recording in the_pass.recordings for file in recording.files}
        missed = [
            loss.file
            for loss in self._losses
            # Without its first file, a pass has another name.
            if loss.name == the_pass.name
            or (loss.name not in all_names and own & loss.other_inputs)
        ]
        missed += [file for start_s, file in self._dated if _may_serve(file, start_s, the_pass)]
        at_hand = {_key(file.name) for _, file in the_pass.input_files()} if missed else set()
        return next((_problem(file) for file in missed if _key(file.name) not in at_hand), "")


def _start_in_name_s(file: InputFile) -> float:
    """Return the time in the name of a log, an ODF or an ATDF, or else 0."""
    if file.kind != OLD_LOG and _word_for_kind(file.name) not in _CLOSED_LOOP:
        return 0
    if archived := parse_archive_name(file.name):
        return archived.start_s
    if not (match := _DSN_TIME.search(file.name)):
        return 0
    return day_of_year_posix_s(*map(int, match.groups()))


def _may_serve(file: InputFile, start_s: float, the_pass: Pass) -> bool:
    archived = parse_archive_name(file.name)
    if archived and archived.letter != the_pass.mission.letter:
        return False
    if file.kind == OLD_LOG:  # it is named after the minute in which a table starts
        return the_pass.start_s - 600 <= start_s <= the_pass.stop_s
    is_near = the_pass.earliest_s - DAY_S <= start_s <= the_pass.stop_s + LONGEST_BREAK_S
    return is_near and bool(the_pass.station.complex)


def skipped_warnings(scanned: Sequence[InputFile]) -> list[str]:
    """Name the skipped files that may have been meant as inputs."""
    problems = [file.problem for file in scanned if file.kind == SKIPPED and file.problem]
    more = len(problems) - _MOST_WARNINGS
    texts = [f"Skipped {problem}" for problem in problems[:_MOST_WARNINGS]]
    return texts + [f"Skipped {more} more that cannot be read or understood."] * (more > 0)
