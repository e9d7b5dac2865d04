"""What a model is written with: collectors, resources, schedules, arrivals, and the outputs that it returns."""
