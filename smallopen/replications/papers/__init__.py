"""One script for each paper, and beside it the values that the script is held to."""
