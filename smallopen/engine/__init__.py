"""Compiled functions and solvers put together: a model's steady state and decision rule."""
