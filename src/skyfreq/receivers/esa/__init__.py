"""What Level 1a files and the archive's tables share: their names, and numbered series."""
