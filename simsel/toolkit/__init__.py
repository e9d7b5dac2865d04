"""What a model is written with: collectors, strata, and the outputs that it returns."""
