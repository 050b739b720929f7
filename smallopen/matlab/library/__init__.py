"""MATLAB's functions, one table a topic."""
