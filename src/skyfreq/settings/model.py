"""The keys that hold for a whole season. level2/choices.py has those for single passes."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from skyfreq.config_key import DATE, NOTHING, OUTPUT, PHYSICS, SELECTION, group, keys_of, setting
from skyfreq.settings import members


@dataclass(frozen=True)
class Handling:
    """The keys of the pass sheet that are no choices, since they have no say in the numbers."""

    skip: bool = setting(
        False, "If `true`, the pass is left out. Its products stay.", NOTHING, leads_sheet=True
    )
    remarks: str = setting(
        "",
        "This free text goes into the label and the log.",
        OUTPUT,
        schema={"maxLength": 2000},
        headings=("remark", "comment", "comments"),
        leads_sheet=True,
    )


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The checked config. Its paths start at the working directory."""

    inputs: list[str] = setting(
        ["data"],
        "These folders or files hold the [inputs](season.md#start-your-own), and are searched "
        "recursively. An entry may also be the address of an [archive volume]"
        "(esa.md#archive-volumes).",
        NOTHING,
        is_path=True,
    )
    kernels: list[str] = setting(
        ["kernels"],
        "These are folders, [kernels](kernels.md) or meta-kernels. Of the kernels that are "
        "named one by one, the last wins. Fetched kernels land in the first folder.",
        NOTHING,
        is_path=True,
    )
    refused_kernels: list[str] = setting(
        [],
        "These kernels are neither used nor fetched for a pass, even if built in or named under "
        "`kernels`. Give file names without a folder, or patterns such as `estrack_v*.bsp`, in any "
        "letter case.",
        NOTHING,
        schema={"items": members.text_like("^[^/]+$", "a file's name, without its folder")},
    )
    klobuchar: str = setting(
        "klobuchar",
        "This folder holds Klobuchar (CGIM) files, and fetched ones land here. Those among the "
        "inputs count too.",
        NOTHING,
        is_path=True,
    )
    mirror: str = setting(
        "mirror",
        "What is fetched from the addresses among the inputs lands in this folder.",
        NOTHING,
        is_path=True,
    )
    results: str = setting(
        "results",
        "The products go into this folder. It is never read as input.",
        NOTHING,
        schema=members.text_like("^[^{}]+$", "a path without curly brackets"),
        is_path=True,
    )
    passes: str = setting(
        "passes.tsv",
        "This sheet (tsv, csv or xlsx) holds choices and remarks for single passes. The default "
        "may be absent, or [have another ending](#the-pass-sheet).",
        NOTHING,
        is_path=True,
    )
    fetch: bool = setting(
        True,
        "Missing kernels, Klobuchar files and volumes are [fetched](kernels.md#fetching). If "
        "`false`, skyfreq never touches the network.",
        NOTHING,
    )
    plots: bool = setting(True, "If `false`, there are no PNG files and no HTML report.", NOTHING)
    profiles: bool = setting(
        True,
        "Passes in occultation mode at Mars and Venus get [Level 4 profiles](profiles.md).",
        NOTHING,
    )
    tdm: bool = setting(
        False,
        "If `true`, a [CCSDS Tracking Data Message](products.md#tdms) lies beside each table.",
        NOTHING,
    )
    occultations: list[str] = setting(
        [],
        "Each of these scenario files is [simulated and kept up to date]"
        "(planning.md) in `results/occultations/<name>/`.",
        NOTHING,
        is_path=True,
        names_sources=True,
    )
    doris: list[str] = setting(
        [],
        "Each of these RINEX DORIS files is [reduced and kept up to date]"
        "(doris.md) in `results/doris/<name>/`.",
        NOTHING,
        is_path=True,
        names_sources=True,
    )
    mission: list[str] = setting(
        [],
        "Only the passes of these missions are taken. Give `MEX`, `VEX`, `ROS` or "
        "[other missions' codes](dsn.md#missions-and-stations), such as `CAS` or `SC61`.",
        NOTHING,
        unset="all",
    )
    first_day: str | None = setting(
        None,
        "Passes that start before this day are left out. Write it as `2013-12-28` or `2013-362`.",
        NOTHING,
        name="from",
        schema={"format": DATE},
        unset="no limit",
    )
    last_day: str | None = setting(
        None,
        "Passes that start after this day are left out.",
        NOTHING,
        name="to",
        schema={"format": DATE},
        unset="no limit",
    )
    producer: dict[str, str] = group(
        members.PRODUCER, "The labels name this producer.", OUTPUT, unset="`UNK`"
    )
    data_set: dict[str, str] = group(
        members.DATA_SET,
        "The labels name this data set. Unless they are set, its id and name are "
        "[the volume's](esa.md#what-a-volume-decides).",
        OUTPUT,
        unset="`UNK`",
    )
    volume: dict[str, Any] = group(
        members.VOLUME,
        "An [export](export.md#a-formal-delivery) states these. The `id` has at most 12 capitals, "
        "digits and underscores. `facility` and `address` are the producer's.",
        NOTHING,
        unset="`UNK`, release 1 and revision 0",
    )
    catalogue_files: list[str] = setting(
        [],
        "An [export](export.md#a-formal-delivery) includes these PDS3 catalogue files, such as "
        "the mission's `MISSION.CAT`.",
        NOTHING,
        is_path=True,
    )
    servers: dict[str, Any] = group(
        members.SERVERS,
        "Missing files come from these [servers](kernels.md#fetching), which are tried in turn. "
        "`timeout_s` is the longest wait for 8 KiB of data, and `retries` counts for each file "
        "and server.",
        NOTHING,
        unset="ESA, NAIF and CODE",
    )
    missions: dict[str, Any] = setting(
        {},
        "This adds [spacecraft](own_station.md#entries-in-the-config) or changes the built-in "
        "ones, by their code in pass names.",
        NOTHING,
        schema=members.MISSIONS,
    )
    stations: dict[str, Any] = setting(
        {},
        "This adds [stations](own_station.md#entries-in-the-config) or changes the built-in "
        "ones, by their code in pass names.",
        NOTHING,
        schema=members.STATIONS,
    )
    active_table_keys: dict[str, list[str]] = group(
        members.ACTIVE_TABLE_KEYS,
        "This adds spellings of [active-table keys](esa.md#level-1a), such as "
        '`uplink_converter: ["{prefix}UplinkLO"]`.',
        SELECTION,
    )
    predict_columns: dict[str, Any] = group(
        members.PREDICT_COLUMNS,
        "This names the columns of [predict files](esa.md#predict-files) whose label is absent "
        "or unclear, by number or by name, as in `elevation: {column: 9, unit: rad}`.",
        PHYSICS,
    )

    # The rest are no keys: they follow from the config.
    pass_defaults: dict[str, Any]  # the keys that the pass sheet can override
    mirrors: dict[str, str] = field(default_factory=dict)  # by address; all are among the inputs
    given: list[str] = field(default_factory=list)  # keys that are really set, as data_set.id
    reads_volumes: bool = True  # their catalogues and kernels
    folder: str = ""  # where relative paths start, if not at the working directory
    warnings: list[str] = field(default_factory=list, compare=False)

    @property
    def source_files(self) -> dict[str, list[str]]:
        """Return the sources of the products outside any pass, by key. No list is empty."""
        named = {k.name: getattr(self, k.attribute) for k in keys_of(Settings) if k.names_sources}
        return {name: paths for name, paths in named.items() if paths}

    def places(self, station: str) -> bool:
        """Return whether the config gives this station's position."""
        return bool(
            {"itrf_m", "velocity_mm_yr", "former_itrf_m"} & {*self.stations.get(station, ())}
        )

    def in_project(self, path: str) -> str:
        """Return the path from the project, if it can be, so that it reads the same anywhere."""
        relative = os.path.relpath(path, self.folder or ".")
        return path if Path(path).is_absolute() and relative.startswith("../") else relative
