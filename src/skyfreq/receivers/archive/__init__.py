"""Archived Level 2 tables, to be calibrated anew."""
