"""The services, their addresses, and how patiently to deal with them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from orbitmill.core.errors import InputError


class Service(NamedTuple):
    title: str
    address: str
    local_key: str  # the config key under `files` that takes local copies instead


SERVICES = {
    "gaia_tap": Service("The Gaia archive", "https://gea.esac.esa.int/tap-server/tap", "observations"),
    "gaia_bulk": Service("Gaia's bulk file server", "https://cdn.gea.esac.esa.int/Gaia", "gaia_bulk"),
    "jpl": Service("JPL's small-body API", "https://ssd-api.jpl.nasa.gov", "orbits"),
    "horizons": Service("JPL Horizons", "https://ssd.jpl.nasa.gov/api/horizons.api", "orbits"),
    "mpc": Service("The Minor Planet Center", "https://data.minorplanetcenter.net/api", "observations"),
    "debias_table": Service(
        "JPL's debiasing table", "https://ssd.jpl.nasa.gov/ftp/ssd/debias/debias_2018.tgz", "debias_table"
    ),
    "hipparcos": Service("CDS", "https://cdsarc.cds.unistra.fr/ftp/I/239/solar_ha.dat.gz", "observations"),
    "ssodnet": Service("SsODNet", "https://ssp.imcce.fr/data/ssoBFT-latest_Asteroid.parquet", "physical"),
}
_MIRRORS = {"esa": SERVICES["gaia_tap"].address, "aip": "https://gaia.aip.de/tap"}


class ServiceError(InputError):
    """A service gave no usable reply."""


class UnreachableError(ServiceError):
    """It gave none at all, so asking for the next object is pointless."""


class NotFoundError(ServiceError):
    """It has nothing on what was asked for."""


@dataclass(frozen=True)
class Connection:
    cache: str = "resources/downloads"
    timeout_s: float = 120.0
    retries: int = 6
    backoff_s: float = 2.0
    addresses: Mapping[str, str] = field(default_factory=dict)

    def address(self, service: str) -> str:
        chosen = self.addresses.get(service, SERVICES[service].address)
        return _MIRRORS.get(chosen, chosen).rstrip("/")
