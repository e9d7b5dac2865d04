"""The selection engine. It knows numbers, never SimPy, seeds, workers or files."""
