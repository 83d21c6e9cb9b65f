from skyfreq.jobs import review_steps, runner

runner.run(review_steps.write_tdm)
