"""Where a table came from and what was left out of it, kept in its `attrs`."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd


def count_dropped(table: pd.DataFrame, reason: str, count: int) -> None:
    if count:
        table.attrs["dropped"] = dict(Counter(table.attrs.get("dropped", {})) + Counter({reason: int(count)}))


def inherit(table: pd.DataFrame, *parents: pd.DataFrame) -> pd.DataFrame:
    """Give a table the sources of its parents, and the sum of their dropped rows."""
    sources = [source for parent in parents for source in parent.attrs.get("sources", [])]
    dropped = sum((Counter(parent.attrs.get("dropped", {})) for parent in parents), Counter[str]())
    table.attrs["sources"] = list({tuple(source.items()): source for source in sources}.values())
    table.attrs["dropped"] = dict(dropped)
    return table


def concatenate(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Stack tables of one kind, with their provenance."""
    stacked = pd.concat(tables, ignore_index=True)
    stacked.attrs = dict(tables[0].attrs)
    return inherit(stacked, *tables)
