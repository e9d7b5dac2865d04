"""One call that runs a model, from its checked options to its result."""
