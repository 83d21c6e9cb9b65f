"""The DSN's orbit data files."""
