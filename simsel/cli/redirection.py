"""Keep what a model prints out of standard output, which holds only the result."""

import contextlib
import os
import sys
from collections.abc import Iterator

_STDOUT = 1  # file descriptor
_STDERR = 2


@contextlib.contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Send standard output to standard error, also that of compiled code and child processes."""
    sys.stdout.flush()
    real_stdout = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(real_stdout, _STDOUT)
        os.close(real_stdout)
