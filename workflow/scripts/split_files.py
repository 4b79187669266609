from job_log import logged

from orbitmill import write_table
from orbitmill.formats.gathering import gather
from orbitmill.formats.manifest import Manifest
from orbitmill.formats.sharding import split_table

with logged(snakemake.log[0]):
    local = {kind: list(snakemake.input[kind]) for kind in ("observations", "orbits", "physical")}
    observations, orbits = gather(Manifest(**local).including(*snakemake.input.manifests), snakemake.params.with_bulk)
    for table, paths in ((observations, snakemake.output.observations), (orbits, snakemake.output.orbits)):
        for part, path in zip(split_table(table, snakemake.params.shards), paths, strict=True):
            write_table(part, path)
    print(f"read {len(observations)} rows and {len(orbits)} orbits; dropped {observations.attrs.get('dropped')}")
