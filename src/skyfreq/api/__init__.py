"""The Python API, which takes files and returns DataFrames. Its docstrings make docs/api.md."""

from skyfreq.api.results import Results, read_results
from skyfreq.api.season import process, retrieve_profiles, status
from skyfreq.api.tables import compare, electron_content, read_table, stability, time_series

__all__ = [
    "Results",
    "compare",
    "electron_content",
    "process",
    "read_results",
    "read_table",
    "retrieve_profiles",
    "stability",
    "status",
    "time_series",
]
