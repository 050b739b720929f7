"""Forecasts of a first-order rule, with their bands."""
