"""Propagation against JPL's own trajectories."""

import numpy as np
import pandas as pd
import pytest
from jplephem.spk import SPK

import orbitmill
from orbitmill.core.constants import AU_KM, J2000_JD
from orbitmill.core.orbit_table import orbit_table
from orbitmill.dynamics.ephemeris import ASTEROID_NUMBERS, BODY_NAMES, SUN, barycentric_states
from tests.helpers import distance_km
from tests.reference_data import DATA, jpl_orbits, needs_data


@needs_data
def test_isis_over_twenty_years():
    truth = pd.read_csv(DATA / "truth/isis_horizons_states.csv")
    start = truth.iloc[[3] * len(truth)].rename(columns={"jd_tdb": "epoch_jd_tdb"}).assign(object="42")
    errors_km = distance_km(orbitmill.propagate_orbits(start, truth["jd_tdb"]), truth)
    years = np.round((truth["jd_tdb"] - truth["jd_tdb"][3]) / 365).tolist()
    print(dict(zip(years, errors_km.round(3).tolist(), strict=True)))
    assert years == [-10, -3, -1, 0, 1, 3, 10]
    assert errors_km[1:-1].max() < 1
    assert errors_km.max() < 5


@needs_data
@pytest.mark.parametrize(
    ("jd_tdb", "limit_km"), [(2462137.5, 0.2), (2462270.5, 20.0)], ids=["2029-01-01", "2029-05-14"]
)
def test_apophis_through_its_encounter(jd_tdb, limit_km):
    with SPK.open(DATA / "truth/apophis_jpl220.bsp") as kernel:
        truth = next(part for part in kernel.segments if part.start_jd <= jd_tdb <= part.end_jd).compute(jd_tdb)
    (error_km,) = distance_km(orbitmill.propagate_orbits(DATA / "orbits/sbdb/99942.json", jd_tdb), truth / AU_KM)
    print(f"{error_km:.3f} km")
    assert error_km < limit_km


def perturber_states(name, jd_tdb):
    time_d = np.array([jd_tdb - J2000_JD])
    return barycentric_states(BODY_NAMES.index(name), time_d) - barycentric_states(SUN, time_d)


@pytest.mark.parametrize(("name", "number"), [*ASTEROID_NUMBERS.items(), ("Pluto", 134340)])
def test_a_perturber_follows_its_own_ephemeris(name, number):
    """JPL moved them with 343 asteroids, where we have 16; attracting itself would end a body's orbit at once."""
    start = orbit_table({"object": [str(number)], "epoch_jd_tdb": 2457000.5}, perturber_states(name, 2457000.5))
    (error_km,) = distance_km(orbitmill.propagate_orbits(start, 2459048.5), perturber_states(name, 2459048.5))
    print(f"{name}: {error_km:.3f} km")
    assert error_km < (5 if name in ("Ceres", "Pallas", "Vesta") else 50)


def test_a_perturber_under_another_name_is_reported():
    start = orbit_table({"object": ["twin"], "epoch_jd_tdb": 2457000.5}, perturber_states("Ceres", 2457000.5) + 1e-8)
    assert orbitmill.propagate_orbits(start, 2457100.5)["status"][0] == "collision"


@needs_data
@pytest.mark.parametrize("name", ["1", "2", "4"])
def test_jpls_orbits_of_ceres_pallas_and_vesta_meet_their_later_ones(name):
    later = orbitmill.read_orbits(DATA / f"orbits/sbdb/{name}.json")
    moved = orbitmill.propagate_orbits(jpl_orbits().query("object == @name"), later["epoch_jd_tdb"])
    # For Pallas and Vesta the two are different solutions; attracting itself would throw a body out by far more.
    assert distance_km(moved, later)[0] < 100


@needs_data
@pytest.mark.parametrize(("name", "impact_jd"), [("2008 TC3", 2454746.615), ("2014 AA", 2456659.63)])
def test_known_impactors_hit_the_earth_on_time(name, impact_jd):
    start = orbitmill.read_orbits(DATA / "orbits/mpc_neas_2025.json.gz").query("object == @name")
    row = orbitmill.propagate_orbits(start, 2457000.5).iloc[0]
    assert row["status"] == "collision"
    assert float(row["status_detail"].split()[-1]) == pytest.approx(impact_jd, abs=0.05)
