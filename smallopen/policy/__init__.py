"""Comparing policies: welfare, sweeps and the best simple rule."""
