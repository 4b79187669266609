import erfa
import numpy as np
import pytest

from orbitmill import InputError, correct_observations
from orbitmill.core.constants import MAS_RAD
from orbitmill.core.timescales import civil_day
from orbitmill.observe.biases import frame_bias_mas
from orbitmill.observe.weights import rule_sigma_arcsec
from tests.helpers import assert_identical
from tests.invented_files import debias_archive, record
from tests.reference_data import DATA, needs_data


@pytest.fixture
def correct(tmp_path):
    def correct(lines, debias=False, **options):
        (tmp_path / "rows").write_text("\n".join(lines))
        if debias:
            (tmp_path / "debias.tgz").write_bytes(debias_archive())
        return correct_observations(
            tmp_path / "rows", debias_table=tmp_path / "debias.tgz" if debias else None, **options
        )

    return correct


OF_CATALOGUES = [record(f"2010 01 0{day}.5", catalogue=code) for day, code in enumerate("cpUlgYV ", 1)]


def test_catalogue_biases_of_the_published_example(correct):
    table = correct(OF_CATALOGUES, debias=True)
    assert table["bias_source"].tolist() == ["catalogue"] * 2 + ["none"] * 6
    assert table.loc[0, ["bias_ra_mas", "bias_dec_mas"]].tolist() == pytest.approx([55 - 13.8, 471 + 57.2], abs=0.02)
    # PPM is on FK5, but its bias against Gaia already holds that rotation.
    assert table["bias_ra_mas"][1] == table["catalogue_bias_ra_mas"][1] == 1000 != table["frame_bias_ra_mas"][1]
    assert table["ra_deg"][0] == pytest.approx(344.6655, abs=1e-12)


def test_without_the_table_rows_say_that_they_are_not_debiased(correct):
    table = correct([*OF_CATALOGUES, record("1980 01 01.5", catalogue=" ")])
    assert table["bias_source"].tolist() == ["not debiased"] * 2 + ["none"] * 6 + ["frame"]
    assert table["bias_ra_mas"].tolist()[:2] == [0.0, table["frame_bias_ra_mas"][1]]


@pytest.mark.parametrize("content", [b"! a b c\n1 2 3\n", debias_archive()[:-2000], b"words"], ids=range(3))
def test_a_damaged_debiasing_table_is_refused(tmp_path, observations, content):
    (tmp_path / "bias.dat").write_bytes(content)
    with pytest.raises(InputError, match=r"bias\.dat"):
        correct_observations(observations, debias_table=tmp_path / "bias.dat")


def test_the_fk5_rotation_is_erfas_within_the_difference_of_their_solutions():
    rng = np.random.default_rng(1)
    ra, dec = rng.uniform(0, 6.28, 100), rng.uniform(-1.4, 1.4, 100)
    icrs_ra, icrs_dec = erfa.fk5hz(ra, dec, 2451545.0, -3196.0)
    theirs_mas = np.column_stack([(ra - icrs_ra) * np.cos(dec), dec - icrs_dec]) / MAS_RAD
    assert np.abs(theirs_mas).max() > 20
    assert np.abs(frame_bias_mas(np.degrees(ra), np.degrees(dec), np.full(100, -3196.0)) - theirs_mas).max() < 3.5


@pytest.mark.parametrize(
    ("mode", "station", "catalogue", "year", "sigma"),
    [
        ("ccd", "703", "q", 2013, 1.0),
        ("ccd", "703", "q", 2014, 0.8),
        ("ccd", "F51", "", 2014, 0.2),
        ("ccd", "568", "o", 2014, 0.5),
        ("ccd", "568", "V", 2020, 0.1),
        ("ccd", "568", "c", 2020, 1.0),
        ("ccd", "999", "", 2020, 1.5),
        ("satellite", "C51", "L", 2020, 1.0),
        ("satellite", "C57", "V", 2020, 1.5),
        ("photographic", "675", "", 1889, 10.0),
        ("photographic", "691", "", 1949, 5.0),
        ("photographic", "675", "", 1950, 2.5),
        ("micrometer", "000", "", 1880, 2.0),
    ],
)
def test_the_rules_of_veres(mode, station, catalogue, year, sigma):
    assert rule_sigma_arcsec(mode, station, catalogue, civil_day(year, 6, 1)) == sigma


def test_the_nightly_factor_follows_the_stations_own_night(correct):
    """Siding Spring's night spans Greenwich noon, and Kitt Peak's next night is another."""
    spring = [record(f"2010 03 04.{tenth}", "E12") for tenth in range(42, 69, 3)]
    peak = [record(f"2010 03 0{day}.{tenth}", "691") for day in "45" for tenth in "1234"]
    table = correct(spring + peak)
    assert table["night_factor"].tolist() == [1.5] * 9 + [1.0] * 8
    assert table["sigma_ra_mas"].tolist() == [1125.0] * 9 + [500.0] * 8


def test_reported_errors_have_a_floor_and_rounded_records_a_limit(correct):
    lines = ["permID|stn|obsTime|ra|dec|rmsRA|rmsDec|rmsCorr|precRA|precDec"]
    lines += [f"1|691|2020-01-0{day}T00:00:00Z|1|2|{rest}" for day, rest in ((1, "0.01|0.3|0.5||"), (2, "|||0.1|60"))]
    table = correct(lines)
    columns = ["weight_source", "sigma_ra_mas", "sigma_dec_mas", "correlation"]
    assert table[columns].to_numpy().tolist() == [["reported", 100, 300, 0.5], ["rule", 30_000, 30_000, 0]]
    assert correct(lines, sigma_floor_mas=5)["sigma_ra_mas"][0] == 10
    assert_identical(correct_observations(table), table)


@needs_data
def test_a_rwo_files_own_values_come_first_unless_turned_off():
    own, ours = (
        correct_observations(DATA / "astrometry/1862.rwo", file_values=flag).query("technique == 'optical'")
        for flag in (True, False)
    )
    assert set(own["bias_source"]) == set(own["weight_source"]) == {"file"}
    assert own["sigma_dec_mas"].equals(own["file_sigma_dec_mas"])
    assert own["bias_dec_mas"].equals(own["file_bias_dec_mas"])
    assert set(ours["weight_source"]) == {"rule"}


@needs_data
def test_occultations_keep_their_ellipses():
    table = correct_observations(DATA / "astrometry/319_occultations.psv")
    assert table.loc[2, ["sigma_ra_mas", "sigma_dec_mas", "correlation"]].tolist() == pytest.approx([2.2, 1.8, -0.095])
