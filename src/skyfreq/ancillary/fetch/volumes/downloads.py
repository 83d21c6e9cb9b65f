"""The files of one address on their way into its mirror, a few at a time."""

import re
import time
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from skyfreq.ancillary.fetch.client import Source
from skyfreq.ancillary.fetch.volumes.listing import Site, has_closing_line
from skyfreq.ancillary.model import FetchError
from skyfreq.errors import InputError

Say = Callable[[str], None]
Result = TypeVar("Result")
REQUESTS_AT_ONCE = 4
_FAILURES_IN_A_ROW = 8  # after which the server as a whole is in doubt
_STEPS_PER_LINE, _LONGEST_SILENCE_S = 500, 10.0
# Of all that is mirrored, only an IFMS file starts with a tag.
_WEB_PAGE = re.compile(rb"(?i)\A\s*<(?!header)[a-z!]|<(!doctype\s+html|html|head|title|h1|body)\b")


def _refuse_notice(path: Path) -> None:
    """Refuse an empty file or a web page. A notice in plain text is not recognised."""
    with path.open("rb") as file:
        if not (start := file.read(1024)):
            raise InputError("the server sent an empty file")
    if _WEB_PAGE.search(start):
        raise InputError("the server sent a web page")


class Downloads:
    """Files gather in a hidden folder. With `again`, even those that are here are asked for."""

    def __init__(self, site: Site, folder: Path, stamps: dict[str, str], show: Say, again: bool):
        self.site, self.folder, self.incoming = site, folder, folder / ".incoming"
        self.stamps, self.again, self._show = stamps, again, show
        self._fresh: set[str] = set()

    def at_hand(self, path: str) -> Path | None:
        """Return where the newest copy of a file lies, if there is one."""
        return next((p for p in (self.incoming / path, self.folder / path) if p.exists()), None)

    def fetch(self, path: str, max_bytes: int, anew: bool = False) -> Path:
        """Fetch a file if need be, and return where its newest copy lies."""
        copy, target = self.at_hand(path), self.incoming / path
        if not copy or ((self.again or anew) and path not in self._fresh):
            stamp = self.stamps.get(path, "") if copy and not anew else ""
            source = Source("", target, _refuse_notice, max_bytes, True, stamp, has_closing_line)
            self.stamps[path] = self.site.get(path, source)
            self._fresh.add(path)
        return self.at_hand(path) or target

    def each(
        self, work: Callable[[str], Result], paths: Collection[str], what: str
    ) -> tuple[dict[str, Result], dict[str, FetchError]]:
        """Work on the paths side by side, and return the results and the failures.

        This raises only if the address itself has ceased to answer.
        """
        results, failures = dict[str, Result](), dict[str, FetchError]()
        in_a_row, shown_s = 0, time.monotonic()

        def attempt(path: str) -> None:
            nonlocal in_a_row
            if in_a_row >= _FAILURES_IN_A_ROW:
                self.site.listing("", anew=True)
                in_a_row = 0
            try:
                results[path], in_a_row = work(path), 0
            except FetchError as error:
                failures[path] = error
                in_a_row += 1

        pool = ThreadPoolExecutor(REQUESTS_AT_ONCE)
        try:
            for number, _ in enumerate(pool.map(attempt, paths), 1):
                if not number % _STEPS_PER_LINE or time.monotonic() > shown_s + _LONGEST_SILENCE_S:
                    self._show(f"{number} of {len(paths)} {what}")
                    shown_s = time.monotonic()
        except BaseException:
            self.site.client.stop()
            raise
        finally:
            pool.shutdown(cancel_futures=True)
        return results, failures
