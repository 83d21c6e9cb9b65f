"""CCSDS Tracking Data Messages. docs/own_station.md is the manual."""
