"""Select the best configuration of a simulation model, with a statistical guarantee."""
