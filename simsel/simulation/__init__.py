"""Runs one replication of a model: arguments in, responses out."""
