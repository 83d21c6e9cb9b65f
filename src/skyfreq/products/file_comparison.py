"""Comparing two Level 2 files."""

from skyfreq.errors import InputError, Note
from skyfreq.formats import level2_table
from skyfreq.level2.comparison import Comparison, compare_tables


def compare_files(first: str, second: str) -> tuple[Comparison, list[Note]]:
    """Return the second table minus the first, and the notes from reading them."""
    one, other = map(level2_table.read_against_label, (first, second))
    comparison = compare_tables(one.table, other.table)
    if not comparison.shared_rows:
        raise InputError(f"{first} and {second} have no time in common.")
    return comparison, one.notes + other.notes
