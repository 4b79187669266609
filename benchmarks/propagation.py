"""A main-belt orbit with its transition matrix over 2,048 days, against ASSIST."""

import numpy as np

import orbitmill
from benchmarks.timing import best_seconds, report
from orbitmill.dynamics.force_model import Gravity
from orbitmill.dynamics.propagation import orbits_of
from orbitmill.dynamics.trajectory import sample
from orbitmill.simulate.numbering import FIRST_NUMBER
from orbitmill.simulate.population import true_orbits
from tests import assist_oracle
from tests.reference_data import DATA, belt_and_trojans

SPAN_D = 2048.0


def main() -> None:
    real = DATA.is_dir()
    table = belt_and_trojans() if real else true_orbits(range(FIRST_NUMBER, FIRST_NUMBER + 100), seed=1)
    table = table[table["a"].between(2.1, 3.3)]
    orbits = list(orbits_of(table))
    many = table.loc[table.index.repeat(25)].assign(covariance=[np.eye(6).ravel()] * (25 * len(table)))

    def ours() -> None:
        for orbit in orbits * 25:
            end_d = orbit.epoch_d - SPAN_D
            sample(orbit.trajectory(Gravity(), end_d, end_d, partials=True), np.array([end_d]))

    def peer(**options: int) -> None:
        for orbit in orbits:
            assist_oracle.propagate(orbit.state, orbit.epoch_d, orbit.epoch_d - SPAN_D, partials=True, **options)

    same_forces = "ASSIST, six variational particles, the same forces"
    seconds = best_seconds(
        {
            same_forces: peer,
            "ASSIST, relativity from the Sun only (its default)": lambda: peer(eih_sources=1),
            "ASSIST, the same forces, its newer step control": lambda: peer(
                step_control=assist_oracle.NEWER_STEP_CONTROL
            ),
            "orbitmill `best`, state and matrix": ours,
            "orbitmill `best`, propagate_orbits with covariances": lambda: orbitmill.propagate_orbits(
                many, many["epoch_jd_tdb"] - SPAN_D
            ),
        }
    )
    each = {name: value / len(orbits if name.startswith("ASSIST") else many) for name, value in seconds.items()}
    report(
        f"Propagation, for each of {len(orbits)} {'real' if real else 'SIMULATED'} main-belt orbits", each, same_forces
    )
