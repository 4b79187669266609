"""The tables: observations and orbits, which readers yield, and the residuals of a fit.

A table is a pandas DataFrame with a schema's columns. Its `attrs` hold the provenance, which files keep.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from orbitmill.core.arrays import Floats

FORMAT_VERSION = 1

Kind = Literal["text", "float", "int", "flag", "floats"]
_DTYPES: dict[Kind, str] = {"float": "float64", "int": "int64", "flag": "bool"}
_BLANKS: dict[Kind, Any] = {"text": None, "float": np.nan, "int": 0, "flag": False, "floats": None}


class Column(NamedTuple):
    name: str
    kind: Kind
    unit: str
    description: str


@dataclass(frozen=True)
class Schema:
    name: str
    columns: tuple[Column, ...]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def arrays(self, values: Mapping[str, Any] | pd.DataFrame) -> dict[str, Any]:
        """The columns of `table`, as arrays of their own."""
        if isinstance(values, pd.DataFrame):
            values = values.copy(deep=False)
            values.attrs = {}  # pandas would copy them for every column
        count = len(values["object"])
        return {name: _column(values.get(name, _BLANKS[kind]), kind, count) for name, kind, _, _ in self.columns}

    def table(self, values: Mapping[str, Any] | pd.DataFrame) -> pd.DataFrame:
        """A table with exactly these columns, in order; one that `values` lacks is blank."""
        table = pd.DataFrame(self.arrays(values), copy=False)
        table.attrs = {**getattr(values, "attrs", {}), "table": self.name}
        return table


def row_major(table: pd.DataFrame, names: Sequence[str]) -> Floats:
    """Some columns as one array, in the layout that the kernels are compiled for."""
    return np.stack([table[name].to_numpy(float) for name in names], axis=1)


def _column(value: Any, kind: Kind, count: int) -> Any:
    """A new array of the kind's type, from one value or from one for each row."""
    if kind == "text":
        if value is None or isinstance(value, str):
            return pd.array([value], dtype="str").take(np.zeros(count, int))
        return pd.array(value, dtype="str")
    if kind != "floats":
        return np.array(np.broadcast_to(np.asarray(value, _DTYPES[kind]), count))
    cells = np.full(count, None, object)
    for row, cell in enumerate(() if value is None else value):
        if cell is not None and np.ndim(cell):
            cells[row] = np.asarray(cell, float).ravel()
    return cells


_OBJECT = Column("object", "text", "", "the minor planet's number, else its designation")
_OBSERVATION_ID = Column("observation_id", "int", "", "unique within the object; Gaia's own id")
_TRANSIT_ID = Column("transit_id", "int", "", "rows that share it share their systematic error")
_TECHNIQUE = Column("technique", "text", "", "the measurement model: gaia")
_TIME = Column("time_tdb_d", "float", "d", "time at the observer, TDB days from JD 2451545.0")
_SCAN_ANGLE = Column("scan_angle_deg", "float", "deg", "position angle of the scan, north through east")
_G_MAG = Column("g_mag", "float", "mag", "Gaia G magnitude, where the release gives one")
_ARCHIVE_REJECTED = Column("archive_rejected", "flag", "", "rejected by the archive's own fit")
_SIMULATED = Column("simulated", "flag", "", "true for simulated data")

STATE_COLUMNS = ["x", "y", "z", "vx", "vy", "vz"]
OBSERVER_COLUMNS = [f"observer_{axis}_au" for axis in "xyz"]

OBSERVATIONS = Schema(
    "observations",
    (
        _OBJECT,
        _OBSERVATION_ID,
        _TRANSIT_ID,
        _TECHNIQUE,
        Column("release", "text", "", "the data release that the columns belong to: FPR, DR3 or DR2"),
        _TIME,
        Column("ra_deg", "float", "deg", "right ascension, ICRF, free of aberration but not of deflection"),
        Column("dec_deg", "float", "deg", "declination"),
        Column("sigma_ra_mas", "float", "mas", "random error in RA cos Dec"),
        Column("sigma_dec_mas", "float", "mas", "random error in Dec"),
        Column("correlation", "float", "", "of the random errors"),
        Column("systematic_ra_mas", "float", "mas", "error in RA cos Dec common to the transit"),
        Column("systematic_dec_mas", "float", "mas", "error in Dec common to the transit"),
        Column("systematic_correlation", "float", "", "of the systematic errors"),
        _SCAN_ANGLE,
        *(Column(name, "float", "AU", "geocentric position of the observer, ICRF") for name in OBSERVER_COLUMNS),
        _G_MAG,
        _ARCHIVE_REJECTED,
        Column("defect", "text", "", "the status that this row gives its object; null for a sound row"),
        Column("defect_detail", "text", "", "file, line and cause of the defect"),
        _SIMULATED,
    ),
)

