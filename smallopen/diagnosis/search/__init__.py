"""The search for the one slip that makes a model fail."""
