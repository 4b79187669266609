rule correct_shard:
    """Bring what was acquired into the observation table: TDB times and units, checked rows, no duplicates."""
    input:
        SHARD + "/acquired.parquet",
    output:
        SHARD + "/observations.parquet",
    log:
        LOGS + "/correct_shard/{shard}.log",
    conda:
        ENVIRONMENT
    params:
        library=LIBRARY,
    script:
        "../scripts/correct_shard.py"
