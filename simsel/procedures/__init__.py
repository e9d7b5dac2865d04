"""The selection procedures. They know numbers, never SimPy, seeds, workers or files."""
