from skyfreq.jobs import review_steps

review_steps.write_report(review_steps.season_job())
