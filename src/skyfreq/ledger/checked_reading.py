"""A job makes sure that the files it read are those that the plan names."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from skyfreq.ancillary.model import Kernel
from skyfreq.formats.text import content_sha256
from skyfreq.receivers.records import InputFile
from skyfreq.storage.file_cache import stamp_of


class ChangedMeanwhile(Exception):
    """The next run plans anew, so this is no lasting failure."""


@contextmanager
def unchanged(
    files: Iterable[InputFile | Kernel], hashed: Callable[[str], str] = content_sha256
) -> Iterator[None]:
    """An error in a file that was being copied is not the file's, so this comes before it."""
    planned = {file.path: file.sha256 for file in files}
    stamps = {path: _stamp(path) for path in planned}

    def check() -> None:
        for path, sha256 in planned.items():
            if not stamps[path] or hashed(path) != sha256 or _stamp(path) != stamps[path]:
                raise ChangedMeanwhile(
                    f"{path} changed during the run, as when it is being copied. Run again."
                )

    try:
        yield
    except Exception:
        check()
        raise
    check()


def _stamp(path: str) -> str:
    with suppress(OSError):
        return stamp_of(path)
    return ""
