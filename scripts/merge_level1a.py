from skyfreq.jobs import runner, steps

runner.run(steps.merge_level1a)
