"""Radar echoes: the round-trip delay over two legs, and the Doppler shift as its rate of change."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from orbitmill.core.arrays import Flags, Floats, Ints
from orbitmill.core.constants import AU_KM, DAY_S, GM_SUN_AU3_D2, LIGHT_AU_D
from orbitmill.core.technique import Technique
from orbitmill.core.timescales import tdb_to_tt
from orbitmill.dynamics.ephemeris import EARTH, SUN, barycentric_states
from orbitmill.dynamics.trajectory import Trajectory, sample
from orbitmill.observe.earth import ROTATION_RAD_D, rotation_axes, to_celestial
from orbitmill.observe.stations import terrestrial_km

_DAY_US = DAY_S * 1e6
# The dry troposphere, 2.1 m at the zenith.
_ZENITH_DELAY_D = 7e-9 / DAY_S
# The delay is differenced over ± this time. Rounding and the Earth's turning both cost under 0.01 Hz at X band.
_HALF_INTERVAL_D = 2.0**-13
_LIGHT_ITERATIONS = 4  # each gains four digits


class Echoes(NamedTuple):
    """One object's radar rows. Vectors are geocentric, in au, at the time of reception."""

    rows: Ints  # within the arc
    times_d: Floats
    receivers: Floats
    transmitters: Floats
    poles: Floats
    clock_rates: Floats  # of TT against TDB
    is_delay: Flags
    observed: Floats  # µs or Hz
    sigmas: Floats
    frequencies_hz: Floats
    surface: Flags


def echoes_of(radar: pd.DataFrame, rows: Ints) -> Echoes:
    times_d = radar["time_tdb_d"].to_numpy()
    tt_d = tdb_to_tt(times_d)
    receivers, transmitters = (
        to_celestial(terrestrial_km(radar[name]), tt_d) / AU_KM for name in ("station", "transmitter")
    )
    is_delay = (radar["technique"] == Technique.RADAR_DELAY).to_numpy()
    return Echoes(
        rows=rows,
        times_d=times_d,
        receivers=receivers,
        transmitters=transmitters,
        poles=rotation_axes(tt_d),
        clock_rates=(tdb_to_tt(times_d + 0.5) - tdb_to_tt(times_d - 0.5)),
        is_delay=is_delay,
        observed=np.where(is_delay, radar["delay_us"], radar["doppler_hz"]),
        sigmas=np.where(is_delay, radar["sigma_delay_us"], radar["sigma_doppler_hz"]),
        frequencies_hz=np.where(is_delay, 0.0, radar["frequency_mhz"] * 1e6),
        surface=radar["surface_bounce"].to_numpy(),
    )


def _dot(a: Floats, b: Floats) -> Floats:
    return np.sum(a * b, axis=-1)


def _length(v: Floats) -> Floats:
    return np.sqrt(_dot(v, v))


def _extrapolated(states: Floats, sampled_d: Floats, base_d: Floats, offset_d: Floats) -> Floats:
    """Positions at `base + offset`, from states at that time as a double holds it, which may be 0.1 µs off."""
    return states[:, :3] + states[:, 3:] * ((base_d - sampled_d) + offset_d)[:, None]


def _antenna(echoes: Echoes, geocentric: Floats, offset_d: Floats) -> tuple[Floats, Floats, Floats]:
    """Barycentric and geocentric position at an offset from reception, and the Earth's velocity."""
    angle, poles = ROTATION_RAD_D * offset_d[:, None], echoes.poles
    axial = poles * _dot(poles, geocentric)[:, None]
    turned = axial + (geocentric - axial) * np.cos(angle) + np.cross(poles, geocentric) * np.sin(angle)
    earth = barycentric_states(EARTH, echoes.times_d + offset_d)
    return _extrapolated(earth, echoes.times_d + offset_d, echoes.times_d, offset_d) + turned, turned, earth[:, 3:]


def _excess_delay_d(antenna: Floats, geocentric: Floats, target: Floats, sun: Floats) -> Floats:
    """What the Sun's gravity and the troposphere add to one leg."""
    leg, around = _length(target - antenna), _length(antenna - sun) + _length(target - sun)
    shapiro_d = 2.0 * GM_SUN_AU3_D2 / LIGHT_AU_D**3 * np.log((around + leg) / (around - leg))
    sine = np.clip(_dot(target - antenna, geocentric) / (leg * _length(geocentric)), 0.0, 0.999999)
    # The air mass of Chao's mapping function, which stays finite at the horizon.
    return shapiro_d + _ZENITH_DELAY_D / (sine + 0.00143 / (0.0445 + sine / np.sqrt(1.0 - sine * sine)))


def _round_trip(path: Trajectory, echoes: Echoes, shift_d: float) -> tuple[Floats, Floats]:
    """The delay in days of the stations' clocks for reception `shift_d` later, and its partials."""
    times_d, zero = echoes.times_d, np.zeros(len(echoes.times_d))
    receiver, receiver_geocentric, receiver_velocity = _antenna(echoes, echoes.receivers, zero + shift_d)
    sun = barycentric_states(SUN, times_d)[:, :3]
    down_d = zero
    for _ in range(_LIGHT_ITERATIONS + 1):
        bounce_d = shift_d - down_d
        states = sample(path, times_d + bounce_d)
        target = _extrapolated(states[:, 0], times_d + bounce_d, times_d, bounce_d)
        down_d = _length(target - receiver) / LIGHT_AU_D + _excess_delay_d(receiver, receiver_geocentric, target, sun)
    up_d = down_d
    for _ in range(_LIGHT_ITERATIONS):
        sender, sender_geocentric, sender_velocity = _antenna(echoes, echoes.transmitters, bounce_d - up_d)
        up_d = _length(target - sender) / LIGHT_AU_D + _excess_delay_d(sender, sender_geocentric, target, sun)

    # A clock on the moving Earth differs from TDB by v·r/c², besides the yearly terms.
    clocks_d = _dot(receiver_velocity, receiver_geocentric) - _dot(sender_velocity, sender_geocentric)
    delay_d = (down_d + up_d) * echoes.clock_rates - clocks_d / LIGHT_AU_D**2

    down, up = ((target - antenna) / _length(target - antenna)[:, None] for antenna in (receiver, sender))
    velocity = states[:, 0, 3:]
    by_down = down / (LIGHT_AU_D + _dot(down, velocity))[:, None]
    by_up = up - by_down * _dot(up, velocity - sender_velocity)[:, None]
    gradient = by_down + by_up / (LIGHT_AU_D - _dot(up, sender_velocity))[:, None]
    return delay_d, _dot(gradient[:, None], states[:, 1:, :3])


@np.errstate(invalid="ignore")  # a wild trial orbit gives NaN, on which the fit retreats
def linearise(path: Trajectory, echoes: Echoes, radius_au: float) -> Floats:
    """The observation equations (row, column) in units of each row's sigma: partials, then the residual."""
    before, now, after = (
        np.column_stack(_round_trip(path, echoes, shift_d)[::-1]) for shift_d in _HALF_INTERVAL_D * np.arange(-1, 2)
    )
    now[:, -1] -= echoes.surface * (2.0 * radius_au / LIGHT_AU_D)
    doppler_hz = echoes.frequencies_hz[:, None] * (before - after) / (2.0 * _HALF_INTERVAL_D)
    equations = np.where(echoes.is_delay[:, None], now * _DAY_US, doppler_hz)
    equations[:, -1] = echoes.observed - equations[:, -1]
    return equations / echoes.sigmas[:, None]
