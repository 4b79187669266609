"""Symmetric 2×2 matrices inside kernels, as (upper left, off-diagonal, lower right)."""

import math

from orbitmill.core.arrays import Floats
from orbitmill.core.jit import inline

Symmetric = tuple[float, float, float]


@inline
def read(array: Floats, row: int) -> Symmetric:
    return array[row, 0], array[row, 1], array[row, 2]


@inline
def add(m: Symmetric, n: Symmetric, factor: float) -> Symmetric:
    """m + factor × n."""
    return m[0] + factor * n[0], m[1] + factor * n[1], m[2] + factor * n[2]


@inline
def invert(m: Symmetric) -> Symmetric:
    scale = 1.0 / (m[0] * m[2] - m[1] * m[1])
    return m[2] * scale, -m[1] * scale, m[0] * scale


@inline
def times(m: Symmetric, x: float, y: float) -> tuple[float, float]:
    return m[0] * x + m[1] * y, m[1] * x + m[2] * y


@inline
def whitener(covariance: Symmetric) -> tuple[float, float, float]:
    """The inverse of the Cholesky factor: (x, y) becomes (w0 x, w1 x + w2 y), with unit covariance."""
    slope = covariance[1] / covariance[0]
    second = 1.0 / math.sqrt(covariance[2] - slope * covariance[1])
    return 1.0 / math.sqrt(covariance[0]), -slope * second, second
