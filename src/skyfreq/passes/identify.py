"""What an input file is, by its content; by its name only where the content cannot tell."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from skyfreq.constants import DAY_S
from skyfreq.errors import InputError, file_error
from skyfreq.files import unreadable
from skyfreq.formats import klobuchar, label, oem, processing_log, ramp_table, weather
from skyfreq.formats.receiver_setup import Spellings
from skyfreq.formats.rinex_doris import is_rinex_doris
from skyfreq.formats.text import MAX_FILE_BYTES, content_sha256, read_first_bytes
from skyfreq.passes.ramp_files import identify_ramps
from skyfreq.passes.unusable import EMPTY, NOT_UNDERSTOOD, UNREADABLE, without_content
from skyfreq.receivers.esa.names import Named, by_name, by_name_or_label, is_other_product
from skyfreq.receivers.esa.row_times import row_span_s, starts_with_a_time
from skyfreq.receivers.esa.series import SeriesFile
from skyfreq.receivers.protocol import Candidate, Receiver
from skyfreq.receivers.records import (
    DOPPLER,
    KLOBUCHAR,
    NO_COEFFICIENTS,
    OLD_LOG,
    SKIPPED,
    TIME_TABLE,
    WEATHER,
    Described,
    InputFile,
)
from skyfreq.receivers.registry import RECEIVERS
from skyfreq.settings.model import Settings
from skyfreq.storage.file_cache import FileCache, stamp_of, walk

_MAY_BE_MEDIA = re.compile("ADJUST|DELETE|DOY:", re.IGNORECASE)


_HEAD_BYTES = 16_384
_WEATHER_EXAMPLE = "M32ICL2L1B_MET_133621727_00.TAB"


def scan(roots: Iterable[str], settings: Settings, cache: FileCache) -> list[InputFile]:
    def hashed(path: str) -> str:
        # Spelt with a dot, since the plain path is the key of what the scan learns of that file.
        return str(cache.get(f"{Path(path).parent}/./{Path(path).name}", content_sha256))

    @lru_cache(maxsize=1)  # what the cache has just learnt is not learnt again
    def learn(path: str) -> list[InputFile]:
        return identify(path, settings.active_table_keys, hashed)

    files: list[InputFile] = []
    for path in walk(roots, settings.results):
        known = cache.get(path, learn)
        if any(file.rests_on_label for file in known):
            own = label.beside(path)
            known = cache.get(path, learn, f"label {own and stamp_of(str(own))}")
        files += learn(path) if any(file.rests_on_other_files for file in known) else known
    return files


def identify(
    path: str, spellings: Spellings, hashed: Callable[[str], str] = content_sha256
) -> list[InputFile]:
    """Return the records that describe a file.

    This never raises: a file that ought to be usable and is not comes back with its problem.
    """
    return identify_with_receiver(path, spellings, hashed)[1]


def identify_with_receiver(
    path: str, spellings: Spellings, hashed: Callable[[str], str] = content_sha256
) -> tuple[Receiver | None, list[InputFile]]:
    """Identify a file, and also return the receiver that could read it, or None."""
    receiver, state = None, UNREADABLE
    try:
        file = Candidate(path, read_first_bytes(path, _HEAD_BYTES), spellings, hashed)
        state = NOT_UNDERSTOOD if file.text.strip() else EMPTY
        receiver = next((receiver for receiver in RECEIVERS if receiver.claims(file)), None)
        files = _stamped(receiver, receiver.describe(file)) if receiver else _unclaimed(file)
    except InputError as error:
        # An unreadable file may be anything; it matters if its name or first bytes say so.
        named = replace(
            InputFile(path, DOPPLER) if receiver else _by_name(path), problem=str(error)
        )
        receiver, files = None, [without_content(named, state) if named.kind == SKIPPED else named]
    if files[0].kind == SKIPPED:
        return None, [InputFile(path, SKIPPED, problem=files[0].problem, detail=files[0].detail)]
    try:
        # Hashing gigabytes that are refused anyway would only delay the refusal.
        if not all(file.problem for file in files) or Path(path).stat().st_size <= MAX_FILE_BYTES:
            sha256 = content_sha256(path)
            for record in files:
                record.sha256 = sha256
    except OSError as error:
        for record in files:
            record.problem = record.problem or str(unreadable(path, error))
    return receiver, files


def _stamped(receiver: Receiver, files: Sequence[InputFile]) -> list[InputFile]:
    return [replace(f, receiver=receiver.key) if isinstance(f, Described) else f for f in files]


def _by_name(path: str) -> InputFile:
    for receiver in RECEIVERS:
        if file := receiver.by_name(path):
            return _stamped(receiver, [file])[0]
    named = by_name(path)
    is_klobuchar = klobuchar.is_named_so(named.name) and named.detail != "label"
    if is_klobuchar and (day := klobuchar.day_in_name(named.name)):
        return InputFile(path, KLOBUCHAR, start_s=day * DAY_S)
    return named.as_record(SeriesFile)


def _unclaimed(file: Candidate) -> list[InputFile]:
    is_ramp_table = ramp_table.is_ramp_table(file.path, file.text)
    return identify_ramps(file.path) if is_ramp_table else [_ancillary(file)]


def _ancillary(file: Candidate) -> InputFile:
    """Identify a file that no receiver claims."""
    path, head = file.path, file.text
    if is_rinex_doris(head):
        return InputFile(path, SKIPPED, detail="RINEX DORIS")
    if oem.is_oem(head):
        return InputFile(path, SKIPPED, detail="CCSDS OEM")
    if processing_log.is_processing_log(head):
        return _log(path)
    if klobuchar.is_klobuchar(head) or klobuchar.is_navigation(head):
        return _navigation(path, head)
    named = by_name(path)
    if named.detail != "label" and _MAY_BE_MEDIA.search(head):
        from skyfreq.passes.media_files import identify_media

        if media := identify_media(path, head):
            return media
    if is_other_product(named):
        return without_content(named, NOT_UNDERSTOOD if head.strip() else EMPTY)
    if weather.is_level1b_weather(head) and named.kind != TIME_TABLE:
        return _table(by_name_or_label(path, WEATHER, _WEATHER_EXAMPLE))
    expected = _by_name(path).kind
    if expected in (WEATHER, TIME_TABLE, SKIPPED) and starts_with_a_time(head):
        # A known kind of table with a bad first row: its reader will name the line.
        table = _table(replace(named, kind=TIME_TABLE if expected == SKIPPED else expected))
        return named if table.problem and expected == SKIPPED else table
    what = "is empty" if not head.strip() else f"does not start as a {expected} file does"
    raise file_error(path, f"the file {what}. Get it again, or remove it.", 1)


def _navigation(path: str, head: str) -> InputFile:
    """Describe a navigation file. Only CODE's must hold coefficients; others need not."""
    try:
        return InputFile(path, KLOBUCHAR, start_s=klobuchar.read(path).day * DAY_S)
    except InputError as error:
        name = Path(path).name
        start_s = (klobuchar.day_in_name(name) or 0) * DAY_S
        if klobuchar.is_klobuchar(head) or klobuchar.is_from_code(name):
            return InputFile(path, KLOBUCHAR, problem=str(error), start_s=start_s)
        kind = KLOBUCHAR if start_s else SKIPPED
        return InputFile(path, kind, problem=str(error), detail=NO_COEFFICIENTS, start_s=start_s)


def _log(path: str) -> InputFile:
    try:
        is_own = processing_log.read(path).is_by_skyfreq
    except InputError as error:
        return InputFile(path, OLD_LOG, problem=str(error))
    return InputFile(path, SKIPPED, detail="skyfreq log") if is_own else InputFile(path, OLD_LOG)


def _table(named: Named) -> SeriesFile:
    """Describe a weather table, or a table of times that may be a predict."""
    file = named.as_record(SeriesFile)
    if file.kind != SKIPPED and not file.problem:
        try:
            file.detail = "L1B"
            file.set_span(*row_span_s(file.path))
        except InputError as error:
            file.problem = str(error)
    return file
