from snakemake.exceptions import WorkflowError

from orbitmill.core.shards import shard_names
from orbitmill.core.version import source_digest
from orbitmill.simulate.numbering import FIRST_NUMBER

RUN = f"results/{config['run']}"
SHARD = RUN + "/shards/{shard}"
LOGS = RUN + "/logs"
ENVIRONMENT = "../../envs/orbitmill.yaml"

# Snakemake does not see edits to imported code, so every science rule takes this as a parameter.
LIBRARY = source_digest()

SIMULATED = config["source"] == "simulated"
if SIMULATED:
    NUMBERS = FIRST_NUMBER, FIRST_NUMBER + config["simulation"]["objects"] - 1
else:
    NUMBERS = 1, config["shards"]["last_number"]
SHARDS = shard_names(*NUMBERS, config["shards"]["size"])


wildcard_constraints:
    shard=r"\d+-\d+",


def each_shard(pattern):
    return expand(pattern, shard=SHARDS)


def local_files(kind):
    """The files that the config names; a name may be a glob pattern."""
    from glob import escape, glob

    folder = Path(config["data_folder"]).expanduser()
    paths = []
    for name in config["files"][kind]:
        path = folder / name
        found = [str(path)] if path.exists() else sorted(glob(str(Path(escape(folder), name))))
        if not found:
            raise WorkflowError(f"files.{kind}: no file matches {path}; check data_folder")
        paths += found
    if not paths:
        raise WorkflowError(f"source is 'files', but files.{kind} names none")
    return paths


rule compile_kernels:
    """Compile once, before the jobs that would each do so."""
    output:
        RUN + "/shards/kernels.txt",
    log:
        LOGS + "/compile_kernels.log",
    conda:
        ENVIRONMENT
    params:
        library=LIBRARY,
    script:
        "../scripts/compile_kernels.py"
