from skyfreq.jobs import review_steps

review_steps.write_logbook(review_steps.season_job())
