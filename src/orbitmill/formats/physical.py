"""Physical properties, from SsODNet's ssoBFT or from the user's own table."""

import numpy as np
import pandas as pd

from orbitmill.core.designations import object_name
from orbitmill.core.photometry import diameter_km
from orbitmill.core.provenance import concatenate, inherit, without
from orbitmill.core.schemas import PHYSICAL
from orbitmill.formats.containers import read_cells
from orbitmill.formats.source import PathLike, Source

# Each column's titles, ours first; SsODNet's have their dots turned to underscores.
_TITLES = {
    "object": ("object", "number", "sso_number", "name", "sso_name", "desig", "designation"),
    "diameter_km": ("diameter_km", "diameter_value", "diameter", "diam"),
    "sigma_diameter_km": ("sigma_diameter_km", "diameter_error_max", "d1sigu"),
    "albedo": ("albedo", "albedo_value", "pv"),
    "h_mag": ("h_mag", "absolute_magnitude_h_value", "absolute_magnitude_value", "absmag"),
    "taxonomy": ("taxonomy", "taxonomy_class"),
}
_KNOWN = {title for titles in _TITLES.values() for title in titles}


def _read(source: Source) -> pd.DataFrame:
    cells = read_cells(source, _KNOWN, min_known=2, only_known=True)  # ssoBFT has hundreds of columns
    present = {
        ours: [title for title in titles if cells is not None and title in cells] for ours, titles in _TITLES.items()
    }
    if cells is None or not present["object"] or not (present["diameter_km"] or present["albedo"]):
        raise source.error("is not a table of physical properties: expected object, and diameter_km or albedo")
    names = cells.text(present["object"][0])
    for title in present.pop("object")[1:]:
        names = names.fillna(cells.text(title))
    columns = {"object": names.map(object_name, na_action="ignore")}
    for ours, titles in present.items():
        if titles:
            columns[ours] = cells.text(titles[0]) if ours == "taxonomy" else cells.floats(titles[0])
    cells.refuse_defects()
    table = PHYSICAL.table(columns)
    table.attrs["sources"] = [source.provenance()]
    return without(table, table["object"].isna(), "names no object")


def read_physical(*paths: PathLike) -> pd.DataFrame:
    return concatenate([_read(Source(path)) for path in paths])


def with_sizes(orbits: pd.DataFrame, physical: pd.DataFrame) -> pd.DataFrame:
    """The orbits with the table's diameters, or those that its albedos imply, in place of their own."""
    wanted = physical[physical["object"].isin(orbits["object"])]
    known = wanted.groupby("object").first().reindex(orbits["object"]).set_axis(orbits.index)
    h_mag = orbits["h_mag"].fillna(known["h_mag"])
    with np.errstate(invalid="ignore", divide="ignore"):
        implied = diameter_km(h_mag, known["albedo"].where(known["albedo"] > 0))
    sizes = known["diameter_km"].where(known["diameter_km"] > 0).fillna(orbits["diameter_km"]).fillna(implied)
    return inherit(orbits.assign(diameter_km=sizes, h_mag=h_mag), orbits, physical)
