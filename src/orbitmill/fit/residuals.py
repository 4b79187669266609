"""The residual table: each row's result, in the columns of its technique."""

import numpy as np
import pandas as pd

from orbitmill.core.errors import ObjectError
from orbitmill.core.schemas import RESIDUALS
from orbitmill.core.technique import RELATIVE, SCANNING, Technique
from orbitmill.fit.arcs import Arcs
from orbitmill.fit.outcome import Fitted
from orbitmill.observe.angles import axis_angles_deg


def residual_table(arcs: Arcs, outcomes: list[Fitted | ObjectError]) -> pd.DataFrame:
    table, count = arcs.table, len(arcs.table)
    residuals, sigmas = np.full((2, count, 2), np.nan)
    chi2, rejected = np.full(count, np.nan), np.ones(count, bool)
    for outcome, rows in zip(outcomes, arcs.slices(), strict=True):
        if isinstance(outcome, Fitted):
            residuals[rows], sigmas[rows] = outcome.residuals_mas, outcome.sigmas_mas
            chi2[rows], rejected[rows] = outcome.outlier_chi2, outcome.rejected
    (first, second), (first_sigma, second_sigma) = residuals.T, sigmas.T
    with np.errstate(invalid="ignore"):
        angle = np.radians(axis_angles_deg(table))
        sine, cosine = np.sin(angle), np.cos(angle)

    by_technique = {
        (Technique.GAIA, *RELATIVE): {
            "residual_ra_mas": first * sine - second * cosine,
            "residual_dec_mas": first * cosine + second * sine,
        },
        RELATIVE: {"sigma_ra_mas": first_sigma, "sigma_dec_mas": second_sigma},
        SCANNING: {"residual_al_mas": first, "sigma_al_mas": first_sigma},
        (Technique.GAIA,): {"residual_ac_mas": second, "sigma_ac_mas": second_sigma},
        (Technique.RADAR_DELAY,): {"residual_delay_us": first * table["sigma_delay_us"].to_numpy()},
        (Technique.RADAR_DOPPLER,): {"residual_doppler_hz": first * table["sigma_doppler_hz"].to_numpy()},
    }
    columns = {"rejected": rejected, "chi2": chi2}
    for techniques, values in by_technique.items():
        applies = table["technique"].isin(techniques).to_numpy()
        columns |= {name: np.where(applies, column, np.nan) for name, column in values.items()}
    return RESIDUALS.table({name: table[name] for name in RESIDUALS.names if name in table} | columns)
