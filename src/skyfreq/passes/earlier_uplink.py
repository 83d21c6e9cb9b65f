"""A recording's first round trip was sent before it began, perhaps under another uplink.

The earlier uplink may be known from either band, and from another pass. Its file then counts among
the later pass's inputs. The search goes back by the mission's longest round trip.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable

from skyfreq.constants import DAY_S
from skyfreq.passes.model import Pass
from skyfreq.receivers.records import EarlierUplink, Part, Recording, SteadyUplink

_SAME_HZ = 1e-3


class UplinkHistory:
    """What the files of all passes tell of each station's uplink to each spacecraft."""

    def __init__(self, parts: Iterable[Part]) -> None:
        self._known: dict[tuple[str, str], list[tuple[SteadyUplink, Part]]] = defaultdict(list)
        for part in parts:
            if not part.problem:
                self._known[part.mission, part.station] += [(u, part) for u in part.uplinks]
        for known in self._known.values():
            known.sort(key=lambda entry: (entry[0].stop_s, entry[1].name))

    def attach(self, the_pass: Pass) -> None:
        choices = the_pass.choices
        if not (choices.one_way or choices.uplink_file or choices.predict == "none"):
            for recording in the_pass.recordings:
                reach_s = 2 * the_pass.mission.max_light_time_s
                recording.earlier_uplink = self._before(recording, reach_s)

    def _before(self, recording: Recording, reach_s: float) -> EarlierUplink | None:
        if not (own := next((u for file in recording.files for u in file.uplinks), None)):
            return None
        known = self._known[recording.first.mission, recording.first.station]
        first, last = (
            bisect_left(known, time_s, key=lambda entry: entry[0].stop_s)
            for time_s in (own.start_s - reach_s, own.start_s + DAY_S)
        )
        near, slack_s = known[first:last], recording.first.period_s
        same = [own, *(u for u, _ in near if abs(u.hz - own.hz) < _SAME_HZ)]
        for old, file in reversed(near):
            if old.stop_s > own.start_s + slack_s or abs(old.hz - own.hz) < _SAME_HZ:
                continue
            since_s = min(u.start_s for u in same if u.stop_s > old.start_s or u is own)
            # Two uplinks at one time are a wrong header, and no change.
            if since_s >= old.stop_s - slack_s:
                return EarlierUplink(own.hz - old.hz, old.stop_s, since_s, file)
        return None
