# The outputs are markers. Snakemake deletes outputs, and a fetched file must outlive any job.
# The rules are local, since a cluster's nodes often have no network.


rule fetch_kernel:
    """The meta-kernel, and from its list what the pass needs. Config: fetch, servers, kernels."""
    output:
        touch(layout.fetched("kernels")),
    log:
        layout.log("fetch_kernel"),
    localrule: True
    conda:
        season.environment
    params:
        command=season.command("fetch_kernel"),
        job=layout.job,
    shell:
        "{params.command} {params.job:q} 2> {log:q}"


rule fetch_klobuchar:
    """The best Klobuchar file of each day of the pass. Config: fetch, servers, klobuchar."""
    output:
        touch(layout.fetched("klobuchar")),
    log:
        layout.log("fetch_klobuchar"),
    localrule: True
    conda:
        season.environment
    params:
        command=season.command("fetch_klobuchar"),
        job=layout.job,
    shell:
        "{params.command} {params.job:q} 2> {log:q}"
