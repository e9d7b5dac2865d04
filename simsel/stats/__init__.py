"""Running moments, regression, intervals and critical constants, on NumPy and SciPy alone."""
