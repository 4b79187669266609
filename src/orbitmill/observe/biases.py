"""Systematic errors of positions measured against old star catalogues. A bias is subtracted."""

from typing import NamedTuple

import numpy as np

from orbitmill.core.arrays import Floats
from orbitmill.core.constants import JULIAN_YEAR_D
from orbitmill.core.frames import sky_axes

HEALPIX_NSIDE = 64

# The catalogues of Eggl et al. (2020), less Gaia DR1, ACT, Tycho-2 and UCAC-5, which JPL leaves uncorrected.
BIASED_CATALOGUES = tuple("abcdeijmnopqrtuvwLNQRS")

# Catalogues tied to FK5 or, through the MPC's conversion, to FK4: USNO-A1, GSC 1, PPM, SAO, AGK3, ACRS and others.
FK5_CATALOGUES = tuple("abhijpzABCDEFGHIJK04")
# The IAU adopted the ICRS at the start of 1998. An unnamed catalogue before then is taken to be on FK5.
ICRS_DAY = -730.5

# ICRS against FK5 (Hestroffer et al. 1998, Table 3).
_ROTATION_DAY = -8.75 * JULIAN_YEAR_D
_ROTATION_MAS = np.array([-18.8, -12.3, 16.8])
_SPIN_MAS_YEAR = np.array([-0.10, 0.43, 0.88])


class BiasTable(NamedTuple):
    catalogues: tuple[str, ...]
    values: Floats  # (pixel, catalogue, 4): RA cos Dec and Dec at J2000 in arcsec, then their rates in mas a year


def catalogue_bias_mas(table: BiasTable, codes: list[str], ra_deg: Floats, dec_deg: Floats, times_d: Floats) -> Floats:
    """(n, 2): RA cos Dec and Dec, for catalogues that the table has."""
    from astropy import units  # slow to import
    from astropy_healpix import lonlat_to_healpix

    pixels = lonlat_to_healpix(ra_deg * units.deg, dec_deg * units.deg, HEALPIX_NSIDE, order="ring")
    entries = table.values[pixels, [table.catalogues.index(code) for code in codes]]
    return 1000.0 * entries[:, :2] + entries[:, 2:] * (times_d / JULIAN_YEAR_D)[:, None]


def frame_bias_mas(ra_deg: Floats, dec_deg: Floats, times_d: Floats) -> Floats:
    """(n, 2): an FK5 position less the same one in the ICRS."""
    sight, east, north = sky_axes(np.radians(ra_deg), np.radians(dec_deg))
    rotation_mas = _ROTATION_MAS + _SPIN_MAS_YEAR * ((times_d - _ROTATION_DAY) / JULIAN_YEAR_D)[:, None]
    shift_mas = np.cross(rotation_mas, sight)
    return np.column_stack([np.sum(shift_mas * east, axis=1), np.sum(shift_mas * north, axis=1)])
