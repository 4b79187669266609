"""The Minor Planet Center's observations, as ADES XML, which unlike the 80 columns has the uncertainties."""

from pathlib import Path

from orbitmill.archives.cache import fetch
from orbitmill.archives.replies import opened, table_of
from orbitmill.archives.services import Connection
from orbitmill.archives.transfer import Request
from orbitmill.core.designations import is_number


def observations(connection: Connection, name: str) -> Path:
    def check(path: Path) -> None:
        source = opened(path)
        objects = set(table_of(source, "observations", [name] if is_number(name) else None)["object"])
        if name not in objects:
            raise source.error(f"has no observation of {name}")

    body = {"desigs": [name], "output_format": ["XML"]}
    return fetch(connection, Request("mpc", f"the observations of {name}", "/get-obs", body=body), check)
