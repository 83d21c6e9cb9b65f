# These let a file be asked for by its name, and be shown by --report. Other rules write it.


rule name_product:
    input:
        season.made_by(layout.provenance),
    output:
        update(layout.product("{file}")),
    log:
        layout.log("name_product_{file}"),
    wildcard_constraints:
        file=r"\w+\.(TAB|LBL|log|csv|txt)",
    conda:
        season.environment
    shell:
        ":"


rule name_workbook:
    input:
        season.made_by(layout.account("validate")),
    output:
        update(
            report(
                layout.workbook("{product}"),
                caption="../report/workbook.rst",
                category="Passes",
                subcategory="{pass_name}",
            )
        ),
    log:
        layout.log("name_workbook_{product}"),
    conda:
        season.environment
    shell:
        ":"


rule name_plots:
    input:
        season.made_by(layout.account("plot")),
    output:
        update(
            report(
                directory(layout.plots),
                patterns=["{name}.png"],
                caption="../report/plot.rst",
                category="Passes",
                subcategory="{pass_name}",
            )
        ),
    log:
        layout.log("name_plots"),
    conda:
        season.environment
    shell:
        ":"


rule name_tdm:
    input:
        season.made_by(layout.account("tdm_{product}")),
    output:
        update(layout.tdm("{product}")),
    log:
        layout.log("name_tdm_{product}"),
    conda:
        season.environment
    shell:
        ":"


rule name_logbook:
    input:
        season.season_file("logbook"),
    output:
        update(report(season_layout.logbook, caption="../report/logbook.rst", category="Season")),
    log:
        season_layout.own.log("name_logbook"),
    conda:
        season.environment
    shell:
        ":"


rule name_report:
    input:
        season.season_file("report"),
    output:
        update(season_layout.index),
    log:
        season_layout.own.log("name_report"),
    conda:
        season.environment
    shell:
        ":"
