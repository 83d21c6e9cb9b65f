"""ESA's IFMS: Level 1a files."""
