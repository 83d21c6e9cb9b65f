"""Every kind of product, declared once. docs/developing.md says how to add one."""

from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from skyfreq.bundle import built_in_kernels
from skyfreq.files import digest
from skyfreq.products import places, writers
from skyfreq.products.declaration import ProductKind, Scope
from skyfreq.products.subjects import FileSubject, PassSubject, SeasonSubject

TABLE_NAME = r"[A-Z0-9]\d\d\w{4}L02_D\w\w_\d{9}_\d\d"
PASS_NAME = r"[A-Z0-9]+_\d{4}-\d{3}_\d{4}_[A-Z0-9]+"
_ARCHIVED = rf"({TABLE_NAME}|UPLINK_FREQ_CORRECT_\w{{4}}_D\d)(\.TAB|\.LBL|\.log|_marks\.csv)"
_PLOTTED = "residual|media|signal_level|differential|electron_content|(differential_)?stability"


def _has_passes(season: SeasonSubject) -> bool:
    """An empty report must not replace a full one."""
    return bool(season.passes or season.blocked)


def _beyond_the_table(subject: PassSubject) -> list[Any]:
    """A TDM also holds the ramps of the input files, and names its producer and mission."""
    the_pass = subject.the_pass
    sources = sorted(file.sha256 for _, file in the_pass.input_files())
    return [sources, [the_pass.remarks, subject.settings.producer, the_pass.mission.name]]


def _has_profiles(subject: PassSubject) -> bool:
    return bool(subject.settings.profiles and subject.the_pass.sounded_planet)


def _words_of_a_label(subject: PassSubject) -> list[Any]:
    the_pass, settings = subject.the_pass, subject.settings
    mission = the_pass.mission
    entries = [mission.name, mission.mission_id, mission.mission_name, mission.host_name]
    entries += [mission.host_id, mission.instrument_name, mission.instrument_id]
    entries += [str(the_pass.station.number)]
    return [the_pass.remarks, settings.producer, settings.data_set | the_pass.data_set, entries]


def _file_writer(function: str) -> Callable[[FileSubject, Path], None]:
    """The function is given by name, so that processing a pass imports none of its package."""
    return lambda file, out: resolve_name(function)(file.path, out, plots=file.settings.plots)


def _added_entries(file: FileSubject) -> list[Any]:
    return [digest([file.settings.missions, file.settings.stations])]


TABLES = ProductKind(
    name="output",
    summary="Publish what differs, keep what it replaces, and record the pass in its provenance.",
    version=5,
    write=writers.write_tables,
    files=rf"{_ARCHIVED}|list_of_loaded_kernels\.txt",
    place_in_volume=places.of_archive_file,
    own_rule="write_provenance",
    unlisted=_ARCHIVED,
)
WORKBOOK = ProductKind(
    name="workbook",
    summary="Write the stability figures, quality flags and workbook of a pass.",
    version=3,
    write=writers.write_workbook,
    files=r"\w+\.xlsx",
    depends_on=lambda subject: [subject.the_pass.remarks],
    keeps_history=False,
    own_rule="validate",
    unlisted=rf"{TABLE_NAME}\.xlsx",
)
PLOTS = ProductKind(
    name="plots",
    summary="Draw all plots of a pass.",
    version=3,
    write=writers.write_plots,
    files="plots",
    is_wanted=lambda subject: subject.settings.plots,
    after=(WORKBOOK,),
    keeps_history=False,
    place_in_volume=places.of_plot,
    is_slow=True,
    own_rule="plot",
    unlisted=rf"plots/({TABLE_NAME}_({_PLOTTED})(_\d+)?\.png|chart\.js)",
)
TDM = ProductKind(
    name="tdm",
    summary="Write one table as a CCSDS Tracking Data Message.",
    version=3,
    write=writers.write_tdm,
    files=r"\w+\.tdm",
    scope=Scope.TABLE,
    noun="{table}.tdm",
    is_wanted=lambda subject: subject.settings.tdm,
    depends_on=_beyond_the_table,
    unlisted=r"{table}\.tdm",
)
PROFILES = ProductKind(
    name="profiles",
    summary="Turn each ingress and egress into profiles of the atmosphere and the ionosphere.",
    version=1,
    write=writers.write_profiles,
    files=r"profiles/\w+\.(TAB|LBL|TXT)",
    is_wanted=_has_profiles,
    depends_on=_words_of_a_label,
    place_in_volume=places.under("DATA/LEVEL04"),
    is_optional=True,
    own_rule="retrieve_profiles",
)
PROFILE_PLOTS = ProductKind(
    name="profile_plots",
    summary="Draw each ingress and egress, with its profiles.",
    version=1,
    write=writers.write_profile_plots,
    files=r"profiles/\w+\.png",
    noun="its profile plots",
    is_wanted=lambda subject: subject.settings.plots and _has_profiles(subject),
    after=(PROFILES,),
    keeps_history=False,
    place_in_volume=places.of_plot,
    is_optional=True,
    own_rule="plot_profiles",
    unlisted=r"profiles/\w{7}L04_E[IE]V_\d{9}_\d\d\.png",
)
LOGBOOK = ProductKind(
    name="logbook",
    summary="Write the season's logbook, with one row for each table.",
    version=3,
    write=writers.write_logbook,
    files=r"logbook\.xlsx",
    scope=Scope.SEASON,
    noun="the logbook",
    is_wanted=_has_passes,
    after=(WORKBOOK, PROFILES),
    keeps_history=False,
)
REPORT = ProductKind(
    name="report",
    summary="Write the season's index, and a page for each pass.",
    version=3,
    write=writers.write_report,
    files=r"index\.html",
    scope=Scope.SEASON,
    noun="the report",
    is_wanted=lambda season: season.settings.plots and _has_passes(season),
    after=(WORKBOOK, PLOTS, TABLES, PROFILES, PROFILE_PLOTS),
    depends_on=lambda season: [LOGBOOK.version],  # they draw on the same summaries
    keeps_history=False,
    unlisted=rf"index\.html|report/(report\.css|(report|chart(_rows)?|plotly\.min)\.js|{PASS_NAME}\.html)",
)
OCCULTATIONS = ProductKind(
    name="occultations",
    summary="Write the tables and plots of one occultation scenario.",
    version=2,
    write=_file_writer("skyfreq.planning.occultation:run_scenario"),
    files=r"(rays|pointing|chebyshev|bistatic)\.csv|(occultation|pointing|profile)\.png|summary\.txt",
    scope=Scope.FILE,
    depends_on=_added_entries,
    reads=lambda file: [
        *resolve_name("skyfreq.planning.occultation:scenario_files")(file.path),
        *built_in_kernels(),
    ],
    is_slow=True,
    own_rule="simulate_occultation",
    main_file="occultation.csv",
)
DORIS = ProductKind(
    name="doris",
    summary="Reduce one RINEX DORIS file to range rates.",
    version=1,
    write=_file_writer("skyfreq.doris:reduce_to_folder"),
    files=r"range_rate\.png|summary\.txt",
    scope=Scope.FILE,
    depends_on=_added_entries,
    is_slow=True,
    own_rule="reduce_doris",
    main_file="range_rate.csv",
)

KINDS = [
    TABLES,
    WORKBOOK,
    PLOTS,
    TDM,
    PROFILES,
    PROFILE_PLOTS,
    LOGBOOK,
    REPORT,
    OCCULTATIONS,
    DORIS,
]
