from skyfreq.jobs import runner, steps

runner.run(steps.list_kernels)
