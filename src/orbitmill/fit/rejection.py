"""Which rows and transits to leave out, and which to take back (after Carpino, Milani & Chesley 2003)."""

import math

import numpy as np

from orbitmill.core.arrays import Flags, Floats, Ints
from orbitmill.core.constants import MAS_RAD
from orbitmill.core.jit import kernel
from orbitmill.fit.arc_model import Arc
from orbitmill.fit.least_squares import Problem, Solution, solve
from orbitmill.fit.model import Model
from orbitmill.fit.outlier_statistics import outlier_chi2

# A round rejects only what comes within this fraction of the worst χ², since the worst distorts the rest.
_FRACTION_OF_WORST = 0.25
# With few transits each one shapes the orbit, so then they go one a round.
_TRANSITS_FOR_SEVERAL = 25
# What has been rejected this often stays out, which ends any cycle.
_MAX_STRIKES = 3
# A correction that moves the object by θ on the sky leaves errors of about θ² in the linear residuals.
# Outliers are sought only while the residuals are this many times larger.
_LINEARITY_MARGIN = 100.0
# Before that, only what explains this much of χ² by itself is rejected, lest it drag the orbit away.
_SOLE_CAUSE = 0.999


@kernel
def _revise(
    chi2: Floats, edges: Ints, excluded: Flags, strikes: Ints, reject: float, recover: float, shared: bool
) -> bool:
    """One round: reject the worst, or if nothing is bad, recover. Returns whether anything changed."""
    rows, transits = edges[-1], len(edges) - 1
    # Each transit names one suspect, its worst row or itself, whichever explains more.
    suspects, scales = np.empty(transits, np.int64), np.ones(transits)
    worst, used = -1, 0
    for transit in range(transits):
        suspect, count = -1, 0
        for row in range(edges[transit], edges[transit + 1]):
            if not excluded[row]:
                count += 1
                if suspect < 0 or chi2[row] > chi2[suspect]:
                    suspect = row
        # Weights that ignore the common error overstate a mean's significance by up to the number of rows.
        scales[transit] = 1.0 if shared else count
        whole = rows + transit
        if excluded[whole] or count == 0:
            suspects[transit] = -1
            continue
        used += 1
        if count > 1 and chi2[whole] > max(chi2[suspect], reject * scales[transit]):
            suspect = whole
        suspects[transit] = suspect
        if worst < 0 or chi2[suspect] > chi2[worst]:
            worst = suspect

    if worst >= 0 and chi2[worst] > reject:
        dominant = used < _TRANSITS_FOR_SEVERAL or chi2[worst] > 100.0 * reject
        limit = chi2[worst] if dominant else max(reject, _FRACTION_OF_WORST * chi2[worst])
        for named in suspects:
            if named >= 0 and chi2[named] >= limit:
                excluded[named] = True
                strikes[named] += 1
        return True

    changed = False
    for transit in range(transits):
        whole = rows + transit
        first, stop = (whole, whole + 1) if excluded[whole] else (edges[transit], edges[transit + 1])
        limit = recover * scales[transit] if excluded[whole] else recover
        for index in range(first, stop):
            if excluded[index] and strikes[index] < _MAX_STRIKES and chi2[index] < limit:
                excluded[index] = False
                changed = True
    return changed


class Selection:
    """The rows and transits that one object's fit leaves out."""

    def __init__(self, arc: Arc, model: Model) -> None:
        edges = arc.edges
        # The weights of optical rows are cautious, so their limit is lower; scaling χ² up does the same.
        optical = np.concatenate([arc.optical, arc.optical[edges[:-1]]])
        self._strictness = np.where(optical, model.reject_chi2 / model.optical_reject_chi2, 1.0)
        self._edges, self._counts, self._model = edges, edges[1:] - edges[:-1], model
        self.excluded: Flags = np.zeros(edges[-1] + len(edges) - 1, bool)  # rows, then transits
        self._strikes = np.zeros(len(self.excluded), np.int64)
        self.revisions = 0
        if model.rejection == "archive":
            self.excluded[: edges[-1]] = arc.archive_rejected

    def rejected_rows(self) -> Flags:
        rows = self._edges[-1]
        return self.excluded[:rows] | np.repeat(self.excluded[rows:], self._counts)

    def settle(self, problem: Problem, solution: Solution) -> tuple[Solution, Floats | None]:
        """Reject and recover on one linearisation.

        Returns the new solution, and the outlier statistics if nothing is left to change; None if the
        orbit must be corrected first.
        """
        model, rows = self._model, len(problem.own)
        limits = float(model.reject_chi2), float(model.recover_chi2)
        sigma_rad = math.sqrt(problem.own[:, 0].sum() / rows) * MAS_RAD
        while math.isfinite(solution.cost):
            near = _LINEARITY_MARGIN * sigma_rad * solution.gain <= math.sqrt(rows * max(solution.chi2, rows))
            if not near and solution.chi2 < model.reject_chi2 * rows:
                break
            chi2 = outlier_chi2(problem, solution, self.excluded)
            if not near and chi2[~self.excluded].max() < _SOLE_CAUSE * solution.chi2:
                break
            if model.rejection != "fresh" or not _revise(
                chi2 * self._strictness, self._edges, self.excluded, self._strikes, *limits, model.shared_systematics
            ):
                return solution, chi2 if near else None
            self.revisions += 1
            solution = solve(problem, self.excluded)
        self._strikes[:] = 0  # verdicts reached far from the final orbit must not become final
        return solution, None
