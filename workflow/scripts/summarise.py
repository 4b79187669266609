from pathlib import Path

from job_log import logged

from orbitmill import read_orbits
from orbitmill.formats.atomic import replacing
from orbitmill.formats.manifest import Manifest
from orbitmill.studies.differences import orbit_differences
from orbitmill.studies.summary import acquisition_lines, difference_lines, fit_lines

with logged(snakemake.log[0]):
    orbits, reference = read_orbits(snakemake.input.orbits), read_orbits(*snakemake.input.reference)
    lines = [f"Run '{snakemake.params.run}', model '{snakemake.params.model}'."]
    if snakemake.params.simulated:
        lines.append(f"Simulated {len(reference):,} asteroids; the survey saw {len(orbits):,}.")
    lines += fit_lines(orbits) + difference_lines(orbit_differences(orbits, reference), snakemake.params.simulated)
    inputs = Manifest().including(*snakemake.input.manifests)
    lines += acquisition_lines(inputs, orbits, f"{Path(snakemake.output[0]).parent}/downloads/")
    lines.append(f"Results are in {Path(snakemake.output[0]).parent}/: orbits.parquet, residuals.parquet, summary.txt")
    with replacing(snakemake.output[0]) as path:
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
