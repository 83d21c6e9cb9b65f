"""Writers of made files, the truth model, and ways to run skyfreq as a user does."""
