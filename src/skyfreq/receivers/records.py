"""What is known of files and recordings before their samples are read. Times are POSIX seconds."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

from skyfreq.errors import Note
from skyfreq.files import base_name

DOPPLER, GAIN, WEATHER, LEVEL2 = "doppler", "gain", "weather", "level2"
KLOBUCHAR, TIME_TABLE, SKIPPED = "klobuchar", "time table", "skipped"
OLD_LOG, RAMPS, SAMPLES = "processing log", "ramps", "samples"
CARDS, DSN_WEATHER = "calibration cards", "DSN weather"
NO_COEFFICIENTS = "navigation file without Klobuchar coefficients"  # a file's `detail`


@dataclass
class InputFile:
    """What all kinds of file share. A file that holds several things has a record for each."""

    path: str
    kind: str
    sha256: str = ""
    problem: str = ""  # why it cannot be used
    detail: str = ""  # what a skipped file is; the level of a weather file
    mission: str = ""
    station: str = ""
    start_s: float = 0.0
    stop_s: float = 0.0

    rests_on_label: ClassVar[bool] = False  # the record holds what the label beside the file states

    @property
    def name(self) -> str:
        return base_name(self.path)

    @property
    def identity(self) -> str:
        """Return a text that is the same for copies of one thing, under whatever name."""
        return repr(vars(self) | {"path": ""})

    @property
    def rests_on_other_files(self) -> bool:
        """Return whether the record may change though the file does not.

        A label, for example, may cure a problem.
        """
        return bool(self.problem)


@dataclass(kw_only=True)
class Described(InputFile):
    """A record that only the receiver which made it can read."""

    receiver: str = ""  # its key


class SteadyUplink(NamedTuple):
    start_s: float
    stop_s: float
    hz: float


@dataclass(kw_only=True)
class Part(Described):
    """The share that one file has in one recording. A receiver adds what it needs to read it."""

    # A break of up to this length ends neither a recording nor a pass.
    longest_break_s: ClassVar[float] = 0.0
    # Made from another receiver's files, to which it yields if they are at hand.
    is_derived: ClassVar[bool] = False

    family: str = ""  # of units, where a station numbers several kinds alike
    unit: int = 0
    channel: int = 0
    band: str = ""
    period_s: float = 0.0
    link: str = ""  # empty if only the Track can tell
    uplink_band: str = ""
    transmitter: str = ""  # the station's code, if three-way
    # The file's own words for its spacecraft and stations, by their codes, if it gives names.
    written_names: dict[str, str] = field(default_factory=dict)
    # A receiver sets these two to take the uplink from other files; see receivers/uplink.py.
    lacks_uplink: bool = False
    stretches_s: list[tuple[float, float]] = field(default_factory=list)
    # passes/senders.py sets these two.
    is_sender_inferred: bool = False
    window_s: tuple[float, float] | None = (
        None  # holds this table's rows, if the file makes several
    )

    @property
    def table_key(self) -> tuple[object, ...]:
        """Return what the parts of one table have in common, besides unit, channel and band."""
        return self.period_s, self.link, self.uplink_band, self.transmitter, self.lacks_uplink

    @property
    def uplinks(self) -> list[SteadyUplink]:
        """Return what the file states of an uplink without ramps, in time order."""
        return []

    def continues(self, last: Self, break_s: float) -> bool:
        return break_s <= self.longest_break_s

    @property
    def product_name(self) -> tuple[str, str, float]:
        """Return source, kind and time for the name of a table that starts with this part."""
        return self.receiver, f"DP{self.band}", self.start_s

    @property
    def product_type(self) -> str:
        """Return the label's STANDARD_DATA_PRODUCT_ID."""
        return self.receiver

    @property
    def reading(self) -> list[Any]:
        """Return what decides the Track besides the file's content, for the provenance."""
        return [self.transmitter, *(self.window_s or ())]


class UplinkCorrection(NamedTuple):
    path: str  # of the file with the wrong uplink
    wrong_hz: float
    right_hz: float
    source: InputFile  # the file with the right one


class EarlierUplink(NamedTuple):
    """A change of the station's uplink between two times, shortly before a recording."""

    step_hz: float
    after_s: float
    before_s: float
    source: InputFile  # the file with the old one


OwnPart = TypeVar("OwnPart", bound=Part)


@dataclass
class Recording:
    """The parts that make one Track."""

    files: list[Part]
    product: str = ""
    companions: list[InputFile] = field(default_factory=list)  # such as AGC files or ramps
    corrections: list[UplinkCorrection] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    earlier_uplink: EarlierUplink | None = None

    @property
    def first(self) -> Part:
        return self.files[0]

    @property
    def stop_s(self) -> float:
        return max(file.stop_s for file in self.files)

    def parts(self, kind: type[OwnPart]) -> list[OwnPart]:
        """Return the files, typed as the receiver's own."""
        return [file for file in self.files if isinstance(file, kind)]

    def beside(self, kind: str) -> list[InputFile]:
        return [file for file in self.companions if file.kind == kind]
