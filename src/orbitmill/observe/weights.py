"""The errors of Gaia's rows. A 2×2 covariance is held as (along², along·across, across²), in mas²."""

import numpy as np
import pandas as pd

from orbitmill.core.arrays import Floats, Ints
from orbitmill.core.constants import MAS_RAD
from orbitmill.core.jit import kernel

# An unknown shape moves the photocentre by about this fraction of the radius, anew in every transit.
SIZE_ERROR_RADII = 0.3

_ERROR_COLUMNS = (
    ("sigma_ra_mas", "sigma_dec_mas", "correlation"),
    ("systematic_ra_mas", "systematic_dec_mas", "systematic_correlation"),
)


def scan_covariances(observations: pd.DataFrame) -> Floats:
    """Random and systematic covariance of each row (n, 6). On the scan's axes they are nearly diagonal."""
    angle = np.radians(observations["scan_angle_deg"].to_numpy())
    sine, cosine = np.sin(angle), np.cos(angle)
    columns = []
    for names in _ERROR_COLUMNS:
        ra, dec, correlation = (observations[name].to_numpy() for name in names)
        east, mixed, north = ra * ra, correlation * ra * dec, dec * dec
        columns += [
            east * sine**2 + north * cosine**2 + 2.0 * mixed * sine * cosine,
            (north - east) * sine * cosine + mixed * (sine**2 - cosine**2),
            east * cosine**2 + north * sine**2 - 2.0 * mixed * sine * cosine,
        ]
    return np.ascontiguousarray(np.column_stack(columns))


@kernel
def split_errors(
    covariances: Floats, transit_edges: Ints, distances_au: Floats, radius_au: float, shared: bool
) -> tuple[Floats, Floats]:
    """Each row's own covariance (n, 3), and the one that a transit's rows have in common (transits, 3).

    Without `shared`, every row takes the systematic and size errors as its own, as in the FPR solution.
    """
    own, common = np.empty((len(covariances), 3)), np.zeros((len(transit_edges) - 1, 3))
    for transit in range(len(common)):
        first = transit_edges[transit]
        size_mas2 = (SIZE_ERROR_RADII * radius_au / (distances_au[first] * MAS_RAD)) ** 2
        for term in range(3):
            extra = 0.0 if term == 1 else size_mas2
            if shared:
                common[transit, term] = covariances[first, 3 + term] + extra
            for row in range(first, transit_edges[transit + 1]):
                own[row, term] = covariances[row, term] + (0.0 if shared else covariances[row, 3 + term] + extra)
    return own, common
