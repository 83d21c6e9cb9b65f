"""The one place where text files are read: unpacked, decoded, and with plain line ends.

Sizes are checked while a file is unpacked, so a small packed file cannot fill the memory. A cut
gzip file is an error, since its checksum is lost. A .Z file has no checksum, and reads as far as
it goes.
"""

import codecs
import gzip
import hashlib
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

from skyfreq.errors import InputError, file_error
from skyfreq.files import sha256_of, unreadable

# A day at ten samples a second is 864,000 lines: 86 MB of Level 1a, or 232 MB of Level 2.
MAX_FILE_BYTES = 512 * 2**20
MAX_LINES = 3_000_000
MAX_LINE_BYTES = 2**16
_UNCHECKED_BYTES = 16 * 2**20  # the most that is held before the whole file has passed the limits
_GZIP = b"\x1f\x8b"
_UNIX_COMPRESS = b"\x1f\x9d"
_HEAD_BYTES = 16_384


class _Full(Exception):
    pass


def _pour(path: str | Path, take: Callable[[bytes], object], piece_bytes: int) -> None:
    """Hand over the unpacked content piece by piece, until it ends or `take` raises."""
    try:
        with Path(path).open("rb") as file:
            magic = file.read(2)
            file.seek(0)
            if magic == _UNIX_COMPRESS:
                import ncompress

                ncompress.decompress(file, SimpleNamespace(write=take))
            else:
                source = gzip.open(file) if magic == _GZIP else file  # noqa: SIM115
                while piece := source.read1(piece_bytes):
                    take(piece)
    except (EOFError, ValueError, zlib.error, gzip.BadGzipFile) as error:
        cause = f"the compressed file is cut off or damaged ({error}). Get it again."
        raise file_error(path, cause) from None
    except OSError as error:
        raise unreadable(path, error) from None


class _Gauge:
    """A counter that refuses a file once it passes a limit, and keeps a small one's content."""

    def __init__(self, path: str | Path, max_bytes: int, is_text: bool) -> None:
        self.path, self.max_bytes, self.is_text = path, max_bytes, is_text
        self.size = self.lines = self.open_line_bytes = 0
        self.pieces: list[bytes] = []

    def take(self, piece: bytes) -> None:
        self.size += len(piece)
        if self.size > self.max_bytes:
            raise self._beyond(f"it holds more than the limit of {self.max_bytes / 2**20:g} MiB")
        if self.is_text:
            self._count_lines(piece)
        if self.size <= _UNCHECKED_BYTES:
            self.pieces.append(piece)

    def _count_lines(self, piece: bytes) -> None:
        """Count the lines of a piece, and refuse too long or too many of them.

        No piece is longer than a line may be, so only its first line can be too long.
        """
        ends = [end for end in (b"\n", b"\r") if end in piece]
        if self.open_line_bytes + min(map(piece.find, ends), default=len(piece)) > MAX_LINE_BYTES:
            cause = f"the line is longer than the limit of {MAX_LINE_BYTES // 2**10} KiB"
            raise file_error(self.path, f"{cause}. Get the file again.", self.lines + 1)
        self.open_line_bytes *= not ends
        self.open_line_bytes += len(piece) - 1 - max(map(piece.rfind, ends), default=-1)
        self.lines += max(map(piece.count, ends), default=0)
        if self.lines > MAX_LINES:
            raise self._beyond(f"it has more than the limit of {MAX_LINES:,} lines")

    def _beyond(self, cause: str) -> InputError:
        return file_error(self.path, f"{cause}. Split it, or remove it.")


def _read(path: str | Path, max_bytes: int, is_text: bool) -> bytes:
    gauge = _Gauge(path, max_bytes, is_text)
    _pour(path, gauge.take, MAX_LINE_BYTES)
    if gauge.size > _UNCHECKED_BYTES:
        gauge.pieces.clear()
        _pour(path, gauge.pieces.append, _UNCHECKED_BYTES)
    return b"".join(gauge.pieces)


def read_bytes(path: str | Path) -> bytes:
    """Return the content, unpacked if it is gzip or Unix compress."""
    return _read(path, MAX_FILE_BYTES, is_text=False)


def _utf16(content: bytes, encoding: str) -> str:
    """Decode UTF-16, dropping the half character that a cut may leave."""
    return content[: len(content) // 2 * 2].decode(encoding, errors="replace")


def decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = _utf16(content, "utf-16")
    elif len(content) >= 8 and not any(content[1:8:2]) and all(content[0:8:2]):
        text = _utf16(content, "utf-16-le")
    elif len(content) >= 8 and not any(content[0:8:2]) and all(content[1:8:2]):
        text = _utf16(content, "utf-16-be")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a\0")  # the end-of-file mark of DOS; the padding of a broken transfer


def read_small(path: str | Path, limit_bytes: int) -> bytes:
    """Read a kind of file that is never large."""
    return _read(path, limit_bytes, is_text=False)


def encoding_warnings(path: str | Path, content: bytes, values: object) -> list[str]:
    """Warn if letters in `values` rest on the guess that the code page is the Western one."""
    word = next((word for word in str(values).split() if not word.isascii()), None)
    if not word or b"\0" in content or content.decode(errors="ignore").encode() == content:
        return []
    word = word.strip("'\"{}[](),")
    return [f"{path} is not Unicode, and was read as Western: check '{word}', or save it as UTF-8."]


def read_text(path: str | Path, max_bytes: int = MAX_FILE_BYTES) -> str:
    return decode(_read(path, max_bytes, is_text=True))


def read_head(path: str | Path, size_bytes: int = _HEAD_BYTES) -> str:
    return decode(read_first_bytes(path, size_bytes))


def read_first_bytes(path: str | Path, size_bytes: int) -> bytes:
    """Read enough of the start of a file to tell its format, even if the rest is damaged."""
    head = bytearray()

    def take(piece: bytes) -> None:
        head.extend(piece)
        if len(head) >= size_bytes:
            raise _Full

    try:
        with suppress(_Full):
            _pour(path, take, _HEAD_BYTES)
    except InputError:
        if not head:
            raise
    return bytes(head[:size_bytes])


def content_sha256(path: str | Path) -> str:
    """Hash the unpacked content, so that packing a file changes nothing. It may raise OSError."""
    with Path(path).open("rb") as file:
        is_packed = file.read(2) in (_GZIP, _UNIX_COMPRESS)
    found, size = hashlib.sha256(), 0

    def take(piece: bytes) -> None:
        nonlocal size
        found.update(piece)
        if (size := size + len(piece)) > MAX_FILE_BYTES:
            raise _Full

    with suppress(InputError, _Full):  # its reader will say what is wrong with it
        if is_packed:
            _pour(path, take, 2**20)
            return found.hexdigest()
    return sha256_of(path)


def unpacked_name(name: str) -> str:
    return re.sub(r"\.(gz|z)$", "", name, flags=re.IGNORECASE)
