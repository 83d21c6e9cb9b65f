"""What to tell of an OEM over a span: the error of its interpolation, and its unread lines.

A step's error is estimated from the last terms of its series and the velocities' last digit. Its
positions contradict its velocities if they miss by more than 10 m, plus what that error and 1 ms of
motion explain. EME2000 and the ICRF are 23 milliarcseconds apart, which makes up to 0.11 mm/s for
each km/s of speed about the centre.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from skyfreq.arrays import Array
from skyfreq.constants import SPEED_OF_LIGHT_KM_S
from skyfreq.dates import moment
from skyfreq.errors import Note, Topic, counted
from skyfreq.files import base_name
from skyfreq.formats.loose_lines import Fault
from skyfreq.formats.oem import is_oem
from skyfreq.formats.text import read_head
from skyfreq.geometry.interpolation import Steps, interpolated, rounding_error_km_s
from skyfreq.geometry.naif import Segment
from skyfreq.geometry.spk_writer import Arc
from skyfreq.geometry.timescales import rough_posix_s
from skyfreq.orbits.loading import segments_of
from skyfreq.orbits.oem_orbit import read_orbit

Span = tuple[float, float]
_SPOILT_MM_S = 0.05  # 3 mHz in two-way X band, about the noise of the best links
_TWO_WAY_X_MHZ_PER_MM_S = 2 * 8.42e6 / SPEED_OF_LIGHT_KM_S
_FRAME_BIAS_RAD = 1.12e-7  # 23 milliarcseconds
_MOST_NAMED = 3
_ROUNDED_KM, _ROUNDED_S = 0.01, 1e-3  # what the printed digits of a position and a time explain


class _Step(NamedTuple):
    start_tdb_s: float
    end_tdb_s: float
    error_mm_s: float
    is_abrupt: bool
    is_rounded: bool  # most of the error is that of the printed digits
    speed_mm_s: float
    jump_km: float  # by which its positions contradict its velocities, or 0


def oem_notes(paths: Sequence[str], spacecraft: int, span: Span) -> list[Note]:
    """Return the notes on each OEM among some orbits, which are in load order.

    The span is in TDB at the spacecraft. Only the times at which an OEM serves count.
    """
    notes: list[Note] = []
    for index, path in enumerate(paths):
        if not is_oem(read_head(path)):
            continue
        orbit, name = read_orbit(path), base_name(path)
        winners = [s for other in paths[index + 1 :] for s in segments_of(other)]
        steps: list[_Step] = []
        for arc in reversed(orbit.identified()):
            if arc.segment.body == spacecraft:
                steps += _serving_steps(arc, span, winners)
                winners.append(arc.segment)
        if steps:
            notes += [_summary(name, steps, orbit.is_eme2000), *_spoilt(name, sorted(steps))]
            notes += _contradiction(name, steps)
        notes += _unread(name, orbit.faults)
    return notes


def _serving_steps(arc: Arc, span: Span, winners: Sequence[Segment]) -> Iterator[_Step]:
    first_s, last_s = max(span[0], arc.segment.start_tdb_s), min(span[1], arc.segment.end_tdb_s)
    rounding_km_s = rounding_error_km_s(arc.states_km)
    for block in (
        interpolated(arc.tdb_s, arc.states_km, (first_s, last_s)) if first_s < last_s else ()
    ):
        low_s, high_s = np.maximum(block.start_tdb_s, first_s), np.minimum(block.end_tdb_s, last_s)
        for winner in sorted(winners, key=lambda segment: segment.start_tdb_s):
            if winner.body == arc.segment.body:
                is_begun = winner.start_tdb_s <= low_s
                low_s = np.where(is_begun, np.maximum(low_s, winner.end_tdb_s), low_s)
        speed_mm_s = 1e6 * np.linalg.norm(block.coefficients[:, 3:, 0], axis=1)
        error_mm_s = 1e6 * (block.error_km_s + rounding_km_s)
        is_rounded = block.error_km_s < 3 * rounding_km_s
        jump_km = _jumps_km(block, error_mm_s / 1e6, speed_mm_s / 1e6)
        columns = (*block[:2], error_mm_s, block.is_abrupt, is_rounded, speed_mm_s, jump_km)
        yield from map(_Step, *(column[low_s < high_s].tolist() for column in columns))


def _jumps_km(block: Steps, error_km_s: Array, speed_km_s: Array) -> Array:
    """Return how far each step ends from where its velocities lead, or 0 if that is explained."""
    step_s, series = block.end_tdb_s - block.start_tdb_s, block.coefficients.T
    moved_km = chebyshev.chebval(1, series[:, :3]) - chebyshev.chebval(-1, series[:, :3])
    led_km = chebyshev.chebval(1, chebyshev.chebint(series[:, 3:], lbnd=-1)) * step_s / 2
    jump_km = np.linalg.norm(moved_km - led_km, axis=0)
    explained_km = _ROUNDED_KM + _ROUNDED_S * speed_km_s + error_km_s * step_s
    return np.where(jump_km > explained_km, jump_km, 0.0)


def _contradiction(name: str, steps: Sequence[_Step]) -> list[Note]:
    if not (jumps := [step for step in steps if step.jump_km]):
        return []
    first_s, last_s = min(s.start_tdb_s for s in jumps), max(s.end_tdb_s for s in jumps)
    start, end = (moment(rough_posix_s(s) + 0.5) for s in (first_s, last_s))
    text = (
        f"The positions in {name} contradict its velocities by up to "
        f"{_two_digits(max(step.jump_km for step in jumps))} km, in {counted(len(jumps), 'step')} "
        f"from {start:%Y-%m-%dT%H:%M:%S} to {end:%Y-%m-%dT%H:%M:%S} UTC at the spacecraft. The "
        "stated error of the interpolation leaves that out. Correct or delete a wrong state, or "
        "start a new segment where the orbit jumps."
    )
    return [Note(Topic.ORBIT_INTERPOLATION, text, True)]


def _two_digits(value: float) -> str:
    """Round a value, since a warning must not show a processor's last digits."""
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def _size(mm_s: float) -> str:
    mm_s = max(mm_s, 1e-4)
    speed, shift = mm_s, _TWO_WAY_X_MHZ_PER_MM_S * mm_s
    speed_text = f"{_two_digits(speed / 1e3)} m/s" if speed >= 1e3 else f"{_two_digits(speed)} mm/s"
    shift_text = f"{_two_digits(shift / 1e3)} Hz" if shift >= 1e4 else f"{_two_digits(shift)} mHz"
    return f"{speed_text} ({shift_text} in two-way X band)"


