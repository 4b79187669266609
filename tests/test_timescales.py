import erfa
import numpy as np
import pandas as pd
import pytest
from astropy.time import Time
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitmill.core import timescales
from orbitmill.core.constants import DAY_S, J2000_JD
from tests.reference_data import ARCS, needs_data

DAYS = np.random.default_rng(1).uniform(-9000, 9000, 200)


@pytest.mark.parametrize("pair", ["tcb tdb", "tdb tcb", "tt tdb", "tdb tt", "utc tt", "tt utc"])
def test_conversions_match_astropy_to_a_microsecond(pair):
    source, target = pair.split()
    expected = getattr(Time(J2000_JD, DAYS, format="jd", scale=source), target)
    ours = getattr(timescales, f"{source}_to_{target}")(DAYS)
    assert np.abs(ours - ((expected.jd1 - J2000_JD) + expected.jd2)).max() * DAY_S < 1e-6


@settings(derandomize=True, deadline=None)
@given(st.floats(-10_000, 30_000))
def test_a_time_survives_the_way_through_every_scale(utc_d):
    tcb_d = timescales.tdb_to_tcb(timescales.tt_to_tdb(timescales.utc_to_tt(utc_d)))
    assert abs(timescales.tt_to_utc(timescales.tdb_to_tt(timescales.tcb_to_tdb(tcb_d))) - utc_d) * DAY_S < 2e-6


def test_the_leap_second_of_2016():
    before, after = (sum(erfa.cal2jd(*date)) - J2000_JD for date in ((2016, 12, 31), (2017, 1, 1)))
    offsets_s = [(timescales.utc_to_tt(day) - day) * DAY_S for day in (before, after)]
    assert offsets_s == pytest.approx([68.184, 69.184], abs=1e-6)


def test_utc_before_1960_is_refused():
    with pytest.raises(ValueError, match="before 1960"):
        timescales.utc_to_tt(-20000.0)


@needs_data
def test_tcb_gives_the_archives_own_utc():
    rows = pd.read_csv(ARCS["1566"])
    tdb_d = timescales.tcb_to_tdb(rows["epoch"] + timescales.GAIA_ORIGIN_D)
    utc = timescales.tt_to_utc(timescales.tdb_to_tt(tdb_d)) - timescales.GAIA_ORIGIN_D
    # The archive converts at Gaia, which is up to 0.2 ms from the geocentre in this.
    assert np.abs(utc - rows["epoch_utc"]).max() * DAY_S < 2e-4
