"""Measure procedures: studies on problems with known means, and the published tables."""
