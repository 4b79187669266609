"""Building an orbit table from states: the derived columns, and the rule that no bad number passes as good."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from orbitmill.core.arrays import Floats
from orbitmill.core.elements import keplerian_from_state, sigma_a_au
from orbitmill.core.schemas import ORBITS, STATE_COLUMNS
from orbitmill.core.status import Status

NONGRAV_PARAMETERS = ("a1", "a2", "a3")
_ANGLE_COLUMNS = ("inclination_deg", "node_deg", "perihelion_deg", "mean_anomaly_deg")


def square(covariance: Floats) -> Floats:
    """A table's flat covariance as a matrix."""
    size = round(len(covariance) ** 0.5)
    return covariance.reshape(size, size)


def parameter_names(cell: Any) -> list[str]:
    """The names in a `covariance_parameters` cell."""
    return cell.split() if isinstance(cell, str) else []


def orbit_table(values: Mapping[str, Any] | pd.DataFrame, states: Floats | None = None) -> pd.DataFrame:
    """An orbit table, with elements and sigmas derived from its states (n, 6) and covariances."""
    table = ORBITS.table(values)
    if states is not None:
        table[STATE_COLUMNS] = states.reshape(-1, 6)
    states = table[STATE_COLUMNS].to_numpy()
    elements = keplerian_from_state(states)
    table["a"], table["e"] = elements[:, 0], elements[:, 1]
    table[list(_ANGLE_COLUMNS)] = np.degrees(elements[:, 2:])

    sound = np.isfinite(states).all(axis=1) & np.isfinite(table["epoch_jd_tdb"].to_numpy())
    sound &= ~np.isinf(table[list(NONGRAV_PARAMETERS)].to_numpy()).any(axis=1)
    rows = np.flatnonzero(table["covariance"].notna())
    matrices = [square(cell) for cell in table["covariance"].to_numpy()[rows]]
    if matrices:
        sound[rows] &= [np.isfinite(matrix).all() for matrix in matrices]
        table.loc[rows, "sigma_a"] = sigma_a_au(states[rows], np.array([matrix[:6, :6] for matrix in matrices]))
        sigmas = {name: table[f"sigma_{name}"].to_numpy(copy=True) for name in NONGRAV_PARAMETERS}
        for row, matrix, cell in zip(rows, matrices, table["covariance_parameters"].to_numpy()[rows], strict=True):
            for index, name in enumerate(parameter_names(cell), 6):
                sigmas[name][row] = matrix[index, index] ** 0.5
        table = table.assign(**{f"sigma_{name}": column for name, column in sigmas.items()})

    table["status"] = table["status"].fillna(Status.CONVERGED.value)
    unsound = ~sound & (table["status"] == Status.CONVERGED)
    table.loc[unsound, "status"] = Status.NON_FINITE_INPUT.value
    table.loc[unsound & table["status_detail"].isna(), "status_detail"] = "the orbit holds a value that is not finite"
    return table
