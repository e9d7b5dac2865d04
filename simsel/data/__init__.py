"""Replications as data: the `Dataset` that holds them, and the readers that fill it."""
