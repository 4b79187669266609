"""The measurement models. The values are what the `technique` column holds."""

from enum import StrEnum


class Technique(StrEnum):
    GAIA = "gaia"
    OPTICAL = "optical"
    OCCULTATION = "occultation"
    HIPPARCOS = "hipparcos"
    RADAR_DELAY = "radar_delay"
    RADAR_DOPPLER = "radar_doppler"


RADAR = (Technique.RADAR_DELAY, Technique.RADAR_DOPPLER)
SCANNING = (Technique.GAIA, Technique.HIPPARCOS)
# Measured against the stars around the object.
RELATIVE = (Technique.OPTICAL, Technique.OCCULTATION)
