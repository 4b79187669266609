"""How far each row, and each transit as a whole, lies from what the other data predict.

The statistic is that of Carpino, Milani & Chesley (2003): the residual is weighed by its measurement covariance
less that of the prediction if it took part in the fit, and plus it if not. Both equal the change of χ² on
leaving it out, so a transit that pulls the orbit towards itself cannot hide.
"""

import math

import numpy as np

from orbitmill.core.arrays import Flags, Floats
from orbitmill.core.jit import inline, kernel
from orbitmill.fit import symmetric
from orbitmill.fit.least_squares import Problem, Solution

# Keeps the statistic finite for a row that alone fixes a parameter, and so has neither residual nor variance.
_LEVERAGE_GUARD = 1.0 - 1e-9


@inline
def _chi2(
    pair: Floats,
    offset: Floats,
    solution: Solution,
    measured: symmetric.Symmetric,
    known: symmetric.Symmetric,
    used: bool,
) -> float:
    """The statistic of the equations `pair - offset`; `known` is the offset's covariance for a given orbit."""
    unknowns = len(solution.correction)
    x, y = pair[0, unknowns] - offset[0, unknowns], pair[1, unknowns] - offset[1, unknowns]
    predicted = known
    for column in range(unknowns):
        x -= (pair[0, column] - offset[0, column]) * solution.correction[column]
        y -= (pair[1, column] - offset[1, column]) * solution.correction[column]
        along = across = 0.0
        for k in range(column + 1):
            along += (pair[0, k] - offset[0, k]) * solution.root[k, column]
            across += (pair[1, k] - offset[1, k]) * solution.root[k, column]
        predicted = symmetric.add(predicted, (along * along, along * across, across * across), 1.0)
    weight = symmetric.invert(symmetric.add(measured, predicted, -_LEVERAGE_GUARD if used else 1.0))
    weighted_x, weighted_y = symmetric.times(weight, x, y)
    return x * weighted_x + y * weighted_y


@kernel
def outlier_chi2(problem: Problem, solution: Solution, excluded: Flags) -> Floats:
    """The statistic of each row, then of each transit's mean; two degrees of freedom each."""
    rows, _, columns = problem.equations.shape
    chi2 = np.zeros(len(excluded))
    zero, bias = np.zeros((2, columns)), np.empty((2, columns))
    for transit in range(len(problem.common)):
        mean, scatter = solution.means[transit], symmetric.read(solution.mean_covariances, transit)
        common = symmetric.read(problem.common, transit)
        total = symmetric.add(scatter, common, 1.0)
        used = not (excluded[rows + transit] or math.isnan(scatter[0]))
        if not math.isnan(scatter[0]):
            chi2[rows + transit] = _chi2(mean, zero, solution, total, (0.0, 0.0, 0.0), used)

        # A row is judged after the error that its transit is estimated to have in common.
        offset, known = zero, common
        if used:
            weight = symmetric.invert(total)
            for column in range(columns):
                x, y = symmetric.times(weight, mean[0, column], mean[1, column])
                bias[0, column], bias[1, column] = symmetric.times(common, x, y)
            x, y = symmetric.times(weight, scatter[0], scatter[1])
            first = symmetric.times(common, x, y)
            x, y = symmetric.times(weight, scatter[1], scatter[2])
            offset, known = bias, (first[0], first[1], symmetric.times(common, x, y)[1])
        for row in range(problem.edges[transit], problem.edges[transit + 1]):
            own = symmetric.read(problem.own, row)
            chi2[row] = _chi2(problem.equations[row], offset, solution, own, known, used and not excluded[row])
    return chi2
