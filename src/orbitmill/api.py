"""The functions behind `orbitmill fit` and `orbitmill propagate`."""

import os
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from orbitmill.core.errors import InputError
from orbitmill.dynamics.propagation import propagate_table
from orbitmill.fit.catalogue import FitResult, fit_table
from orbitmill.fit.model import Model, gravity_of
from orbitmill.formats.native import ORBIT_COLUMNS
from orbitmill.formats.reading import read_observations, read_orbits
from orbitmill.formats.source import PathLike

TableOrFiles: TypeAlias = pd.DataFrame | PathLike | Sequence[PathLike]


def _table(given: TableOrFiles, read: Callable[..., pd.DataFrame], needed: Sequence[str]) -> pd.DataFrame:
    if not isinstance(given, pd.DataFrame):
        return read(given) if isinstance(given, str | os.PathLike) else read(*given)
    if missing := [name for name in needed if name not in given]:
        raise InputError(f"the table lacks {', '.join(missing)}; `{read.__name__}` gives the right columns")
    return given.assign(object=given["object"].astype("str"))


def _model(model: str | Model) -> Model:
    return Model.preset(model) if isinstance(model, str) else model


def fit_orbits(
    observations: TableOrFiles,
    orbits: TableOrFiles,
    *,
    model: str | Model = "best",
    solve: Sequence[str] = (),
    progress: Callable[[int], object] | None = None,
) -> FitResult:
    """Fit every object of `observations`, starting from its first usable row in `orbits`.

    Both are tables, or files to read. `solve` adds any of "a1", "a2" and "a3" to the six unknowns. `progress`
    is called with the number of objects just finished. An object that cannot be fitted raises nothing: its
    row of the result gives the reason in `status`.
    """
    observations = _table(observations, read_observations, ("object", "observation_id", "transit_id", "time_tdb_d"))
    return fit_table(observations, _table(orbits, read_orbits, ORBIT_COLUMNS), _model(model), solve, progress)


def propagate_orbits(
    orbits: TableOrFiles,
    to_jd_tdb: ArrayLike,
    *,
    model: str | Model = "best",
    progress: Callable[[int], object] | None = None,
) -> pd.DataFrame:
    """The orbit table at another epoch, or at one epoch for each row.

    Each orbit moves with its own non-gravitational terms, and with its covariance if it has one.
    """
    table, model = _table(orbits, read_orbits, ORBIT_COLUMNS), _model(model)
    epochs_jd = np.asarray(to_jd_tdb, float)
    if epochs_jd.shape not in ((), (1,), (len(table),)):
        raise InputError(f"{epochs_jd.size} epochs were given for {len(table)} orbits")
    return propagate_table(table, epochs_jd, gravity_of(model), max_steps=model.max_steps, progress=progress)
