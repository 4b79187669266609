"""Fitted orbits against reference orbits, brought to the same epoch."""

import numpy as np
import pandas as pd

from orbitmill.core.constants import AU_KM
from orbitmill.core.orbit_table import square
from orbitmill.core.schemas import STATE_COLUMNS
from orbitmill.core.status import Status
from orbitmill.dynamics.force_model import Gravity
from orbitmill.dynamics.propagation import propagate_table
from orbitmill.fit.catalogue import starting_orbits


def orbit_differences(fitted: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """Fitted minus reference for each converged orbit; NaN where there is no reference.

    `mahalanobis2` uses the fitted covariance alone, and so suits a reference that is the truth.
    """
    fitted = fitted[fitted["status"] == Status.CONVERGED].reset_index(drop=True)
    matched = starting_orbits(reference, fitted["object"].tolist()).assign(covariance=None)
    moved = propagate_table(matched, fitted["epoch_jd_tdb"], Gravity())
    errors = (fitted[STATE_COLUMNS] - moved[STATE_COLUMNS]).to_numpy()
    mahalanobis2 = np.empty(len(fitted))
    for row, (error, cell) in enumerate(zip(errors, fitted["covariance"], strict=True)):
        covariance = square(cell)[:6, :6]
        sigmas = np.sqrt(np.diag(covariance))
        mahalanobis2[row] = (error / sigmas) @ np.linalg.solve(covariance / np.outer(sigmas, sigmas), error / sigmas)
    return pd.DataFrame(
        {
            "object": fitted["object"],
            "delta_a_over_a": (fitted["a"] - moved["a"]) / moved["a"],
            "delta_a_sigmas": (fitted["a"] - moved["a"]) / fitted["sigma_a"],
            "distance_km": np.linalg.norm(errors[:, :3], axis=1) * AU_KM,
            "mahalanobis2": mahalanobis2,
        }
    )
