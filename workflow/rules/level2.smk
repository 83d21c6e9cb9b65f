# From recordings and kernels to Level 2 tables, all in the work folder.


rule list_kernels:
    """Choose the kernels and Klobuchar files of a pass. Config: kernels, klobuchar."""
    input:
        season.inputs(season.downloads, output=layout.ancillary),
    output:
        layout.ancillary,
    log:
        layout.log("list_kernels"),
    conda:
        season.environment
    params:
        command=season.command("list_kernels"),
        job=layout.job,
    shell:
        "{params.command} {params.job:q} 2> {log:q}"


rule merge_level1a:
    """Join continuation files into one Track per recording. Config: one_way, uplink_*."""
    input:
        season.inputs(output=layout.tracks, files=season.recordings),
    output:
        layout.tracks,
    log:
        layout.log("merge_level1a"),
    conda:
        season.environment
    params:
        command=season.command("merge_level1a"),
        job=layout.job,
    shell:
        "{params.command} {params.job:q} 2> {log:q}"


rule process_band:
    """Predict and calibrate each band; the bands share one geometry. Config: mode, models."""
    input:
        season.inputs(layout.tracks, layout.ancillary, output=layout.level2, files=season.kernels),
    output:
        layout.level2,
    log:
        layout.log("process_band"),
    conda:
        season.environment
    params:
        command=season.command("process_band"),
        job=layout.job,
    shell:
        "{params.command} {params.job:q} 2> {log:q}"
