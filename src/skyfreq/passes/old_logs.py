"""Which pass an old processing log belongs to, and what it decides for that pass.

A log belongs to the pass whose Doppler files or tables it lists, even if they have been renamed
since. One that lists none that is there counts only if its folder holds a single pass.
"""

import os
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from skyfreq.errors import InputError
from skyfreq.files import base_name
from skyfreq.formats import processing_log
from skyfreq.formats.processing_log import ProcessingLog
from skyfreq.receivers.esa.names import by_name
from skyfreq.receivers.esa.series import SeriesFile, SeriesPart
from skyfreq.receivers.records import DOPPLER, LEVEL2, Recording

_STAGGER_S = 600  # the receivers of one pass are started one after another


class LoggedChoices(NamedTuple):
    values: dict[str, Any]
    summary: str = ""  # for the product's log
    problem: str = ""


def _identity(file: SeriesFile, time_s: float) -> tuple[object, ...]:
    """Return what a delivery's name and the archive's name for one recording have in common."""
    return file.mission, file.station, file.unit, file.channel, time_s // 60


def _shown(value: object) -> str:
    if isinstance(value, str):
        return base_name(value)
    return {True: "yes", False: "no"}[value] if isinstance(value, bool) else "none"


class OldLogs:
    def __init__(self, paths: Iterable[str], passes: Mapping[str, list[Recording]]) -> None:
        self.warnings: list[str] = []
        self._passes = passes
        self._logs: dict[str, list[ProcessingLog]] = defaultdict(list)
        logs = [processing_log.read(path) for path in paths]
        owners = [(log, self._passes_named_in(log)) for log in logs]
        for log, names in owners:
            for name in names:
                self._logs[name].append(log)
        named = set(self._logs)
        for log in (log for log, names in owners if not names):
            self._place_by_folder(log, named)

    def _files(self) -> Iterator[tuple[str, SeriesPart]]:
        for name, recordings in self._passes.items():
            yield from (
                (name, file) for recording in recordings for file in recording.parts(SeriesPart)
            )

    @cached_property
    def _index(self) -> dict[object, list[tuple[str, SeriesPart]]]:
        index: dict[object, list[tuple[str, SeriesPart]]] = defaultdict(list)
        for name, file in self._files():
            identities = {_identity(file, file.origin_s), _identity(file, file.start_s)}
            for key in (file.name.upper(), *identities):
                index[key].append((name, file))
        return index

    @cached_property
    def _passes_under(self) -> dict[Path, set[str]]:
        passes = defaultdict(set)
        for name, folder in {
            (name, file.path.removesuffix(file.name))
            for name, recordings in self._passes.items()
            for recording in recordings
            for file in recording.files
        }:
            path = Path(os.path.abspath(folder))
            for parent in (path, *path.parents):
                passes[parent].add(name)
        return passes

    def _look_up(self, listed: str) -> list[tuple[str, SeriesPart]]:
        """Return the Doppler files behind a listed name, renamed or not, and their passes."""
        named = by_name(listed)
        if named.kind in (DOPPLER, LEVEL2):
            found = self._index.get(_identity(named, named.start_s), [])
            same = [(name, file) for name, file in found if file.sequence == named.sequence]
            return same or found or self._index.get(listed.upper(), [])
        found = self._index.get(listed.upper(), [])
        return found if len(found) == 1 else []  # a name like 'data.txt' may serve many passes

    def _passes_named_in(self, log: ProcessingLog) -> list[str]:
        created, used = (
            Counter(name for listed in names for name in dict(self._look_up(listed)))
            for names in (log.created, log.used)
        )
        if not log.choices.get("uplink_file") and "uplink_file" not in log.unreadable:
            return list(used | created)
        # The third file may be another pass's, and the log says nothing about that pass.
        if any(by_name(name).kind == LEVEL2 for name in log.created):
            return list(created) or [name for name in used if self._spans(name, log.created)]
        return [name for name, _ in used.most_common(1)]

    def _spans(self, name: str, listed: list[str]) -> bool:
        """Return whether one of the listed files starts during the pass, going by its name."""
        return any(
            recording.first.start_s - _STAGGER_S <= by_name(file).start_s <= recording.stop_s
            for recording in self._passes[name]
            for file in listed
        )

    def _place_by_folder(self, log: ProcessingLog, named: Collection[str]) -> None:
        beside = self._passes_under.get(Path(os.path.abspath(log.path)).parent, set())
        fitting = [name for name in beside if name.startswith(log.mission) and name not in named]
        if len(beside) == 1 and fitting:
            self._logs[fitting[0]].append(log)
            outcome = f"It is used for {fitting[0]}, the one pass in its folder."
        else:
            outcome = "It is not used; put its choices in the pass sheet."
        self.warnings.append(f"{log.path}: this log lists no Doppler file of any pass. {outcome}")

    def choices_for(self, name: str, settled: Collection[str]) -> LoggedChoices:
        """Return the logs' choices, apart from the keys that the pass sheet has settled."""
        if "uplink_table" in settled:  # or the log's third file would overrule the sheet
            settled = [*settled, "uplink_file"]
        elif "uplink_file" in settled:
            settled = [*settled, "uplink_table"]
        logs = self._logs.get(name, [])
        values: dict[str, Any] = {}
        sources: dict[str, str] = {}
        try:
            for log in logs:
                for key, value in self._choices(log, name, settled).items():
                    if values.setdefault(key, value) != value:
                        raise InputError(
                            f"the logs {sources[key]} and {log.path} disagree on {key} "
                            f"({_shown(values[key])}, {_shown(value)}). Remove one, or set {key} "
                            "in the pass sheet."
                        )
                    sources.setdefault(key, log.path)
        except InputError as error:
            return LoggedChoices({}, problem=str(error))
        names = ", ".join(dict.fromkeys(base_name(log.path) for log in logs))
        chosen = ", ".join(f"{key} {_shown(value)}" for key, value in values.items())
        return LoggedChoices(values, chosen and f"{names}: {chosen}")

    def _choices(self, log: ProcessingLog, name: str, settled: Collection[str]) -> dict[str, Any]:
        for key, message in log.unreadable.items():
            if key not in settled:
                raise InputError(f"{message} Correct the log, or set {key} in the pass sheet.")
        choices: dict[str, Any] = {k: v for k, v in log.choices.items() if k not in settled}
        if choices.get("uplink_file"):
            choices["uplink_file"] = self._third_file(log, name)
            choices.pop("uplink_table", None)
        elif "uplink_file" in choices:
            choices["uplink_file"] = None
        return choices

    def _third_file(self, log: ProcessingLog, name: str) -> str:
        """Find the third file, which the log does not mark.

        It is the one listed Doppler file that gave no table.
        """
        tables = [by_name(table) for table in log.created]
        receivers = {(table.unit, table.channel) for table in tables if table.kind == LEVEL2}
        spare: dict[str, str] = {}
        for listed in log.used:
            named = by_name(listed)
            found = [(n, file) for n, file in self._look_up(listed) if file.kind == DOPPLER]
            owner, file = found[0] if found else ("", named.as_record(SeriesPart))
            if file.kind != DOPPLER or self._gave_a_table(file, owner, name, receivers):
                continue
            # Another continuation file will not do: the uplink may change between them.
            is_there = found and (named.kind != DOPPLER or file.sequence == named.sequence)
            spare[listed] = file.path if is_there else ""
        if len(spare) == 1 and (path := next(iter(spare.values()))):
            return path
        if len(spare) == 1:
            cause = f"{next(iter(spare))} is not among the inputs. Add it, or set"
        else:
            cause = f"its list of files does not tell which ({', '.join(spare) or 'none'}). Set"
        raise InputError(
            f"{log.path} asks for a third file with the right uplink, but {cause} uplink_file or "
            "uplink_table in the pass sheet."
        )

    def _gave_a_table(
        self, file: SeriesFile, owner: str, name: str, receivers: Collection[tuple[int, int]]
    ) -> bool:
        is_of_pass = owner == name if owner else self._spans(name, [file.path])
        return is_of_pass and (not receivers or (file.unit, file.channel) in receivers)
