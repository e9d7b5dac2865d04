"""A progress bar on standard error."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Sequence

from simsel.errors import printable
from simsel.protocol import Contest
from simsel.results.text.confidence import rounded_up

_REFRESH_SECONDS, _SHARE_OF_TIME = 0.1, 0.05  # working out the gap can be slow


@contextlib.contextmanager
def progress_bar(shown: bool = True) -> Iterator[Callable[[float, str], None]]:
    """Gives a function of the share done and a line of text. The bar goes away at the end."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False, disable=not shown
    ) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda share, text: bar.update(task, completed=share, description=text)


class SelectionProgress:
    """A selection's progress: from the count simulated, the share done and a line of text."""

    def __init__(self, contest: Contest, names: Sequence[str], seconds: float) -> None:
        self._contest, self._names, self._seconds = contest, names, seconds
        self._started = self._due = time.monotonic()
        self._gap, self._leader = math.inf, 0

    def __call__(self, simulated: int) -> tuple[float, str]:
        contest, now = self._contest, time.monotonic()
        if contest.standing is not None and now >= self._due:
            answer = contest.standing()
            if answer.leader is not None and answer.gap is not None:
                self._leader, self._gap = answer.leader, answer.gap
            self._due = now + max(_REFRESH_SECONDS, (time.monotonic() - now) / _SHARE_OF_TIME)
        k, left = contest.k, len(contest.alive)
        share, text = (k - left) / max(k - 1, 1), f"{left:,} of {k:,} systems left"
        if self._gap < math.inf and self._leader < len(self._names):
            share = contest.delta / self._gap if self._gap else 1.0
            text = f"{printable(self._names[self._leader])} leads, gap {rounded_up(self._gap):g}, {text}"
        spent = max(int(contest.used.sum()) / (contest.budget or math.inf), (now - self._started) / self._seconds)
        return min(max(share, spent), 1.0), f"{text}, {simulated:,} replications"
