"""The command line. A command turns text into keywords, calls a public function and delivers the result."""

from simsel.cli.application import app, main

__all__ = ["app", "main"]
