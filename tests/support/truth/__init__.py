"""An independent model of a tracking pass. It must never import skyfreq.

Each case is (station, spacecraft, start), in the order that `level1a.write_pass` takes them, and
stays above 8 degrees for an hour on the shared kernels.
"""

MEX_NEW_NORCIA = ("NN", "MEX1", "2004-05-02T08:00:00")
MEX_CEBREROS = ("CB", "MEX1", "2004-05-02T16:00:00")
MEX_MALARGUE = ("MG", "MEX1", "2004-05-02T18:30:00")
MEX_PERICENTRE = ("NN", "MEX1", "2004-05-02T05:45:00")  # seen at 06:14:52
MEX_RISING = ("NN", "MEX1", "2004-05-02T03:09:00")  # the uplink leaves at 2 degrees
MEX_DUSK = ("CB", "MEX1", "2004-05-02T21:00:00")  # crosses the switch of link.KLOBUCHAR
# No station sees the closest approach itself, at 22:09.
ROSETTA_INBOUND = ("CB", "ROSE", "2005-03-04T20:56:00")
ROSETTA_OUTBOUND = ("NN", "ROSE", "2005-03-04T22:35:00")
# That week, Mars is below 8 degrees at all three stations at midnight.
ROSETTA_MIDNIGHT = ("NN", "ROSE", "2005-03-04T23:30:00")
