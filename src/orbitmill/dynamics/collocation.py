"""Gauss–Legendre collocation for x'' = f: the weights that turn forces at 16 nodes into motion.

Lanes always run forward in time, so that both directions share the perturbers' tables. A backward step
therefore has a tableau of its own, with the nodes mirrored.
"""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from orbitmill.core.arrays import Floats, aligned_zeros
from orbitmill.core.simd import WIDTH

FORWARD, BACKWARD = 0, 1
DENSE_TERMS = WIDTH + 2

# Rows of a tableau. Time is the fraction of the step, from 0 to 1.
NODES = 0
END_POSITION = 1
END_VELOCITY = 2
END_FORCE = 3
TAIL = 4  # the two highest Legendre coefficients of the force
NODE_POSITION = TAIL + 2
NODE_VELOCITY = NODE_POSITION + WIDTH
DENSE_POSITION = NODE_VELOCITY + WIDTH  # Legendre coefficients of each node's weight
DENSE_VELOCITY = DENSE_POSITION + DENSE_TERMS
DENSE_FORCE = DENSE_VELOCITY + DENSE_TERMS
_ROWS = DENSE_FORCE + DENSE_TERMS


@cache
def tableaus() -> Floats:
    """The forward and the backward tableau: (2, rows, 16)."""
    roots, weights = legendre.leggauss(WIDTH)
    both = aligned_zeros(2, _ROWS, WIDTH)
    for table, s in ((both[FORWARD], roots), (both[BACKWARD], -roots)):
        force = (np.arange(WIDTH) + 0.5)[:, None] * legendre.legvander(s, WIDTH - 1).T * weights
        velocity = legendre.legint(force, 1, lbnd=-1, scl=0.5)
        position = legendre.legint(force, 2, lbnd=-1, scl=0.5)
        table[NODES] = (s + 1) / 2
        table[END_POSITION] = weights / 2 * (1 - s) / 2
        table[END_VELOCITY] = weights / 2
        table[END_FORCE] = force.sum(axis=0)
        table[TAIL : TAIL + 2] = force[-2:]
        for row, block in (
            (NODE_POSITION, legendre.legval(s, position)),
            (NODE_VELOCITY, legendre.legval(s, velocity)),
            (DENSE_POSITION, position),
            (DENSE_VELOCITY, velocity),
            (DENSE_FORCE, force),
        ):
            table[row : row + len(block)] = block
    return both
