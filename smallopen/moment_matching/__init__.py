"""Estimation by the generalised and the simulated method of moments."""
