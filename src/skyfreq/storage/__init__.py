"""Where things lie on disk, and the records that skyfreq keeps for itself."""
