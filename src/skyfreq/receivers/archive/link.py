"""The link of an archived table, and whether its own columns give the uplink."""

from typing import NamedTuple

from skyfreq.bundle import stations
from skyfreq.constants import UPLINK_RANGE_HZ, band_of
from skyfreq.level2.track import ONE_WAY, THREE_WAY, TWO_WAY
from skyfreq.receivers.archive.survey import Survey, labelled_uplink


class TableLink(NamedTuple):
    """The names are those of a Part."""

    link: str = ""
    uplink_band: str = ""
    transmitter: str = ""
    lacks_uplink: bool = False


def esa_link(found: Survey) -> TableLink:
    """Return the link of a table of ESA's, which only the Track tells unless it is ramped."""
    if found.is_ramped and found.uplinks:
        return TableLink(TWO_WAY, _band(found), lacks_uplink=True)
    return TableLink()


def dsn_link(path: str, found: Survey, link: str) -> TableLink:
    """Return the link of a table of the DSN's, whose columns do not name the transmitter.

    `link` is what its label states. Columns 7 and 8 hold one instant of each count, so they cannot
    stand in for the ramps.
    """
    band, sender = labelled_uplink(path)
    if not found.uplinks and (found.has_column_7 or link == ONE_WAY):
        return TableLink(ONE_WAY)
    link = "" if link == ONE_WAY else link  # column 7 has an uplink
    transmitter = stations().code_for(sender) if link == THREE_WAY and sender else ""
    is_constant = len({uplink.hz for uplink in found.uplinks}) == 1 and not found.is_ramped
    if is_constant and (link != THREE_WAY or transmitter):
        return TableLink(link or TWO_WAY, _band(found), transmitter)
    return TableLink(link, _band(found) or band, transmitter, lacks_uplink=True)


def _band(found: Survey) -> str:
    return next((band_of(uplink.hz, UPLINK_RANGE_HZ) or "" for uplink in found.uplinks), "")
