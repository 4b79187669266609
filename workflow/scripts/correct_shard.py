from job_log import logged

from orbitmill import read_observations, write_table

with logged(snakemake.log[0]):
    observations = read_observations(snakemake.input[0])
    write_table(observations, snakemake.output[0])
    print(
        f"{len(observations)} rows, {observations['defect'].count()} defective; dropped {observations.attrs['dropped']}"
    )
