# Workbooks, plots, TDMs and the report. They read the products, and never change them.
# Each output is the list of the files that its job wrote: Snakemake would delete or touch the files.


rule validate:
    """Stability, quality flags and the workbook of a pass."""
    input:
        season.review_inputs("validate"),
    output:
        update(layout.account("validate")),
    log:
        layout.log("validate"),
    conda:
        season.environment
    params:
        command=season.command("validate"),
        job=layout.job,
    shell:
        "{params.command} {params.job:q} 2> {log:q}"


rule plot:
    """All plots of a pass. Config: plots."""
    input:
        season.review_inputs("plot", layout.account("validate")),
    output:
        update(layout.account("plot")),
    log:
        layout.log("plot"),
    conda:
        season.environment
    params:
        command=season.command("plot"),
        job=layout.job,
    shell:
        "{params.command} {params.job:q} 2> {log:q}"


rule write_tdm:
    """One table as a CCSDS Tracking Data Message. Config: tdm, producer."""
    input:
        season.review_inputs("tdm_{product}"),
    output:
        update(layout.account("tdm_{product}")),
    log:
        layout.log("write_tdm_{product}"),
    conda:
        season.environment
    params:
        command=season.command("write_tdm"),
        job=layout.job,
    shell:
        "{params.command} {params.job:q} {wildcards.product} 2> {log:q}"


rule write_logbook:
    """One row for each product of the season."""
    input:
        season.season_inputs("logbook"),
    output:
        update(season_layout.own.account("logbook")),
    log:
        season_layout.own.log("write_logbook"),
    conda:
        season.environment
    params:
        command=season.command("write_logbook"),
        job=season_layout.own.job,
    shell:
        "{params.command} {params.job:q} 2> {log:q}"


rule write_report:
    """The season's index, and a page for each pass. Config: plots."""
    input:
        season.season_inputs("report"),
    output:
        update(season_layout.own.account("report")),
    log:
        season_layout.own.log("write_report"),
    conda:
        season.environment
    params:
        command=season.command("write_report"),
        job=season_layout.own.job,
    shell:
        "{params.command} {params.job:q} 2> {log:q}"
