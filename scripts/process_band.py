from skyfreq.jobs import runner, steps

runner.run(steps.process_band)
