from skyfreq.jobs import review_steps, runner

runner.run_for_season(review_steps.write_logbook)
