# Jobs that belong to no pass: one rule for each kind in settings/side_kinds.py.

occultation = season.side_layout("occultations")


rule simulate_occultation:
    """The tables and plots of one scenario. Config: occultations, plots."""
    input:
        season.side_inputs("occultations"),
    output:
        update(season.side_table("occultations")),
        update(occultation.provenance),
    log:
        occultation.log("simulate_occultation"),
    conda:
        season.environment
    params:
        command=season.command("simulate_occultation"),
        job=occultation.job,
    shell:
        "{params.command} {params.job:q} 2> {log:q}"


doris = season.side_layout("doris")


rule reduce_doris:
    """The range rates of one RINEX DORIS file. Config: doris, plots."""
    input:
        season.side_inputs("doris"),
    output:
        update(season.side_table("doris")),
        update(doris.provenance),
    log:
        doris.log("reduce_doris"),
    conda:
        season.environment
    params:
        command=season.command("reduce_doris"),
        job=doris.job,
    shell:
        "{params.command} {params.job:q} 2> {log:q}"
