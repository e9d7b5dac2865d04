"""A progress bar on standard error."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Sequence

from simsel.errors import printable
from simsel.protocol import Contest
from simsel.results.text.confidence import rounded_up

# Working out the gap can be slow, so it is done at most this often, and in at most this share of the time.
_REFRESH_SECONDS = 0.1
_SHARE_OF_TIME = 0.05


@contextlib.contextmanager
def progress_bar(shown: bool = True) -> Iterator[Callable[[float, str], None]]:
    """Gives a function of the share done and a line of text. The bar goes away at the end."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, disable=not shown) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda share, text: bar.update(task, completed=share, description=text)


class SelectionProgress:
    """Given the number of replications simulated, returns a selection's share done and a line of text."""

    def __init__(self, contest: Contest, names: Sequence[str], max_seconds: float) -> None:
        self._contest = contest
        self._names = names
        self._max_seconds = max_seconds
        self._started = time.monotonic()
        self._next_refresh = self._started
        self._leader = 0
        self._gap = math.inf

    def __call__(self, simulated: int) -> tuple[float, str]:
        contest = self._contest
        now = time.monotonic()
        if now >= self._next_refresh:
            self._refresh(now)
        left = len(contest.alive)
        share = (contest.k - left) / max(contest.k - 1, 1)
        text = f"{left:,} of {contest.k:,} systems left, {simulated:,} replications"
        if self._gap < math.inf and self._leader < len(self._names):
            share = contest.delta / self._gap if self._gap else 1.0
            text = f"{printable(self._names[self._leader])} leads, gap {rounded_up(self._gap):g}, {text}"
        share_of_budget = int(contest.used.sum()) / (contest.budget or math.inf)
        share_of_time = (now - self._started) / self._max_seconds
        return min(max(share, share_of_budget, share_of_time), 1.0), text

    def _refresh(self, now: float) -> None:
        """Ask the procedure for its leader and gap, if it can say."""
        if self._contest.standing is None:
            return
        answer = self._contest.standing()
        if answer.leader is not None and answer.gap is not None:
            self._leader = answer.leader
            self._gap = answer.gap
        seconds_taken = time.monotonic() - now
        self._next_refresh = now + max(_REFRESH_SECONDS, seconds_taken / _SHARE_OF_TIME)
