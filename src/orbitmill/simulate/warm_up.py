"""Filling the kernel cache, by taking a tiny simulated survey through a fit."""

import tempfile
from pathlib import Path

from orbitmill.fit.catalogue import fit_table
from orbitmill.fit.model import Model
from orbitmill.formats.native import write_plain
from orbitmill.formats.reading import read_observations
from orbitmill.simulate.numbering import FIRST_NUMBER
from orbitmill.simulate.survey import SurveySettings, simulate_survey


def compile_kernels() -> None:
    survey = simulate_survey(range(FIRST_NUMBER, FIRST_NUMBER + 2), SurveySettings())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "survey.parquet")
        write_plain(survey.observations, path)
        fit_table(read_observations(path), survey.catalogue, Model())
