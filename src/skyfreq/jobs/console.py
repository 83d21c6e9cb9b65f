"""Where skyfreq's own words go, and keeping Snakemake's own log off the screen."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from tempfile import TemporaryFile
from typing import IO, TextIO

from skyfreq.errors import counted

_BAR_WIDTH = 30
_POLL_S, _LINE_EVERY_S = 0.5, 30.0
_MOST_REPLAYED_LINES = 40


class _Console:
    def __init__(self) -> None:
        self.screen: TextIO | None = None  # set while Snakemake's own log is held back
        self.has_answered = False  # whether skyfreq has said how the run went
        self.last_words: Callable[[], None] | None = None
        self.at_the_end = ExitStack()  # what must stop before the screen is given back
        self._is_blank = True

    def say(self, lines: Iterable[str]) -> None:
        sys.stdout.flush()
        for line in lines:
            self._is_blank &= not line
            if not (self._is_blank and self.screen):
                print(line, file=self.screen or sys.stderr, flush=True)

    def end(self) -> None:
        """Snakemake calls no handler after a dry run, nor when there is nothing to do."""
        words, self.last_words = self.last_words, None
        if words:
            words()


console = _Console()


def held_back(run: Callable[[], int]) -> int:
    """Snakemake's words reach the screen only where skyfreq has none, as for --dag."""
    with TemporaryFile() as out, TemporaryFile() as err:
        with _redirected(1, out), _redirected(2, err) as screen:
            console.screen = screen
            try:
                code = run()
                if not code:
                    console.end()
            finally:
                console.at_the_end.close()
                console.screen = console.last_words = None
        if not console.has_answered:
            _replay(out, sys.stdout)
            _replay(err, sys.stderr, _MOST_REPLAYED_LINES if code else None)
    return code


@contextmanager
def _redirected(descriptor: int, file: IO[bytes]) -> Iterator[TextIO]:
    """Yield the stream that the descriptor had before. Jobs inherit the file."""
    with open(os.dup(descriptor), "w", errors="backslashreplace") as before:  # noqa: PTH123
        os.dup2(file.fileno(), descriptor)
        try:
            yield before
        finally:
            with suppress(OSError):  # as on a full disk
                sys.stdout.flush()
                sys.stderr.flush()
            os.dup2(before.fileno(), descriptor)


def _replay(file: IO[bytes], stream: TextIO, last_lines: int | None = None) -> None:
    file.seek(0)
    stream.buffer.writelines(file.readlines()[-(last_lines or 0) :])
    stream.flush()


class Progress:
    """A bar on a terminal, and a line now and then elsewhere. It looks at the passes' files."""

    def __init__(self, waiting: Mapping[str, Callable[[], bool]], screen: TextIO) -> None:
        self._waiting, self._total, self._screen = dict(waiting), len(waiting), screen
        self._started_s = self._said_s = time.monotonic()
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._ended.set()
        self._thread.join()

    def _watch(self) -> None:
        on_terminal = self._screen.isatty()
        with suppress(OSError):  # nobody reads any more
            if not on_terminal:
                console.say([f"Processing {counted(self._total, 'pass')}."])
            while True:
                self._waiting = {name: done for name, done in self._waiting.items() if not done()}
                self._draw() if on_terminal else self._report()
                if self._ended.wait(_POLL_S + len(self._waiting) / 1000):
                    break
            print("\r\x1b[K" * on_terminal, end="", file=self._screen, flush=True)

    def _words(self) -> str:
        done, spent_s = self._total - len(self._waiting), time.monotonic() - self._started_s
        text = f"{done} of {counted(self._total, 'pass')}, {_clock(spent_s)}"
        if 0 < done < self._total:
            return f"{text}, about {_clock(spent_s * len(self._waiting) / done)} to go"
        return text if self._waiting else f"{text}; writing the logbook and report"

    def _draw(self) -> None:
        filled = _BAR_WIDTH * (self._total - len(self._waiting)) // self._total
        line = f"[{'#' * filled:-<{_BAR_WIDTH}}] {self._words()}"
        columns = os.get_terminal_size(self._screen.fileno()).columns or 80
        print(f"\r\x1b[K{line[: columns - 1]}", end="", file=self._screen, flush=True)

    def _report(self) -> None:
        """Print a line ever more rarely, so that a long run fills no log."""
        now_s = time.monotonic()
        if now_s - self._said_s > max(_LINE_EVERY_S, (now_s - self._started_s) / 4):
            self._said_s = now_s
            print(f"{self._words()}.", file=self._screen, flush=True)


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}".removeprefix("0:")
