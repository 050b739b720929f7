"""What a file says of its data, its priors and its estimation, as the topics take it."""
