"""The fast engine beneath the fully sequential procedures. It takes many rounds at once."""
