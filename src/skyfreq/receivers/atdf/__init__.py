"""The DSN's archival tracking data files."""
