"""What the mirror of an address holds. Planning reads this, and never the network."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from skyfreq.files import read_own_json, write_atomically
from skyfreq.settings.model import Settings

STATE = ".mirror.json"
FORMER = ".former"  # the files that an update has replaced
MAX_VOLUME_DEPTH = 3  # of a volume below the address
OPEN_START, OPEN_END = "0", "9"  # in place of a day: they sort before and after every date


def request_of(settings: Settings) -> list[Any]:
    return [
        settings.first_day or OPEN_START,
        settings.last_day or OPEN_END,
        sorted(settings.mission),
    ]


@dataclass
class MirrorState:
    """All paths are relative to the mirror; a folder's ends in a slash, or is empty."""

    whole: list[list[Any]] = field(default_factory=list)  # first day, last day, missions
    has_kernels: dict[str, bool] = field(default_factory=dict)  # by volume: were they asked for
    stamps: dict[str, str] = field(default_factory=dict)  # by file: the server's, of its version
    # What the server lists and refuses: the cause, and the POSIX span that it may bear on.
    lacking: dict[str, list[Any]] = field(default_factory=dict)
    # The volumes that did not arrive: the cause, and the POSIX span that they may hold, if known.
    failed: dict[str, list[Any]] = field(default_factory=dict)

    @classmethod
    def read(cls, folder: str | Path) -> "MirrorState":
        try:
            return cls(**read_own_json(Path(folder, STATE)))
        except TypeError:
            return cls()

    def save(self, folder: str | Path) -> None:
        write_atomically(Path(folder, STATE), json.dumps(asdict(self)))

    def holds(self, first_day: str, last_day: str, missions: list[str]) -> bool:
        """Return whether the mirror is complete for these days and missions.

        An empty list of missions stands for all.
        """
        return any(
            first <= first_day and last_day <= last and (not own or {*own} >= {*missions} > set())
            for first, last, own in self.whole
        )


def awaited(settings: Settings) -> list[str]:
    """Return the addresses that a run has to mirror first."""
    return [
        address
        for address, folder in settings.mirrors.items()
        if not MirrorState.read(folder).holds(*request_of(settings))
    ]


def notices(settings: Settings) -> list[str]:
    outcome = (
        "A run will fetch it."
        if settings.fetch
        else "A run will fetch it once the config has fetch: true."
    )
    return [f"{a} is not mirrored yet for these days. {outcome}" for a in awaited(settings)]
