"""The search for the one mistake that makes a model fail."""
