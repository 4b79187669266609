if SIMULATED:

    rule simulate_shard:
        input:
            rules.compile_kernels.output,
        output:
            observations=SHARD + "/acquired.parquet",
            orbits=SHARD + "/starting_orbits.parquet",
            truth=SHARD + "/truth.parquet",
        log:
            LOGS + "/simulate_shard/{shard}.log",
        conda:
            ENVIRONMENT
        params:
            library=LIBRARY,
            settings={key: value for key, value in config["simulation"].items() if key != "objects"},
        script:
            "../scripts/simulate_shard.py"

else:

    rule split_files:
        input:
            rules.compile_kernels.output,
            observations=local_files("observations"),
            orbits=local_files("orbits"),
        output:
            observations=each_shard(SHARD + "/acquired.parquet"),
            orbits=each_shard(SHARD + "/starting_orbits.parquet"),
        log:
            LOGS + "/split_files.log",
        conda:
            ENVIRONMENT
        params:
            library=LIBRARY,
            shards=SHARDS,
        script:
            "../scripts/split_files.py"
