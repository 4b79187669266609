"""Gaia's measurement model: residuals along and across the scan, and their partial derivatives."""

import math

import numpy as np
import pandas as pd

from orbitmill.core.arrays import Floats
from orbitmill.core.constants import LIGHT_AU_D, MAS_RAD
from orbitmill.core.jit import inline, kernel
from orbitmill.core.schemas import OBSERVER_COLUMNS, row_major
from orbitmill.core.simd import Vector, axes, dot, vector
from orbitmill.core.vectors import read_vector, write_vector
from orbitmill.dynamics.ephemeris import EARTH, SUN, barycentric_states
from orbitmill.dynamics.trajectory import Trajectory
from orbitmill.observe.light_path import apparent_direction, emission

# Columns of a geometry array. All but the first start a vector.
TIME, _OBSERVER, _FROM_SUN, _SIGHT, _ALONG, _ACROSS = 0, 1, 4, 7, 10, 13


@kernel
def _geometry(times_d: Floats, earth: Floats, sun: Floats, geocentric: Floats, angles_deg: Floats) -> Floats:
    geometry = np.empty((len(times_d), 16))
    for row in range(len(times_d)):
        geometry[row, TIME] = times_d[row]
        observer = read_vector(earth, row, 0) + read_vector(geocentric, row, 0)
        write_vector(geometry, row, _OBSERVER, observer)
        write_vector(geometry, row, _FROM_SUN, observer - read_vector(sun, row, 0))
        ra, dec, scan = axes(read_vector(angles_deg, row, 0) * (math.pi / 180.0))
        outward, east = vector(math.cos(ra), math.sin(ra), 0.0), vector(-math.sin(ra), math.cos(ra), 0.0)
        pole = vector(0.0, 0.0, 1.0)
        north = pole * math.cos(dec) - outward * math.sin(dec)
        write_vector(geometry, row, _SIGHT, outward * math.cos(dec) + pole * math.sin(dec))
        write_vector(geometry, row, _ALONG, east * math.sin(scan) + north * math.cos(scan))
        write_vector(geometry, row, _ACROSS, north * math.sin(scan) - east * math.cos(scan))
    return geometry


def geometry_of(observations: pd.DataFrame) -> Floats:
    """All that the model needs of each row and that does not depend on the orbit."""
    times_d = observations["time_tdb_d"].to_numpy(copy=True)
    earth, sun = barycentric_states(EARTH, times_d), barycentric_states(SUN, times_d)
    angles_deg = row_major(observations, ["ra_deg", "dec_deg", "scan_angle_deg"])
    return _geometry(times_d, earth, sun, row_major(observations, OBSERVER_COLUMNS), angles_deg)


def scan_to_sky(along: Floats, across: Floats, scan_angle_rad: Floats) -> tuple[Floats, Floats]:
    """Offsets along and across the scan, as offsets in RA cos Dec and Dec."""
    sine, cosine = np.sin(scan_angle_rad), np.cos(scan_angle_rad)
    return along * sine - across * cosine, along * cosine + across * sine


@inline
def _gradient(on_sphere: Vector, direction: Vector, velocity: Vector, distance: float) -> Vector:
    """A gradient on the unit sphere as one by the object's position, which also changes the light time."""
    gradient = (on_sphere - direction * dot(on_sphere, direction)) * (1.0 / distance)
    return gradient - direction * (dot(gradient, velocity) / (LIGHT_AU_D + dot(direction, velocity)))


@kernel
def linearise(path: Trajectory, geometry: Floats, radius_au: float) -> tuple[Floats, Floats]:
    """The observation equations in mas, and each row's distance in au.

    The equations are (row, axis, column): axis 0 is along the scan and 1 across it; the columns are the
    partials of the computed position by each parameter, then the residual, observed minus computed.
    """
    count, parameters = len(geometry), path.starts.shape[1] - 1
    equations, distances_au = np.empty((count, 2, parameters + 1)), np.empty(count)
    anchor = np.empty((parameters + 1, 9))
    anchor_d, delay_d = math.nan, 0.0
    for row in range(count):
        time_d, observer = geometry[row, TIME], read_vector(geometry, row, _OBSERVER)
        sight, velocity, anchor_d, delay_d = emission(path, time_d, observer, anchor, anchor_d, delay_d)
        direction = apparent_direction(sight, read_vector(geometry, row, _FROM_SUN), radius_au)
        distances_au[row] = distance = delay_d * LIGHT_AU_D

        # Stereographic projection about the observed place: unlike a sine, it has no zero at the antipode.
        observed = read_vector(geometry, row, _SIGHT)
        stretch = 1.0 / (1.0 + dot(direction, observed))
        scale_mas = 2.0 * stretch / MAS_RAD
        along, across = read_vector(geometry, row, _ALONG), read_vector(geometry, row, _ACROSS)
        off_along, off_across = dot(direction, along), dot(direction, across)
        equations[row, 0, parameters], equations[row, 1, parameters] = (-scale_mas * off_along, -scale_mas * off_across)

        by_along = _gradient(along - observed * (off_along * stretch), direction, velocity, distance) * scale_mas
        by_across = _gradient(across - observed * (off_across * stretch), direction, velocity, distance) * scale_mas
        elapsed_d = (time_d - anchor_d) - delay_d
        for column in range(parameters):
            moved = read_vector(anchor, column + 1, 0) + read_vector(anchor, column + 1, 3) * elapsed_d
            equations[row, 0, column], equations[row, 1, column] = dot(by_along, moved), dot(by_across, moved)
    return equations, distances_au
