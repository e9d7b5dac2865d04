"""Write a command so that it can be pasted into this system's shell."""

import shlex
import subprocess
import sys


def command_text(words: list[str]) -> str:
    """The words as one line, quoted where they must be."""
    if sys.platform == "win32":  # its command prompt does not take single quotes
        return subprocess.list2cmdline(words)
    return shlex.join(words)
