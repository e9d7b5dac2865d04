"""Tests of a model: that it repeats, seeds itself well, stays in step, and still matches its store."""
