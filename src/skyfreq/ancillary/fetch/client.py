"""Getting one file from a list of mirrors, whole and checked, or not at all.

Silence, a broken connection and a server's error are tried again, with pauses that double, and then
the next mirror is taken. A host that has left three files unanswered is left alone for the rest of
the run. Content that is too large, is a web page or fails its check is discarded, and the next
place is tried. A broken download is resumed only if the server's ETag or Last-Modified is
unchanged. Each job keeps its own pause for a Retry-After.
"""

import os
import sys
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple
from urllib.parse import unquote, urljoin, urlsplit

import requests
import urllib3

from skyfreq import __version__
from skyfreq.ancillary.fetch.answer import Answer, Refused, Unanswered
from skyfreq.ancillary.fetch.remnant import Remnant
from skyfreq.ancillary.model import FetchError
from skyfreq.errors import InputError
from skyfreq.files import digest, write_atomically
from skyfreq.storage.layout import CACHE
from skyfreq.storage.locks import locked

MAX_KERNEL_BYTES = 4 * 2**30
_MAX_REDIRECTS = 5
_DOWNLOADS_AT_ONCE = 3
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 30.0
_FAILURES_OF_A_DEAD_HOST = 3
_ABSENT, _CUT_OFF = "not found", "the download was cut off"


class Source(NamedTuple):
    """One place where a server may keep a file."""

    remote: str  # relative to the mirror
    target: Path
    check: Callable[[Path], None]  # raises InputError; it may unpack the file in place
    max_bytes: int
    is_markup: bool = False  # may start with a tag, as a listing or an IFMS file does
    unless_stamp: str = ""  # of the copy at hand: that version is not fetched again
    # Whether content that came without a length shows its own end. None leaves that to `check`.
    has_end: Callable[[Path], bool] | None = None


@contextmanager
def turn_for(name: str) -> Iterator[None]:
    """Wait for the lock under which the file of this name is downloaded.

    A name always takes the same one of a few locks, so jobs share a download and few run. On a
    file system without locks, two jobs may download the same file.
    """
    path = CACHE / f"download_{zlib.crc32(name.upper().encode()) % _DOWNLOADS_AT_ONCE}.lock"
    with locked(path):
        yield


