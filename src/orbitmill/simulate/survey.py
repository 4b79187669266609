"""A simulated Gaia survey of a range of objects. Each object's rows depend only on the seed and its number."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from orbitmill.core.arrays import Floats
from orbitmill.core.constants import AU_KM, DAY_S, MAS_RAD
from orbitmill.core.errors import ObjectError
from orbitmill.core.photometry import DEFAULT_SLOPE_G, visual_magnitude
from orbitmill.core.provenance import count_dropped
from orbitmill.dynamics.ephemeris import SUN, barycentric_states
from orbitmill.dynamics.force_model import Gravity
from orbitmill.dynamics.propagation import Orbit, orbits_of
from orbitmill.dynamics.trajectory import Trajectory
from orbitmill.simulate import transits
from orbitmill.simulate.archive_rows import archive_table
from orbitmill.simulate.noise import draw_noise
from orbitmill.simulate.population import SURVEY_STREAM, generator, noisy_catalogue, true_orbits
from orbitmill.simulate.scanning_law import FIRST_DAY, LAST_DAY, attitude_table
from orbitmill.simulate.spacecraft import gaia_states

_G_MINUS_V_MAG = -0.2
_STRIPS, _STRIP_INTERVAL_D = 9, 4.856 / DAY_S
# The middle one of the seven CCD rows has a wavefront sensor in place of its ninth strip.
_CCD_ROWS, _SHORT_ROW = 7, 3
# The paper finds seven to eight CCDs in a transit; dead time and blends cost whole transits.
_CCD_SURVIVAL, _TRANSIT_SURVIVAL = 0.85, 0.9


@dataclass(frozen=True)
class SurveySettings:
    seed: int = 1
    magnitude_limit: float = 20.7
    outlier_fraction: float = 0.01


@dataclass(frozen=True)
class Survey:
    observations: pd.DataFrame  # in the archive's columns
    truth: pd.DataFrame
    catalogue: pd.DataFrame


def _view(path: Trajectory, times_d: Floats, radius_au: float) -> tuple[Floats, Floats, Floats]:
    """The apparent direction, and the vectors to the object from Gaia and from the Sun."""
    gaia, sun = gaia_states(times_d), barycentric_states(SUN, times_d)
    lines = transits.sight_lines(path, times_d, gaia, sun, radius_au)
    return lines[:, :3], lines[:, 3:], lines[:, 3:] + (gaia - sun)[:, :3]


def _observe(orbit: Orbit, h_mag: float, radius_au: float, settings: SurveySettings) -> dict[str, Any]:
    rng = generator(settings.seed, int(orbit.name), SURVEY_STREAM)
    path = orbit.trajectory(Gravity(), FIRST_DAY - 1.0, LAST_DAY + 1.0)
    found = transits.find_transits(path, attitude_table())
    found = found[np.argsort(found[:, transits.TIME])]
    _, from_gaia, from_sun = _view(path, found[:, transits.TIME].copy(), radius_au)
    g_mag = visual_magnitude(h_mag, DEFAULT_SLOPE_G, from_sun, from_gaia) + _G_MINUS_V_MAG

    seen = rng.random((len(found), _STRIPS)) < _CCD_SURVIVAL
    seen &= ((g_mag < settings.magnitude_limit) & (rng.random(len(found)) < _TRANSIT_SURVIVAL))[:, None]
    seen[(found[:, transits.ACROSS] * _CCD_ROWS).astype(int) == _SHORT_ROW, -1] = False
    transit, strip = np.nonzero(seen)
    times_d = found[transit, transits.TIME] + (strip - _STRIPS // 2) * _STRIP_INTERVAL_D

    direction, from_gaia, _ = _view(path, times_d, radius_au)
    along = np.cross(found[transit, transits.SPIN_AXIS :], direction)
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    radius_mas = radius_au / np.linalg.norm(from_gaia, axis=1) / MAS_RAD
    noise = draw_noise(rng, transit, g_mag[transit], radius_mas, settings.outlier_fraction)
    offsets_rad = noise.offsets_mas * MAS_RAD
    return {
        "number": np.full(len(transit), int(orbit.name)),
        "transit_d": found[transit, transits.TIME],
        "field": found[transit, transits.FIELD].astype(np.int16),
        "strip": strip + 1,
        "time_d": times_d,
        "g_mag": g_mag[transit],
        "direction": direction + along * offsets_rad[:, :1] + np.cross(direction, along) * offsets_rad[:, 1:],
        "along": along,
        **noise._asdict(),
    }


def simulate_survey(numbers: range, settings: SurveySettings) -> Survey:
    """Simulate the objects with these numbers, which start at `numbering.FIRST_NUMBER`."""
    truth = true_orbits(numbers, settings.seed)
    radii_au = truth["diameter_km"] / (2.0 * AU_KM)
    parts, lost = [], 0
    for orbit, h_mag, radius_au in zip(orbits_of(truth), truth["h_mag"], radii_au, strict=True):
        try:
            parts.append(_observe(orbit, h_mag, radius_au, settings))
        except ObjectError:
            lost += 1
    observations = archive_table({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    count_dropped(observations, "simulated object ran into a perturber", lost)
    survey = Survey(observations, truth, noisy_catalogue(truth, settings.seed))
    for table in (survey.observations, survey.truth, survey.catalogue):
        table.attrs["sources"] = [{"simulated": True, **asdict(settings)}]
    return survey
