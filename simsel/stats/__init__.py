"""Running moments, regression and critical constants, on NumPy and SciPy alone."""
