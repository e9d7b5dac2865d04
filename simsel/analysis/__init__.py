"""What a fixed set of replications says: intervals, comparisons and warm-up."""
