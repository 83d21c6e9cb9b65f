from skyfreq.jobs import runner, side_steps

runner.run(side_steps.make)
