"""The columns that a replication's streams add to what its model returned."""

from typing import Any

from simsel.data.sample import DRAWS, RARE, STREAM, Numbers
from simsel.streams.named_streams import NamedStreams, automatic_controls, draw_counts


def add_stream_columns(row: Numbers, streams: NamedStreams[Any], probing: bool) -> None:
    """Add each stream's automatic control. For a probe, also add its number of draws, and its `RARE` column if any.

    After a call of a batch form, each of these is an array with an entry for each replication.
    """
    for name, score in automatic_controls(streams).items():
        row[STREAM + name] = score
    if not probing:
        return
    for name, key, count, rare in draw_counts(streams):
        row[f"{DRAWS}{key[0]}:{key[1]}:{name}"] = count
        if rare:
            row[RARE + name] = 0 * count + rare  # in the shape of `count`, which may be an array
