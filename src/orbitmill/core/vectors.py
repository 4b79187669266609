"""Vector algebra inside kernels, for single vectors and for lanes of them alike."""

from orbitmill.core.arrays import Floats
from orbitmill.core.jit import inline
from orbitmill.core.simd import Lanes, Vector, axes, dot, sqrt, vector


@inline
def norm(v: Vector) -> Lanes:
    return sqrt(dot(v, v))


@inline
def cross(a: Vector, b: Vector) -> Vector:
    ax, ay, az = axes(a)
    bx, by, bz = axes(b)
    return vector(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)


@inline
def read_vector(array: Floats, row: int, column: int) -> Vector:
    """Three neighbouring entries of a row."""
    return vector(array[row, column], array[row, column + 1], array[row, column + 2])


@inline
def write_vector(array: Floats, row: int, column: int, v: Vector) -> None:
    array[row, column], array[row, column + 1], array[row, column + 2] = axes(v)
