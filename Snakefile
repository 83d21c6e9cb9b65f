# skyfreq: a season of Doppler recordings to Level 2 products. config/config.yaml has the keys.

from skyfreq.jobs.workflow import SeasonWorkflow

season = SeasonWorkflow(workflow, config)
layout = season.layout
season_layout = season.season_layout


wildcard_constraints:
    pass_name=r"[A-Z0-9]+_\d{4}-\d{3}_\d{4}_[A-Z0-9]+",
    product=r"[A-Z0-9_]+",
    side_name=r"[^/]+",


rule all:
    input:
        season.targets,
        season.verdict,
    localrule: True


include: "workflow/rules/fetch.smk"
include: "workflow/rules/level2.smk"
include: "workflow/rules/products.smk"
include: "workflow/rules/review.smk"
include: "workflow/rules/names.smk"
include: "workflow/rules/side_jobs.smk"
include: "workflow/rules/season.smk"
