"""PDS3 labels: CR LF, and at most 80 bytes a line."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeAlias

from skyfreq.errors import InputError, file_error
from skyfreq.formats.fixed_width import SEPARATOR_BYTES, Column, record_bytes
from skyfreq.formats.printable import printable
from skyfreq.formats.text import read_text

MAX_BYTES = 2**18
COUNT_TIME_KEY = "INTEGRATION_DURATION"
_LINE_CHARACTERS = 78
_KEY_WIDTH = 28
_TEXT_MARK = "(text) "
_DATA_TYPE = {"I": "ASCII_INTEGER", "F": "ASCII_REAL", "E": "ASCII_REAL", "A": "CHARACTER"}


class Bare(str):
    """A value written without quotes: a symbol, a time or a formatted number."""


Statement: TypeAlias = tuple[str, "str | int | list[str] | Block"]


class Block(tuple[Statement, ...]):
    """The statements of an OBJECT."""


def ascii_text(text: str) -> str:
    """Return text as a label can quote it: printable ASCII, without quote, escape or comment."""
    plain = printable(text).replace("\\", "/")
    return plain.replace('"', "'").replace("/*", "/ *").replace("*/", "* /")


def table_object(
    columns: Sequence[Column], rows: int, description: str, missing_time: str = ""
) -> Block:
    statements: list[Statement] = [
        ("INTERCHANGE_FORMAT", Bare("ASCII")),
        ("ROWS", rows),
        ("COLUMNS", len(columns)),
        ("ROW_BYTES", record_bytes(columns)),
        ("DESCRIPTION", description),
    ]
    start_byte = 1
    for number, column in enumerate(columns, 1):
        is_time = column.key.endswith("utc")
        # radiocc reads the unit from the fourth line after the name.
        entry: list[Statement] = [
            ("COLUMN_NUMBER", number),
            ("NAME", column.name),
            ("DATA_TYPE", Bare("TIME" if is_time else _DATA_TYPE[column.kind])),
            ("START_BYTE", start_byte),
            ("BYTES", column.width),
            ("UNIT", column.unit or "N/A"),
            ("FORMAT", column.format),
        ]
        if column.kind in "FE":
            entry.append(("MISSING_CONSTANT", Bare(column.missing)))
        elif is_time and missing_time:
            entry.append(("MISSING_CONSTANT", missing_time))
        statements.append(("COLUMN", Block([*entry, ("DESCRIPTION", column.description)])))
        start_byte += column.width + SEPARATOR_BYTES
    return Block(statements)


def render(statements: Sequence[Statement]) -> bytes:
    return "".join(f"{line}\r\n" for line in [*_lines(statements, ""), "END"]).encode("ascii")


def _lines(statements: Sequence[Statement], indent: str) -> Iterator[str]:
    for key, value in statements:
        start = f"{indent + key:<{_KEY_WIDTH}} = "
        if isinstance(value, Block):
            yield f"{indent + 'OBJECT':<{_KEY_WIDTH}} = {key}"
            yield from _lines(value, indent + "  ")
            yield f"{indent + 'END_OBJECT':<{_KEY_WIDTH}} = {key}"
        elif isinstance(value, Bare | int):
            yield f"{start}{value}"
        elif isinstance(value, list):
            yield start + "{"
            for number, item in enumerate(value, 1):
                yield from _quoted(indent + "    ", item, "," if number < len(value) else "}")
        else:
            yield from _quoted(start, value, "")


def _quoted(start: str, text: str, end: str) -> list[str]:
    quoted = f'"{ascii_text(text)}"{end}'
    if len(start + quoted) <= _LINE_CHARACTERS and "=" not in quoted:
        return [start + quoted]
    # The text starts below its key: pdr loses the space at a break in the key's line.
    key_line = [start.rstrip()] if start.strip() else []
    indent = "    " if key_line else start
    lines = _wrapped(quoted, _LINE_CHARACTERS - len(indent))
    return key_line + [indent + line for line in lines]


@lru_cache(maxsize=256)  # every label describes the same columns
def _wrapped(text: str, width: int) -> list[str]:
    """Break text into lines so that the fewest need a guarding mark, and then into the fewest."""
    words = []
    for word in text.split():
        fits = len(_guarded(word)) <= width
        words += [word] if fits else textwrap.wrap(word, width - len(_TEXT_MARK) - 1)
    best = {len(words): (0, 0, len(words), "")}  # by first word: marks, lines, next word, line
    for first in reversed(range(len(words))):
        choices = []
        for after in range(first + 1, len(words) + 1):
            plain = " ".join(words[first:after])
            if len(plain) > width:
                break
            if len(line := _guarded(plain)) <= width:
                marks, lines = best[after][:2]
                choices.append((marks + (line.strip() != plain), lines + 1, after, line))
        best[first] = min(reversed(choices), key=lambda choice: choice[:2])
    wrapped, first = [], 0
    while first < len(words):
        first, line = best[first][2:]
        wrapped.append(line)
    return wrapped


def _guarded(line: str) -> str:
    """Return a line of quoted text that no reader takes for a statement or a hyphenation.

    pdr sees a statement in END, and in any line with "=" and no small letter near its start.
    """
    if (
        line == "END"
        or line.startswith("END_OBJECT")
        or ("=" in line and line[:8] == line[:8].upper())
    ):
        line = f'"{_TEXT_MARK}{line[1:]}' if re.match(r'"(?![,}]?$)', line) else _TEXT_MARK + line
    return line + " " if line.endswith("-") else line


def own_values(content: bytes) -> dict[str, str]:
    """Return the simple values outside the objects of a label that `render` wrote."""
    found = re.findall(r'(?m)^(\w+) *=\s+(?:"([^"]*)"|([^\s{][^\r\n]*))', content.decode("latin-1"))
    return {key: Bare(bare) if bare else " ".join(text.split()) for key, text, bare in found}


def beside(path: str | Path) -> Path | None:
    """Return the detached label of a data file, in either letter case."""
    stem = re.sub(r"(?i)(\.\w{3})?(\.gz|\.Z)?$", "", Path(path).name, count=1)
    names = (stem + suffix + packing for suffix in (".LBL", ".lbl") for packing in ("", ".gz"))
    return next(filter(Path.is_file, (Path(path).with_name(name) for name in names)), None)


def fault_beside(path: str | Path) -> str:
    """Return why the label of a data file cannot be read, or "" if it can or there is none."""
    try:
        if own := beside(path):
            peek(own, "PDS_VERSION_ID")
    except InputError as error:
        return str(error)
    return ""


def readable_beside(path: str | Path) -> Path | None:
    """Return the label for a reader that can do without it, and that reports `fault_beside`."""
    return None if fault_beside(path) else beside(path)


def read(path: Path) -> Any:
    import pvl

    class Parser(pvl.parser.OmniParser):  # type: ignore[misc]
        def parse_module_post_hook(self, module: Any, tokens: Any) -> Any:
            """Turn off pvl's repair, which it would try for ever at a stray "="."""
            count = len(module)
            module, goes_on = super().parse_module_post_hook(module, tokens)
            if goes_on and len(module) == count:
                raise ValueError
            return module, goes_on

    text = read_text(path, MAX_BYTES)
    try:
        return pvl.loads(text, parser=Parser())
    except Exception as error:  # pvl raises many kinds
        cause = "this is not a valid PDS3 label. Get it again."
        raise file_error(path, cause, getattr(error, "lineno", None)) from None


def peek(path: Path, key: str) -> str:
    """Return one simple value, without the cost of parsing the whole label."""
    if "=" not in (text := read_text(path)):
        what = "is no PDS3 label" if text.strip() else "is empty"
        raise file_error(path, f"the file {what}. Get it again, or remove it.")
    match = re.search(rf'^[ \t]*{key}\s*=\s*"?([^"\n]*)', text, re.MULTILINE)
    return match[1].strip() if match else ""
