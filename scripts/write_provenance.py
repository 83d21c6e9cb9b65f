from skyfreq.jobs import runner, steps

runner.run(steps.write_provenance)
