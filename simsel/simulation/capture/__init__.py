"""Serve a model's draws on `random` and NumPy from streams, with no change to the model."""
