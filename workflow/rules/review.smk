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
    params:
        job=layout.job,
    shell:
        "{season.python:q} {season.scripts:q}/validate.py {params.job:q} 2> {log:q}"


rule plot:
    """All plots of a pass. Config: plots."""
    input:
        season.review_inputs("plot", layout.account("validate")),
    output:
        update(layout.account("plot")),
    log:
        layout.log("plot"),
    params:
        job=layout.job,
    shell:
        "{season.python:q} {season.scripts:q}/plot.py {params.job:q} 2> {log:q}"


rule write_tdm:
    """One table as a CCSDS Tracking Data Message. Config: tdm, producer."""
    input:
        season.review_inputs("tdm_{product}"),
    output:
        update(layout.account("tdm_{product}")),
    log:
        layout.log("write_tdm_{product}"),
    params:
        job=layout.job,
    shell:
        "{season.python:q} {season.scripts:q}/write_tdm.py {params.job:q} {wildcards.product} 2> {log:q}"


rule write_logbook:
    """One row for each product of the season."""
    input:
        season.season_inputs("logbook"),
    output:
        update(season_layout.own.account("logbook")),
    log:
        season_layout.own.log("write_logbook"),
    params:
        job=season_layout.own.job,
    shell:
        "{season.python:q} {season.scripts:q}/write_logbook.py {params.job:q} 2> {log:q}"


rule write_report:
    """The season's index, and a page for each pass. Config: plots."""
    input:
        season.season_inputs("report"),
    output:
        update(season_layout.own.account("report")),
    log:
        season_layout.own.log("write_report"),
    params:
        job=season_layout.own.job,
    shell:
        "{season.python:q} {season.scripts:q}/write_report.py {params.job:q} 2> {log:q}"
