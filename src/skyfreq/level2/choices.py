"""The choices that decide a pass's numbers. config/config.yaml explains each."""

from dataclasses import dataclass, replace

from skyfreq.errors import InputError


@dataclass(frozen=True)
class Choices:
    mode: str = "gravity"
    predict: str = "spice"
    prediction_terms: str = "full"
    observation_type: str | None = None
    target: str | None = None
    one_way: bool = False
    spacecraft_frequency_hz: float | None = None
    uplink_table: str = "X"
    uplink_file: str | None = None
    swap_agc_channels: bool = False
    troposphere: str = "auto"  # discovery puts a model or the cards in place of auto
    zenith_delay_m: float = 2.1
    ionosphere: str = "auto"
    dual_frequency: str = "downlink"
    weather_smoothing_s: float = 900.0
    carrier_to_noise_db_hz: float | None = None
    loop_bandwidth_hz: float = 1.0
    open_loop_count_s: float = 1.0
    input_count_s: float | None = None
    output_count_s: float | None = None
    spin_rpm: float | None = None
    spin_period_s: float | None = None
    polarisation: str = "right"
    spin_fit: bool = False

    def check(self) -> None:
        if self.spin_rpm is not None and self.spin_period_s is not None:
            raise InputError("spin_rpm and spin_period_s are both set. Keep one.")
        if self.spin_period_s is not None and abs(self.spin_period_s) < 0.5:
            raise InputError("spin_period_s is under half a second. For no spin, leave it empty.")
        if self.spin_fit and not self.spin_hz:
            raise InputError("spin_fit needs a rate to start from. Set spin_rpm or spin_period_s.")

    @property
    def spin_hz(self) -> float:
        """Positive if anticlockwise as seen from the Earth."""
        return 1 / self.spin_period_s if self.spin_period_s else (self.spin_rpm or 0.0) / 60

    @property
    def turn_hz(self) -> float:
        """The spin in the sense in which the downlink's field turns."""
        return self.spin_hz if self.polarisation == "right" else -self.spin_hz

    def without_auto(self) -> "Choices":
        """With the models that stand in where no calibration cards serve."""
        return replace(
            self,
            troposphere="hopfield" if self.troposphere == "auto" else self.troposphere,
            ionosphere="klobuchar" if self.ionosphere == "auto" else self.ionosphere,
        )
