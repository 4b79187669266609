"""Tables in whatever container a file turns out to be: Parquet, FITS, VOTable or delimited text."""

import io
import re
import warnings
from collections.abc import Collection
from typing import Any
from xml.parsers import expat

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from orbitmill.formats.cells import Cells
from orbitmill.formats.delimited import read_delimited
from orbitmill.formats.source import Source

MAX_XML_DEPTH = 32


def is_binary(source: Source) -> bool:
    return source.data.startswith((b"PAR1", b"SIMPLE  ="))


def read_cells(source: Source, known: Collection[str]) -> Cells | None:
    """The file's table. None for text in which no header has some of the `known` titles."""
    if source.data.startswith(b"PAR1"):
        try:
            return Cells(source, pyarrow.parquet.ParquetFile(pa.BufferReader(source.data)).read(use_threads=False))
        except (pa.ArrowException, OSError) as error:
            raise source.error(f"is a truncated or damaged Parquet file ({error})") from error
    if is_binary(source):
        return _read_with_astropy(source, source.data, "FITS")
    if source.opening.startswith("<"):
        if "<html" in source.opening or "<!doctype html" in source.opening:
            raise source.error("is a web page, not a table; the service may have sent an error or been in maintenance")
        if "votable" in source.opening:
            return _read_with_astropy(source, _checked_votable(source), "VOTable")
        return None
    return read_delimited(source, known)


def _checked_votable(source: Source) -> bytes:
    """The document in UTF-8, once it is known to be whole, self-contained and no report of a failed query."""
    text = re.sub(r"^\s*<\?xml.*?\?>", '<?xml version="1.0" encoding="utf-8"?>', source.text, count=1)
    parser, depth = expat.ParserCreate(), 0

    def refuse(cause: str) -> None:
        raise source.error(cause, parser.CurrentLineNumber)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_XML_DEPTH:
            refuse(f"is XML nested deeper than the limit of {MAX_XML_DEPTH}")
        if attributes.get("name") == "QUERY_STATUS" and attributes.get("value") in ("ERROR", "OVERFLOW"):
            refuse(f"is the reply to a query that failed or was cut short (QUERY_STATUS {attributes['value']})")
        if tag.endswith("STREAM") and "href" in attributes:
            refuse("keeps its rows in another file, which is not followed")

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = lambda *_: refuse("declares XML entities, which no table needs")
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise source.error(f"is truncated or is not XML ({expat.ErrorString(error.code)})", error.lineno) from error
    return text.encode()


def _read_with_astropy(source: Source, data: bytes, kind: str) -> Cells:
    from astropy.table import Table  # slow to import, and only these formats need it

    options = {"use_names_over_ids": True} if kind == "VOTable" else {"character_as_bytes": False}
    try:
        with warnings.catch_warnings(action="ignore"):  # about units and UCDs, which are not used
            table = Table.read(io.BytesIO(data), format=kind.lower(), **options)
    except Exception as error:  # astropy raises whatever its parser happens to meet
        raise source.error(f"is a truncated or damaged {kind} file ({error})") from error
    return Cells(source, pa.table({name: _to_arrow(table[name]) for name in table.colnames}))


def _to_arrow(column: Any) -> pa.Array:
    values, missing = np.asarray(column), np.ma.getmaskarray(column)
    if values.dtype.kind not in "biuf" or values.ndim > 1:
        return pa.array(
            [None if cell is None else str(np.ma.asarray(cell).tolist()) for cell in column.tolist()], pa.string()
        )
    return pa.array(values.astype(values.dtype.newbyteorder("=")), mask=missing)
