"""The archive volume that a pass lies in, and what that decides for the pass."""

import os
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from skyfreq.dates import iso_day
from skyfreq.errors import InputError, counted, listed
from skyfreq.formats import catalogue
from skyfreq.passes.mirror_state import MAX_VOLUME_DEPTH, STATE, MirrorState
from skyfreq.passes.model import Pass
from skyfreq.receivers.records import InputFile, Recording
from skyfreq.settings.model import Settings
from skyfreq.storage.file_cache import walk

CATALOGUE, CALIBRATION, SPICE = "CATALOG/DATASET.CAT", "CALIB/CLOSED_LOOP", "EXTRAS/ANCILLARY/SPICE"
KERNEL_FOLDERS = ("SPK", "PCK", "LSK", "FK")
_DATA = re.compile(r"/data(?=/)", re.IGNORECASE)
_ODF = re.compile(r"/odf(?=/)", re.IGNORECASE)
ADDED_ENDING = re.compile(r"(?<=\.CAT)(\.txt)?(\.gz|\.Z)?$", re.IGNORECASE)
# By words in the kind of measurement; the first that fits counts.
_CHOICES = {
    "occultation": {"mode": "occultation", "observation_type": "occultation"},
    "conjunction": {"mode": "corona", "observation_type": "solar_conjunction"},
    "corona": {"mode": "corona", "observation_type": "solar_conjunction"},
    "phobos": {"mode": "gravity", "observation_type": "phobos"},
    "target gravity": {"mode": "gravity", "observation_type": "target_gravity"},
    "gravity": {"mode": "gravity", "observation_type": "global_gravity"},
    "commissioning": {"observation_type": "commissioning"},
}
_KIND_WORDS = {word for words in _CHOICES for word in words.split()}
_KIND_WORDS |= {"solar", "superior", "global", "radio", "earth", "atmospheric", "atmosphere"}
_KIND_WORDS |= {"ingress", "egress", "entry", "exit", "field", "flyby", "mars", "venus", "science"}


def _in_any_case(folder: str, path: str) -> str:
    """Find a path below `folder` in any letter case, packed or not. Return "" if it is absent."""
    for part in path.split("/"):
        try:
            names = sorted((p.name for p in Path(folder).iterdir()), key=lambda n: (len(n), n))
        except PermissionError:
            if not os.path.exists(f"{folder}/."):  # it may not be entered, as the reader will say
                return f"{folder}/{part}"
            spellings = (part, part.lower(), part.capitalize())
            names = [name for name in spellings if os.path.exists(f"{folder}/{name}")]
        except (FileNotFoundError, NotADirectoryError):
            return ""
        found = (name for name in names if ADDED_ENDING.sub("", name).upper() == part)
        if not (name := next(found, "")):
            return ""
        folder = f"{folder}/{name}"
    return folder


def _choices_for(kind: str) -> dict[str, str]:
    """Return the choices for a kind of measurement, unless it is unknown or names two modes."""
    if not _KIND_WORDS.issuperset(re.findall(r"[a-z]+", kind)):  # such as "not a gravity"
        return {}
    found = [values for words, values in _CHOICES.items() if words in kind.replace("_", " ")]
    modes = {values["mode"] for values in found if "mode" in values}
    return found[0] if found and len(modes) < 2 else {}


class Volume:
    def __init__(self, root: str) -> None:
        self.root = root
        self.catalogue_path, self.calibration, self._spice = (
            _in_any_case(root, path) for path in (CATALOGUE, CALIBRATION, SPICE)
        )
        self.catalogue_folder = _in_any_case(root, "CATALOG")
        above = [Path(root).absolute(), *Path(root).absolute().parents][: MAX_VOLUME_DEPTH + 1]
        self.mirror = next((p for p in above if os.path.exists(p / STATE)), None)
        self.exists = bool(self.catalogue_path or self.calibration or self._spice or self.mirror)

    @cached_property
    def catalogue(self) -> catalogue.Catalogue:
        path = self.catalogue_path
        return catalogue.read(path) if path else catalogue.Catalogue({}, [])

    @cached_property
    def choices(self) -> dict[str, str]:
        """Return the choices that the catalogue implies, if it names one kind of measurement."""
        found = [_choices_for(kind) for kind in self.catalogue.kinds]
        return found[0] if found and all(values == found[0] for values in found) else {}

    @cached_property
    def kernel_folders(self) -> list[str]:
        folders = (_in_any_case(self._spice, name) for name in KERNEL_FOLDERS if self._spice)
        return list(filter(None, folders))


