"""The choices that decide a pass's numbers. Each is a key of the config and the pass sheet."""

from dataclasses import dataclass, replace

from skyfreq.config_key import DOWNLINK_FREQUENCY, PHYSICS, READING, SELECTION, setting
from skyfreq.errors import InputError


@dataclass(frozen=True)
class Choices:
    mode: str = setting(
        "gravity",
        "The [mode](concepts.md#residuals-and-modes) says whether plasma is removed or kept, and "
        "which distance the table holds.",
        PHYSICS,
        options=("gravity", "occultation", "corona"),
        unset="[the volume's](esa.md#what-a-volume-decides), else `gravity`",
        from_volume=True,
        leads_sheet=True,
    )
    predict: str = setting(
        "spice",
        "The prediction comes from this source.",
        PHYSICS,
        options=("spice", "file", "none"),
    )
    prediction_terms: str = setting(
        "full",
        "`basic` leaves out [tides, the station's scaling and the planets' Shapiro delay]"
        "(physics.md#the-full-terms). Only `predict: spice` and `skyfreq predict` obey this.",
        PHYSICS,
        options=("full", "basic"),
    )
    observation_type: str | None = setting(
        None,
        "The label states this type. `phobos` makes `distance_km` the distance from Phobos.",
        PHYSICS,
        options=(
            "commissioning",
            "occultation",
            "target_gravity",
            "global_gravity",
            "phobos",
            "solar_conjunction",
        ),
        unset="the volume's, else by the mode",
        from_volume=True,
        leads_sheet=True,
    )
    target: str | None = setting(
        None,
        "`distance_km` refers to this body.",
        PHYSICS,
        options=(
            *("sun", "mercury", "venus", "earth", "moon", "mars", "phobos", "deimos"),
            *("jupiter", "saturn", "steins", "lutetia", "67p"),
        ),
        unset="by mission, mode and date",
    )
    one_way: bool = setting(
        False,
        "If `true`, the link is one-way, whatever the headers say.",
        READING,
        headings=("oneway",),
        leads_sheet=True,
    )
    spacecraft_frequency_hz: float | None = setting(
        None,
        "The spacecraft sends this frequency on a one-way link. Give any one band; the others are "
        "scaled to it by the mission's [ratios](dsn.md#transponder-ratios). "
        "A band with [an oscillator of its own]"
        "(physics.md#two-bands) is estimated all the same. The estimate makes the mean residual "
        "zero, over a band's unmarked rows outside any atmosphere.",
        PHYSICS,
        schema={"format": DOWNLINK_FREQUENCY},
        unset="estimated",
        headings=("spacecraft_frequency",),
        leads_sheet=True,
    )
    uplink_table: str = setting(
        "X",
        "Where the headers of two bands disagree on the uplink, this band's is right.",
        SELECTION,
        options=("X", "S"),
        headings=("uplink",),
        leads_sheet=True,
        spent=True,
    )
    uplink_file: str | None = setting(
        None,
        "This third Level 1a file has the right uplink. It wins over `uplink_table`.",
        SELECTION,
        is_path=True,
        headings=("correction_file",),
        leads_sheet=True,
        spent=True,
    )
    swap_agc_channels: bool = setting(
        False,
        "If `true`, the AGC file G1 belongs to the Doppler channel D2, and G2 to D1, as one "
        "erratum of the archive has it.",
        SELECTION,
        spent=True,
    )
    troposphere: str = setting(
        "auto",  # discovery puts a model or the cards in place of auto
        "This model gives the delay in the [troposphere](physics.md#troposphere). `auto` takes "
        "[DSN cards](dsn.md#calibration-cards) where they serve, else `hopfield`.",
        PHYSICS,
        options=("auto", "cards", "hopfield", "saastamoinen", "cfa"),
    )
    zenith_delay_m: float = setting(
        2.1, "The model `cfa` takes this fixed zenith delay.", PHYSICS, limits=(0, 4)
    )
    ionosphere: str = setting(
        "auto",
        "This model serves where no second band measures the plasma. `auto` takes "
        "[DSN cards](dsn.md#calibration-cards) where they cover the pass, else `klobuchar`.",
        PHYSICS,
        options=("auto", "cards", "klobuchar", "none"),
    )
    dual_frequency: str = setting(
        "downlink",
        "`two_way` scales the plasma that two bands measure to [both legs](physics.md#two-bands).",
        PHYSICS,
        options=("downlink", "two_way"),
    )
    weather_smoothing_s: float = setting(
        900.0,
        "The window that smooths the zenith delay has this standard deviation.",
        PHYSICS,
        limits=(60, 86_400),
    )
    link_grade: str = setting(
        "auto",
        "The grade sets [what noise and bias are normal](quality.md#grades-of-link).",
        "workbook",
        options=("auto", "deep_space", "small_dish", "crystal"),
    )
    carrier_to_noise_db_hz: float | None = setting(
        None,
        "This C/N0 of the pass's highest band gives the [thermal floor](physics.md#stability).",
        PHYSICS,
        limits=(0, 120),
        unset="unknown",
    )
    loop_bandwidth_hz: float = setting(
        1.0,
        "The carrier loop has this one-sided bandwidth, both for the thermal floor and for "
        "[open-loop samples](dsn.md#open-loop).",
        READING,
        limits=(0.001, 10_000),
    )
    open_loop_count_s: float = setting(
        1.0, "Tables made from open-loop samples have this count time.", READING, limits=(0.01, 600)
    )
    input_count_s: float | None = setting(
        None,
        "Archived tables have this count time, where they [do not show it]"
        "(esa.md#archived-level-2-tables).",
        READING,
        limits=(0.01, 3600),
        unset="from the table",
        spent=True,  # the label states the count time of the product
    )
    output_count_s: float | None = setting(
        None,
        "The tables get these [longer counts](products.md#longer-counts), such as 10 or 60 s. "
        "The value must be a multiple of the input count.",
        PHYSICS,
        limits=(0.01, 3600),
        unset="as the input",
        spent=True,
    )
    spin_rpm: float | None = setting(
        None,
        "The spacecraft [spins](physics.md#spin) by so many turns a minute. The rate is positive "
        "if anticlockwise as seen from the Earth.",
        PHYSICS,
        limits=(-120, 120),
        unset="no spin",
    )
    spin_period_s: float | None = setting(
        None,
        "This period may stand in place of `spin_rpm`, with the same sign.",
        PHYSICS,
        limits=(-1_000_000, 1_000_000),
    )
    polarisation: str = setting(
        "right",
        "Both legs have this circular polarisation. It matters only with spin.",
        PHYSICS,
        options=("right", "left"),
    )
    spin_fit: bool = setting(
        False,
        "If `true`, the sinusoid of an antenna off the spin axis is fitted and removed too.",
        PHYSICS,
    )

    baseline_span_s: float = setting(
        300.0,
        "The [baseline](profiles.md#the-baseline) of an occultation is fitted to so long a span.",
        "profiles",
        limits=(20, 7200),
    )
    baseline_degree: int = setting(
        1, "The baseline is a polynomial of this degree.", "profiles", limits=(0, 4)
    )
    baseline_above_km: float | None = setting(
        None,
        "The baseline lies where the ray is above this altitude, and the ionosphere ends there.",
        "profiles",
        limits=(150, 1000),
        unset="350 at Mars, 500 at Venus",
    )
    top_altitude_km: float | None = setting(
        None,
        "The atmosphere's profile starts at this altitude, where its temperature is assumed.",
        "profiles",
        limits=(10, 130),
        unset="45 at Mars, 100 at Venus",
    )
    top_middle_k: float | None = setting(
        None,
        "This is the middle one of the three temperatures at that top.",
        "profiles",
        limits=(60, 400),
        unset="165 at Mars, 200 at Venus",
    )
    top_low_k: float | None = setting(
        None,
        "This is the lowest of those temperatures.",
        "profiles",
        limits=(20, 400),
        unset="35 less at Mars, 30 at Venus",
    )
    top_high_k: float | None = setting(
        None,
        "This is the highest of those temperatures.",
        "profiles",
        limits=(60, 500),
        unset="35 more at Mars, 30 at Venus",
    )

    def check(self) -> None:
        if self.spin_rpm is not None and self.spin_period_s is not None:
            raise InputError("spin_rpm and spin_period_s are both set. Keep one.")
        if self.spin_period_s is not None and abs(self.spin_period_s) < 0.5:
            raise InputError("spin_period_s is under half a second. For no spin, leave it empty.")
        if self.spin_fit and not self.spin_hz:
            raise InputError("spin_fit needs a rate to start from. Set spin_rpm or spin_period_s.")

    @property
    def spin_hz(self) -> float:
        """Return the spin rate, which is positive if anticlockwise as seen from the Earth."""
        return 1 / self.spin_period_s if self.spin_period_s else (self.spin_rpm or 0.0) / 60

    @property
    def turn_hz(self) -> float:
        """Return the spin in the sense in which the downlink's field turns."""
        return self.spin_hz if self.polarisation == "right" else -self.spin_hz

    def without_auto(self) -> "Choices":
        """Return the choices with the models that stand in where no calibration cards serve."""
        return replace(
            self,
            troposphere="hopfield" if self.troposphere == "auto" else self.troposphere,
            ionosphere="klobuchar" if self.ionosphere == "auto" else self.ionosphere,
        )
