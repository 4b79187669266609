from job_log import logged

from orbitmill import read_observations, read_orbits, write_table
from orbitmill.formats.sharding import split_tables

with logged(snakemake.log[0]):
    observations, orbits = (read_observations(*snakemake.input.observations), read_orbits(*snakemake.input.orbits))
    for index, (rows, starts) in enumerate(split_tables(observations, orbits, snakemake.params.shards)):
        write_table(rows, snakemake.output.observations[index])
        write_table(starts, snakemake.output.orbits[index])
    print(f"read {len(observations)} rows and {len(orbits)} orbits; dropped {observations.attrs['dropped']}")
