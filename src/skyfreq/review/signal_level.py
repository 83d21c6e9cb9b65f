"""What column 13 of a table measures."""

from skyfreq.formats.names import parse_archive_name

# By the start of the source in a table's name. Any other source gives a power in dBm.
_NO_POWER = {"RSR": "arbitrary scale", "SAMP": "arbitrary scale", "PRID": "signal-to-noise ratio"}


def level_scale(table_name: str) -> str:
    """Return what a table's signal level is if it is no power, and else "".

    The name tells, so the answer also holds for an archived table and for a stored review.
    """
    source = name.source if (name := parse_archive_name(table_name)) else ""
    return next((scale for start, scale in _NO_POWER.items() if source.startswith(start)), "")


def level_unit(table_name: str) -> str:
    return "dB" if level_scale(table_name) else "dBm"
