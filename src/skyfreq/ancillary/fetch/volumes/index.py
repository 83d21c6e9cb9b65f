"""The volumes below an address and their dates, which are learnt once and kept in the mirror.

Reading each catalogue costs a request for each of thousands of volumes. So where many are undated,
the table of volumes is taken from the AAREADME.TXT of one of the highest-numbered. Catalogues are
then read only for a few volumes spread over the table, for those near the wanted days, and for
those that the table leaves out. Without a table, or once a catalogue lies more than a day outside
its row, all are read. A wrong row escapes if its volume is also numbered out of order.

A volume whose catalogue cannot be had is dated by the names of its files.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress

from skyfreq.ancillary.fetch.volumes.downloads import Downloads, Say
from skyfreq.ancillary.fetch.volumes.listing import name_of
from skyfreq.ancillary.fetch.volumes.selection import Dates, Selection
from skyfreq.ancillary.fetch.volumes.survey import Survey
from skyfreq.ancillary.model import FetchError
from skyfreq.constants import DAY_S
from skyfreq.errors import InputError, counted
from skyfreq.files import read_own_json, write_atomically
from skyfreq.formats import catalogue, volume_table
from skyfreq.passes.mirror_state import MAX_VOLUME_DEPTH
from skyfreq.passes.volumes import CATALOGUE

_NUMBER = re.compile(r"[-_]([0-9]{4})(-V[0-9.]+)?$")
_DERIVED = re.compile(r"[A-Z]+-\w+-[A-Z]+-5-")  # Level 4 (5 in PDS3) holds no recordings
_CATALOGUE_PATH = re.compile(rf"(.*/|){re.escape(CATALOGUE)}[^/]*", re.IGNORECASE)
_WORTH_A_TABLE = 20  # volumes without dates
_READMES, _SPOT_CHECKS = 3, 6


def _number(folder: str) -> int | None:
    return int(match[1]) if (match := _NUMBER.search(name_of(folder))) else None


class Index:
    """What is known of each folder. A table's dates are only a claim, until a catalogue agrees."""

    def __init__(self, downloads: Downloads, survey: Survey, say: Say) -> None:
        self._downloads, self._site, self._survey = downloads, downloads.site, survey
        self._path, self._say = downloads.folder / ".volumes.json", say
        self._dates: dict[str, Dates] = {}
        self._claims: dict[str, Sequence[float]] = {}
        self._groups: set[str] = set()
        self._is_table_wrong = False
        with suppress(TypeError, KeyError, AttributeError):  # what is lost is learnt again
            kept = read_own_json(self._path)
            self._dates = {volume: Dates(*own) for volume, own in kept["dates"].items()}
            self._claims, self._groups = dict(kept["claims"]), set(kept["groups"])
            self._is_table_wrong = kept["is_table_wrong"]
        matches = filter(None, map(_CATALOGUE_PATH.fullmatch, downloads.stamps))
        self._catalogues = {match[1]: match[0] for match in matches}
        self._spelling = ""  # of the last catalogue that was found
        self._learnt: set[str] = set()
        self._volumes: set[str] = set()
        self.failures: dict[str, FetchError] = {}

    @property
    def _ignores_table(self) -> bool:
        return self._is_table_wrong or self._downloads.again  # an update goes by the catalogues

    def save(self) -> None:
        kept = {"dates": self._dates, "claims": self._claims, "groups": sorted(self._groups)}
        write_atomically(self._path, json.dumps(kept | {"is_table_wrong": self._is_table_wrong}))

    def span_s(self, volume: str) -> Sequence[float]:
        """Return the start and end of what the volume may hold, or nothing if that is unknown."""
        return self._dates[volume][:2] if volume in self._dates else self._claims.get(volume, ())

    def volumes(self, selections: list[Selection]) -> dict[str, Dates]:
        """Return the dates of the volumes. All that a selection may need are among them."""
        if self._survey.is_volume(""):
            self._volumes.add("")
        else:
            self._enter("")
        self._read_table()
        while doubtful := self._doubtful(selections):
            self._learn(doubtful)
        if not (self._volumes or self.failures):
            raise FetchError(
                f"no volume with a folder DATA or ODF lies within {MAX_VOLUME_DEPTH} levels of "
                "it. Check the address"
            )
        if claimed := self._volumes - self._dates.keys() - self.failures.keys():
            self._say(
                f"The archive's table puts {counted(len(claimed), 'volume')} on other days. "
                "'skyfreq update' checks each by its own catalogue."
            )
        return {volume: self._dates[volume] for volume in sorted(self._volumes & {*self._dates})}

    def _enter(self, group: str) -> None:
        """Take a folder's entries for volumes, until they prove to be groups of volumes."""
        self._volumes.discard(group)
        self._groups.add(group)
        self._claims.pop(group, None)
        self._dates.pop(group, None)
        inner = self._survey.inner_folders(group) if group.count("/") < MAX_VOLUME_DEPTH else []
        inner = [folder for folder in inner if not _DERIVED.match(name_of(folder))]
        self._volumes.update(inner)
        self._learn(
            [f for f in inner if f in self._groups or (_number(f) is None and self._is_open(f))]
        )

    def _is_open(self, folder: str) -> bool:
        is_known = folder in self._dates and not self._downloads.again
        return not (is_known or folder in self._learnt)

    def _learn(self, folders: Collection[str]) -> None:
        self._learnt.update(folders)
        found, failures = self._downloads.each(self._date, folders, "volumes dated")
        self.failures |= failures
        for folder in sorted(found):
            if not found[folder]:
                self._enter(folder)
        for volume in sorted(self._claims.keys() & self._dates.keys()):
            (start_s, stop_s), own = self._claims.pop(volume), self._dates[volume]
            if own.host_id and math.isfinite(own.start_s):
                agrees = start_s <= own.start_s and own.stop_s <= stop_s
            else:  # names give only generous bounds
                agrees = start_s <= own.stop_s and own.start_s <= stop_s
            if not (agrees or self._ignores_table):
                self._is_table_wrong = True
                self._say(f"The archive's table is wrong about {volume}. Reading each catalogue.")

    def _date(self, folder: str) -> bool:
        """Learn a volume's dates. Return False if the folder is no volume."""
        own, failure = None, None
        if folder not in self._groups:
            usual = CATALOGUE.lower() if folder.rstrip("/")[-8:].islower() else CATALOGUE
            guess = self._catalogues.get(folder) or folder + (self._spelling or usual)
            try:
                own = self._read(folder, guess) if folder else None
            except FetchError as error:
                failure = None if error.refusal else error
        if not own:
            if not self._survey.is_volume(folder):
                return False
            with suppress(FetchError):
                if not failure and (path := self._site.find(folder, CATALOGUE)):
                    own = self._read(folder, path)
        self._groups.discard(folder)
        self._dates[folder] = Dates.of(own) if own else self._survey.dates_by_names(folder)
        return True

    def _read(self, volume: str, path: str) -> catalogue.Catalogue | None:
        for anew in (False, True):
            copy = self._downloads.fetch(path, catalogue.MAX_BYTES, anew)
            with suppress(InputError):
                own = catalogue.read(copy)
                self._catalogues[volume], self._spelling = path, path.removeprefix(volume)
                return own
        return None

    def catalogue_of(self, volume: str) -> tuple[str | None, bool]:
        """Fetch a volume's catalogue, and return its path and whether it is sound or absent."""
        known = None if self._downloads.again else self._catalogues.get(volume)
        path = known or self._site.find(volume, CATALOGUE)
        return path, not path or bool(self._read(volume, path))

    def _read_table(self) -> None:
        undated = set(filter(self._is_open, self._volumes - self._claims.keys()))
        undated -= self._catalogues.keys()  # those are on disk already
        if self._ignores_table or len(undated) < _WORTH_A_TABLE:
            return
        numbers = {v: n for v in sorted(self._volumes) if (n := _number(v)) is not None}
        uses, ordered = Counter(numbers.values()), sorted(numbers, key=numbers.__getitem__)
        for late in ordered[: -_READMES - 1 : -1]:
            rows = {}
            with suppress(InputError):  # the catalogues will tell
                if path := self._site.find(late, "AAREADME.TXT"):
                    rows = volume_table.read(self._downloads.fetch(path, volume_table.MAX_BYTES))
            listed = [v for v in ordered if v in undated and numbers[v] in rows]
            if listed := [v for v in listed if uses[numbers[v]] == 1]:
                for volume in listed:
                    start_s, stop_s = rows[numbers[volume]]
                    self._claims[volume] = (start_s - DAY_S, stop_s + DAY_S)
                last = len(listed) - 1
                self._learn({listed[last * n // (_SPOT_CHECKS - 1)] for n in range(_SPOT_CHECKS)})
                return

    def _doubtful(self, selections: list[Selection]) -> list[str]:
        """Return the volumes whose catalogues have to be read.

        Volumes are numbered roughly by date. So one counts as near if its row says so, or if it
        lies between neighbours on either side of the wanted days, whatever its row says.
        """
        unread = set(filter(self._is_open, self._volumes))
        if self._ignores_table:
            return sorted(unread)
        near = unread - self._claims.keys()
        row = sorted(filter(self.span_s, self._volumes), key=lambda v: (_number(v) or 0, v))
        spans = [self.span_s(volume) for volume in row]
        middles_s = [(start_s + stop_s) / 2 for start_s, stop_s in spans]
        for at in (at for at, volume in enumerate(row) if volume in unread):
            around_s = sorted(middles_s[max(at - 1, 0) : at + 2 : 2]) or middles_s
            for start_s, stop_s in (spans[at], (around_s[0], around_s[-1])):
                if any(wanted.may_need(start_s, stop_s) for wanted in selections):
                    near.add(row[at])
        return sorted(near)
