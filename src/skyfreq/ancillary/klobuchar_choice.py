"""Which Klobuchar file a day takes, and what the user must know of that choice.

Among files of the best kind, a sound one wins, and then one in the Klobuchar folder. A damaged file
blocks its passes unless a sound one of the same or a better kind is there, so that worse
coefficients never stand in unnoticed. A navigation file without coefficients is skipped, and is
named if the day has no final file.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from skyfreq.ancillary import conflicts
from skyfreq.constants import DAY_S
from skyfreq.dates import iso_day, moment
from skyfreq.errors import InputError, Note, Topic
from skyfreq.formats import klobuchar
from skyfreq.formats.text import read_head, unpacked_name
from skyfreq.passes.model import Pass
from skyfreq.receivers.records import KLOBUCHAR, NO_COEFFICIENTS, SKIPPED, InputFile
from skyfreq.storage.file_cache import FileCache

_MOST_NAMED = 3


def klobuchar_name(day: int) -> str:
    return f"CGIM{moment(day * DAY_S):%j0.%y}N"


def klobuchar_rank(name: str) -> tuple[int, bool]:
    return klobuchar.KINDS.index(klobuchar.kind_of(name)), "_P2" not in name.upper()


class KlobucharChooser:
    """Chooses among `in_folder`, the files of the Klobuchar folder, and those of a pass."""

    def __init__(
        self, in_folder: Iterable[InputFile], in_project: conflicts.InProject, cache: FileCache
    ) -> None:
        self._in_project, self._cache = in_project, cache
        self._by_day: dict[int, list[InputFile]] = defaultdict(list)
        self._undated: list[InputFile] = []  # unusable, and perhaps meant for any day
        for file in in_folder:
            if file.kind == KLOBUCHAR and file.start_s:
                self._by_day[int(file.start_s // DAY_S)].append(file)
            elif file.kind in (KLOBUCHAR, SKIPPED) and (fault := file.problem or _fault(file)):
                self._undated.append(InputFile(file.path, KLOBUCHAR, problem=fault))

    def _of_day(self, the_pass: Pass, day: int) -> list[InputFile]:
        own = [file for file in the_pass.klobuchar if file.start_s == day * DAY_S]
        return list({file.path: file for file in own + self._by_day.get(day, [])}.values())

    def best(self, the_pass: Pass, day: int) -> list[InputFile]:
        """Return the day's files of the best kind: final, else rapid, else predicted.

        Of those that tie, the first counts.
        """
        files = [file for file in self._of_day(the_pass, day) if file.detail != NO_COEFFICIENTS]
        best = max((klobuchar_rank(file.name) for file in files), default=None)
        return sorted(
            (file for file in files if klobuchar_rank(file.name) == best),
            key=lambda f: (
                bool(f.problem),
                conflicts.is_former(f.path),
                bool(self._doubt(f)),
                f not in self._by_day.get(day, []),
                f.sha256,
            ),
        )

    def _doubt(self, file: InputFile) -> str:
        return "" if file.problem else str(self._cache.get(file.path, _doubt_of, "warning"))

    def notes(self, the_pass: Pass, day: int) -> Iterator[Note]:
        """Warn of what is amiss with the day's file, and of unusable ones that might be better."""
        equals, texts = self.best(the_pass, day), []
        unusable = self._unusable(the_pass, day)
        if equals:
            chosen, name = equals[0], unpacked_name(equals[0].name)
            yield from conflicts.klobuchar_notes(chosen, equals, self._in_project, self._cache)
            if doubt := self._doubt(chosen):
                texts.append(f"{name} {doubt}")
            if (kind := klobuchar.kind_of(name)) != "final":
                texts.append(f"{name} holds {kind} Klobuchar coefficients, not final ones.")
            else:
                unusable = [file for file in equals if file.problem]
        texts += map(self._skipped, unusable)
        yield from (Note(Topic.FALLBACK_IONOSPHERE, text, True) for text in texts)

    def lack(self, the_pass: Pass, day: int) -> str:
        """Say that the day has no file, and which files were skipped."""
        skipped = "".join(f" {self._skipped(file)}" for file in self._unusable(the_pass, day))
        return f"no Klobuchar file for {moment(day * DAY_S):%Y-%m-%d}.{skipped}"

    def _unusable(self, the_pass: Pass, day: int) -> list[InputFile]:
        files = [file for file in self._of_day(the_pass, day) if file.problem]
        return (files + self._undated)[:_MOST_NAMED]

    def _skipped(self, file: InputFile) -> str:
        return f"{self._in_project(file.path)} is skipped{file.problem.removeprefix(file.path)}"


def _doubt_of(path: str) -> str:
    """Return the warning that follows the file's name, or "" if its coefficients are sound."""
    coefficients, other_date = klobuchar.read_with_date(path)
    if coefficients.doubt:
        return (
            f"holds implausible Klobuchar coefficients: {coefficients.doubt}. The ionosphere's "
            "correction may be wholly wrong. Replace the file."
        )
    if other_date:
        return (
            f"has no GPS Klobuchar record of {iso_day(coefficients.day * DAY_S)}, so its first, of "
            f"{other_date}, stands in. The ionosphere's correction may be wrong. Replace the file, "
            "or correct its name."
        )
    return ""


def _fault(file: InputFile) -> str:
    """Return why a skipped file is of no use, or "" if it is plainly no file of coefficients."""
    if file.detail not in (NO_COEFFICIENTS, "other"):
        return ""
    try:
        if file.detail == NO_COEFFICIENTS:
            klobuchar.read(file.path)
        return "" if read_head(file.path).strip() else f"{file.path}: the file is empty."
    except InputError as error:
        return str(error)
