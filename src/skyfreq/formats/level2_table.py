"""Level 2 Doppler tables (Tables 3-2 and 3-3). In memory, a missing number is NaN."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from skyfreq import utc
from skyfreq.arrays import Array, Integers, Table
from skyfreq.errors import Note, Topic, counted, file_error
from skyfreq.formats import label
from skyfreq.formats.fixed_width import SEPARATOR_BYTES, Column, declared_columns
from skyfreq.formats.rows import Rows, split_rows
from skyfreq.formats.text import read_text

MISSING_TIME = b"0000-00-00T00:00:00.000"
_TIME = r"\d{4}-\d\d-\d\dT[\d:.]+"
_ROW = re.compile(rf"\s*\d+\s+{_TIME}(?:\s+\S+){{3}}\s+{_TIME}(?:[ \t]+\S+){{11}}[ \t]*(?:\n|$)")
_NINES = re.compile(r"-(9+)\.9+")


class Level2File(NamedTuple):
    table: Table
    line: Integers
    notes: list[Note]


def columns() -> tuple[Column, ...]:
    return declared_columns("level2_columns")


def is_level2(head: str) -> bool:
    return bool(_ROW.match(head))


def read(path: str | Path) -> Level2File:
    text = read_text(path)
    rows = split_rows(str(path), text, [column.name for column in columns()])
    if not rows.lines:
        raise file_error(path, "the table has no rows.")
    widths = _widths(rows, text.split("\n", rows.lines[0])[rows.lines[0] - 1])
    table: Table = {}
    for column in columns():
        if column.kind == "I":
            table[column.key] = rows.integers(column.name)
        elif column.kind == "F":
            table[column.key] = _reals(rows, column, widths[column.name])
        else:
            texts = rows.texts(column.name)
            may_lack = column.key != "utc"
            valid = utc.parse(texts, utc.ISO)[1] | (may_lack & (texts == MISSING_TIME))
            rows.require(valid, column.name, f"a time like {utc.ISO}")
            table[column.key] = texts.astype(f"S{column.width}")
    # The archive writes 0.000000 for a residual that it could not form.
    table["residual_hz"][np.isnan(table["observed_hz"] + table["predicted_hz"])] = np.nan
    cut = Note(Topic.CUT_FILE, f"{Path(path).name} is cut off in line {rows.cut_line}.", True)
    return Level2File(table, np.array(rows.lines), [cut] if rows.cut_line else [])


def read_against_label(path: str) -> Level2File:
    """Read a table, and note if the label beside it is unreadable or states other rows."""
    file, fault = read(path), label.fault_beside(path)
    label_path = None if fault else label.beside(path)
    stated = label.peek(label_path, "FILE_RECORDS") if label_path else ""
    if stated.isdecimal() and int(stated) != len(file.line) and not file.notes:
        text = f"{path} has {counted(len(file.line), 'row')}, and its label says {stated}."
        file.notes.append(Note(Topic.CUT_FILE, f"{text} It was cut off or edited.", True))
    if fault:
        file.notes.append(Note(Topic.CUT_FILE, f"{fault} The table is read without it.", True))
    return file


def signal_in_label(table_path: str) -> dict[str, str]:
    """Return the band and the link of a table, as far as the label beside it states them."""
    if not (path := label.readable_beside(table_path)):
        return {}
    band, mode = (label.peek(path, key).upper() for key in ("BAND_NAME", "INSTRUMENT_MODE_ID"))
    facts = {"band": band[0]} if band in ("S", "X", "KA") else {}
    ways = re.match(r"(ONE|TWO|THREE)[SD]", mode)
    return facts | ({"link": f"{ways[1].lower()}-way"} if ways else {})


def _widths(rows: Rows, record: str) -> dict[str, int]:
    """Return each column's width: that of its longest word, if that exceeds the declared one.

    The writer adds one more to tell a real -9.999999 from a missing value. That blank counts only
    in a record that is laid out as the writer does it, since copies get spaced anew.
    """
    least = {c.name: max(c.width, *map(len, rows.columns[c.name])) for c in columns()}
    ends = [-SEPARATOR_BYTES, *(word.end() for word in re.finditer(r"\S+", record))]
    spaced = dict(zip(least, (np.diff(ends) - SEPARATOR_BYTES).tolist(), strict=True))
    as_written = all(
        spaced[c.name] == least[c.name]
        or (
            spaced[c.name] == least[c.name] + 1
            and replace(c, width=least[c.name]).missing in rows.columns[c.name]
        )
        for c in columns()
    )
    return spaced if as_written else least


def _reals(rows: Rows, column: Column, width: int) -> Array:
    """Read a column of reals.

    Nines are missing if they fill the column, or are as long as the specification's.
    """
    values, words = rows.reals(column.name), rows.columns[column.name]
    for word in {words[row] for row in np.flatnonzero(values < -9.8).tolist()}:
        nines = _NINES.fullmatch(word)
        if nines and (len(word) == width or len(nines[1]) >= 5):
            values[values == float(word)] = np.nan
    return values
