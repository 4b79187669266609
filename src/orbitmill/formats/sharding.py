"""Dividing observations, with their starting orbits, among the workflow's shards."""

from collections.abc import Iterator, Sequence

import pandas as pd

from orbitmill.core.shards import shard_of


def split_tables(
    observations: pd.DataFrame, orbits: pd.DataFrame, shards: Sequence[str]
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """For each shard its observations, and the orbits of the objects in them."""
    homes = {name: shard_of(name, shards) for name in observations["object"].unique()}
    rows = [table.groupby(table["object"].map(homes)).indices for table in (observations, orbits)]
    for shard in shards:
        parts = observations.take(rows[0].get(shard, [])), orbits.take(rows[1].get(shard, []))
        if shard != shards[0]:  # so that the sum over the shards counts each dropped row once
            for part in parts:
                part.attrs["dropped"] = {}
        yield parts
