from skyfreq.jobs import runner, steps

runner.run(steps.fetch_klobuchar)
