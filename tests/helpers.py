import numpy as np
import pandas as pd

from orbitmill.core.constants import AU_KM
from orbitmill.core.elements import state_from_keplerian
from orbitmill.core.orbit_table import orbit_table

POSITION = ["x", "y", "z"]


def distance_km(first, second):
    first, second = (np.asarray(item[POSITION] if isinstance(item, pd.DataFrame) else item) for item in (first, second))
    return np.linalg.norm(first[..., :3] - second[..., :3], axis=-1) * AU_KM


def invented_orbit(a_au=2.6, e=0.15, name="test", **columns):
    elements = np.array([[a_au, e, 0.2, 1.0, 2.0, 3.0]])
    return orbit_table({"object": [name], "epoch_jd_tdb": 2457700.5, **columns}, state_from_keplerian(elements))


def shifted_along_scan(rows, offset_mas):
    angle, offset_deg = np.radians(rows["scan_angle_deg"]), offset_mas / 3.6e6
    ra_deg = rows["ra_deg"] + offset_deg * np.sin(angle) / np.cos(np.radians(rows["dec_deg"]))
    return rows.assign(ra_deg=ra_deg, dec_deg=rows["dec_deg"] + offset_deg * np.cos(angle))


def assert_identical(first, second):
    """To the last bit, covariances included."""
    first, second = (table.reset_index(drop=True) for table in (first, second))
    lists = [name for name in ("covariance", "nongrav_law") if name in first]
    pd.testing.assert_frame_equal(first.drop(columns=lists), second.drop(columns=lists), check_exact=True)
    for name in lists:
        for ours, theirs in zip(first[name], second[name], strict=True):
            np.testing.assert_array_equal(ours, theirs)
