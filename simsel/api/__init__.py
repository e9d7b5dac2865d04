"""The public calls. Each validates, runs, and returns a result."""
