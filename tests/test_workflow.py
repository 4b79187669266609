"""The workflow, run by Snakemake in an empty folder."""

from dataclasses import fields

import pandas as pd
import pytest
import yaml

import orbitmill
from orbitmill.core.shards import shard_names, shard_of
from tests.helpers import assert_identical, snakemake
from tests.reference_data import ARCS, DATA, JPL_FILES, ROOT, needs_data


def tables(folder):
    return orbitmill.read_orbits(folder / "orbits.parquet"), orbitmill.read_residuals(folder / "residuals.parquet")


def test_the_default_run(tmp_path):
    printed = snakemake(tmp_path)
    assert printed.endswith((tmp_path / "results/demo/summary.txt").read_text())
    assert "SIMULATED" in printed
    assert "results/demo/" in printed.splitlines()[-1]
    orbits = pd.read_parquet(tmp_path / "results/demo/orbits.parquet")
    assert (orbits["status"] == "converged").sum() > 1980
    assert "Nothing to be done" in snakemake(tmp_path)
    again = snakemake(tmp_path, "--dry-run", "--config", "fit={switches: {moon: false, max_steps: 900}}")
    assert "fit_shard" in again
    assert "simulate_shard" not in again


def test_shard_size_and_core_count_change_nothing(tmp_path):
    snakemake(tmp_path, cores=1, run="one", simulation={"objects": 23}, shards={"size": 23})
    snakemake(tmp_path, cores=2, run="three", simulation={"objects": 23}, shards={"size": 11})
    for one, three in zip(tables(tmp_path / "results/one"), tables(tmp_path / "results/three"), strict=True):
        assert_identical(one, three)


def test_local_files_with_duplicates_a_moon_and_an_empty_shard(tmp_path, survey):
    rows = survey.observations.copy()
    rows.loc[:20, ["number_mp", "denomination"]] = [0, "himalia"]
    rows.to_parquet(tmp_path / "rows_1.parquet")
    rows[-30:].to_csv(tmp_path / "rows_2.csv", index=False)
    orbitmill.write_table(survey.catalogue, tmp_path / "starts.csv")
    files = {"observations": ["rows_*"], "orbits": ["starts.csv"]}
    printed = snakemake(tmp_path, source="files", files=files, shards={"size": 5, "last_number": 10})
    assert "12 of 13 objects fitted" in printed
    assert "natural_satellite: 1" in printed
    assert "(duplicate): 30 rows" in printed


@needs_data
def test_the_reference_run_gives_what_the_library_does(tmp_path):
    snakemake(tmp_path, "--configfile", ROOT / "config/reference.yaml", "--config", f"data_folder={DATA}")
    orbits, residuals = tables(tmp_path / "results/reference")
    expected = orbitmill.fit_orbits(list(ARCS.values()), JPL_FILES)
    assert_identical(orbits, expected.orbits)
    assert_identical(residuals, expected.residuals)
    assert {source["file"] for source in orbits.attrs["sources"]} == {p.name for p in (*ARCS.values(), *JPL_FILES)}


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"fit": {"modle": "fpr"}}, "'modle' was unexpected"),
        ({"run": "../elsewhere"}, "does not match"),
        ({"source": "files", "files": {"observations": ["none.csv"]}}, "no file matches none.csv"),
        ({"source": "files", "files": {"observations": ["changes.yaml"], "orbits": ["changes.yaml"]}}, "not a table"),
    ],
)
def test_a_bad_config_or_file_is_explained(tmp_path, config, message):
    assert message in snakemake(tmp_path, succeeds=False, **config)


def test_the_schema_offers_every_switch():
    schema = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_text())
    offered = schema["properties"]["fit"]["properties"]["switches"]["properties"]
    assert list(offered) == [field.name for field in fields(orbitmill.Model)]


def test_every_object_has_a_shard():
    shards = shard_names(1, 25, 10)
    assert shards == ["1-10", "11-20", "21-25"]
    assert [shard_of(name, shards) for name in ("10", "11", "99", "0", "2014 AA")] == ["1-10", "11-20", *["21-25"] * 3]