def _summary(name: str, steps: Sequence[_Step], is_eme2000: bool) -> Note:
    errors_mm_s = [step.error_mm_s for step in steps]
    text = (
        f"{name} is an OEM with states up to {max(s.end_tdb_s - s.start_tdb_s for s in steps):.0f} "
        f"s apart here. Judged by those states, the interpolation's error is up to "
        f"{_size(max(errors_mm_s))}, and in half of the steps up to "
        f"{_size(float(np.median(errors_mm_s)))}."
    )
    if is_eme2000:
        bias_mm_s = _FRAME_BIAS_RAD * max(step.speed_mm_s for step in steps)
        text += (
            " EME2000 is taken as the ICRF. If the file's maker told them apart, that adds up to "
            f"{_size(bias_mm_s)}."
        )
    return Note(Topic.ORBIT_INTERPOLATION, text)


def _spoilt(name: str, steps: Sequence[_Step]) -> list[Note]:
    runs: list[list[_Step]] = []
    for step in (step for step in steps if step.error_mm_s >= _SPOILT_MM_S):
        if runs and step.start_tdb_s <= runs[-1][-1].end_tdb_s:
            runs[-1].append(step)
        else:
            runs.append([step])
    if not runs:
        return []
    worst = sorted(runs, key=lambda run: -max(step.error_mm_s for step in run))[:_MOST_NAMED]
    more = f"; and by less in {counted(len(runs) - len(worst), 'other place')}" * (
        len(runs) > len(worst)
    )
    text = (
        f"{name} cannot be interpolated well: it may be off {'; '.join(map(_place, worst))}{more}. "
        "The times are UTC at the spacecraft. That error is the orbit's, and no fault of the data. "
        "Use an orbit with closer or finer states, and a new segment at each burn."
    )
    return [Note(Topic.ORBIT_INTERPOLATION, text, True)]


def _place(run: Sequence[_Step]) -> str:
    worst = max(run, key=lambda step: step.error_mm_s)
    start, end = (moment(rough_posix_s(s) + 0.5) for s in (run[0].start_tdb_s, run[-1].end_tdb_s))
    cause = f"a step of {worst.end_tdb_s - worst.start_tdb_s:.0f} s is too wide or too rough"
    if worst.is_rounded:
        cause = "the velocities have too few digits"
    elif worst.is_abrupt:
        cause = "the states change abruptly, as at a burn"
    return (
        f"by {_size(worst.error_mm_s)} from {start:%Y-%m-%dT%H:%M:%S} to {end:%Y-%m-%dT%H:%M:%S}, "
        f"where {cause}"
    )


def _unread(name: str, faults: Sequence[Fault]) -> list[Note]:
    if not faults:
        return []
    named = " ".join(f"{name}, line {line}: {cause}." for line, cause in faults[:_MOST_NAMED])
    text = f"{named} The orbit does without {counted(len(faults), 'line')}. Get the file again."
    return [Note(Topic.UNREAD_ORBIT_LINES, text, True)]
