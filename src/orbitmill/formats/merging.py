"""Joining observation tables so that no observation counts twice."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from orbitmill.core.provenance import concatenate, count_dropped
from orbitmill.core.schemas import OBSERVER_COLUMNS
from orbitmill.core.status import Status
from orbitmill.formats.gaia import MEASUREMENT_COLUMNS, RELEASES

_KEY = ["object", "observation_id"]
_MEASURED = ["time_tdb_d", *MEASUREMENT_COLUMNS, *OBSERVER_COLUMNS]
_SAME_TIME_D = 1e-6


def merge_observations(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Of the copies of an observation keep a sound one of the newest release, whatever the order of the rows."""
    table = concatenate(tables)
    repeated = table.duplicated(_KEY, keep=False)
    if not repeated.any():
        return table
    copies = table[repeated].assign(
        unsound=lambda rows: rows["defect"].notna(),
        age=lambda rows: pd.Index(list(RELEASES)).get_indexer(rows["release"]),
    )
    copies = copies.sort_values([*_KEY, "unsound", "age", *_MEASURED, "archive_rejected"])
    kept = copies.groupby(_KEY)[["time_tdb_d", "age"]].transform("first")

    # Rows with one id and different times are no copies: the ids are damaged, and none is dropped.
    clash = copies[np.abs(copies["time_tdb_d"] - kept["time_tdb_d"]) > _SAME_TIME_D]
    table.loc[clash.index, "defect"] = table.loc[clash.index, "defect"].fillna(Status.INVALID_INPUT.value)
    table.loc[clash.index, "defect_detail"] = clash["defect_detail"].fillna(
        "observation_id " + clash["observation_id"].astype("str") + " stands for several times; were the ids rounded?"
    )
    surplus = copies.duplicated(_KEY) & ~copies.index.isin(clash.index)
    superseded = surplus & (copies["age"] > kept["age"])
    table = table.drop(index=copies.index[surplus]).reset_index(drop=True)
    count_dropped(table, "superseded by a later release", superseded.sum())
    count_dropped(table, "duplicate", surplus.sum() - superseded.sum())
    return table
