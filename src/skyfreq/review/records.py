"""What the review of a pass finds. No record holds a value per sample, so a season's stay small."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from skyfreq.errors import Note
from skyfreq.profiles.records import BAD, CHECK, GOOD, Event, Retrieval

VERDICTS = (GOOD, CHECK, BAD)  # best first
NOTE = "note"  # a flag that leaves the verdict good
LEVELS = (NOTE, CHECK, BAD)
NO_BIAS = "bias not judged"
_SCRAP_SHARE = 0.1  # of the time in a pass's longest table


class Estimate(NamedTuple):
    value: float
    sigma: float  # one standard deviation


@dataclass
class AllanCurve:
    tau_s: list[float]
    deviation: list[float]  # of fractional frequency
    low: list[float]  # 68 % confidence
    high: list[float]
    terms: list[int]


@dataclass
class Stability:
    """The stability of one series: a band's residuals, or the differential Doppler."""

    carrier_hz: float
    samples: int
    mean_hz: float
    deviation_hz: float
    allan: AllanCurve
    drift_hz_s: Estimate | None = None
    averaged_rms_hz: list[tuple[float, float]] = field(default_factory=list)  # by averaging time
    thermal_floor: list[float] = field(default_factory=list)  # at allan.tau_s; empty if unknown
    zenith_delay_m: Estimate | None = None  # fitted, beyond the model's
    bias_hz: Estimate | None = None  # fitted with it
    source: str = "residuals"  # in words; a table without residuals has a stand-in
    marked_rows: int = 0  # of the table; they have no part in any of these figures


@dataclass
class Scheme:
    """One way to calibrate a band, and the residuals that it leaves."""

    name: str
    mean_hz: float
    deviation_hz: float
    allan: list[tuple[float, float]]  # by averaging time
    drift_hz_s: Estimate | None = None
    zenith_delay_m: Estimate | None = None  # fitted, beyond the model's
    plasma: str = ""  # the correction that goes with its troposphere; empty without one


@dataclass
class OscillatorHistory:
    """A spacecraft's frequency in one band, at the middle of each one-way pass."""

    mission: str
    band: str
    utc: list[str]
    frequency_hz: list[float]
    sigma_hz: list[float]
    ageing_hz_day: Estimate | None = None  # None: too few passes
    fitted_hz: list[float] = field(default_factory=list)  # the ageing line, at each pass


@dataclass
class Flag:
    code: str
    level: str  # one of LEVELS
    text: str  # with the measured value and the threshold
    when: str = ""  # the stretches of time, as in the text
    topic: str = ""  # of the warning of processing that it repeats, if it does


def verdict_of(flags: Iterable[Flag]) -> str:
    levels = (flag.level for flag in flags if flag.level != NOTE)
    return max(levels, key=VERDICTS.index, default=GOOD)


@dataclass
class ProductReview:
    name: str
    band: str
    link: str
    period_s: float
    start_utc: str
    stop_utc: str
    rows: int
    rows_with_frequency: int
    transmit_hz: float  # column 7: the uplink, or the spacecraft's frequency if one-way
    downlink_hz: float
    ratio: str
    leading_mean_hz: float  # of the residuals in the first 40 %, as in the log
    leading_deviation_hz: float
    noise_hz: float  # from sample to sample, and robust: no slow signal or outlier counts
    lowest_elevation_deg: float
    highest_elevation_deg: float
    signal_level_db: float  # median
    plasma_method: str
    partners: list[str]
    notes: list[Note]
    flags: list[Flag]
    stability: Stability | None  # None: too few samples
    differential: Stability | None
    schemes: list[Scheme]
    oscillator_hz: Estimate | None  # one-way: the spacecraft's frequency as this pass measures it
    limb_km: float = 0.0  # rays closer to the body than this have no part in the stability figures
    marked_rows: int = 0  # left out of the noise, stability, schemes and oscillator
    marked_causes: str = ""  # with their counts
    leading_marked_rows: int = 0
    differential_schemes: list[Scheme] = field(default_factory=list)  # of column 14

    @property
    def verdict(self) -> str:
        return verdict_of(self.flags)


@dataclass
class PassReview:
    name: str
    mission: str
    station: str
    mode: str
    observation_type: str
    remarks: str
    products: list[ProductReview]

    @property
    def flags(self) -> list[tuple[ProductReview, Flag]]:
        """Return the products' flags as they bear on the pass.

        What is measured in a very short table is no cause to check the whole pass, and becomes a
        note.
        """
        least_s = _SCRAP_SHARE * max(p.rows * p.period_s for p in self.products)
        found = []
        for product in self.products:
            is_scrap = product.rows * product.period_s < least_s
            for flag in product.flags:
                is_minor = is_scrap and flag.level == CHECK and not flag.topic
                found.append((product, replace(flag, level=NOTE) if is_minor else flag))
        return found

    @property
    def verdict(self) -> str:
        return verdict_of(flag for _, flag in self.flags)

    @property
    def start_utc(self) -> str:
        return min(product.start_utc for product in self.products)

    @property
    def stop_utc(self) -> str:
        return max(product.stop_utc for product in self.products)


CHART_FILE = "chart.js"  # the rows for the zooming chart, in the pass's plots folder


class Plot(NamedTuple):
    file_name: str  # in the pass's plots folder
    product: str
    kind: str  # residual, media, signal_level, differential, stability, ...
    title: str
    part: int = 0  # of a subdivision; 0 is the whole pass


@dataclass
class PassEntry:
    """One pass of the season's report. A blocked pass has only its name and cause."""

    name: str
    review: PassReview | None = None
    plots: list[Plot] = field(default_factory=list)
    provenance: dict[str, Any] | None = None
    blocked: str = ""
    retrieval: Retrieval | None = None  # None: the pass wants no profiles, or they have failed
    has_event_plots: bool = False
    failure: str = ""  # why its profiles, or their plots, are missing
    has_chart: bool = False  # whether CHART_FILE is there

    @property
    def is_sounded(self) -> bool:
        return bool(self.retrieval or self.failure)

    @property
    def events(self) -> list[Event]:
        return self.retrieval.events if self.retrieval else []

    @property
    def why_no_event(self) -> str:
        """This is empty if the pass has events, or wants none."""
        if self.retrieval:
            return "" if self.events else f"There is no event: {self.retrieval.remark}."
        return self.failure
