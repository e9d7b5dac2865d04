"""Answers a procedure's requests: common random numbers, workers, the store."""
