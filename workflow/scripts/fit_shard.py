from job_log import logged

from orbitmill import Model, fit_orbits, write_table
from orbitmill.studies.summary import fit_lines

with logged(snakemake.log[0]):
    model = Model.preset(snakemake.params.model, **snakemake.params.switches)
    result = fit_orbits(snakemake.input.observations, snakemake.input.orbits, model=model, solve=snakemake.params.solve)
    write_table(result.orbits, snakemake.output.orbits)
    write_table(result.residuals, snakemake.output.residuals)
    print("\n".join(fit_lines(result.orbits)))
