"""Addressable random numbers and distributions."""