class Client:
    """A downloader with retries, which keeps its connections open. Threads may share it.

    In the folder `memory`, the jobs of a run share what has failed.
    """

    def __init__(self, servers: dict[str, Any], memory: Path) -> None:
        self._servers, self._memory = servers, memory
        self._session, self._is_stopped = requests.Session(), Event()
        # A range counts the bytes as they are sent, so they must be sent as they are stored.
        self._session.headers["Accept-Encoding"] = "identity"
        self._session.headers["User-Agent"] = f"skyfreq/{__version__}"
        self._not_before_s: dict[str, float] = {}  # by host, on the monotonic clock

    def stop(self) -> None:
        """End the downloads that other threads have under way."""
        self._is_stopped.set()

    def get(self, what: str, key: str, sources: Sequence[Source], cure: str) -> Path:
        """Download the first source that a mirror under `servers: key` has; return its path."""
        mirrors, problems = list(self._servers[key]), dict[str, str]()
        for source in sources:
            for mirror in list(mirrors):
                url = f"{mirror.rstrip('/')}/{source.remote}"
                try:
                    self._once_per_run(url, source)
                    for tried, cause in problems.items():
                        if cause != _ABSENT:
                            print(f"{tried}: {cause}; took {url} instead.", file=sys.stderr)
                    return source.target
                except Refused as error:
                    problems[url] = str(error)
                except Unanswered as error:
                    problems[url] = str(error)
                    mirrors.remove(mirror)
        faults = [f"{url}: {cause}" for url, cause in problems.items() if cause != _ABSENT]
        causes = faults or [f"{url}: {_ABSENT}, nor under its other names" for url in problems][:1]
        raise FetchError(
            f"could not fetch {what} ({'; '.join(causes[:3]) or 'no server is set'}). "
            f"Try again later, name a mirror under servers: {key}, or {cure}.",
            is_absent=not faults,
        )

    def get_within(self, folder_url: str, source: Source) -> str:
        """Download a file, and return the server's stamp of its version.

        No redirect out of the folder is followed.
        """
        url = folder_url + source.remote
        try:
            return self._with_retries(url, source, folder_url)
        except (Refused, Unanswered) as error:
            refusal = str(error) if isinstance(error, Refused) else ""
            raise FetchError(f"{url}: {error}", refusal=refusal) from None

    def _once_per_run(self, url: str, source: Source) -> None:
        refusal = self._memory / digest(url)
        host = self._memory / digest(urlsplit(url).netloc)
        failures = host.read_text().splitlines() if host.exists() else []
        if refusal.exists():
            raise Refused(refusal.read_text())
        causes = dict(line.partition("\t")[::2] for line in failures if line)
        if digest(url) in causes:
            raise Unanswered(causes[digest(url)])
        if len(causes) >= _FAILURES_OF_A_DEAD_HOST:
            raise Unanswered(f"not tried, after other files met with: {causes.popitem()[1]}")
        try:
            self._with_retries(url, source)
        except Refused as error:
            write_atomically(refusal, str(error))
            raise
        except Unanswered as error:
            self._memory.mkdir(parents=True, exist_ok=True)
            with host.open("a") as file:
                file.write(f"{digest(url)}\t{error}\n")
            raise

    def _with_retries(self, url: str, source: Source, within: str = "") -> str:
        for attempt in range(int(self._servers["retries"])):
            try:
                return self._download(url, source, within)
            except Unanswered as error:
                if self._is_stopped.is_set():
                    raise
                print(f"{url}: {error}; trying again.", file=sys.stderr)
                self._is_stopped.wait(min(_FIRST_PAUSE_S * 2**attempt, _LONGEST_PAUSE_S))
        return self._download(url, source, within)

    def _download(self, url: str, source: Source, within: str) -> str:
        remnant = Remnant(source.target, url)
        scratch = source.target.with_name(f".{source.target.name}.{os.getpid()}.part")
        validator = remnant.claim(scratch)
        try:
            held_bytes = scratch.stat().st_size if validator else 0
            # Asking for the last byte again keeps the range valid if nothing is missing.
            rest = {"Range": f"bytes={held_bytes - 1}-", "If-Range": validator} if validator else {}
            with self._ask(url, within, rest) as answer:
                if answer.status != 200:
                    if (answer.offset_bytes, answer.validator) != (held_bytes - 1, validator):
                        validator = ""
                        raise Unanswered("the server sent another part than was asked for")
                elif answer.stamp and answer.stamp == source.unless_stamp:
                    answer.skip()
                    return answer.stamp
                validator = answer.validator
                self._save(answer, scratch, source)
            self._require_all(url, within, answer, scratch, source)
            try:
                source.check(scratch)
            except InputError as error:
                raise Refused(str(error).replace(str(scratch), "the file").rstrip(".")) from None
            scratch.replace(source.target)
            return answer.stamp
        except (Unanswered, KeyboardInterrupt):
            remnant.keep(scratch, validator)
            raise
        finally:
            scratch.unlink(missing_ok=True)

    def _save(self, answer: Answer, scratch: Path, source: Source) -> None:
        scratch.parent.mkdir(parents=True, exist_ok=True)
        with scratch.open("r+b" if answer.offset_bytes else "wb") as file:
            file.seek(answer.offset_bytes)
            for piece in answer.pieces():
                if not (file.tell() or source.is_markup) and piece.lstrip().startswith(b"<"):
                    raise Refused("the server sent a web page")
                file.write(piece)
                if file.tell() > source.max_bytes:
                    raise Refused(f"it is larger than the limit of {source.max_bytes // 2**20} MiB")
                if self._is_stopped.is_set():
                    raise Unanswered("the download was stopped")

    def _require_all(
        self, url: str, within: str, answer: Answer, scratch: Path, source: Source
    ) -> None:
        """Raise unless the file is known to be whole. A closed connection does not prove that."""
        length_bytes = answer.file_bytes
        if not answer.marks_its_end and source.has_end and not source.has_end(scratch):
            with self._ask(url, within, {"Range": "bytes=0-0"}) as probe:
                length_bytes = probe.file_bytes
            if length_bytes < 0:
                raise Unanswered("it may be cut off, and the server does not tell its length")
        if length_bytes not in (-1, scratch.stat().st_size):
            raise Unanswered(_CUT_OFF)

    @contextmanager
    def _ask(self, url: str, within: str, headers: dict[str, str]) -> Iterator[Answer]:
        timeout_s, host = self._servers["timeout_s"], urlsplit(url).netloc
        while (wait_s := self._not_before_s.get(host, 0) - time.monotonic()) > 0:
            if self._is_stopped.wait(wait_s):
                raise Unanswered("the download was stopped")
        options = {"stream": True, "timeout": timeout_s, "headers": headers}
        ask = partial(_open, self._session, url, within, **options)
        try:
            with closing(Answer(ask, timeout_s)) as answer:
                if answer.status != 200 and not (headers and answer.status in (206, 416)):
                    if pause_s := answer.pause_s:
                        print(f"{host} asks for a pause of {pause_s:.0f} s.", file=sys.stderr)
                        until_s = time.monotonic() + pause_s
                        self._not_before_s[host] = max(until_s, self._not_before_s.get(host, 0))
                    answer.skip()
                    raise _failure(answer.status)
                yield answer
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            raise Unanswered(f"no answer within {timeout_s:g} s") from None
        except requests.exceptions.SSLError:
            raise Unanswered("no trusted secure connection") from None
        except requests.ConnectionError:
            raise Unanswered("the connection failed") from None
        except (requests.exceptions.ChunkedEncodingError, urllib3.exceptions.HTTPError):
            raise Unanswered(_CUT_OFF) from None
        except requests.TooManyRedirects:
            raise Refused("it redirects without end") from None
        except (requests.RequestException, ValueError) as error:
            raise Refused(f"the address or answer is unusable, {type(error).__name__}") from None


def _open(session: requests.Session, url: str, within: str, **options: Any) -> requests.Response:
    if not within:
        return session.get(url, **options)
    for _ in range(_MAX_REDIRECTS):
        # Closed at once, or requests would read a redirect's body to its end.
        hooks = {"response": lambda answer, **_: answer.close() if answer.is_redirect else None}
        response = session.get(url, allow_redirects=False, hooks=hooks, **options)
        if not response.is_redirect:
            return response
        url = urljoin(url, response.headers["Location"])
        rest = unquote(url.removeprefix(within))
        if not url.startswith(within) or any(sign in rest for sign in ("..", "%", "\\")):
            raise Refused(f"it redirects out of the given folder, to {url[:200]!a}")
    raise requests.TooManyRedirects


def _failure(status: int) -> Exception:
    if status in (404, 410):
        return Refused(_ABSENT)
    is_passing = status >= 500 or status in (408, 429)
    return (Unanswered if is_passing else Refused)(f"HTTP status {status}")
