"""Nonlinear paths under perfect foresight, and the extended path."""
