"""The errors of the rows on their two axes. A 2×2 covariance is held as (along², along·across, across²), in mas²."""

import math

import numpy as np
import pandas as pd

from orbitmill.core.arrays import Floats, Ints
from orbitmill.core.jit import kernel
from orbitmill.core.tables import row_major
from orbitmill.core.technique import RADAR, SCANNING
from orbitmill.observe.angles import axis_angles_deg

# An unknown shape moves the photocentre by about this fraction of the radius, anew in every transit.
SIZE_ERROR_RADII = 0.3

_ERROR_COLUMNS = (
    *("sigma_ra_mas", "sigma_dec_mas", "correlation"),
    *("systematic_ra_mas", "systematic_dec_mas", "systematic_correlation"),
)


@kernel
def _rotated(errors: Floats) -> Floats:
    covariances = np.empty((len(errors), 6))
    for row in range(len(errors)):
        sine, cosine = math.sin(math.radians(errors[row, 6])), math.cos(math.radians(errors[row, 6]))
        for at in (0, 3):
            ra, dec, correlation = errors[row, at], errors[row, at + 1], errors[row, at + 2]
            east, mixed, north = ra * ra, correlation * ra * dec, dec * dec
            covariances[row, at] = east * sine**2 + north * cosine**2 + 2.0 * mixed * sine * cosine
            covariances[row, at + 1] = (north - east) * sine * cosine + mixed * (sine**2 - cosine**2)
            covariances[row, at + 2] = east * cosine**2 + north * sine**2 - 2.0 * mixed * sine * cosine
    return covariances


def scan_covariances(observations: pd.DataFrame) -> Floats:
    """Random and systematic covariance of each row (n, 6). On the scan's axes they are nearly diagonal."""
    errors = np.column_stack([row_major(observations, _ERROR_COLUMNS), axis_angles_deg(observations)])
    errors[~observations["technique"].isin(SCANNING), 3:6] = 0.0
    errors[observations["technique"].isin(RADAR), :3] = 1.0, 1.0, 0.0  # their equations come divided by sigma
    return _rotated(errors)


@kernel
def split_errors(covariances: Floats, transit_edges: Ints, radii_mas: Floats, shared: bool) -> tuple[Floats, Floats]:
    """Each row's own covariance (n, 3), and the one that a transit's rows have in common (transits, 3).

    Without `shared`, every row takes the systematic and size errors as its own, as in the FPR solution.
    """
    own, common = np.empty((len(covariances), 3)), np.zeros((len(transit_edges) - 1, 3))
    for transit in range(len(common)):
        first = transit_edges[transit]
        size_mas2 = (SIZE_ERROR_RADII * radii_mas[first]) ** 2
        for term in range(3):
            extra = 0.0 if term == 1 else size_mas2
            if shared:
                common[transit, term] = covariances[first, 3 + term] + extra
            for row in range(first, transit_edges[transit + 1]):
                own[row, term] = covariances[row, term] + (0.0 if shared else covariances[row, 3 + term] + extra)
    return own, common
