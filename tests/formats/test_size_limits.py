"""Files beyond the limits of docs/accuracy.md are refused before they are held in memory."""

import gzip
import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import ncompress
import pytest

from skyfreq import InputError
from skyfreq.formats import predict, text
from support.level1a_text import edit, tables, write_doppler

MIB = 2**20
REMARKS = (b"// " + b"x" * 1020 + b"\n") * 1024  # one MiB


@contextmanager
def in_little_memory():
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < 32 * MIB
    finally:
        tracemalloc.stop()


def sparse(path, start, size):
    with path.open("wb") as file:
        file.write(start)
        file.truncate(size)


def packed(path, start, mib, count):
    path.write_bytes(gzip.compress(start) + gzip.compress(mib) * count)


BEYOND = {
    "gzip bomb": (lambda p, start: packed(p, start, REMARKS, 4000), "limit of 512 MiB"),
    "gzip bomb of zeros": (lambda p, start: packed(p, start, bytes(MIB), 4000), "of 64 KiB"),
    ".Z bomb of zeros": (
        lambda p, start: p.write_bytes(ncompress.compress(start + bytes(64 * MIB))),
        "of 64 KiB",
    ),
    "endless line": (lambda p, start: sparse(p, start, 100 * MIB), "line 30: .* limit of 64 KiB"),
    "blank lines": (lambda p, start: p.write_bytes(start + b"\n" * 40 * MIB), "3,000,000 lines"),
    "blank CR lines": (lambda p, start: packed(p, start, b"\r" * MIB, 400), "3,000,000 lines"),
    "huge header": (
        lambda p, start: packed(p, start.partition(b"</header>")[0], REMARKS, 400),
        "header is longer than the limit of 1 MiB",
    ),
    "huge log": (
        lambda p, _: packed(p, b"MEX\nFLAGS FROM PROCESS_OPTIONS FILE:\n", REMARKS, 400),
        "limit of 8 MiB",
    ),
}


@pytest.fixture
def path():
    """A sound file, read once so that imports do not count as memory."""
    written = write_doppler("data/a")
    tables()
    return written


@pytest.mark.parametrize(("write", "message"), BEYOND.values(), ids=BEYOND)
def test_refused(path, write, message):
    write(path, path.read_bytes().partition(b"</body")[0])
    with in_little_memory(), pytest.raises(InputError, match=f"data/a.*{message}"):
        tables()


def test_a_z_file_is_held_to_the_limit_of_size(path):
    """With a lower limit, since there is no quick way to write 512 MiB as .Z."""
    path.write_bytes(ncompress.compress(REMARKS * 48))
    with in_little_memory(), pytest.raises(InputError, match="limit of 40 MiB"):
        text.read_text(path, 40 * MIB)


def test_a_huge_predict_label_is_not_parsed():
    Path("a.lbl").write_bytes(REMARKS)
    with pytest.raises(InputError, match=r"a\.lbl: .*limit of 0\.25 MiB"):
        predict.read("a.tab", {})


@pytest.mark.parametrize("start", [b"\x89PNG", b"2010-03-04T12:00:00 started\n"])
def test_a_big_unrelated_file_is_skipped(path, start):
    expected = tables()["X"]
    sparse(Path("data/big"), start, 4096 * MIB)
    packed(Path("data/big.gz"), start, bytes(MIB), 4000)
    with in_little_memory():
        assert tables()["X"].equals(expected)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda b: ncompress.compress(b)])
def test_a_big_file_within_the_limits_is_read_whole(path, pack):
    content = b"a\n" + b"x" * text.MAX_LINE_BYTES + b"\n" + REMARKS * 17
    path.write_bytes(pack(content))
    assert text.read_text(path) == content.decode()
    path.write_bytes(pack(content.replace(b"x", b"xx", 1)))
    with pytest.raises(InputError, match="line 2: the line is longer"):
        text.read_text(path)


def test_a_header_may_repeat_a_key_without_end(path):
    expected = tables()["X"]
    edit(path, "<active_table>", "<active_table>\n" + "a = 1\na = 2\n" * 80_000)
    assert tables()["X"].equals(expected)
