"""NumPy forms of the models, which compute many replications at once."""
