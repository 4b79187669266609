"""Gaia's bulk files, which are too large to read whole: streamed once into row groups, a shard each."""

import gzip
import json
import zlib
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from orbitmill.core.errors import InputError
from orbitmill.core.provenance import inherit
from orbitmill.core.schemas import OBSERVATIONS
from orbitmill.formats import native
from orbitmill.formats.atomic import replacing
from orbitmill.formats.reading import read_source
from orbitmill.formats.sharding import selected, shard_rows
from orbitmill.formats.source import PathLike, Source, file_digest

BLOCK_BYTES = 2**26
_PROVENANCE_KEY = "orbitmill_bulk"


def text_blocks(path: PathLike) -> Iterator[Source]:
    """Whole lines of a CSV file, gzipped or not, each block under the file's header."""
    try:
        with Path(path).open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            header, line = stream.readline(BLOCK_BYTES), 1
            while header.startswith(b"#"):
                header, line = stream.readline(BLOCK_BYTES), line + 1
            block = stream.read(BLOCK_BYTES) + stream.readline(BLOCK_BYTES)
            while True:
                yield Source.of_bytes(str(path), header + block, first_line=line)
                line += block.count(b"\n")
                if not (block := stream.read(BLOCK_BYTES) + stream.readline(BLOCK_BYTES)):
                    return
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: is missing, truncated or damaged ({error})") from error


def split_bulk_file(path: PathLike, out: PathLike, shards: Sequence[str], objects: Collection[str] | None) -> int:
    """Returns the number of rows written."""
    schema = native.arrow_schema(OBSERVATIONS, {})
    totals, count = pd.DataFrame(), 0
    with (
        replacing(out) as temporary,
        native.parquet_writer(temporary, schema.append(pa.field("shard", pa.string()))) as writer,
    ):
        for block in text_blocks(path):
            table = selected(read_source(block, "observations"), objects)
            inherit(totals, totals, table)
            arrow, count = native.to_arrow(table, schema), count + len(table)
            for shard, rows in shard_rows(table, shards).items():
                writer.write_table(arrow.take(rows).append_column("shard", pa.repeat(shard, len(rows))))
        totals.attrs["sources"] = [{"file": Path(path).name, "sha256": file_digest(path)}]
        writer.add_key_value_metadata({_PROVENANCE_KEY: json.dumps(totals.attrs)})
    return count


def read_bulk_shard(path: PathLike, shard: str, first: bool) -> pd.DataFrame:
    """One shard's rows of a split file. The `first` shard carries the count of the file's dropped rows."""
    table = OBSERVATIONS.table(pyarrow.parquet.read_table(path, filters=[("shard", "=", shard)]).to_pandas())
    stored = json.loads(pyarrow.parquet.read_metadata(path).metadata[_PROVENANCE_KEY.encode()])
    table.attrs |= stored if first else {"sources": stored["sources"]}
    return table
