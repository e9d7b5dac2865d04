"""Measure the SimPy resources of a model that nobody edits, and notice the entities that it leaves waiting."""
