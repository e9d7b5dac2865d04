"""Tell whether a model or a parameter is the one that a store was written with."""
