"""Parquet files, which hold the table of `Network.to_pandas`, or any that a data frame could."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._convert._columns import is_named
from ..._convert._frames import from_pandas
from ..._core._exports import end_labels
from ..._core._network import Network
from .._attributes import texts, uniform
from .._limits import check_unpacked
from .._options import Options
from ._edge_list import find_ends, position


def parquet_frame(data: bytes) -> Any:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        about = parquet.read_metadata(pa.BufferReader(data))
        groups = [about.row_group(k) for k in range(about.num_row_groups)]
        cells = sum(group.column(k).num_values for group in groups for k in range(group.num_columns))
        check_unpacked(max(8 * cells, sum(group.total_byte_size for group in groups)), len(data))
        # As dictionaries, texts that repeat are not spelt out in memory.
        stored = about.schema.to_arrow_schema()
        spelt = [field.name for field in stored if field.type in (pa.string(), pa.large_string())]
        table = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=spelt).read().to_pandas()
    except (pa.ArrowException, OSError, KeyError, TypeError) as error:
        raise ValueError(f"cannot be read as Parquet: {error}") from error
    for name in set(spelt) & set(table.columns):
        held = table[name].astype("category").cat
        table[name] = held.reorder_categories(held.categories.sort_values())
    return table


def read_parquet(data: bytes, options: Options) -> Network:
    table = parquet_frame(data)
    if options.columns is not None and None not in table.index.names and set(options.columns) & set(table.index.names):
        table = table.reset_index()
    names, weight = list(table.columns), options.weight
    weight = names[position(names, weight, "weight")] if is_named(weight) else weight
    return from_pandas(table, weight, options.directed, options.bipartite, find_ends(names, options.columns))


def write_parquet(network: Network, path: Path) -> None:
    """Labels are written as text, since only then does Parquet keep the categories that no edge uses."""
    down, across = end_labels(network, texts)
    labels, attributes = down + across * network.bipartite, uniform(network.attributes, "Parquet")
    replace(network, labels=labels, attributes=attributes).to_pandas().to_parquet(path, index=False)
