# The archive products. They are drafted in the work folder, and published all at once.


rule write_products:
    """One table with its label and marks. Config: producer, data_set, remarks."""
    input:
        season.inputs(layout.level2, layout.ancillary, output=layout.provenance),
    output:
        layout.receipt("table_{product}"),
    log:
        layout.log("write_products_{product}"),
    conda:
        season.environment
    params:
        command=season.command("write_products"),
        job=layout.job,
    shell:
        "{params.command} {params.job:q} {wildcards.product} 2> {log:q}"


rule write_log:
    """The processing log of the pass."""
    input:
        season.inputs(layout.level2, layout.ancillary, output=layout.provenance),
    output:
        layout.receipt("log"),
    log:
        layout.log("write_log"),
    conda:
        season.environment
    params:
        command=season.command("write_log"),
        job=layout.job,
    shell:
        "{params.command} {params.job:q} 2> {log:q}"


rule write_provenance:
    """Publish what differs, keep what it replaces, and last of all record the pass as current."""
    input:
        season.inputs(layout.level2, layout.ancillary, season.drafts, output=layout.provenance),
    output:
        update(layout.provenance),
    log:
        layout.log("write_provenance"),
    conda:
        season.environment
    params:
        command=season.command("write_provenance"),
        job=layout.job,
    shell:
        "{params.command} {params.job:q} 2> {log:q}"
