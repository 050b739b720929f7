"""What a decision rule implies: responses, moments and sample paths, as arrays."""
