"""The Gaia model against ERFA, and its partials against differences."""

import erfa
import numpy as np
import pytest

from orbitmill.core.constants import AU_KM, LIGHT_AU_D, MAS_RAD
from orbitmill.core.frames import ra_dec_rad
from orbitmill.core.schemas import OBSERVER_COLUMNS
from orbitmill.dynamics.ephemeris import EARTH, SUN, barycentric_states
from orbitmill.dynamics.force_model import Gravity
from orbitmill.dynamics.propagation import orbits_of
from orbitmill.observe import angles
from tests import assist_oracle
from tests.helpers import shifted_along_scan


def equations(orbit, rows, radius_au=0.0):
    path = orbit.trajectory(Gravity(), rows["time_tdb_d"].min() - 1, rows["time_tdb_d"].max(), partials=True)
    return angles.linearise(path, angles.geometry_of(rows), radius_au, True)[0]


@pytest.fixture(scope="module")
def orbit(survey):
    return next(orbits_of(survey.truth))


@pytest.fixture(scope="module")
def exact(orbit, arc):
    """Rows whose positions come from ASSIST and ERFA, and the vectors from Gaia and Sun to the object."""
    rows = arc.iloc[np.r_[:3, 10 : len(arc) : 40]]
    times_d = rows["time_tdb_d"].to_numpy()
    observers = barycentric_states(EARTH, times_d)[:, :3] + rows[OBSERVER_COLUMNS].to_numpy()
    sights = np.zeros_like(observers)
    for _ in range(4):
        emitted_d = times_d - np.linalg.norm(sights, axis=1) / LIGHT_AU_D
        sights = np.array([assist_oracle.propagate(orbit.state, orbit.epoch_d, t)[:3] for t in emitted_d]) - observers
    from_sun = observers - barycentric_states(SUN, times_d)[:, :3]
    distance, unit = erfa.pn(from_sun)
    ra, dec = ra_dec_rad(erfa.ld(1.0, erfa.pn(sights)[1], erfa.pn(from_sun + sights)[1], unit, distance, 0.0))
    return rows.assign(ra_deg=np.degrees(ra), dec_deg=np.degrees(dec)), sights, from_sun + sights


def test_light_time_and_deflection_to_a_microarcsecond(orbit, exact):
    assert np.abs(equations(orbit, exact[0])[..., -1]).max() < 1e-3


def test_a_shift_along_the_scan_is_a_positive_residual(orbit, exact):
    residuals = equations(orbit, shifted_along_scan(exact[0], 5.0))[..., -1]
    assert np.abs(residuals - [5.0, 0.0]).max() < 1e-3


def test_the_photocentre_lies_sunward_by_a_third_of_the_phase_angle(orbit, exact):
    rows, sights, from_sun = exact
    radius_au, geometry = 100 / AU_KM, angles.geometry_of(rows)
    offsets_mas = -equations(orbit, rows, radius_au)[..., -1]
    expected_mas = radius_au * erfa.sepp(sights, from_sun) / 3 / np.linalg.norm(sights, axis=1) / MAS_RAD
    sunward = -np.einsum("rk,rak->ra", from_sun, geometry[:, 10:16].reshape(-1, 2, 3))
    sunward /= np.linalg.norm(sunward, axis=1, keepdims=True)
    assert np.abs(offsets_mas - sunward * expected_mas[:, None]).max() < 2e-3


def test_partials_match_central_differences(orbit, arc):
    partials = equations(orbit, arc)[..., :-1]
    for column, step in enumerate(np.diag(np.repeat([1e-7, 1e-9], 3))):
        ahead, behind = (equations(orbit._replace(state=orbit.state + s), arc)[..., -1] for s in (step, -step))
        difference = (behind - ahead) / (2 * step[column])
        assert np.abs(partials[..., column] - difference).max() < 2e-6 * np.abs(difference).max()
