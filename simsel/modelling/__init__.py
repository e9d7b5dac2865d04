"""Calling a model, and what goes in and out of one."""
