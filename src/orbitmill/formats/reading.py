"""Reading any input: the format is recognised from the content, never from the name."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from orbitmill.core.errors import InputError
from orbitmill.core.provenance import concatenate, count_dropped
from orbitmill.core.schemas import OBSERVATIONS, RESIDUALS
from orbitmill.formats import gaia, mpc_orbits, native, sbdb
from orbitmill.formats.cells import Cells
from orbitmill.formats.containers import is_binary, read_cells
from orbitmill.formats.merging import merge_observations
from orbitmill.formats.source import PathLike, Source

_TITLES = {*gaia.REQUIRED_COLUMNS, *OBSERVATIONS.names, *native.ORBIT_COLUMNS, *sbdb.QUERY_COLUMNS}


def _kind(cells: Cells | None) -> str | None:
    """The kind of table, by a few telling columns; its reader then names any that are missing."""
    for kind, marks in (
        ("residuals", ("residual_ra_mas", "residual_dec_mas")),
        ("observations", ("time_tdb_d", "ra_deg")),
        ("gaia", ("observation_id", "ra_error_random", "position_angle_scan", "x_gaia")),
        ("orbits", ("epoch_jd_tdb", "vx")),
        ("sbdb", ("om", "full_name", "pdes")),
    ):
        if cells is not None and any(mark in cells for mark in marks):
            return kind
    return None


def _read(cells: Cells, reader: Callable[[Cells], pd.DataFrame]) -> pd.DataFrame:
    """A file that we wrote passes on its own provenance, which so leads back to the original files."""
    stored = native.stored_provenance(cells)
    table = reader(cells)
    dropped_now = table.attrs.get("dropped", {})
    table.attrs |= stored
    if "dropped" in stored:
        for reason, count in dropped_now.items():
            count_dropped(table, reason, count)
    return table


def _observations(source: Source) -> pd.DataFrame:
    cells = read_cells(source, _TITLES)
    kind = _kind(cells)
    if cells is not None and kind == "gaia":
        return _read(cells, gaia.read_gaia)
    if cells is not None and kind == "observations":
        return _read(cells, partial(native.read_rows, schema=OBSERVATIONS))
    if kind in ("orbits", "sbdb"):
        raise source.error("holds orbits, not observations")
    raise source.error("is not a table of observations: expected the columns of Gaia's sso_observation")


def _orbits(source: Source) -> pd.DataFrame:
    if not is_binary(source):
        if source.opening.startswith(("{", "[")):
            content = source.json()
            if mpc_orbits.is_mpc_json(content):
                return mpc_orbits.read_mpc_json(source, content)
            if sbdb.is_sbdb_json(content):
                return sbdb.read_sbdb_json(source, content)
            raise source.error("is JSON, but neither an SBDB reply nor the MPC's list of orbits")
        if mpc_orbits.is_mpcorb(source):
            return mpc_orbits.read_mpcorb(source)
    cells = read_cells(source, _TITLES)
    kind = _kind(cells)
    if cells is not None and kind == "orbits":
        return _read(cells, native.read_orbit_rows)
    if cells is not None and kind == "sbdb":
        return sbdb.read_query(cells)
    if kind in ("gaia", "observations"):
        raise source.error("holds observations, not orbits")
    raise source.error(
        "is not a table of orbits: expected SBDB (JSON or CSV), MPCORB, the MPC's JSON, or the columns "
        + ", ".join(native.ORBIT_COLUMNS)
    )


def _with_source(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    if not table.attrs.get("sources"):
        table.attrs["sources"] = [{"file": Path(source.name).name, "sha256": source.sha256}]
    return table


def _sources(paths: tuple[PathLike, ...]) -> Iterator[Source]:
    if not paths:
        raise InputError("no file was named")
    return map(Source, paths)


def read_observations(*paths: PathLike) -> pd.DataFrame:
    """One observation table from any number of files, with no observation in it twice.

    `attrs["dropped"]` counts the rows left out, by reason. A row with a bad value stays, with its `defect`.
    """
    return merge_observations([_with_source(_observations(source), source) for source in _sources(paths)])


def read_orbits(*paths: PathLike) -> pd.DataFrame:
    """One orbit table from any number of files, in their order. An unusable row stays, with its `status`."""
    return concatenate([_with_source(_orbits(source), source) for source in _sources(paths)])


def read_residuals(path: PathLike) -> pd.DataFrame:
    """A residual table that a fit wrote."""
    source = Source(path)
    cells = read_cells(source, _TITLES)
    if cells is None or _kind(cells) != RESIDUALS.name:
        raise source.error("is not a table of residuals")
    return _read(cells, partial(native.read_rows, schema=RESIDUALS))
