"""Ways to fit control variates while a procedure runs."""
