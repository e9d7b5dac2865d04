"""Poisson arrivals of many replications, drawn ahead of need."""

from typing import Any

import numpy as np

import simsel


class Arrivals:
    """`times[k, j]` is the sum of the first k gaps of replication j, so row 0 is an arrival at time 0."""

    def __init__(self, streams: simsel.BatchStreams, name: str, rate: float, gaps: int) -> None:
        self._stream, self._rate = streams[name], rate
        self._draw(gaps)

    def extend(self) -> None:
        """Double the number of gaps. The times drawn already stay as they are."""
        self._stream.keep(0)
        self._draw(2 * (len(self.times) - 1))

    def keep(self, gaps: Any) -> None:
        """Leave the stream as if each replication had drawn only this many gaps."""
        self._stream.keep(gaps)

    def _draw(self, count: int) -> None:
        gaps = self._stream.exponential(1 / self._rate, size=count)
        self.times = np.zeros((count + 1, len(gaps)))
        np.cumsum(gaps, axis=1, out=self.times[1:].T)
