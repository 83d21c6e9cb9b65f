"""ATDFs behind the receiver protocol."""

from skyfreq.formats.atdf import is_atdf
from skyfreq.level2.ramps import Ramps
from skyfreq.receivers.atdf.counts import atdf_counts
from skyfreq.receivers.dsn.closed_loop import ClosedLoopReceiver, read_once
from skyfreq.receivers.dsn.receiver import RampTable
from skyfreq.receivers.protocol import Candidate


class AtdfRamps(RampTable):
    def read(self) -> dict[int, Ramps]:
        return read_once(atdf_counts, self.path)[0].ramps


class AtdfReceiver(ClosedLoopReceiver):
    key, title, version = "TDFX", "DSN archival tracking data file", 1
    ramp_table = AtdfRamps
    counts = staticmethod(atdf_counts)

    def claims(self, file: Candidate) -> bool:
        return is_atdf(file.head)
