"""Differential correction of one object's orbit."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orbitmill.core.arrays import Flags, Floats, Ints
from orbitmill.core.constants import GM_SUN_AU3_D2
from orbitmill.core.errors import ObjectError
from orbitmill.core.status import Status
from orbitmill.core.timescales import storable_day
from orbitmill.dynamics.ephemeris import SUN, barycentric_states
from orbitmill.dynamics.force_model import LAW
from orbitmill.dynamics.perturbers import nearest_grid_day
from orbitmill.dynamics.propagation import Orbit
from orbitmill.dynamics.trajectory import Trajectory, sample
from orbitmill.fit.least_squares import Problem, Solution, solve
from orbitmill.fit.model import Model, gravity_of
from orbitmill.fit.rejection import Selection
from orbitmill.fit.stopping import MAX_ITERATIONS, has_converged
from orbitmill.observe import gaia
from orbitmill.observe.light_path import light_time_margin_d
from orbitmill.observe.weights import split_errors

# Gauss–Newton often climbs out of a curved valley before it falls back in; only then is the step shortened.
_UPHILL_STEPS = 2
_SHORTEST_STEP = 1e-4
_MIN_KEPT_FRACTION = 0.1


class Arc(NamedTuple):
    """One object's rows, transit by transit in order of time."""

    geometry: Floats
    covariances: Floats
    edges: Ints
    archive_rejected: Flags


class Fitted(NamedTuple):
    epoch_d: float
    state: Floats  # heliocentric
    nongrav: Floats  # the solved terms
    covariance: Floats
    chi2_reduced: float
    iterations: int
    rejected: Flags
    residuals_mas: Floats  # (row, 2): along and across the scan
    sigmas_mas: Floats
    outlier_chi2: Floats


@dataclass
class _Fit:
    """What stays fixed while the parameters change: the state at `epoch_d`, then the solved Marsden terms."""

    arc: Arc
    start: Orbit
    radius_au: float
    model: Model
    solved: Ints

    def __post_init__(self) -> None:
        times_d = self.arc.geometry[:, gaia.TIME]
        self.first_d, self.last_d = float(times_d.min()), float(times_d.max())
        self.middle_d = storable_day((self.first_d + self.last_d) / 2.0)
        # From a grid epoch every step is one whose perturbers are already tabulated.
        self.epoch_d = nearest_grid_day(self.middle_d)
        self.gravity = gravity_of(self.model)

    def initial_parameters(self) -> Floats:
        path = self.start.trajectory(self.gravity, self.epoch_d, self.epoch_d, max_steps=self.model.max_steps)
        return np.concatenate([sample(path, np.array([self.epoch_d]))[0, 0], self.start.nongrav[self.solved]])

    def linearise(self, parameters: Floats) -> tuple[Trajectory, Problem]:
        arc, model = self.arc, self.model
        # The catalogue's own terms only carry the start to the arc: a result must not depend on its start.
        nongrav = self.start.nongrav.copy()
        nongrav[:LAW] = 0.0
        nongrav[self.solved] = parameters[6:]
        first_d = self.first_d - light_time_margin_d(parameters)
        path = Orbit(self.start.name, self.epoch_d, parameters[:6], nongrav).trajectory(
            self.gravity, first_d, self.last_d, partials=True, solved=self.solved, max_steps=model.max_steps
        )
        equations, distances_au = gaia.linearise(path, arc.geometry, self.radius_au * model.photocentre)
        own, common = split_errors(
            arc.covariances, arc.edges, distances_au, self.radius_au * model.size_error, model.shared_systematics
        )
        return path, Problem(equations, own, common, arc.edges)


class _Downhill:
    """Remembers the best point so far, and returns to it with ever shorter steps when χ² keeps rising."""

    def __init__(self) -> None:
        self.cost = math.inf

    def accept(self, parameters: Floats, solution: Solution) -> Floats:
        self.parameters, self.correction, self.cost = (parameters, solution.correction, solution.chi2 + solution.gain)
        self.misses, self.fraction = 0, 1.0
        return parameters + solution.correction

    def is_better(self, cost: float) -> bool:
        return cost < 1.001 * self.cost + 1.0  # the slack covers rounding, and weights that follow the orbit

    def recover(self, onward: Floats | None, cause: ObjectError | None) -> Floats:
        self.misses += 1
        if onward is not None and self.misses <= _UPHILL_STEPS and self.fraction == 1.0:
            return onward
        self.fraction /= 4.0
        if self.fraction < _SHORTEST_STEP:
            raise cause or ObjectError(Status.DIVERGED, "no correction, however short, lowers χ²")
        return self.parameters + self.fraction * self.correction


