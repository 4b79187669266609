"""The model of every measured direction: Gaia, Hipparcos, telescopes and occultations.

Residuals are taken on two axes of the sky: along and across the scan, or else east and north.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from orbitmill.core.arrays import Floats
from orbitmill.core.constants import LIGHT_AU_D, MAS_RAD
from orbitmill.core.jit import inline, kernel
from orbitmill.core.schemas import OBSERVER_COLUMNS
from orbitmill.core.simd import Vector, axes, dot, vector
from orbitmill.core.tables import row_major
from orbitmill.core.technique import SCANNING, Technique
from orbitmill.core.vectors import read_vector, write_vector
from orbitmill.dynamics.ephemeris import EARTH, SUN, barycentric_states
from orbitmill.dynamics.trajectory import Trajectory
from orbitmill.observe.light_path import apparent_direction, emission

# Columns of a geometry array: the time, five vectors, then the row's `Traits`.
TIME, _OBSERVER, _FROM_SUN, _SIGHT, _ALONG, _ACROSS = 0, 1, 4, 7, 10, 13
AXES, _DEFLECTED, _AGAINST_STARS, LIT = range(16, 20)


class Traits(NamedTuple):
    axes: int  # how many it measures; 0 for a row that is no direction
    deflected: bool  # the Sun's deflection is still in the position
    against_stars: bool  # less that of the stars around it
    lit: bool  # it is of the photocentre, not of the outline


TRAITS = {
    Technique.GAIA: Traits(2, True, False, True),
    Technique.HIPPARCOS: Traits(1, False, False, True),
    Technique.OPTICAL: Traits(2, True, True, True),
    Technique.OCCULTATION: Traits(2, True, True, False),
    Technique.RADAR_DELAY: Traits(0, False, False, False),
    Technique.RADAR_DOPPLER: Traits(0, False, False, False),
}


@kernel
def _geometry(
    times_d: Floats, earth: Floats, sun: Floats, geocentric: Floats, angles_deg: Floats, biases_mas: Floats
) -> Floats:
    geometry = np.empty((len(times_d), 20))
    for row in range(len(times_d)):
        geometry[row, TIME] = times_d[row]
        observer = read_vector(earth, row, 0) + read_vector(geocentric, row, 0)
        write_vector(geometry, row, _OBSERVER, observer)
        write_vector(geometry, row, _FROM_SUN, observer - read_vector(sun, row, 0))
        ra, dec, scan = axes(read_vector(angles_deg, row, 0) * (math.pi / 180.0))
        outward, east = vector(math.cos(ra), math.sin(ra), 0.0), vector(-math.sin(ra), math.cos(ra), 0.0)
        pole = vector(0.0, 0.0, 1.0)
        north = pole * math.cos(dec) - outward * math.sin(dec)
        sight = outward * math.cos(dec) + pole * math.sin(dec)
        # The bias turns all three axes, so that they stay perpendicular.
        bias = (east * biases_mas[row, 0] + north * biases_mas[row, 1]) * MAS_RAD
        along, across = east * math.sin(scan) + north * math.cos(scan), north * math.sin(scan) - east * math.cos(scan)
        write_vector(geometry, row, _SIGHT, sight - bias)
        write_vector(geometry, row, _ALONG, along + sight * dot(along, bias))
        write_vector(geometry, row, _ACROSS, across + sight * dot(across, bias))
    return geometry


def axis_angles_deg(observations: pd.DataFrame) -> Floats:
    """The position angle of each row's first axis: the scan's, or east."""
    return np.where(observations["technique"].isin(SCANNING), observations["scan_angle_deg"], 90.0)


def geometry_of(observations: pd.DataFrame) -> Floats:
    """All that the model needs of each row and that does not depend on the orbit."""
    times_d = observations["time_tdb_d"].to_numpy(copy=True)
    earth, sun = barycentric_states(EARTH, times_d), barycentric_states(SUN, times_d)
    codes, names = pd.factorize(observations["technique"], use_na_sentinel=False)
    traits = np.array([TRAITS.get(name, [np.nan] * 4) for name in names], float).reshape(-1, 4)[codes]
    angles_deg = np.column_stack([row_major(observations, ("ra_deg", "dec_deg")), axis_angles_deg(observations)])
    biases_mas = np.nan_to_num(row_major(observations, ("bias_ra_mas", "bias_dec_mas")))
    angles_deg[traits[:, 0] == 0] = 0.0
    geometry = _geometry(times_d, earth, sun, row_major(observations, OBSERVER_COLUMNS), angles_deg, biases_mas)
    geometry[:, AXES:] = traits
    return geometry


@inline
def _gradient(on_sphere: Vector, direction: Vector, velocity: Vector, distance: float) -> Vector:
    """A gradient on the unit sphere as one by the object's position, which also changes the light time."""
    gradient = (on_sphere - direction * dot(on_sphere, direction)) * (1.0 / distance)
    return gradient - direction * (dot(gradient, velocity) / (LIGHT_AU_D + dot(direction, velocity)))


@kernel
def linearise(path: Trajectory, geometry: Floats, radius_au: float, deflection: bool) -> tuple[Floats, Floats]:
    """The observation equations in mas, and each row's distance in au.

    The equations are (row, axis, column): axis 0 is along the scan and 1 across it; the columns are the
    partials of the computed position by each parameter, then the residual, observed minus computed. An axis that
    is not measured is zero.
    """
    count, parameters = len(geometry), path.starts.shape[1] - 1
    equations, distances_au = np.zeros((count, 2, parameters + 1)), np.ones(count)
    anchor = np.empty((parameters + 1, 9))
    anchor_d, delay_d = math.nan, 0.0
    for row in range(count):
        if geometry[row, AXES] == 0.0:
            continue
        time_d, observer = geometry[row, TIME], read_vector(geometry, row, _OBSERVER)
        sight, velocity, anchor_d, delay_d = emission(path, time_d, observer, anchor, anchor_d, delay_d)
        bent, against_stars = deflection and geometry[row, _DEFLECTED] > 0.0, geometry[row, _AGAINST_STARS] > 0.0
        from_sun = read_vector(geometry, row, _FROM_SUN)
        direction = apparent_direction(sight, from_sun, radius_au * geometry[row, LIT], bent, against_stars)
        distances_au[row] = distance = delay_d * LIGHT_AU_D

        # Stereographic projection about the observed place: unlike a sine, it has no zero at the antipode.
        observed = read_vector(geometry, row, _SIGHT)
        stretch = 1.0 / (1.0 + dot(direction, observed))
        scale_mas = 2.0 * stretch / MAS_RAD
        along = read_vector(geometry, row, _ALONG)
        across = read_vector(geometry, row, _ACROSS) * (geometry[row, AXES] - 1.0)
        off_along, off_across = dot(direction, along), dot(direction, across)
        equations[row, 0, parameters], equations[row, 1, parameters] = (-scale_mas * off_along, -scale_mas * off_across)

        by_along = _gradient(along - observed * (off_along * stretch), direction, velocity, distance) * scale_mas
        by_across = _gradient(across - observed * (off_across * stretch), direction, velocity, distance) * scale_mas
        elapsed_d = (time_d - anchor_d) - delay_d
        for column in range(parameters):
            moved = read_vector(anchor, column + 1, 0) + read_vector(anchor, column + 1, 3) * elapsed_d
            equations[row, 0, column], equations[row, 1, column] = dot(by_along, moved), dot(by_across, moved)
    return equations, distances_au