ORBITS = Schema(
    "orbits",
    (
        _OBJECT,
        Column("epoch_jd_tdb", "float", "d", "epoch of the state"),
        *(Column(name, "float", "AU", "heliocentric position, ICRF, TDB units") for name in STATE_COLUMNS[:3]),
        *(Column(name, "float", "AU / d", "heliocentric velocity") for name in STATE_COLUMNS[3:]),
        Column("covariance", "floats", "", "row-major; the state first, then `covariance_parameters`"),
        Column("covariance_parameters", "text", "", "the further parameters in order, such as 'a1 a2'"),
        Column("a", "float", "AU", "osculating semi-major axis"),
        Column("sigma_a", "float", "AU", "its standard deviation"),
        Column("e", "float", "", "eccentricity"),
        Column("inclination_deg", "float", "deg", "to JPL's ecliptic"),
        Column("node_deg", "float", "deg", "longitude of the ascending node"),
        Column("perihelion_deg", "float", "deg", "argument of perihelion"),
        Column("mean_anomaly_deg", "float", "deg", "mean anomaly"),
        Column("a1", "float", "AU / d2", "radial non-gravitational acceleration; null counts as 0"),
        Column("sigma_a1", "float", "AU / d2", "its standard deviation"),
        Column("a2", "float", "AU / d2", "transverse non-gravitational acceleration"),
        Column("sigma_a2", "float", "AU / d2", "its standard deviation"),
        Column("a3", "float", "AU / d2", "normal non-gravitational acceleration"),
        Column("sigma_a3", "float", "AU / d2", "its standard deviation"),
        Column("nongrav_law", "floats", "", "Marsden's alpha, r0 (au), m, n and k; null for (1 au/r)²"),
        Column("h_mag", "float", "mag", "absolute magnitude"),
        Column("slope_g", "float", "", "slope parameter of the H, G system"),
        Column("diameter_km", "float", "km", "diameter, where the source gives one"),
        Column("status", "text", "", "'converged', or the reason why there is no orbit"),
        Column("status_detail", "text", "", "that reason in words, or a warning about a converged orbit"),
        Column("n_obs", "int", "", "rows given to the fit, rejected ones included"),
        Column("n_rejected", "int", "", "rows rejected as outliers"),
        Column("n_transits", "int", "", "transits given to the fit"),
        Column("n_iterations", "int", "", "linearisations that the fit took"),
        Column("arc_d", "float", "d", "time from the first row to the last"),
        Column("chi2_reduced", "float", "", "χ² of the accepted rows per degree of freedom"),
        _SIMULATED,
    ),
)

RESIDUALS = Schema(
    "residuals",
    (
        _OBJECT,
        _OBSERVATION_ID,
        _TRANSIT_ID,
        _TECHNIQUE,
        _TIME,
        Column("rejected", "flag", "", "not used: an outlier, or a row of an object that has no orbit"),
        Column("residual_ra_mas", "float", "mas", "observed minus computed, RA cos Dec"),
        Column("residual_dec_mas", "float", "mas", "observed minus computed, Dec"),
        Column("residual_al_mas", "float", "mas", "along scan: (sin P, cos P) in (RA cos Dec, Dec)"),
        Column("sigma_al_mas", "float", "mas", "random, systematic and size errors together"),
        Column("residual_ac_mas", "float", "mas", "across scan: (−cos P, sin P)"),
        Column("sigma_ac_mas", "float", "mas", "random, systematic and size errors together"),
        Column("chi2", "float", "", "the row's outlier statistic, with two degrees of freedom"),
        _SCAN_ANGLE,
        _G_MAG,
        _ARCHIVE_REJECTED,
        _SIMULATED,
    ),
)