def fit_arc(arc: Arc, start: Orbit, radius_au: float, model: Model, solved: Ints) -> Fitted:
    """Fit from a starting orbit at any epoch. Raises `ObjectError` if no orbit results."""
    transits, needed = len(arc.edges) - 1, (7 + len(solved)) // 2
    if transits < needed or 2 * len(arc.geometry) <= 6 + len(solved):
        detail = f"{len(arc.geometry)} rows in {transits} transits cannot fix {6 + len(solved)} parameters"
        raise ObjectError(Status.TOO_FEW_OBSERVATIONS, detail)
    fit = _Fit(arc, start, radius_au, model, solved)
    selection, downhill = Selection(arc.edges, arc.archive_rejected, model), _Downhill()
    parameters, previous_cost, retreats = fit.initial_parameters(), math.nan, 0

    for iteration in range(1, MAX_ITERATIONS + 1):
        try:
            path, problem = fit.linearise(parameters)
        except ObjectError as error:
            if iteration == 1:
                raise
            cause = error if error.status == Status.STEP_BUDGET_EXHAUSTED else None
            parameters, previous_cost, retreats = downhill.recover(None, cause), math.nan, retreats + 1
            continue
        solution = solve(problem, selection.excluded)
        cost = solution.chi2 + solution.gain
        if iteration > 1 and not downhill.is_better(cost):
            onward = parameters + solution.correction if math.isfinite(cost) else None
            parameters, previous_cost, retreats = downhill.recover(onward, None), math.nan, retreats + 1
            continue

        revisions = selection.revisions
        solution, chi2 = selection.settle(problem, solution)
        cost = solution.chi2 + solution.gain
        if not math.isfinite(cost):
            _check_survivors(arc, selection.rejected_rows(), needed)
            raise ObjectError(Status.UNDERDETERMINED, "the rows leave a combination of the parameters free")
        if selection.revisions > revisions:
            previous_cost = math.nan
        rows = len(arc.geometry) - np.count_nonzero(rejected := selection.rejected_rows())
        if chi2 is not None and has_converged(model, iteration, cost, previous_cost, solution.gain, int(rows)):
            _check_survivors(arc, rejected, needed)
            return _conclude(fit, parameters, path, problem, solution, rejected, chi2, iteration)
        parameters, previous_cost = downhill.accept(parameters, solution), cost

    if retreats > MAX_ITERATIONS // 2:
        raise ObjectError(Status.DIVERGED, f"χ² rose in {retreats} of {MAX_ITERATIONS} iterations")
    raise ObjectError(Status.MAX_ITERATIONS, f"not converged after {MAX_ITERATIONS} iterations")


def _check_survivors(arc: Arc, rejected: Flags, needed: int) -> None:
    """Rejection never empties an arc, since a few transits always fit exactly. Refuse what only they support."""
    if rejected.any():
        kept = np.count_nonzero(~np.logical_and.reduceat(rejected, arc.edges[:-1]))
        if (kept <= needed and kept < len(arc.edges) - 1) or rejected.mean() > 1.0 - _MIN_KEPT_FRACTION:
            detail = f"{rejected.sum()} of {len(rejected)} rows rejected; the {kept} transits left prove nothing"
            raise ObjectError(Status.ALL_REJECTED, detail)


def _conclude(
    fit: _Fit,
    parameters: Floats,
    path: Trajectory,
    problem: Problem,
    solution: Solution,
    rejected: Flags,
    chi2: Floats,
    iterations: int,
) -> Fitted:
    """Apply the last, negligible correction linearly, and move the result to the middle of the arc."""
    middle_d = np.array([fit.middle_d])
    (moved,) = sample(path, middle_d)
    state = moved[0] + solution.correction @ moved[1:] - barycentric_states(SUN, middle_d)[0]
    root = np.concatenate([moved[1:].T @ solution.root, solution.root[6:]])
    covariance = root @ root.T
    freedom = 2 * np.count_nonzero(~rejected) - len(parameters)
    if freedom <= 0 or not (np.isfinite(state).all() and np.isfinite(covariance).all()):
        raise ObjectError(Status.UNDERDETERMINED, "the accepted rows do not determine the orbit")
    if state[3:] @ state[3:] * math.hypot(*state[:3]) >= 2.0 * GM_SUN_AU3_D2:
        raise ObjectError(Status.NOT_ELLIPTIC, "the fitted orbit is not bound to the Sun")

    residuals_mas = problem.equations.reshape(-1, len(parameters) + 1) @ np.append(-solution.correction, 1.0)
    variances = problem.own[:, ::2] + np.repeat(problem.common[:, ::2], np.diff(problem.edges), axis=0)
    return Fitted(
        epoch_d=fit.middle_d,
        state=state,
        nongrav=(parameters + solution.correction)[6:],
        covariance=covariance,
        chi2_reduced=solution.chi2 / freedom,
        iterations=iterations,
        rejected=rejected,
        residuals_mas=residuals_mas.reshape(-1, 2),
        sigmas_mas=np.sqrt(variances),
        outlier_chi2=chi2[: len(rejected)],
    )
