"""The built-in problems and the published experiments."""
