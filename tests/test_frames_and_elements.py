import erfa
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitmill.core import elements as el
from orbitmill.core.constants import ARCSEC_RAD, GM_SUN_AU3_D2, L_B, MAS_RAD
from orbitmill.core.frames import FPR_TO_TDB_SCALE, ecliptic_matrix, rotate
from tests.reference_data import DATA, needs_data

ORBIT = np.array([2.7, 0.2, 0.3, 1.0, 2.0, 4.0])
angles = st.floats(0.01, 6.27)


def test_the_iers_ecliptic_is_erfas_at_j2000():
    assert np.abs(ecliptic_matrix("iers") - erfa.ecm06(2451545.0, 0.0)).max() < 1e-3 * MAS_RAD


@pytest.mark.parametrize(("name", "obliquity", "node"), [("jpl", 84381.448, 0.0), ("gaia", 84381.411, -0.05542)])
def test_the_other_ecliptics_start_at_their_node_on_the_icrf_equator(name, obliquity, node):
    origin, _, pole = ecliptic_matrix(name)
    assert np.arccos(pole[2]) / ARCSEC_RAD == pytest.approx(obliquity, abs=1e-6)
    assert origin[1:] / ARCSEC_RAD == pytest.approx([node, 0.0], abs=1e-9)


def test_the_fpr_correction_changes_a_as_the_paper_says():
    """Published states obey the Gaussian constant in TCB days; a then grows by 5.17e-9 less L_B."""
    corrected = el.state_from_keplerian(ORBIT) * FPR_TO_TDB_SCALE
    assert el.semi_major_axis_au(corrected) / ORBIT[0] - 1 == pytest.approx(5.1686e-9 - L_B, abs=2e-11)


@needs_data
def test_elements_match_horizons_from_atiras_to_oumuamua():
    rows = pd.read_csv(DATA / "truth/horizons_sky_states.csv")
    states = rows[["x", "y", "z", "vx", "vy", "vz"]].to_numpy()
    # Horizons refers these elements to the equator.
    ours = el.keplerian_from_state(rotate(ecliptic_matrix().T, states))
    assert ours[:, :2] == pytest.approx(rows[["a", "e"]].to_numpy(), rel=1e-8)
    assert np.degrees(ours[:, 2:]) == pytest.approx(rows[["incl", "Omega", "w", "M"]].to_numpy(), abs=1e-6)
    cometary = np.column_stack([rows[["q", "e"]], np.radians(rows[["incl", "Omega", "w"]]), rows.mjd_tdb - rows.tp_mjd])
    assert rotate(ecliptic_matrix(), el.state_from_cometary(cometary)) == pytest.approx(states, abs=1e-9)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    q=st.floats(0.05, 50),
    e=st.floats(1e-3, 0.999) | st.floats(1.001, 5),
    inclination=st.floats(0.01, 3.13),
    rest=st.tuples(angles, angles, angles),
    ecliptic=st.sampled_from(["jpl", "iers", "gaia"]),
)
def test_elements_round_trip(q, e, inclination, rest, ecliptic):
    elements = np.array([q / (1 - e), e, inclination, *rest])
    back = el.keplerian_from_state(el.state_from_keplerian(elements, ecliptic), ecliptic)
    assert back == pytest.approx(elements, rel=1e-9, abs=1e-10)


@pytest.mark.parametrize("since_d", [-3e4, -1.0, 0.0, 200.0, 1e6])
def test_a_parabola_obeys_barkers_equation(since_d):
    state = el.state_from_cometary(np.array([0.5, 1.0, 0.3, 1.0, 2.0, since_d]))
    tangent = state[:3] @ state[3:] / np.sqrt(GM_SUN_AU3_D2)
    assert np.sqrt(0.25 / GM_SUN_AU3_D2) * (tangent + tangent**3 / 3) == pytest.approx(since_d, rel=1e-12, abs=1e-12)


def test_a_circle_has_a_state_and_nonsense_has_none():
    circle = el.state_from_keplerian(np.array([2.0, 0.0, 0.0, 0.0, 0.0, 1.0]))
    assert np.linalg.norm(circle[:3]) == pytest.approx(2.0, abs=1e-14)
    assert np.isnan(el.state_from_keplerian(np.array([[2.0, 1.5, 0, 0, 0, 1], [2.0, -0.1, 0, 0, 0, 1]]))).all()


def test_element_covariance_matches_sampling():
    rng = np.random.default_rng(2)
    state, root = el.state_from_keplerian(ORBIT), rng.normal(size=(6, 6)) * np.repeat([1e-7, 1e-9], 3)[:, None]
    sampled = np.cov(el.keplerian_from_state(state + rng.normal(size=(100_000, 6)) @ root.T).T)
    ours = el.keplerian_covariance(state, root @ root.T)
    sigmas = np.sqrt(np.diag(ours))
    assert np.abs((ours - sampled) / np.outer(sigmas, sigmas)).max() < 0.02
    assert el.sigma_a_au(state, root @ root.T) == pytest.approx(sigmas[0], rel=1e-9)
