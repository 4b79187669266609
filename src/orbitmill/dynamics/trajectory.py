"""An integrated orbit: the polynomial of every step, so that a state at any time costs no further step."""

from typing import NamedTuple

import numpy as np

from orbitmill.core.arrays import Floats, Ints
from orbitmill.core.jit import kernel, routine
from orbitmill.core.simd import lane_sum, load, load_vector, spread
from orbitmill.core.vectors import read_vector, write_vector
from orbitmill.dynamics.collocation import BACKWARD, DENSE_FORCE, DENSE_POSITION, DENSE_TERMS, DENSE_VELOCITY, FORWARD

_NEXT_LEGENDRE = np.array([((2 * k + 1) / (k + 1), k / (k + 1)) for k in range(DENSE_TERMS)])


class Trajectory(NamedTuple):
    """Barycentric ICRF; au and TDB days from J2000. Row 0 is the orbit, later rows its partials."""

    edges_d: Floats  # where one step gives way to the next, in order of time
    order: Ints  # the step between each two edges
    spans_d: Floats  # (step, 2): start, and signed length
    starts: Floats  # (step, row, 6)
    accelerations: Floats  # (step, 3 * row + axis, node)
    tableaus: Floats


@routine
def evaluate(path: Trajectory, time_d: float, out: Floats) -> None:
    """Fill as many rows as `out` has with position (columns 0–2), velocity (3–5) and acceleration (6–8).

    An `out` of fewer columns gets only those.
    """
    low, high = 0, len(path.order)
    while high - low > 1:
        middle = (low + high) // 2
        if path.edges_d[middle] <= time_d:
            low = middle
        else:
            high = middle
    step = path.order[low]
    elapsed_d, step_d = time_d - path.spans_d[step, 0], path.spans_d[step, 1]
    tableau = path.tableaus[FORWARD if step_d > 0.0 else BACKWARD]

    s = 2.0 * elapsed_d / step_d - 1.0
    for_position = for_velocity = for_force = spread(0.0)
    legendre, before = 1.0, 0.0
    for k in range(DENSE_TERMS):
        for_position += legendre * load(tableau, DENSE_POSITION + k)
        for_velocity += legendre * load(tableau, DENSE_VELOCITY + k)
        for_force += legendre * load(tableau, DENSE_FORCE + k)
        legendre, before = _NEXT_LEGENDRE[k, 0] * s * legendre - _NEXT_LEGENDRE[k, 1] * before, legendre

    start, accelerations = path.starts[step], path.accelerations[step]
    for row in range(len(out)):
        a, v0 = load_vector(accelerations, 3 * row), read_vector(start, row, 3)
        moved = v0 * elapsed_d + lane_sum(for_position * a) * (step_d * step_d)
        write_vector(out, row, 0, read_vector(start, row, 0) + moved)
        if out.shape[1] > 3:
            write_vector(out, row, 3, v0 + lane_sum(for_velocity * a) * step_d)
        if out.shape[1] > 6:
            write_vector(out, row, 6, lane_sum(for_force * a))


@kernel
def sample(path: Trajectory, times_d: Floats) -> Floats:
    """States and their partials at the given times: (time, row, 6). NaN outside the integrated span."""
    states = np.full((len(times_d), path.starts.shape[1], 6), np.nan)
    for i in range(len(times_d)):
        if path.edges_d[0] <= times_d[i] <= path.edges_d[-1]:
            evaluate(path, times_d[i], states[i])
    return states
