"""The `orbitmill` command. The library is imported late, so that help and usage errors come at once."""

import argparse
import io
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import orbitmill
from orbitmill.core.errors import InputError
from orbitmill.core.settings import typed


def _switch(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name, typed(value)


def _julian_date(text: str) -> float:
    try:
        date = float(text)
    except ValueError:
        date = math.nan
    if not 2_287_400 <= date <= 2_688_800:
        raise argparse.ArgumentTypeError(f"{text!r} is not a Julian date from 2287400 to 2688800, the span of DE440")
    return date


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="orbitmill", description="Asteroid orbits from Gaia and ground-based astrometry."
    )
    parser.add_argument("--version", action="version", version=f"orbitmill {orbitmill.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    about = "Fit orbits to observations. File formats are recognised from their content."
    fit = commands.add_parser("fit", help="fit orbits to observations", description=about, allow_abbrev=False)
    fit.add_argument("files", nargs="+", metavar="FILE", help="Gaia, MPC, ADES, .rwo, JPL radar or Hipparcos files")
    fit.add_argument(
        "--orbits", nargs="+", action="extend", required=True, metavar="FILE",
        help="starting orbits and sizes; the first file that lists an object is used",
    )  # fmt: skip
    fit.add_argument("--out", required=True, type=Path, metavar="DIR", help="for orbits.parquet and residuals.parquet")
    fit.add_argument(
        "--solve", nargs="+", action="extend", default=[], type=str.lower, choices=("a1", "a2", "a3"),
        help="non-gravitational terms to fit as well",
    )  # fmt: skip
    fit.add_argument("--objects", nargs="+", default=[], metavar="NAME", help="only these, as in 433 1-20 '2014 AA'")
    fit.add_argument("--physical", nargs="+", default=[], metavar="FILE", help="tables of diameters or albedos")
    fit.add_argument("--debias-table", metavar="FILE", help="JPL's debias_2018.tgz, or the bias.dat in it")
    fit.add_argument("--no-file-values", action="store_true", help="ignore the biases and weights in .rwo files")
    fit.add_argument(
        "--sigma-floor-mas", type=float, default=100.0, metavar="MAS",
        help="the least error that an observer's own estimate may claim (default: 100)",
    )  # fmt: skip
    fit.set_defaults(command=_fit)

    about = "Move orbits to another epoch, with their covariances and non-gravitational terms."
    move = commands.add_parser("propagate", help="move orbits to another epoch", description=about, allow_abbrev=False)
    move.add_argument("orbits", nargs="+", metavar="ORBITS", help="JPL, MPC, OrbFit, astorb, Gaia or orbitmill orbits")
    move.add_argument("--to", required=True, type=_julian_date, metavar="JD_TDB", help="the new epoch")
    move.add_argument("--out", required=True, type=Path, metavar="FILE", help="ending in .parquet or .csv")
    move.set_defaults(command=_propagate)

    for command in (fit, move):
        command.add_argument("--model", choices=("best", "fpr"), default="best", help="the preset (default: best)")
        command.add_argument(
            "--set", action="append", default=[], type=_switch, dest="switches", metavar="NAME=VALUE",
            help="change a switch of the preset, as in --set photocentre=false; may be repeated",
        )  # fmt: skip
        command.add_argument("--quiet", action="store_true", help="show neither progress nor summary")
    return parser


def _announce_compilation() -> None:
    from orbitmill.core.jit import cache_folder

    if not any(cache_folder().rglob("*.nbi")):
        print("The first run compiles its kernels; later runs reuse them.", file=sys.stderr)


def _progress_bar(total: int, quiet: bool) -> Any:
    from tqdm import tqdm

    interval_s = 0.2 if sys.stderr.isatty() else 10.0
    return tqdm(total=total, unit=" objects", delay=1.0, mininterval=interval_s, disable=quiet, smoothing=0.05)


def _fit(arguments: argparse.Namespace, model: "orbitmill.Model") -> list[str]:
    from orbitmill.core.selection import expand_selection
    from orbitmill.formats.sharding import selected
    from orbitmill.studies.summary import fit_lines

    observations, orbits = (orbitmill.read_observations(*arguments.files), orbitmill.read_orbits(*arguments.orbits))
    observations = selected(observations, expand_selection(arguments.objects))
    if observations.empty:
        dropped = ", ".join(f"{count} dropped ({reason})" for reason, count in observations.attrs["dropped"].items())
        raise InputError(f"{', '.join(arguments.files)}: no observations to fit; {dropped or 'there are no rows'}")
    observations = orbitmill.correct_observations(
        observations,
        debias_table=arguments.debias_table,
        sigma_floor_mas=arguments.sigma_floor_mas,
        file_values=not arguments.no_file_values,
    )
    arguments.out.mkdir(parents=True, exist_ok=True)  # fail before the work, not after
    with _progress_bar(observations["object"].nunique(), arguments.quiet) as bar:
        result = orbitmill.fit_orbits(
            observations, orbits, model=model, solve=arguments.solve, physical=arguments.physical, progress=bar.update
        )
    paths = arguments.out / "orbits.parquet", arguments.out / "residuals.parquet"
    orbitmill.write_table(result.residuals, paths[1])
    orbitmill.write_table(result.orbits, paths[0])
    return [*fit_lines(result.orbits), f"Wrote {paths[0]} and {paths[1]}."]


def _propagate(arguments: argparse.Namespace, model: "orbitmill.Model") -> list[str]:
    from orbitmill.formats.native import table_suffix
    from orbitmill.studies.summary import status_lines

    table_suffix(arguments.out)
    orbits = orbitmill.read_orbits(*arguments.orbits)
    with _progress_bar(len(orbits), arguments.quiet) as bar:
        moved = orbitmill.propagate_orbits(orbits, arguments.to, model=model, progress=bar.update)
    orbitmill.write_table(moved, arguments.out)
    return [*status_lines(moved, f"moved to JD {arguments.to} TDB"), f"Wrote {arguments.out}."]


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status 0 once the tables are written, even if some objects failed; 1 on bad input; 2 on bad usage."""
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names need not fit the terminal's encoding
    if not arguments.quiet:
        _announce_compilation()
    try:
        lines = arguments.command(arguments, orbitmill.Model.preset(arguments.model, **dict(arguments.switches)))
    except (InputError, OSError) as error:
        print(f"orbitmill: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    if not arguments.quiet:
        print("\n".join(lines))
    return 0
