rule summarise:
    input:
        orbits=RUN + "/orbits.parquet",
        reference=each_shard(SHARD + ("/truth.parquet" if SIMULATED else "/starting_orbits.parquet")),
        manifests=[] if SIMULATED else [*rules.select_objects.output, *DATA_MANIFESTS, *downloads("debias_table")],
    output:
        RUN + "/summary.txt",
    log:
        LOGS + "/summarise.log",
    conda:
        ENVIRONMENT
    params:
        library=LIBRARY,
        run=config["run"],
        model=config["fit"]["model"],
        simulated=SIMULATED,
    script:
        "../scripts/summarise.py"
