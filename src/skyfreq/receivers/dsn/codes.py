"""The DSN's numbers of spacecraft and stations, as skyfreq's codes."""

from skyfreq.bundle import missions, stations
from skyfreq.errors import file_error


def mission_code(path: str, dsn_number: int) -> str:
    for mission in missions().values():
        if dsn_number == (mission.dsn_number or -mission.naif_id):
            return mission.code
    raise file_error(
        path,
        f"spacecraft {dsn_number} is not known. Add it to the config under missions:, with "
        f"dsn_number: {dsn_number} (see docs/dsn.md).",
    )


def transmitter_code(number: int) -> str:
    """Empty for a station that is not known."""
    return next((station.code for station in stations().values() if station.number == number), "")


def station_code(path: str, number: int) -> str:
    if code := transmitter_code(number):
        return code
    raise file_error(
        path,
        f"station {number} is not known. Add it to the config under stations:, with "
        f"number: {number} (see docs/dsn.md).",
    )
