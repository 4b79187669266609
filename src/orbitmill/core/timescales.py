"""TCB, TDB, TT and UTC, each as days from JD 2451545.0 on its own scale.

One double holds such a time to 0.1 µs over the Gaia years; a Julian date would hold it to 40 µs.
"""

import warnings

import erfa
import numpy as np
from numpy.typing import ArrayLike

from orbitmill.core.arrays import Floats
from orbitmill.core.constants import DAY_S, J2000_JD, L_B

# The archive's `epoch` counts TCB days from JD 2455197.5.
GAIA_ORIGIN_D = 2_455_197.5 - J2000_JD

# IAU 2006 Resolution B3.
_T0_D = (2_443_144.5 - J2000_JD) + 0.0003725
_TDB0_D = -6.55e-5 / DAY_S

_FIRST_UTC_D = 2_436_934.5 - J2000_JD


def tcb_to_tdb(tcb_d: ArrayLike) -> Floats:
    tcb_d = np.asarray(tcb_d, float)
    return tcb_d + (_TDB0_D - L_B * (tcb_d - _T0_D))


def tdb_to_tcb(tdb_d: ArrayLike) -> Floats:
    tdb_d = np.asarray(tdb_d, float)
    return tdb_d + (L_B * (tdb_d - _T0_D) - _TDB0_D) / (1.0 - L_B)


def _tdb_minus_tt_d(time_d: ArrayLike) -> Floats:
    return erfa.dtdb(J2000_JD, time_d, 0.0, 0.0, 0.0, 0.0) / DAY_S


def tt_to_tdb(tt_d: ArrayLike) -> Floats:
    """At the geocentre."""
    return np.asarray(tt_d, float) + _tdb_minus_tt_d(tt_d)


def tdb_to_tt(tdb_d: ArrayLike) -> Floats:
    """At the geocentre."""
    return np.asarray(tdb_d, float) - _tdb_minus_tt_d(tdb_d)


def _require_utc(time_d: ArrayLike) -> None:
    if np.any(np.asarray(time_d, float) < _FIRST_UTC_D):
        raise ValueError("UTC did not exist before 1960")


def utc_to_tt(utc_d: ArrayLike) -> Floats:
    """A day with a leap second counts as one day, as in ERFA. No leap second is assumed beyond the known."""
    _require_utc(utc_d)
    with warnings.catch_warnings(action="ignore", category=erfa.ErfaWarning):
        whole, part = erfa.taitt(*erfa.utctai(J2000_JD, utc_d))
    return (whole - J2000_JD) + part


def tt_to_utc(tt_d: ArrayLike) -> Floats:
    _require_utc(tt_d)
    with warnings.catch_warnings(action="ignore", category=erfa.ErfaWarning):
        whole, part = erfa.taiutc(*erfa.tttai(J2000_JD, tt_d))
    return (whole - J2000_JD) + part


def storable_day(time_d: float) -> float:
    """The nearest time that a Julian date in one double holds exactly, as an orbit's epoch must be."""
    return (J2000_JD + time_d) - J2000_JD
