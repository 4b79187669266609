"""From a manifest to a run's two tables."""

import pandas as pd

from orbitmill.core.schemas import OBSERVATIONS, ORBITS
from orbitmill.formats.manifest import Manifest
from orbitmill.formats.physical import read_physical, with_sizes
from orbitmill.formats.reading import read_observations, read_orbits
from orbitmill.formats.sharding import selected


def gather(manifest: Manifest, with_bulk: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The selected observations, and the orbits that may be needed. Bulk files go their own way."""
    observations = read_observations(*manifest.observations) if manifest.observations else OBSERVATIONS.empty()
    observations = selected(observations, manifest.objects)
    orbits = read_orbits(*manifest.orbits) if manifest.orbits else ORBITS.empty()
    wanted = manifest.objects if with_bulk else observations["object"].unique()
    if wanted is not None:
        orbits = orbits[orbits["object"].isin(wanted)]
    return observations, with_sizes(orbits, read_physical(*manifest.physical)) if manifest.physical else orbits