class Volumes:
    """The volumes that recordings lie in. Each is the parent of DATA, or in a mirror of ODF."""

    def __init__(self, settings: Settings, scanned: Iterable[InputFile]) -> None:
        self._settings, self._scanned, self._here = settings, scanned, str(Path.cwd())
        self._at, self._state = cache(Volume), cache(MirrorState.read)
        self._holding = cache(self._find)
        self._used: dict[str, Volume] = {}
        self._warnings: list[str] = []

    def _find(self, folder: str) -> Volume | None:
        is_absolute = folder.startswith("/")
        path = os.path.normpath(folder if is_absolute else f"{self._here}/{folder}") + "/"
        for pattern in (_DATA, _ODF):
            for match in reversed(list(pattern.finditer(path))):
                root = path[: match.start()] or "/"
                volume = self._at(root if is_absolute else os.path.relpath(root))
                if volume.exists if pattern is _DATA else volume.mirror:
                    return volume
        return None

    def of(self, recordings: Iterable[Recording]) -> list[Volume]:
        """Return the volumes of the recordings, that of the leading recording first."""
        if not self._settings.reads_volumes:
            return []
        folders = (r.first.path.rpartition("/")[0] for r in recordings)
        return list(filter(None, dict.fromkeys(map(self._holding, folders))))

    def choices(self, volumes: list[Volume]) -> dict[str, Any]:
        """Return the volumes' choices for the keys that the config leaves open.

        `attach` reports a catalogue that cannot be read.
        """
        with suppress(InputError):
            for volume in (volume for volume in volumes if volume.choices):
                return {k: v for k, v in volume.choices.items() if k not in self._settings.given}
        return {}

    def catalogue_of(self, volumes: list[Volume]) -> str:
        """Return the path of the catalogue that `choices` goes by, or "" if there is none."""
        with suppress(InputError):
            for volume in (volume for volume in volumes if volume.choices):
                return self._settings.in_project(volume.catalogue_path)
        return ""

    def is_whole(self, the_pass: Pass, volumes: list[Volume]) -> bool:
        """Return whether the mirrors have all of the pass.

        Beyond the days that it was made for, a mirror holds only the ends of passes.
        """
        for mirror in (volume.mirror for volume in volumes if volume.mirror):
            day = iso_day(the_pass.start_s)
            if not self._state(mirror).holds(day, day, [the_pass.mission.code]):
                if not any(mirror == Path(f).absolute() for f in self._settings.mirrors.values()):
                    self._warnings.append(
                        f"{the_pass.name} is left out: {mirror} may hold only a part of it. Put "
                        "the address into the inputs."
                    )
                return False
        return True

    def attach(self, the_pass: Pass, volumes: list[Volume], settled: Collection[str]) -> None:
        given = self._settings.given
        for volume in reversed(volumes):
            self._used[volume.root] = volume
            self._require_files(the_pass, volume)
            data_set = volume.catalogue.data_set.items()
            the_pass.data_set |= {k: v for k, v in data_set if f"data_set.{k}" not in given}
            the_pass.volumes.append(volume.root)
            the_pass.volume_kernels += volume.kernel_folders
            kinds, mode = volume.catalogue.kinds, the_pass.choices.mode
            agrees = volume.choices.get("mode", mode) == mode if volume.choices else "mode" in given
            if volume.catalogue_folder and not agrees and "mode" not in settled:
                if kinds:
                    fact = f"{volume.catalogue_path} tells of {' and '.join(kinds)} measurements"
                elif volume.catalogue_path:
                    fact = f"{volume.catalogue_path} names no kind of measurement in known words"
                else:
                    fact = f"{volume.catalogue_folder} holds no DATASET.CAT"
                self._warnings.append(
                    f"{fact}, and {mode} mode is used. To settle that, set mode in the pass sheet."
                )

    def _require_files(self, the_pass: Pass, volume: Volume) -> None:
        if not volume.mirror:
            return
        for path, (cause, *span_s) in self._state(volume.mirror).failed.items():
            if span_s and span_s[0] <= the_pass.stop_s and the_pass.earliest_s <= span_s[1]:
                raise InputError(
                    f"the volume {path or volume.root} may hold a part of the pass, and did not "
                    f"arrive ({cause}). The next run tries again."
                )
        for path, (cause, *span_s) in self._state(volume.mirror).lacking.items():
            is_own = (volume.mirror / path).is_relative_to(Path(volume.root).absolute())
            is_near = span_s and span_s[0] <= the_pass.stop_s and the_pass.earliest_s <= span_s[1]
            if is_own and is_near and not (volume.mirror / path).is_file():
                raise InputError(
                    f"the server lists {path} and did not deliver it ({cause}), so the pass may "
                    f"be incomplete. Run again later, or put the file into {volume.mirror}."
                )

    def warnings(self) -> list[str]:
        texts = list(dict.fromkeys(self._warnings))
        for folder in self._settings.mirrors.values():
            state = self._state(Path(folder).absolute())
            lacking, failed = state.lacking, [f"{v} ({e[0]})" for v, e in state.failed.items()]
            if failed:
                texts.append(
                    f"{folder}: {counted(len(failed), 'volume')} did not arrive, so passes may be "
                    f"missing or incomplete: {', '.join(failed[:3])}. The next run tries again."
                )
            doubts = [f"{path} ({cause})" for path, (cause, *span) in lacking.items() if not span]
            texts += [f"{folder} lacks {listed(doubts)}."] * bool(doubts)
        if calibrated := [volume for volume in self._used.values() if volume.calibration]:
            folders = {file.path.rpartition("/")[0] for file in self._scanned}
            read = set(map(os.path.realpath, folders))
            for volume in calibrated:
                own = {os.path.realpath(Path(p).parent) for p in walk([volume.calibration])}
                if own and read.isdisjoint(own):
                    texts.append(
                        f"The weather lies beside DATA, in {volume.calibration}, which is not "
                        f"among the inputs. Name the whole volume, {volume.root}."
                    )
        return texts
