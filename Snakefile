"""Astrometry in, orbit catalogue out: acquire, correct, fit, catalogue. See config/README.md."""

import atexit
from pathlib import Path

from snakemake.utils import min_version, validate

from orbitmill.core.settings import typed

min_version("9.0")


configfile: Path(workflow.basedir, "config/config.yaml")


# `--config` passes nested values as text.
config.update({key: typed(config[key]) for key in ("simulation", "archives", "correct", "shards", "fit")})
validate(config, "workflow/schemas/config.schema.yaml")


include: "workflow/rules/common.smk"
include: "workflow/rules/download.smk"
include: "workflow/rules/acquire.smk"
include: "workflow/rules/correct.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        rules.merge_catalogue.output,
        rules.summarise.output,


onsuccess:
    summary = Path(rules.summarise.output[0])
    if summary.exists():
        atexit.register(print, "\n" + summary.read_text(), end="")  # after Snakemake's own last lines
